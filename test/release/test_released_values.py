"""Released names that now stand for something else underneath still give what they gave."""

import dataclasses
from concurrent.futures import Future
from types import SimpleNamespace

import pytest
from support.tree_rig import Rig, task, xml

from phm_bt.cli.lifetimes import simulation_note
from phm_bt.console.link import Board, Recording
from phm_bt.tree.job import Cause, Job, Phase
from phm_bt.tree.mission import Mission
from phm_bt.tree.node import FAILURE, SUCCESS, Action, Condition
from phm_bt.tree.registry import discover
from phm_bt.tree.runner import TreeRunner

TASK = task("a", 100.0, (2.0, 4.0))


def rig_with(folder, node, body):
    registry, rig = discover(), Rig(None, [TASK], handling_s=2.0)
    registry.add(node)
    (folder / "tree.xml").write_text(xml(body))
    rig.runner = TreeRunner(folder / "tree.xml", rig.robot, registry=registry)
    return rig


def test_a_job_is_made_from_its_released_fields():
    job = Job(TASK, TASK.stops[1:], 60.0, 1, 40.0, None, True, trouble="lost", trouble_since_s=3.0)
    assert (job.stops, job.payload_kg, job.next_stop, job.loaded_kg) == (TASK.stops[1:], 60, 1, 40)
    assert (job.phase, job.plan.trouble, job.trouble_since_s) == (Phase.UNDER_WAY, "lost", 3.0)
    assert (job.after_handling, job.considered_s) == (None, {})
    job.accepted = False
    assert job.phase is Phase.TAKEN
    with pytest.raises(TypeError):
        Job(TASK, TASK.stops, 100.0, acepted=True)


def test_what_is_written_to_a_mission_reaches_its_parts():
    rig = Rig(None)
    mission, cause, errors = Mission(rig.robot), Cause("the door is shut", "door"), []
    mission.cause, mission.speed_limit_mps, mission.stray_cargo = cause, 0.4, True
    mission.failed_drives += 1
    mission.tripped["door"] = "again, "
    assert mission.gates.cause is cause and mission.gates.latch("door").note == "again, "
    assert (rig.speed_limit_mps, mission.cargo.is_stray, mission.travel.failed_drives) == (
        0.4,
        1,
        1,
    )
    assert mission.tripped.pop("door") == "again, " and mission.gates.latch("door") is None

    mission.job = Job(TASK, TASK.stops, 100.0, after_handling=errors.append)
    mission.handle(Future(), 1.0)
    assert mission.handling is not None and mission.cargo.is_busy
    mission.now_s += 1.0
    mission.settle_handling()
    assert errors == [mission.handling_error] and "did not answer" in errors[0]


def test_a_behaviour_may_complete_a_task_that_it_did_in_its_own_way(tmp_path):
    class SendByTube(Action):
        def update(self):
            self.mission.job.loaded_kg = self.mission.job.payload_kg
            self.mission.complete(self.mission.job)
            return SUCCESS

    rig = rig_with(tmp_path, SendByTube, "<Sequence><NextTask/><SendByTube/></Sequence>")
    rig.run(2.0)
    assert rig.completed == [("a", 100.0)]


@pytest.mark.parametrize(
    ("phase", "ending"), [(Phase.LOADING, "refused"), (Phase.DELIVERED, "completed")]
)
def test_a_behaviour_may_refuse_at_any_moment_but_a_delivery_stands(tmp_path, phase, ending):
    class Veto(Condition):
        def update(self):
            job = self.mission.job
            if job is None or job.phase is not phase:
                return SUCCESS
            self.mission.refuse(job, "the shift is over")
            return FAILURE

    body = "<ReactiveSequence><Veto/><NextTask/><FollowRoute/></ReactiveSequence>"
    rig = rig_with(tmp_path, Veto, body)
    rig.run(20.0)
    assert len(getattr(rig, ending)) == len(rig.refused + rig.completed) == 1


def test_a_users_node_keeps_a_name_that_the_package_has_since_taken(tmp_path):
    class NoPartFailed(Condition):
        def update(self):
            return self.say(FAILURE, "mine")

    rig = rig_with(tmp_path, NoPartFailed, "<NoPartFailed/>")
    assert rig.step() is FAILURE and rig.runner.root.feedback_message == "mine"


def test_the_consoles_board_gives_plain_values():
    board, report = Board(), Rig(None).health_report()
    assert (board.report, board.typical, board.activity) == (None, None, None)
    board.tell_health(report)
    board.typical = typical = dataclasses.replace(report, rul_hours=5.0)
    assert board.report is report and board.now().typical is typical
    assert board.report_age_s < 60.0 < board.activity_age_s


def test_a_links_record_maintenance_records_a_replacement():
    class Link(Recording):
        def record(self, entry):
            self.entry = entry
            return [SimpleNamespace(part=part) for part in entry.parts]

    link = Link()
    assert link.record_maintenance(["bearing"], "worn") == ("bearing",)
    assert (link.entry.kind, link.entry.note) == ("replacement", "worn")


def test_the_simulation_note_needs_no_row():
    assert "accelerated 2,000 times" in simulation_note({"wear_acceleration": 2000.0})
