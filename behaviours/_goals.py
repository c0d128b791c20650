"""Goals on the blackboard: reading them, and forecasting the way to them."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from phm_bt.errors import InputError
from phm_bt.health.reports import Forecast
from phm_bt.mission.mission import Mission
from phm_bt.mission.progress import from_position, rest_of
from phm_bt.mission.route import HAZARD, Scoring
from phm_bt.routing.paths import check_path
from phm_bt.routing.queries import Leg, PlanRequest, Point, Polyline, RouteError, ScoreRequest
from phm_bt.service.protocol import RobotInfo
from phm_bt.tree import ports
from phm_bt.tree.replies import NoAnswer, Poller, answer_to, started

_SAME_GOAL_M = 0.25


def goal_port(*, required: bool = False) -> ports.Port[Any]:
    return ports.entry("A PoseStamped, a list of them or a Path.", required=required)


class Destination(NamedTuple):
    """Places to reach in order or, if it `is_path`, the very way to take."""

    points: Polyline
    is_path: bool = False
    yaw_rad: float | None = None
    frames: frozenset[str] = frozenset()

    @property
    def stops(self) -> tuple[Point, ...]:
        return tuple((x, y) for x, y in self.points[-1 if self.is_path else 0 :].tolist())

    def check_frame(self, info: RobotInfo) -> None:
        if info.map_frame and (others := self.frames - {"", info.map_frame}):
            raise NoAnswer(
                f"the goal is in the frame '{min(others)}'; give it in '{info.map_frame}'"
            )


def read_goal(entry: Any) -> Destination:
    """Takes ROS messages, or without ROS an (x, y), a list of those, or an array for a path."""
    is_path = hasattr(entry, "poses") or (isinstance(entry, np.ndarray) and entry.ndim == 2)
    poses = entry.poses if hasattr(entry, "poses") else [entry] if hasattr(entry, "pose") else entry
    try:
        if poses is None or not len(poses):
            raise InputError("there is no goal to judge")
        if not hasattr(poses[0], "pose"):
            goal = Destination(np.array(poses, float, ndmin=2), is_path)
        else:
            points = np.array([(each.pose.position.x, each.pose.position.y) for each in poses])
            turn, stamped = poses[-1].pose.orientation, [entry, *poses] if is_path else poses
            frames = frozenset(each.header.frame_id.lstrip("/") for each in stamped)
            goal = Destination(points, is_path, 2.0 * math.atan2(turn.z, turn.w), frames)
    except (TypeError, ValueError, AttributeError, LookupError):
        raise InputError(f"a {type(entry).__name__} is no pose, list of poses or path") from None
    check_path(goal.points)
    return goal


async def locate(mission: Mission, goal: Destination) -> tuple[Point | None, RobotInfo]:
    """Where the robot is, as its navigator or else the health service knows it."""
    info = await answer_to(mission.robot.health.robot_info())
    goal.check_frame(info)
    position = mission.robot.navigator.position() or info.position
    if position is None and not goal.is_path:
        raise NoAnswer("the robot's position is unknown")
    return position, info


class GoalWatch:
    """Keeps a forecast of what is left of the way to one goal. To places it takes the shortest."""

    def __init__(self, mission: Mission, entry: Any, manner: Manner) -> None:
        self._mission, self._entry, self._manner = mission, entry, manner
        self.goal = read_goal(entry)
        self._left = self.goal.points
        self.feed = Poller(lambda: started(self.forecast()))

    @classmethod
    def follow(
        cls, old: GoalWatch | None, mission: Mission, entry: Any, manner: Manner
    ) -> GoalWatch:
        """The old watch while the goal is the same, since its answers hold for no other.

        Raises InputError where the entry is no goal.
        """
        if old is not None and old._manner == manner and old._is_for(entry):
            return old
        if old is not None:
            old.feed.close()
        return cls(mission, entry, manner)

    @property
    def no_way(self) -> str:
        """Why the goal cannot be reached, if the service has said so."""
        error = self.feed.error
        return f"there is no way to the goal ({error})" if isinstance(error, RouteError) else ""

    async def forecast(self) -> tuple[Forecast, ...]:
        mission, goal, manner = self._mission, self.goal, self._manner
        position, info = await locate(mission, goal)
        health, load_kg = mission.robot.health, manner.payload_kg
        load_kg = mission.cargo.carried_kg(mission.job) if load_kg is None else load_kg
        speed_mps = min(manner.speed_mps or mission.limits.speed_mps, info.max_speed_mps)
        if goal.is_path:
            self._left = self._left if position is None else rest_of(self._left, position)
            path = self._left if position is None else from_position(self._left, position)
            legs: tuple[Leg, ...] = (Leg(path, speed_mps, load_kg),)
        else:
            assert position is not None
            request = PlanRequest(position, goal.stops, carried_kg=load_kg, max_speed_mps=speed_mps)
            option = (await answer_to(health.plan(request))).chosen
            if manner.scoring == HAZARD:
                return (option.forecast,)
            legs = option.legs
        return await answer_to(health.score(ScoreRequest((legs,), *manner.scoring)))

    def _is_for(self, entry: Any) -> bool:
        points = self.goal.points
        # Reading a long path takes a millisecond, so a look at its end must do.
        if entry is self._entry and hasattr(entry, "poses") and len(entry.poses) == len(points):
            entry, points = entry.poses[-1], points[-1:]
        elif self.goal.is_path and entry is not self._entry:
            return False
        new = read_goal(entry).points
        return new.shape == points.shape and bool(abs(new - points).max() <= _SAME_GOAL_M)


class Manner(NamedTuple):
    """How a goal is to be driven. By default, at the speed in force with what is on board."""

    speed_mps: float | None = None
    payload_kg: float | None = None
    scoring: Scoring = HAZARD
