"""The conditions that a model depends on, and the sensors that measure them."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from phm_bt.files.formula import Formula

SPEED = "speed"
PAYLOAD = "payload"
#: The odometry's signed speed and its rate of turn, as signals, where a condition needs them.
FORWARD, TURNING = "forward_mps", "turning_rps"

# By sensor type: the ROS message, and its field that holds the value.
_MESSAGES = {
    "temperature": ("sensor_msgs/msg/Temperature", "temperature"),
    "relative_humidity": ("sensor_msgs/msg/RelativeHumidity", "relative_humidity"),
    "float64": ("std_msgs/msg/Float64", "data"),
    "battery": ("sensor_msgs/msg/BatteryState", "percentage"),
    "odometry": ("nav_msgs/msg/Odometry", "twist"),
    "joint_state": ("sensor_msgs/msg/JointState", "effort"),
    "imu": ("sensor_msgs/msg/Imu", "linear_acceleration"),
    "diagnostic": ("diagnostic_msgs/msg/DiagnosticArray", ""),
}
SENSOR_TYPES = tuple(name for name in _MESSAGES if name != "odometry")


@dataclass(frozen=True)
class Sensor:
    topic: str
    type: str  # a key of _MESSAGES, or any message type as package/msg/Name
    timeout_s: float
    unknown: float  # the pessimistic value, taken while there is no valid reading
    scale: float = 1.0  # from the message's unit to the input's
    range: tuple[float, float] = (-math.inf, math.inf)  # a scaled reading outside it is invalid
    field: str = ""  # a path in the message, such as drivers[0].current
    offset: float = 0.0  # added after scaling
    slack: tuple[float, float] = (0.0, 0.0)  # this far outside the range counts as on its edge
    quantity: str = ""  # temperature, humidity or charge, whose usual wrong units are known
    source: str = ""  # the joint, or the diagnostic status
    key: str = ""  # of the diagnostic status
    window_s: float = 1.0  # of an IMU's RMS
    absolute: bool = False
    ignore_present: bool = False  # the driver never sets BatteryState.present
    stuck_after_s: float = math.inf
    trusted: bool = False  # any reading in its range is believed
    learns_period: bool = False  # its own pace says when it is silent, in place of the timeout

    @property
    def message_type(self) -> str:
        return _MESSAGES[self.type][0] if self.type in _MESSAGES else self.type

    @property
    def message_field(self) -> str:
        return self.field or _MESSAGES[self.type][1]

    def raw_value(self, message: Any) -> float:
        """What the message's field says, before scaling. Odometry gives the speed."""
        if self.type == "odometry":
            linear = message.twist.twist.linear
            return math.hypot(linear.x, linear.y)
        return float(follow(message, self.message_field))


def follow(message: Any, path: str) -> Any:
    """The field at a path such as `drivers[0].current`."""
    for step in _steps(path):
        message = message[step] if isinstance(step, int) else getattr(message, step)
    return message


@functools.cache
def _steps(path: str) -> tuple[str | int, ...]:
    return tuple(int(step) if step.isdigit() else step for step in re.findall(r"\w+", path))


@dataclass(frozen=True)
class Input:
    default: float  # for a derived input, its formula's value at the other defaults
    unit: str = ""
    formula: Formula | None = None
    sensor: Sensor | None = None
    time_constant_s: float = 0.0  # how slowly the real value follows the prediction
    is_variable: bool = False  # a step in the user's formulas, not worth showing
    fixed: bool = False

    def predict(self, given: Any, earlier: Mapping[str, Any]) -> Any:
        if self.fixed:
            return self.default
        if given is not None and not isinstance(given, np.ndarray):
            return given
        own = self.default if self.formula is None else self.formula(earlier)
        return own if given is None else np.where(np.isnan(given), own, given)


@dataclass(frozen=True)
class Correction:
    """What a sensor says about predictions made for other places and speeds."""

    offset: float = 0.0  # the last valid reading, less its prediction
    reading: float = math.inf
    at_least: float | None = None  # an unknown sensor's pessimistic value is one of these two
    at_most: float | None = None

    def apply(self, predicted: Any) -> Any:
        value = predicted + self.offset
        if self.offset < 0.0:
            # A furnace that is switched off must not make the rest of the floor look frozen.
            value = np.maximum(value, np.minimum(predicted, self.reading))
        if self.at_least is not None:
            return np.maximum(np.maximum(value, predicted), self.at_least)
        if self.at_most is not None:
            return np.minimum(np.minimum(value, predicted), self.at_most)
        return value
