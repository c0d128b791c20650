"""The ATV in the smart factory: Gazebo, Nav2, reliability_server and the tree.

ros2 launch phm_bt smart_factory.launch.py scenario:=hot-aisle
"""

import os
import tempfile
from pathlib import Path

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
)
from launch_ros.actions import Node

from phm_bt.ros.launching import ends_launch, gate_nodes, move_nav2_aside, patient_replies
from phm_bt.ros.sim.factory_files import write_files
from phm_bt.sim.scenario import load_scenario
from phm_bt.sim.sdf import atv_file
from phm_bt.tree.xml.loader import load_tree

YES_OR_NO = ["true", "false", "True", "False"]
ARGUMENTS = {
    "scenario": ("shift", None, "A scenario file, or a shipped scenario."),
    "tree": ("", None, "A tree in place of the scenario's."),
    "model": ("", None, "A model in place of the scenario's."),
    "namespace": ("", None, "The namespace of every node."),
    "headless": ("false", YES_OR_NO, "Leaves out Gazebo's window."),
    "rviz": ("false", YES_OR_NO, "Starts RViz."),
    "localization": ("ground_truth", ["ground_truth", "amcl"], "amcl turns the laser on."),
    "render_engine": ("ogre2", ["ogre2", "ogre"], "For the laser."),
    "simulator": ("gazebo", ["gazebo", "loopback"], "loopback has no physics, and no laser."),
    "speed": ("1.0", None, "Simulated seconds in a real one."),
}
SERVERS = {
    "map_server": "nav2_map_server",
    "amcl": "nav2_amcl",
    "planner_server": "nav2_planner",
    "controller_server": "nav2_controller",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
}
DISPENSABLE = ("rviz2", "health_display", "lifecycle_manager")

_folders = []  # each is removed when launch exits


def _gazebo(folder, headless, engine):
    # Gazebo stays on this machine and apart from other runs, unless the user has said otherwise.
    apart = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": folder.name}
    settings = {"additional_env": {k: os.environ.get(k, v) for k, v in apart.items()}}
    offscreen = ["--headless-rendering"] if headless and engine == "ogre2" else []
    # No shell in between, or Gazebo would outlive the launch.
    commands = {"gazebo": ["-s", "-r", *offscreen, str(folder / "world.sdf")], "gazebo_gui": ["-g"]}
    names = ["gazebo"] if headless else list(commands)
    return settings, [
        ExecuteProcess(
            cmd=["gz", "sim", *commands[name]],
            name=name,
            output="screen",
            on_exit=ends_launch("Gazebo") if name == "gazebo" else None,
            **settings,
        )
        for name in names
    ]


def _start(context):
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    loopback, amcl = given["simulator"] == "loopback", given["localization"] == "amcl"
    speed, engine = float(given["speed"]), given["render_engine"] if amcl else ""
    if (loopback and amcl) or not 0.0 < speed <= 20.0:
        raise ValueError("amcl needs simulator:=gazebo, and speed must be above 0 and at most 20")
    scenario = load_scenario(
        given["scenario"], model=given["model"] or None, tree=given["tree"] or None
    )
    load_tree(scenario.tree)
    _folders.append(tempfile.TemporaryDirectory(prefix="phm_bt_factory_"))
    folder, site = Path(_folders[-1].name), scenario.site.document.file
    write_files(folder, scenario, given["namespace"], engine, speed)

    def node(package, executable, values=None, remaps=(), **settings):
        if package != "phm_bt":  # ours set DDS up themselves
            settings["additional_env"] = patient_replies() | settings.get("additional_env", {})
        if executable not in DISPENSABLE:
            settings["on_exit"] = ends_launch(executable, may_finish=executable == "bringup_watch")
        return Node(
            package=package,
            executable=executable,
            namespace=given["namespace"],
            parameters=[folder / "params.yaml", values or {}],
            remappings=[("/tf", "tf"), ("/tf_static", "tf_static"), *remaps],
            **settings,
        )

    gate = {
        "model": scenario.model.file,
        "site": site,
        "tree": str(scenario.tree),
        "store": str(folder / "wear.db"),
        "mode": "enforce",
        "hazard_mask": "false",
        "use_sim_time": "true",
        "namespace": given["namespace"],
        "gate_params_file": str(folder / "params.yaml"),
    }
    servers = [name for name in SERVERS if amcl or name != "amcl"]
    odometry = [("odom", "truth")] if loopback else []
    vehicle = {"scenario": given["scenario"], "model": gate["model"], "loopback": loopback}
    urdf = atv_file("atv.urdf").read_text(encoding="utf-8")
    outputs_file, note_outputs = move_nav2_aside(context)
    actions = [
        note_outputs,
        *gate_nodes(gate, outputs_file=outputs_file, is_vital=True),
        node(
            "phm_bt",
            "factory_vehicle",
            {**vehicle, "speed": speed, "use_sim_time": False},
            output="screen",
        ),
        node("phm_bt", "health_display", {"site": site, "use_sim_time": False}),
        node("robot_state_publisher", "robot_state_publisher", {"robot_description": urdf}),
        *(node(SERVERS[name], name, remaps=odometry) for name in servers),
        node(
            "nav2_lifecycle_manager",
            "lifecycle_manager",
            {"node_names": servers, "bond_timeout": 0.0, "autostart": True},
        ),
        node(
            "phm_bt",
            "bringup_watch",
            {"servers": " ".join(servers), "use_sim_time": False},
            output="screen",
        ),
    ]
    if given["rviz"].lower() == "true":
        actions.append(node("rviz2", "rviz2", arguments=["-d", str(atv_file("atv.rviz"))]))
    if loopback:
        remaps = [*odometry, ("cmd_vel", "wheel_cmd"), ("/map_server/map", "map_server/map")]
        return [*actions, node("nav2_loopback_sim", "loopback_simulator", remaps=remaps)]
    settings, gazebo = _gazebo(folder, given["headless"].lower() == "true", engine)
    bridge = {"config_file": str(atv_file("bridge.yaml")), "use_sim_time": False}
    transforms = [("wheel_tf" if amcl else "true_tf", "tf")]
    actions += [*gazebo, node("ros_gz_bridge", "parameter_bridge", bridge, transforms, **settings)]
    if not amcl:  # the true pose is given in odom, which is then the map
        frames = ["--frame-id", "map", "--child-frame-id", "odom"]
        actions.append(node("tf2_ros", "static_transform_publisher", arguments=frames))
    return actions


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value=default, choices=choices, description=description)
        for name, (default, choices, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_start)])
