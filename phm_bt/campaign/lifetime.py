"""One robot's simulated life under one policy. Its result depends on the job alone."""

from __future__ import annotations

import copy
import dataclasses
import functools
import hashlib
import math
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from phm_bt.campaign.baseline_tuning import WorkLog, rehearse
from phm_bt.campaign.bundle import Bundle, under
from phm_bt.campaign.keep_out import KeepOutAdvisor
from phm_bt.campaign.orders import Duty, draw_orders
from phm_bt.campaign.schedule import service_plan
from phm_bt.campaign.servicing import Rule, ServicePlanner
from phm_bt.campaign.working_life import WorkingLife
from phm_bt.health.loader import load_model
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.site import BASE, Site, load_site
from phm_bt.sim.scenario import Scenario, Times
from phm_bt.sim.simulation import Simulation
from phm_bt.sim.true_floor import TrueZone
from phm_bt.tree.interfaces import Stop, Task

STEP_S = 1.0

# The crew's real hours are added afterwards. These only let the tree see that it has to wait.
_TIMES = Times(handling_s=5.0, maintenance_s=3.0, repair_s=3.0)


@dataclass(frozen=True)
class Settings:
    orders: int = 120
    wear_acceleration: float = 8000.0
    model_error: float = 0.3
    repair_h: float = 8.0
    service_h: float = 1.0
    duty: Duty = "even"
    true_zones: tuple[TrueZone, ...] = ()
    knows_retirement: bool = False  # the tree is told when its life will end

    def times(self) -> Times:
        """The crew's times in a fleet, cut by as much as wear is accelerated."""
        s_per_h = 3600.0 / self.wear_acceleration
        return Times(5.0, self.service_h * s_per_h, self.repair_h * s_per_h)

    def described(self) -> dict[str, Any]:
        return {**vars(self), "true_zones": [each.zone.name for each in self.true_zones]}


@dataclass(frozen=True)
class LifetimeJob:
    bundle: Bundle
    settings: Settings
    seed: int
    scheduled_parts: int = 0
    rules: tuple[Rule, ...] = ()
    keeps_out: bool = False  # of the drawn zones
    is_plain: bool = False  # its robot neither learns the floor nor follows its parts' signals
    is_rehearsal: bool = False  # the result is then what `rehearse` gives

    @property
    def is_watched(self) -> bool:
        """Whether anything acts on the parts' signals."""
        has_alarm = any(math.isfinite(rule.alarm_share) for rule in self.rules)
        return has_alarm or not self.is_plain

    def key(self) -> str:
        rest = (self.settings, self.rules, self.keeps_out, self.is_plain, self.is_rehearsal)
        digest = hashlib.sha256(repr(rest).encode()).hexdigest()[:16]
        return f"{self.bundle.digest[:24]} {digest} {self.seed} {self.scheduled_parts}"


@dataclass(frozen=True)
class _Plant:
    model: RobotModel
    site: Site
    advisor: Advisor
    keep_out_advisor: Advisor


# The latest, by its files. Its routes serve the next job too.
_plants: dict[tuple[bytes, ...], _Plant] = {}


def live(job: LifetimeJob) -> dict[str, Any]:
    settings, simulation = job.settings, _simulation(job)
    scenario, vehicle = simulation.world.scenario, simulation.world.vehicle
    orders = draw_orders(
        scenario.model, scenario.site, 2 * settings.orders, job.seed, settings.duty
    )
    plan = service_plan(scenario.model, job.scheduled_parts, settings.orders)
    planner = ServicePlanner(vehicle, list(scenario.model.parts), job.rules, plan)
    if job.is_plain:
        vehicle.wear.is_heeded = planner.can_sound
    life = WorkingLife(simulation, orders, settings.orders, planner, settings.knows_retirement)
    if job.is_rehearsal:
        recording = WorkLog()
        life.run(
            job.is_watched, lambda duration_s: recording.add(vehicle.felt, duration_s, life.done)
        )
        return rehearse(recording, scenario, settings.orders, settings.model_error)
    life.run(job.is_watched)
    return _result(job, simulation, life, orders[: settings.orders])


def _simulation(job: LifetimeJob) -> Simulation:
    bundle, settings = job.bundle, job.settings
    with tempfile.TemporaryDirectory() as folder:
        bundle.unpack(Path(folder))
        place = functools.partial(under, Path(folder))
        key = tuple(bundle.files.values())
        if (plant := _plants.get(key)) is None:
            site = load_site(place(bundle.site))
            plant = _Plant(
                load_model(place(bundle.model)),
                site,
                Advisor(site, repeats=True),
                KeepOutAdvisor(site),
            )
            _plants.clear()
            _plants[key] = plant
        scenario = Scenario(
            name="lifetime",
            model=_with_prices_times(plant.model, bundle.price_scale),
            site=plant.site,
            tree=place(bundle.tree),
            start=Stop(BASE, plant.site.place(BASE)),
            times=_TIMES,
            seed=job.seed,
            wear_acceleration=settings.wear_acceleration,
            true_zones=_at_any_phase(settings.true_zones, job.seed),
        )
        advisor = plant.keep_out_advisor if job.keeps_out else plant.advisor
        simulation = Simulation(
            scenario,
            advisor=copy.copy(advisor),  # what one robot learns must not reach the next
            model_error=settings.model_error,
            learns_floor=not job.is_plain,
        )
    simulation.world.vehicle.sends_signals &= not job.is_plain
    return simulation


def _with_prices_times(model: RobotModel, scale: float) -> RobotModel:
    """The model with its parts' own service prices scaled."""
    priced = {
        name: dataclasses.replace(part, service_cost_h=part.service_cost_h * scale)
        for name, part in model.parts.items()
        if part.service_cost_h is not None
    }
    return dataclasses.replace(model, parts={**model.parts, **priced}) if priced else model


def _at_any_phase(zones: tuple[TrueZone, ...], seed: int) -> tuple[TrueZone, ...]:
    """The zones, shifted so that each robot starts at its own point in the plant's week."""
    share = float(np.random.default_rng([seed, 9]).random())
    return tuple(
        dataclasses.replace(zone, from_s=zone.from_s - share * zone.every_s)
        if math.isfinite(zone.every_s)
        else zone
        for zone in zones
    )


def _result(
    job: LifetimeJob, simulation: Simulation, life: WorkingLife, orders: list[Task]
) -> dict[str, Any]:
    settings, crew, wear = job.settings, simulation.world.crew, simulation.world.vehicle.wear
    delivered = sum(share for outcome, share in life.outcomes if outcome.ending == "delivered")
    delivered_kg = sum(outcome.delivered_kg * share for outcome, share in life.outcomes)
    offered_kg = sum(order.payload_kg for order in orders)
    crew_h = crew.breakdowns * settings.repair_h + crew.services * settings.service_h
    plant_hours = (life.routine_s * settings.wear_acceleration + life.errand_s) / 3600.0 + crew_h
    offered = len(orders) if life.stall else life.done
    return {
        # In orders of the mean payload, so that splitting, or refusing heavy ones, earns nothing.
        "deliveries": len(orders) * delivered_kg / offered_kg if offered_kg else delivered,
        "hours": plant_hours / settings.wear_acceleration,
        "plant_hours": plant_hours,
        "breakdowns": crew.breakdowns,
        "expected_failures": wear.expected_failures(job.is_watched),
        "failures_by_part": wear.expected_by_part(job.is_watched),
        "parts": crew.parts_used,
        "replaced_by_part": dict(crew.replaced),
        "services": crew.services,
        "orders": len(orders),
        "refused": round(offered - delivered),
        "stalled": bool(life.stall),
        "stall": life.stall,
    }
