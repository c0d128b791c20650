"""Fits one model to a set of histories."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from phm_bt.prognostics.curve import AGE, DRIFT, ONSET, Curve, Model
from phm_bt.prognostics.histories import Unit
from phm_bt.prognostics.lives import FleetLife, fit_lives
from phm_bt.prognostics.models.mean_curve import fit_mean_curve
from phm_bt.prognostics.models.onset import fit_onset
from phm_bt.prognostics.posterior import weigh
from phm_bt.reliability.numerics import Floats

# A failure gave no sign if its signal moved by less than this share of the usual change.
_SIGN_SHARE = 0.2
# The scatter is known well enough from this many units, and more only cost time.
_MOST_UNITS = 100
_MOST_FREEDOM = 30
# A unit that was first read after this share of its life does not show the level when new.
_LATE_SHARE = 0.2


def ends(unit: Unit) -> tuple[float, float]:
    """The unit's first level and its last."""
    count = len(unit.hours)
    first = np.median(unit.cleaned[: max(count // 20, 1)])
    return float(first), float(np.median(unit.cleaned[-max(count // 200, 1) :]))


def levels(units: Sequence[Unit]) -> Floats:
    """Each unit's level when new and its last. One that was first read late is as new as others."""
    table = np.array([ends(unit) for unit in units]).reshape(-1, 2)
    is_late = np.array([unit.hours[0] > _LATE_SHARE * unit.age_h for unit in units], bool)
    if not is_late.all():
        table[is_late, 0] = np.median(table[~is_late, 0])
    return table


def with_sign(units: Sequence[Unit]) -> list[Unit]:
    """The failed units whose signal moved as the others' did."""
    failed = [unit for unit in units if unit.failed and len(unit.hours) > 2]
    changes = np.diff(levels(failed)).ravel()
    if not changes.any():
        return []
    changes *= np.sign(np.sum(np.sign(changes) * np.sqrt(np.abs(changes))))
    least = max(_SIGN_SHARE * np.quantile(changes, 0.75), 0.0)
    return [unit for unit, change in zip(failed, changes, strict=True) if change > least]


def prefers_log(units: Sequence[Unit]) -> bool:
    """Whether the scatter is better told as a share of the value."""
    signed = with_sign(units)[:_MOST_UNITS]
    if len(signed) < 2 or min(unit.values.min() for unit in units) <= 0.0:
        return False
    lives_h = [unit.age_h for unit in signed]
    plain, log = (fit_mean_curve(signed, lives_h, False, is_log)[1] for is_log in (False, True))
    return log > plain


def fit_curve(name: str, units: Sequence[Unit], limit: float | None, is_log: bool) -> Curve:
    """Falls back on age alone where fewer than two failures gave a sign."""
    life = fit_lives([unit.age_h for unit in units], [unit.failed for unit in units])
    signed = with_sign(units)
    failures = sum(unit.failed and len(unit.hours) > 2 for unit in units)
    new, last = np.median(levels(signed or units), axis=0).tolist()
    by_age = Curve(AGE, new, last if limit is None else limit, life=life, limit=limit)
    if name == AGE or len(signed) < 2:
        return by_age
    no_sign_share = 1.0 - len(signed) / failures
    freedom = min(max(len(signed) - 1, 2), _MOST_FREEDOM)

    def curve_of(model: Model) -> Curve:
        return Curve(name, model.new, model.failed, model, life, limit, no_sign_share, 1.0, freedom)

    signed = signed[:_MOST_UNITS]
    if name == ONSET:
        return curve_of(fit_onset(signed))
    lives_h = [unit.age_h for unit in signed]
    curve = curve_of(fit_mean_curve(signed, lives_h, name == DRIFT, is_log)[0])
    running = [unit for unit in units if not unit.failed and len(unit.hours) > 2]
    running = [unit for unit in running if _has_moved(curve, unit)][: _MOST_UNITS - len(signed)]
    if not running:
        return curve
    lives_h += [_likely_life_h(curve, life, unit) for unit in running]
    curve = curve_of(fit_mean_curve(signed + running, lives_h, name == DRIFT, is_log)[0])
    return dataclasses.replace(curve, degrees_of_freedom=min(freedom + len(running) // 2, 30))


def _has_moved(curve: Curve, unit: Unit) -> bool:
    first, last = ends(unit)
    return curve.progress(last) - curve.progress(first) > _SIGN_SHARE


def _likely_life_h(curve: Curve, life: FleetLife, unit: Unit) -> float:
    evidence = weigh(curve, unit.summary, life, life.median_h)
    return unit.age_h + float(evidence.remaining_h(evidence.hazards(curve))[1])
