"""Priced routes, priced plans and due parts, to and from ROS messages."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from phm_bt_interfaces import msg, srv

from phm_bt.errors import InputError
from phm_bt.health.reports import Forecast, Prices
from phm_bt.maintenance.reports import DueQuery, DueReport, Inspection, PartDue
from phm_bt.ros.messages import health_messages as plain
from phm_bt.ros.messages.health_messages import fields, flat
from phm_bt.routing.queries import Leg, Plan, PlanRequest, ScoreRequest

_COST = ("cost_h", "life_cost_h", "needed_charge", "wear_part", "wear_share")
_PLAN = ("min_speed_share", "handling_s", "wait_s", "turn_s_per_rad")
_PART = tuple(field.name for field in dataclasses.fields(PartDue))
_INSPECTION = tuple(field.name for field in dataclasses.fields(Inspection))


def score_to_request(request: ScoreRequest) -> Any:
    return srv.PriceRoutes.Request(
        prices=_prices_to_msg(request.prices),
        waits_s=flat([leg.wait_s for legs in request.routes for leg in legs]),
        turn_s_per_rad=float(request.turn_s_per_rad),
        **_all_fields(plain.score_to_request(request)),
    )


def score_from_request(request: Any) -> ScoreRequest:
    question = plain.score_from_request(request)
    count = sum(map(len, question.routes))
    if len(request.waits_s) not in (0, count):
        raise InputError(f"waits_s must be empty, or have one entry for each of the {count} legs")
    waits_s = iter(request.waits_s or [0.0] * count)
    return dataclasses.replace(
        question,
        routes=tuple(_waiting(legs, waits_s) for legs in question.routes),
        prices=_prices_from_msg(request.prices),
        turn_s_per_rad=request.turn_s_per_rad,
    )


def score_to_response(forecasts: Sequence[Forecast]) -> Any:
    return srv.PriceRoutes.Response(
        forecasts=list(map(plain.forecast_to_msg, forecasts)), costs=list(map(_cost, forecasts))
    )


def score_from_response(response: Any) -> tuple[Forecast, ...]:
    return tuple(map(_priced, map(plain.forecast_from_msg, response.forecasts), response.costs))


def plan_to_request(request: PlanRequest) -> Any:
    return srv.PricePlan.Request(
        prices=_prices_to_msg(request.prices),
        charge=flat([] if request.charge is None else [request.charge]),
        renewed=request.renewed,
        any_place=bool(request.any_place),
        **{name: float(value) for name, value in fields(request, _PLAN).items()},
        **_all_fields(plain.plan_to_request(request)),
    )


def plan_from_request(request: Any) -> PlanRequest:
    if len(request.charge) > 1:
        raise InputError("charge must have one value, or none")
    return dataclasses.replace(
        plain.plan_from_request(request),
        prices=_prices_from_msg(request.prices),
        charge=request.charge[0] if request.charge else None,
        renewed=tuple(request.renewed),
        any_place=request.any_place,
        **fields(request, _PLAN),
    )


def plan_to_response(plan: Plan) -> Any:
    legs = (leg for option in plan.options for leg in (*option.legs, *option.later_legs))
    return srv.PricePlan.Response(
        costs=[_cost(option.forecast) for option in plan.options],
        waits_s=flat([leg.wait_s for leg in legs]),
        **_all_fields(plain.plan_to_response(plan)),
    )


def plan_from_response(response: Any) -> Plan:
    waits_s = iter(response.waits_s)
    options = tuple(
        dataclasses.replace(
            option,
            legs=_waiting(option.legs, waits_s),
            later_legs=_waiting(option.later_legs, waits_s),
            forecast=_priced(option.forecast, cost),
        )
        for option, cost in zip(
            plain.plan_from_response(response).options, response.costs, strict=True
        )
    )
    return Plan(options, options[response.chosen], response.meets_limit)


def due_to_request(query: DueQuery) -> Any:
    breakdown_h, service_h = _prices_to_msg(query.prices) or (0.0, 0.0)
    return srv.GetDue.Request(
        breakdown_cost_h=breakdown_h,
        service_cost_h=service_h,
        ahead_h=float(query.ahead_h),
        retire_in_days=float(query.retire_in_days or 0.0),
    )


def due_from_request(request: Any) -> DueQuery:
    prices = request.breakdown_cost_h, request.service_cost_h
    days = request.retire_in_days or None
    return DueQuery(Prices(*prices) if any(prices) else None, request.ahead_h, days)


def due_to_response(report: DueReport) -> Any:
    return srv.GetDue.Response(
        time_s=float(report.time_s),
        breakdown_cost_h=float(report.prices.breakdown_cost_h),
        service_cost_h=float(report.prices.service_cost_h),
        parts=[msg.PartDue(**fields(part, _PART)) for part in report.parts],
        now=report.now,
        inspections=[msg.Inspection(**fields(each, _INSPECTION)) for each in report.inspections],
    )


def due_from_response(response: Any) -> DueReport:
    return DueReport(
        time_s=response.time_s,
        prices=Prices(response.breakdown_cost_h, response.service_cost_h),
        parts=tuple(PartDue(**fields(part, _PART)) for part in response.parts),
        now=tuple(response.now),
        inspections=tuple(Inspection(**fields(each, _INSPECTION)) for each in response.inspections),
    )


def _all_fields(message: Any) -> dict[str, Any]:
    return fields(message, tuple(message.get_fields_and_field_types()))


def _prices_to_msg(prices: Prices | None) -> Sequence[float]:
    return flat([] if prices is None else [prices.breakdown_cost_h, prices.service_cost_h])


def _prices_from_msg(values: Sequence[float]) -> Prices | None:
    if len(values) not in (0, 2):
        raise InputError("prices must be breakdown_cost_h and service_cost_h, or empty")
    return Prices(*values) if values else None


def _waiting(legs: Iterable[Leg], waits_s: Iterator[float]) -> tuple[Leg, ...]:
    return tuple(Leg(leg.path, leg.speed_mps, leg.payload_kg, next(waits_s)) for leg in legs)


def _cost(forecast: Forecast) -> Any:
    return msg.Cost(signals=forecast.signals, **fields(forecast, _COST))


def _priced(forecast: Forecast, cost: Any) -> Forecast:
    return dataclasses.replace(forecast, signals=tuple(cost.signals), **fields(cost, _COST))
