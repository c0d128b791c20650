"""The campaign's short cuts, each against the slow way of getting the same figure."""

import dataclasses
import math

import numpy as np
import pytest
import shapely
from scipy.optimize import linprog
from support.models import model_from

from phm_bt import shipped
from phm_bt.campaign.baseline_tuning import ROBOTS_A_REHEARSAL, WorkLog, candidates, rehearse
from phm_bt.campaign.baselines import Tuning, best_tunings, shared_out
from phm_bt.campaign.bundle import Bundle
from phm_bt.campaign.keep_out import KeepOutAdvisor
from phm_bt.campaign.lifetime import LifetimeJob, Settings, live
from phm_bt.campaign.orders import draw_orders
from phm_bt.campaign.price_matching import matching_scale
from phm_bt.campaign.servicing import Rule
from phm_bt.campaign.variants import with_prices_times
from phm_bt.routing.site import load_site
from phm_bt.sim.scenario import Order, load_scenario
from phm_bt.sim.signals import BEARING
from phm_bt.sim.simulation import Simulation
from phm_bt.sim.truth import TrueWear

PLAIN = shipped.data_dir("trees") / "baselines" / "shortest_path.xml"
TWO_PARTS = """
format: 1
parts:
  wearing: {life: {law: weibull, shape: 3, scale_h: 1000}}
  random: {life: {law: exponential, mttf_h: 5000}}
"""


def plain_life(model="atv", seed=0, rules=(), **settings):
    bundle = Bundle.pack(model, "smart_factory", PLAIN)
    return live(LifetimeJob(bundle, Settings(**settings), seed, rules=rules, is_plain=True))


def test_strides_wear_the_parts_as_short_even_steps_do():
    scenario = load_scenario("healthy", tree=PLAIN)
    orders = tuple(map(Order, draw_orders(scenario.model, scenario.site, 8, 0)))
    times = dataclasses.replace(scenario.times, handling_s=5.0)
    changes = {"orders": orders, "times": times, "end_at_base": False, "wear_acceleration": 100.0}
    simulation = Simulation(dataclasses.replace(scenario, **changes), learns_floor=False)
    while len(simulation.world.script.outcomes) < 8:
        simulation.step(0.2)
    stepped = simulation.world.vehicle.wear.expected_by_part()
    strode = plain_life(orders=8, wear_acceleration=100.0, model_error=0.0)["failures_by_part"]
    for part, shape in (("motor_left", 1), ("bearing_left", 3), ("gear_left", 3.5)):
        assert (strode[part] / stepped[part]) ** (1 / shape) == pytest.approx(1.0, abs=0.03)


def test_a_service_costs_the_plant_its_real_hours_at_any_acceleration():
    for acceleration in (100.0, 1000.0):
        settings = {"orders": 4, "wear_acceleration": acceleration, "rules": (Rule("laser", 2),)}
        quick, slow = (plain_life(**settings, service_h=hours) for hours in (0.0, 2.0))
        assert quick["services"] == 1 and quick["deliveries"] == pytest.approx(4)
        assert slow["plant_hours"] - quick["plant_hours"] == pytest.approx(2.0)


def test_an_alarm_is_not_stepped_over_however_fast_the_wear():
    rules = tuple(Rule(f"bearing_{side}", alarm_share=0.2) for side in ("left", "right"))
    settings = {"orders": 12, "wear_acceleration": 1e6, "model_error": 0.0}
    life = plain_life("atv-signals", rules=rules, **settings)
    parts = ("bearing_left", "bearing_right")
    replaced = sum(life["replaced_by_part"][part] for part in parts)
    assert replaced >= 6 and sum(life["failures_by_part"][part] for part in parts) < 0.6 * replaced


def test_expected_failures_have_the_mean_of_the_count_when_signals_are_acted_on():
    model, counted, expected = model_from(TWO_PARTS), 0, 0.0
    for seed in range(150):
        wear = TrueWear(model, {"wearing": 0, "random": 0}, seed, 0.0, {"wearing": BEARING})
        for _ in range(5):
            gives_sign = wear.copies[0].gives_sign
            failed = wear.advance({}, wear.life_h[0] * (0.995 if gives_sign else 1.0001))
            counted += len(failed)
            wear.renew({"wearing", *failed})
        expected += wear.expected_failures(is_watched=True)
    assert expected == pytest.approx(counted, abs=3 * math.sqrt(counted))
    assert wear.expected_failures(is_watched=False) > wear.expected_failures(is_watched=True)


def test_a_copy_that_no_alarm_hears_is_counted_by_its_hazard():
    rules = (Rule("gear_left", alarm_share=0.5), Rule("gear_right", alarm_share=2.0))
    settings = {"orders": 2, "wear_acceleration": 1000.0}
    watched = plain_life("atv-signals", rules=rules, **settings)["failures_by_part"]
    unwatched = plain_life("atv-signals", **settings)["failures_by_part"]
    assert watched["gear_left"] == 0.0 < unwatched["gear_left"]
    for part in ("gear_right", "bearing_left", "bearing_right"):
        assert watched[part] == pytest.approx(unwatched[part], rel=0.05, abs=0.0)


def test_a_rival_gets_the_best_mix_of_rules_for_its_parts():
    frontier = [Tuning(*point, ()) for point in ((0, 4.0), (2, 2.0), (3, 1.9), (6, 0.8), (9, 0.7))]
    for parts in (0.0, 1.3, 3.0, 7.7):
        tunings = shared_out(frontier, parts, 200)
        used, failures = np.mean([each[:2] for each in tunings], axis=0)
        allowed, costs = np.array([each[:2] for each in frontier]).T
        best = linprog(costs, A_eq=[allowed, np.ones(5)], b_eq=[used, 1.0])
        assert parts <= used < parts + 0.02 and failures == pytest.approx(best.fun)
    assert shared_out(frontier, 50.0, 2) == [frontier[-1]] * 2


@pytest.mark.parametrize(
    ("time_lost", "allowed", "least", "most"),
    [
        (lambda scale: 0.006 * scale, 0.09, 13.5, 15),
        (lambda scale: 0.0002 * scale, 0.09, 400, 450),
        (lambda scale: 0.05 * scale, 0.09, 1.6, 2),
        (lambda scale: 0.2, 0.09, 1, 1),  # too slow as it is written, and never made cheaper
        (lambda scale: 0.006 * scale, -0.01, 1, 1),
        (lambda scale: 0.5 * (scale > 25), 0.09, 15, 25),
    ],
)
def test_prices_are_raised_until_the_time_allowed_is_spent(time_lost, allowed, least, most):
    assert least <= matching_scale(time_lost, allowed) <= most


def test_scaled_prices_leave_due_ages_alone_even_where_a_part_has_its_own(tmp_path):
    part = "{life: {law: weibull, shape: 3, scale_h: 1000}, service_cost_h: 200}"
    (tmp_path / "m.yaml").write_text(f"format: 1\nparts:\n  dear: {part}\n")
    bundle = Bundle.pack(tmp_path / "m.yaml", "smart_factory", "general")
    written, scaled = (
        live(LifetimeJob(tree, Settings(orders=8, wear_acceleration=20_000.0, model_error=0.0), 1))
        for tree in (bundle, with_prices_times(bundle, 30.0))
    )
    assert written["services"] == scaled["services"] > 0


def test_a_tree_that_is_told_its_end_buys_no_part_just_before_it(tmp_path):
    (tmp_path / "m.yaml").write_text(TWO_PARTS)
    bundle = Bundle.pack(tmp_path / "m.yaml", "smart_factory", "general")
    # A life is about 450 h, and in the long run the wearing part is due at 350 h.
    settings = Settings(orders=16, wear_acceleration=4600.0, model_error=0.0)
    unaware, told = (
        live(LifetimeJob(bundle, dataclasses.replace(settings, knows_retirement=knows), 1))
        for knows in (False, True)
    )
    assert (unaware["services"], told["services"]) == (1, 0), unaware["plant_hours"]


def test_a_rehearsal_gives_the_closed_form_and_spends_nothing_on_a_constant_hazard():
    model, recording = model_from(TWO_PARTS), WorkLog()
    for step in range(1201):  # a recording ends with a stride after the last order
        recording.add(model.resolve({}), 3600.0, step // 10)
    scenario = dataclasses.replace(load_scenario("healthy"), model=model)
    table = rehearse(recording, scenario, 120, 0.0)
    failures, parts = np.array(table["wearing"])[
        :, candidates(model, "wearing", 120).index((30, math.inf))
    ]
    assert failures == pytest.approx(4 * 0.3**3, rel=0.08)
    assert parts == pytest.approx(3, abs=8 / ROBOTS_A_REHEARSAL)
    tunings = best_tunings(model, 120, [table], has_alarm=False)
    assert len(tunings) > 5 and {rule.part for each in tunings for rule in each.rules} == {
        "wearing"
    }


def test_keep_out_goes_round_every_drawn_zone():
    site = load_site("smart_factory")
    zones = shapely.union_all([shapely.Polygon(zone.polygon) for zone in site.zones.zones])
    advisor = KeepOutAdvisor(site)
    for goal in ("foundry", "store"):
        route = shapely.LineString(advisor.shortest(0.85, site.place("intake"), site.place(goal)))
        assert route.intersection(zones).length < 0.1


def test_a_robot_that_stalls_says_why(tmp_path):
    tree = tmp_path / "picky.xml"
    tree.write_text(
        shipped.resolve("tree", "atv")
        .read_text()
        .replace('="450"', '="90000"')
        .replace('="550"', '="90000"')
    )
    bundle = Bundle.pack("atv", "smart_factory", tree)
    life = live(LifetimeJob(bundle, Settings(orders=2, wear_acceleration=1.0), 0))
    assert life["stalled"] and life["refused"] == 2 and "remaining life" in life["stall"]
