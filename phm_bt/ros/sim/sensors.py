"""Publishes a simulated vehicle's readings on the topics that its model names."""

from __future__ import annotations

import importlib
import math
import numbers
import re
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from rclpy.node import Node

from phm_bt.health.model.inputs import PAYLOAD, Sensor
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.ros.server.sensors import message_class, sensors_of
from phm_bt.routing.queries import Point

_BATTERY_FIELDS = ("percentage", "temperature", "current", "voltage", "charge", "capacity")
_DESIGN_AH = 20.0


class SensorPublishers:
    """A sensor that is missing from the readings stays silent."""

    def __init__(self, node: Node, model: RobotModel, without: tuple[str, ...] = ()) -> None:
        self._node = node
        sensors = {**sensors_of(model), **model.signals}
        self._sensors = {name: s for name, s in sensors.items() if name not in without}
        self._sign = 1.0
        self._has_scales = PAYLOAD in model.sensors
        topics = {sensor.topic: message_class(sensor) for sensor in self._sensors.values()}
        self._publishers = {t: node.create_publisher(kind, t, 1) for t, kind in topics.items()}

    @property
    def are_heard(self) -> bool:
        return all(each.get_subscription_count() for each in self._publishers.values())

    def publish(self, readings: Mapping[str, float], position: Point, payload_kg: float) -> None:
        readings = readings if self._has_scales else {**readings, PAYLOAD: payload_kg}
        self._sign = -self._sign
        messages = messages_of(self._sensors, readings, position, self._sign)
        stamp = self._node.get_clock().now().to_msg()
        for topic, message in messages.items():
            if hasattr(message, "header"):
                message.header.stamp = stamp
            self._publishers[topic].publish(message)


def messages_of(
    sensors: Mapping[str, Sensor], readings: Mapping[str, float], position: Point, sign: float
) -> dict[str, Any]:
    """By topic, since one message may carry several readings. `sign` flips from call to call."""
    messages: dict[str, Any] = {}
    for name, sensor in sensors.items():
        if name in readings:
            if sensor.topic not in messages:
                messages[sensor.topic] = _blank(sensor)
            _fill(messages[sensor.topic], sensor, float(readings[name]), position, sign)
    return messages


def _blank(sensor: Sensor) -> Any:
    if sensor.type != "battery":
        return message_class(sensor)()
    return message_class(sensor)(present=True, **dict.fromkeys(_BATTERY_FIELDS, math.nan))


def _fill(message: Any, sensor: Sensor, value: float, position: Point, sign: float) -> None:
    field = sensor.message_field
    if sensor.type == "odometry":
        message.header.frame_id, message.child_frame_id = "map", "base_link"
        message.pose.pose.position.x, message.pose.pose.position.y = map(float, position)
        message.twist.twist.linear.x = value
    elif sensor.type == "battery" and field == "capacity_ratio":
        message.capacity, message.design_capacity = value * _DESIGN_AH, _DESIGN_AH
    elif sensor.type == "battery" and field == "internal_resistance":
        message.current = -5.0 - 2.0 * sign
        message.voltage = 24.0 + value * message.current
    elif sensor.type == "battery" and field == "usable_energy":
        pass  # no one message can carry it
    elif sensor.type == "joint_state":
        if sensor.source not in message.name:
            message.name.append(sensor.source)
            for column in (message.position, message.velocity, message.effort):
                column.append(math.nan)
        getattr(message, field)[message.name.index(sensor.source)] = value
    elif sensor.type == "diagnostic":
        if all(status.name != sensor.source for status in message.status):
            message.status.append(DiagnosticStatus(name=sensor.source))
        status = next(each for each in message.status if each.name == sensor.source)
        status.values.append(KeyValue(key=sensor.key, value=repr(value)))
    elif sensor.type == "imu":  # a square wave, whose RMS is the value
        _assign(message, field if "." in field else f"{field}.x", sign * value)
    else:
        _assign(message, field, value)


def _assign(message: Any, path: str, value: float) -> None:
    """Sets the field at a path such as `drivers[0].current`, and lengthens lists to reach it."""
    steps = re.findall(r"(\w+)(?:\[(\d+)\])?", path)
    for place, (name, index) in enumerate(steps, 1):
        found = getattr(message, name)
        while index and len(found) <= int(index):
            kind = re.findall(r"[\w/]+", message.get_fields_and_field_types()[name])[1]
            package, _, item = kind.rpartition("/")
            found.append(
                getattr(importlib.import_module(f"{package}.msg"), item)() if package else 0
            )
        if place < len(steps):
            message = found[int(index)] if index else found
        elif index:
            found[int(index)] = _like(found[int(index)], value)
        else:
            setattr(message, name, _like(found, value))


def _like(old: Any, value: float) -> Any:
    kind: Any = type(old)
    return kind(round(value)) if isinstance(old, numbers.Integral) else value
