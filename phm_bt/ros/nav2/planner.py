"""Asks Nav2's planner for one path at a time."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Future

import numpy as np
from nav2_msgs.action import ComputePathThroughPoses, ComputePathToPose

from phm_bt.errors import PhmError
from phm_bt.ros.nav2.conversions import error_name, path_from_msg, pose_to_msg, set_poses
from phm_bt.ros.nav2.futures import Steps, run_steps
from phm_bt.ros.nav2.goals import GoalFailed, GoalOwner, Server
from phm_bt.ros.nav2.vias import Pose, heading_rad
from phm_bt.routing.queries import Point, Polyline, RouteError, RouteFault

_FAULTS = {
    "START_OUTSIDE_MAP": RouteFault.START_OFF_MAP,
    "START_OCCUPIED": RouteFault.START_BLOCKED,
    "GOAL_OUTSIDE_MAP": RouteFault.GOAL_OFF_MAP,
    "GOAL_OCCUPIED": RouteFault.GOAL_BLOCKED,
    "NO_VALID_PATH": RouteFault.UNREACHABLE,
}
_SAME_PLACE_M = 0.05


class Planner:
    """A query would pre-empt bt_navigator's own, so it goes to the action that no drive uses.

    `through_poses` gives ComputePathThroughPoses while a NavigateToPose goal may be driven.
    """

    def __init__(
        self,
        owner: GoalOwner,
        frame: str,
        planner_id: str,
        tolerance_m: float,
        through_poses: Callable[[], Server | None] = lambda: None,
    ) -> None:
        self._owner, self._tolerance_m, self._through_poses = owner, tolerance_m, through_poses
        self.frame, self.planner_id = frame, planner_id

    def find_path(self, start: Point, goal: Point) -> Future[Polyline]:
        return run_steps(self._find(start, goal))

    def _find(self, start: Point, goal: Point) -> Steps[Polyline]:
        if math.dist(start, goal) < _SAME_PLACE_M:
            return np.array([start, goal])
        yaw_rad, way = heading_rad(start, goal), f"from {_place(start)} to {_place(goal)}"
        if (server := self._through_poses()) is None:
            request = ComputePathToPose.Goal(goal=pose_to_msg(Pose(*goal, yaw_rad), self.frame))
        else:
            request = ComputePathThroughPoses.Goal()
            set_poses(request, [Pose(*goal, yaw_rad)], self.frame, "goals")
        request.start, request.use_start = pose_to_msg(Pose(*start, yaw_rad), self.frame), True
        request.planner_id = self.planner_id
        try:
            result = yield self._owner.submit(request, self._owner.timeout_s, server=server).future
        except GoalFailed as error:
            if fault := _FAULTS.get(error_name(error.result)):
                raise RouteError(fault, f"Nav2 found no path {way}") from None
            raise
        if (frame := result.path.header.frame_id) != self.frame:
            raise PhmError(f"Nav2 plans in the frame '{frame}', but map_frame is '{self.frame}'")
        path = path_from_msg(result.path)
        # When two clients ask at once, the server can give one the other's path.
        if not len(path) or not math.dist(path[0], start) <= self._tolerance_m:
            raise PhmError(f"Nav2 was asked for a path {way}, and gave another")
        if not (short_m := math.dist(path[-1], goal)) <= self._tolerance_m:
            raise RouteError(RouteFault.UNREACHABLE, f"Nav2's path {way} is {short_m:.1f} m short")
        return path


def _place(point: Point) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"
