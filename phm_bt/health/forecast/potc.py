"""The probability of task completion, and what a task costs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from phm_bt.errors import InputError
from phm_bt.health.forecast.remaining_life import health_report, risks_and_shares
from phm_bt.health.forecast.timeline import Timeline, Work, given_by
from phm_bt.health.reports import CHARGE, Forecast, HealthQuery, Journey
from phm_bt.health.wear.snapshot import HealthSnapshot
from phm_bt.reliability.numerics import Floats

# Route costs are linearised over a drive of this length, in which redundant parts count too.
_TYPICAL_ROUTE_M = 50.0
# A signal is named when its part carries this share of the risk.
_NOTABLE_SHARE = 0.1


class WearCosts(NamedTuple):
    """In hours of work."""

    breakdown_cost_h: float
    life_cost_per_h: Floats  # the price of one effective hour of each part's life


def by_hazard(
    state: HealthSnapshot, journeys: Sequence[Journey], costs: WearCosts | None = None
) -> list[Forecast]:
    """Sums each part's ageing along a journey, so how it is cut into stretches cannot matter."""
    if not journeys:
        return []
    timeline = Timeline(journeys)
    added_h, task_wh, home_wh = timeline.totals(state)
    wear_risks, shares = risks_and_shares(state, added_h)
    life_costs_h = [math.nan] * len(journeys)
    if costs is not None:
        life_costs_h = (_life_prices(state, costs) @ added_h).tolist()
    names, battery = state.system.names, state.model.battery
    signal_rows = list(zip(state.signals, map(names.index, state.signals), strict=True))
    forecasts = []
    for index, top in enumerate(shares.argmax(axis=0).tolist()):
        wear_risk = float(np.fmin(wear_risks[index], 1.0))  # a risk with no value is certain
        energy_risk, needed_charge = 0.0, math.nan
        if battery is not None:
            needed_wh = float(task_wh[index] + home_wh[index])
            energy_risk = battery.shortfall_risk(state.charge, needed_wh, state.capacity_ratio)
            needed_charge = battery.needed_charge(needed_wh, state.capacity_ratio)
        risk = wear_risk + energy_risk * (1.0 - wear_risk)
        wear_share, both = float(shares[top, index]), wear_risk + energy_risk
        top_part = CHARGE if energy_risk > wear_risk * wear_share else names[top]
        duration_s, cost_h = timeline.durations_s[index], math.nan
        if costs is not None:
            cost_h = duration_s / 3600.0 + costs.breakdown_cost_h * risk + life_costs_h[index]
        forecasts.append(
            Forecast(
                potc=(1.0 - wear_risk) * (1.0 - energy_risk),
                risk=risk,
                wear_risk=wear_risk,
                energy_risk=energy_risk,
                distance_m=timeline.distances_m[index],
                duration_s=duration_s,
                energy_wh=float(task_wh[index]),
                top_part=top_part if both else "",
                top_share=max(wear_risk * wear_share, energy_risk) / both if both else 0.0,
                unknown=state.present.unknown,
                cost_h=cost_h,
                life_cost_h=life_costs_h[index],
                needed_charge=needed_charge,
                signals=tuple(n for n, row in signal_rows if shares[row, index] >= _NOTABLE_SHARE),
                wear_part=names[top] if wear_risk else "",
                wear_share=wear_share,
            )
        )
    return forecasts


def by_report(
    state: HealthSnapshot, journeys: Sequence[Journey], mission_h: float, reference_m: float
) -> list[Forecast]:
    """The PHM report's R^(d/d0), with R taken over `mission_h` at typical conditions."""
    if not 0.0 < reference_m < math.inf:
        raise InputError(f"reference_m must be above 0, not {reference_m}")
    report = health_report(state, HealthQuery(mission_h, conditions="typical"))
    top_share = max(part.risk_share for part in report.parts)
    timeline, forecasts = Timeline(journeys), []
    for distance_m, duration_s in zip(timeline.distances_m, timeline.durations_s, strict=True):
        log_potc = -math.inf
        if report.risk < 1.0:
            log_potc = math.log1p(-report.risk) * distance_m / reference_m
        risk = abs(math.expm1(log_potc))
        forecasts.append(
            Forecast(
                potc=math.exp(log_potc),
                risk=risk,
                wear_risk=risk,
                energy_risk=0.0,
                distance_m=distance_m,
                duration_s=duration_s,
                energy_wh=0.0,
                top_part=report.top_part,
                top_share=top_share,
                unknown=report.unknown,
                wear_part=report.top_part,
                wear_share=top_share,
            )
        )
    return forecasts


def risk_per_metre(
    state: HealthSnapshot,
    zones: Sequence[Mapping[str, float]],
    speed_mps: float,
    payload_kg: float,
    costs: WearCosts | None = None,
) -> Floats:
    """The risk of a metre in each zone or, with `costs`, its price. It is for the route search."""
    if not 0.0 < speed_mps < math.inf:
        raise InputError(f"the speed must be above 0, not {speed_mps}")
    given = given_by(state.model, [Work(speed_mps, payload_kg, zone) for zone in zones])
    hours = 1.0 / (speed_mps * 3600.0)
    added_h = state.rates(state.predict(given)) * hours
    # Beside a zone that is sure to kill, every weight would be lost in rounding.
    typical_h = np.minimum(added_h.mean(axis=1), 1e3 * added_h.min(axis=1) + 1e-3)
    weights = state.aged.sensitivity(typical_h[:, None] * _TYPICAL_ROUTE_M)[:, 0]
    if costs is None:
        result = weights @ added_h
    else:
        result = hours + (costs.breakdown_cost_h * weights + _life_prices(state, costs)) @ added_h
    return np.asarray(np.nan_to_num(result, nan=1e30, posinf=1e30))


def _life_prices(state: HealthSnapshot, costs: WearCosts) -> Floats:
    """A cold spare uses up no life, and a survivor that carries more uses up more."""
    return costs.life_cost_per_h * state.system.wear_factors(state.failed)
