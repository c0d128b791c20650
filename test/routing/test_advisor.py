import dataclasses
import math

import numpy as np
import pytest

from phm_bt.errors import InputError
from phm_bt.health.loader import load_model
from phm_bt.health.state import HealthState
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.queries import Leg, PlanRequest, ScoreRequest
from phm_bt.routing.site import load_site

# Hazard per hour: 1e-3 x (0.25 + speed^2) x (1 + payload / 50)^3 x heat.
MODEL = """
format: 1
robot: {radius_m: 0.85, max_speed_mps: 1.0}
inputs: {temperature: {default: 25}}
parts:
  drive:
    life: {law: exponential, rate_per_hour: 0.001}
    acceleration: (0.25 + speed^2) * (1 + payload / 50)^3 * (20 if temperature > 50 else 1)
"""
SITE = load_site("smart_factory")
INTAKE, FOUNDRY = SITE.place("intake"), SITE.place("foundry")


@pytest.fixture(scope="module")
def advisor():
    return Advisor(SITE)


@pytest.fixture
def state(tmp_path):
    (tmp_path / "m.yaml").write_text(MODEL)
    return HealthState.at_start(load_model(tmp_path / "m.yaml"))


def risk(weighted_m, speed_mps=1.0):
    return -math.expm1(-1e-3 * (0.25 + speed_mps**2) * weighted_m / speed_mps / 3600)


def test_a_route_is_scored_zone_by_zone(advisor, state):
    leg = Leg(np.array([[10.0, 1], [24, 1]]), 0.5, 50.0)
    (forecast,) = advisor.score(state, ScoreRequest(((leg,),)))
    assert forecast.risk == pytest.approx(risk(8 * (6.5 + 20 * 7.5), 0.5), rel=1e-9)
    assert (forecast.distance_m, forecast.duration_s) == pytest.approx((14, 28))


def test_the_safest_route_avoids_the_furnace_unless_the_detour_is_too_long(advisor, state):
    request = PlanRequest(INTAKE, (FOUNDRY,), min_potc=1.0, max_detour_ratio=2.0)
    safest = advisor.plan(state, request).chosen.forecast
    assert 19 < safest.distance_m < 23 and safest.risk == pytest.approx(risk(safest.distance_m))
    near = advisor.plan(state, dataclasses.replace(request, max_detour_ratio=1.2))
    assert near.chosen.forecast.distance_m <= 1.2 * math.dist(INTAKE, FOUNDRY)


def test_the_quickest_plan_that_meets_the_limit_wins(advisor, state):
    request = PlanRequest((0, 0), ((0, 0), (10, 0)), 100.0, min_speed_mps=0.2, max_trips=3)

    def chosen(limit):
        plan = advisor.plan(state, dataclasses.replace(request, min_potc=1 - limit))
        return pytest.approx(plan.chosen.speed_mps), plan.chosen.trips, plan.meets_limit

    assert chosen(risk(270) * 1.001) == (1.0, 1, True)
    assert chosen(risk(270, 0.8) * 1.001) == (0.8, 1, True)
    assert chosen(risk(80 + 10 + 80) * 1.001) == (1.0, 2, True)
    # Risk per metre is least at 0.5 m/s, so the slowest speed is not the safest.
    assert chosen(1e-9) == (0.6, 3, False)


def test_a_payload_limit_forces_trips(advisor, state):
    request = PlanRequest((0, 0), ((0, 0), (10, 0)), 100.0, max_payload_kg=30.0)
    chosen = advisor.plan(state, request).chosen
    assert (chosen.trips, chosen.payload_kg) == (4, 25)
    assert chosen.forecast.distance_m == pytest.approx(70)


def test_the_charge_must_cover_the_way_home(advisor):
    model = load_model("atv").with_inputs({"charge": 0.052})
    state, route = HealthState.at_start(model), ((Leg(np.array([[23.0, 1], [24, 1]]), 1.0),),)
    (far,), (alone,) = (a.score(state, ScoreRequest(route)) for a in (advisor, Advisor()))
    assert far.energy_risk > alone.energy_risk and far.energy_wh == alone.energy_wh


@pytest.mark.parametrize(
    "fields",
    [
        {"stops": ()},
        {"start": (math.nan, 0)},
        {"payload_kg": -1.0},
        {"min_potc": math.nan},
        {"max_speed_mps": 0.0},
        {"max_trips": 10**6},
        {"payload_kg": 1e6, "max_payload_kg": 1.0},
    ],
)
def test_a_bad_request_is_refused(advisor, state, fields):
    with pytest.raises(InputError):
        advisor.plan(state, PlanRequest(**{"start": (0, 0), "stops": ((0, 0), (1, 1)), **fields}))
