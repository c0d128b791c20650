"""Route scores and plans, to and from ROS messages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from phm_bt_interfaces import msg, srv

from phm_bt.errors import InputError
from phm_bt.health.reports import Forecast
from phm_bt.ros.messages.health_messages import (
    field_names,
    fields,
    flat,
    from_msg,
    points,
    polyline,
    price_fields,
    prices_from_msg,
    to_msg,
)
from phm_bt.routing.queries import Leg, Option, Plan, PlanRequest, ScoreRequest

_FORECAST, _LEG = field_names(Forecast), field_names(Leg, "path")
_OPTION = field_names(Option, "legs", "later_legs", "forecast")
_SCORE = field_names(ScoreRequest, "routes", "prices")
_LIMITS = ("max_speed_mps", "min_speed_mps", "max_payload_kg")  # 0 on the wire means none
_PLAN = field_names(PlanRequest, "start", "stops", "prices", "charge", *_LIMITS)


def score_to_request(request: ScoreRequest) -> Any:
    routes = [msg.Route(legs=_legs_to_msg(legs)) for legs in request.routes]
    prices = price_fields(request.prices)
    return to_msg(srv.ScoreRoutes.Request, request, _SCORE, routes=routes, **prices)


def score_from_request(request: Any) -> ScoreRequest:
    routes = tuple(_legs_from_msg(route.legs) for route in request.routes)
    return from_msg(ScoreRequest, request, _SCORE, routes=routes, prices=prices_from_msg(request))


def score_to_response(forecasts: Sequence[Forecast]) -> Any:
    messages = [to_msg(msg.Forecast, forecast, _FORECAST) for forecast in forecasts]
    return srv.ScoreRoutes.Response(forecasts=messages)


def score_from_response(response: Any) -> tuple[Forecast, ...]:
    return tuple(from_msg(Forecast, message, _FORECAST) for message in response.forecasts)


def plan_to_request(request: PlanRequest) -> Any:
    limits = fields(request, _LIMITS)
    return to_msg(
        srv.PlanRoute.Request,
        request,
        _PLAN,
        start=flat(request.start),
        stops=flat(request.stops),
        charge=flat([] if request.charge is None else [request.charge]),
        **price_fields(request.prices),
        **{name: 0.0 if math.isinf(value) else float(value) for name, value in limits.items()},
    )


def plan_from_request(request: Any) -> PlanRequest:
    if len(request.start) != 2:
        raise InputError("start must be x, y")
    return from_msg(
        PlanRequest,
        request,
        _PLAN,
        start=points(request.start)[0],
        stops=points(request.stops),
        charge=next(iter(request.charge), None),
        prices=prices_from_msg(request),
        **{name: value or math.inf for name, value in fields(request, _LIMITS).items()},
    )


def plan_to_response(plan: Plan) -> Any:
    options = [
        to_msg(
            msg.Option,
            option,
            _OPTION,
            legs=_legs_to_msg(option.legs),
            later_legs=_legs_to_msg(option.later_legs),
            forecast=to_msg(msg.Forecast, option.forecast, _FORECAST),
        )
        for option in plan.options
    ]
    chosen = plan.options.index(plan.chosen)
    return srv.PlanRoute.Response(options=options, chosen=chosen, meets_limit=plan.meets_limit)


def plan_from_response(response: Any) -> Plan:
    options = tuple(
        from_msg(
            Option,
            option,
            _OPTION,
            legs=_legs_from_msg(option.legs),
            later_legs=_legs_from_msg(option.later_legs),
            forecast=from_msg(Forecast, option.forecast, _FORECAST),
        )
        for option in response.options
    )
    return Plan(options, options[response.chosen], response.meets_limit)


def _legs_to_msg(legs: Sequence[Leg]) -> list[Any]:
    return [to_msg(msg.Leg, leg, _LEG, path=flat(leg.path)) for leg in legs]


def _legs_from_msg(legs: Any) -> tuple[Leg, ...]:
    return tuple(from_msg(Leg, leg, _LEG, path=polyline(leg.path)) for leg in legs)
