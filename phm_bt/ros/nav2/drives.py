"""One drive by Nav2: the tree's own, or one for a client's goal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from nav2_msgs.action import NavigateThroughPoses

from phm_bt.ros.nav2.client_goal import Errand
from phm_bt.ros.nav2.conversions import error_name, path_from_msg, pose_to_msg, set_poses
from phm_bt.ros.nav2.goals import Goal, GoalFailed, GoalOwner, Server
from phm_bt.ros.nav2.locator import Locator
from phm_bt.ros.nav2.vias import Pose, ahead_of, gap_m, poses_along
from phm_bt.routing.paths import length_m
from phm_bt.routing.queries import Point, Polyline
from phm_bt.tree.interfaces import DriveState

_SLOWEST_MPS = 0.05  # Nav2's stock progress checker gives up below this
_PROGRESS_M = 0.5
_BLOCKED = ("GOAL_OCCUPIED", "NO_VALID_PATH")


@dataclass
class DriveSettings:
    nav2_tree: str
    tolerance_m: float
    stall_timeout_s: float


class WatchedDrive:
    """Follows a goal that Nav2 drives, and the path that Nav2 now means to take."""

    goal: Goal
    errand: Errand | None = None  # the client's goal that it is made for

    def __init__(
        self, owner: GoalOwner, locator: Locator, settings: DriveSettings, path: Polyline
    ) -> None:
        self._owner, self._locator, self._settings = owner, locator, settings
        self.state, self.reason = DriveState.RUNNING, ""
        self._path, self._poses = path, list[Pose]()
        self._position: Point = (float(path[0, 0]), float(path[0, 1]))
        self._stood_at, self._begun_s = self._position, owner.now_s()
        self.moved_s = -math.inf  # when it last made progress, on the owner's clock

    @property
    def recoveries(self) -> int:
        return int(getattr(self.goal.feedback, "number_of_recoveries", 0))

    def remaining_path(self) -> Polyline:
        if self.state is not DriveState.RUNNING:
            return np.empty((0, 2))
        return ahead_of(self._path, self._position)

    def cancel(self) -> None:
        if (goal := self.release()) is not None:
            goal.future.cancel()

    def release(self) -> Goal | None:
        """Ends the drive for the tree. The caller takes over the goal, which Nav2 still drives."""
        if self.state is not DriveState.RUNNING:
            return None
        self.state = DriveState.CANCELLED
        return self.goal

    def poll(self) -> None:
        if self.state is not DriveState.RUNNING:
            return
        if self._locator.pose is not None:
            self._position = self._locator.pose.position
        if math.dist(self._position, self._stood_at) >= _PROGRESS_M:
            self._stood_at, self.moved_s = self._position, self._owner.now_s()
        self._check()
        if self.goal.future.cancelled():
            self.state = DriveState.CANCELLED
        elif self.goal.future.done():
            self._conclude(self.goal.future.exception())

    def on_plan(self, message: Any) -> None:
        """Every query of the planner appears on `plan`. Ours leads from here through our poses."""
        if self.state is not DriveState.RUNNING or not self.goal.accepted or not message.poses:
            return
        near_m, first, last = self._settings.tolerance_m, *_ends(message)
        if not (
            message.header.frame_id == self._locator.map_frame
            and math.dist(last, self._poses[-1].position) <= near_m
            and math.dist(first, self._position) <= 2 * near_m
        ):
            return
        path = path_from_msg(message)
        if all(gap_m(path, pose.position) <= near_m for pose in self._poses[-self._count_left() :]):
            self._path = np.vstack([path, self._poses[-1].position])

    def _count_left(self) -> int:
        left = getattr(self.goal.feedback, "number_of_poses_remaining", 0)
        return left if 0 < left < len(self._poses) else len(self._poses)

    def _check(self) -> None:
        """Called at each poll while it runs."""

    def _conclude(self, error: BaseException | None) -> None:
        self.state = DriveState.ARRIVED if error is None else DriveState.FAILED
        self.reason = "" if error is None else str(error)

    def _fail_if_stalled(self) -> None:
        patience_s = self._settings.stall_timeout_s
        if self._owner.now_s() - max(self._begun_s, self.moved_s) >= patience_s:
            self.goal.fail(f"the robot has not moved {_PROGRESS_M:g} m in {patience_s:g} s")

    def _steering(self, poses: Sequence[Pose]) -> Any:
        request = NavigateThroughPoses.Goal(behavior_tree=self._settings.nav2_tree)
        set_poses(request, poses, self._locator.map_frame)
        return request


class Nav2Drive(WatchedDrive):
    """One NavigateThroughPoses goal, through the corners of the path."""

    def __init__(
        self,
        owner: GoalOwner,
        locator: Locator,
        settings: DriveSettings,
        path: Polyline,
        yaw_rad: float | None,
    ) -> None:
        super().__init__(owner, locator, settings, path)
        self._send(poses_along(path, yaw_rad, locator.pose.yaw_rad if locator.pose else 0.0))

    def _check(self) -> None:
        self._fail_if_stalled()

    def _send(self, poses: list[Pose]) -> None:
        limit_s = self._settings.stall_timeout_s + length_m(self._path) / _SLOWEST_MPS
        self._poses = poses
        self.goal = self._owner.submit(self._steering(poses), limit_s, self._owner.timeout_s)

    def _conclude(self, error: BaseException | None) -> None:
        short_m = math.dist(self._position, self._poses[-1].position)
        if _is_blocked(error) and self._count_left() > 1:
            # Perhaps only a via is blocked. The gates will score the way that Nav2 finds instead.
            self._send(self._poses[-1:])
        elif error is None and self._locator.pose and short_m > self._settings.tolerance_m:
            self.state = DriveState.FAILED
            self.reason = f"Nav2 reported success {short_m:.1f} m from the goal"
        else:
            super()._conclude(error)


class ErrandDrive(WatchedDrive):
    """Gives Nav2 the client's own goal, unless the tree has chosen a detour.

    On its own goal the client's behaviour tree decides how long the robot may stand.
    """

    errand: Errand

    def __init__(
        self,
        owner: GoalOwner,
        locator: Locator,
        settings: DriveSettings,
        path: Polyline,
        errand: Errand,
        to_pose: Server,
        running: Goal | None,
    ) -> None:
        """`running` is an older goal, which this one takes over from."""
        super().__init__(owner, locator, settings, path)
        self.errand, self._to_pose = errand, to_pose
        is_resumed = errand.has_set_off
        errand.choose(path)
        self._send(is_resumed, running)

    def _check(self) -> None:
        self.errand.progress(self._waypoints[-self._count_left() :])
        if self.errand.detour:
            self._fail_if_stalled()

    def _send(self, is_resumed: bool, running: Goal | None = None) -> None:
        errand = self.errand
        self._waypoints = errand.detour or errand.own_waypoints()
        self._poses = [each.pose for each in self._waypoints]
        if errand.detour:
            request = self._steering(self._poses)
        else:
            request = self._rest_of_request() if is_resumed else errand.request
        if running is not None and not _can_pre_empt(request, running.request):
            running.future.cancel()
        self.goal = self._owner.submit(
            request,
            math.inf,
            self._owner.timeout_s,
            server=self._to_pose if hasattr(request, "pose") else None,
            pre_empts=running,
        )

    def _rest_of_request(self) -> Any:
        """On the map, since the client's frame may have moved meanwhile."""
        request = type(self.errand.request)(behavior_tree=self.errand.request.behavior_tree)
        if hasattr(request, "pose"):
            request.pose = pose_to_msg(self._poses[-1], self._locator.map_frame)
        else:
            set_poses(request, self._poses, self._locator.map_frame)
        return request

    def _conclude(self, error: BaseException | None) -> None:
        if self.errand.detour and _is_blocked(error):
            self.errand.detour = ()  # the gates will score the way that Nav2 finds instead
            self._send(is_resumed=True)
        else:
            super()._conclude(error)


def _can_pre_empt(new: Any, old: Any) -> bool:
    """bt_navigator turns down a goal for its other action, or with another behaviour tree."""
    return type(new) is type(old) and new.behavior_tree == old.behavior_tree


def _is_blocked(error: BaseException | None) -> bool:
    return isinstance(error, GoalFailed) and error_name(error.result) in _BLOCKED


def _ends(message: Any) -> list[Point]:
    places = (message.poses[index].pose.position for index in (0, -1))
    return [(place.x, place.y) for place in places]
