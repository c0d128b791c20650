"""Reliability and remaining life, if conditions stay as they are."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from phm_bt.errors import InputError
from phm_bt.health.reports import CHARGE, HealthQuery, HealthReport, PartHealth

if TYPE_CHECKING:
    from phm_bt.health.state import HealthState


def system_risk(state: HealthState, added_h: NDArray[np.float64]) -> Any:
    """The chance that the system fails while its parts age by `added_h`, by the model's rule."""
    system = state.model.system
    if state.model.rule == "exact":
        return system.risk(state.age_h, added_h, state.failed)
    if added_h.ndim == 2:
        return np.array([system_risk(state, column) for column in added_h.T])
    if system.risk(state.age_h, 0.0 * added_h, state.failed) >= 1.0:
        return 1.0
    # The report's rule is linear, so it collapses cumulative hazards as it does rates.
    parts = zip(state.model.parts.values(), state.age_h, added_h, strict=True)
    hazards = np.array([part.law.added_hazard(age, added) for part, age, added in parts])
    collapsed = -math.expm1(-system.report_rate_per_hour(hazards))
    # The rule cannot tell that a redundant part has failed; the exact diagram can.
    exact = system.risk(state.age_h, added_h, state.failed) if state.failed.any() else 0.0
    return max(collapsed, exact)


def health_report(state: HealthState, query: HealthQuery) -> HealthReport:
    _check(query)
    model, system, age_h, failed = state.model, state.model.system, state.age_h, state.failed
    values = state.working_values(query.conditions)
    rates = state.rates(values)
    added_h = rates * query.horizon_h
    levels = (query.rul_level, 0.5)
    part_hazards = _part_hazards(state, rates)
    if model.rule == "exact" or failed.any():
        hazard = float(system.hazard_per_hour(age_h, rates, failed))
        rul_h, median_h = (float(h) for h in system.remaining_h(age_h, rates, failed, levels))
    else:
        hazard = float(system.report_rate_per_hour(part_hazards))
        rul_h, median_h = (-math.log(level) / hazard if hazard else math.inf for level in levels)
    shares = system.shares(age_h, added_h, failed)
    columns = (
        age_h,
        1.0 - system.part_risks(age_h, added_h, failed),
        part_hazards,
        *system.part_remaining_h(age_h, rates, failed, levels),
        shares,
        failed,
    )
    risk = float(system_risk(state, added_h))
    return HealthReport(
        time_s=state.time_s,
        horizon_h=query.horizon_h,
        reliability=1.0 - risk,
        risk=risk,
        hazard_per_hour=hazard,
        rul_hours=rul_h,
        median_life_hours=median_h,
        charge=math.nan if CHARGE in state.present.unknown else state.charge,
        top_part=system.names[int(shares.argmax())] if shares.any() else "",
        parts=tuple(map(PartHealth, model.parts, *(column.tolist() for column in columns))),
        inputs=state.present.inputs,
        unknown=state.present.unknown,
        maintenance_count=state.maintenance_count,
        wear_acceleration=state.wear_acceleration,
        warnings=_warnings(state, values),
    )


def mttf_h(state: HealthState) -> float:
    if state.model.rule == "report" and not state.failed.any():
        hazard = state.report().hazard_per_hour
        return 1.0 / hazard if hazard else math.inf
    rates = state.rates(state.working_values())
    return float(state.model.system.mttf_h(state.age_h, rates, state.failed))


def _check(query: HealthQuery) -> None:
    if not 0.0 <= query.horizon_h < math.inf:
        raise InputError(f"horizon_h must be 0 or more, not {query.horizon_h}")
    if not 0.0 < query.rul_level < 1.0:
        raise InputError(f"rul_level must be between 0 and 1, not {query.rul_level}")
    if query.conditions not in ("present", "typical"):
        raise InputError(f"conditions must be present or typical, not {query.conditions!r}")


def _part_hazards(state: HealthState, rates: NDArray[np.float64]) -> NDArray[np.float64]:
    running = rates * state.model.system.wear_factors(state.failed)
    parts = zip(state.model.parts.values(), state.age_h.tolist(), running.tolist(), strict=True)
    hazards = [
        rate * float(part.law.hazard_per_hour(age)) if rate else 0.0 for part, age, rate in parts
    ]
    return np.where(state.failed, math.inf, hazards)


def _warnings(state: HealthState, values: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(
        f"{name}: {fault}"
        for name, part in state.model.parts.items()
        if part.ageing.handbook is not None
        for fault in part.ageing.handbook.out_of_range(values)
    )
