"""The gate beside Nav2's own SpeedFilter and docking server, with a tree that limits the speed."""

import array
import math

import numpy as np
import pytest

from support import stock  # isort: skip (first, since it skips where there is no Nav2)
from nav2_msgs.action import DockRobot
from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import BatteryState
from support.behind_gate import ABORTED, REFUSED, SUCCEEDED, TOP_MPS
from support.bystander import FAR, MIDDLE, SCRIPTED, START, stamped

from phm_bt.ros.nodes import LATCHED

FILTER = {"plugin": "nav2_costmap_2d::SpeedFilter", "filter_info_topic": "/speed_filter_info"}
TREE = """<root BTCPP_format="4"><BehaviorTree ID="Limited">
<ReactiveSequence>
  <BatteryAtLeast min_charge="0.2"/>
  <Sequence>
    <NextTask/>
    <ReduceSpeed speed_mps="0.8"/>
    <Fallback>
      <ReactiveSequence><PotcAtLeast min_potc="0.999"/><FollowRoute/></ReactiveSequence>
      <RefuseTask/>
    </Fallback>
  </Sequence>
</ReactiveSequence>
</BehaviorTree></root>"""


@pytest.mark.launch_test
def generate_test_description():
    model = (SCRIPTED / "robot.yaml").read_text()
    model += "battery: {capacity_wh: 20, power_w: 10, reserve: 0.1}\n"
    return stock.description(
        {
            "filters": ["speed_filter"],
            "speed_filter": {**FILTER, "speed_limit_topic": "/speed_limit"},
        },
        model=stock.write("robot.yaml", model),
        tree=stock.write("tree.xml", TREE),
    )


class TestStockExtras(stock.OnTheStockBringup):
    def charge(self, share):
        robot, battery = self.robot, BatteryState(present=True, percentage=share)
        publisher = robot.node.create_publisher(BatteryState, "battery_state", 1)
        robot.node.create_timer(0.2, lambda: publisher.publish(battery))
        robot.until(lambda: robot.health and abs(robot.health.charge - share) < 0.01)
        robot.pause(1.5)

    def test_a_speed_filters_zone_holds_and_the_trees_higher_limit_adds_nothing(self):
        robot, mask = self.robot, OccupancyGrid()
        self.charge(0.9)
        mask.header.frame_id, mask.info.resolution = "map", 0.5
        mask.info.width = mask.info.height = 12
        mask.info.origin.position.x = mask.info.origin.position.y = -3.0
        cells = np.zeros((12, 12), np.int8)
        cells[:, :4] = 30  # per cent, west of x = -1
        mask.data = array.array("b", cells.tobytes())
        info = CostmapFilterInfo(type=1, filter_mask_topic="/speed_mask", multiplier=1.0)
        robot.node.create_publisher(OccupancyGrid, "speed_mask", LATCHED).publish(mask)
        robot.node.create_publisher(CostmapFilterInfo, "speed_filter_info", LATCHED).publish(info)
        robot.pause(3.0)  # the filter speaks when the costmap is next updated
        goal = robot.send(FAR)
        robot.until(lambda: robot.position[0] > -1.9)
        assert 0.08 < robot.speed_mps() < 1.05 * 0.3 * TOP_MPS
        robot.until(lambda: robot.position[0] > -0.5)
        assert 0.3 < robot.speed_mps(over_s=1.0) < 1.05 * TOP_MPS
        assert robot.ending(goal)[0] == SUCCEEDED

    def test_with_a_flat_battery_only_the_docking_server_may_drive(self):
        robot = self.robot
        self.charge(0.05)
        status, code, text = robot.ending(robot.send(MIDDLE))
        assert (status, code) == (ABORTED, REFUSED) and "charge" in text
        request = DockRobot.Goal(
            use_dock_id=False, dock_pose=stamped((0.0, -0.55)), dock_type="simple_charging_dock"
        )
        robot.fail("motor")
        code = robot.ending(robot.act(DockRobot, "dock_robot", request))[1]
        assert code == DockRobot.Result.FAILED_TO_STAGE and math.dist(robot.position, START) < 0.01
        robot.start_afresh()
        # It reaches the staging pose. There it stops, as no camera sees this dock.
        code = robot.ending(robot.act(DockRobot, "dock_robot", request))[1]
        assert code == DockRobot.Result.FAILED_TO_DETECT_DOCK and robot.is_near((-0.7, -0.55))
