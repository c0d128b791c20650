"""What a decision shows of its grounds: clauses for its sentence, and fields for its record."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from phm_bt.health.reports import CHARGE, Forecast, HealthReport
from phm_bt.routing.queries import Option
from phm_bt.tree.decisions import Check, Weighed
from phm_bt.wording import odds, probability


def chance(forecast: Forecast) -> str:
    return f"{probability(forecast.potc)} (risk {odds(forecast.risk)})"


def blame(part: str) -> str:
    if part == CHARGE:
        return ", mostly for lack of charge"
    return f", with most risk in {part}" if part else ""


def missing(names: Sequence[str]) -> str:
    return f"there is no valid reading of {', '.join(names)}"


def describe(option: Option) -> str:
    trips = f" in {option.trips} trips" if option.trips > 1 else ""
    return f"the {option.route} route at {option.speed_mps:.2g} m/s{trips}"


def compared(check: Check | None) -> dict[str, Any]:
    return {} if check is None else {"value": check.value, "limit": check.limit}


def weighed(options: Sequence[Option], chosen: Option | None) -> tuple[Weighed, ...]:
    return tuple(
        Weighed(
            route=option.route,
            speed_mps=option.speed_mps,
            payload_kg=option.payload_kg,
            trips=option.trips,
            risk=option.forecast.risk,
            distance_m=option.forecast.distance_m,
            duration_s=option.forecast.duration_s,
            path=tuple((x, y) for leg in option.legs for x, y in leg.path.tolist()),
            chosen=option is chosen,
        )
        for option in options
    )


def worst_parts(report: HealthReport) -> tuple[str, ...]:
    """Those that have failed, or else the wearing ones with at least half the top one's risk."""
    if failed := tuple(part.name for part in report.parts if part.failed):
        return failed
    # At a constant hazard these two multiply to ln 2, and a new part would be no better.
    wearing = [
        p for p in report.parts if p.hazard_per_hour * p.median_life_hours < 0.99 * math.log(2)
    ]
    parts = [part for part in wearing if part.risk_share > 0.01] or report.parts
    top_share = max((part.risk_share for part in parts), default=0.0)
    return tuple(part.name for part in parts if part.risk_share >= top_share / 2 > 0.0)
