"""Each law as a fit sees it: coordinates on an even footing, and where to look for the peak."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from scipy import optimize, special

from phm_bt.reliability.fitting import search
from phm_bt.reliability.fitting.records import Records
from phm_bt.reliability.fitting.stresses import Stresses
from phm_bt.reliability.laws import (
    Bathtub,
    Exponential,
    Gamma,
    Gumbel,
    LifeLaw,
    Lognormal,
    Mechatronic,
    Normal,
    Weibull,
)
from phm_bt.reliability.numerics import Floats
from phm_bt.reliability.spec import SpecError

_ANYWHERE = (-1e15, 1e15)
_SLOPE_LIMITS = (-40.0, 40.0)


@dataclass(frozen=True)
class Axis:
    """A parameter under its model-file key. The limits are on its coordinate."""

    key: str
    kind: Literal["log", "logit", "linear"] = "log"
    unit: float = 1.0
    limits: tuple[float, float] = (-600.0, 600.0)

    def value(self, coordinate: float) -> float:
        if self.kind == "linear":
            return float(coordinate * self.unit)
        return float(np.exp(coordinate) if self.kind == "log" else special.expit(coordinate))

    def coordinate(self, value: float) -> float:
        if self.kind == "linear":
            return value / self.unit
        return float(np.log(value) if self.kind == "log" else special.logit(value))


@dataclass(frozen=True)
class Family:
    make: Callable[..., LifeLaw]
    axes: tuple[Axis, ...]
    starts: Sequence[Sequence[float]]
    solved: bool = False  # for plain records, the one start is the answer
    note: str = ""  # why that answer is no peak
    stresses: Stresses | None = None  # their coordinates follow those of the axes

    def law(self, at: Floats) -> LifeLaw:
        return self.make(*self.parameters(at).values())

    def parameters(self, at: Floats) -> dict[str, float]:
        return {axis.key: axis.value(x) for axis, x in zip(self.axes, at, strict=False)}

    def cost(self, records: Records, at: Floats) -> float:
        try:
            if self.stresses:
                ageing = self.stresses.ageing(at[len(self.axes) :], records.rows)
                value = -records.rows.log_likelihood(self.law(at), ageing)
            else:
                value = -log_likelihood(self.law(at), records)
        except SpecError:
            return math.inf
        return value if math.isfinite(value) else math.inf

    @property
    def limits(self) -> Floats:
        slopes = len(self.stresses.terms) if self.stresses else 0
        return np.array([axis.limits for axis in self.axes] + [_SLOPE_LIMITS] * slopes)

    def peak(self, records: Records) -> Floats:
        starts = [
            np.array([axis.coordinate(value) for axis, value in zip(self.axes, start, strict=True)])
            for start in self.starts
        ]
        if self.stresses:
            starts = [np.append(start, self.stresses.start) for start in starts]
        if self.solved and not records.detail:
            return starts[0]
        quick, limits = partial(self.cost, records.coarse()), self.limits
        rough = [search.simplex(quick, x, limits, 1e-3) for x in sorted(starts, key=quick)[:4]]
        best = search.simplex(quick, min(rough, key=quick), limits, 1e-10)
        return search.newton(partial(self.cost, records), best, limits)


def log_likelihood(law: LifeLaw, records: Records) -> float:
    if records.detail:
        return records.detail.log_likelihood(law)
    seen = records.failure_counts @ np.log(law.hazard_per_hour(records.failure_hours))
    return float(seen - records.units @ law.cumulative_hazard(records.hours))


def _mean_rate(records: Records, after_h: float = 0.0) -> float:
    rows = records.rows
    watched_h = np.maximum(rows.hours - np.maximum(rows.entry_hours, after_h), 0.0)
    return float(records.failures.sum() / (rows.count @ watched_h))


def _weibull_from(records: Records, location_h: float) -> tuple[float, float, float]:
    late = records.hours > location_h
    logs = np.log(records.hours[late] - location_h)
    centre, width = search.extreme_value_fit(logs, records.failures[late], records.units[late])
    return 1.0 / width, float(np.exp(centre)), location_h


def _latest_location_h(records: Records) -> float:
    """One typical gap before the first failure."""
    first = records.failure_hours[:5]
    return max(0.0, float(first[0] - (first[-1] - first[0]) / (len(first) - 1)))


def _exponential(records: Records) -> Family:
    return Family(Exponential, (Axis("rate_per_hour"),), [[_mean_rate(records)]], solved=True)


def _weibull(records: Records) -> Family:
    axes = (Axis("shape"), Axis("scale_h"))
    return Family(Weibull, axes, [_weibull_from(records, 0.0)[:2]], solved=True)


def _weibull3(records: Records) -> Family:
    """The likelihood is infinite at the first failure, so the answer is its highest local peak."""
    first_h = float(records.failure_hours[0])
    if records.detail:
        # The search stops short of the first failure, and says so if it ends there.
        latest = max(_latest_location_h(records) / first_h, 1e-12)
        location = Axis("location_h", "linear", first_h, (0.0, latest))
        starts = [_weibull_from(records, share * latest * first_h) for share in (0.1, 0.5, 0.9)]
        return Family(Weibull, (Axis("shape"), Axis("scale_h"), location), starts)

    def best_at(log_gap: float) -> tuple[float, float, float]:
        return _weibull_from(records, abs(first_h * math.expm1(log_gap)))

    def cost(log_gap: float) -> float:
        return -log_likelihood(Weibull(*best_at(log_gap)), records)

    grid = np.linspace(0.0, -16.0, 49)
    costs = [cost(log_gap) for log_gap in grid]
    peaks = [i for i in range(len(grid) - 1) if costs[i] <= min(costs[max(i - 1, 0) : i + 2])]
    axes = (Axis("shape"), Axis("scale_h"), Axis("location_h", "linear", first_h, (0.0, 1.0)))
    if not peaks:
        note = "the likelihood has no peak, so location_h is one gap before the first failure"
        start = _weibull_from(records, _latest_location_h(records))
        return Family(Weibull, axes, [start], solved=True, note=note)
    index = min(peaks, key=costs.__getitem__)
    around = (grid[index + 1], grid[max(index - 1, 0)])
    found = optimize.minimize_scalar(cost, bounds=around, options={"xatol": 1e-9})
    return Family(Weibull, axes, [best_at(min(found.x, grid[index], key=cost))], solved=True)


def _gamma(records: Records) -> Family:
    shape, scale_h, _ = _weibull_from(records, 0.0)
    guesses = (shape, shape**2)
    starts = [(guess, scale_h / guess) for guess in guesses]
    return Family(Gamma, (Axis("shape", limits=(-12.0, 20.0)), Axis("scale_h")), starts)


def _gumbel(records: Records) -> Family:
    start = search.extreme_value_fit(records.hours, records.failures, records.units)
    axes = (Axis("location_h", "linear", start[1], _ANYWHERE), Axis("scale_h"))
    return Family(Gumbel, axes, [start], solved=True)


def _normal(records: Records) -> Family:
    centre, width = search.extreme_value_fit(records.hours, records.failures, records.units)
    axes = (Axis("mean_h", "linear", width, _ANYWHERE), Axis("sd_h"))
    return Family(Normal, axes, [(centre - 0.5 * width, 1.3 * width)])


def _lognormal(records: Records) -> Family:
    logs = np.log(records.hours)
    centre, width = search.extreme_value_fit(logs, records.failures, records.units)
    axes = (Axis("mu", "linear", width, _ANYWHERE), Axis("sigma"))
    return Family(Lognormal, axes, [(centre - 0.5 * width, 1.3 * width)])


def _bathtub(records: Records) -> Family:
    """The shapes stay at 0.5 and 1: field data rarely tells five parameters apart."""
    early = float(records.failures.sum() / (records.units @ np.sqrt(records.hours)))
    starts = []
    for growth in (0.1, 1.0, 3.0, 8.0, 20.0):
        wear_rate = growth / records.hours[-1]
        whole = records.failures.sum() / (records.units @ np.expm1(wear_rate * records.hours))
        for share in (0.1, 0.7):
            weight = 1.0 - min(0.9, (1.0 - share) * whole)
            starts.append((weight, share * early / weight, wear_rate))
    axes = (
        Axis("early_weight", "logit", limits=(-12.0, 25.0)),
        Axis("early_rate", limits=(math.log(early) - 20.0, 600.0)),
        Axis("wear_rate", limits=(-math.log(records.hours[-1]) - 20.0, 600.0)),
    )
    return Family(Bathtub, axes, starts)


def _mechatronic(records: Records, located: bool = False) -> Family:
    latest_h = _latest_location_h(records) if located else 0.0
    first_h, last_h = float(records.failure_hours[0]), float(records.hours[-1])
    # A hazard that settles before the first failure, or long after the last, cannot be seen.
    slowest, fastest = 0.01 / last_h, 10.0 / max(first_h - latest_h, 1e-9 * last_h)
    axes: tuple[Axis, ...] = (
        Axis("rate_per_hour", limits=(math.log(_mean_rate(records)) - 12.0, 600.0)),
        Axis("alpha", limits=(-14.0, 20.0)),
        Axis("beta_per_hour", limits=(math.log(slowest), math.log(fastest))),
    )
    starts = [
        (_mean_rate(records, location_h), alpha, beta, location_h)[: 3 + located]
        for location_h in sorted({0.0, latest_h})
        for alpha in (0.1, 0.6, 2.0, 10.0)
        for beta in np.geomspace(100.0 * slowest, fastest / 10.0, 6)
    ]
    if located:
        axes += (Axis("location_h", "linear", first_h, (0.0, max(latest_h / first_h, 1e-12))),)
    return Family(Mechatronic, axes, starts)


#: Name: (how many parameters it has, its family for some records).
FAMILIES: dict[str, tuple[int, Callable[[Records], Family]]] = {
    "exponential": (1, _exponential),
    "weibull": (2, _weibull),
    "weibull3": (3, _weibull3),
    "gamma": (2, _gamma),
    "normal": (2, _normal),
    "lognormal": (2, _lognormal),
    "gumbel": (2, _gumbel),
    "bathtub": (3, _bathtub),
    "mechatronic": (3, _mechatronic),
    "mechatronic4": (4, partial(_mechatronic, located=True)),
}
