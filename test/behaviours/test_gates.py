import dataclasses
import math

import pytest
from py_trees.common import Status
from support.tree_rig import Rig, rig_for, task

GATES = [
    ('<RulAtLeast min_rul_h="50" resume_rul_h="100" {}/>', "rul_h", 49, 50, 100),
    ('<BatteryAtLeast min_charge=".2" resume_charge=".8" {}/>', "charge", 0.1, 0.2, 0.8),
    (
        '<ReliabilityAtLeast min_reliability="0.9" resume_reliability="0.95" {}/>',
        *("reliability", 0.89, 0.9, 0.95),
    ),
]


def settled(rig, duration_s=2):
    rig.run(duration_s)
    return rig.step()


@pytest.mark.parametrize(("gate", "quantity", "low", "limit", "resume"), GATES)
def test_a_gate_latches_between_its_levels(tmp_path, gate, quantity, low, limit, resume):
    rig = rig_for(tmp_path, gate.format(""))
    assert rig.step() is Status.RUNNING
    statuses = []
    for value in (limit, low, limit, resume, limit):
        setattr(rig, quantity, value)
        statuses.append(settled(rig).name)
    assert statuses == ["SUCCESS", "FAILURE", "FAILURE", "SUCCESS", "SUCCESS"]


@pytest.mark.parametrize(("gate", "quantity", "low", "limit", "resume"), GATES)
def test_nan_is_never_healthy(tmp_path, gate, quantity, low, limit, resume):
    rig = rig_for(tmp_path, gate.format('on_unknown="pessimistic"'), **{quantity: math.nan})
    assert settled(rig) is Status.FAILURE


@pytest.mark.parametrize(
    ("choice", "dead_sensor", "dead_and_low", "no_service"),
    [
        ("", "FAILURE", "FAILURE", "FAILURE"),
        ("pessimistic", "SUCCESS", "FAILURE", "FAILURE"),
        ("pass", "SUCCESS", "SUCCESS", "SUCCESS"),
    ],
)
def test_unknown_health_is_the_operators_choice(
    tmp_path, choice, dead_sensor, dead_and_low, no_service
):
    gate = f'<RulAtLeast min_rul_h="50" on_unknown="{choice}"/>'
    rig = rig_for(tmp_path, gate, unknown=("humidity",))
    assert settled(rig, 4) is Status.RUNNING
    assert settled(rig).name == dead_sensor
    rig.rul_h = 3.0
    assert settled(rig).name == dead_and_low
    rig.rul_h, rig.silent = 900.0, {"all"}
    assert settled(rig, 6).name == no_service


def test_fresh_data_must_last_before_work_resumes(tmp_path):
    rig = rig_for(tmp_path, '<HealthDataFresh resume_after_s="10"/>')
    assert settled(rig) is Status.SUCCESS
    rig.unknown = ("odometry",)
    assert settled(rig) is Status.FAILURE
    rig.unknown = ()
    assert settled(rig, 9) is Status.FAILURE
    assert settled(rig, 3) is Status.SUCCESS


@pytest.mark.parametrize("jump_s", [-1000.0, 1000.0])
def test_a_jump_of_the_clock_is_not_taken_for_silence(tmp_path, jump_s):
    rig = rig_for(tmp_path, "<HealthDataFresh/>")
    rig.run(3)
    rig.clock_offset_s = jump_s
    assert Status.FAILURE not in [rig.step() for _ in range(40)]
    rig.silent = {"all"}
    assert settled(rig, 6) is Status.FAILURE


def test_with_no_task_the_way_home_is_scored(tmp_path):
    rig = rig_for(tmp_path, '<PotcAtLeast min_potc="0.999"/>', hazard=1e-4, at=(9.0, 0.0))
    assert settled(rig) is Status.SUCCESS
    rig.at = (11.0, 0.0)
    assert settled(rig) is Status.FAILURE
    assert not [kind for kind, _ in rig.asked if kind == "score"]


def test_a_gate_may_stand_before_the_task_is_taken(tmp_path):
    body = """<ReactiveSequence><PotcAtLeast min_potc="0.999"/>
        <Sequence><NextTask/><FollowRoute/></Sequence></ReactiveSequence>"""
    rig = rig_for(tmp_path, body, [task(), task("b", 10, (3, 6))])
    rig.until(lambda: len(rig.completed) == 2)
    assert len(rig.goals) == 3
    rig.queue.append(task("far", xs=(1e5,)))
    rig.run(10)
    assert len(rig.goals) == 3


def test_the_report_method_is_asked_for_by_name_and_never_seeded_by_a_plan():
    rig = Rig("report", [task()], hazard=1e-3, score_factor=10.0)
    rig.until(lambda: rig.completed)
    request = next(request for kind, request in rig.asked if kind == "score")
    assert (request.method, request.mission_h, request.reference_m) == ("report", 1000, 1)
    assert rig.decisions[0].potc_before == pytest.approx(math.exp(-0.2))


def test_the_minimal_tree_accepts_and_refuses():
    rig = Rig("gate", [task("far", xs=(11,)), task("near", xs=(9,))], hazard=1e-4)
    rig.until(lambda: rig.completed)
    assert [(d.action, d.task) for d in rig.decisions] == [("refuse", "far"), ("accept", "near")]
    check = rig.decisions[0].checks[0]
    with open(check.file) as tree:
        assert "min_potc" in tree.readlines()[check.line - 1]


def test_a_gate_writes_its_value_for_another_node(tmp_path):
    body = """<Sequence><BatteryAtLeast min_charge="0" value="{charge}"/>
        <ReliabilityAtLeast min_reliability="{charge}"/></Sequence>"""
    rig = rig_for(tmp_path, body, reliability=0.5, charge=0.4)
    assert settled(rig) is Status.SUCCESS
    rig.charge = 0.6
    assert settled(rig) is Status.FAILURE


@pytest.mark.parametrize(("estimate", "life_h"), [("level", 1000), ("low", 70), ("median", 9000)])
def test_the_life_gate_can_act_on_the_low_end_of_the_interval(tmp_path, estimate, life_h):
    rig = rig_for(tmp_path, f'<RulAtLeast min_rul_h="100" estimate="{estimate}"/>')
    report = dataclasses.replace(rig.health_report(), rul_p05_h=70.0)
    rig.health_report = lambda *_: report
    assert (settled(rig) is Status.SUCCESS) == (life_h >= 100)
    assert [check.value for check in rig.runner.mission.checks.values()] == [life_h]


def test_a_robot_that_a_gate_holds_says_so_even_where_no_node_does(tmp_path):
    body = '<Sequence><RulAtLeast min_rul_h="50"/><NextTask/><FollowRoute/></Sequence>'
    rig = rig_for(tmp_path, body, [task()], rul_h=4.0)
    rig.run(90)
    assert rig.actions == ["call_for_help"] and "remaining life is 4 h" in rig.calls[0]
