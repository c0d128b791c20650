"""The first release's behaviours, taken from the history, stand in for those that users wrote."""

import functools
import importlib.util
import io
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from support.tree_rig import BASE, Rig, task

from phm_bt.errors import PhmError
from phm_bt.tree.registry import discover
from phm_bt.tree.runner import TreeRunner

RELEASE = "5ba8da0"
GATES = ("HealthDataFresh", "BatteryAtLeast", "RulAtLeast", "ReliabilityAtLeast")
MITIGATIONS = ("PlanSafestRoute", "ReduceSpeed", "ReducePayload")
#: The nodes that are the first release's. The rest of the tree has today's.
MIXES = [
    None,
    GATES,
    MITIGATIONS,
    *((name,) for name in ("NextTask", "PotcAtLeast", "FollowRoute", "RefuseTask")),
    *((name,) for name in ("ReturnToBase", "WaitForMaintenance")),
]


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    line = ["git", "archive", RELEASE, "behaviours", "trees/atv.xml"]
    try:
        found = subprocess.run(line, cwd=Path(__file__).parents[2], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("this copy of the project has no history back to the first release")
    with tarfile.open(fileobj=io.BytesIO(found.stdout)) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    spec = importlib.util.spec_from_file_location("first_nodes", folder / "behaviours/__init__.py")
    sys.modules[spec.name] = nodes = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(nodes)
    return nodes, folder / "trees/atv.xml"


@pytest.fixture(params=MIXES, ids=lambda names: names[0] if names else "all")
def robot(request, release):
    (nodes, tree), registry = release, discover()
    registry.nodes.update({name: getattr(nodes, name) for name in request.param or nodes.__all__})
    return functools.partial(_rig, tree, registry)


def _rig(tree, registry, *tasks, **settings):
    rig = Rig(None, tasks, **settings)
    rig.runner = TreeRunner(tree, rig.robot, registry=registry)
    return rig


def test_a_worn_robot_sets_its_cargo_down_at_base_and_delivers_it_after_service(robot):
    rig = robot(task("a", 100.0, (5.0, 40.0)), handling_s=1.0, hazard=1e-9)
    rig.until(lambda: rig.at[0] > 32.0)
    rig.rul_h = 400.0
    rig.until(lambda: rig.requests)
    rig.run(30.0)
    assert (rig.at, rig.on_board_kg, rig.requests[0][0]) == (BASE, 0.0, ("bearing",))
    assert [stop.position for stop in rig.given_back[0].stops] == [BASE, (40.0, 0.0)]
    rig.rul_h, rig.maintenance_count = 1000.0, 1
    rig.until(lambda: rig.completed)
    assert rig.completed == [("a", 100.0)] and rig.at == (40.0, 0.0)
    told = [action for action in rig.actions if action != "call_for_service"]
    assert told == ["accept", "return_to_base", "accept"]


def test_a_risky_task_is_made_safer_and_a_hopeless_one_is_refused(robot):
    rig = robot(task("far", 0.0, (9000.0,)), task("heavy", 200.0, (2.0, 12.0)), hazard=3e-7)
    rig.until(lambda: not rig.queue and rig.runner.is_waiting_for_task)
    assert [name for name, _ in rig.refused] == ["far"]
    assert sum(kg for _, kg in rig.completed) == pytest.approx(200.0)
    assert {"reduce_speed", "reduce_load"} & set(rig.actions)


def test_a_task_that_lacks_only_charge_waits_for_it(robot):
    rig = robot(task("a", 0.0, (20.0,)), charge=0.4, range_m=40.0)
    rig.until(lambda: rig.requests)
    assert not rig.refused and not rig.goals
    rig.charge = 1.0
    rig.until(lambda: rig.completed)


def test_a_failed_loading_delivers_nothing(robot):
    rig = robot(task("a", 100.0, (2.0, 4.0)), cargo_fault=PhmError("jammed"))
    rig.until(lambda: rig.refused)
    assert "loading failed: jammed" in rig.refused[0][1] and not rig.completed
