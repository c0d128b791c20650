"""A campaign's result in words."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from phm_bt.campaign.figures import LEAST_ROBOTS, MOST_ROBOTS, PER_DELIVERIES

Row = Mapping[str, Any]


def interval(row: Row, key: str, spec: str = ".1f") -> str:
    """A figure with its 95% interval, as text.

    One robot gives no interval, and no work done gives no rate.
    """
    low, high = row[f"{key}_95"]
    if not math.isfinite(row[key]):
        return "unknown"
    if not math.isfinite(low + high):
        return f"{row[key]:{spec}}"
    return f"{row[key]:{spec}} ({low:{spec}}–{high:{spec}})"


def how_many(robots: int) -> str:
    if robots >= MOST_ROBOTS:
        return f"more than {MOST_ROBOTS:,} robots would be needed"
    return f"{'at least' if robots <= LEAST_ROBOTS else 'about'} {robots:,} robots are needed"


def stall_notes(rows: Mapping[str, Row], robots: int) -> list[str]:
    return [
        f"{name}: {len(row['stalls'])} of {robots} robots stalled, and the orders that they had "
        f"left count as refused. The first one's cause: {row['stalls'][0]}"
        for name, row in rows.items()
        if row["stalls"]
    ]


def verdicts(result: Row) -> list[str]:
    stalls = stall_notes({**result["policies"], **result["ablations"]}, result["robots"])
    if not result["policies"]["phm"]["totals"]["deliveries"]:
        return ["phm delivered nothing, so it cannot be compared.", *stalls]
    if result["robots"] < LEAST_ROBOTS:
        needed = max(each["robots_needed"] for each in result["phm_over"].values())
        more = f", and for the closest {how_many(needed)}" if needed > LEAST_ROBOTS else ""
        return [
            f"These are too few to tell. For any rival {how_many(LEAST_ROBOTS)}{more}.",
            *_scaled_prices(result),
            *stalls,
        ]
    against = [_against(name, ratios, result) for name, ratios in result["phm_over"].items()]
    return [*against, *_strongest(result), *_scaled_prices(result), *stalls]


def _against(name: str, ratios: Row, result: Row) -> str:
    if not result["policies"][name]["totals"]["deliveries"]:
        return f"{name} delivered nothing, so it cannot be compared."
    parts = f"{ratios['parts']:.2f} of the parts and " if math.isfinite(ratios["parts"]) else ""
    text = (
        f"Against {name}, phm has {interval(ratios, 'expected_failures', '.2f')} of the expected "
        f"failures, with {parts}{interval(ratios, 'throughput', '.2f')} of the throughput."
    )
    if ratios["robots_needed"] is not None:
        text += f" That is too few to tell which fails less; {how_many(ratios['robots_needed'])}."
    return text


def _scaled_prices(result: Row) -> list[str]:
    if result["price_scale"] == 1.0:
        return []
    text = (
        f"phm ran at {result['price_scale']:g} times the tree's prices, which is "
        f"{result['prices']['breakdown_cost_h']:,.0f} h for a breakdown and "
        f"{result['prices']['service_cost_h']:,.0f} h for a service, so that it too gives up time "
        "to spare its parts, as a plant does that walls off its zones."
    )
    ratios = result["frontiers"].get("as_written_over_phm")
    if ratios and math.isfinite(ratios["expected_failures"] + ratios["throughput"]):
        text += (
            f" At the prices as written it has {interval(ratios, 'expected_failures', '.2f')} "
            f"times those failures, and {ratios['throughput']:.2f} times that throughput."
        )
    return [f"{text} --no-match-throughput tests the tree as it is written."]


def _strongest(result: Row) -> list[str]:
    key = f"expected_failures_{PER_DELIVERIES}"
    rates = {name: result["policies"][name][key] for name in result["phm_over"]}
    known = [name for name, rate in rates.items() if math.isfinite(rate)]
    if not known:
        return []
    return [f"The strongest rival is {min(known, key=rates.__getitem__)}."]
