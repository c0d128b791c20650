"""Where on the map the robot is. Odometry has a frame of its own, which drifts."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

from phm_bt.health.sensing.motion import Position

# A pose that was given in the map frame is not second-guessed for this long.
_TOLD_HOLDS_S = 3.0


class _Pose(NamedTuple):
    place: complex
    heading: complex  # of length 1

    @classmethod
    def of(cls, point: Any, turn: Any) -> _Pose:
        yaw = math.atan2(
            2.0 * (turn.w * turn.z + turn.x * turn.y), 1.0 - 2.0 * (turn.y**2 + turn.z**2)
        )
        return cls(complex(point.x, point.y), cmath.rect(1.0, yaw))


class MapFrame:
    """Each method gives the robot's position on the map, where it can tell."""

    def __init__(self, name: str) -> None:
        self.name = name.lstrip("/")
        self.odom_frame = ""
        self._odom: Any = None  # the latest pose in that frame
        self._origins: dict[str, _Pose] = {}  # of frames, on the map
        self._fix: _Pose | None = None  # a localiser's pose that no odometry has met yet
        self._told_s = -math.inf

    def is_told(self, time_s: float) -> bool:
        return 0.0 <= time_s - self._told_s < _TOLD_HOLDS_S

    def on_odometry(self, time_s: float, message: Any) -> Position | None:
        frame, pose = message.header.frame_id.lstrip("/"), message.pose.pose
        if frame == self.name:
            self._told_s = time_s
            return pose.position.x, pose.position.y
        self.odom_frame, self._odom = frame, pose
        if self._fix is not None:
            self._anchor(self._fix)
        if frame not in self._origins or self.is_told(time_s):
            return None
        origin = self._origins[frame]
        place = origin.place + origin.heading * complex(pose.position.x, pose.position.y)
        return place.real, place.imag

    def on_pose(self, time_s: float, message: Any) -> Position | None:
        """From a node that publishes it all the time."""
        if message.header.frame_id.lstrip("/") != self.name:
            return None
        self._told_s = time_s
        return message.pose.position.x, message.pose.position.y

    def on_fix(self, time_s: float, message: Any) -> Position | None:
        """From a localiser, which is silent until the robot has moved some way."""
        if message.header.frame_id.lstrip("/") != self.name:
            return None
        pose = message.pose.pose
        self._fix = _Pose.of(pose.position, pose.orientation)
        if self._odom is not None:
            self._anchor(self._fix)
        return None if self.is_told(time_s) else (pose.position.x, pose.position.y)

    def on_transforms(self, _: float, message: Any) -> None:
        for each in message.transforms:
            if each.header.frame_id.lstrip("/") == self.name and len(self._origins) < 1000:
                shift = each.transform
                origin = _Pose.of(shift.translation, shift.rotation)
                self._origins[each.child_frame_id.lstrip("/")] = origin

    def _anchor(self, fix: _Pose) -> None:
        odom = _Pose.of(self._odom.position, self._odom.orientation)
        heading = fix.heading * odom.heading.conjugate()
        self._origins[self.odom_frame] = _Pose(fix.place - heading * odom.place, heading)
        self._fix = None
