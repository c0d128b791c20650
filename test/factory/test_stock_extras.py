"""The gate beside Nav2's own SpeedFilter, route server and docking server."""

import array
import json
import math

import numpy as np
import pytest

from support import stock  # isort: skip (first, since it skips where there is no Nav2)
from nav2_msgs.action import ComputeAndTrackRoute, DockRobot
from nav2_msgs.msg import CostmapFilterInfo, SpeedLimit
from nav2_msgs.srv import SetRouteGraph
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


def route_graph(places, edges_percent):
    """From each place to the next, with a speed limit on each edge."""

    def feature(shape, coordinates, **properties):
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    nodes = [feature("Point", place, id=at, frame="map") for at, place in enumerate(places)]
    edges = [
        feature(
            "MultiLineString",
            [places[at : at + 2]],
            id=100 + at,
            startid=at,
            endid=at + 1,
            metadata={"speed_limit": percent},
        )
        for at, percent in enumerate(edges_percent)
    ]
    return json.dumps({"type": "FeatureCollection", "features": nodes + edges})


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
    def start_sensors(self):
        node, self.battery = self.robot.node, BatteryState(present=True, percentage=0.9)
        publisher = node.create_publisher(BatteryState, "battery_state", 1)
        node.create_timer(0.2, lambda: publisher.publish(self.battery))

    def charge(self, share):
        robot, self.battery.percentage = self.robot, share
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
        masks = robot.node.create_publisher(OccupancyGrid, "speed_mask", LATCHED)
        masks.publish(mask)
        robot.node.create_publisher(CostmapFilterInfo, "speed_filter_info", LATCHED).publish(info)
        robot.pause(3.0)  # the filter speaks when the costmap is next updated
        goal = robot.send(FAR)
        robot.until(lambda: robot.position[0] > -1.9)
        assert 0.08 < robot.speed_mps() < 1.05 * 0.3 * TOP_MPS
        robot.until(lambda: robot.position[0] > -0.5)
        assert 0.3 < robot.speed_mps(over_s=1.0) < 1.05 * TOP_MPS
        mask.data = array.array("b", bytes(cells.size))  # or the zone would slow the next test too
        masks.publish(mask)
        assert robot.ending(goal)[0] == SUCCEEDED

    def test_the_route_servers_limit_holds_until_it_lifts_it(self):
        robot = self.robot
        self.charge(0.9)
        graph = stock.write("graph.geojson", route_graph([START, MIDDLE, FAR], [30.0, 100.0]))
        assert robot.call(
            SetRouteGraph, "route_server/set_route_graph", graph_filepath=graph
        ).success
        limits = []
        robot.node.create_subscription(
            SpeedLimit, "speed_limit", lambda m: limits.append(m.speed_limit), 10
        )
        robot.pause(3.0)  # for the route server to meet that subscription
        # An action client would spend its time on this server's feedback, and miss transforms.
        track = ComputeAndTrackRoute.Goal(start_id=0, goal_id=2)
        name = "compute_and_track_route/_action/send_goal"
        assert robot.call(ComputeAndTrackRoute.Impl.SendGoalService, name, goal=track).accepted
        robot.until(lambda: 30.0 in limits)
        goal = robot.send(FAR)
        robot.until(lambda: robot.position[0] > -1.9)
        assert 0.08 < robot.speed_mps() < 1.05 * 0.3 * TOP_MPS
        robot.until(lambda: 100.0 in limits)
        assert 1.3 * 0.3 * TOP_MPS < robot.speed_mps(over_s=1.0) < 1.05 * TOP_MPS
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
