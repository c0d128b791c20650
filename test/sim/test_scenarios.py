import dataclasses
import functools
import math

import pytest
from shapely import Point, Polygon

from phm_bt import shipped
from phm_bt.errors import InputError
from phm_bt.sim.scenario import load_scenario
from phm_bt.sim.simulation import Simulation
from phm_bt.testing import check_scenario


@functools.cache
def run(name):
    return check_scenario(name)


def actions(result):
    return [decision.action for decision in result.log.decisions]


def entered_the_furnace_aisle(result):
    aisle = Polygon(result.world.scenario.site.zones.zones[0].polygon)
    return any(aisle.contains(Point(sample.position)) for sample in result.log.samples)


def written(tmp_path, text):
    (tmp_path / "s.yaml").write_text(f"format: 1\n{text}\n")
    return tmp_path / "s.yaml"


def test_the_hot_spot_goes_as_it_expects():
    assert run("hot-spot").summary()["delivered_kg"] == 400


def test_every_action_occurs_in_the_shift():
    result = Simulation(load_scenario("shift")).run()
    wanted = {"accept", "refuse", "replan", "reduce_speed", "reduce_load", "return_to_base"}
    assert set(actions(result)) == wanted
    summary, orders = result.summary(), result.world.scenario.orders
    assert summary["delivered_kg"] == sum(o.task.payload_kg for o in orders if o.task.id != "G")
    assert summary["at_base"] and summary["finished"] and summary["wear_acceleration"] == 300


def test_a_healthy_robot_takes_the_short_way_through_the_furnace_aisle():
    result = run("healthy")
    assert set(actions(result)) == {"accept"} and entered_the_furnace_aisle(result)


def test_it_is_the_overheating_that_turns_the_robot_from_the_furnace_aisle():
    hot = run("hot-aisle")
    assert actions(hot) == ["accept", "replan", "reduce_speed"]
    assert not entered_the_furnace_aisle(hot)
    cool = Simulation(dataclasses.replace(hot.world.scenario, events=())).run()
    assert actions(cool) == ["accept"] and entered_the_furnace_aisle(cool)


def test_an_overload_is_split_and_all_of_it_arrives():
    result = run("overload")
    assert "reduce_load" in actions(result) and result.summary()["delivered_kg"] == 280
    assert max(sample.inputs["payload"] for sample in result.log.samples) == 140


def test_a_worn_out_robot_abandons_its_task_and_arrives_at_base():
    result = run("worn-out")
    assert actions(result) == ["accept", "return_to_base"]
    assert result.summary()["at_base"] and not result.summary()["delivered"]


def test_a_low_battery_causes_one_return_and_work_resumes_at_the_higher_level():
    result = run("low-battery")
    assert actions(result).count("return_to_base") == 1 and result.summary()["delivered"] == 4
    assert max(sample.charge for sample in result.log.samples) == pytest.approx(0.8, abs=0.02)


def test_the_reports_route_has_the_reports_figures():
    result = run("report")
    assert result.summary()["distance_m"] == pytest.approx(24.3175, abs=1e-3)
    assert result.log.decisions[0].potc_before == pytest.approx(0.982120841987**24.3175, rel=1e-5)


def test_one_number_in_the_tree_changes_what_the_robot_does(tmp_path):
    text = shipped.resolve("tree", "atv").read_text()
    (tmp_path / "t.xml").write_text(text.replace('min_potc="0.999995"', 'min_potc="0.999"'))
    bold = Simulation(load_scenario("hot-aisle", tree=tmp_path / "t.xml")).run()
    assert actions(bold) == ["accept"] and entered_the_furnace_aisle(bold)


def test_a_seed_repeats_a_run_and_another_seed_does_not():
    first = run("hot-aisle")
    again, other = (
        Simulation(dataclasses.replace(first.world.scenario, seed=seed)).run() for seed in (0, 1)
    )
    assert first.summary() == again.summary() != other.summary()


def test_a_broken_robot_stands_until_it_is_repaired(tmp_path):
    text = "orders: [{stops: [intake]}]\nevents: [{order: '1', after_m: 4, fail: gear_left}]"
    result = Simulation(load_scenario(written(tmp_path, text))).run()
    assert actions(result)[:2] == ["accept", "call_for_help"]
    assert len({s.position for s in result.log.samples if 10 < s.time_s < 300}) == 1
    assert (result.summary()["breakdowns"], result.summary()["delivered"]) == (1, 1)


def test_the_charge_falls_by_the_models_power(tmp_path):
    text = "start: {at: [0, 0]}\norders: [{stops: [[10, 0]]}]"
    world = Simulation(load_scenario(written(tmp_path, text))).run().world
    used_wh = (60 * world.now_s() + 180 * 0.6 * 10) / 3600
    assert 1 - world.vehicle.charge == pytest.approx(used_wh / 480, rel=1e-6)
    assert math.isclose(world.vehicle.odometer_m, 10)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("start: {at: intak}", "did you mean 'intake'"),
        ("start: {age_h: {bering_left: 1}}", "did you mean 'bearing_left'"),
        ("events: [{at_s: 1}]", "needs one of"),
        ("events: [{silence: roughness}]", "no sensor 'roughness'"),
        ("events: [{order: X, fail: laser}]", "no such order"),
        ("model: nothing", "no such file"),
        ("expect: {delivered: [X]}", "no order 'X'"),
        ("expect: {never_enters: [furnace isle]}", "did you mean 'furnace aisle'"),
        ("expect: {decisions: [re-plan]}", "replan"),
    ],
)
def test_a_bad_scenario_is_refused_at_its_line(tmp_path, line, cause):
    with pytest.raises(InputError, match=rf"s.yaml:2: .*{cause}"):
        load_scenario(written(tmp_path, f"{line}\norders: []"))
