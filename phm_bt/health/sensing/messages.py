"""Takes a sensor's value out of its message. rclpy's messages and a bag's look alike."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from phm_bt.health.condition.battery_signals import DERIVED
from phm_bt.health.model.inputs import Sensor, follow
from phm_bt.health.sensing.ownership import UNSIGNED
from phm_bt.health.sensing.senders import NoValueError, Value

#: Takes a time and a message, and gives each sender's value of the sensor that it holds.
Extractor = Callable[[float, Any], Iterable[tuple[object, Value]]]

ERROR, STALE = 2, 3

_BATTERY_FAULTS = {
    2: "it is overheated",
    3: "it is dead",
    4: "an overvoltage",
    5: "a failure",
    6: "it is too cold",
    7: "that its watchdog has expired",
    8: "that its safety timer has expired",
}
# A diagnostic's value is text, often with a unit after the number.
_NUMBER = re.compile(r"\s*([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)\s*([^\d.,\s].*)?", re.DOTALL)
_UNIT = re.compile(r"([umµk]?)(A|V|W|Ah|Wh|Hz|g|N|Nm|Pa|s|m)|(?:°|deg ?)?([CFK])")
_PREFIXES = {"u": 1e-6, "µ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3}
_STEP = re.compile(r"(\w+)|\[([^\]]+)\]")
_NAME_LISTS = ("name", "names", "joint_names", "interface_names")
_MOST_SAMPLES = 100_000


def extractor(sensor: Sensor, is_ours: Callable[[Any], bool | None], unit: str = "") -> Extractor:
    """`is_ours` judges a diagnostic status, as `Ownership` does. `unit` is that of the input."""
    read: Callable[[float, Any], float | None]
    if sensor.type == "imu":
        read = _Rms(sensor)
    elif sensor.type == "diagnostic":
        read = _StatusValue(sensor, is_ours, unit)
    elif sensor.type == "battery" and sensor.field in DERIVED:
        read = DERIVED[sensor.field]()
    elif sensor.type in ("battery", "joint_state"):
        read = functools.partial(_battery if sensor.type == "battery" else _joint, sensor)
    else:
        read = _Field(sensor)

    def extract(time_s: float, message: Any) -> Iterator[tuple[object, Value]]:
        for each in message.status if sensor.type == "diagnostic" else (message,):
            try:
                if (value := read(time_s, each)) is not None:
                    yield _sender(sensor, each), abs(value) if sensor.absolute else value
            except NoValueError as error:
                yield _sender(sensor, each), error

    return extract


def level_of(status: Any) -> int:
    """rclpy gives a byte, and a bag a number."""
    return int(status.level[0] if isinstance(status.level, bytes) else status.level)


def _sender(sensor: Sensor, message: Any) -> object:
    """What tells a message's sender from others, since ROS does not say who it was."""
    if sensor.type == "diagnostic":
        return f"{message.name} {message.hardware_id}".rstrip()
    if sensor.type == "joint_state":
        return frozenset(message.name), bool(len(getattr(message, sensor.message_field)))
    frame = getattr(getattr(message, "header", None), "frame_id", "")
    return "" if sensor.type in ("odometry", "imu") else (frame, getattr(message, "location", ""))


class _Field:
    """The number at a path. In a list whose items have names, it goes by the name.

    A number in the path stands for the name that it had in the first message, since such lists
    change their order.
    """

    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        self._steps = [list(each) for each in _STEP.findall(sensor.message_field)]
        self._has_lists = any(item for _, item in self._steps)

    def __call__(self, _: float, message: Any) -> float:
        try:
            if not self._has_lists:
                return self._sensor.raw_value(message)
            holder = None
            for step in self._steps:
                field, item = step
                if field:
                    holder, message = message, getattr(message, field)
                    continue
                names = _names(holder, message)
                if item.isdigit() and int(item) < len(names) and names.count(names[int(item)]) == 1:
                    step[1] = item = names[int(item)] or item
                holder, message = None, message[int(item) if item.isdigit() else names.index(item)]
            return float(message)
        except (AttributeError, IndexError, TypeError, ValueError):
            path = "".join(f".{field}" if field else f"[{item}]" for field, item in self._steps)
            raise NoValueError(f"{self._sensor.topic} has no number at {path[1:]}") from None


def _names(holder: Any, items: Any) -> list[str]:
    """Of a list's items, from a list beside it or from the items. Empty where they have none."""
    for field in _NAME_LISTS:
        names = getattr(holder, field, None)
        if isinstance(names, list) and len(names) == len(items):
            return names
    return [each.name for each in items] if len(items) and hasattr(items[0], "name") else []


def _battery(sensor: Sensor, _: float, message: Any) -> float | None:
    if not message.present and not sensor.ignore_present:
        raise NoValueError(
            "the battery is reported absent; if its driver never sets `present`, "
            "give the sensor `ignore_present: true`"
        )
    if sensor.field == "capacity_ratio":
        if not message.design_capacity > 0.0:
            raise NoValueError("the battery reports no design_capacity")
        return float(message.capacity / message.design_capacity)
    if sensor.field == "capacity" and message.capacity == 0.0:
        raise NoValueError("the battery reports no capacity")
    if sensor.field != "percentage":
        return sensor.raw_value(message)
    if fault := _BATTERY_FAULTS.get(message.power_supply_health):
        raise NoValueError(f"the battery reports {fault}")
    full = message.capacity if message.capacity > 0.0 else message.design_capacity
    is_unset = math.isnan(message.percentage) or (message.percentage == 0.0 < message.charge)
    if is_unset and full > 0.0 and message.charge >= 0.0:
        return float(message.charge / full / sensor.scale)
    return float(message.percentage)


def _joint(sensor: Sensor, _: float, message: Any) -> float | None:
    names = list(message.name)
    if sensor.source not in names:  # several drivers share the topic
        return None
    values, place = getattr(message, sensor.message_field), names.index(sensor.source)
    if place >= len(values):
        raise NoValueError(f"{sensor.topic} gives no {sensor.message_field} of {sensor.source}")
    return float(values[place])


class _StatusValue:
    """The number under a key of a diagnostic status, which may be written in several units."""

    def __init__(self, sensor: Sensor, is_ours: Callable[[Any], bool | None], unit: str) -> None:
        self._sensor, self._is_ours = sensor, is_ours
        self._unit = _UNIT.fullmatch(unit) if sensor.scale == 1.0 and not sensor.offset else None
        self._written: set[str] = set()

    def __call__(self, _: float, status: Any) -> float | None:
        is_ours, key = self._is_ours(status), self._sensor.key
        if is_ours is None:
            raise NoValueError(f"the status {status.name} is left out: {UNSIGNED}")
        if not is_ours:
            return None
        if level_of(status) == STALE:
            raise NoValueError(f"the status {status.name} is stale")
        for pair in status.values:
            if pair.key == key:
                if not (number := _NUMBER.fullmatch(pair.value)):
                    raise NoValueError(f"{key} reads '{pair.value[:40]}', which is no number")
                return float(number[1]) * self._scale((number[4] or "").split("(")[0].strip())
        keys = ", ".join(pair.key for pair in status.values[:12]) or "none"
        raise NoValueError(f"the status {status.name} has no key {key}; it has {keys}")

    def _scale(self, text: str) -> float:
        if not (unit := _UNIT.fullmatch(text)):
            return 1.0
        if self._unit and unit[2] and unit[2] == self._unit[2]:
            return _PREFIXES[unit[1]] / _PREFIXES[self._unit[1]]
        self._written.add(unit[3] or text)
        if len(self._written) > 1:
            units = " and ".join(sorted(self._written))
            raise NoValueError(f"{self._sensor.key} comes in {units}; give the input a `unit`")
        return 1.0


class _Rms:
    """Of each window about its own mean, so that gravity and a sensor's bias drop out."""

    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        self._samples: list[tuple[float, ...]] = []
        self._from_s = math.nan

    def __call__(self, time_s: float, message: Any) -> float | None:
        rms, elapsed_s = None, time_s - self._from_s
        if not 0.0 <= elapsed_s < self._sensor.window_s or len(self._samples) >= _MOST_SAMPLES:
            if len(self._samples) > 1 and 0.0 < elapsed_s < 2.0 * self._sensor.window_s:
                with np.errstate(all="ignore"):
                    rms = math.sqrt(np.var(self._samples, axis=0).sum())
            self._samples, self._from_s = [], time_s
        vector = self._sensor.message_field.partition(".")[0]
        if getattr(message, f"{vector}_covariance")[0] == -1.0:
            raise NoValueError(f"the IMU says that it does not measure {vector}")
        value = follow(message, self._sensor.message_field)
        self._samples.append((value.x, value.y, value.z) if hasattr(value, "x") else (value,))
        return rms
