"""The shipped main tree, tick by tick. Expected risks come from the rig's closed form."""

import math

import pytest
from support.tree_rig import BASE, Rig, task

from phm_bt.errors import PhmError
from phm_bt.routing.queries import RouteFault
from phm_bt.shipped import resolve
from phm_bt.tree.xml.loader import load_tree
from phm_bt.tree.xml.thresholds import list_thresholds, set_threshold

LIMITS = {
    "min_potc": 0.9999,
    "min_rul_h": 50,
    "resume_rul_h": 100,
    "min_charge": 0.2,
    "resume_charge": 0.8,
    "min_speed_mps": 0.3,
    "max_trips": 3,
    "max_detour_ratio": 2,
    "min_gain": 0.1,
    "max_age_s": 5,
    "period_s": 1,
    "resume_after_s": 5,
}


@pytest.fixture(scope="module")
def atv(tmp_path_factory):
    """The shipped tree, with the numbers that these tests are worked out for."""
    path = tmp_path_factory.mktemp("atv") / "atv.xml"
    path.write_bytes(resolve("tree", "atv").read_bytes())
    for index in range(len(list_thresholds(load_tree(path)))):
        threshold = list_thresholds(load_tree(path))[index]
        if (threshold.name, threshold.port) == ("Clear gain", "min_gain"):
            set_threshold(path, threshold, 1)  # so that only the gate leads to a detour
        elif threshold.value != LIMITS.get(threshold.port, threshold.value):
            set_threshold(path, threshold, LIMITS[threshold.port])
    return path


def test_a_healthy_robot_delivers_with_one_drive_for_each_stop(atv):
    rig = Rig(atv, [task("a", 100, (5, 20)), task("b")])
    rig.until(lambda: len(rig.completed) == 2)
    assert rig.completed == [("a", 100), ("b", 0)]
    assert rig.actions == ["accept", "accept"]
    assert len(rig.goals) == 3
    assert rig.decisions[0].potc_before == pytest.approx(math.exp(-1e-7 * (5 + 2 * 15)), abs=1e-14)
    assert rig.decisions[0].wear_acceleration == 7.0


def test_a_hot_aisle_is_avoided_at_full_speed(atv):
    rig = Rig(atv, [task()], hazard=1e-6, heat=10.0)
    rig.until(lambda: rig.completed)
    assert rig.actions == ["replan", "accept"]
    replan, accept = rig.decisions
    assert replan.potc_before == replan.value == pytest.approx(math.exp(-2e-4), abs=1e-14)
    assert replan.potc_after == accept.potc_after == pytest.approx(math.exp(-25e-6), abs=1e-14)
    assert (replan.limit, replan.part, replan.task) == (0.9999, "bearing", "a")
    assert [(o.route, o.chosen) for o in replan.options] == [("shortest", False), ("safest", True)]
    assert [c.node for c in replan.checks if not c.passed] == ["PotcAtLeast"]
    assert all(check.passed for check in accept.checks)
    assert len(rig.goals) == 1 and rig.goals[0].path[:, 1].max() == 7.5


def test_it_slows_no_more_than_it_must_and_speeds_up_for_the_next_task(atv):
    rig = Rig(atv, [task(), task("b", xs=(22,))], hazard=9e-6)
    rig.until(lambda: rig.moving)
    assert rig.speed_limit_mps == 0.5  # 20 m * 9e-6 * 0.5 is the first under 1e-4
    rig.until(lambda: len(rig.completed) == 2)
    assert rig.actions == ["reduce_speed", "accept", "accept"]
    assert rig.speed_limit_mps is None


def test_a_heavy_order_is_split_and_all_of_it_arrives(atv):
    # At 0.3 m/s: one trip of 600 kg is 37 units of stress, two are 21, and the limit is 25.
    rig = Rig(atv, [task("a", 600, (0, 20))], hazard=1e-4 / (25 * 20 * 0.3))
    rig.until(lambda: sum(kg for _, kg in rig.completed) == pytest.approx(600))
    assert rig.actions[:3] == ["reduce_speed", "reduce_load", "accept"]
    assert rig.completed[0] == ("a", 300)
    assert not rig.refused


def test_a_hopeless_task_is_refused_with_the_best_option(atv):
    rig = Rig(atv, [task(), task("near", xs=(1,))], hazard=5e-5)
    rig.until(lambda: rig.completed)
    assert rig.actions == ["refuse", "accept"]
    assert "the shortest route at 0.3 m/s" in rig.refused[0][1]
    assert rig.decisions[0].potc_after == pytest.approx(math.exp(-5e-5 * 20 * 0.3), abs=1e-14)
    assert not rig.requests


def test_trouble_in_mid_drive_is_judged_on_what_is_left(atv):
    rig = Rig(atv, [task(xs=(40,))])
    rig.until(lambda: rig.at[0] > 30)
    rig.hazard = 9e-6  # too much for 40 m, but not for 10
    rig.until(lambda: rig.completed)
    assert rig.actions == ["accept"] and len(rig.goals) == 1


def test_trouble_in_mid_drive_changes_the_plan_from_where_the_robot_is(atv):
    rig = Rig(atv, [task("a", 100, (0, 40))])
    rig.until(lambda: rig.at[0] > 10)
    rig.heat = 100.0
    rig.until(lambda: rig.completed)
    assert rig.actions == ["accept", "replan"]
    assert 10 < rig.goals[-1].path[0, 0] < 13
    assert rig.completed == [("a", 100)]


def test_a_scorer_that_disagrees_with_the_planner_causes_no_stop_go_loop(atv):
    rig = Rig(atv, [task(xs=(100,))], hazard=0.99e-6, score_factor=1.6)
    rig.until(lambda: rig.completed)
    assert len(rig.goals) <= 5 and not rig.refused


def test_a_refused_load_is_taken_to_base_before_the_next_task(atv):
    rig = Rig(atv, [task("a", 100, (0, 40))])
    rig.until(lambda: rig.at[0] > 5)
    rig.hazard = 1e-4
    rig.until(lambda: rig.refused and not rig.on_board_kg)
    assert rig.actions == ["accept", "refuse", "return_to_base"]
    assert rig.at == BASE and "100 kg of it is still on board" in rig.refused[0][1]


def test_a_worn_robot_goes_home_is_maintained_and_finishes_the_task(atv):
    rig = Rig(atv, [task("a", 100, (5, 40))])
    rig.until(lambda: rig.at[0] > 10)
    rig.rul_h = 49.0
    rig.until(lambda: rig.requests)
    assert (rig.at, rig.on_board_kg) == (BASE, 0.0)
    assert [stop.position for stop in rig.given_back[0].stops] == [BASE, (40, 0)]
    assert (rig.decisions[1].value, rig.decisions[1].limit) == (49.0, 50.0)
    rig.run(60)
    assert [parts for parts, _ in rig.requests] == [("bearing",)]
    rig.rul_h, rig.maintenance_count = 900.0, 1
    rig.until(lambda: rig.completed)
    assert rig.actions == ["accept", "return_to_base", "accept"]


def test_a_split_load_that_is_left_at_base_is_fetched_from_there(atv):
    rig = Rig(atv, [task("a", 600, (2, 22))], hazard=1e-4 / (25 * 20 * 0.3))
    rig.until(lambda: rig.at[0] > 5)
    rig.rul_h = 1.0
    rig.until(lambda: rig.requests)
    rig.rul_h, rig.hazard = 900.0, 1e-9
    rig.until(lambda: rig.on_board_kg)
    assert (rig.at, rig.on_board_kg) == (BASE, 300)
    rig.until(lambda: len(rig.completed) == 1 and rig.on_board_kg)
    assert (rig.at, rig.on_board_kg) == ((2, 0), 300)


def test_a_wobbling_charge_causes_one_return_and_resuming_needs_the_higher_level(atv):
    rig = Rig(atv, [task(xs=(40,))])
    rig.until(lambda: rig.at[0] > 20)
    for charge in [0.19, 0.21] * 20 + [0.79] * 5:
        rig.charge = charge
        rig.run(2)
    assert rig.actions == ["accept", "return_to_base"]
    assert rig.at == BASE and len(rig.goals) == 2
    assert [parts for parts, _ in rig.requests] == [()]
    rig.charge = 0.8
    rig.until(lambda: rig.completed)


def test_a_task_that_lacks_only_charge_waits_for_it(atv):
    rig = Rig(atv, [task(xs=(40,))], charge=0.3, range_m=100.0, at=(2.0, 0.0))
    rig.until(lambda: rig.requests)
    assert "task a needs more charge" in rig.decisions[0].reason
    rig.charge = 0.9
    rig.until(lambda: rig.completed)
    assert rig.actions == ["return_to_base", "accept"]


def test_a_slow_service_never_interrupts_the_drive(atv):
    for latency_s in (0.5, 2.0):
        rig = Rig(atv, [task(xs=(40,))], latency_s=latency_s)
        rig.until(lambda rig=rig: rig.completed)
        assert len(rig.goals) == 1 and rig.actions == ["accept"]


def test_one_lost_reply_does_not_interrupt_the_drive(atv):
    rig = Rig(atv, [task(xs=(40,))])
    rig.until(lambda: rig.at[0] > 5)
    rig.silent = {"all"}
    rig.run(1)
    rig.silent = set()
    rig.until(lambda: rig.completed)
    assert len(rig.goals) == 1


def test_a_silent_service_stops_the_robot_which_keeps_its_task(atv):
    rig = Rig(atv, [task(xs=(40,)), task("b")])
    rig.until(lambda: rig.at[0] > 5)
    rig.silent = {"all"}
    rig.run(3.5)
    assert rig.moving
    rig.run(2)
    assert not rig.moving
    assert "did not answer within 5 s" in rig.node("HealthDataFresh").feedback
    rig.run(300)
    assert rig.actions == ["accept", "call_for_help"] and len(rig.calls) == 1
    rig.silent = set()
    rig.until(lambda: len(rig.completed) == 2)
    assert not rig.refused and not rig.given_back


@pytest.mark.parametrize("silent", ["all", "plan", "score"])
def test_an_absent_service_is_no_reason_to_refuse_the_queue(atv, silent):
    rig = Rig(atv, [task(xs=(400,)), task("b")], silent={silent})
    rig.run(200)
    assert not rig.refused and not rig.completed
    assert len(rig.calls) + len(rig.requests) == 1
    assert rig.at[0] < 6
    rig.silent = set()
    rig.until(lambda: rig.completed)


def test_the_first_readings_are_waited_for_without_a_record(atv):
    rig = Rig(atv, [task()], unknown=("temperature",), at=(3.0, 0.0))
    rig.run(4)
    assert not rig.goals and not rig.decisions and not rig.requests
    rig.unknown = ()
    rig.until(lambda: rig.completed)
    assert rig.actions == ["accept"]


def test_a_dead_sensor_sends_the_robot_home(atv):
    rig = Rig(atv, [task(xs=(40,))])
    rig.until(lambda: rig.at[0] > 10)
    rig.unknown = ("motor_temperature",)
    rig.run(60)
    assert rig.actions == ["accept", "return_to_base"] and rig.at == BASE
    assert "motor_temperature" in rig.decisions[1].reason
    assert len(rig.requests) == len(rig.given_back) == 1


def test_a_task_with_no_route_is_refused_by_name_and_the_next_is_done(atv):
    walled = {(20.0, 0.0): RouteFault.GOAL_BLOCKED}
    tasks = [task(), task("empty", xs=()), task("nan", math.nan), task("b", xs=(3,))]
    rig = Rig(atv, tasks, route_faults=walled)
    rig.until(lambda: rig.completed)
    assert rig.actions == ["refuse"] * 3 + ["accept"]
    assert "GOAL_BLOCKED" in rig.refused[0][1] and not rig.requests


def test_a_robot_that_is_off_the_map_keeps_its_task(atv):
    rig = Rig(atv, [task()], route_faults={(20.0, 0.0): RouteFault.START_OFF_MAP})
    rig.run(100)
    assert rig.actions == ["call_for_help"] and "START_OFF_MAP" in rig.calls[0]


def test_a_failed_drive_gives_the_navigators_reason_but_does_not_empty_the_queue(atv):
    rig = Rig(atv, [task(name) for name in "abcde"], drive_fault="no controller")
    rig.run(120)
    assert [name for name, _ in rig.refused] == ["a", "b"]
    assert "no controller" in rig.refused[0][1]
    assert len(rig.calls) == 1 and "no controller" in rig.calls[0]
    rig.drive_fault = ""
    rig.until(lambda: len(rig.completed) == 3)


def test_a_withdrawn_task_stops_the_robot_where_it_is(atv):
    rig = Rig(atv, [task()])
    rig.until(lambda: rig.at[0] > 5)
    rig.cancelled.add("a")
    rig.run(20)
    assert rig.actions == ["accept", "refuse"] and rig.at[0] < 6


def test_the_cargo_of_a_withdrawn_task_goes_to_base(atv):
    rig = Rig(atv, [task("a", 50, (0, 20)), task("b", xs=(3,))])
    rig.until(lambda: rig.at[0] > 5)
    rig.cancelled.add("a")
    rig.until(lambda: rig.completed)
    assert rig.actions == ["accept", "refuse", "return_to_base", "accept"]
    assert rig.on_board_kg == 0 and not rig.requests


@pytest.mark.parametrize(
    ("settings", "why"),
    [({"cargo_fault": PhmError("jammed")}, "jammed"), ({"handling_s": 1e9}, "within 600 s")],
)
def test_a_load_that_fails_or_hangs_is_reported(atv, settings, why):
    rig = Rig(atv, [task("a", 50, (0, 20))], **settings)
    rig.until(lambda: rig.refused, within_s=700)
    assert why in rig.refused[0][1]


@pytest.mark.parametrize("while_unloading", [False, True])
def test_an_interruption_during_cargo_handling_loses_nothing(atv, while_unloading):
    rig = Rig(atv, [task("a", 50, (3, 8))], handling_s=10.0)
    rig.until(lambda: rig.at[0] == (8 if while_unloading else 3))
    rig.run(1)
    rig.charge = 0.1
    rig.until(lambda: rig.requests)
    rig.charge = 1.0
    rig.run(100)
    assert rig.completed == [("a", 50)] and rig.on_board_kg == 0


def test_the_gates_share_one_request_a_period(atv):
    rig = Rig(atv)
    rig.run(60)
    assert len(rig.asked) == 60


def test_a_load_that_no_plan_can_save_is_delivered_where_carrying_it_home_is_riskier(atv):
    rig = Rig(atv, [task("a", 100, (0, 40))])
    rig.until(lambda: rig.at[0] > 34)
    rig.hazard = 1e-4
    rig.until(lambda: rig.completed)
    assert rig.actions == ["accept", "carry_on"] and not rig.refused
    finishing, at_m = rig.decisions[1], rig.decisions[1].position[0]
    assert finishing.potc_before == pytest.approx(math.exp(-2e-4 * at_m))
    assert finishing.potc_after == pytest.approx(math.exp(-1e-4 * (2 * (40 - at_m) + 40)))
