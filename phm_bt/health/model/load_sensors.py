"""Reads a model file's sensors: those of inputs, of condition signals, of speed and of charge."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from phm_bt.errors import suggestion
from phm_bt.files.document import Document, KeyPath
from phm_bt.health.condition.battery_signals import DERIVED
from phm_bt.health.model.inputs import FORWARD, PAYLOAD, SENSOR_TYPES, TURNING, Sensor
from phm_bt.health.model.robot_model import Part
from phm_bt.health.reports import ODOMETRY
from phm_bt.health.sensing.units import UNITS, UnitConversion

DEFAULT_TIMEOUT_S = 3.0
# Of running time. Many condition monitors report only a few times an hour.
_SIGNAL_TIMEOUT_S = 3600.0
# A battery's energy and resistance show only while it is worked, which may not be for weeks.
_DERIVED_TIMEOUT_S = 30 * 86400.0
# Odometry this far past the top speed is a glitch, such as a reset of the wheel counters.
_BELIEVABLE_SPEED_RATIO = 3.0
# Gauges pass the ends of their scale. A full TurtleBot3 reads 117%.
_CHARGE_SLACK = (0.05, 0.25)
_MESSAGE_TYPE = re.compile(r"[a-z]\w*/(msg/)?[A-Z]\w*")
_PATH = re.compile(r"[A-Za-z]\w*(\.[A-Za-z]\w*|\[[^\[\]]{1,200}\])*")
# By quantity: the input's unit, the scale from the message's, the believable range and its slack.
_QUANTITIES = {
    "temperature": ("°C", 1.0, (-80.0, 300.0), (0.0, 0.0)),
    "humidity": ("%", 100.0, (0.0, 100.0), (0.0, 5.0)),
}
_ANY_QUANTITY = ("", 1.0, (-math.inf, math.inf), (0.0, 0.0))
_OWNERS = {
    "joint": "joint_state",
    "status": "diagnostic",
    "key": "diagnostic",
    "window_s": "imu",
    "ignore_present": "battery",
}
_NEEDED = {"joint_state": ("joint",), "diagnostic": ("status", "key"), "battery": ("field",)}
_FIELDS = {
    "battery": (
        "temperature",
        "current",
        "voltage",
        "charge",
        "capacity",
        "capacity_ratio",
        *DERIVED,
    ),
    "joint_state": ("position", "velocity", "effort"),
    "imu": tuple(
        f"{vector}{axis}"
        for vector in ("linear_acceleration", "angular_velocity")
        for axis in ("", ".x", ".y", ".z")
    ),
}


def read_sensor(
    document: Document,
    path: KeyPath,
    spec: Mapping[str, Any],
    name: str,
    timeout_s: float = DEFAULT_TIMEOUT_S,
) -> tuple[str, Sensor]:
    """Gives the unit of its readings too."""
    kind = _kind(document, path, spec)
    measure = spec.get("field") if kind == "battery" else kind
    quantity = {"temperature": "temperature", "relative_humidity": "humidity"}.get(
        measure or "", ""
    )
    unit, scale, believable, slack = _QUANTITIES.get(quantity, _ANY_QUANTITY)
    if name == PAYLOAD:
        # An empty scale reads a little either side of zero.
        rated_kg = document.data.get("robot", {}).get("max_payload_kg", 1e5)
        quantity, believable = "mass", (-0.05 * rated_kg, 3.0 * rated_kg)
    conversion = _conversion(document, path, spec, quantity, UnitConversion(scale))
    low, high = spec.get("range", believable)
    if low >= high:
        raise document.error((*path, "range"), "the lowest value comes first")
    window_s = spec.get("window_s", 1.0)
    return unit, Sensor(
        topic=spec["topic"],
        type=kind,
        timeout_s=spec.get("timeout_s", timeout_s + (window_s if kind == "imu" else 0.0)),
        unknown=float(spec.get("unknown", math.inf)),
        scale=conversion.scale,
        range=(low, high),
        field=spec.get("field", ""),
        offset=conversion.offset,
        slack=slack,
        quantity=quantity,
        source=spec.get("joint", spec.get("status", "")),
        key=spec.get("key", ""),
        window_s=window_s,
        **_flags(spec),
    )


def read_signals(document: Document, input_names: Collection[str]) -> dict[str, Sensor]:
    signals = {}
    for name, spec in document.data.get("signals", {}).items():
        if name in input_names or name == ODOMETRY:
            raise document.error(("signals", name), "an input has this name already")
        is_derived = spec["type"] == "battery" and spec.get("field") in DERIVED
        timeout_s = _DERIVED_TIMEOUT_S if is_derived else _SIGNAL_TIMEOUT_S
        _, sensor = read_sensor(document, ("signals", name), spec, name, timeout_s)
        learns_period = not (is_derived or "timeout_s" in spec)
        signals[name] = dataclasses.replace(sensor, learns_period=learns_period)
    return signals


def motion_signals(odometry: Sensor, parts: Iterable[Part]) -> dict[str, Sensor]:
    """Those of the odometry that the parts' conditions are judged by."""
    used = {name for part in parts for each in part.conditions.values() for name in each.like_work}
    plain = Sensor(odometry.topic, odometry.message_type, odometry.timeout_s, math.inf)
    return {
        name: dataclasses.replace(plain, field=f"twist.twist.{field}", scale=scale)
        for name, field, scale in ((FORWARD, "linear.x", odometry.scale), (TURNING, "angular.z", 1))
        if name in used
    }


def odometry_sensor(spec: Mapping[str, Any], max_speed_mps: float) -> Sensor:
    return Sensor(
        topic=spec.get("topic", "odom"),
        type="odometry",
        timeout_s=spec.get("timeout_s", DEFAULT_TIMEOUT_S),
        unknown=max_speed_mps,
        scale=UNITS["speed"][spec.get("unit", "m/s")].scale,
        range=(0.0, _BELIEVABLE_SPEED_RATIO * max_speed_mps),
    )


def charge_sensor(spec: Mapping[str, Any]) -> Sensor:
    return Sensor(
        topic=spec.get("topic", "battery_state"),
        type="battery",
        timeout_s=spec.get("timeout_s", DEFAULT_TIMEOUT_S),
        unknown=float(spec.get("unknown", 0.0)),
        scale=UNITS["charge"][spec.get("scale", "fraction")].scale,
        range=(0.0, 1.0),
        field="percentage",
        slack=_CHARGE_SLACK,
        quantity="charge",
        **_flags(spec),
    )


def _flags(spec: Mapping[str, Any]) -> dict[str, Any]:
    keys = ("absolute", "ignore_present", "stuck_after_s", "trusted")
    return {key: spec[key] for key in keys if key in spec}


def _kind(document: Document, path: KeyPath, spec: Mapping[str, Any]) -> str:
    """The sensor's type, once its other keys are seen to suit it."""
    kind: str = spec["type"]
    is_message = bool(_MESSAGE_TYPE.fullmatch(kind))
    if not is_message and kind not in SENSOR_TYPES:
        cause = f"'{kind}' is no sensor type, and no message type such as std_msgs/msg/Float32"
        raise document.error((*path, "type"), cause + suggestion(kind, SENSOR_TYPES))
    for key, owner in _OWNERS.items():
        if key in spec and kind != owner:
            raise document.error((*path, key), f"'{key}' goes with the type {owner}")
    for key in ("field",) if is_message else _NEEDED.get(kind, ()):
        if key not in spec:
            raise document.error(path, f"the type {kind} needs the key '{key}'")
    if (field := spec.get("field")) is not None:
        if is_message and not _PATH.fullmatch(field):
            raise document.error((*path, "field"), "is no path, such as drivers[0].current")
        if not is_message and field not in _FIELDS.get(kind, ()):
            hint = suggestion(field, _FIELDS.get(kind, ())) or "; give its message type instead"
            raise document.error((*path, "field"), f"the type {kind} has no 'field' {field}{hint}")
    return f"{kind.split('/')[0]}/msg/{kind.split('/')[-1]}" if is_message else kind


def _conversion(
    document: Document, path: KeyPath, spec: Mapping[str, Any], quantity: str, usual: UnitConversion
) -> UnitConversion:
    if "unit" not in spec:
        return UnitConversion(spec.get("scale", usual.scale), spec.get("offset", 0.0))
    if "scale" in spec or "offset" in spec:
        raise document.error((*path, "unit"), "give either a unit, or a scale and an offset")
    units = UNITS.get(quantity) or UNITS["temperature"] | UNITS["speed"] | UNITS["mass"]
    if spec["unit"] not in units:
        raise document.error((*path, "unit"), f"does not suit it{suggestion(spec['unit'], units)}")
    return units[spec["unit"]]
