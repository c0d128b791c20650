"""What `general` does at its prices, against closed forms."""

import datetime
import math

import numpy as np
import pytest
from support.cases import CASES
from support.shifts import edited_tree, shift, written
from support.tree_rig import Rig, rig_for, task

from phm_bt.health.reports import Prices
from phm_bt.tree.xml.loader import load_tree
from phm_bt.tree.xml.prices import prices_of

HALL = CASES / "decisions/hall.site.yaml"
ERRAND = [{"stops": [[5, 0]]}]


def robot(folder, part, **keys):
    """One part, on a robot with no battery."""
    body = {"radius_m": 0.4, "max_speed_mps": 1.0, "max_payload_kg": 1000}
    return written(folder, "robot.yaml", name="r", robot=body, parts={"bearing": part}, **keys)


def weibull(age_h, shape=2.5, **keys):
    return {"life": {"law": "weibull", "shape": shape, "scale_h": 1000}, "age_h": age_h, **keys}


def test_the_prices_are_read_from_the_file(tmp_path):
    path = edited_tree(tmp_path, "general", breakdown_cost_h=5, service_cost_h=1)
    assert prices_of(load_tree(path)) == Prices(5, 1) and prices_of(load_tree("atv")) is None


# At prices of 5 and 1, a Weibull of shape 2.5 and scale 1,000 h is due at 493 h.
@pytest.mark.parametrize(
    ("part", "is_replaced"),
    [
        (weibull(485), False),
        (weibull(500), True),
        (weibull(5000, shape=1.0), False),
        (weibull(5000, shape=0.7), False),
    ],
)
def test_a_part_is_replaced_when_it_is_due_and_only_if_its_hazard_rises(
    tmp_path, part, is_replaced
):
    prices = {"breakdown_cost_h": 5, "service_cost_h": 1}
    run = shift(tmp_path, "general", prices, model=robot(tmp_path, part), site=HALL, orders=ERRAND)
    assert run.finish().endings == {"1": "delivered"}
    assert run.asked == [("replace", "bearing")] * is_replaced and "carry_on" not in run.actions


def test_a_due_part_stays_on_a_robot_that_retires_before_a_new_one_would_pay(tmp_path):
    tomorrow = datetime.date.today() + datetime.timedelta(days=1)
    ports = {"max_wait_s": f'60" retire_on="{tomorrow}'}
    model = robot(tmp_path, weibull(300))  # it is due at 240 h
    run = shift(tmp_path, "general", ports, model=model, site=HALL, orders=ERRAND)
    run.monitor.duty.add(24.0, np.array([0.3]))
    assert run.finish().endings == {"1": "delivered"} and not run.asked


def test_it_waits_for_the_crew_no_longer_than_it_is_told_and_then_asks_again(tmp_path):
    model = robot(tmp_path, weibull(900))
    keys = {"site": HALL, "orders": ERRAND, "times": {"maintenance_s": 1e6}}
    run = shift(tmp_path, "general", {"max_wait_s": '50" work_on_s="100'}, model=model, **keys)
    run.until(lambda: run.requests)
    status = run.runner.status()
    assert (status.state, status.due_parts) == ("waiting_for_crew", ("bearing",))
    assert status.in_service and status.advice.startswith("Replace bearing.")
    run.until(lambda: run.endings)
    assert run.actions == ["call_for_service", "carry_on", "accept"]
    assert run.first("accept").time_s == pytest.approx(50, abs=3)
    assert run.runner.status().requests == tuple(run.requests)
    run.until(lambda: len(run.requests) == 2)
    assert run.world.now_s() == pytest.approx(150 + 5, abs=4) and run.world.vehicle.is_docked


def test_it_says_so_when_a_part_that_it_asked_for_is_no_longer_due(tmp_path):
    prices = {"breakdown_cost_h": 5, "service_cost_h": 1}
    keys = {"site": HALL, "orders": ERRAND, "times": {"maintenance_s": 1e6}}
    run = shift(tmp_path, "general", prices, model=robot(tmp_path, weibull(500)), **keys)
    run.until(lambda: run.requests)
    run.runner.mission.service.retire_in_days = 1.0
    run.monitor.duty.add(24.0, np.array([0.3]))
    run.until(lambda: run.endings)
    assert run.actions == ["call_for_service", "carry_on", "accept"]
    assert "bearing is no longer due" in run.first("carry_on").reason


def test_a_robot_that_is_held_works_on_until_its_turn(tmp_path):
    run = shift(tmp_path, "general", model=robot(tmp_path, weibull(900)), site=HALL, orders=ERRAND)
    run.runner.mission.service.hold(True)
    run.until(lambda: run.endings)
    status = run.runner.status()
    assert status.due_parts == ("bearing",) and not status.in_service and not run.requests
    run.runner.mission.service.hold(False)
    assert run.finish().world.crew.replaced == {"bearing": 1}


@pytest.mark.parametrize(("breakdown_cost_h", "speed_mps"), [(10, 1.0), (400, 0.65), (1e4, 0.3)])
def test_the_speed_is_the_one_of_least_cost(tmp_path, breakdown_cost_h, speed_mps):
    # A metre costs (1 + price * 0.003 v^3) / v, which is least at v = (0.006 price)^(-1/3).
    part = {"life": {"law": "exponential", "mttf_h": 1 / 0.003}, "acceleration": "speed^3"}
    speeds = [1.0, 0.825, 0.65, 0.475, 0.3]
    breakdown_cost_h *= 1.5
    assert speed_mps == min(speeds, key=lambda v: (1 + breakdown_cost_h * 0.003 * v**3) / v)
    ports = {"breakdown_cost_h": breakdown_cost_h, "handling_s": 0}
    run = shift(tmp_path, "general", ports, model=robot(tmp_path, part), site=HALL, orders=ERRAND)
    run.until(lambda: "accept" in run.actions)
    chosen = next(option for option in run.first("accept").options if option.chosen)
    assert chosen.speed_mps == pytest.approx(speed_mps)
    if speed_mps < 1.0:
        extra_s = 5 / speed_mps - 5
        assert f"for {extra_s:.2g} s more of work" in run.first("reduce_speed").reason


def test_no_price_crosses_the_floor(tmp_path):
    # 120 m at v has the hazard 0.9 v^2 * 120 / 3600, which only 0.475 m/s and less keep under 1%.
    part = {"life": {"law": "exponential", "mttf_h": 1 / 0.9}, "acceleration": "speed^3"}
    orders = [{"id": "far", "stops": ["far"]}, {"id": "near", "stops": ["near"]}]
    model = robot(tmp_path, part)
    run = shift(tmp_path, "general", {"breakdown_cost_h": 0}, model=model, site=HALL, orders=orders)
    run.until(lambda: "accept" in run.actions)
    assert run.endings == {"far": "refused"} and "New parts would not help" in run.story
    assert run.first("accept").potc_after == pytest.approx(math.exp(-0.03 * 0.475**2), rel=1e-6)


def test_the_load_of_a_failing_bearing_is_lightened_on_the_word_of_its_signal(tmp_path):
    run = shift(
        tmp_path,
        "general",
        model="atv-signals",
        site=HALL,
        crew_attends=False,
        start={"age_h": {"bearing_left": 1500}},
        true_parts={"bearing_left": {"life_h": 1560, "onset": 0.9}},
        orders=[{"stops": ["a", [25, 0]], "payload_kg": kg} for kg in (100, 100, 100, 280)],
    )
    run.until(lambda: "reduce_load" in run.actions)
    assert "going by the condition signal of bearing_left" in run.first("reduce_load").reason
    assert run.first("reduce_load").part == "bearing_left"


def test_it_charges_as_far_as_the_task_needs(tmp_path):
    # There and back is 240 s at 100 W, which is 6.7 Wh, or 74% of the battery before any margin.
    battery = {"capacity_wh": 9, "power_w": 100, "reserve": 0.02}
    battery["sensor"] = {"topic": "battery_state", "scale": "fraction", "unknown": 0.1}
    model = robot(tmp_path, weibull(0), battery=battery)
    keys = {"start": {"charge": 0.4}, "orders": [{"stops": ["near"]}], "site": HALL}
    run = shift(tmp_path, "general", {"resume_charge": 0.5}, model=model, **keys)
    run.until(lambda: "accept" in run.actions)
    assert run.asked == [("charge",)] and run.world.vehicle.charge > 0.74 + 0.02
    run.until(lambda: run.endings)
    assert run.endings == {"1": "delivered"}


def test_a_one_tonne_pallet_mover_at_ten_times_its_l10_life_is_serviced_first(tmp_path):
    part = {"life": {"law": "weibull", "shape": 1.5, "l10_h": 2000}, "age_h": 20_000}
    orders = [{"stops": ["a", [30, 0]], "payload_kg": 1000}]
    run = shift(tmp_path, "general", model=robot(tmp_path, part), site=HALL, orders=orders).finish()
    assert run.actions == ["call_for_service", "accept"] and run.endings == {"1": "delivered"}


def test_a_node_that_needs_prices_says_so(tmp_path):
    rig = rig_for(tmp_path, "<Sequence><NextTask/><PlanCheapest/></Sequence>", [task()])
    rig.step()
    rig.step()
    assert "tree.xml:3" in rig.runner.fault and "needs a SetPrices" in rig.runner.fault


@pytest.mark.parametrize("has_scale", [True, False])
def test_cargo_on_board_counts_in_every_plan(has_scale):
    rig = Rig("atv", [task("a", 100, (0, 40))], hazard=1e-8)
    if not has_scale:
        rig.payload_kg = lambda: 0.0
    rig.until(lambda: rig.at[0] > 5)
    rig.asked.clear()
    rig.runner.reload()  # which makes it look for a better route
    rig.run(3)
    rig.rul_h = 1.0
    rig.until(lambda: "return_to_base" in rig.actions)
    onward = [ask for kind, ask in rig.asked if kind == "plan" and ask.stops == ((40, 0),)]
    assert onward and {ask.carried_kg for ask in onward} == {100}
    home = rig.decisions[-1]
    # The rig's hazard a metre doubles under 100 kg.
    assert home.potc_after == pytest.approx(math.exp(-2e-8 * home.position[0]), abs=1e-14)


def test_an_order_of_more_trips_than_one_charge_covers_is_done_with_charging_between(tmp_path):
    # Each 10 m trip takes about 0.8 Wh with its way back and its handling, and there are four.
    battery = {"capacity_wh": 2.5, "power_w": 100, "reserve": 0.02}
    battery["sensor"] = {"topic": "battery_state", "scale": "fraction", "unknown": 0.1}
    keys = {"orders": [{"stops": ["a", [10, 0]], "payload_kg": 4000}], "times": {"charging_s": 20}}
    model = robot(tmp_path, weibull(0), battery=battery)
    run = shift(tmp_path, "general", {"handling_s": 3}, model=model, site=HALL, **keys)
    run.until(lambda: run.endings)
    assert run.endings == {"1": "delivered"} and run.world.script.outcomes[0].delivered_kg == 4000
    assert ("charge",) in run.asked and not run.world.crew.breakdowns


def test_corners_add_their_time_to_the_plan_and_to_its_later_forecasts(tmp_path):
    ports = {"handling_s": '0" turn_s_per_rad="2'}
    run = shift(tmp_path, "general", ports, orders=[{"stops": [[10, 12.7]]}])
    run.until(lambda: "accept" in run.actions)
    job = run.runner.mission.job
    run.until(lambda: job.forecast is not job.route.option.forecast)
    steps = np.diff(job.route.option.legs[0].path, axis=0)
    turned_rad = np.abs(np.diff(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])))).sum()
    assert turned_rad > 0.01 and job.forecast.distance_m < job.route.option.forecast.distance_m
    for forecast in (job.route.option.forecast, job.forecast):
        assert forecast.duration_s - forecast.distance_m == pytest.approx(2 * turned_rad)
