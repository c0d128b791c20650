"""Takes a sensor's value out of its message. rclpy's messages and a bag's look alike."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from phm_bt.health.model.inputs import Sensor, follow

#: Takes a time and a message. None means that the message says nothing of this sensor.
Extractor = Callable[[float, Any], float | None]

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
_MOST_SAMPLES = 100_000


class NoValueError(Exception):
    """The message is this sensor's, and gives no value that can be believed."""


def extractor(sensor: Sensor, is_ours: Callable[[Any, str], bool]) -> Extractor:
    """`is_ours` says whether a diagnostic status is this robot's, and has the name given."""
    if sensor.type == "imu":
        return _Rms(sensor)

    def extract(_: float, message: Any) -> float | None:
        if sensor.type == "diagnostic":
            value = _diagnostic(sensor, (s for s in message.status if is_ours(s, sensor.source)))
        else:
            value = {"battery": _battery, "joint_state": _joint}.get(sensor.type, _field)(
                sensor, message
            )
        return abs(value) if sensor.absolute and value is not None else value

    return extract


def level_of(status: Any) -> int:
    """rclpy gives a byte, and a bag a number."""
    return int(status.level[0] if isinstance(status.level, bytes) else status.level)


def _field(sensor: Sensor, message: Any) -> float | None:
    try:
        return sensor.raw_value(message)
    except (AttributeError, IndexError, TypeError, ValueError):
        raise NoValueError(f"{sensor.topic} has no number at {sensor.message_field}") from None


def _battery(sensor: Sensor, message: Any) -> float | None:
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


def _joint(sensor: Sensor, message: Any) -> float | None:
    names = list(message.name)
    if sensor.source not in names:  # several drivers share the topic
        return None
    values, place = getattr(message, sensor.message_field), names.index(sensor.source)
    if place >= len(values):
        raise NoValueError(f"{sensor.topic} gives no {sensor.message_field} of {sensor.source}")
    return float(values[place])


def _diagnostic(sensor: Sensor, statuses: Any) -> float | None:
    for status in statuses:
        if level_of(status) == 3:
            raise NoValueError(f"the status {status.name} is stale")
        for pair in status.values:
            if pair.key == sensor.key:
                if not (number := _NUMBER.fullmatch(pair.value)):
                    raise NoValueError(
                        f"{sensor.key} reads '{pair.value[:40]}', which is no number"
                    )
                return float(number[1])
        keys = ", ".join(pair.key for pair in status.values[:12]) or "none"
        raise NoValueError(f"the status {status.name} has no key {sensor.key}; it has {keys}")
    return None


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
