import json

import pytest
from py_trees.common import Status
from py_trees.trees import BehaviourTree
from py_trees.visitors import SnapshotVisitor
from support.tree_rig import Rig, rig_for, task, xml

from phm_bt.errors import InputError
from phm_bt.files.plain import plain
from phm_bt.files.text import write_atomically
from phm_bt.shipped import resolve
from phm_bt.tree.interfaces import DriveState
from phm_bt.tree.node import Condition
from phm_bt.tree.runner import TreeRunner
from phm_bt.tree.xml.registry import discover

GATE = resolve("tree", "gate").read_text()


def save(path, text):
    write_atomically(path, text.encode())


@pytest.fixture
def rig(tmp_path):
    """Half-way through a loaded drive."""
    save(tmp_path / "tree.xml", GATE)
    rig = Rig(tmp_path / "tree.xml", [task("a", 100, (2, 20))])
    rig.until(lambda: rig.at[0] > 10)
    return rig


def test_a_bad_edit_is_refused_once_while_the_drive_goes_on(rig):
    assert not rig.runner.reload_if_changed()
    save(rig.runner.path, GATE.replace("0.999", "0,999"))
    with pytest.raises(InputError, match=r"tree\.xml:12: .*decimal point"):
        rig.runner.reload_if_changed()
    assert not rig.runner.reload_if_changed() and rig.runner.reload_error
    rig.until(lambda: rig.completed)
    assert len(rig.goals) == 2
    save(rig.runner.path, GATE)
    assert rig.runner.reload_if_changed() and not rig.runner.reload_error


def test_a_good_edit_takes_over_the_task_and_leaves_no_goal_behind(rig):
    old_goal = rig.goals[-1]
    rig.runner.reload()
    assert old_goal.state is DriveState.CANCELLED
    rig.until(lambda: rig.completed)
    assert rig.completed == [("a", 100)] and rig.actions == ["accept"]
    assert rig.goals[-1].path[0, 0] > 10


def test_editing_one_number_changes_what_the_robot_does(rig):
    save(rig.runner.path, GATE.replace("0.999", "0.9999999"))
    assert rig.runner.reload_if_changed()
    rig.run(30)
    assert rig.actions == ["accept", "refuse", "call_for_help"]


def test_a_file_that_vanishes_for_a_moment_is_picked_up_again(rig):
    rig.runner.path.unlink()
    with pytest.raises(InputError):
        rig.runner.reload_if_changed()
    assert not rig.runner.reload_if_changed()
    save(rig.runner.path, GATE)
    assert rig.runner.reload_if_changed()


def test_includes_are_watched_even_one_that_is_missing(tmp_path):
    rig = rig_for(tmp_path, "<AlwaysFailure/>")
    save(rig.runner.path, xml('<SubTree ID="A"/>', '<include path="a.xml"/>'))
    with pytest.raises(InputError, match="cannot include"):
        rig.runner.reload_if_changed()
    for node, status in [("AlwaysSuccess", Status.SUCCESS), ("AlwaysFailure", Status.FAILURE)]:
        save(tmp_path / "a.xml", f'<root><BehaviorTree ID="A"><{node}/></BehaviorTree></root>')
        assert rig.runner.reload_if_changed()
        assert rig.step() is status


def test_a_latch_survives_a_reload(tmp_path):
    rig = rig_for(tmp_path, '<BatteryAtLeast min_charge="0.2" resume_charge="0.8"/>', charge=0.1)
    rig.run(2)
    rig.charge = 0.5
    rig.run(2)
    save(rig.runner.path, xml('\n\n<BatteryAtLeast min_charge="0.3" resume_charge="0.7"/>'))
    rig.runner.reload()
    assert rig.step() is Status.FAILURE


def test_shutdown_stops_the_robot_and_the_task_can_be_finished_after_a_restart(rig):
    rig.runner.shutdown()
    rig.runner.shutdown()
    rig.run(5)
    assert not rig.moving and len(rig.given_back) == 1
    assert [stop.position for stop in rig.given_back[0].stops] == [rig.at, (20, 0)]
    rig.runner = TreeRunner("gate", rig.robot)
    rig.until(lambda: rig.at[0] > 15)
    assert rig.on_board_kg == 100
    rig.until(lambda: rig.completed)
    assert rig.completed == [("a", 100)]


@pytest.mark.parametrize("outcome", [ZeroDivisionError("oops"), None])
def test_an_exception_stops_the_robot_until_a_reload(tmp_path, outcome):
    class Flaky(Condition):
        broken = False

        def update(self):
            if self.broken and outcome:
                raise outcome
            return None if self.broken else Status.SUCCESS

        def terminate(self, new_status):
            if self.broken:
                raise RuntimeError("and again")

    registry, rig = discover(), Rig(None, [task()])
    registry.add(Flaky)
    body = "<ReactiveSequence><Flaky/><NextTask/><FollowRoute/></ReactiveSequence>"
    save(tmp_path / "tree.xml", xml(body))
    rig.runner = TreeRunner(tmp_path / "tree.xml", rig.robot, registry=registry)
    rig.until(lambda: rig.at[0] > 5)
    Flaky.broken = True
    assert {rig.step() for _ in range(20)} == {Status.FAILURE}
    assert not rig.moving and rig.actions == ["accept", "call_for_help"]
    assert "Flaky (" in rig.calls[0] and "tree.xml:3" in rig.calls[0]
    Flaky.broken = False
    rig.runner.reload()
    rig.until(lambda: rig.completed)


def test_the_snapshot_is_plain_data(rig):
    json.dumps(plain(rig.runner.snapshot()))
    assert (rig.node("FollowRoute").status, rig.node("FollowRoute").feedback) == (
        *("running", "driving to x20"),
    )
    assert rig.node("PotcAtLeast").ports == {"min_potc": "0.999"}
    assert (rig.node("PotcAtLeast").status, rig.node("RefuseTask").status) == ("success", "idle")


def test_another_tree_class_ticks_the_root_across_reloads():
    visitor, updates, rig = SnapshotVisitor(), [], Rig(None)

    def factory(root):
        tree = BehaviourTree(root)
        tree.add_visitor(visitor)
        tree.tree_update_handler = lambda: updates.append(tree.root)
        return tree

    runner = TreeRunner("gate", rig.robot, tree_factory=factory)
    runner.reload("atv")
    runner.tick()
    assert updates == [runner.root] and visitor.visited[runner.root.id] is Status.RUNNING


def test_a_task_that_is_withdrawn_behind_a_shut_gate_ends(tmp_path):
    trip = "<Sequence><NextTask/><FollowRoute/></Sequence>"
    body = f'<ReactiveSequence><BatteryAtLeast min_charge="0.2"/>{trip}</ReactiveSequence>'
    rig = rig_for(tmp_path, body, [task("a")])
    rig.until(lambda: rig.moving)
    rig.charge = 0.1
    rig.until(lambda: not rig.moving)
    rig.cancelled.add("a")
    rig.run(1.0)
    assert [name for name, _ in rig.refused] == ["a"] and rig.runner.mission.job is None
