"""Health reports and errors, to and from ROS messages, and what all conversions share."""

from __future__ import annotations

import array
import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from phm_bt_interfaces import msg, srv

from phm_bt.errors import InputError, PhmError
from phm_bt.health.record.store_file import StoreError
from phm_bt.health.reports import HealthQuery, HealthReport, InputValue, PartHealth, Prices
from phm_bt.routing.queries import Point, Polyline, RouteError, RouteFault

T = TypeVar("T")


def field_names(kind: Any, *without: str) -> tuple[str, ...]:
    """The fields of a dataclass. Its message has the same names."""
    return tuple(field.name for field in dataclasses.fields(kind) if field.name not in without)


_QUERY, _REPORT = field_names(HealthQuery), field_names(HealthReport, "parts", "inputs")
_PART, _INPUT = field_names(PartHealth), field_names(InputValue)
_NUMBERS = {"double": float, "boolean": bool}


def fields(source: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}


def to_msg(kind: Any, source: Any, names: tuple[str, ...], **others: Any) -> Any:
    """A message with the named fields of `source`. rclpy aborts on an int in a float's place."""
    message, types = kind(**others), kind.get_fields_and_field_types()
    for name in names:
        value, number = getattr(source, name), _NUMBERS.get(types[name])
        setattr(message, name, number(value) if number else value)
    return message


def from_msg(kind: Callable[..., T], message: Any, names: tuple[str, ...], **others: Any) -> T:
    """A dataclass with the named fields of `message`, whose lists become tuples."""
    values = fields(message, names)
    lists = {name: tuple(each) for name, each in values.items() if isinstance(each, list)}
    return kind(**values | lists, **others)


def price_fields(prices: Prices | None) -> dict[str, float]:
    """The two price fields of a request. Both are 0 where it has no prices."""
    return {name: float(getattr(prices, name)) if prices else 0.0 for name in field_names(Prices)}


def prices_from_msg(message: Any) -> Prices | None:
    prices = message.breakdown_cost_h, message.service_cost_h
    return Prices(*prices) if any(prices) else None


def flat(points: ArrayLike) -> array.array[float]:
    """Points as x, y, x, y, ... in an `array`, which rclpy takes without checking each item."""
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


def query_to_request(query: HealthQuery) -> Any:
    return to_msg(srv.GetHealth.Request, query, _QUERY)


def query_from_request(request: Any) -> HealthQuery:
    return from_msg(HealthQuery, request, _QUERY)


def health_to_msg(report: HealthReport) -> Any:
    message = to_msg(msg.Health, report, _REPORT)
    for prefix, rows, names in (("part", report.parts, _PART), ("input", report.inputs, _INPUT)):
        for name in names:
            setattr(message, f"{prefix}_{name}", [getattr(row, name) for row in rows])
    return message


def health_from_msg(message: Any) -> HealthReport:
    parts = map(PartHealth, *(getattr(message, f"part_{name}") for name in _PART))
    inputs = map(InputValue, *(getattr(message, f"input_{name}") for name in _INPUT))
    return from_msg(HealthReport, message, _REPORT, parts=tuple(parts), inputs=tuple(inputs))
