"""An rclpy action client as a GoalOwner sees it."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from rclpy.node import Node
from unique_identifier_msgs.msg import UUID

from phm_bt.ros.nav2.goals import Goal

# Every goal id of the gate's begins with the first, and those of this process with the second.
_OF_THE_GATE = b"phm_"
ISSUER = _OF_THE_GATE + os.urandom(4)

ACTIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)


def is_ours(goal_id: bytes) -> bool:
    return goal_id.startswith(_OF_THE_GATE)


def active_ids(message: Any) -> list[bytes]:
    """The goals of a GoalStatusArray that are being worked on, oldest first."""
    goals = [each.goal_info for each in message.status_list if each.status in ACTIVE]
    goals.sort(key=lambda each: (each.stamp.sec, each.stamp.nanosec))
    return [bytes(each.goal_id.uuid) for each in goals]


class ActionLink:
    """An action of Nav2's. `explain` says from its result why a goal was aborted.

    The ids of its goals begin with `issuer`.
    """

    def __init__(
        self, node: Node, kind: Any, name: str, explain: Callable[[Any], str], issuer: bytes = b""
    ) -> None:
        self.client, self.name = ActionClient(node, kind, name), node.resolve_topic_name(name)
        self.explain, self.issuer = explain, issuer

    def is_ready(self) -> bool:
        return bool(self.client.server_is_ready())

    def send(self, goal: Goal) -> _SentGoal:
        return _SentGoal(self, goal)


class _SentGoal:
    def __init__(self, link: ActionLink, goal: Goal) -> None:
        self._link, self._goal = link, goal
        goal_id = UUID(uuid=list(link.issuer + os.urandom(16 - len(link.issuer))))
        # With a handle of our own, the goal can be cancelled even if its acceptance is lost.
        self._handle = ClientGoalHandle(link.client, goal_id, None)
        self._result: Any = None
        link.client.send_goal_async(
            goal.request, lambda message: goal.on_feedback(message.feedback), goal_id
        ).add_done_callback(self._answered)

    def cancel(self) -> None:
        self._handle.cancel_goal_async()

    def forget(self) -> None:
        if self._result is not None:
            self._result.cancel()

    def _answered(self, answer: Any) -> None:
        if not answer.result().accepted:
            self._goal.on_rejected()
            return
        self._result = self._handle.get_result_async()
        self._result.add_done_callback(self._ended)
        self._goal.on_accepted()

    def _ended(self, answer: Any) -> None:
        if answer.cancelled():
            return
        status, result = answer.result().status, answer.result().result
        if status == GoalStatus.STATUS_SUCCEEDED:
            self._goal.on_result(result)
        elif status == GoalStatus.STATUS_CANCELED:
            self._goal.on_result(result, "it was cancelled from outside the tree")
        else:
            why = self._link.explain(result) or "it gave no reason"
            self._goal.on_result(result, f"{self._link.name} aborted the goal: {why}")
