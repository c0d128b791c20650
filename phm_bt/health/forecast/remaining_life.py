"""Reliability and remaining life, if conditions stay as they are."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phm_bt.errors import InputError
from phm_bt.health.reports import CHARGE, HealthQuery, HealthReport, PartHealth, records
from phm_bt.health.wear.snapshot import Conditioned, HealthSnapshot

#: The reliabilities at the low end, the middle and the high end of a remaining life's interval.
INTERVAL_LEVELS = (0.95, 0.5, 0.05)

_NO_SIGNAL = Conditioned(None, "")
_BLANK_PART = dict.fromkeys(field.name for field in dataclasses.fields(PartHealth))


def system_risk(state: HealthSnapshot, added_h: NDArray[np.float64]) -> Any:
    """The chance that the system fails while its parts age by `added_h`, by the model's rule."""
    if state.model.rule == "exact":
        risks = state.aged.risk(added_h.reshape(len(added_h), -1))
        return risks if added_h.ndim == 2 else float(risks[0])
    system = state.system
    if added_h.ndim == 2:
        return np.array([system_risk(state, column) for column in added_h.T])
    if system.risk(state.age_h, 0.0 * added_h, state.failed) >= 1.0:
        return 1.0
    # The report's rule is linear, so it collapses cumulative hazards as it does rates.
    parts = zip(system.laws.values(), state.age_h, added_h, strict=True)
    hazards = np.array([law.added_hazard(age, added) for law, age, added in parts])
    collapsed = -math.expm1(-system.report_rate_per_hour(hazards))
    # The rule cannot tell that a redundant part has failed; the exact diagram can.
    exact = system.risk(state.age_h, added_h, state.failed) if state.failed.any() else 0.0
    return max(collapsed, exact)


def risks_and_shares(
    state: HealthSnapshot, added_h: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The system's risk in each case, and each part's share of it. `added_h` is [parts, cases]."""
    risks, shares = state.aged.risk_and_shares(added_h)
    return risks if state.model.rule == "exact" else system_risk(state, added_h), shares


def health_report(state: HealthSnapshot, query: HealthQuery) -> HealthReport:
    _check(query)
    model, system, age_h, failed = state.model, state.system, state.age_h, state.failed
    # Formulas and stress laws are several times as fast with plain floats as with NumPy's.
    values = {name: float(each) for name, each in state.working_values(query.conditions).items()}
    rates = state.rates(values)
    added_h = rates * query.horizon_h
    levels = (query.rul_level, *INTERVAL_LEVELS)
    part_hazards = part_hazards_per_hour(state, rates)
    if model.rule == "exact" or failed.any():
        hazard = float(part_hazards.sum()) if system.is_series else math.nan
        if math.isnan(hazard):
            hazard = state.aged.hazard_per_hour(rates)
        lives_h = state.aged.remaining_h(rates, levels).tolist()
    else:
        hazard = float(system.report_rate_per_hour(part_hazards))
        lives_h = [-math.log(level) / hazard if hazard else math.inf for level in levels]
    risks, all_shares = risks_and_shares(state, added_h[:, None])
    risk, shares = float(risks[0]), all_shares[:, 0]
    rul_h, low_h, median_h, high_h = system.part_remaining_h(age_h, rates, failed, levels).tolist()
    signals = [state.conditioned.get(name, _NO_SIGNAL) for name in model.parts]
    columns = {
        "name": model.parts,
        "age_h": age_h.tolist(),
        "reliability": (1.0 - system.part_risks(age_h, added_h, failed)).tolist(),
        "hazard_per_hour": part_hazards.tolist(),
        "rul_hours": rul_h,
        "median_life_hours": median_h,
        "risk_share": shares.tolist(),
        "failed": failed.tolist(),
        "rul_p05_h": low_h,
        "rul_p95_h": high_h,
        "signal": [signal.status for signal in signals],
        "signal_value": [signal.value for signal in signals],
        "assumed_h": [0.0] * len(age_h) if state.assumed_h is None else state.assumed_h.tolist(),
        "unnoticed_risk": state.aged.unnoticed_risks().tolist(),
        "constant_rate": [law.has_constant_rate for law in system.laws.values()],
    }
    unknown = state.present.unknown
    return HealthReport(
        time_s=state.time_s,
        horizon_h=query.horizon_h,
        reliability=1.0 - risk,
        risk=risk,
        hazard_per_hour=hazard,
        rul_hours=lives_h[0],
        median_life_hours=lives_h[2],
        charge=math.nan if CHARGE in unknown else state.charge,
        top_part=system.names[int(shares.argmax())] if shares.any() else "",
        parts=records(PartHealth, [_BLANK_PART] * len(age_h), columns.items()),
        inputs=state.present.inputs,
        unknown=unknown,
        maintenance_count=state.maintenance_count,
        wear_acceleration=state.wear_acceleration,
        warnings=state.present.warnings + _warnings(state, values),
        rul_p05_h=lives_h[1],
        rul_p95_h=lives_h[3],
        signals=state.signals,
        unknown_causes=tuple(state.unknown_causes.get(name, "") for name in unknown),
        capacity_ratio=state.capacity_ratio,
    )


def mttf_h(state: HealthSnapshot) -> float:
    rates = state.rates(state.working_values())
    if state.model.rule == "report" and not state.failed.any():
        hazard = float(state.system.report_rate_per_hour(part_hazards_per_hour(state, rates)))
        return 1.0 / hazard if hazard else math.inf
    return float(state.aged.mttf_h(rates))


def part_hazards_per_hour(state: HealthSnapshot, rates: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each part's own hazard in its present role, for an hour at these ageing rates."""
    running = rates * state.system.wear_factors(state.failed)
    own = state.system.part_hazards_per_hour(state.age_h[:, None])[:, 0]
    hazards = np.where(running > 0.0, own, 0.0) * running
    return np.where(state.failed, math.inf, hazards)


def _check(query: HealthQuery) -> None:
    if not 0.0 <= query.horizon_h < math.inf:
        raise InputError(f"horizon_h must be 0 or more, not {query.horizon_h}")
    if not 0.0 < query.rul_level < 1.0:
        raise InputError(f"rul_level must be between 0 and 1, not {query.rul_level}")
    if query.conditions not in ("present", "typical"):
        raise InputError(f"conditions must be present or typical, not {query.conditions!r}")


def _warnings(state: HealthSnapshot, values: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(
        f"{name}: {fault}"
        for name, part in state.model.parts.items()
        if part.ageing.handbook is not None
        for fault in part.ageing.handbook.out_of_range(values)
    )
