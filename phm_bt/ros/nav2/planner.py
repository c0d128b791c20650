"""Asks Nav2's planner for one path at a time."""

from __future__ import annotations

import math
from concurrent.futures import Future

import numpy as np
from nav2_msgs.action import ComputePathThroughPoses, ComputePathToPose

from phm_bt.errors import PhmError
from phm_bt.ros.messages.poses import pose_to_msg
from phm_bt.ros.nav2.conversions import error_name, path_from_msg, set_poses
from phm_bt.ros.nav2.goals import GoalFailed, GoalOwner
from phm_bt.ros.nav2.link import Nav2Link
from phm_bt.ros.nav2.vias import Pose, heading_rad
from phm_bt.routing.queries import Point, Polyline, RouteError, RouteFault
from phm_bt.tree.replies import answer_to, started

_FAULTS = {
    "START_OUTSIDE_MAP": RouteFault.START_OFF_MAP,
    "START_OCCUPIED": RouteFault.START_BLOCKED,
    "GOAL_OUTSIDE_MAP": RouteFault.GOAL_OFF_MAP,
    "GOAL_OCCUPIED": RouteFault.GOAL_BLOCKED,
    "NO_VALID_PATH": RouteFault.UNREACHABLE,
}
_SAME_PLACE_M = 0.05


class Planner:
    """Nav2's planner. A query goes to the action that no drive uses, or it would pre-empt that."""

    def __init__(self, link: Nav2Link, drives: GoalOwner) -> None:
        self._link, self._tolerance_m = link, link.options.goal_tolerance_m
        self._drives = drives
        self._through = link.action(ComputePathThroughPoses, "compute_path_through_poses")
        self.owner = link.owner(link.action(ComputePathToPose, "compute_path_to_pose"))

    def find_path(self, start: Point, goal: Point) -> Future[Polyline]:
        return started(self._find(start, goal))

    async def _find(self, start: Point, goal: Point) -> Polyline:
        if math.dist(start, goal) < _SAME_PLACE_M:
            return np.array([start, goal])
        yaw_rad, way = heading_rad(start, goal), f"from {_place(start)} to {_place(goal)}"
        is_in_use = any(hasattr(each, "pose") for each in self._drives.requests)
        server = self._through if is_in_use and self._through.is_ready() else None
        ours = self._link.locator.map_frame
        if server is None:
            request = ComputePathToPose.Goal(goal=pose_to_msg(Pose(*goal, yaw_rad), ours))
        else:
            request = ComputePathThroughPoses.Goal()
            set_poses(request, [Pose(*goal, yaw_rad)], ours, "goals")
        request.start, request.use_start = pose_to_msg(Pose(*start, yaw_rad), ours), True
        request.planner_id = self._link.planner_id
        try:
            query = self.owner.submit(request, self.owner.timeout_s, server=server)
            result = await answer_to(query.future)
        except GoalFailed as error:
            if fault := _FAULTS.get(error_name(error.result)):
                raise RouteError(fault, f"Nav2 found no path {way}") from None
            raise
        if (frame := result.path.header.frame_id) != ours:
            raise PhmError(f"Nav2 plans in the frame '{frame}', but map_frame is '{ours}'")
        path = path_from_msg(result.path)
        # When two clients ask at once, the server can give one the other's path.
        if not len(path) or not math.dist(path[0], start) <= self._tolerance_m:
            raise PhmError(f"Nav2 was asked for a path {way}, and gave another")
        if not (short_m := math.dist(path[-1], goal)) <= self._tolerance_m:
            raise RouteError(RouteFault.UNREACHABLE, f"Nav2's path {way} is {short_m:.1f} m short")
        return path


def _place(point: Point) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"
