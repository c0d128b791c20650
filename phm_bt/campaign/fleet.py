"""A simulated fleet under one dispatcher. Its robots do not get in each other's way."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from phm_bt.campaign.lifetime import STEP_S, Settings
from phm_bt.campaign.orders import draw_orders
from phm_bt.fleet.dispatcher import Dispatcher, Whereabouts, by_risk
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.mission.queue import Outcome, TaskQueue
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.paths import length_m
from phm_bt.routing.queries import Plan
from phm_bt.routing.site import BASE
from phm_bt.sim.scenario import Scenario
from phm_bt.sim.simulation import Simulation
from phm_bt.tree.interfaces import Stop, Task

_STALLED_S = 1800.0


def by_distance(plan: Plan) -> float:
    return length_m(plan.options[0].legs[0].path)


RULES = {"nearest_robot": by_distance, "least_risk": by_risk}
#: It goes by the prices of the robots' tree, so it needs a tree that has some.
LEAST_COST = "least_cost"


class SimMember:
    def __init__(self, name: str, simulation: Simulation) -> None:
        self.name, self.simulation, self.health = name, simulation, simulation.health
        self._task_id = ""

    def whereabouts(self) -> Whereabouts | None:
        world, mission = self.simulation.world, self.simulation.runner.mission
        is_ready = self.simulation.runner.is_waiting_for_task and not len(world.tasks)
        service = mission.prices, mission.service.parts_wanted, mission.is_in_service
        return Whereabouts(world.driver.position(), is_ready, world.vehicle.payload_kg(), *service)

    def give_turn(self, granted: bool, valid_s: float) -> None:
        self.simulation.runner.mission.service.hold(not granted)

    def send(self, task: Task, on_end: Callable[[Outcome | None], None]) -> None:
        self._task_id = task.id
        self.simulation.world.tasks.submit(task, on_end, hand_back=True)

    def withdraw(self) -> None:
        self.simulation.world.tasks.withdraw(self._task_id)


def make_fleet(
    model: RobotModel, advisor: Advisor, tree: Path, robots: int, settings: Settings, seed: int
) -> list[SimMember]:
    """Robots of uneven wear.

    Each robot is anywhere from new to its parts' L10 lives, and starts at a station.
    """
    rng, site, members = np.random.default_rng([seed, 5]), advisor.site, []
    places = [Stop(name, site.place(name)) for name in (BASE, *site.stations)]
    l10_h = {name: float(part.law.life_h(0.1)) for name, part in model.parts.items()}
    for number in range(robots):
        age_h = rng.uniform() * min(l10_h.values())
        scenario = Scenario(
            name=f"robot {number + 1}",
            model=model,
            site=site,
            tree=tree,
            start=places[number % len(places)],
            age_h=dict.fromkeys(model.parts, age_h),
            times=settings.times(),
            seed=int(rng.integers(2**32)),
            wear_acceleration=settings.wear_acceleration,
        )
        simulation = Simulation(scenario, advisor=advisor, model_error=settings.model_error)
        members.append(SimMember(scenario.name, simulation))
    return members


def run_fleet(
    members: list[SimMember],
    rule: str,
    orders: int,
    interval_s: float,
    seed: int,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> dict[str, Any]:
    """Runs the fleet through its orders, which arrive at random, `interval_s` apart on average."""
    worlds = [member.simulation.world for member in members]
    scenario, queue = worlds[0].scenario, TaskQueue()
    arrivals_s = np.random.default_rng([seed, 6]).exponential(interval_s, orders).cumsum()
    coming = deque(
        zip(arrivals_s, draw_orders(scenario.model, scenario.site, orders, seed), strict=True)
    )
    dispatcher = Dispatcher(queue, members, cost=None if rule == LEAST_COST else RULES[rule])
    for member in members:  # as if the dispatcher had been running before
        member.give_turn(False, 0.0)
    outcomes: list[Outcome] = []
    waits_s: list[float] = []
    now_s = active_s = 0.0
    most_in_service = 0

    def ended(outcome: Outcome) -> None:
        nonlocal active_s
        outcomes.append(outcome)
        active_s = now_s
        if outcome.ending == "delivered":
            waits_s.append(now_s - arrivals_s[int(outcome.left.id) - 1])
        progress(len(outcomes), orders)

    while len(outcomes) < orders and not (len(queue) and now_s - active_s > _STALLED_S):
        active_s = active_s if len(queue) else now_s
        while coming and coming[0][0] <= now_s and len(queue) < 500:
            queue.submit(coming.popleft()[1], ended)
        dispatcher.step(now_s)
        for member in members:
            member.simulation.step(STEP_S)
        in_service = sum(member.simulation.runner.mission.is_in_service for member in members)
        most_in_service = max(most_in_service, in_service)
        now_s += STEP_S
    return {
        "delivered": len(waits_s),
        "delivered_kg": sum(outcome.delivered_kg for outcome in outcomes),
        "not_delivered": orders - len(waits_s),
        "breakdowns": sum(world.crew.breakdowns for world in worlds),
        "expected_failures": sum(world.vehicle.wear.expected_failures() for world in worlds),
        "parts": sum(world.crew.parts_used for world in worlds),
        "most_in_service": most_in_service,
        "distance_m": sum(world.vehicle.odometer_m for world in worlds),
        "mean_lead_time_s": float(np.mean(waits_s)) if waits_s else None,
    }
