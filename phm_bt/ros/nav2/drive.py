"""One drive by Nav2."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from nav2_msgs.action import NavigateThroughPoses

from phm_bt.ros.messages.poses import pose_to_msg
from phm_bt.ros.nav2.client_goal import ClientGoal, GoalLeg, Waypoint
from phm_bt.ros.nav2.conversions import error_name, set_poses
from phm_bt.ros.nav2.goals import Goal, GoalFailed, GoalOwner, Server
from phm_bt.ros.nav2.locator import Locator
from phm_bt.ros.nav2.path_ahead import PathAhead
from phm_bt.ros.nav2.vias import Pose, poses_along
from phm_bt.routing.paths import length_m
from phm_bt.routing.queries import Leg, Point, Polyline
from phm_bt.tree.interfaces import DriveState

_SLOWEST_MPS = 0.05  # Nav2's stock progress checker gives up below this
_PROGRESS_M = 0.5
_BLOCKED = ("GOAL_OCCUPIED", "NO_VALID_PATH")


@dataclass
class DriveSetup:
    """What all drives share. `owner` has NavigateThroughPoses, and `to_pose` is NavigateToPose."""

    owner: GoalOwner
    to_pose: Server
    locator: Locator
    nav2_tree: str
    tolerance_m: float
    stall_timeout_s: float


class Nav2Drive:
    """Has Nav2 drive a leg, by steering it through the corners of the path.

    On a client's own way, Nav2 gets the client's goal instead, whose behaviour tree decides how
    long the robot may stand. The drive takes over from the goal that is `running`.
    """

    def __init__(
        self, setup: DriveSetup, leg: Leg, yaw_rad: float | None, running: Goal | None = None
    ) -> None:
        self._setup, self._locator = setup, setup.locator
        self.state, self.reason = DriveState.RUNNING, ""
        self._ahead = PathAhead(leg.path, setup.tolerance_m)
        self._stood_at, self._begun_s = self._ahead.position, setup.owner.now_s()
        self.moved_s = -math.inf  # when it last made progress, on the owner's clock
        self.client: ClientGoal | None
        if isinstance(leg, GoalLeg):
            self.client, self._corners = leg.goal, leg.detour
            self._corners[:] = [c for c in leg.detour if c.ahead <= len(leg.goal.poses_left)]
        else:
            heading_rad = self._locator.pose.yaw_rad if self._locator.pose else 0.0
            corners = poses_along(leg.path, yaw_rad, heading_rad)
            self.client, self._corners = None, [Waypoint(pose, 0) for pose in corners]
        self._send(running)

    def remaining_path(self) -> Polyline:
        return self._ahead.remaining() if self.state is DriveState.RUNNING else np.empty((0, 2))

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
        self._follow_progress()
        now_s, patience_s = self._setup.owner.now_s(), self._setup.stall_timeout_s
        if math.dist(self._ahead.position, self._stood_at) >= _PROGRESS_M:
            self._stood_at, self.moved_s = self._ahead.position, now_s
        if self._corners and now_s - max(self._begun_s, self.moved_s) >= patience_s:
            self.goal.fail(f"the robot has not moved {_PROGRESS_M:g} m in {patience_s:g} s")
        if self.goal.future.cancelled():
            self.state = DriveState.CANCELLED
        elif self.goal.future.done():
            self._conclude(self.goal.future.exception())

    def on_plan(self, plan: Polyline, moved_goal: Point | None) -> None:
        """A plan may also lead to where `goal_update` has moved a client's goal."""
        if self.state is DriveState.RUNNING and self.goal.accepted:
            places = [each.pose.position for each in self._waypoints_left()]
            if not self._ahead.on_plan(plan, places) and moved_goal and not self._corners:
                self._ahead.on_plan(plan, [moved_goal])

    def _waypoints_left(self) -> list[Waypoint]:
        left = getattr(self.goal.feedback, "number_of_poses_remaining", 0)
        return self._sent[-left:] if left > 0 else self._sent

    def _follow_progress(self) -> None:
        if self._locator.pose is not None:
            self._ahead.move_to(self._locator.pose.position)
        if self.goal.feedback is not None:
            self._ahead.on_distance(self.goal.feedback.distance_remaining)
        left = self._waypoints_left()
        if self._corners:
            self._corners[:] = left
        if (client := self.client) is not None:
            client.passed = max(client.passed, len(client.poses) - left[0].ahead)

    def _send(self, running: Goal | None = None) -> None:
        setup, client, limit_s = self._setup, self.client, math.inf
        if client is None or self._corners:
            self._sent = list(self._corners)
            request = self._request(NavigateThroughPoses, setup.nav2_tree)
        else:
            self._sent, request = client.own_waypoints(), client.request
            if client.has_set_off:  # what is left, on the map, as the client's frame may have moved
                request = self._request(client.kind, request.behavior_tree)
        if client is None:
            limit_s = setup.stall_timeout_s + length_m(self._ahead.remaining()) / _SLOWEST_MPS
        else:
            client.has_set_off = True
        if running is not None and (client is None or not _can_pre_empt(request, running.request)):
            running.future.cancel()
        self.goal: Goal = setup.owner.submit(
            request,
            limit_s,
            setup.owner.timeout_s,
            server=setup.to_pose if hasattr(request, "pose") else None,
            pre_empts=running,
        )

    def _request(self, kind: Any, behavior_tree: str) -> Any:
        request = kind.Goal(behavior_tree=behavior_tree)
        poses: list[Pose] = [each.pose for each in self._sent]
        if hasattr(request, "pose"):
            request.pose = pose_to_msg(poses[-1], self._locator.map_frame)
        else:
            set_poses(request, poses, self._locator.map_frame)
        return request

    def _conclude(self, error: BaseException | None) -> None:
        kept = 1 if self.client is None else 0  # the goal itself
        is_blocked = isinstance(error, GoalFailed) and error_name(error.result) in _BLOCKED
        if is_blocked and len(self._corners) > kept:
            # Perhaps only a corner is blocked. The gates will score the way that Nav2 finds.
            del self._corners[: len(self._corners) - kept]
            self._send()
            return
        self.reason = "" if error is None else str(error)
        short_m = math.dist(self._ahead.position, self._sent[-1].pose.position)
        if self.client is not None:
            self.client.end_as(self.goal)
        elif error is None and self._locator.pose and short_m > self._setup.tolerance_m:
            self.reason = f"Nav2 reported success {short_m:.1f} m from the goal"
        self.state = DriveState.FAILED if self.reason else DriveState.ARRIVED


def _can_pre_empt(new: Any, old: Any) -> bool:
    """bt_navigator turns down a goal for its other action, or with another behaviour tree."""
    return type(new) is type(old) and new.behavior_tree == old.behavior_tree
