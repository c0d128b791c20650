"""How far a robot has come along a path, which may pass the same place twice."""

from __future__ import annotations

import numpy as np

from phm_bt.routing.queries import Point, Polyline

_SAME_LANE_M = 0.5


def rest_of(path: Polyline, position: Point) -> Polyline:
    """From the path's point beside the robot to its end.

    Of two passes that are about as near, the robot is on the first. So keep the result, and give
    it in place of the whole path next time.
    """
    if len(path) < 2:
        return path
    steps, offsets = np.diff(path, axis=0), np.asarray(position) - path[:-1]
    squares = (steps * steps).sum(axis=1)
    along = np.divide(
        (offsets * steps).sum(axis=1), squares, np.ones(len(steps)), where=squares > 0
    )
    beside = path[:-1] + along.clip(0.0, 1.0)[:, None] * steps
    gaps_m = np.hypot(*(beside - position).T)
    index = int(np.argmax(gaps_m <= gaps_m.min() + _SAME_LANE_M))
    while index + 1 < len(steps) and along[index] >= 1.0:
        index += 1
    return np.vstack([beside[index], path[index + 1 :]])


def from_position(path: Polyline, position: Point) -> Polyline:
    """From the robot itself to the end of the path."""
    return np.vstack([position, rest_of(path, position)[min(1, len(path) - 1) :]])
