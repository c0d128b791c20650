"""The built-in navigator: a point that follows paths at its speed limit."""

from __future__ import annotations

import math

import numpy as np

from phm_bt.routing.queries import Leg, Point, Polyline
from phm_bt.tree.interfaces import DriveState


class SimDrive:
    def __init__(self, start: Point, path: Polyline) -> None:
        self.state = DriveState.RUNNING
        self.reason = ""
        self.position = start
        self._ahead: list[Point] = [(x, y) for x, y in path[::-1].tolist()]

    def remaining_path(self) -> Polyline:
        return np.array([self.position, *self._ahead[::-1]])

    def cancel(self) -> None:
        if self.state is DriveState.RUNNING:
            self.state = DriveState.CANCELLED

    def advance(self, distance_m: float) -> float:
        """Gives the distance driven, which is less at the end of the path."""
        left_m = distance_m
        while self._ahead:
            (x, y), (to_x, to_y) = self.position, self._ahead[-1]
            gap_m = math.hypot(to_x - x, to_y - y)
            if gap_m > left_m:
                self.position = x + (to_x - x) * left_m / gap_m, y + (to_y - y) * left_m / gap_m
                return distance_m
            self.position, left_m = self._ahead.pop(), left_m - gap_m
        self.state = DriveState.ARRIVED
        return distance_m - left_m


class PathFollower:
    def __init__(self, position: Point, max_speed_mps: float) -> None:
        self.yaw_rad = 0.0
        self._position = position
        self._max_speed_mps = self._speed_mps = max_speed_mps
        self._drive: SimDrive | None = None

    @property
    def is_driving(self) -> bool:
        return self._drive is not None and self._drive.state is DriveState.RUNNING

    @property
    def speed_mps(self) -> float:
        return self._speed_mps if self.is_driving else 0.0

    @property
    def latest_drive(self) -> SimDrive | None:
        return self._drive

    def position(self) -> Point:
        return self._position

    def drive(self, leg: Leg, yaw_rad: float | None = None) -> SimDrive:
        self.stop()
        self._drive = SimDrive(self._position, leg.path)
        return self._drive

    def limit_speed(self, speed_mps: float | None) -> None:
        self._speed_mps = min(self._max_speed_mps, math.inf if speed_mps is None else speed_mps)

    def stop(self) -> None:
        if self._drive is not None:
            self._drive.cancel()

    def remaining_path(self) -> Polyline:
        if self._drive is None or not self.is_driving:
            return np.empty((0, 2))
        return self._drive.remaining_path()

    def advance(self, duration_s: float, trouble: str = "") -> float:
        """Gives the mean speed. With `trouble`, the drive fails for that reason."""
        drive = self._drive
        if drive is None or not self.is_driving:
            return 0.0
        if trouble:
            drive.state, drive.reason = DriveState.FAILED, trouble
            return 0.0
        driven_m = drive.advance(self._speed_mps * duration_s)
        (x, y), self._position = self._position, drive.position
        if driven_m > 0.0:
            self.yaw_rad = math.atan2(self._position[1] - y, self._position[0] - x)
        return driven_m / duration_s
