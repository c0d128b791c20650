"""gated.launch.py before scripted servers, with real launch, rcl, DDS and BasicNavigator."""

# ruff: noqa: E402
import math

import pytest
from support.nav2 import require_nav2

require_nav2("phm_bt", "ros2launch")

import numpy as np
from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from support import behind_gate
from support.behind_gate import ABORTED, REFUSED, SUCCEEDED
from support.bystander import FAR, MIDDLE, NEAR, SCRIPTED, START, gated, halts

from phm_bt.ros.diagnostics import WARN
from phm_bt.ros.nodes import LATCHED

SITE = """
format: 1
floor:
  bounds: [-3, -2.5, 3, 2.5]
  fixtures: [{name: rack, kind: rack, box: [-2.5, -1.5, -1, -1.2]}]
stations: {charger: [-2, 0.5]}
zones:
  - {name: oven, polygon: [[0, -2.4], [1.4, -2.4], [1.4, 0.6], [0, 0.6]], set: {temperature: 110}}
"""
TREE = """<root BTCPP_format="4"><BehaviorTree ID="Careful">
<ReactiveSequence>
  <HealthDataFresh max_age_s="5"/>
  <BatteryAtLeast min_charge="0.2"/>
  <Sequence>
    <NextTask/>
    <Fallback>
      <ReactiveSequence>
        <Fallback><PotcAtLeast min_potc="0.9998"/><PlanSafestRoute/></Fallback>
        <FollowRoute/>
      </ReactiveSequence>
      <RefuseTask/>
    </Fallback>
  </Sequence>
</ReactiveSequence>
</BehaviorTree></root>"""


class OnTheStack:
    @pytest.fixture(autouse=True)
    def afresh(self, stack):
        self.robot = stack
        stack.start_afresh()

    def heard(self, kind, topic, qos=10):
        messages = []
        subscription = self.robot.node.create_subscription(kind, topic, messages.append, qos)
        self.robot.until(subscription.get_publisher_count)
        self.robot.pause(0.5)
        return messages


class TestComposed(
    OnTheStack,
    behind_gate.NothingGoesRound,
    behind_gate.AsBefore,
    behind_gate.Limits,
    behind_gate.Faults,
):
    @pytest.fixture(scope="class")
    def stack(self):
        with gated() as robot:
            yield robot

    def test_nav2_gets_the_clients_own_tree_and_the_client_its_feedback(self):
        taken = self.heard(String, "scripted/goals")
        first = self.robot.send(FAR, behavior_tree="mine.xml")
        self.robot.until(lambda: any(each.number_of_recoveries == 7 for each in first.feedback))
        # Nav2 itself would turn this one down, since it names another tree.
        assert self.robot.ending(self.robot.send(NEAR))[0] == SUCCEEDED
        assert [each.data for each in taken] == ["NavigateToPose mine.xml", "NavigateToPose"]


class TestUncomposedInANamespace(OnTheStack, behind_gate.NothingGoesRound):
    @pytest.fixture(scope="class")
    def stack(self):
        with gated(namespace="r2", use_composition=False, **{"launch.model": "lite"}) as robot:
            yield robot


class TestObserving(OnTheStack, behind_gate.Observing):
    @pytest.fixture(scope="class")
    def stack(self):
        with gated(mode="observe") as robot:
            yield robot


class TestWithASiteAndABattery(OnTheStack):
    @pytest.fixture(scope="class")
    def stack(self, tmp_path_factory):
        folder = tmp_path_factory.mktemp("site")
        model = (SCRIPTED / "robot.yaml").read_text().replace("0.5}", "0.6}")
        model += "battery: {capacity_wh: 20, power_w: 10, reserve: 0.1}\n"
        files = {"model": "robot.yaml", "site": "site.yaml", "tree": "tree.xml"}
        for name, text in zip(files.values(), (model, SITE, TREE), strict=True):
            (folder / name).write_text(text)
        with gated(hazard_mask=True, **{k: folder / name for k, name in files.items()}) as robot:
            robot.battery = BatteryState(present=True, percentage=0.9)
            publisher = robot.node.create_publisher(BatteryState, "battery_state", 1)
            robot.node.create_timer(0.2, lambda: publisher.publish(robot.battery))
            yield robot

    def test_nav2_is_steered_round_the_heat_and_through_the_clients_poses(self):
        robot, taken = self.robot, self.heard(String, "scripted/goals")
        goal = robot.send(NEAR, (2.6, -0.55))
        assert robot.ending(goal)[0] == SUCCEEDED and robot.actions == ["replan", "accept"]
        (drive,) = taken
        assert drive.data.startswith("NavigateThroughPoses") and "through_poses" in drive.data
        assert min(math.dist(place, NEAR) for _, place in robot.track) < 0.15
        assert min(math.dist(place, (0.7, -0.5)) for _, place in robot.track) > 0.9
        assert halts(robot.track) == 0 and goal.feedback[-1].number_of_poses_remaining == 1

    @pytest.mark.parametrize("place", [(-2.0, -1.15), (-3.3, -0.55)])
    def test_our_map_refuses_no_goal_by_a_wall_or_beyond_its_edge(self, place):
        assert self.robot.ending(self.robot.send(place))[0] == SUCCEEDED
        assert self.robot.ending(self.robot.send(START))[0] == SUCCEEDED

    def test_the_mask_marks_the_heat_and_leaves_the_rest_of_the_costmap_alone(self):
        (info,) = self.heard(CostmapFilterInfo, "hazard_filter_info", LATCHED)
        assert (info.type, info.base, info.multiplier) == (0, 0.0, 1.0)
        masks = self.heard(OccupancyGrid, info.filter_mask_topic, LATCHED)
        mask = self.robot.until(lambda: masks)[-1]
        size_m, corner = mask.info.resolution, mask.info.origin.position
        cells = np.reshape(mask.data, (mask.info.height, mask.info.width))
        rows, columns = np.nonzero(cells != -1)
        assert info.filter_mask_topic == "/hazard_mask" and set(cells[rows, columns]) == {98}
        x, y = corner.x + size_m * columns, corner.y + size_m * rows
        assert [x.min(), x.max(), y.min(), y.max()] == pytest.approx([0, 1.4, -2.4, 0.6], abs=0.06)

    def test_a_model_that_is_faster_than_the_controller_is_warned_of(self):
        self.robot.until(lambda: self.robot.diagnosis("speed")[0] == WARN)
        assert "is 0.6 m/s, but Nav2's is 0.5 m/s" in self.robot.diagnosis("speed")[1]

    def test_with_a_flat_battery_only_the_way_to_the_charger_is_driven(self):
        robot = self.robot
        robot.battery.percentage = 0.05
        robot.until(lambda: robot.health.charge < 0.1)
        robot.pause(1.5)
        status, code, text = robot.ending(robot.send(MIDDLE))
        assert (status, code) == (ABORTED, REFUSED) and "charge" in text and not robot.drives
        assert robot.ending(robot.send((-2.0, 0.5)))[0] == SUCCEEDED
