"""Looks out for ways round the gate, and for goals that have taken one."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from action_msgs.msg import GoalStatusArray
from rclpy.node import Node

from phm_bt.ros.diagnostics import ERROR, OK, WARN, Status
from phm_bt.ros.nav2.actions import ActionLink, active_ids, is_ours
from phm_bt.ros.nav2.names import PERMIT, TO_POSE, UNGATED
from phm_bt.ros.nodes import LATCHED

_SHOWN_S = 10.0  # so that a short drive is not missed


class BypassWatch:
    """Judges whether the gate is closed. `links` are bt_navigator's actions, by stock name."""

    def __init__(
        self, node: Node, links: Mapping[str, ActionLink], is_overheard: Callable[[], bool]
    ) -> None:
        self._node, self._links, self._is_overheard = node, links, is_overheard
        for link in links.values():
            hear = functools.partial(self._on_status, link)
            node.create_subscription(GoalStatusArray, f"{link.name}/_action/status", hear, LATCHED)
        self._foreign: set[ActionLink] = set()
        self._foreign_s = -math.inf

    def _on_status(self, link: ActionLink, message: Any) -> None:
        self._foreign.discard(link)
        if not all(map(is_ours, active_ids(message))):
            self._foreign.add(link)
            self._foreign_s = time.monotonic()

    def status(self) -> Status:
        faults = []
        if any(link.is_ready() for link in self._foreign):
            self._foreign_s = time.monotonic()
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
        if not self._node.count_subscribers(PERMIT):
            return WARN, "motion_guard is not running"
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
