"""Our behaviours in a plain py_trees tree, on the embedded service."""

import math

import numpy as np
import pytest
from py_trees.blackboard import Blackboard
from py_trees.common import Status
from py_trees.composites import Selector, Sequence
from py_trees.trees import BehaviourTree
from shapely import LineString, box

import phm_bt_behaviours as nodes
from phm_bt.errors import InputError, PhmError
from phm_bt.health.record.events import FAULT, Entry
from phm_bt.service.embedded import EmbeddedHealth
from phm_bt.sim.driver import PathFollower

# It fails once in 10 h at 25 C, whatever it does, and 2^7.5 times as often in the oven.
MODEL = """format: 1
robot: {radius_m: 0.2, max_speed_mps: 1.0, max_payload_kg: 100}
inputs: {temperature: {default: 25}}
parts:
  board: {life: {law: exponential, mttf_h: 10}, acceleration: "2 ** ((temperature - 25) / 10)"}
"""
SITE = """format: 1
floor: {bounds: [-2, -5, 40, 5]}
base: [0, 3]
zones: [{name: oven, polygon: [[8, -2], [12, -2], [12, 2], [8, 2]], set: {temperature: 100}}]
"""
OVEN = box(8, -2, 12, 2)


class Robot:
    def __init__(self, folder):
        (folder / "m.yaml").write_text(MODEL)
        (folder / "s.yaml").write_text(SITE)
        self.health = EmbeddedHealth.load(folder / "m.yaml", folder / "s.yaml")
        self.driver, self.time_s, self.track = PathFollower((0.0, 0.0), 1.0), 0.0, []
        self.is_served = True

    def grow(self, root):
        self.tree = BehaviourTree(root)
        self.tree.setup(health=self.health, clock=self.now_s, navigator=self.driver)
        return self

    def now_s(self):
        return self.time_s

    def step(self):
        speed_mps = self.driver.advance(0.25)
        self.time_s += 0.25
        self.track.append(self.driver.position())
        self.health.service.monitor.observe_motion(self.time_s, self.track[-1], speed_mps)
        self.tree.tick()
        if self.is_served:
            self.health.serve()
        return self.tree.root.status

    def settle(self):
        return next(s for s in (self.step() for _ in range(2000)) if s is not Status.RUNNING)


@pytest.fixture
def robot(tmp_path):
    yield Robot(tmp_path)
    Blackboard.clear()


def trip(goal, min_potc):
    choose = nodes.ChooseRoute("c", goal=goal, min_potc=min_potc, route="{route}")
    safe = nodes.PotcAtLeast("p", goal="{route}", min_potc=min_potc)
    drive = Sequence("drive", False, [safe, nodes.DriveRoute("d", route="{route}")])
    return Sequence(goal, True, [choose, drive])


@pytest.mark.parametrize(("share", "status"), [(1.01, Status.SUCCESS), (0.99, Status.FAILURE)])
@pytest.mark.parametrize(
    "goal", [(6.0, 0.0), [(3.0, 0.0), (6.0, 0.0)], np.array([[0, 0], [6, 0.0]])]
)
def test_the_gate_opens_at_the_closed_forms_risk(robot, goal, share, status):
    Blackboard.set("goal", goal)
    min_potc = math.exp(-share * 6 / 36_000)
    assert robot.grow(nodes.PotcAtLeast("p", goal="{goal}", min_potc=min_potc)).settle() is status


@pytest.mark.parametrize("ports", [{}, {"goal": "{unset}"}])
def test_with_no_goal_it_fails(robot, ports):
    assert robot.grow(nodes.PotcAtLeast("p", min_potc=0.0, **ports)).settle() is Status.FAILURE
    assert "no goal" in robot.tree.root.feedback_message


def test_a_new_goal_is_not_passed_on_the_old_ones_answer(robot):
    Blackboard.set("goal", (1.0, 0.0))
    assert (
        robot.grow(nodes.PotcAtLeast("p", goal="{goal}", min_potc=0.999)).settle() is Status.SUCCESS
    )
    Blackboard.set("goal", (10.0, 0.0))
    assert robot.settle() is Status.FAILURE


@pytest.mark.parametrize(
    "gate",
    [
        lambda: nodes.RulAtLeast("g", min_rul_h=0.1),
        lambda: nodes.ReliabilityAtLeast("g", min_reliability=0.1),
        lambda: nodes.NoPartFailed("g"),
        lambda: nodes.HealthDataFresh("g", max_age_s=5),
        lambda: nodes.NoServiceDue("g"),
    ],
)
def test_every_gate_closes_when_the_service_falls_silent(robot, gate):
    assert robot.grow(gate()).settle() is Status.SUCCESS
    robot.is_served = False
    assert [robot.step() for _ in range(100)][-1] is Status.FAILURE


def test_a_failed_part_closes_the_gate(robot):
    assert robot.grow(nodes.NoPartFailed("g")).settle() is Status.SUCCESS
    robot.health.service.record(Entry(FAULT, ("board",)))
    assert [robot.step() for _ in range(12)][-1] is Status.FAILURE


def test_it_goes_round_the_oven(robot):
    Blackboard.set("goal", (20.0, 0.0))
    assert robot.grow(trip("{goal}", 0.999)).settle() is Status.SUCCESS
    assert robot.track[-1] == pytest.approx((20, 0))
    assert LineString(robot.track).intersection(OVEN.buffer(-0.1)).is_empty


def test_it_goes_home_from_a_goal_that_is_too_risky(robot):
    Blackboard.set("goal", (10.0, 0.0))
    Blackboard.set("home", (0.0, 3.0))
    root = Selector("s", True, [trip("{goal}", 0.999), trip("{home}", 0.9)])
    assert robot.grow(root).settle() is Status.SUCCESS and robot.track[-1] == pytest.approx((0, 3))


def test_a_load_above_the_robots_limit_is_split(robot):
    Blackboard.set("goal", (5.0, 0.0))
    ports = {"payload_kg": 150, "max_trips": 3, "load_kg": "{load}", "speed_mps": "{speed}"}
    robot.grow(nodes.ChooseRoute("c", goal="{goal}", min_potc=0.99, **ports)).settle()
    assert (Blackboard.get("load"), Blackboard.get("speed")) == (75, 1.0)


def test_mistakes_are_named():
    with pytest.raises(InputError, match="did you mean 'min_potc'"):
        nodes.PotcAtLeast("p", min_pot=0.9)
    with pytest.raises(InputError, match="min_potc"):
        nodes.PotcAtLeast("p", min_potc=99.9)
    with pytest.raises(PhmError, match="setup"):
        nodes.PotcAtLeast("p", min_potc=0.9).tick_once()
    with pytest.raises(PhmError, match="needs a TreeRunner"):
        nodes.FollowRoute("f").setup(health=object())
