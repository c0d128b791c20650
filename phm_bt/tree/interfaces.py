"""All that a behaviour can see of the robot. No call here may block.

A slow call returns a future. It may fail with a `PhmError`, or never finish, so the caller sets
its own deadline and cancels the future when it gives up.
"""

from __future__ import annotations

import enum
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Protocol

from phm_bt.mission.requests import CrewRequest
from phm_bt.routing.queries import Leg, PlanRequest, Point, Polyline
from phm_bt.service.protocol import Health
from phm_bt.tree.decisions import Decision


class Clock(Protocol):
    def now_s(self) -> float:
        """Simulated time where there is one. It may pause or jump back."""


class DriveState(enum.Enum):
    RUNNING = enum.auto()
    ARRIVED = enum.auto()
    FAILED = enum.auto()
    CANCELLED = enum.auto()


class Drive(Protocol):
    """One navigation goal. It reaches a final state by a deadline of the navigator's."""

    @property
    def state(self) -> DriveState: ...

    @property
    def reason(self) -> str:
        """Why it failed."""

    def remaining_path(self) -> Polyline:
        """From the robot to the goal, as the navigator now means to drive it."""

    def cancel(self) -> None:
        """Ends this goal and no other, even if it has not been accepted yet."""


class Navigator(Protocol):
    def position(self) -> Point | None:
        """In the map frame; None while it is unknown."""

    def drive(self, leg: Leg, yaw_rad: float | None = None) -> Drive:
        """Follows the chosen leg's path to its end, after ending any earlier drive."""

    def limit_speed(self, speed_mps: float | None) -> None:
        """Holds until it is changed. None lifts the limit."""

    def stop(self) -> None:
        """Cancels whatever is being driven."""


class Cargo(Protocol):
    def payload_kg(self) -> float: ...

    def load(self, mass_kg: float) -> Future[None]: ...

    def unload(self) -> Future[None]: ...


@dataclass(frozen=True)
class Stop:
    name: str
    position: Point
    yaw_rad: float | None = None


@dataclass(frozen=True)
class Task:
    """Stops to visit in order. A payload is loaded at the first and unloaded at the last."""

    id: str
    stops: tuple[Stop, ...]
    payload_kg: float = 0.0
    to_charger: bool = False  # it is never held back or refused for low charge
    #: The navigation goal that it stands for, whose client gets an answer instead of waiting.
    goal: object = field(default=None, compare=False)

    @property
    def label(self) -> str:
        """Its id as a sentence gives it."""
        return f'"{self.id}"' if " " in self.id else self.id


@dataclass(frozen=True)
class TaskPlanRequest(PlanRequest):
    """A question about what is left of a task."""

    task: Task | None = None


class Tasks(Protocol):
    """The source of work. Each task taken ends in one call of complete, give_back or refuse."""

    def take(self) -> Task | None: ...

    def peek(self) -> Task | None:
        """The task that `take` would give."""

    def withdrawn(self, task: Task) -> str:
        """Why it has been cancelled, or an empty text. The tree then stops and refuses it."""

    def complete(self, task: Task, delivered_kg: float) -> None:
        """Ends a trip. Any payload that is left stays queued, under the same id."""

    def give_back(self, task: Task, reason: str) -> None:
        """Queues it again. Its first stop is where the payload now is."""

    def refuse(self, task: Task, reason: str) -> None: ...


class Crew(Protocol):
    """The people who look after the robot."""

    def request(self, request: CrewRequest) -> bool:
        """False where nobody will come."""

    def call_for_help(self, reason: str) -> None: ...


@dataclass
class Robot:
    """What a tree runs on."""

    clock: Clock
    health: Health
    navigator: Navigator
    cargo: Cargo
    tasks: Tasks
    crew: Crew
    base: Point | None  # None where no site is given
    record: Callable[[Decision], None]
