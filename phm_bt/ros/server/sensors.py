"""Feeds the health monitor from the topics that its model names."""

from __future__ import annotations

import functools
import importlib
import math
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from phm_bt.health.model.inputs import PAYLOAD, Sensor
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.sensing.feed import (
    COMMANDS,
    OPTIONAL_PAYLOAD,
    SHARED_DIAGNOSTICS,
    TRANSFORMS,
    MessageFeed,
    Tap,
)
from phm_bt.health.sensing.frames import MapFrame
from phm_bt.ros.nodes import LATCHED, READINGS, now_s
from phm_bt.service.robot_service import RobotService

_EVERY_MESSAGE = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_FLOOR_PERIOD_S = 0.2
_OURS = ("health_tree", "motion_guard")  # they speak of no part
_FIX = "geometry_msgs/msg/PoseWithCovarianceStamped"


def message_class(sensor: Sensor | Tap) -> Any:
    package, _, name = sensor.message_type.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


def sensors_of(model: RobotModel) -> dict[str, Sensor]:
    """The model's sensors.

    A model with no payload sensor still hears the `payload` topic, and never misses it.
    """
    return {PAYLOAD: OPTIONAL_PAYLOAD, **model.sensors}


class _Line(NamedTuple):
    """One subscription, which the taps on a topic share."""

    topic: str
    message_type: str


class SensorFeed:
    """The server's subscriptions to sensors.

    A reading counts from its arrival, since drivers' stamps come from many clocks.
    """

    def __init__(self, node: Node, service: RobotService, map_frame: str) -> None:
        self._node, self._service = node, service
        self._feed = MessageFeed(
            service.monitor, MapFrame(map_frame), node.get_namespace(), service.count_fault
        )
        self._taps = self._lines()
        self._subscriptions: dict[_Line, Any] = {}
        self._failures: dict[_Line, str] = {}
        self._watched_s = -math.inf
        self._latched: dict[_Line, Any] = {}  # the subscription to a payload that is sent once
        self._payloads: dict[_Line, Any] = {}  # the last message on each
        self.follow_model()

    @property
    def errors(self) -> list[str]:
        """Why each sensor cannot be subscribed to, and so stays unknown."""
        return [cause for line, cause in self._failures.items() if self._taps[line][0].name]

    def follow_model(self) -> None:
        """Brings the subscriptions into line with the model.

        Call it each second, on the node's thread. Subscriptions that are still right stay.
        """
        with self._service.monitor.lock:
            self._refresh()
            self._feed.tick(now_s(self._node))
        self._follow_senders()
        self._follow_payload()
        wanted = {line: qos for line in self._taps if (qos := self._qos(line))}
        for line in [line for line in self._subscriptions if line not in wanted]:
            self._node.destroy_subscription(self._subscriptions.pop(line))
        for line in wanted.keys() - self._subscriptions.keys() - self._failures.keys():
            tap = self._taps[line][0]
            try:
                self._subscriptions[line] = self._node.create_subscription(
                    message_class(tap), tap.topic, functools.partial(self._hear, line), wanted[line]
                )
            except Exception as error:  # rclpy has several, for a bad name and a clash of types
                file = self._feed.model.file
                self._failures[line] = f"{file}: {tap.name} cannot read {tap.topic}: {error}"

    def _follow_senders(self) -> None:
        if any(line.topic == SHARED_DIAGNOSTICS for line in self._taps):
            node, name = self._node, self._node.get_name()
            robots = [space for each, space in node.get_node_names_and_namespaces() if each == name]
            senders = [
                (each.node_name, each.node_namespace)
                for each in node.get_publishers_info_by_topic(SHARED_DIAGNOSTICS)
                if each.node_name not in (name, *_OURS)
            ]
            self._feed.ownership.see_senders(senders, robots)

    def _follow_payload(self) -> None:
        """A latched payload is heard however early it came, and holds while its sender lives."""
        sensor = sensors_of(self._feed.model)[PAYLOAD]
        line = _Line(self._node.resolve_topic_name(sensor.topic), sensor.message_type)
        is_latched = line in self._subscriptions and any(
            each.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            for each in self._node.get_publishers_info_by_topic(line.topic)
        )
        for old in [each for each in self._latched if each != line or not is_latched]:
            self._node.destroy_subscription(self._latched.pop(old))
            self._payloads.pop(old, None)
        if is_latched and line not in self._latched:
            self._latched[line] = self._node.create_subscription(
                message_class(sensor), line.topic, functools.partial(self._hear, line), LATCHED
            )
        elif line in self._payloads:
            self._hear(line, self._payloads[line])

    def _refresh(self) -> None:
        monitor = self._service.monitor
        if monitor.model is not self._feed.model:
            self._feed = MessageFeed(
                monitor, self._feed.frame, self._node.get_namespace(), self._service.count_fault
            )
            self._taps, self._failures = self._lines(), {}

    def _lines(self) -> dict[_Line, list[Tap]]:
        lines: dict[_Line, list[Tap]] = {}
        for tap in self._feed.taps():
            line = _Line(self._node.resolve_topic_name(tap.topic), tap.message_type)
            if all(tap.hear != other.hear for other in lines.setdefault(line, [])):
                lines[line].append(tap)
        return lines

    def _qos(self, line: _Line) -> QoSProfile | None:
        """The quality of service to subscribe with, or None for a topic that is of no use now."""
        taps = self._taps[line]
        if any(tap.name for tap in taps) or line.message_type not in (*COMMANDS, TRANSFORMS, _FIX):
            return _EVERY_MESSAGE if any(tap.needs_every_message for tap in taps) else READINGS
        # TF is busy, so it is heard only while nothing else places a robot that needs a place.
        is_placed = self._feed.frame.is_told(now_s(self._node))
        if line.message_type == TRANSFORMS and (is_placed or not self._service.floor.needs_places):
            return None
        if line in self._subscriptions:
            return READINGS
        # The type of cmd_vel differs between robots, and a subscriber must match it.
        publishers = self._node.get_publishers_info_by_topic(line.topic)
        offers = [each.qos_profile for each in publishers if each.topic_type == line.message_type]
        if any(each.topic == line.topic for each in self._subscriptions) or not offers:
            return None
        is_latched = all(each.durability == DurabilityPolicy.TRANSIENT_LOCAL for each in offers)
        return (
            LATCHED
            if is_latched
            else _EVERY_MESSAGE
            if line.message_type == TRANSFORMS
            else READINGS
        )

    def _hear(self, line: _Line, message: Any) -> None:
        time_s = now_s(self._node)
        if line in self._latched:
            self._payloads[line] = message
        with self._service.monitor.lock:
            self._refresh()
            for tap in self._taps.get(line, ()):
                tap.hear(time_s, message)
        if not 0.0 <= time_s - self._watched_s < _FLOOR_PERIOD_S:
            self._watched_s = time_s
            self._service.watch_floor()
