"""Damage that starts at any age and runs at its own pace, whatever is usual for such parts."""

from __future__ import annotations

import math

import numpy as np

from phm_bt.prognostics.curve import Curve, Model
from phm_bt.prognostics.models.mean_curve import MeanCurve
from phm_bt.prognostics.models.scatter import WANDER_SHARE
from phm_bt.prognostics.summary import Summary
from phm_bt.reliability.numerics import TINY, Floats

# A rise counts for what it exceeds this many standard deviations by.
_SURE_SDS = 3.0
# It is carried on at most this many times as far as it has been seen.
_REACH = 4.0
# A part at the usual level at failure is taken to have this share of the whole change to go.
_LEAST_LEFT = 0.02
# The own pace starts to count where it is this many times the forecast's, and then takes over.
_DOUBTED, _OVERRULED = 2.5, 4.0
# The share of the hazard, up to the median, that is there from the first moment.
_AT_ONCE = 0.15
# Past this share of a life, the level says little about how much of it is left.
_LATE = 0.98
_USED = np.linspace(0.0, 1.0, 201)


def own_life_h(curve: Curve, summary: Summary, typical_h: float) -> float:
    """When the signal reaches its level at failure, at the fastest pace that it has surely shown.

    It is infinite with no sure rise, and a worse last reading never makes it later.
    """
    model, (ages_h, values, counts) = curve.model, summary
    if model is None or len(values) < 2:
        return math.inf
    change = curve.failed - curve.new
    progress = (values - curve.new) / change
    spans_h = ages_h[-1] - ages_h[:-1]
    noises = np.array([model.noise_at(value) for value in values.tolist()]) ** 2 / counts
    walks = model.walk_sd**2 * np.minimum(spans_h / typical_h, WANDER_SHARE)
    sds = np.sqrt(noises[:-1] + noises[-1] + walks) / abs(change)
    rises, now = progress[-1] - progress[:-1], float(progress[-1])
    unsure = math.sqrt(model.failed_sd**2 + _SURE_SDS**2 * noises[-1]) / abs(change)
    left = math.hypot(max(1.0 - now, 0.0), unsure, _LEAST_LEFT)
    sure = _REACH * (rises - _SURE_SDS * sds) >= left
    if not sure.any():
        return math.inf
    rises = rises[sure] - sds[sure]
    # A curve that flattens is followed, so that its usual early rise is not taken for a runaway.
    used = used_at(model, np.append(now - rises, now))
    by_curve = (1.0 - used[-1]) / np.maximum(used[-1] - used[:-1], TINY)
    return float((spans_h[sure] * np.maximum(left / rises, by_curve * (now < 1.0))).min()) + TINY


def used_at(model: Model, progress: Floats) -> Floats:
    """The share of its life at which a usual part's signal has come this share of the way."""
    reached = np.maximum.accumulate((model.mean_at(_USED) - model.new) / (model.failed - model.new))
    return np.interp(progress, reached, _USED)


def outruns_curve(curve: Curve, summary: Summary, own_h: float) -> bool:
    """Whether no part that follows the mean curve from new could move so fast at this age."""
    if own_h == math.inf or not isinstance(curve.model, MeanCurve):
        return False
    used = min(float(used_at(curve.model, np.array(curve.progress(summary.values[-1])))), _LATE)
    return bool(_OVERRULED * own_h * used < summary.ages_h[-1] * (1.0 - used))


def belief(own_h: float, usual_h: float) -> float:
    """The weight of the own pace, from 0 to 1, against a forecast whose median is `usual_h`."""
    return min(max((usual_h / own_h - _DOUBTED) / (_OVERRULED - _DOUBTED), 0.0), 1.0)


def runaway_hazards(edges_h: Floats, own_h: float, weight: float = 1.0) -> Floats:
    """The cumulative hazard at each edge, if with this chance the median life left is `own_h`."""
    times = edges_h / own_h
    total = math.log(2.0) * times * (_AT_ONCE + (1.0 - _AT_ONCE) * np.minimum(times, 3.0))
    if weight < 1.0:
        total = -np.log1p(weight * np.expm1(-total))
    return np.asarray(np.minimum(total, 1e6))
