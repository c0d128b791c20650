"""Feeds the health monitor from the topics that its model names."""

from __future__ import annotations

import functools
import importlib
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from phm_bt.errors import InputError
from phm_bt.health.inputs import PAYLOAD, SPEED, Sensor
from phm_bt.health.model import RobotModel
from phm_bt.ros.nodes import READINGS, now_s
from phm_bt.routing.service import HealthService

_DIAGNOSTICS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_OPTIONAL_PAYLOAD = Sensor("payload", "float64", timeout_s=0.0, unknown=0.0)


def message_class(sensor: Sensor) -> Any:
    package, _, name = sensor.message_type.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


def sensors_of(model: RobotModel) -> dict[str, Sensor]:
    """A model with no payload sensor still hears the `payload` topic, and never misses it."""
    return {PAYLOAD: _OPTIONAL_PAYLOAD, **model.sensors}


class SensorFeed:
    """A reading counts from its arrival, since drivers' stamps come from many clocks."""

    def __init__(self, node: Node, service: HealthService, map_frame: str) -> None:
        self._node, self._service, self._map_frame = node, service, map_frame
        self._subscriptions: dict[tuple[str, Sensor], Any] = {}
        self._model: RobotModel | None = None
        #: Of each sensor that cannot be subscribed to, and so stays unknown.
        self.errors: list[str] = []
        node.create_subscription(DiagnosticArray, "/diagnostics", self._diagnose, _DIAGNOSTICS)
        node.create_subscription(PoseStamped, "robot_pose", self._locate, READINGS)
        self.follow_model()

    def follow_model(self) -> None:
        """Call it on the node's thread. Subscriptions that an edit left alone are kept."""
        model = self._service.monitor.model
        if model is self._model:
            return
        self._model, self.errors, wanted = model, [], sensors_of(model).items()
        self._parts = [(p.diagnostic, name) for name, p in model.parts.items() if p.diagnostic]
        for key in [key for key in self._subscriptions if key not in wanted]:
            self._node.destroy_subscription(self._subscriptions.pop(key))
        for name, sensor in [key for key in wanted if key not in self._subscriptions]:
            try:
                self._subscriptions[name, sensor] = self._node.create_subscription(
                    message_class(sensor),
                    sensor.topic,
                    functools.partial(self._read, name, sensor),
                    READINGS,
                )
            except Exception as error:  # rclpy has several, for a bad name and a clash of types
                self.errors.append(f"{model.file}: {name} cannot read {sensor.topic}: {error}")

    def _read(self, name: str, sensor: Sensor, message: Any) -> None:
        monitor = self._service.monitor
        with monitor.lock:
            if name not in monitor.model.inputs:  # the model was edited a moment ago
                return
            if name != SPEED:
                monitor.observe(now_s(self._node), name, sensor.raw_value(message))
                return
            place, on_map = message.pose.pose.position, message.header.frame_id == self._map_frame
            position = (place.x, place.y) if on_map else None
            monitor.observe_motion(now_s(self._node), position, sensor.raw_value(message))

    def _locate(self, message: Any) -> None:
        if message.header.frame_id == self._map_frame:
            position = message.pose.position
            self._service.monitor.observe_position((position.x, position.y))

    def _diagnose(self, message: Any) -> None:
        for status in message.status:
            if status.level != DiagnosticStatus.ERROR:
                continue
            for name, part in self._parts:
                # diagnostic_updater puts its node's name first.
                if status.name == name or status.name.endswith(f": {name}"):
                    try:
                        self._service.report_failed(part)
                    except InputError as error:
                        self._node.get_logger().warning(str(error))
