"""The probability of task completion."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from phm_bt.errors import InputError, suggestion
from phm_bt.health.inputs import PAYLOAD, SPEED
from phm_bt.health.outlook import system_risk
from phm_bt.health.reports import CHARGE, Forecast, HealthQuery, Journey, Stretch

if TYPE_CHECKING:
    from phm_bt.health.state import HealthState

# Route costs are linearised over a drive of this length, in which redundant parts count too.
_TYPICAL_ROUTE_M = 50.0


def by_hazard(state: HealthState, journeys: Sequence[Journey]) -> list[Forecast]:
    """Sums each part's ageing along a journey, so how it is cut into stretches cannot matter."""
    if not journeys:
        return []
    model = state.model
    stretches = [stretch for journey in journeys for stretch in (*journey.task, *journey.home)]
    conditions, column = _distinct(stretches)
    values = _predict(state, conditions)
    # Hours under each set of conditions: [task or way home, conditions, journey].
    hours = np.zeros((2, len(conditions), len(journeys)))
    columns = iter(column)
    for index, journey in enumerate(journeys):
        for half, part in enumerate(journey):
            for stretch in part:
                hours[half, next(columns), index] += stretch.distance_m / stretch.speed_mps / 3600.0
    added_h = state.rates(values) @ hours[0]
    power_w = np.broadcast_to(model.power_w(values), len(conditions))
    task_wh, home_wh = np.where(power_w >= 0.0, np.minimum(power_w, 1e18), 1e18) @ hours
    wear_risks = system_risk(state, added_h)
    shares = model.system.shares(state.age_h, added_h, state.failed)
    return [
        _forecast(state, journey, float(wear), share, float(used_wh), float(back_wh))
        for journey, wear, share, used_wh, back_wh in zip(
            journeys, wear_risks, shares.T, task_wh, home_wh, strict=True
        )
    ]


def by_report(
    state: HealthState, journeys: Sequence[Journey], mission_h: float, reference_m: float
) -> list[Forecast]:
    if not 0.0 < reference_m < math.inf:
        raise InputError(f"reference_m must be above 0, not {reference_m}")
    report = state.report(HealthQuery(mission_h, conditions="typical"))
    top_share = max(part.risk_share for part in report.parts)
    forecasts = []
    for journey in journeys:
        _distinct(journey.task)
        distance_m, duration_s = _extent(journey)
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
            )
        )
    return forecasts


def risk_per_metre(
    state: HealthState, zones: Sequence[Mapping[str, float]], speed_mps: float, payload_kg: float
) -> NDArray[np.float64]:
    """The cost of a metre in each zone, for the route search."""
    stretches = [Stretch(1.0, speed_mps, payload_kg, zone) for zone in zones]
    conditions, column = _distinct(stretches)
    added_h = state.rates(_predict(state, conditions)) / (speed_mps * 3600.0)
    # Beside a zone that is sure to kill, every weight would be lost in rounding.
    typical_h = np.minimum(added_h.mean(axis=1), 1e3 * added_h.min(axis=1) + 1e-3)
    weights = state.model.system.sensitivity(
        state.age_h, typical_h * _TYPICAL_ROUTE_M, state.failed
    )
    costs: NDArray[np.float64] = np.nan_to_num(weights @ added_h, nan=1e30, posinf=1e30)[column]
    return costs


def _distinct(stretches: Sequence[Stretch]) -> tuple[list[Stretch], list[int]]:
    """One stretch for each set of conditions, and which of them each stretch has."""
    places: dict[tuple[float, float, int], int] = {}
    conditions: list[Stretch] = []
    column = []
    for stretch in stretches:
        distance_m, speed_mps, payload_kg, zone = stretch
        if not (0.0 <= distance_m < math.inf and 0.0 <= payload_kg < math.inf):
            raise InputError("distances and payloads must be finite, and 0 or more")
        if not 0.0 < speed_mps < math.inf:
            raise InputError(f"the speed must be above 0, not {speed_mps}")
        place = places.setdefault((speed_mps, payload_kg, id(zone) if zone else 0), len(places))
        if place == len(conditions):
            conditions.append(stretch)
        column.append(place)
    return conditions, column


def _predict(state: HealthState, conditions: Sequence[Stretch]) -> dict[str, Any]:
    given = {}
    for name in {name for stretch in conditions for name in stretch.zone}:
        if name not in state.model.inputs:
            hint = suggestion(name, state.model.inputs)
            raise InputError(f"a zone sets '{name}', which is no input of the model{hint}")
        given[name] = np.array([stretch.zone.get(name, math.nan) for stretch in conditions], float)
    given[SPEED] = np.array([stretch.speed_mps for stretch in conditions], float)
    given[PAYLOAD] = np.array([stretch.payload_kg for stretch in conditions], float)
    return state.predict(given)


def _extent(journey: Journey) -> tuple[float, float]:
    distance_m = math.fsum(stretch.distance_m for stretch in journey.task)
    return distance_m, math.fsum(stretch.distance_m / stretch.speed_mps for stretch in journey.task)


def _forecast(
    state: HealthState,
    journey: Journey,
    wear_risk: float,
    shares: NDArray[np.float64],
    task_wh: float,
    home_wh: float,
) -> Forecast:
    battery = state.model.battery
    energy_risk = battery.shortfall_risk(state.charge, task_wh + home_wh) if battery else 0.0
    if math.isnan(wear_risk):
        wear_risk = 1.0
    top = int(shares.argmax())
    part_risk, both = wear_risk * float(shares[top]), wear_risk + energy_risk
    top_part = CHARGE if energy_risk > part_risk else state.model.system.names[top]
    distance_m, duration_s = _extent(journey)
    return Forecast(
        potc=(1.0 - wear_risk) * (1.0 - energy_risk),
        risk=wear_risk + energy_risk * (1.0 - wear_risk),
        wear_risk=wear_risk,
        energy_risk=energy_risk,
        distance_m=distance_m,
        duration_s=duration_s,
        energy_wh=task_wh,
        top_part=top_part if both else "",
        top_share=max(part_risk, energy_risk) / both if both else 0.0,
        unknown=state.present.unknown,
    )
