"""A Nav2 client's goal, from its arrival to its answer. It needs no ROS.

The goal travels with its task, then with the legs that are planned for it, and so reaches the
drive, which answers the client.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from phm_bt.ros.nav2.goals import Goal, GoalFailed
from phm_bt.ros.nav2.vias import Pose
from phm_bt.routing.queries import Leg, Point, Polyline

#: The error_code of a goal that the tree refused or gave up. Nav2's own codes are lower.
REFUSED = 10_000
#: That of a goal to which Nav2 gave no answer. From Kilted on, it is NavigateToPose's UNKNOWN.
NO_ANSWER = 9_000

Ending = Literal["succeed", "canceled", "abort"]


class Waypoint(NamedTuple):
    """A pose that is sent to Nav2. `ahead` of the client's poses are not passed before it."""

    pose: Pose
    ahead: int


@dataclass(eq=False)
class ClientGoal:
    """A goal of the action `kind`. With no `handle`, nobody is waiting for an answer.

    The tree sees a task with one stop. The poses on the way to it are kept here.
    """

    kind: Any
    request: Any
    handle: Any = None
    on_end: Callable[[Ending, Any], None] = lambda ending, result: None
    ending: Ending | None = None
    poses: tuple[Pose, ...] = ()  # on the map, once the gate has taken it
    passed: int = 0
    to_charger: bool = False
    has_set_off: bool = False
    #: Nav2's paths so far, by the places that they join. They serve until the robot sets off.
    paths: dict[tuple[Point, ...], Polyline] = field(default_factory=dict)

    @property
    def poses_left(self) -> tuple[Pose, ...]:
        return self.poses[self.passed :]

    @property
    def has_cancelled(self) -> bool:
        return not self.ending and self.handle is not None and self.handle.is_cancel_requested

    def own_waypoints(self) -> list[Waypoint]:
        left = self.poses_left
        return [Waypoint(pose, len(left) - index) for index, pose in enumerate(left)]

    def publish_feedback(self, feedback: Any) -> None:
        if self.handle is not None and not self.ending:
            self.handle.publish_feedback(feedback)

    def end(self, code: int = 0, text: str = "", succeeded: bool = False) -> None:
        """Answers the client. Only the first answer counts."""
        self._finish(self.kind.Result(error_code=code, error_msg=text), succeeded)

    def end_as(self, goal: Goal) -> None:
        """Passes on how Nav2 ended its goal."""
        error = goal.future.exception()
        result = error.result if isinstance(error, GoalFailed) else goal.future.result()
        if result is None:
            self.end(NO_ANSWER, f"Nav2 did not drive the goal: {error}.")
        elif goal.request is self.request:
            self._finish(result, error is None)
        else:  # its waypoint_statuses would be of other poses
            self.end(result.error_code, result.error_msg, error is None)

    def _finish(self, result: Any, succeeded: bool) -> None:
        if not self.ending:
            self.ending = "succeed" if succeeded else "canceled" if self.has_cancelled else "abort"
            self.on_end(self.ending, result)


@dataclass(frozen=True, eq=False, kw_only=True)
class GoalLeg(Leg):
    """One way to a client's goal."""

    goal: ClientGoal
    #: What is left of a detour, which the drive shortens. It is empty for the client's own way.
    detour: list[Waypoint]
