import dataclasses
import math

import numpy as np
import pytest

from phm_bt.errors import InputError
from phm_bt.health.loader import load_model
from phm_bt.health.reports import Prices
from phm_bt.health.state import HealthState
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.queries import Leg, PlanRequest, RouteError, ScoreRequest
from phm_bt.routing.site import load_site
from phm_bt.routing.zones import Zones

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
        {"min_speed_share": 0.0},
        {"handling_s": math.nan},
        {"charge": 86.0},
        {"renewed": ("dirve",)},
        {"payload_kg": 1e6, "max_payload_kg": 1.0},
    ],
)
def test_a_bad_request_is_refused(advisor, state, fields):
    with pytest.raises(InputError):
        advisor.plan(state, PlanRequest(**{"start": (0, 0), "stops": ((0, 0), (1, 1)), **fields}))


def test_cargo_on_board_wears_the_robot_from_the_start(advisor, state):
    request = PlanRequest((0, 0), ((10, 0),), carried_kg=50.0)
    assert advisor.plan(state, request).chosen.forecast.risk == pytest.approx(risk(80), rel=1e-9)


def test_prices_choose_the_route_and_the_speed(advisor, state):
    def chosen(breakdown_cost_h, **fields):
        prices = Prices(breakdown_cost_h, 1.0)
        request = PlanRequest(INTAKE, (FOUNDRY,), max_detour_ratio=2.0, prices=prices, **fields)
        return advisor.plan(state, request).chosen

    assert chosen(1.0).route == "shortest"
    dear = chosen(1e4)
    assert dear.route == "cheapest"
    assert dear.forecast.cost_h == pytest.approx(
        dear.forecast.distance_m / 3600 + 1e4 * risk(dear.forecast.distance_m)
    )
    # A metre costs (1 + 1e4 * 1e-3 * (0.25 + v^2)) / v, which is least at 0.59 m/s.
    assert chosen(1e4, min_speed_share=0.2).speed_mps == pytest.approx(0.6)
    assert chosen(1.0, min_potc=1 - risk(25)).route == "safest"


def test_handling_waiting_and_turning_take_time_and_wear(state):
    request = PlanRequest((0, 0), ((0, 0), (10, 0)), 100.0, max_payload_kg=50.0)
    chosen = Advisor().plan(state, dataclasses.replace(request, handling_s=7.0, wait_s=2.0)).chosen
    assert chosen.forecast.duration_s == pytest.approx(30 + 4 * 9)
    standing = 0.25 * 9 * (1 + 8 + 1 + 8) / 1.25  # as metres at full speed
    assert chosen.forecast.risk == pytest.approx(risk(80 + 10 + 80 + standing), rel=1e-9)
    (again,) = Advisor().score(state, ScoreRequest(((*chosen.legs, *chosen.later_legs),)))
    assert again.risk == pytest.approx(chosen.forecast.risk, rel=1e-12)
    zigzag = Leg(np.array([[0.0, 0], [-1, 0], [-1, 0], [-1, -1], [-2, -1]]), 1.0)
    (turned,) = Advisor().score(state, ScoreRequest(((zigzag,),), turn_s_per_rad=2.0))
    assert turned.duration_s == pytest.approx(3 + 2 * math.pi)


def test_a_plan_may_suppose_new_parts_or_another_charge(advisor):
    model = load_model("atv")
    new = HealthState.at_start(model).renewed(model.parts)
    worn = dataclasses.replace(new, age_h=new.age_h + 3000).charged(0.05)
    request = PlanRequest(INTAKE, (FOUNDRY,))

    def forecast(state, **fields):
        return advisor.plan(state, dataclasses.replace(request, **fields)).chosen.forecast

    assert forecast(worn).energy_risk > 0.1 and forecast(worn).wear_risk > 2 * forecast(new).risk
    assert forecast(worn, charge=new.charge, renewed=tuple(model.parts)).risk == forecast(new).risk


def test_any_place_takes_the_straight_line_only_where_there_is_no_route(advisor, state):
    request = PlanRequest(INTAKE, (FOUNDRY, (99, 1)), min_potc=1.0, max_detour_ratio=2.0)
    with pytest.raises(RouteError):
        advisor.plan(state, request)
    first, second = advisor.plan(state, dataclasses.replace(request, any_place=True)).chosen.legs
    assert len(first.path) > 2 and second.path.tolist() == [list(FOUNDRY), [99, 1]]


def test_new_zones_hold_at_once_and_keep_the_shortest_routes(state):
    advisor = Advisor(dataclasses.replace(SITE, zones=Zones()))
    request = PlanRequest(INTAKE, (FOUNDRY,), min_potc=1.0, max_detour_ratio=2.0)
    before = advisor.plan(state, request).chosen
    advisor.use_site(SITE)
    after = advisor.plan(state, request)
    assert (before.route, after.chosen.route) == ("shortest", "safest")
    assert after.options[0].legs[0].path is before.legs[0].path


def test_a_site_that_is_read_again_keeps_its_routes_unless_its_walls_have_changed():
    advisor, again = Advisor(SITE), load_site("smart_factory")
    ends = 0.85, SITE.base, SITE.place("foundry")
    route = advisor.shortest(*ends)
    assert advisor.on_site(again).shortest(*ends) is route and advisor.site is SITE
    bare = dataclasses.replace(again.map, blocked=np.zeros_like(again.map.blocked))
    assert len(advisor.on_site(dataclasses.replace(again, map=bare)).shortest(*ends)) == 2
