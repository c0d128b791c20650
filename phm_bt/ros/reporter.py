"""Says what a tree decides and needs: in the log, and on `decisions` and `crew_requests`."""

from __future__ import annotations

from collections.abc import Callable

from phm_bt_interfaces import msg
from rclpy.node import Node

from phm_bt.mission.requests import CrewRequest
from phm_bt.ros.messages.tree_messages import decision_to_msg, help_to_msg, request_to_msg
from phm_bt.ros.nodes import RECORDS, now_s
from phm_bt.tree.decisions import Decision
from phm_bt.tree.interfaces import Crew


class Reporter:
    """A robot's clock, crew and record over ROS. `crew` and `listeners` hear what the topics do."""

    def __init__(self, node: Node, crew: Crew | None = None) -> None:
        self._node, self.log, self._crew = node, node.get_logger(), crew
        self.listeners: list[Callable[[Decision], None]] = []
        self._decisions = node.create_publisher(msg.Decision, "decisions", RECORDS)
        self._requests = node.create_publisher(msg.CrewRequest, "crew_requests", RECORDS)

    def now_s(self) -> float:
        return now_s(self._node)

    def request(self, request: CrewRequest) -> bool:
        self._requests.publish(request_to_msg(request))
        return self._crew is None or self._crew.request(request)

    def call_for_help(self, reason: str) -> None:
        self._requests.publish(help_to_msg(reason))
        if self._crew is not None:
            self._crew.call_for_help(reason)

    def record(self, decision: Decision) -> None:
        self.log.info(decision.reason)
        self._decisions.publish(decision_to_msg(decision))
        for listener in self.listeners:
            listener(decision)
