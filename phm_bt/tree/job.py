"""The task in hand, and what the tree has found out about it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from phm_bt.health.reports import Forecast
from phm_bt.routing.queries import Option, Plan
from phm_bt.tree.decisions import Check
from phm_bt.tree.interfaces import Stop, Task
from phm_bt.tree.replies import Reply
from phm_bt.tree.route import Route

#: The first stop of a task that was given back while its payload was on the robot.
ON_BOARD = "on board"
SCATTERED = " and elsewhere"  # ends the name of a first stop that holds only part of the payload


@dataclass(frozen=True)
class Cause:
    """Why work has stopped, for the node that acts on it."""

    text: str  # a clause, such as "remaining life is 42 h, below the limit of 50 h"
    source: str = ""  # the key of the node that found it
    check: Check | None = None
    part: str = ""  # contributes most risk
    parts: tuple[str, ...] = ()  # for the crew to look at
    unknown: bool = False  # health is unknown, which is not the task's fault
    silent: bool = False  # the health service itself gave no answer
    needs_crew: bool = True
    until_charge: float | None = None  # charging to this level is all that is needed


@dataclass(eq=False)
class Shortfall:
    """What a failed PotcAtLeast leaves for the nodes after it, so its limit is written once."""

    source: str
    min_potc: float | None  # None where no plan can help, as when health is unknown
    freedom: dict[str, Any] = field(default_factory=dict)  # PlanRequest fields granted so far
    min_gain: float = 0.0
    tried_s: dict[str, float] = field(default_factory=dict)  # when each node gave up
    options: tuple[Option, ...] = ()  # the widest set weighed
    unweighed: Cause | None = None  # why the options could not be weighed


@dataclass(eq=False)
class Job:
    """One trip of a task."""

    task: Task
    stops: tuple[Stop, ...]
    payload_kg: float  # waiting at the first stop
    next_stop: int = 0
    loaded_kg: float = 0.0
    route: Route | None = None
    accepted: bool = False
    delivered: bool = False
    fault: str = ""  # of the loading or unloading
    after_handling: Callable[[str], None] | None = None  # is given the error, if there was one

    forecast: Forecast | None = None  # the latest of what is left
    check: Check | None = None  # the latest PotcAtLeast's
    options: tuple[Option, ...] = ()  # those that the route was chosen from
    shortfall: Shortfall | None = None
    mitigations: int = 0
    detour_ratio: float = 1.0  # under which the route was chosen
    considered_s: dict[str, float] = field(default_factory=dict)  # by nodes acting on their own

    planning: Reply[Plan] | None = None
    trouble: str = ""  # why there is no plan
    trouble_since_s: float | None = None
    retry_s: float = 0.0

    @property
    def stops_left(self) -> tuple[Stop, ...]:
        return self.stops[self.next_stop :]

    def outdate_route(self) -> None:
        if self.route is not None:
            self.route.stale = True
        if self.planning is not None:
            self.planning.cancel()
            self.planning = None
