"""The health service's questions and answers, to and from ROS messages."""

from __future__ import annotations

import array
import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from phm_bt_interfaces import msg, srv

from phm_bt.errors import InputError, PhmError
from phm_bt.health.record.store_file import StoreError
from phm_bt.health.reports import Forecast, HealthReport, InputValue, PartHealth
from phm_bt.routing.queries import (
    Leg,
    Option,
    Plan,
    PlanRequest,
    Point,
    Polyline,
    RouteError,
    RouteFault,
    ScoreRequest,
)


def _names(kind: Any, message: Any, prefix: str = "", without: str = "") -> tuple[str, ...]:
    """The fields of a record that a released message has too."""
    held = message.get_fields_and_field_types()
    names = (field.name for field in dataclasses.fields(kind))
    return tuple(name for name in names if prefix + name in held and name not in without.split())


_REPORT = _names(HealthReport, msg.Health, without="unknown warnings")
_PART, _INPUT = _names(PartHealth, msg.Health, "part_"), _names(InputValue, msg.Health, "input_")
_DETAIL = _names(HealthReport, msg.HealthDetail, without="signals unknown_causes")
_PART_DETAIL = _names(PartHealth, msg.HealthDetail, "part_")
_FORECAST = _names(Forecast, msg.Forecast, without="unknown")
_OPTION = ("route", "speed_mps", "payload_kg", "trips")
_PLAN = ("payload_kg", "carried_kg", "min_potc", "max_detour_ratio")
_PLAN_LIMITS = ("max_speed_mps", "min_speed_mps", "max_payload_kg")  # 0 on the wire means none


def fields(source: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}


def flat(points: ArrayLike) -> array.array[float]:
    """rclpy takes an `array` as it is, and checks any other sequence item by item."""
    return array.array("d", np.asarray(points, float).tobytes())


def polyline(values: ArrayLike) -> Polyline:
    numbers = np.array(values, float)
    if len(numbers) % 2:
        raise InputError("points must be given as x, y, x, y, ...")
    return numbers.reshape(-1, 2)


def points(values: ArrayLike) -> tuple[Point, ...]:
    return tuple((x, y) for x, y in polyline(values).tolist())


def error_code(error: Exception) -> int:
    if isinstance(error, RouteError):
        return int(getattr(msg.ErrorCode, error.fault.name))
    if isinstance(error, StoreError):
        return int(msg.ErrorCode.STORE_FAULT)
    return int(
        msg.ErrorCode.BAD_REQUEST if isinstance(error, InputError) else msg.ErrorCode.INTERNAL
    )


def raise_error(response: Any) -> None:
    """Raises what the server raised, if anything."""
    code, text = response.error_code, response.error_msg
    if code == msg.ErrorCode.NONE:
        return
    for fault in RouteFault:
        if code == getattr(msg.ErrorCode, fault.name):
            raise RouteError(fault, text.removeprefix(f"{fault.name}: "))
    # Only a bad request is the asker's fault, for which the tree refuses a task.
    raise (InputError if code == msg.ErrorCode.BAD_REQUEST else PhmError)(text)


def health_to_msg(report: HealthReport) -> Any:
    message = msg.Health(unknown=report.unknown, warnings=report.warnings)
    for name in _REPORT:
        value = getattr(report, name)
        setattr(message, name, type(getattr(message, name))(value))
    for prefix, rows, names in (("part", report.parts, _PART), ("input", report.inputs, _INPUT)):
        for name in names:
            setattr(message, f"{prefix}_{name}", [getattr(row, name) for row in rows])
    return message


def health_from_msg(message: Any) -> HealthReport:
    return HealthReport(
        parts=tuple(map(PartHealth, *(getattr(message, f"part_{name}") for name in _PART))),
        inputs=tuple(map(InputValue, *(getattr(message, f"input_{name}") for name in _INPUT))),
        unknown=tuple(message.unknown),
        warnings=tuple(message.warnings),
        **fields(message, _REPORT),
    )


def detail_to_msg(report: HealthReport) -> Any:
    return msg.HealthDetail(
        health=health_to_msg(report),
        signals=report.signals,
        unknown_causes=report.unknown_causes,
        **{name: float(getattr(report, name)) for name in _DETAIL},
        **{f"part_{name}": [getattr(row, name) for row in report.parts] for name in _PART_DETAIL},
    )


def detail_from_msg(message: Any) -> HealthReport:
    report = health_from_msg(message.health)
    columns = (getattr(message, f"part_{name}") for name in _PART_DETAIL)
    parts = tuple(
        dataclasses.replace(part, **dict(zip(_PART_DETAIL, row, strict=True)))
        for part, *row in zip(report.parts, *columns, strict=True)
    )
    return dataclasses.replace(
        report,
        parts=parts,
        signals=tuple(message.signals),
        unknown_causes=tuple(message.unknown_causes),
        **fields(message, _DETAIL),
    )


def forecast_to_msg(forecast: Forecast) -> Any:
    return msg.Forecast(unknown=forecast.unknown, **fields(forecast, _FORECAST))


def forecast_from_msg(message: Any) -> Forecast:
    return Forecast(unknown=tuple(message.unknown), **fields(message, _FORECAST))


def score_to_request(request: ScoreRequest) -> Any:
    return srv.ScoreRoutes.Request(
        routes=[msg.Route(legs=_legs_to_msg(legs)) for legs in request.routes],
        method=request.method,
        mission_h=float(request.mission_h),
        reference_m=float(request.reference_m),
    )


def score_from_request(request: Any) -> ScoreRequest:
    routes = tuple(_legs_from_msg(route.legs) for route in request.routes)
    return ScoreRequest(routes, request.method, request.mission_h, request.reference_m)


def plan_to_request(request: PlanRequest) -> Any:
    limits = fields(request, _PLAN_LIMITS)
    return srv.PlanRoute.Request(
        start=flat(request.start),
        stops=flat(request.stops),
        max_trips=request.max_trips,
        **{name: float(value) for name, value in fields(request, _PLAN).items()},
        **{name: 0.0 if math.isinf(value) else float(value) for name, value in limits.items()},
    )


def plan_from_request(request: Any) -> PlanRequest:
    if len(request.start) != 2:
        raise InputError("start must be x, y")
    limits: dict[str, Any] = {n: v or math.inf for n, v in fields(request, _PLAN_LIMITS).items()}
    return PlanRequest(
        start=points(request.start)[0],
        stops=points(request.stops),
        max_trips=request.max_trips,
        **fields(request, _PLAN),
        **limits,
    )


def plan_to_response(plan: Plan) -> Any:
    options = [
        msg.Option(
            legs=_legs_to_msg(option.legs),
            later_legs=_legs_to_msg(option.later_legs),
            forecast=forecast_to_msg(option.forecast),
            **fields(option, _OPTION),
        )
        for option in plan.options
    ]
    chosen = plan.options.index(plan.chosen)
    return srv.PlanRoute.Response(options=options, chosen=chosen, meets_limit=plan.meets_limit)


def plan_from_response(response: Any) -> Plan:
    options = tuple(
        Option(
            legs=_legs_from_msg(option.legs),
            later_legs=_legs_from_msg(option.later_legs),
            forecast=forecast_from_msg(option.forecast),
            **fields(option, _OPTION),
        )
        for option in response.options
    )
    return Plan(options, options[response.chosen], response.meets_limit)


def _legs_to_msg(legs: tuple[Leg, ...]) -> list[Any]:
    return [
        msg.Leg(
            path=flat(leg.path), speed_mps=float(leg.speed_mps), payload_kg=float(leg.payload_kg)
        )
        for leg in legs
    ]


def _legs_from_msg(legs: Any) -> tuple[Leg, ...]:
    return tuple(Leg(polyline(leg.path), leg.speed_mps, leg.payload_kg) for leg in legs)
