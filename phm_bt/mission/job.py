"""One trip of a task, as a state machine. Only the transitions named here change its phase."""

from __future__ import annotations

import dataclasses
import enum

from phm_bt.health.reports import Forecast
from phm_bt.mission.job_plan import JobPlan
from phm_bt.mission.route import Route
from phm_bt.tree.interfaces import Stop, Task

#: The first stop of a task that was given back while its payload was on the robot.
ON_BOARD = "on board"
SCATTERED = " and elsewhere"  # ends the name of a first stop that holds only part of the payload


class Phase(enum.Enum):
    TAKEN = "taken"  # in hand, and the robot has not set off
    UNDER_WAY = "under way"
    LOADING = "loading"
    UNLOADING = "unloading"  # at the last stop
    SETTING_DOWN = "setting down"  # at base, short of the last stop
    DELIVERED = "delivered"  # its source has not been told yet
    ENDED = "ended"


_STANDING = (Phase.TAKEN, Phase.UNDER_WAY)
_HANDLING = (Phase.LOADING, Phase.UNLOADING, Phase.SETTING_DOWN)

#: Each transition, the phases that it may start from, and the phase that it leads to.
TRANSITIONS: dict[str, tuple[tuple[Phase, ...], Phase]] = {
    "accept": ((Phase.TAKEN,), Phase.UNDER_WAY),
    "reach_stop": ((Phase.UNDER_WAY,), Phase.UNDER_WAY),
    "start_loading": ((Phase.UNDER_WAY,), Phase.LOADING),
    "end_loading": ((Phase.LOADING,), Phase.UNDER_WAY),
    "fail_loading": ((Phase.LOADING,), Phase.UNDER_WAY),
    "start_unloading": ((Phase.UNDER_WAY,), Phase.UNLOADING),
    "fail_unloading": ((Phase.UNLOADING,), Phase.UNDER_WAY),
    "deliver": ((Phase.UNDER_WAY, Phase.UNLOADING), Phase.DELIVERED),
    "start_setting_down": (_STANDING, Phase.SETTING_DOWN),
    "end_setting_down": ((Phase.SETTING_DOWN,), Phase.TAKEN),
    "fail_setting_down": ((Phase.SETTING_DOWN,), Phase.TAKEN),
    "complete": ((Phase.DELIVERED,), Phase.ENDED),
    # A shutdown cannot wait for the cargo handler, and a user's behaviour may not.
    "refuse": ((*_STANDING, *_HANDLING), Phase.ENDED),
    "give_back": ((*_STANDING, *_HANDLING), Phase.ENDED),
}


class Job:
    """The trip in hand. By default it is the whole task, from its first stop."""

    def __init__(
        self,
        task: Task,
        stops: tuple[Stop, ...] | None = None,
        payload_kg: float | None = None,
        next_stop: int = 0,
        loaded_kg: float = 0.0,
    ) -> None:
        self.task = task
        self.plan = JobPlan()
        self._phase = Phase.TAKEN
        self._transition = ""  # the latest
        self._stops = task.stops if stops is None else stops
        self._payload_kg = task.payload_kg if payload_kg is None else payload_kg
        self._next_stop = next_stop
        self._loaded_kg = loaded_kg
        self._fault = ""

    @property
    def phase(self) -> Phase:
        return self._phase

    @property
    def accepted(self) -> bool:
        return self._phase is not Phase.TAKEN

    @property
    def delivered(self) -> bool:
        return self._transition in ("deliver", "complete")

    @property
    def stops(self) -> tuple[Stop, ...]:
        return self._stops

    @property
    def next_stop(self) -> int:
        return self._next_stop

    @property
    def stops_left(self) -> tuple[Stop, ...]:
        return self._stops[self._next_stop :]

    @property
    def payload_kg(self) -> float:
        """All that there was to fetch from the first stop."""
        return self._payload_kg

    @property
    def loaded_kg(self) -> float:
        return self._loaded_kg

    @property
    def is_split_at_base(self) -> bool:
        """Whether one part of the payload was set down at base, away from the rest."""
        return self._payload_kg != self.task.payload_kg

    @property
    def was_set_down(self) -> bool:
        """Whether its payload has left the task's first stop, where any rest would be sought."""
        return self._stops != self.task.stops

    @property
    def route(self) -> Route | None:
        return self.plan.route

    @property
    def forecast(self) -> Forecast | None:
        """The latest one of what is left; None once the robot has left that plan."""
        route = self.plan.route
        return None if route is None or route.stale else self.plan.forecast

    @property
    def trouble(self) -> str:
        """Why there is no plan."""
        return self.plan.trouble

    def take_fault(self) -> str:
        """Why the last loading or unloading failed. It is told once."""
        fault, self._fault = self._fault, ""
        return fault

    def accept(self) -> None:
        self._take("accept")

    def reach_stop(self) -> None:
        self._take("reach_stop")
        self._next_stop += 1

    def start_loading(self, mass_kg: float) -> None:
        self._take("start_loading")
        self._loaded_kg = mass_kg

    def end_loading(self) -> None:
        self._take("end_loading")

    def fail_loading(self, error: str) -> None:
        self._take("fail_loading")
        self._fault = f"loading failed: {error}"
        self._next_stop = 0
        self._loaded_kg = 0.0
        self.plan.outdate()

    def start_unloading(self) -> None:
        self._take("start_unloading")

    def fail_unloading(self, error: str) -> None:
        """The last stop is ahead again, so the payload is never delivered anywhere else."""
        self._take("fail_unloading")
        self._fault = f"unloading failed: {error}"
        self._next_stop = len(self._stops) - 1
        self.plan.outdate()

    def deliver(self) -> None:
        self._take("deliver")

    def start_setting_down(self) -> None:
        self._take("start_setting_down")

    def end_setting_down(self, place: Stop) -> None:
        """The trip starts again, from where its payload now lies."""
        self._take("end_setting_down")
        self._stops = (place, *(self.stops_left or self._stops[-1:]))
        self._payload_kg = self._loaded_kg
        self._loaded_kg = 0.0
        self._next_stop = 0
        self.plan.outdate()

    def fail_setting_down(self) -> None:
        self._take("fail_setting_down")

    def complete(self) -> None:
        self._take("complete")
        self.plan.close()

    def refuse(self) -> None:
        self._take("refuse")
        self.plan.close()

    def give_back(self) -> None:
        self._take("give_back")
        self.plan.close()

    def left_of_task(self, position: tuple[float, float] | None) -> Task:
        """What is still to do, starting from where the payload now is."""
        task = self.task
        if 0.0 < (self._loaded_kg or self._payload_kg) < task.payload_kg:
            # A task has one first stop, so it cannot name both places.
            first = dataclasses.replace(task.stops[0], name=f"{task.stops[0].name}{SCATTERED}")
            return dataclasses.replace(task, stops=(first, *task.stops[1:]))
        stops = self.stops_left or self._stops[-1:]
        if self._loaded_kg > 0.0:
            stops = (Stop(ON_BOARD, position or self._stops[0].position), *stops)
        return dataclasses.replace(task, stops=stops)

    def _take(self, transition: str) -> None:
        sources, target = TRANSITIONS[transition]
        if self._phase not in sources:
            raise RuntimeError(f"task {self.task.id} is {self._phase.value}, so no {transition}")
        self._phase = target
        self._transition = transition
