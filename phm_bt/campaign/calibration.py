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
from typing import Any

import numpy as np
from scipy import stats

from phm_bt.campaign.orders import draw_orders
from phm_bt.errors import InputError
from phm_bt.health.model import RobotModel
from phm_bt.health.state import HealthState
from phm_bt.reliability import blocks
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.queries import Leg, ScoreRequest
from phm_bt.routing.site import Site
from phm_bt.sim.driver import Driver
from phm_bt.sim.scenario import Scenario, Times
from phm_bt.sim.truth import Floats, draw_lives_h, works
from phm_bt.sim.vehicle import Vehicle
from phm_bt.tree.interfaces import Stop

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
    """Forecasts take each input at its settled value, so this is the model that they believe."""
    inputs = {k: dataclasses.replace(v, time_constant_s=0.0) for k, v in model.inputs.items()}
    return dataclasses.replace(model, inputs=inputs)


def try_tasks(
    believed: RobotModel,
    true: RobotModel,
    site: Site,
    tasks: int,
    seed: int,
    progress: Callable[[], None] = lambda: None,
) -> list[Trial]:
    """Ages, stations, payloads and speeds are drawn widely, to spread the risks."""
    if _has_spares(true.system.structure):
        raise InputError("calibration cannot try standby or shared-load blocks", true.file)
    rng, advisor, results = np.random.default_rng([seed, 4]), Advisor(site), []
    draws = np.random.default_rng([seed, 7])  # apart, so that every true model gets the same tasks
    oldest_h = np.array([min(part.law.life_h(0.999), 1e5) for part in believed.parts.values()])
    for order in draw_orders(believed, site, tasks, seed):
        ages_h = oldest_h * rng.uniform() ** 2 * rng.uniform(0.7, 1.0, len(oldest_h))
        path = advisor.shortest(believed.radius_m, *(stop.position for stop in order.stops))
        speed_mps = believed.max_speed_mps * rng.uniform(0.4, 1.0)
        payload_kg = min(believed.max_payload_kg, order.payload_kg * rng.uniform(0.2, 1.8))
        leg = Leg(path, speed_mps, payload_kg)
        state = dataclasses.replace(HealthState.at_start(believed), age_h=ages_h)
        risk = advisor.score(state, ScoreRequest(((leg,),)))[0].wear_risk
        report_risk = advisor.score(state, ScoreRequest(((leg,),), "report"))[0].risk
        trials = int(min(_FAILURES / max(risk, 1e-300), _MOST_TRIALS))
        worn_h = _drive(true, site, ages_h, leg)
        results.append(
            Trial(risk, report_risk, trials, _failures(true, ages_h, worn_h, trials, draws))
        )
        progress()
    return results


def binned(results: Sequence[Trial]) -> list[dict[str, Any]]:
    """By forecast risk, with Clopper-Pearson 95% intervals."""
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


def _drive(model: RobotModel, site: Site, ages_h: Floats, leg: Leg) -> Floats:
    """The parts' true ages at the end of the leg, which starts at rest."""
    start, ages = Stop("", tuple(leg.path[0])), dict(zip(model.parts, ages_h.tolist(), strict=True))
    scenario = Scenario("", model, site, Path(), start, age_h=ages, times=Times(handling_s=0.0))
    vehicle, driver = Vehicle(scenario), Driver(start.position, leg.speed_mps)
    vehicle.wear.life_h[:] = math.inf
    vehicle.load(leg.payload_kg)
    driver.drive(leg.path)
    while driver.is_driving:
        driven_m = driver.advance(_STEP_M / leg.speed_mps) * _STEP_M / leg.speed_mps
        vehicle.advance(driven_m / leg.speed_mps, driver.position(), leg.speed_mps)
    return vehicle.wear.age_h


def _failures(
    model: RobotModel, ages_h: Floats, worn_h: Floats, trials: int, rng: np.random.Generator
) -> int:
    """Only draws from the short end of a life can fail in one task, so only those are made."""
    dead, tails = {}, np.minimum(np.logspace(-15, 0, 61), 1.0 - 1e-12)
    for (name, part), age_h, end_h in zip(model.parts.items(), ages_h, worn_h, strict=True):
        tail = min(tails[draw_lives_h(part.law, age_h, 1.0 - tails) > end_h], default=1.0)
        drawn = rng.choice(trials, rng.binomial(trials, tail), replace=False)
        lives_h = draw_lives_h(part.law, age_h, 1.0 - tail * rng.random(len(drawn)))
        dead[name] = drawn[lives_h <= end_h]
    hit = np.unique(np.concatenate(list(dead.values())))
    alive = {name: ~np.isin(hit, each) for name, each in dead.items()}
    return int(np.count_nonzero(~works(model.system.structure, alive)))
