"""The one way in which a node drives: to a task's next stop, or home."""

from __future__ import annotations

from phm_bt.mission.mission import Mission
from phm_bt.mission.route import Route
from phm_bt.routing.queries import Leg, Polyline
from phm_bt.tree.interfaces import Drive, DriveState


class Driving:
    """One leg, from setting off until it ends. It cancels its own drive and no other."""

    def __init__(self, mission: Mission, drive: Drive, route: Route | None) -> None:
        self.route = route
        self._mission = mission
        self._drive = drive
        self._start = mission.robot.navigator.position()  # until the robot has left that spot
        mission.travel.set_off(drive)

    @classmethod
    def along(cls, mission: Mission, route: Route, yaw_rad: float | None = None) -> Driving:
        return cls(mission, route.set_off(yaw_rad), route)

    @classmethod
    def unplanned(cls, mission: Mission, path: Polyline, yaw_rad: float | None = None) -> Driving:
        """Along a path that no plan of the mission's has scored."""
        leg = Leg(path, mission.limits.speed_mps)
        return cls(mission, mission.robot.navigator.drive(leg, yaw_rad), None)

    @property
    def failure(self) -> str:
        return self._drive.reason or "it was cancelled from outside the tree"

    def follows(self, route: Route | None) -> bool:
        """Whether this is still the drive of that route, and the route still holds."""
        return route is not None and route.drive is self._drive and not route.stale

    def watch(self) -> DriveState:
        """Tells the mission how the drive goes. Call it no more once the drive has ended."""
        mission, state = self._mission, self._drive.state
        if state is DriveState.RUNNING:
            if self._start is not None and self._start != mission.robot.navigator.position():
                self._start = None
                mission.journal.move_on()
                if not mission.travel.failed_drives and not mission.travel.is_returning:
                    mission.made_progress()
        elif state is DriveState.ARRIVED:
            mission.travel.arrive()
            mission.journal.move_on()
            mission.made_progress()
            if self.route is not None:
                self.route.arrive()
        else:
            mission.travel.fail()
        return state

    def halt(self) -> None:
        if self.route is not None:
            self.route.halt(self._drive)
        elif self._drive.state is DriveState.RUNNING:
            self._drive.cancel()
