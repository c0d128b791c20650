"""Publishes a simulated vehicle's readings on the topics that its model names."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from rclpy.node import Node

from phm_bt.health.inputs import PAYLOAD, Sensor
from phm_bt.health.model import RobotModel
from phm_bt.ros.sensors import message_class, sensors_of
from phm_bt.routing.queries import Point


class SensorPublishers:
    """A sensor that is missing from the readings stays silent."""

    def __init__(self, node: Node, model: RobotModel, without: tuple[str, ...] = ()) -> None:
        self._node = node
        self._sensors = {name: s for name, s in sensors_of(model).items() if name not in without}
        self._has_scales = PAYLOAD in model.sensors
        topics = {sensor.topic: message_class(sensor) for sensor in self._sensors.values()}
        self._publishers = {t: node.create_publisher(kind, t, 1) for t, kind in topics.items()}

    @property
    def are_heard(self) -> bool:
        return all(each.get_subscription_count() for each in self._publishers.values())

    def publish(self, readings: Mapping[str, float], position: Point, payload_kg: float) -> None:
        readings = readings if self._has_scales else {**readings, PAYLOAD: payload_kg}
        messages: dict[str, Any] = {}  # a battery's message may carry several inputs
        for name, sensor in self._sensors.items():
            if name in readings:
                if sensor.topic not in messages:
                    messages[sensor.topic] = _blank(sensor)
                _fill(messages[sensor.topic], sensor, float(readings[name]), position)
        stamp = self._node.get_clock().now().to_msg()
        for topic, message in messages.items():
            if hasattr(message, "header"):
                message.header.stamp = stamp
            self._publishers[topic].publish(message)


def _blank(sensor: Sensor) -> Any:
    fields = ("percentage", "temperature", "current", "voltage") if sensor.type == "battery" else ()
    return message_class(sensor)(**dict.fromkeys(fields, math.nan))


def _fill(message: Any, sensor: Sensor, value: float, position: Point) -> None:
    if sensor.type != "odometry":
        setattr(message, sensor.message_field, value)
        return
    message.header.frame_id, message.child_frame_id = "map", "base_link"
    message.pose.pose.position.x, message.pose.pose.position.y = map(float, position)
    message.twist.twist.linear.x = value
