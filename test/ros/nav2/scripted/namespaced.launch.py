"""Nav2's own bringup_launch.py in a namespace, with a map and the loopback simulator beside it.

tb3_loopback_simulation.launch.py leaves those two outside its namespace, so it cannot be used.
"""

from pathlib import Path

import yaml
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription, OpaqueFunction
from launch_ros.actions import Node, PushROSNamespace, SetParameter, SetRemap

BRINGUP = Path(get_package_share_directory("nav2_bringup"))
URDF = Path(get_package_share_directory("nav2_minimal_tb3_sim"), "urdf", "turtlebot3_waffle.urdf")


def _start(context):
    given = context.launch_configurations
    loopback = yaml.safe_load(Path(given["params_file"]).read_text())["loopback_simulator"]
    own = {"/tf": "tf", "/tf_static": "tf_static", "/map_server/map": "map_server/map"}

    def node(package, executable, **parameters):
        return Node(package=package, executable=executable, parameters=[parameters])

    robot = [
        PushROSNamespace(given["namespace"]),
        SetParameter("use_sim_time", True),
        *(SetRemap(*rule) for rule in own.items()),
        node("nav2_loopback_sim", "loopback_simulator", **loopback["ros__parameters"]),
        node("robot_state_publisher", "robot_state_publisher", robot_description=URDF.read_text()),
        node("nav2_map_server", "map_server", yaml_filename=str(BRINGUP / "maps/tb3_sandbox.yaml")),
        node(
            "nav2_lifecycle_manager", "lifecycle_manager", autostart=True, node_names=["map_server"]
        ),
    ]
    nav2 = {"use_namespace": "True", "use_sim_time": "True", "use_localization": "False"}
    bringup = str(BRINGUP / "launch" / "bringup_launch.py")
    return [GroupAction(robot), IncludeLaunchDescription(bringup, launch_arguments=nav2.items())]


def generate_launch_description():
    return LaunchDescription([OpaqueFunction(function=_start)])
