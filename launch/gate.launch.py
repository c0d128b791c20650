"""Puts a health gate before an existing Nav2: reliability_server and health_tree.

ros2 launch phm_bt gate.launch.py model:=robot.yaml
"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node, SetRemap
from launch_ros.parameter_descriptions import ParameterValue

# Launch files share their arguments, and Nav2's has a params_file of its own.
ARGUMENTS = {
    "model": (None, "The robot's model file, or a shipped model."),
    "site": ("", "A site file, or a shipped site. Without one there are no zones and no base."),
    "tree": ("gate", "A tree file, or a shipped tree."),
    "store": ("", "The file that keeps the wear, or 'none'. By default it is under ROS_HOME."),
    "namespace": ("", "The namespace of the robot's Nav2."),
    "use_sim_time": ("false", "Whether to follow /clock."),
    "gate_params_file": (str(Path(__file__).with_name("phm_bt.yaml")), "The other parameters."),
}


def _node(executable, *texts):
    values = {name: ParameterValue(LaunchConfiguration(name), value_type=str) for name in texts}
    values["use_sim_time"] = ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)
    return Node(
        package="phm_bt",
        executable=executable,
        namespace=LaunchConfiguration("namespace"),
        parameters=[LaunchConfiguration("gate_params_file"), values],
        remappings=[("/tf", "tf"), ("/tf_static", "tf_static")],  # as Nav2's launch files do
        output="screen",
    )


def generate_launch_description():
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, (default, description) in ARGUMENTS.items()
            ),
            _node("reliability_server", "model", "site", "store"),
            _node("health_tree", "site", "tree"),
            # A Nav2 that is included after this file no longer takes RViz's goals by itself.
            SetRemap("bt_navigator:goal_pose", "ungated_goal_pose"),
        ]
    )
