from py_trees.common import Status
from support.tree_rig import rig_for


def statuses(rig, duration_s):
    return {rig.step() for _ in range(4 * duration_s)}


def test_it_waits_for_a_maintenance_recorded_after_its_request(tmp_path):
    rig = rig_for(tmp_path, "<WaitForMaintenance/>", maintenance_count=4)
    assert statuses(rig, 30) == {Status.RUNNING}
    rig.maintenance_count = 5
    assert Status.SUCCESS in statuses(rig, 2)
    assert [parts for parts, _ in rig.requests] == [("bearing",)]


def test_at_the_deadline_it_fails_and_calls_for_help_once(tmp_path):
    body = """<Fallback><RulAtLeast min_rul_h="50"/>
        <WaitForMaintenance timeout_s="20"/></Fallback>"""
    rig = rig_for(tmp_path, body, rul_h=4.0)
    assert statuses(rig, 20) == {Status.RUNNING}
    assert Status.FAILURE in statuses(rig, 70)
    assert len(rig.calls) == 1 and "remaining life is 4 h" in rig.calls[0]
    assert len(rig.requests) <= 5


def test_charging_ends_the_wait_even_where_the_gate_is_not_ticked(tmp_path):
    body = """<Fallback><BatteryAtLeast min_charge="0.2" resume_charge="0.8"/>
        <WaitForMaintenance/></Fallback>"""
    rig = rig_for(tmp_path, body, charge=0.1)
    rig.run(5)
    rig.charge = 0.7
    assert statuses(rig, 5) == {Status.RUNNING}
    rig.charge = 0.8
    assert Status.SUCCESS in statuses(rig, 2)
