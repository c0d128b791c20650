"""Rates over a set of lifetimes, with 95% intervals."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from phm_bt.campaign.workers import Lifetime

HOURS_A_YEAR = 8760.0
PER_DELIVERIES, PER_YEAR = "per_1000_deliveries", "per_robot_year"
THROUGHPUT = "deliveries_per_hour"
#: Fewer robots than this say too little about how robots differ.
LEAST_ROBOTS = 4
MOST_ROBOTS = 100_000

_COUNTS = ("expected_failures", "breakdowns", "parts")
# Each figure: what is counted, per what, and times how many.
_RATES = {
    **{f"{count}_{PER_DELIVERIES}": (count, "deliveries", 1000.0) for count in _COUNTS},
    **{f"{count}_{PER_YEAR}": (count, "plant_hours", HOURS_A_YEAR) for count in _COUNTS},
    THROUGHPUT: ("deliveries", "hours", 1.0),
    "refused_per_1000_orders": ("refused", "orders", 1000.0),
}


def summarise(lifetimes: Sequence[Lifetime]) -> dict[str, Any]:
    """Totals and rates of these lifetimes.

    Robots are the independent samples, so an interval is Student's over them.
    """
    totals = {
        name: sum(each[name] for each in lifetimes)
        for name, value in lifetimes[0].items()
        if isinstance(value, int | float)
    }
    figures: dict[str, Any] = {}
    for name, (count, per, scale) in _RATES.items():
        if count not in totals or per not in totals:
            continue
        rate, errors = _rate(lifetimes, count, per)
        low, high = rate - _margin(errors), rate + _margin(errors)
        if count == "breakdowns" and totals[per]:  # a few events vary more than their sample shows
            exact = stats.gamma.ppf([0.025, 0.975], [totals[count], totals[count] + 1])
            low = np.fmin(low, np.nan_to_num(exact[0]) / totals[per])
            high = np.fmax(high, exact[1] / totals[per])
        figures[name] = scale * rate
        figures[f"{name}_95"] = [scale * float(np.maximum(low, 0.0)), scale * float(high)]
    by_part = {name: _by_part(lifetimes, name) for name in ("failures_by_part", "replaced_by_part")}
    stalls = [each["stall"] for each in lifetimes if each.get("stall")]
    return {**figures, "totals": totals, **by_part, "stalls": stalls}


def compare(ours: Sequence[Lifetime], theirs: Sequence[Lifetime]) -> dict[str, Any]:
    """Ratios of rates. Lifetimes are paired by seed, which takes out the luck that they share.

    `robots_needed` is None once the expected failures show which of the two fails less.
    """
    ratios: dict[str, Any] = {}
    figures = {count: f"{count}_{PER_DELIVERIES}" for count in _COUNTS if count in ours[0]}
    for name, figure in {**figures, "throughput": THROUGHPUT}.items():
        count, per, _ = _RATES[figure]
        (a, a_errors), (b, b_errors) = _rate(ours, count, per), _rate(theirs, count, per)
        ratio = a / b if b else math.nan
        margin = _margin(a_errors / a - b_errors / b) if a and b else math.nan
        spread = math.exp(min(margin, 100.0))
        ratios[name], ratios[f"{name}_95"] = ratio, [ratio / spread, ratio * spread]
        if name == "expected_failures":
            gap = abs(math.log(ratio)) if ratio > 0.0 else math.nan
            is_clear = len(ours) >= LEAST_ROBOTS and gap >= margin
            ratios["robots_needed"] = None if is_clear else robots_needed(len(ours), margin, gap)
    return ratios


def robots_needed(robots: int, margin: float, gap: float) -> int:
    """About how many would shrink an interval's half-width from `margin` to `gap`."""
    least = max(LEAST_ROBOTS, robots + 1)
    if math.isnan(margin + gap):
        return least
    spread = margin * math.sqrt(robots) / stats.t.ppf(0.975, robots - 1)
    counts = np.unique(np.geomspace(least, max(MOST_ROBOTS, least), 200).round())
    enough = counts[stats.t.ppf(0.975, counts - 1) * spread / np.sqrt(counts) <= gap]
    return int(enough[0]) if len(enough) else MOST_ROBOTS


def _by_part(lifetimes: Sequence[Lifetime], name: str) -> dict[str, float]:
    totals: Counter[str] = Counter()
    for each in lifetimes:
        totals.update(each.get(name, {}))
    return dict(totals)


def _rate(lifetimes: Sequence[Lifetime], count: str, per: str) -> tuple[float, Any]:
    """The ratio of two totals, and each lifetime's part in its error, to first order."""
    counts, bases = (np.array([each[name] for each in lifetimes], float) for name in (count, per))
    if not bases.any():
        return math.nan, counts * math.nan
    rate = float(counts.sum() / bases.sum())
    return rate, (counts - rate * bases) / bases.mean()


def _margin(errors: Any) -> float:
    if len(errors) < 2:
        return math.nan
    return float(stats.t.ppf(0.975, len(errors) - 1) * errors.std(ddof=1) / math.sqrt(len(errors)))
