"""The robot's load handler, behind the HandleCargo action."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from phm_bt_interfaces.action import HandleCargo
from rclpy.node import Node
from std_msgs.msg import Float64

from phm_bt.health.model.inputs import PAYLOAD
from phm_bt.ros.nav2.actions import ActionLink
from phm_bt.ros.nav2.goals import GoalOwner
from phm_bt.ros.nodes import LATCHED, READINGS
from phm_bt.tree.replies import answer_to, started


class ActionCargo:
    """Loads and unloads. The payload is the latest word of the handler or of the topic `payload`.

    Until either has spoken it is the health service's reading, and 0 without one.
    """

    def __init__(self, node: Node, now_s: Callable[[], float], timeout_s: float) -> None:
        self._node = node
        self._told_kg: float | None = None
        self._read_kg = 0.0
        link = ActionLink(node, HandleCargo, "handle_cargo", lambda done: done.error_msg)
        self.owner = GoalOwner(link, now_s, timeout_s, insist=False)
        self._publisher: Any = None
        for qos in (READINGS, LATCHED):  # a payload may be published just once
            node.create_subscription(Float64, "payload", lambda heard: self._take(heard.data), qos)

    def payload_kg(self) -> float:
        return self._read_kg if self._told_kg is None else self._told_kg

    def on_health(self, message: Any) -> None:
        readings = zip(message.input_name, message.input_value, message.input_known, strict=True)
        self._read_kg = next((kg for name, kg, known in readings if known and name == PAYLOAD), 0.0)

    def load(self, mass_kg: float) -> Future[None]:
        request = HandleCargo.Goal(operation=HandleCargo.Goal.LOAD, mass_kg=float(mass_kg))
        return started(self._handle(request))

    def unload(self) -> Future[None]:
        return started(self._handle(HandleCargo.Goal(operation=HandleCargo.Goal.UNLOAD)))

    def announce(self, payload_kg: float) -> None:
        """Takes the handler's word, and gives it to the health service unless a scale does."""
        if not self._take(payload_kg):
            return
        if self._publisher is None and not self._node.count_publishers("payload"):
            self._publisher = self._node.create_publisher(Float64, "payload", LATCHED)
        if self._publisher is not None:
            self._publisher.publish(Float64(data=float(payload_kg)))

    async def _handle(self, request: Any) -> None:
        # The tree's handling_timeout_s is the deadline of the work itself.
        result = await answer_to(self.owner.submit(request, limit_s=math.inf).future)
        self.announce(result.payload_kg)

    def _take(self, payload_kg: float) -> bool:
        if is_mass := 0.0 <= payload_kg < math.inf:
            self._told_kg = payload_kg
        else:
            warning = f"Ignored a payload of {payload_kg} kg"
            self._node.get_logger().warning(warning, throttle_duration_sec=10.0)
        return is_mass
