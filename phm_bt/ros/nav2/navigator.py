"""The tree's navigator on Nav2."""

from __future__ import annotations

import math
from typing import Any

from nav_msgs.msg import Path
from rclpy.node import Node

from phm_bt.ros.nav2.client_goal import Errand
from phm_bt.ros.nav2.drives import DriveSettings, ErrandDrive, Nav2Drive, WatchedDrive
from phm_bt.ros.nav2.goals import Goal, GoalOwner, Server
from phm_bt.ros.nav2.locator import Locator
from phm_bt.ros.nav2.speed import SpeedLimiter
from phm_bt.routing.queries import Point, Polyline

__all__ = ["DriveSettings", "Nav2Drive", "Nav2Navigator"]

_HANDOVER_S = 3.0  # the longest that an old goal is driven on while a new one is weighed


class Nav2Navigator:
    """Call `poll` before each tick, once the locator is updated.

    `owner` has the NavigateThroughPoses action, and `to_pose` is the NavigateToPose action.
    """

    def __init__(
        self,
        node: Node,
        owner: GoalOwner,
        locator: Locator,
        limiter: SpeedLimiter | None,
        settings: DriveSettings,
        to_pose: Server | None = None,
    ) -> None:
        self._owner, self._locator, self._limiter = owner, locator, limiter
        self._settings, self._to_pose = settings, to_pose or owner.server
        self.latest: WatchedDrive | None = None
        #: The client's goal that the tree has in hand. A drive to its end is made for it.
        self.errand: Errand | None = None
        self._held: Goal | None = None
        self._held_s = -math.inf
        node.create_subscription(Path, "plan", self._on_plan, 5)

    @property
    def may_drive_to_pose(self) -> bool:
        """Whether bt_navigator may be working on a NavigateToPose goal."""
        if self._held is not None:
            return hasattr(self._held.request, "pose")
        if self.errand is None or not self.errand.is_handed_on or self.errand.detour:
            return False
        return hasattr(self.errand.request, "pose")

    def position(self) -> Point | None:
        return None if self._locator.pose is None else self._locator.pose.position

    def drive(self, path: Polyline, yaw_rad: float | None = None) -> WatchedDrive:
        shared = self._owner, self._locator, self._settings, path
        held, self._held = self._held, None
        self.stop()
        errand = self.errand if self.errand and tuple(path[-1]) == self.errand.end else None
        if errand is not None and errand.is_handed_on:
            self.latest = ErrandDrive(*shared, errand, self._to_pose, held)
            return self.latest
        if held is not None:
            held.future.cancel()
        self.latest = Nav2Drive(*shared, yaw_rad)
        if errand is not None:
            self.latest.errand, errand.has_set_off = errand, True
        return self.latest

    def hold_over(self) -> None:
        """Lets the robot drive on to a client's goal, until a newer goal takes over from it."""
        if isinstance(self.latest, ErrandDrive) and (goal := self.latest.release()) is not None:
            self._held, self._held_s = goal, self._owner.now_s()

    def drop_errand(self) -> None:
        """Stops whatever is driven for a client."""
        self._drop_held()
        if self.latest and self.latest.errand:
            self.latest.cancel()

    def limit_speed(self, speed_mps: float | None) -> None:
        if self._limiter is not None:
            self._limiter.limit(speed_mps)

    def stop(self) -> None:
        self._drop_held()
        if self.latest is not None:
            self.latest.cancel()

    def poll(self) -> None:
        self._owner.poll()
        if self.latest is not None:
            self.latest.poll()
        if self._owner.now_s() - self._held_s >= _HANDOVER_S:
            self._drop_held()
        if self._limiter is not None:
            # A robot that is being stopped, or is between two goals, must not speed up first.
            self._limiter.poll(may_rise=not self._owner.is_cancelling and self._held is None)

    def _drop_held(self) -> None:
        held, self._held = self._held, None
        if held is not None:
            held.future.cancel()

    def _on_plan(self, message: Any) -> None:
        if self.latest is not None:
            self.latest.on_plan(message)
