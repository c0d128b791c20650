"""`motion_guard`: lets Nav2 move the robot only while the tree's permit is valid."""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from phm_bt_interfaces.msg import MotionPermit
from rclpy.node import Node

from phm_bt.ros.diagnostics import ERROR, OK, WARN, Status, diagnostics
from phm_bt.ros.guard.running_goals import RunningGoals
from phm_bt.ros.guard.wheels import Wheels
from phm_bt.ros.nav2.actions import is_ours
from phm_bt.ros.nav2.names import PERMIT
from phm_bt.ros.nodes import READINGS, parameter, running, spin_until, steady_timer
from phm_bt.wording import listed

_WATCH_S, _CHORES_S = 0.1, 0.5
_SILENT = "health_tree has not renewed the permit to move"
# A goal is cancelled once it has been held this long. The first lets a new permit arrive. The
# second lets the tree end its own goal with its reason, or come round from a slow tick.
_BRIEFLY_S, _PATIENTLY_S = 0.25, 2.0


class MotionGuard:
    """Without a permit it holds the wheels, and cancels Nav2's goals so that their clients know.

    With no `outputs_file` it is not in the path of the commands, and can only cancel.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._log = node, node.get_logger()
        file = parameter(node, "outputs_file", "", "Where the launch notes the movers' topics.")
        self._wheels = Wheels(node, Path(file), lambda: not self._objection()) if file else None
        self._goals = RunningGoals(node)
        self._permit: Any = None
        self._valid_until_s = self._free_s = self._chores_s = time.monotonic()
        self._has_orphan = False
        self._told_s = -math.inf
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_subscription(MotionPermit, PERMIT, self._on_permit, READINGS)
        steady_timer(node, _WATCH_S, self._watch)

    def close(self) -> None:
        if self._wheels is not None:
            self._wheels.hold()

    def _objection(self) -> str:
        if time.monotonic() >= self._valid_until_s:
            return _SILENT
        if self._has_orphan:
            return "Nav2 has a goal from before health_tree's restart"
        return "" if self._permit.granted else self._permit.reason or "the tree says so"

    def _on_permit(self, permit: Any) -> None:
        self._permit, self._valid_until_s = permit, time.monotonic() + permit.valid_s
        self._has_orphan = any(map(self._is_orphan, self._goals.of_navigator()))
        if self._wheels is not None and self._objection():
            self._wheels.hold()

    def _is_orphan(self, goal_id: bytes) -> bool:
        """Whether an earlier process of the tree sent it, which can no longer watch it."""
        issuer = self._permit and bytes(self._permit.issuer)
        return bool(issuer) and is_ours(goal_id) and not goal_id.startswith(issuer)

    def _watch(self) -> None:
        now_s = time.monotonic()
        if objection := self._objection():
            self._stop(objection, now_s - self._free_s)
        else:
            self._free_s = now_s
        if now_s - self._chores_s >= _CHORES_S:
            self._chores_s = now_s
            self._goals.discover()
            if self._wheels is not None:
                self._wheels.connect()
            self._diagnostics.publish(diagnostics(self._node, {"permit": self._status()}, {}))

    def _stop(self, objection: str, held_s: float) -> None:
        def is_doomed(goal_id: bytes, age_s: float) -> bool:
            if objection == _SILENT and self._wheels is None:  # nothing else stops the robot
                return age_s >= _BRIEFLY_S
            patience_s = _PATIENTLY_S if objection == _SILENT or is_ours(goal_id) else _BRIEFLY_S
            return self._is_orphan(goal_id) or min(held_s, age_s) >= patience_s

        if self._wheels is not None:
            self._wheels.hold()
            if self._wheels.held_s > self._told_s and self._told_s <= self._free_s:
                self._told_s = time.monotonic()
                self._log.warning(f"Holding the robot, as {objection}.")
        for action in self._goals.cancel(is_doomed):
            self._log.warning(f"Cancelling the goal of {action}, as {objection}.")

    def _status(self) -> Status:
        objection = self._objection()
        if self._wheels is None:
            state = f"goals are cancelled, as {objection}" if objection else "granted"
            limit = "Beside Nav2 it cannot hold the wheels, so each goal moves until its cancel"
            return WARN, f"{state}. {limit}; start Nav2 through gated.launch.py"
        if movers := self._wheels.unheld():
            return (
                ERROR,
                f"the commands of {listed(movers)} go round the guard, which can only cancel",
            )
        return (WARN, f"the robot is held, as {objection}") if objection else (OK, "granted")


def main() -> None:
    with running("motion_guard") as (node, executor, stopping):
        guard = MotionGuard(node)
        try:
            spin_until(executor, stopping)
        finally:
            guard.close()
