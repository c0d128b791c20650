"""Takes goals as bt_navigator does: on its two actions, and on RViz's topic."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future

from phm_bt.ros.action_servers import conclude
from phm_bt.ros.nav2.client_goal import REFUSED, ClientGoal
from phm_bt.ros.nav2.names import THROUGH_POSES, TO_POSE
from phm_bt.ros.nodes import parameter, steady_timer

_FOLLOWERS = ("follow_waypoints", "follow_gps_waypoints")
_FOLLOWER_S = 1.0


class GoalServers:
    """Hands each goal to `take`, and calls `wake` whenever a client is waiting.

    With `in_front` it serves Nav2's own names. `health/navigate_to_pose` is always there.
    """

    def __init__(
        self,
        node: Node,
        take: Callable[[ClientGoal], None],
        wake: Callable[[], None],
        in_front: bool,
        enforces: bool = True,
    ) -> None:
        self._node, self._take, self._wake, self._enforces = node, take, wake, enforces
        meaning = "Where RViz sends goals; empty for none."
        self.topic = parameter(node, "goal_topic", "goal_pose", meaning)
        if self.topic:
            node.create_subscription(PoseStamped, self.topic, self._on_pose, 1)
        actions = {f"health/{TO_POSE}": NavigateToPose}
        if in_front:
            actions |= {TO_POSE: NavigateToPose, THROUGH_POSES: NavigateThroughPoses}
        for name, kind in actions.items():
            execute = functools.partial(self._execute, kind)
            ActionServer(node, kind, name, execute, cancel_callback=self._cancel)
        self._followers = [
            node.create_client(CancelGoal, f"{name}/_action/cancel_goal")
            for name in (_FOLLOWERS if in_front else ())
        ]

    def is_overheard(self) -> bool:
        """Whether bt_navigator takes the goals of the topic by itself."""
        if not self.topic:
            return False
        hearers = self._node.get_subscriptions_info_by_topic(
            self._node.resolve_topic_name(self.topic)
        )
        return any(hearer.node_name == "bt_navigator" for hearer in hearers)

    async def _execute(self, kind: Any, handle: Any) -> Any:
        ended = Future(executor=self._node.executor)
        goal = ClientGoal(kind, handle.request, handle, lambda *end: ended.set_result(end))
        self._take(goal)
        self._wake()
        ending, result = await ended
        if result.error_code == REFUSED and goal.poses and kind is NavigateToPose:
            await self._stop_followers()
        return conclude(handle, ending, result)

    async def _stop_followers(self) -> None:
        """Cancels the waypoint follower, which would skip a refused goal and then succeed."""
        for client in self._followers:
            if client.service_is_ready():
                call = client.call_async(CancelGoal.Request())
                deadline = steady_timer(
                    self._node, _FOLLOWER_S, functools.partial(call.set_result, None)
                )
                await call
                self._node.destroy_timer(deadline)
                client.remove_pending_request(call)

    def _cancel(self, _: Any) -> Any:
        self._wake()
        return CancelResponse.ACCEPT

    def _on_pose(self, message: Any) -> None:
        if not self.is_overheard():
            self._take(ClientGoal(NavigateToPose, NavigateToPose.Goal(pose=message)))
            self._wake()
        elif self._enforces:
            self._node.get_logger().error(
                f"bt_navigator also hears {self.topic}, and drives there with no health check. "
                "Start Nav2 through gated.launch.py, or give RViz and goal_topic another topic."
            )
