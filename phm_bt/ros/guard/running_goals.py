"""Finds the goals that Nav2's servers work on, whatever their actions are called, and ends them."""

from __future__ import annotations

import contextlib
import functools
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatusArray
from action_msgs.srv import CancelGoal
from rclpy.node import Node, NodeNameNonExistentError
from unique_identifier_msgs.msg import UUID

from phm_bt.ros.nav2.actions import active_ids
from phm_bt.ros.nav2.names import MOVERS
from phm_bt.ros.nodes import LATCHED

_NAVIGATOR = "bt_navigator"
_ITS_SERVERS = ("controller_server", "behavior_server")
_CANCEL = "/_action/cancel_goal"
_AGAIN_S = 0.5  # a request to a server that was only just found can be lost
_HALTING_S = 0.5  # for bt_navigator to end its own goals on the other servers


class _Action:
    """One action of one of Nav2's servers."""

    def __init__(self, node: Node, name: str, server: str) -> None:
        self.name, self.server = name, server
        self._client = node.create_client(CancelGoal, name + _CANCEL)
        self._goals: dict[bytes, float] = {}  # each with the time at which it was first seen
        self._calls: dict[bytes, tuple[float, Any]] = {}
        node.create_subscription(
            GoalStatusArray, f"{name}/_action/status", self._on_status, LATCHED
        )

    @property
    def goals(self) -> dict[bytes, float]:
        return self._goals if self._goals and self._client.service_is_ready() else {}

    def cancel(self, goal_id: bytes) -> bool:
        """Asks, unless it has just done so. True the first time."""
        asked_s, old = self._calls.get(goal_id, (-math.inf, None))
        if time.monotonic() - asked_s >= _AGAIN_S:
            self._client.remove_pending_request(old)
            request = CancelGoal.Request(goal_info=GoalInfo(goal_id=UUID(uuid=list(goal_id))))
            call = self._client.call_async(request)
            # A server that has restarted never reports its old goals as ended.
            call.add_done_callback(functools.partial(self._forget, goal_id))
            self._calls[goal_id] = time.monotonic(), call
        return old is None

    def _forget(self, goal_id: bytes, _: Any) -> None:
        self._goals.pop(goal_id, None)
        self._calls.pop(goal_id, None)

    def _on_status(self, message: Any) -> None:
        self._goals = {
            each: self._goals.get(each, time.monotonic()) for each in active_ids(message)
        }


class RunningGoals:
    """The goals that would move the robot."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._actions: dict[str, _Action] = {}
        self._navigated_s = -math.inf

    def discover(self) -> None:
        for server in (_NAVIGATOR, "waypoint_follower", *MOVERS):
            with contextlib.suppress(NodeNameNonExistentError):
                found = self._node.get_service_names_and_types_by_node(
                    server, self._node.get_namespace()
                )
                for name in (
                    each.removesuffix(_CANCEL) for each, _ in found if each.endswith(_CANCEL)
                ):
                    if name not in self._actions and not name.endswith("/wait"):
                        self._actions[name] = _Action(self._node, name, server)

    def of_navigator(self) -> Iterator[bytes]:
        return (goal for a in self._actions.values() if a.server == _NAVIGATOR for goal in a.goals)

    def cancel(self, is_doomed: Callable[[bytes, float], bool]) -> list[str]:
        """Cancels the goals that `is_doomed` picks by id and age, and names the new ones' actions.

        bt_navigator takes a cancel of one of its own steps for a success, so those are left to it.
        """
        now_s, names = time.monotonic(), []
        if any(self.of_navigator()):
            self._navigated_s = now_s
        for action in self._actions.values():
            if action.server in _ITS_SERVERS and now_s - self._navigated_s < _HALTING_S:
                continue
            for goal_id, seen_s in action.goals.items():
                if is_doomed(goal_id, now_s - seen_s) and action.cancel(goal_id):
                    names.append(action.name)
        return names
