"""Where the robot is going, and how its last drives ended."""

from __future__ import annotations

import math

from phm_bt.routing.queries import Point
from phm_bt.tree.interfaces import Drive, DriveState, Robot


class Travel:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._drive: Drive | None = None
        self._is_homeward = False
        self._why_returning = ""
        self._failed_drives = 0
        self._parked_at: Point | None = None

    @property
    def is_driving(self) -> bool:
        return self._drive is not None and self._drive.state is DriveState.RUNNING

    @property
    def homeward(self) -> bool:
        """Whether the robot is driving to its base."""
        return self._is_homeward and self.is_driving

    @property
    def is_returning(self) -> bool:
        """From the plan of the way home until the cargo is set down there."""
        return bool(self._why_returning)

    @property
    def why_returning(self) -> str:
        return self._why_returning

    @property
    def failed_drives(self) -> int:
        """In a row."""
        return self._failed_drives

    def is_at_base(self, tolerance_m: float) -> bool:
        base, position = self._robot.base, self._robot.navigator.position()
        if base is None or position is None:
            return False
        # A navigator may count a goal as reached further out than the tolerance.
        spots = (base, self._parked_at or base)
        return min(math.dist(position, spot) for spot in spots) <= tolerance_m

    def start_return(self, why: str) -> None:
        self._why_returning = why

    def end_return(self) -> None:
        self._why_returning = ""

    def set_off(self, drive: Drive) -> None:
        self._drive = drive
        self._is_homeward = self.is_returning
        self._parked_at = None

    def arrive(self) -> None:
        self._failed_drives = 0
        if self._is_homeward:
            self._parked_at = self._robot.navigator.position()

    def fail(self) -> None:
        """Only a task's drives count, since they decide whether tasks are to blame."""
        if not self._is_homeward:
            self._failed_drives += 1
