"""Rates over a set of lifetimes, with 95% intervals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from phm_bt.campaign.workers import Lifetime

BREAKDOWNS, THROUGHPUT = "breakdowns_per_1000_deliveries", "deliveries_per_hour"

# Each figure: what is counted, per what, and times how many.
_RATES = {
    BREAKDOWNS: ("breakdowns", "deliveries", 1000.0),
    THROUGHPUT: ("deliveries", "hours", 1.0),
    "parts_per_1000_deliveries": ("parts", "deliveries", 1000.0),
    "refused_per_1000_orders": ("refused", "orders", 1000.0),
}


def summarise(lifetimes: Sequence[Lifetime]) -> dict[str, Any]:
    """Robots are the independent samples, so an interval is Student's over them."""
    totals = {name: sum(each[name] for each in lifetimes) for name in lifetimes[0]}
    figures: dict[str, Any] = {}
    for name, (count, per, scale) in _RATES.items():
        rate, errors = _rate(lifetimes, count, per)
        low, high = rate - _margin(errors), rate + _margin(errors)
        if name == BREAKDOWNS and totals[per]:  # a few events vary more than their sample shows
            exact = (
                stats.gamma.ppf([0.025, 0.975], [totals[count], totals[count] + 1]) / totals[per]
            )
            low, high = np.fmin(low, np.nan_to_num(exact[0])), np.fmax(high, exact[1])
        figures[name] = scale * rate
        figures[f"{name}_95"] = [scale * float(np.maximum(low, 0.0)), scale * float(high)]
    return {**figures, "totals": totals}


def compare(ours: Sequence[Lifetime], theirs: Sequence[Lifetime]) -> dict[str, Any]:
    """Ratios of rates. Lifetimes are paired by seed, which takes out the luck that they share."""
    ratios: dict[str, Any] = {}
    for name, figure in (("breakdowns", BREAKDOWNS), ("throughput", THROUGHPUT)):
        count, per, _ = _RATES[figure]
        (a, a_errors), (b, b_errors) = _rate(ours, count, per), _rate(theirs, count, per)
        ratio = a / b if b else math.nan
        spread = math.exp(_margin(a_errors / a - b_errors / b)) if a and b else math.nan
        ratios[name], ratios[f"{name}_95"] = ratio, [ratio / spread, ratio * spread]
    return ratios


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
