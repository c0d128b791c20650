"""The way that Nav2 means to take, which the gates score. It needs no ROS."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from phm_bt.mission.progress import from_position, rest_of
from phm_bt.ros.nav2.vias import gap_m
from phm_bt.routing.paths import length_m
from phm_bt.routing.queries import Point, Polyline

_SAME_LENGTH_M = 0.4


class PathAhead:
    """What is left of a drive. It starts as the planned way, and follows Nav2's own plans.

    Every query of the planner is published too, so a plan counts only if it is shown to be ours.
    """

    def __init__(self, path: Polyline, near_m: float) -> None:
        self._path, self._near_m = path, near_m
        self.position: Point = (float(path[0, 0]), float(path[0, 1]))
        self._piece: Polyline | None = None

    def remaining(self) -> Polyline:
        return from_position(self._path, self.position)

    def move_to(self, position: Point) -> None:
        self.position, self._path = position, rest_of(self._path, position)

    def on_plan(self, plan: Polyline, places: Sequence[Point]) -> bool:
        """Takes a plan that leads from the robot through the places to the last. True if it did."""
        if math.dist(plan[0], self.position) > 2 * self._near_m:
            return False
        is_whole = math.dist(plan[-1], places[-1]) <= self._near_m and all(
            gap_m(plan, place) <= self._near_m for place in places
        )
        self._piece = None if is_whole else plan
        if is_whole:
            self._path = np.vstack([plan, places[-1]])
        return is_whole

    def on_distance(self, left_m: float) -> None:
        """Takes the latest other plan for a piece of the way, if Nav2's feedback measures that."""
        if self._piece is None or abs(length_m(self._path) - left_m) <= _SAME_LENGTH_M:
            return
        piece = rest_of(self._piece, self.position)
        if abs(length_m(piece) - left_m) <= _SAME_LENGTH_M:
            self._path = np.vstack([piece, rest_of(self._path, (piece[-1, 0], piece[-1, 1]))])
            self._piece = None
