"""The robot's load handler, behind the HandleCargo action."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from phm_bt_interfaces.action import HandleCargo
from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import Float64

from phm_bt.ros.nav2.actions import ActionLink
from phm_bt.ros.nav2.futures import Steps, run_steps
from phm_bt.ros.nav2.goals import GoalOwner
from phm_bt.ros.nodes import READINGS

_ACTION = "handle_cargo"


class ActionCargo:
    """The payload is the latest word of the handler or of the `payload` topic, and 0 before any."""

    def __init__(self, node: Node, now_s: Callable[[], float], timeout_s: float) -> None:
        self._log, self._payload_kg = node.get_logger(), 0.0
        client = ActionClient(node, HandleCargo, _ACTION)
        link = ActionLink(client, node.resolve_topic_name(_ACTION), lambda done: done.error_msg)
        self.owner = GoalOwner(link, now_s, timeout_s, insist=False)
        node.create_subscription(Float64, "payload", lambda heard: self._take(heard.data), READINGS)

    def payload_kg(self) -> float:
        return self._payload_kg

    def load(self, mass_kg: float) -> Future[None]:
        request = HandleCargo.Goal(operation=HandleCargo.Goal.LOAD, mass_kg=float(mass_kg))
        return run_steps(self._handle(request))

    def unload(self) -> Future[None]:
        return run_steps(self._handle(HandleCargo.Goal(operation=HandleCargo.Goal.UNLOAD)))

    def _handle(self, request: Any) -> Steps[None]:
        # The tree's handling_timeout_s is the deadline of the work itself.
        result = yield self.owner.submit(request, limit_s=math.inf).future
        self._take(result.payload_kg)

    def _take(self, payload_kg: float) -> None:
        if 0.0 <= payload_kg < math.inf:
            self._payload_kg = payload_kg
        else:
            self._log.warning(f"Ignored a payload of {payload_kg} kg", throttle_duration_sec=10.0)
