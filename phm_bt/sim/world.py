"""Everything around a simulated robot's tree and health service."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from phm_bt.health.record.events import FAULT, Entry
from phm_bt.mission.queue import TaskQueue
from phm_bt.routing.queries import Point
from phm_bt.service.protocol import Health
from phm_bt.sim.crew import SimCrew
from phm_bt.sim.driver import PathFollower
from phm_bt.sim.log import RunLog
from phm_bt.sim.scenario import Scenario
from phm_bt.sim.script import Script
from phm_bt.sim.truth import Floats
from phm_bt.sim.vehicle import Vehicle
from phm_bt.sim.witness import Witness
from phm_bt.tree.decisions import Decision
from phm_bt.tree.interfaces import Robot


class HealthInputs(Protocol):
    """How the world reaches the health service: in the process, or over ROS."""

    def sense(self, time_s: float, position: Point, readings: dict[str, float]) -> None: ...

    def record(self, entry: Entry) -> object: ...


class TreeClock:
    """The vehicle's time, unless strides have hidden some of it from the tree."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self.behind_s = 0.0

    def now_s(self) -> float:
        return self._vehicle.time_s - self.behind_s


class World:
    def __init__(
        self, scenario: Scenario, inputs: HealthInputs, log: RunLog, model_error: float = 0.0
    ) -> None:
        self.scenario, self._inputs = scenario, inputs
        self._note: Callable[[str], None] = lambda text: log.note(self.now_s(), text)
        self.vehicle = Vehicle(scenario, model_error)
        self.driver = PathFollower(scenario.start.position, scenario.model.max_speed_mps)
        self.tasks = TaskQueue()
        self.crew = SimCrew(scenario, self.vehicle, inputs.record, self._note)
        self.script = Script(scenario, self.vehicle, self.tasks.submit, self._note)
        self.tree_clock = TreeClock(self.vehicle)
        self.witness = Witness(scenario, self.vehicle, self.crew)

    def now_s(self) -> float:
        return self.vehicle.time_s

    def robot(self, health: Health, record: Callable[[Decision], None]) -> Robot:
        base = self.scenario.site.base
        clock = self.tree_clock
        return Robot(clock, health, self.driver, self.vehicle, self.tasks, self.crew, base, record)

    @property
    def is_over(self) -> bool:
        return self.witness.is_over

    def advance(self, duration_s: float, task_in_hand: str = "") -> None:
        vehicle = self.vehicle
        self.script.advance(task_in_hand)
        speed_mps = self.driver.advance(duration_s, vehicle.trouble)
        self._attend(vehicle.advance(duration_s, self.driver.position(), speed_mps))
        self._inputs.sense(self.now_s(), vehicle.position, vehicle.readings())
        self.witness.watch(self.script, speed_mps, len(self.tasks) > 0)

    def stride(self, longest_s: float, stops_h: Floats) -> float:
        """As `Vehicle.stride`, with no script. The readings at its start hold through it."""
        vehicle, driver, trouble = self.vehicle, self.driver, self.vehicle.trouble
        vehicle.begin_stride(0.0 if trouble else driver.speed_mps)
        self._inputs.sense(self.now_s(), vehicle.position, vehicle.readings())
        duration_s, failures = vehicle.stride(longest_s, stops_h)
        driver.advance(duration_s, trouble)
        vehicle.position = driver.position()
        self._attend(failures)
        return duration_s

    def _attend(self, failures: list[str]) -> None:
        for part in failures:
            self._note(f"{part} has failed.")
            self._inputs.record(Entry(FAULT, (part,)))
        self.crew.advance()
