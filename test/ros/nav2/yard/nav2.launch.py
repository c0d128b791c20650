"""Nav2 on its loopback simulator, with no AMCL, as a user might have it."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

SERVERS = {
    "map_server": "nav2_map_server",
    "planner_server": "nav2_planner",
    "controller_server": "nav2_controller",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
}


def generate_launch_description():
    parameters = [
        Path(__file__).with_name("nav2.yaml"),
        {"yaml_filename": LaunchConfiguration("map")},
    ]
    gate = PathJoinSubstitution([FindPackageShare("phm_bt"), "launch", "gate.launch.py"])
    nodes = {**SERVERS, "loopback_simulator": "nav2_loopback_sim"}
    return LaunchDescription(
        [
            IncludeLaunchDescription(
                gate,
                launch_arguments={"model": LaunchConfiguration("model")}.items(),
                condition=IfCondition(LaunchConfiguration("gate")),
            ),
            *(Node(package=nodes[name], executable=name, parameters=parameters) for name in nodes),
            Node(
                package="nav2_lifecycle_manager",
                executable="lifecycle_manager",
                parameters=[{"node_names": list(SERVERS), "bond_timeout": 0.0}],
            ),
        ]
    )
