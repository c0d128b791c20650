import math

import pytest
from support.tree_rig import rig_for, task

GATE = '<PotcAtLeast min_potc="0.9999"/>'
ALONE = '<PlanSafestRoute min_gain="0.3"/>'  # on a cool floor the straight way gains only 0.2


def guarded(nodes, control="Fallback"):
    return f"""<Sequence><NextTask/><Fallback>
        <ReactiveSequence><{control}>{nodes}</{control}><FollowRoute/></ReactiveSequence>
        <RefuseTask/></Fallback></Sequence>"""


@pytest.mark.parametrize("control", ["Fallback", "ReactiveFallback"])
@pytest.mark.parametrize(
    ("nodes", "actions"),
    [
        ("<PlanSafestRoute/><ReduceSpeed/>", ["replan", "reduce_speed", "accept"]),
        ("<ReduceSpeed/><PlanSafestRoute/>", ["replan", "reduce_speed", "accept"]),
        ("<PlanSafestRoute/>", ["refuse"]),
        ("<ReduceSpeed/><ReducePayload/>", ["refuse"]),
        ('<PlanSafestRoute max_detour_ratio="1.2"/><ReduceSpeed/>', ["refuse"]),
        ('<PlanSafestRoute min_gain="0.9"/><ReduceSpeed/>', ["refuse"]),
        ('<PlanSafestRoute/><ReduceSpeed min_speed_mps="0.7"/>', ["refuse"]),
        ('<PlanSafestRoute/><ReduceSpeed speed_mps="0.4"/>', ["replan", "reduce_speed", "accept"]),
    ],
)
def test_each_node_grants_one_freedom(tmp_path, nodes, actions, control):
    # Risk: 7e-4 straight on, and 1.75e-4 by the detour, both in proportion to speed.
    rig = rig_for(tmp_path, guarded(GATE + nodes, control), [task()], hazard=7e-6, heat=5.0)
    rig.until(lambda: rig.completed or rig.refused)
    assert rig.actions == actions


def test_options_that_could_not_be_weighed_do_not_refuse_the_task(tmp_path):
    rig = rig_for(tmp_path, guarded(GATE + "<ReduceSpeed/>"), [task()], hazard=9e-6)
    rig.step()
    rig.silent = {"plan"}
    rig.run(60)
    assert not rig.refused and "could be weighed" in rig.calls[0]
    rig.silent = set()
    rig.until(lambda: rig.completed)


def test_a_plan_must_reach_the_resume_level(tmp_path):
    gate = '<PotcAtLeast min_potc="0.9999" resume_potc="0.99994"/>'
    rig = rig_for(tmp_path, guarded(gate + "<ReduceSpeed/>"), [task()], hazard=9e-6)
    rig.until(lambda: rig.moving)
    assert rig.speed_limit_mps == 0.3


def test_a_loaded_payload_is_never_split(tmp_path):
    rig = rig_for(tmp_path, guarded(GATE + "<ReducePayload/>"), [task("a", 600, (0, 20))])
    rig.until(lambda: rig.at[0] > 1)
    rig.hazard = 2e-7
    rig.until(lambda: rig.refused)
    assert rig.actions == ["accept", "refuse"]


@pytest.mark.parametrize(("heat", "actions"), [(1.7, ["accept"]), (2.0, ["replan", "accept"])])
def test_alone_the_safest_route_is_taken_only_for_a_gain(tmp_path, heat, actions):
    rig = rig_for(tmp_path, guarded(ALONE), [task(xs=(100,))], heat=heat)
    rig.until(lambda: rig.completed)
    assert rig.actions == actions
    assert len(rig.goals) == 1
    assert sum(kind == "plan" for kind, _ in rig.asked) > 5


def test_alone_it_turns_aside_in_mid_drive_and_does_not_flip_back(tmp_path):
    rig = rig_for(tmp_path, guarded(ALONE), [task(xs=(100,))], latency_s=1.0)
    rig.until(lambda: rig.at[0] > 30)
    rig.heat = 3.0
    rig.until(lambda: len(rig.goals) == 2)
    assert rig.goals[1].path[0, 0] > 30
    rig.heat = 1.0
    rig.until(lambda: rig.completed)
    assert rig.actions == ["accept", "replan"] and len(rig.goals) == 2


@pytest.mark.parametrize(("port", "speed_mps"), [("", 0.3), ('speed_mps="0.6"', 0.6)])
def test_alone_reduce_speed_takes_the_safest_or_its_fixed_speed(tmp_path, port, speed_mps):
    rig = rig_for(tmp_path, guarded(f"<ReduceSpeed {port}/>"), [task()])
    rig.until(lambda: rig.completed)
    assert rig.actions == ["reduce_speed", "accept"] and rig.speed_limit_mps == speed_mps
    assert rig.decisions[0].potc_after == pytest.approx(math.exp(-2e-6 * speed_mps), abs=1e-14)


@pytest.mark.parametrize(
    "body",
    [
        '<Sequence><NextTask/><ReducePayload payload_kg="100"/><FollowRoute/></Sequence>',
        '<Sequence><ReducePayload payload_kg="100"/><NextTask/><FollowRoute/></Sequence>',
    ],
)
def test_a_fixed_payload_limit_splits_the_order(tmp_path, body):
    rig = rig_for(tmp_path, body, [task("a", 300, (0, 5))])
    rig.until(lambda: len(rig.completed) == 3)
    assert rig.completed == [("a", 100)] * 3
    assert rig.actions.count("reduce_load") == 1


def test_a_speed_limit_can_follow_another_gate_up_and_down(tmp_path):
    nodes = """<Sequence><RulAtLeast min_rul_h="200"/><RestoreSpeed/></Sequence>
        <ReduceSpeed speed_mps="0.5"/>"""
    rig = rig_for(tmp_path, guarded(nodes), [task(xs=(40,))])
    for rul_h, limit_mps in [(900, None), (100, 0.5), (900, None)]:
        rig.rul_h = rul_h
        rig.run(5)
        assert rig.moving and rig.speed_limit_mps == limit_mps
    assert rig.actions == ["accept", "reduce_speed"]
