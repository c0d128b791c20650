"""From a path to the few poses that make Nav2 drive it, and back."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from phm_bt.routing.paths import length_m, points_at
from phm_bt.routing.queries import Point, Polyline

# Only corners become vias: Nav2 drives straight between them, and any via may become blocked.
_CORNER_M = 0.3
_APART_M = 1.0  # the radius within which launch/through_poses.xml counts a via as passed
_APPROACH_M = 0.75
_DETAIL_M = 0.02


class Pose(NamedTuple):
    """A place on the map, with a heading."""

    x: float
    y: float
    yaw_rad: float

    @property
    def position(self) -> Point:
        return self.x, self.y


def vias(path: Polyline) -> list[Point]:
    """The corners, without the start and the end."""
    kept, end = [_point(path[0])], _point(path[-1])
    for corner in map(_point, thinned(path, _CORNER_M)[1:-1]):
        if min(math.dist(corner, kept[-1]), math.dist(corner, end)) > _APART_M:
            kept.append(corner)
    return kept[1:]


def poses_along(path: Polyline, yaw_rad: float | None, present_yaw_rad: float) -> list[Pose]:
    """The vias and the end. With no `yaw_rad`, the robot ends facing the way it came."""
    end, total_m = _point(path[-1]), length_m(path)
    if yaw_rad is None and total_m < _APPROACH_M / 2:
        yaw_rad = present_yaw_rad
    elif yaw_rad is None:
        yaw_rad = heading_rad(_point(points_at(path, np.array([total_m - _APPROACH_M]))[0]), end)
    points = [_point(path[0]), *vias(path), end]
    return [
        *(
            Pose(*via, heading_rad(before, after))
            for before, via, after in zip(points, points[1:], points[2:], strict=False)
        ),
        Pose(*end, yaw_rad),
    ]


def heading_rad(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def thinned(path: Polyline, tolerance_m: float = _DETAIL_M) -> Polyline:
    """Nav2 gives a pose for every cell or so, which is more than a score needs."""
    if len(path) < 3:
        return path
    return shapely.get_coordinates(_line(path).simplify(tolerance_m, preserve_topology=False))


def gap_m(path: Polyline, point: Point) -> float:
    return float(_line(path).distance(shapely.Point(point)))


def apart_m(one: Polyline, other: Polyline) -> float:
    return float(_line(one).hausdorff_distance(_line(other)))


def _line(path: Polyline) -> shapely.LineString:
    return shapely.LineString(path if len(path) > 1 else np.vstack([path, path]))


def _point(row: Polyline) -> Point:
    return float(row[0]), float(row[1])
