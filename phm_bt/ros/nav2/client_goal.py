"""What a Nav2 client has asked for, and how far it has got. It knows nothing of ROS."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from phm_bt.ros.nav2.vias import Pose
from phm_bt.routing.queries import Point, Polyline

_KEPT_WAYS = 16


class Waypoint(NamedTuple):
    """A pose that is sent to Nav2. `ahead` of the client's poses are not passed before it."""

    pose: Pose
    ahead: int


@dataclass(eq=False)
class Errand:
    """The tree sees a task with one stop. The poses on the way to it are kept here."""

    request: Any  # the client's own goal
    poses: tuple[Pose, ...]  # on the map
    to_charger: bool = False
    #: Whether Nav2 is given `request`. Otherwise the tree plans and drives it as any other task.
    is_handed_on: bool = True
    passed: int = 0
    #: What is left of the detour that Nav2 is given. It is empty for the client's own way.
    detour: tuple[Waypoint, ...] = ()
    has_set_off: bool = False
    #: Nav2's paths so far, by the places that they join. They serve until the robot sets off.
    paths: dict[tuple[Point, ...], Polyline] = field(default_factory=dict)
    _ways: deque[tuple[Polyline, tuple[Waypoint, ...]]] = field(default_factory=deque)

    @property
    def end(self) -> Point:
        return self.poses[-1].position

    @property
    def poses_left(self) -> tuple[Pose, ...]:
        return self.poses[self.passed :]

    def own_waypoints(self) -> tuple[Waypoint, ...]:
        left = self.poses_left
        return tuple(Waypoint(pose, len(left) - index) for index, pose in enumerate(left))

    def progress(self, left: Sequence[Waypoint]) -> None:
        """Takes note of the waypoints that Nav2 has yet to pass."""
        self.passed = max(self.passed, len(self.poses) - left[0].ahead)
        if self.detour:
            self.detour = tuple(left)

    def offer(self, path: Polyline, detour: Sequence[Waypoint] = ()) -> None:
        """A way that the tree may choose. The tree hands back only a path, so they are kept."""
        if all(path is not known for known, _ in self._ways):
            self._ways.appendleft((path, tuple(detour)))
        while len(self._ways) > _KEPT_WAYS:
            self._ways.pop()

    def choose(self, path: Polyline) -> None:
        """The path is the robot's position and the rest of a way, or else a drive is resumed."""
        rest = path[1:]
        fits = [detour for way, detour in self._ways if np.array_equal(way[-len(rest) :], rest)]
        if fits:
            ahead = len(self.poses_left)
            self.detour = (
                tuple(each for each in fits[0] if each.ahead <= ahead) if all(fits) else ()
            )
        self.has_set_off = True
