"""One robot's simulated life under one tree. Its result depends on the job alone."""

from __future__ import annotations

import dataclasses
import functools
import tempfile
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from phm_bt.campaign.bundle import Bundle, under
from phm_bt.campaign.orders import draw_orders
from phm_bt.campaign.schedule import service_plan
from phm_bt.errors import PhmError
from phm_bt.health.loader import load_model
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.site import BASE, load_site
from phm_bt.sim.scenario import Scenario, Times
from phm_bt.sim.simulation import Simulation
from phm_bt.tree.interfaces import Stop, Task
from phm_bt.tree.queue import Outcome

STEP_S = 1.0

# A robot that ends no order for this long has given up. The rest of its orders count as refused.
_STALLED_S = 3600.0

_advisors: dict[tuple[bytes, ...], Advisor] = {}


@dataclass(frozen=True)
class Settings:
    orders: int = 120
    wear_acceleration: float = 8000.0
    model_error: float = 0.3
    repair_h: float = 8.0
    service_h: float = 1.0

    def times(self) -> Times:
        """Repairs come as much too often as wear is too fast, so they are that much shorter."""
        s_per_h = 3600.0 / self.wear_acceleration
        return Times(5.0, self.service_h * s_per_h, self.repair_h * s_per_h)


@dataclass(frozen=True)
class Job:
    bundle: Bundle
    settings: Settings
    seed: int
    scheduled_parts: int = 0

    def key(self) -> str:
        settings = dataclasses.astuple(self.settings)
        return f"{self.bundle.digest[:24]} {settings} {self.seed} {self.scheduled_parts}"


def live(job: Job) -> dict[str, Any]:
    bundle, settings = job.bundle, job.settings
    with tempfile.TemporaryDirectory() as folder:
        bundle.unpack(Path(folder))
        place = functools.partial(under, Path(folder))
        key = tuple(bundle.files.values())
        if key not in _advisors:  # its routes serve the next job too
            _advisors.clear()
            _advisors[key] = Advisor(load_site(place(bundle.site)))
        advisor, model = _advisors[key], load_model(place(bundle.model))
        orders = draw_orders(model, advisor.site, settings.orders, job.seed)
        scenario = Scenario(
            name="lifetime",
            model=model,
            site=advisor.site,
            tree=place(bundle.tree),
            start=Stop(BASE, advisor.site.place(BASE)),
            times=settings.times(),
            seed=job.seed,
            wear_acceleration=settings.wear_acceleration,
        )
        simulation = Simulation(scenario, advisor=advisor, model_error=settings.model_error)
    outcomes = _work(simulation, orders, service_plan(model, job.scheduled_parts, len(orders)))
    world, offered_kg = simulation.world, sum(order.payload_kg for order in orders)
    delivered = sum(outcome.ending == "delivered" for outcome in outcomes)
    delivered_kg = sum(outcome.delivered_kg for outcome in outcomes)
    return {
        # In orders of the mean payload, so that splitting, or refusing heavy ones, earns nothing.
        "deliveries": len(orders) * delivered_kg / offered_kg if offered_kg else delivered,
        "hours": world.now_s() / 3600.0,
        "breakdowns": world.crew.breakdowns,
        "expected_failures": world.vehicle.wear.expected_failures(),
        "parts": world.crew.parts_used,
        "orders": len(orders),
        "refused": len(orders) - delivered,
        "stalled": len(outcomes) < len(orders),
    }


def _work(simulation: Simulation, orders: list[Task], plan: dict[int, list[str]]) -> list[Outcome]:
    world, waiting = simulation.world, deque(orders)
    outcomes: list[Outcome] = []
    ended_s = 0.0

    def service(parts: list[str]) -> None:
        visit = Task("service", (world.scenario.start,))
        world.tasks.submit(visit, lambda _: world.crew.request_maintenance(tuple(parts), ""))

    while len(outcomes) < len(orders) and world.now_s() - ended_s < _STALLED_S:
        if waiting and not len(world.tasks) and not (plan and world.crew.is_busy):
            ended_s = world.now_s()
            if len(outcomes) in plan:
                service(plan.pop(len(outcomes)))
            else:
                world.tasks.submit(waiting.popleft(), outcomes.append)
        simulation.step(STEP_S)
        if simulation.runner.fault:
            raise PhmError(simulation.runner.fault)
    simulation.runner.shutdown()
    return outcomes
