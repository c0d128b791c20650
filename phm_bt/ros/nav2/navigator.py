"""The tree's navigator on Nav2: every drive is one NavigateThroughPoses goal."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from nav2_msgs.action import NavigateThroughPoses
from nav_msgs.msg import Path
from rclpy.node import Node

from phm_bt.ros.nav2.commander import error_name, path_from_msg, set_poses
from phm_bt.ros.nav2.goals import Goal, GoalFailed, GoalOwner
from phm_bt.ros.nav2.locator import Locator
from phm_bt.ros.nav2.speed import SpeedLimiter
from phm_bt.ros.nav2.vias import Pose, ahead_of, gap_m, poses_along
from phm_bt.routing.paths import length_m
from phm_bt.routing.queries import Point, Polyline
from phm_bt.tree.interfaces import DriveState

_SLOWEST_MPS = 0.05  # Nav2's stock progress checker gives up below this
_PROGRESS_M = 0.5
_BLOCKED = ("GOAL_OCCUPIED", "NO_VALID_PATH")


@dataclass(frozen=True)
class DriveSettings:
    nav2_tree: str
    tolerance_m: float
    stall_timeout_s: float


class Nav2Drive:
    def __init__(
        self,
        owner: GoalOwner,
        locator: Locator,
        settings: DriveSettings,
        path: Polyline,
        yaw_rad: float | None,
    ) -> None:
        self._owner, self._locator, self._settings = owner, locator, settings
        self.state, self.reason = DriveState.RUNNING, ""
        self._path = path
        self._position: Point = (float(path[0, 0]), float(path[0, 1]))
        self._stood_at, self._begun_s = self._position, owner.now_s()
        self.moved_s = -math.inf  # when it last made progress, on the owner's clock
        self._poses = poses_along(path, yaw_rad, locator.pose.yaw_rad if locator.pose else 0.0)
        self._goal = self._send()

    @property
    def recoveries(self) -> int:
        return int(getattr(self._goal.feedback, "number_of_recoveries", 0))

    def remaining_path(self) -> Polyline:
        if self.state is not DriveState.RUNNING:
            return np.empty((0, 2))
        return ahead_of(self._path, self._position)

    def cancel(self) -> None:
        if self.state is DriveState.RUNNING:
            self.state = DriveState.CANCELLED
            self._goal.future.cancel()

    def poll(self) -> None:
        if self.state is not DriveState.RUNNING:
            return
        if self._locator.pose is not None:
            self._position = self._locator.pose.position
        now_s, patience_s = self._owner.now_s(), self._settings.stall_timeout_s
        if math.dist(self._position, self._stood_at) >= _PROGRESS_M:
            self._stood_at, self.moved_s = self._position, now_s
        elif now_s - max(self._begun_s, self.moved_s) >= patience_s:
            self._goal.fail(f"the robot has not moved {_PROGRESS_M:g} m in {patience_s:g} s")
        if self._goal.future.done():
            self._conclude(self._goal.future.exception())

    def hear_plan(self, message: Any) -> None:
        """Every query of the planner appears on `plan`. Ours leads from here through our poses."""
        if self.state is not DriveState.RUNNING or not self._goal.accepted or not message.poses:
            return
        near_m, first, last = self._settings.tolerance_m, *_ends(message)
        if not (
            message.header.frame_id == self._locator.map_frame
            and math.dist(last, self._poses[-1].position) <= near_m
            and math.dist(first, self._position) <= 2 * near_m
        ):
            return
        path = path_from_msg(message)
        if all(gap_m(path, pose.position) <= near_m for pose in self._poses_left()):
            self._path = np.vstack([path, self._poses[-1].position])

    def _poses_left(self) -> list[Pose]:
        left = getattr(self._goal.feedback, "number_of_poses_remaining", 0)
        return self._poses[-left:] if left > 0 else self._poses

    def _send(self) -> Goal:
        request = NavigateThroughPoses.Goal(behavior_tree=self._settings.nav2_tree)
        set_poses(request, self._poses, self._locator.map_frame)
        limit_s = self._settings.stall_timeout_s + length_m(self._path) / _SLOWEST_MPS
        return self._owner.submit(request, limit_s, silence_s=self._owner.timeout_s)

    def _conclude(self, error: BaseException | None) -> None:
        blocked = isinstance(error, GoalFailed) and error_name(error.result) in _BLOCKED
        short_m = math.dist(self._position, self._poses[-1].position)
        if blocked and len(self._poses_left()) > 1:
            # Perhaps only a via is blocked. The gates will score the way that Nav2 finds instead.
            self._poses = self._poses[-1:]
            self._goal = self._send()
        elif error is not None:
            self.state, self.reason = DriveState.FAILED, str(error)
        elif self._locator.pose is not None and short_m > self._settings.tolerance_m:
            self.state = DriveState.FAILED
            self.reason = f"Nav2 reported success {short_m:.1f} m from the goal"
        else:
            self.state = DriveState.ARRIVED


class Nav2Navigator:
    """Call `poll` before each tick, once the locator is updated."""

    def __init__(
        self,
        node: Node,
        owner: GoalOwner,
        locator: Locator,
        limiter: SpeedLimiter,
        settings: DriveSettings,
    ) -> None:
        self._owner, self._locator, self._limiter = owner, locator, limiter
        self._settings = settings
        self.latest: Nav2Drive | None = None
        node.create_subscription(Path, "plan", self._hear_plan, 5)

    def position(self) -> Point | None:
        return None if self._locator.pose is None else self._locator.pose.position

    def drive(self, path: Polyline, yaw_rad: float | None = None) -> Nav2Drive:
        self.stop()
        self.latest = Nav2Drive(self._owner, self._locator, self._settings, path, yaw_rad)
        return self.latest

    def limit_speed(self, speed_mps: float | None) -> None:
        self._limiter.limit(speed_mps)

    def stop(self) -> None:
        if self.latest is not None:
            self.latest.cancel()

    def poll(self) -> None:
        self._owner.poll()
        if self.latest is not None:
            self.latest.poll()
        # A robot that is being stopped must not speed up first.
        self._limiter.poll(may_rise=not self._owner.is_cancelling)

    def _hear_plan(self, message: Any) -> None:
        if self.latest is not None:
            self.latest.hear_plan(message)


def _ends(message: Any) -> list[Point]:
    places = (message.poses[index].pose.position for index in (0, -1))
    return [(place.x, place.y) for place in places]
