"""Nav2's own TurtleBot3 loopback bringup behind gated.launch.py, under launch_testing.

PHM_BT_LAUNCH holds more launch arguments, such as "use_composition:=True". The servers run as
processes of their own by default, as Fast DDS now and then hangs within Nav2's container.
"""

# ruff: noqa: E402
import contextlib
import math
import os
import sys
import tempfile
import unittest
from pathlib import Path

from support.nav2 import require_nav2

require_nav2("phm_bt", "nav2_bringup", "nav2_loopback_sim", "nav2_bt_navigator", "launch_testing")

import launch
import launch_testing
import yaml
from ament_index_python import get_package_share_directory
from launch_ros.actions import Node
from lifecycle_msgs.srv import GetState
from nav2_msgs.msg import Costmap
from nav2_msgs.srv import ClearCostmapAroundRobot
from rcl_interfaces.msg import Log
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from support.bystander import SCRIPTED, Bystander
from support.yard import process
from tf2_msgs.msg import TFMessage

from phm_bt.ros.launching import launch_file

BRINGUP = Path(get_package_share_directory("nav2_bringup"))
FOLDER = tempfile.TemporaryDirectory()
# In the order of Nav2's two lifecycle managers.
SERVERS = (
    "map_server controller_server smoother_server planner_server route_server behavior_server "
    "velocity_smoother collision_monitor bt_navigator waypoint_follower docking_server"
)
# What two shared cores need. Everything else is as Nav2 ships it.
LOOSENED = {
    "default_server_timeout": 5000,
    "wait_for_service_timeout": 30000,
    "costmap_update_timeout": 5.0,
    "source_timeout": 5.0,
    "movement_time_allowance": 240.0,  # the simulator skips steps while it traces its laser's rays
    "transform_tolerance": 1.0,
    "batch_size": 500,
    "base_shift_correction": False,
}
# The simulator's own /clock repeats the wall clock only ten times a second.
CLOCK = """
import time, rclpy
from rosgraph_msgs.msg import Clock
rclpy.init()
node = rclpy.create_node("wall_clock")
publisher = node.create_publisher(Clock, "/clock", 1)
while rclpy.ok():
    publisher.publish(Clock(clock=node.get_clock().now().to_msg()))
    time.sleep(0.02)
"""
AFTER_MAP = {
    "launch-prefix": f"{sys.executable} {Path(__file__).with_name('after_map.py')}",
    "launch-prefix-filter": "loopback_simulator",
}


def _loosened(values):
    if not isinstance(values, dict):
        return values
    return {key: LOOSENED.get(key, _loosened(value)) for key, value in values.items()}


def write(name, content):
    text = content if isinstance(content, str) else yaml.safe_dump(content)
    Path(FOLDER.name, name).write_text(text)
    return str(Path(FOLDER.name, name))


def parameters(global_costmap=()):
    values = _loosened(yaml.safe_load((BRINGUP / "params" / "nav2_params.yaml").read_text()))
    values["loopback_simulator"]["ros__parameters"]["publish_clock"] = False
    for name, more in {"local_costmap": (), "global_costmap": global_costmap}.items():
        costmap = values[name][name]["ros__parameters"]
        costmap.update(more, transform_tolerance=LOOSENED["transform_tolerance"])
    return values


def launch_arguments(global_costmap=(), **arguments):
    return {
        "model": str(SCRIPTED / "robot.yaml"),
        "launch": "nav2_bringup/tb3_loopback_simulation.launch.py",
        "params_file": write("nav2_params.yaml", parameters(global_costmap)),
        "use_rviz": "False",
        "use_composition": "False",
        **AFTER_MAP,
        **arguments,
        **dict(each.split(":=") for each in os.environ.get("PHM_BT_LAUNCH", "").split()),
    }


def description(global_costmap=(), **arguments):
    arguments = launch_arguments(global_costmap, **arguments)
    watch = {"namespace": arguments.get("namespace", ""), "parameters": [{"servers": SERVERS}]}
    return launch.LaunchDescription(
        [
            launch.actions.SetEnvironmentVariable("PHM_BT_RUN", FOLDER.name),
            launch.actions.SetEnvironmentVariable("ROS_HOME", tempfile.mkdtemp(dir=FOLDER.name)),
            launch.actions.ExecuteProcess(cmd=[sys.executable, "-c", CLOCK], name="wall_clock"),
            Node(package="phm_bt", executable="bringup_watch", **watch),
            launch.actions.IncludeLaunchDescription(
                str(launch_file("gated.launch.py")), launch_arguments=arguments.items()
            ),
            launch_testing.actions.ReadyToTest(),
        ]
    )


def watching(servers=SERVERS):
    return process(
        "ros2", "run", "phm_bt", "bringup_watch", "--ros-args", "-p", f"servers:={servers}"
    )


def wait_until_active(robot, server):
    """Asks seldom: a flood of replies pushes the lifecycle manager's own out of its queue."""

    def is_active():
        return robot.call(GetState, f"{server}/get_state").current_state.label == "active"

    robot.until(lambda: is_active() or robot.pause(0.5))


@contextlib.contextmanager
def laser_seeing(robot):
    """Place the robot within this, so that its laser sees.

    The simulator looks for the laser's frame only until the robot is first placed, and stays blind
    if it has not found it. It sends a transform for each look, and logs each look that fails.
    """
    looks, ranges_m = [], []

    def on_tf(message):
        looks.extend(each for each in message.transforms if each.header.frame_id == "odom")

    def on_log(message):
        if message.msg.startswith("Transform lookup failed"):
            looks.clear()

    def on_scan(message):
        ranges_m[:] = message.ranges

    subscriptions = [
        robot.node.create_subscription(TFMessage, "tf", on_tf, 10),
        robot.node.create_subscription(Log, "/rosout", on_log, 100),
        robot.node.create_subscription(LaserScan, "scan", on_scan, qos_profile_sensor_data),
    ]
    robot.until(lambda: len(looks) >= 20)
    yield
    robot.until(lambda: any(map(math.isfinite, ranges_m)))
    for each in subscriptions:
        robot.node.destroy_subscription(each)


def wait_for_nav2(robot):
    wait_until_active(robot, SERVERS.split()[-1])
    robot.until(lambda: robot.status and len(robot.status.position))


def clear_costmaps(robot):
    """A scan taken as the robot is put back marks walls where there are none, even in its lane."""
    for name in ("local_costmap", "global_costmap"):
        robot.call(ClearCostmapAroundRobot, f"{name}/clear_around_{name}", reset_distance=20.0)
    maps = []
    updates = robot.node.create_subscription(Costmap, "global_costmap/costmap_raw", maps.append, 1)
    robot.until(lambda: len(maps) >= 2)  # the first may have been made before
    robot.node.destroy_subscription(updates)


class OnTheStockBringup(unittest.TestCase):
    namespace, nav2_at = "", "ungated/"

    def start_sensors(self):
        """Those that the model needs beyond the simulator's."""

    def setUp(self):
        self.robot = robot = Bystander(self.namespace, self.nav2_at)
        robot.mark = FOLDER.name
        self.addCleanup(robot.close)
        self.start_sensors()
        with laser_seeing(robot):
            robot.place()  # Nav2 does not come up before the robot has a position
        wait_for_nav2(robot)
        robot.start_afresh()
        clear_costmaps(robot)
