from __future__ import annotations

import math

import numpy as np
from py_trees.common import Status

from phm_bt.errors import PhmError
from phm_bt.mission.progress import from_position
from phm_bt.routing.queries import Point
from phm_bt.tree import ports
from phm_bt.tree.interfaces import DriveState
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action
from phm_bt.tree.replies import Reply, started

from ._driving import Driving
from ._goals import Destination, locate, read_goal


class DriveRoute(Action):
    """Drives a route from the blackboard, through its corners, and succeeds at its end.

    It fails with the navigator's reason, or with no route. When interrupted it cancels its own
    drive, and lifts its speed limit. It judges nothing, so put a PotcAtLeast before it.
    """

    route = ports.entry("A Path, or a PoseStamped or a list of them.", required=True)
    speed_mps = ports.optional_number("The speed limit for this drive.", unit="m/s", above=0)
    timeout_s = ports.number("The longest wait for the robot's position.", 20.0, unit="s", above=0)

    needs = "navigator"

    _check: Reply[object] | None = None
    _driving: Driving | None = None

    def initialise(self) -> None:
        self._started_s = self.mission.now_s

    def update(self) -> Status:
        if self._driving is None:
            try:
                return self._prepare()
            except PhmError as error:
                return self.say(FAILURE, str(error))
        state = self._driving.watch()
        if state is DriveState.RUNNING:
            return RUNNING
        if state is DriveState.ARRIVED:
            return self.say(SUCCESS, "arrived")
        return self.say(FAILURE, f"the drive failed: {self._driving.failure}")

    def terminate(self, new_status: Status) -> None:
        driving, self._driving, self._check = self._driving, None, None
        if driving is not None:
            driving.halt()
            if self.mission.limits.speed_mps == self._limits_mps[1]:  # or another node has set it
                self.mission.limits.set_speed(self._limits_mps[0])

    def shutdown(self) -> None:
        self.terminate(Status.INVALID)

    def _prepare(self) -> Status:
        mission, position = self.mission, self.robot.navigator.position()
        if not mission.is_connected() and mission.now_s - self._started_s < self.timeout_s:
            return self.say(RUNNING, "waiting for the service and the robot's position")
        if position is None:
            return self.say(FAILURE, "the robot's position is unknown")
        if self._check is None:
            self._goal = read_goal(self.route)
            self._check = Reply(started(locate(mission, self._goal)), mission.now_s, self.timeout_s)
        if not self._check.ready(mission.now_s):
            return self.say(RUNNING, "about to set off")
        self._check.result()
        self._set_off(self._goal, position)
        return self.say(RUNNING, "driving")

    def _set_off(self, goal: Destination, position: Point) -> None:
        limits = self.mission.limits
        self._limits_mps = limits.speed_mps, min(limits.speed_mps, self.speed_mps or math.inf)
        limits.set_speed(self._limits_mps[1])
        path = (
            from_position(goal.points, position)
            if goal.is_path
            else np.vstack([position, goal.points])
        )
        self._driving = Driving.unplanned(self.mission, path, goal.yaw_rad)
