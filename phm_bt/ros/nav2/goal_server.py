"""Takes goals as bt_navigator does: on its two actions, and on RViz's topic."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future

from phm_bt.ros.nav2.goals import Goal, GoalFailed
from phm_bt.ros.nav2.names import THROUGH_POSES, TO_POSE
from phm_bt.ros.nodes import parameter

#: The error_code of a goal that the tree refused or gave up. Nav2's own codes are lower.
REFUSED = 10_000
#: That of a goal to which Nav2 gave no answer. From Kilted on, it is NavigateToPose's UNKNOWN.
NO_ANSWER = 9_000


class Client:
    """Whoever sent one goal. With no `handle`, nobody is waiting for an answer."""

    def __init__(self, request: Any, handle: Any = None) -> None:
        self.request, self._handle = request, handle
        self.kind = NavigateToPose if hasattr(request, "pose") else NavigateThroughPoses
        self.has_ended = self._was_cancelled = False
        self.on_end: Callable[[Any], None] = lambda _: None

    @property
    def has_cancelled(self) -> bool:
        if self._handle is not None and not self.has_ended:
            self._was_cancelled = bool(self._handle.is_cancel_requested)
        return self._was_cancelled

    def tell(self, feedback: Any) -> None:
        if self._handle is not None and not self.has_ended:
            self._handle.publish_feedback(feedback)

    def end(self, code: int = 0, text: str = "", succeeded: bool = False) -> None:
        self._finish(self.kind.Result(error_code=code, error_msg=text), succeeded)

    def end_as(self, goal: Goal) -> None:
        """Passes on how Nav2 ended its goal."""
        error = goal.future.exception()
        result = error.result if isinstance(error, GoalFailed) else goal.future.result()
        if result is None:
            self.end(NO_ANSWER, f"Nav2 did not drive the goal: {error}.")
        elif goal.request is self.request:
            self._finish(result, error is None)
        else:  # its waypoint_statuses would be of other poses
            self.end(result.error_code, result.error_msg, error is None)

    def _finish(self, result: Any, succeeded: bool) -> None:
        if self.has_ended:
            return
        is_cancelled, self.has_ended = self.has_cancelled, True
        if succeeded and self._handle is not None:
            self._handle.succeed()
        elif is_cancelled and self._handle is not None:
            self._handle.canceled()
        elif self._handle is not None:
            self._handle.abort()
        self.on_end(result)


class GoalServers:
    """Each goal goes to `take`, and `wake` is called whenever a client is waiting.

    With `in_front` it serves Nav2's own names. `health/navigate_to_pose` is always there.
    """

    def __init__(
        self, node: Node, take: Callable[[Client], None], wake: Callable[[], None], in_front: bool
    ) -> None:
        self._node, self._take, self._wake = node, take, wake
        meaning = "Where RViz sends goals; empty for none."
        self.topic = parameter(node, "goal_topic", "goal_pose", meaning)
        if self.topic:
            node.create_subscription(PoseStamped, self.topic, self._on_pose, 1)
        actions = {f"health/{TO_POSE}": NavigateToPose}
        if in_front:
            actions |= {TO_POSE: NavigateToPose, THROUGH_POSES: NavigateThroughPoses}
        self._servers = {
            name: ActionServer(node, kind, name, self._execute, cancel_callback=self._cancel)
            for name, kind in actions.items()
        }

    def is_overheard(self) -> bool:
        """Whether bt_navigator takes the goals of the topic by itself."""
        if not self.topic:
            return False
        hearers = self._node.get_subscriptions_info_by_topic(
            self._node.resolve_topic_name(self.topic)
        )
        return any(hearer.node_name == "bt_navigator" for hearer in hearers)

    async def _execute(self, handle: Any) -> Any:
        client, ended = Client(handle.request, handle), Future(executor=self._node.executor)
        client.on_end = ended.set_result
        self._take(client)
        self._wake()
        return await ended

    def _cancel(self, _: Any) -> Any:
        self._wake()
        return CancelResponse.ACCEPT

    def _on_pose(self, message: Any) -> None:
        if self.is_overheard():
            self._node.get_logger().error(
                f"bt_navigator also hears {self.topic}, and drives there with no health check. "
                "Start Nav2 through gated.launch.py, or give RViz and goal_topic another topic."
            )
            return
        self._take(Client(NavigateToPose.Goal(pose=message)))
        self._wake()
