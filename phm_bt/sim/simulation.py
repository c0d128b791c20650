"""The embedded level: the world, the health service and the tree in one process."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.record.events import Entry
from phm_bt.health.record.store import Store
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.learning.kept_floor import KeptFloor
from phm_bt.routing.learning.learning_floor import HALF_LIFE_H
from phm_bt.routing.queries import Point
from phm_bt.service.embedded import EmbeddedHealth
from phm_bt.service.health_service import HealthService
from phm_bt.sim.log import RunLog
from phm_bt.sim.result import RunResult
from phm_bt.sim.scenario import Fault, Scenario
from phm_bt.sim.world import World
from phm_bt.tree.runner import TreeRunner

STEP_S = 0.25

# A standing robot gets up to this many ticks a step, so that long steps do not slow its thinking.
TICKS_A_STEP = 8


class Simulation:
    def __init__(
        self,
        scenario: Scenario,
        log: RunLog | None = None,
        *,
        advisor: Advisor | None = None,
        model_error: float = 0.0,
        learns_floor: bool | None = None,
        store: Store | None = None,
    ) -> None:
        """It learns the floor unless it is given an advisor, which other robots may share.

        The wear and the faults in `store` take the place of the scenario's ages.
        """
        self.log = log or RunLog()
        self.advisor = advisor or Advisor(scenario.site)
        learns_floor = advisor is None if learns_floor is None else learns_floor
        self.floor = KeptFloor(self.advisor, scenario.model, HALF_LIFE_H * learns_floor)
        self.monitor = HealthMonitor(scenario.model, self.floor.zone_at, scenario.wear_acceleration)
        self.monitor.restore(scenario.ages_h())
        self.service = HealthService(self.monitor, self.advisor, self.floor, store or Store(None))
        if store is not None:
            scenario = dataclasses.replace(scenario, age_h=self.monitor.state().ages_h())
        self.world = World(scenario, self, self.log, model_error)
        for part in self.monitor.state().failed_parts():
            self.world.vehicle.suffer(Fault(fail=part))
        self.health = EmbeddedHealth(self.service)
        self.runner = TreeRunner(scenario.tree, self.world.robot(self.health, self.log.decide))
        self.sense(0.0, scenario.start.position, self.world.vehicle.readings())

    def accelerate(self, wear_acceleration: float) -> None:
        """Sets the wear acceleration from now on, for the parts and the health service alike."""
        self.world.vehicle.wear_acceleration = wear_acceleration
        self.monitor.accelerate(wear_acceleration)

    def record(self, entry: Entry) -> object:
        return self.service.record(entry)

    def sense(self, time_s: float, position: Point, readings: dict[str, float]) -> None:
        self.monitor.advance(time_s)
        if PAYLOAD not in self.world.scenario.model.sensors:
            readings = {**readings, PAYLOAD: self.world.vehicle.payload_kg()}
        model = self.monitor.model
        for name, value in readings.items():
            if name == SPEED:
                self.monitor.observe_motion(time_s, position, value)
            elif name in model.inputs or name in model.signals:  # an edit may have removed it
                self.monitor.observe(time_s, name, value)
        self.floor.watch(time_s, self.monitor.conditions())

    def step(self, duration_s: float = STEP_S) -> None:
        for _ in range(TICKS_A_STEP):
            self.runner.tick()
            if not self.health.serve() or self.world.driver.is_driving:
                break
        job = self.runner.mission.job
        self.world.advance(duration_s, job.task.id if job else "")

    def sample(self) -> None:
        self.log.sample(self.runner.mission, self.monitor.state().report(COMMON_QUERY))

    def run(self, progress: Callable[[World], None] | None = None) -> RunResult:
        sampled_s = -math.inf
        try:
            while not self.world.is_over:
                if self.world.now_s() - sampled_s >= 1.0:
                    sampled_s = self.world.now_s()
                    self.sample()
                    if progress is not None:
                        progress(self.world)
                self.step()
            snapshot = self.runner.snapshot()
        finally:
            self.runner.shutdown()
        return RunResult(self.world, self.log, snapshot, "embedded", self.runner.fault)
