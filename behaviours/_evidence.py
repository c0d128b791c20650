"""What a decision shows of its grounds: clauses for its sentence, and fields for its record."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from phm_bt.health.reports import CHARGE, Forecast, HealthReport, PartHealth
from phm_bt.routing.queries import Option
from phm_bt.tree.decisions import Check, Weighed
from phm_bt.wording import hours, listed, odds

_NEGLIGIBLE_RISK = 1e-12
_NOTABLE_SHARE = 0.01


def chance(risk: float) -> str:
    """The words that follow "the risk is"."""
    if risk < _NEGLIGIBLE_RISK:
        return "negligible"
    return "100%" if risk >= 1.0 else odds(risk)


def over_limit(risk: float, min_potc: float, level: str = "limit") -> str:
    allowed = odds(1.0 - min_potc) if min_potc < 1.0 else "0"
    if chance(risk) == allowed:
        return f"the risk is just over the {level} of {allowed}"
    return f"the risk is {chance(risk)}, over the {level} of {allowed}"


def blame(part: str, signals: Sequence[str] = ()) -> str:
    if part == CHARGE:
        return ", mostly for lack of charge"
    if part in signals:
        return f", mostly from {part}, going by its condition signal"
    return f", mostly from {part}" if part else ""


def signal_note(forecast: Forecast) -> str:
    if not forecast.signals:
        return ""
    return f", going by the condition signal of {listed(forecast.signals)}"


def missing(names: Sequence[str]) -> str:
    return f"there is no valid reading of {listed(names)}"


def duration(time_h: float) -> str:
    time_s = time_h * 3600.0
    if time_s < 0.1:
        return "under 0.1 s"
    if time_s < 60.0:
        return f"{time_s:.2g} s"
    return f"{time_s / 60.0:.2g} min" if time_h < 1.0 else hours(time_h)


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


def wears_out(part: PartHealth) -> bool:
    """Whether its hazard rises. At a constant hazard these two multiply to ln 2."""
    rises = part.hazard_per_hour * part.median_life_hours < 0.99 * math.log(2)
    return rises and not part.constant_rate


def worst_parts(report: HealthReport) -> tuple[str, ...]:
    """Those that have failed, or else the wearing ones with at least half the top one's risk."""
    if failed := tuple(part.name for part in report.parts if part.failed):
        return failed
    parts = [part for part in report.parts if wears_out(part) and part.risk_share > _NOTABLE_SHARE]
    parts = parts or [part for part in report.parts if not part.constant_rate]
    top_share = max((part.risk_share for part in parts), default=0.0)
    return tuple(part.name for part in parts if part.risk_share >= top_share / 2 > 0.0)
