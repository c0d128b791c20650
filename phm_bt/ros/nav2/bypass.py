"""Looks out for ways round the gate, and for goals that have taken one."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.node import Node

from phm_bt.ros.nav2.actions import ActionLink, is_orphan, is_ours
from phm_bt.ros.nav2.names import TO_POSE, UNGATED
from phm_bt.ros.nodes import LATCHED
from phm_bt.ros.server.diagnostics import ERROR, OK, WARN, Status

_ACTIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
_SHOWN_S = 10.0  # so that a short drive is not missed
_AGAIN_S = 0.5  # a request to a server that was only just found can be lost


class BypassWatch:
    """`links` are bt_navigator's actions, by their stock names.

    With `stops_orphans`, it cancels a goal that the gate left behind when it crashed.
    """

    def __init__(
        self,
        node: Node,
        links: Mapping[str, ActionLink],
        is_overheard: Callable[[], bool],
        stops_orphans: bool,
    ) -> None:
        self._node, self._links = node, links
        self._is_overheard, self._stops_orphans = is_overheard, stops_orphans
        for link in links.values():
            hear = functools.partial(self._on_status, link)
            node.create_subscription(GoalStatusArray, f"{link.name}/_action/status", hear, LATCHED)
        self._active: dict[ActionLink, list[Any]] = {}
        self._found: set[ActionLink] = set()  # whose server was there after its latest status
        self._cancelled_s = dict.fromkeys(links.values(), -math.inf)
        self._foreign_s = -math.inf

    def poll(self) -> None:
        for link in self._links.values():
            if not self._active.get(link):
                continue
            # A status can come before DDS has found the rest of its server, and only comes once.
            if link.is_ready():
                self._found.add(link)
                self._examine(link)
            elif link in self._found:
                self._active[link] = []

    def _on_status(self, link: ActionLink, message: Any) -> None:
        goals = message.status_list
        self._active[link] = [goal.goal_info.goal_id for goal in goals if goal.status in _ACTIVE]
        self._found.discard(link)

    def _examine(self, link: ActionLink) -> None:
        now_s = time.monotonic()
        if not all(map(is_ours, self._active[link])):
            self._foreign_s = now_s
        orphans = list(filter(is_orphan, self._active[link]))
        if self._stops_orphans and orphans and now_s - self._cancelled_s[link] >= _AGAIN_S:
            self._cancelled_s[link] = now_s
            warning = "Cancelling a goal from before the restart."
            self._node.get_logger().warning(warning, throttle_duration_sec=_SHOWN_S)
            for goal_id in orphans:
                link.cancel(goal_id)

    def status(self) -> Status:
        faults = []
        if time.monotonic() - self._foreign_s < _SHOWN_S:
            faults.append("Nav2 drives a goal that is not ours, with no health check")
        names = [name for name in self._links if self._is_served_by_another(name)]
        names += ["the goal topic"] if self._is_overheard() else []
        if names:
            faults.append(
                f"Nav2 can be reached with no gate on {', '.join(names)}; "
                "start it through gated.launch.py"
            )
        if faults:
            return ERROR, ". ".join(faults)
        if missing := [link.name for link in self._links.values() if not link.is_ready()]:
            return WARN, f"Nav2 does not serve {' or '.join(missing)}{self._elsewhere()}"
        return OK, "every goal passes the gate"

    def _is_served_by_another(self, name: str) -> bool:
        topic = self._node.resolve_topic_name(f"{name}/_action/status")
        servers = self._node.get_publishers_info_by_topic(topic)
        # For a moment after its discovery, a publisher has no node's name.
        ours = (self._node.get_name(), "_NODE_NAME_UNKNOWN_")
        return any(server.node_name not in ours for server in servers)

    def _elsewhere(self) -> str:
        end = f"/{UNGATED}{TO_POSE}/_action/status"
        for topic, _ in self._node.get_topic_names_and_types():
            if topic.endswith(end) and not self._node.count_subscribers(topic):
                return (
                    f". If it is the one in {topic.removesuffix(end) or '/'}, give that namespace"
                )
        return ""
