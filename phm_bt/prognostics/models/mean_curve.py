"""A reading is the fleet's mean curve at `age / life`, plus the unit's own scatter."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phm_bt.prognostics.histories import Unit
from phm_bt.prognostics.models import scatter
from phm_bt.prognostics.summary import BINS, Summary, noise_sd, summarise
from phm_bt.reliability.numerics import Floats

_KNOTS = np.linspace(0.0, 1.0, 26)
# How sharply a unit's curve is expected to bend at one knot, as a share of its whole change.
_BEND = 0.02
_DRIFT_PATTERNS = ("level", "start", "change", "pace", "wander", "noise")
_GROWTHS = np.arange(-6.05, 12.0, 0.1)
#: No pattern is trusted to be smaller than this share of the whole change.
LEAST_SD = 1e-3


@dataclass(frozen=True, eq=False)
class MeanCurve:
    values: Floats  # at even steps from new to failure
    sds: Mapping[str, float]  # of the patterns; on a log scale they are shares of the value
    is_log: bool = False

    @cached_property
    def new(self) -> float:
        return float(self.values[0])

    @cached_property
    def failed(self) -> float:
        return float(self.values[-1])

    @cached_property
    def best(self) -> float:
        """The level furthest from failure, which may come after running in."""
        return float(self.values.min() if self.failed > self.new else self.values.max())

    @cached_property
    def new_sd(self) -> float:
        return self._sd_at(self.new, "start")

    @cached_property
    def failed_sd(self) -> float:
        return self._sd_at(self.failed, "change")

    def noise_at(self, value: float) -> float:
        share = max(value, self._lowest) if self.is_log else 1.0
        return max(self.sds.get("noise", 0.0) * share, LEAST_SD * self._span)

    @cached_property
    def walk_sd(self) -> float:
        """Of the signal's own random steps, added up over a whole life."""
        walk, pace, wander = (self.sds.get(name, 0.0) for name in ("walk", "pace", "wander"))
        sd = math.hypot(2.0 * walk, 2.0 * pace, wander * math.sqrt(2.0 / scatter.WANDER_SHARE))
        return sd * self.new if self.is_log else sd

    def mean_at(self, used: Floats) -> Floats:
        return np.interp(used, self._table[0], self.values)

    def log_likelihoods(self, summary: Summary, lives_h: Floats) -> tuple[Floats, float]:
        """Of each life, and of a unit that gives no sign."""
        knots, progress_at, slope_at, start, change = self._table
        used = summary.ages_h / np.concatenate([lives_h, 2.0 * lives_h[:1]])[:, None]
        progress, slope = np.interp(used, knots, progress_at), np.interp(used, knots, slope_at)
        progress[-1] = slope[-1] = 0.0
        values = summary.values
        if self.is_log:
            values = np.log(np.maximum(values, 1e-3 * self._lowest))
        residuals = (values - start) / change - progress
        lower = scatter.covariance(self._shares, used, progress, slope, summary.counts)
        densities = scatter.log_density(lower, residuals)
        return densities[:-1], float(densities[-1])

    def _sd_at(self, value: float, pattern: str) -> float:
        sd = math.hypot(*(self.sds.get(name, 0.0) for name in ("level", "wander", pattern)))
        return sd * value if self.is_log else sd

    @cached_property
    def _shares(self) -> dict[str, float]:
        """Each standard deviation as a share of the whole change."""
        shares = {name: sd / abs(self._table[4]) for name, sd in self.sds.items()}
        return shares | {"noise": max(shares.get("noise", 0.0), LEAST_SD)}

    @cached_property
    def _lowest(self) -> float:
        return float(self.values.min())

    @cached_property
    def _span(self) -> float:
        return abs(self.failed - self.new)

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Floats, float, float]:
        knots = np.linspace(0.0, 1.0, len(self.values))
        scaled = np.log(self.values) if self.is_log else self.values
        change = float(scaled[-1] - scaled[0])
        progress = (scaled - scaled[0]) / change
        return knots, progress, np.gradient(progress, knots), float(scaled[0]), change


def fit_mean_curve(
    units: Sequence[Unit], lives_h: Sequence[float], is_drift: bool, is_log: bool
) -> tuple[MeanCurve, float]:
    """The model and its log likelihood. A drift's curve is an exponential, or a straight line."""
    scale = np.log if is_log else np.asarray
    paths = [_path(unit, life_h, is_log) for unit, life_h in zip(units, lives_h, strict=True)]
    mean = _mean_path(np.array(paths))
    if is_drift:
        mean = _exponential(mean)
    change = mean[-1] - mean[0]
    progress_at = (mean - mean[0]) / change
    used, values, real = np.zeros((3, len(units), BINS))
    counts = np.ones(used.shape)
    for row, (unit, life_h) in enumerate(zip(units, lives_h, strict=True)):
        size = len(unit.summary.values)
        used[row, :size] = unit.summary.ages_h / life_h
        values[row, :size] = scale(unit.summary.values)
        counts[row, :size] = unit.summary.counts
        real[row, :size] = 1.0
    progress = np.interp(used, _KNOTS, progress_at)
    slope = np.interp(used, _KNOTS, np.gradient(progress_at, _KNOTS))
    names = _DRIFT_PATTERNS if is_drift else tuple(scatter.PATTERNS)
    stack = np.array(scatter.patterns(names, used, progress, slope, counts))
    residuals = (values - mean[0]) / change - progress
    variances, likelihood = scatter.fit_variances(stack, residuals, real, LEAST_SD**2)
    # A new unit is further from the mean than those that the mean was taken from.
    variances *= (len(units) + 1) / max(len(units) - 1, 1)
    sds = dict(zip(names, (np.sqrt(variances) * abs(change)).tolist(), strict=True))
    likelihood -= real.sum() * math.log(abs(change)) + is_log * values.sum()
    return MeanCurve(np.exp(mean) if is_log else mean, sds, is_log), likelihood


def _path(unit: Unit, life_h: float, is_log: bool) -> Floats:
    """The unit's smoothed value at each knot, and NaN where it was not watched."""
    ages_h, values, counts = summarise(unit.hours, unit.cleaned, 150)
    noise = noise_sd(np.log(unit.cleaned) if is_log else unit.cleaned)
    values = np.log(values) if is_log else values
    used, step = ages_h / life_h, _KNOTS[1]
    hats = np.maximum(1.0 - np.abs(used[:, None] - _KNOTS) / step, 0.0)
    bends = np.diff(np.eye(len(_KNOTS)), 2, axis=0)
    stiffness = (noise / (_BEND * (np.ptp(values) or 1.0))) ** 2 + 1e-3
    normal = (hats.T * counts) @ hats + stiffness * bends.T @ bends + 1e-9 * np.eye(len(_KNOTS))
    path = np.linalg.solve(normal, hats.T @ (counts * (values - values[0]))) + values[0]
    first, last = unit.hours[0] / life_h, unit.age_h / life_h
    return np.where((first - 2.0 * step <= _KNOTS) & (last + step / 2 >= _KNOTS), path, np.nan)


def _mean_path(paths: Floats) -> Floats:
    """Adds up mean steps, so that a unit that joins or leaves makes no jump."""
    steps = np.diff(paths, axis=1)
    watched = (~np.isnan(steps)).sum(axis=0)
    mean_steps = np.nansum(steps, axis=0) / np.maximum(watched, 1)
    shape = np.append(0.0, np.cumsum(mean_steps))
    return np.asarray(shape + np.nanmean(np.nanmean(paths - shape, axis=1)))


def _exponential(mean: Floats) -> Floats:
    """The nearest curve of one growth rate that has the same ends."""
    shapes = np.expm1(_GROWTHS[:, None] * _KNOTS) / np.expm1(_GROWTHS[:, None])
    curves = mean[0] + (mean[-1] - mean[0]) * shapes
    return np.asarray(curves[((curves - mean) ** 2).sum(axis=1).argmin()])
