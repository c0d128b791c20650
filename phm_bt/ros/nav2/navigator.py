"""The tree's navigator on Nav2."""

from __future__ import annotations

import contextlib
import math
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node

from phm_bt.errors import InputError
from phm_bt.ros.nav2.client_goal import ClientGoal
from phm_bt.ros.nav2.conversions import path_from_msg
from phm_bt.ros.nav2.drive import DriveSetup, Nav2Drive
from phm_bt.ros.nav2.goals import Goal
from phm_bt.ros.nav2.speed import SpeedLimiter
from phm_bt.ros.nodes import READINGS
from phm_bt.routing.queries import Leg, Point
from phm_bt.tree.interfaces import DriveState

_HANDOVER_S = 3.0  # the longest that an old goal is driven on while a new one is weighed


class Nav2Navigator:
    """Drives one leg at a time. Call `poll` before each tick, once the locator is updated."""

    def __init__(self, node: Node, setup: DriveSetup, limiter: SpeedLimiter) -> None:
        self._setup, self._owner, self._limiter = setup, setup.owner, limiter
        self.latest: Nav2Drive | None = None
        self._held: Goal | None = None
        self._held_s = -math.inf
        self._moved_goal: Point | None = None
        node.create_subscription(Path, "plan", self._on_plan, 5)
        node.create_subscription(PoseStamped, "goal_update", self._on_goal_update, READINGS)

    @property
    def is_driving(self) -> bool:
        return self.latest is not None and self.latest.state is DriveState.RUNNING

    def position(self) -> Point | None:
        pose = self._setup.locator.pose
        return None if pose is None else pose.position

    def drive(self, leg: Leg, yaw_rad: float | None = None) -> Nav2Drive:
        held, self._held, self._moved_goal = self._held, None, None
        self.stop()
        self.latest = Nav2Drive(self._setup, leg, yaw_rad, held)
        return self.latest

    def drive_for(self, client: ClientGoal) -> Nav2Drive | None:
        """The latest drive, if it is for that goal."""
        return self.latest if self.latest is not None and self.latest.client is client else None

    def hold_over(self, client: ClientGoal) -> None:
        """Lets the robot drive on to a client's goal, until a newer goal takes over from it."""
        if (drive := self.drive_for(client)) is not None and (goal := drive.release()) is not None:
            self._held, self._held_s = goal, self._owner.now_s()

    def drop(self, client: ClientGoal) -> None:
        """Stops whatever is driven for a client."""
        self._drop_held()
        if (drive := self.drive_for(client)) is not None:
            drive.cancel()

    def limit_speed(self, speed_mps: float | None) -> None:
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
        # A robot that is being stopped, or is between two goals, must not speed up first.
        self._limiter.poll(may_rise=not self._owner.is_cancelling and self._held is None)

    def _drop_held(self) -> None:
        held, self._held = self._held, None
        if held is not None:
            held.future.cancel()

    def _on_plan(self, message: Any) -> None:
        is_on_map = message.header.frame_id == self._setup.locator.map_frame
        if self.latest is not None and self.is_driving and is_on_map and message.poses:
            self.latest.on_plan(path_from_msg(message), self._moved_goal)

    def _on_goal_update(self, message: Any) -> None:
        with contextlib.suppress(InputError):  # Nav2 cannot plan to it either
            self._moved_goal = self._setup.locator.on_map(message).position
