"""Do tasks that are given a risk fail that often, when the model is right?

The forecast comes from the health code. The outcome comes from driving the simulated vehicle over
the route, and then drawing its parts' lives millions of times.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely
from scipy import stats

from phm_bt.campaign.orders import draw_orders
from phm_bt.errors import InputError
from phm_bt.health.model.inputs import PAYLOAD
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.state import HealthState
from phm_bt.reliability import blocks
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.queries import Leg, ScoreRequest
from phm_bt.routing.site import Site
from phm_bt.sim.driver import PathFollower
from phm_bt.sim.scenario import Scenario, Times
from phm_bt.sim.truth import Floats, draw_lives_h, works
from phm_bt.sim.vehicle import Vehicle
from phm_bt.tree.interfaces import Stop

#: `cold` is from rest. `hot` is straight after a long haul at full speed and load, in the site's
#: hardest zone. With `settled`, the forecast is not told how warm the robot is.
Start = Literal["settled", "cold", "hot"]

_HAUL_S = 1e6
_STEP_M = 0.05
_FAILURES = 100.0  # that each task's trials are expected to hold
_MOST_TRIALS = 1e9
_BINS_PER_DECADE = 2


@dataclass(frozen=True)
class Trial:
    """One task, tried many times."""

    risk: float
    report_risk: float
    trials: int
    failures: int


def without_lag(model: RobotModel) -> RobotModel:
    """A robot whose inputs follow their conditions at once."""
    inputs = {k: dataclasses.replace(v, time_constant_s=0.0) for k, v in model.inputs.items()}
    return dataclasses.replace(model, inputs=inputs)


def try_tasks(
    believed: RobotModel,
    true: RobotModel,
    site: Site,
    tasks: int,
    seed: int,
    progress: Callable[[], None] = lambda: None,
    start: Start = "settled",
) -> list[Trial]:
    """Forecasts random tasks, and tries each many times.

    Ages, stations, payloads and speeds are drawn widely, to spread the risks.
    """
    if _has_spares(true.system.structure):
        raise InputError("calibration cannot try standby or shared-load blocks", true.file)
    rng, advisor, results = np.random.default_rng([seed, 4]), Advisor(site), []
    draws = np.random.default_rng([seed, 7])  # apart, so that every true model gets the same tasks
    oldest_h = np.array([min(part.law.life_h(0.999), 1e5) for part in believed.parts.values()])
    haul = _hardest_haul(true, site) if start == "hot" else None
    for order in draw_orders(believed, site, tasks, seed):
        ages_h = oldest_h * rng.uniform() ** 2 * rng.uniform(0.7, 1.0, len(oldest_h))
        path = advisor.shortest(believed.radius_m, *(stop.position for stop in order.stops))
        speed_mps = believed.max_speed_mps * rng.uniform(0.4, 1.0)
        payload_kg = min(believed.max_payload_kg, order.payload_kg * rng.uniform(0.2, 1.8))
        leg = Leg(path, speed_mps, payload_kg)
        state = dataclasses.replace(HealthState.at_start(believed), age_h=ages_h)
        vehicle = _vehicle(true, site, ages_h, leg, haul)
        if start != "settled":
            state = state.starting_at(vehicle.values)
        risk = advisor.score(state, ScoreRequest(((leg,),)))[0].wear_risk
        report_risk = advisor.score(state, ScoreRequest(((leg,),), "report"))[0].risk
        trials = int(min(_FAILURES / max(risk, 1e-300), _MOST_TRIALS))
        worn_h = _drive(vehicle, leg)
        results.append(
            Trial(risk, report_risk, trials, _failures(true, ages_h, worn_h, trials, draws))
        )
        progress()
    return results


def binned(results: Sequence[Trial]) -> list[dict[str, Any]]:
    """The trials grouped by forecast risk, with Clopper-Pearson 95% intervals."""
    ordered = sorted((each for each in results if each.risk > 0.0), key=lambda each: each.risk)
    bins = []
    for _, group in itertools.groupby(
        ordered, lambda t: math.floor(math.log10(t.risk) * _BINS_PER_DECADE)
    ):
        members = list(group)
        trials, failures = sum(t.trials for t in members), sum(t.failures for t in members)
        low, high = stats.beta.ppf(
            [0.025, 0.975], [failures, failures + 1], [trials - failures + 1, trials - failures]
        )
        bins.append(
            {
                "risk": sum(t.risk * t.trials for t in members) / trials,
                "report_risk": sum(t.report_risk * t.trials for t in members) / trials,
                "frequency": failures / trials,
                "frequency_95": [low if failures else 0.0, high if failures < trials else 1.0],
                "tasks": len(members),
                "trials": trials,
                "failures": failures,
            }
        )
    return bins


def observed_over_forecast(results: Sequence[Trial]) -> float:
    expected = sum(each.risk * each.trials for each in results)
    return sum(each.failures for each in results) / expected if expected else math.nan


def _has_spares(block: blocks.Block) -> bool:
    if isinstance(block, str | blocks.Standby | blocks.SharedLoad):
        return not isinstance(block, str)
    return any(map(_has_spares, blocks.members(block)))


def _hardest_haul(model: RobotModel, site: Site) -> Leg:
    """A short leg at full speed and load, in the zone where a metre is riskiest, if any."""
    spots = [shapely.Polygon(zone.polygon).representative_point() for zone in site.zones.zones]
    limit_kg = model.max_payload_kg
    payload_kg = limit_kg if limit_kg < math.inf else 2.0 * model.inputs[PAYLOAD].default
    legs = [
        Leg(np.array([[x, y], [x + 1e-3, y]]), model.max_speed_mps, payload_kg)
        for x, y in [*((spot.x, spot.y) for spot in spots), site.base or (0.0, 0.0)]
    ]
    state, advisor = HealthState.at_start(model), Advisor(Site(zones=site.zones))
    return max(legs, key=lambda leg: advisor.score(state, ScoreRequest(((leg,),)))[0].wear_risk)


def _vehicle(model: RobotModel, site: Site, ages_h: Floats, leg: Leg, haul: Leg | None) -> Vehicle:
    """A vehicle with these ages, loaded and charged at the leg's start. No part of it will fail."""
    start = Stop("", tuple(leg.path[0]))
    vehicle = Vehicle(Scenario("", model, site, Path(), start, times=Times(handling_s=0.0)))
    vehicle.wear.life_h[:] = math.inf
    if haul is not None:
        vehicle.load(haul.payload_kg)
        for duration_s in (0.0, _HAUL_S):  # conditions hold from one step to the next
            vehicle.advance(duration_s, tuple(haul.path[0]), haul.speed_mps)
        vehicle.unload()
        vehicle.advance(0.0, start.position, 0.0)
    vehicle.load(leg.payload_kg)
    vehicle.charge, vehicle.wear.age_h[:] = 1.0, ages_h
    vehicle.advance(0.0, start.position, leg.speed_mps)
    return vehicle


def _drive(vehicle: Vehicle, leg: Leg) -> Floats:
    """The parts' true ages at the end of the leg."""
    driver = PathFollower(vehicle.position, leg.speed_mps)
    driver.drive(leg)
    while driver.is_driving:
        driven_m = driver.advance(_STEP_M / leg.speed_mps) * _STEP_M / leg.speed_mps
        vehicle.advance(driven_m / leg.speed_mps, driver.position(), leg.speed_mps)
    return vehicle.wear.age_h


def _failures(
    model: RobotModel, ages_h: Floats, worn_h: Floats, trials: int, rng: np.random.Generator
) -> int:
    """How many of the trials fail.

    Only draws from the short end of a life can fail in one task, so only those are made.
    """
    dead, tails = {}, np.minimum(np.logspace(-15, 0, 61), 1.0 - 1e-12)
    for (name, part), age_h, end_h in zip(model.parts.items(), ages_h, worn_h, strict=True):
        tail = min(tails[draw_lives_h(part.law, age_h, 1.0 - tails) > end_h], default=1.0)
        drawn = rng.choice(trials, rng.binomial(trials, tail), replace=False)
        lives_h = draw_lives_h(part.law, age_h, 1.0 - tail * rng.random(len(drawn)))
        dead[name] = drawn[lives_h <= end_h]
    hit = np.unique(np.concatenate(list(dead.values())))
    alive = {name: ~np.isin(hit, each) for name, each in dead.items()}
    return int(np.count_nonzero(~works(model.system.structure, alive)))
