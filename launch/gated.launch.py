"""Starts any Nav2 launch file behind the gate, and hands it the arguments that are not the gate's.

ros2 launch phm_bt gated.launch.py model:=robot.yaml launch:=nav2_bringup/bringup_launch.py map:=...
"""

from pathlib import Path

from ament_index_python import PackageNotFoundError, get_package_share_directory
from launch import LaunchDescription
from launch.actions import (
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    ResetLaunchConfigurations,
    TimerAction,
)
from launch.event_handlers import OnProcessStart
from launch_ros.actions import Node

from phm_bt.ros import launching
from phm_bt.ros.nav2 import names

ARGUMENTS = {
    "launch": (None, "The launch file that starts Nav2: a path, or PACKAGE/FILE."),
    **launching.gate_arguments(),
}
THEIRS = "launch."  # launch.model:=lite reaches the launch file as model:=lite
PATIENCE_S = 3.0


class _Gates:
    """One gate for each namespace in which the launch file turns out to start Nav2."""

    def __init__(self, ours, typed, outputs_file):
        self._ours, self._typed, self._namespaces = ours, typed, set()
        self._outputs_file = outputs_file

    def follow(self, event, context):
        node = event.action
        if not isinstance(node, Node) or not _runs_nav2(event.cmd):
            return []
        namespace = node.expanded_node_namespace
        if namespace == Node.UNSPECIFIED_NODE_NAMESPACE:
            namespace = ""
        rules = node.expanded_remapping_rules or ()
        return self._start(context, namespace, [r for r in rules if r[0] in ("/tf", "/tf_static")])

    def start_anyway(self, context):
        """Nav2 may come later, or go into a container of another name."""
        if self._namespaces:
            return []
        return self._start(context, self._typed.get("namespace", ""), launching.TF_REMAPS)

    def _start(self, context, namespace, remaps):
        namespace = f"/{namespace.strip('/')}"
        if namespace in self._namespaces or context.is_shutdown:
            return []
        self._namespaces.add(namespace)
        # This is only a guess, until bt_navigator can be asked.
        guess = str(context.launch_configurations.get("use_sim_time")).lower() == "true"
        given = {**self._ours, "namespace": namespace, "use_sim_time": str(guess)}
        nodes = launching.gate_nodes(
            given,
            outputs_file=self._outputs_file,
            is_vital=True,
            remaps=remaps,
            clock_from="bt_navigator",
        )
        return [GroupAction([ResetLaunchConfigurations(), *nodes])]


def _runs_nav2(command):
    named = {"__node:=bt_navigator", "__node:=nav2_container"}
    return Path(command[0]).name == "bt_navigator" or not named.isdisjoint(command)


def _find(name):
    if Path(name).expanduser().is_file():
        return Path(name).expanduser().absolute()
    package, _, file = name.partition("/")
    try:
        found = sorted(Path(get_package_share_directory(package)).rglob(file)) if file else []
    except (PackageNotFoundError, ValueError):
        found = []
    if not found:
        raise FileNotFoundError(f"launch:={name} is no file, and no PACKAGE/FILE that is installed")
    return found[0]


def _start(context):
    settings = context.launch_configurations
    ours = {name: settings.pop(name) for name in ARGUMENTS}
    if ours["mode"] not in names.MODES:
        raise ValueError(f"mode must be enforce or observe, not '{ours['mode']}'")
    launching.is_true("hazard_mask", ours["hazard_mask"])
    for name in [name for name in settings if name.startswith(THEIRS)]:
        settings[name.removeprefix(THEIRS)] = settings.pop(name)
    theirs = {name: value for name, value in settings.items() if isinstance(value, str)}
    # An observer leaves Nav2 as it is.
    outputs_file, *first = (
        launching.move_nav2_aside(context) if ours["mode"] == "enforce" else [None]
    )
    gates = _Gates(ours, theirs, outputs_file)
    # There is no group around it, since its event handlers expect its arguments to last.
    return [
        *first,
        RegisterEventHandler(OnProcessStart(on_start=gates.follow)),
        IncludeLaunchDescription(str(_find(ours["launch"])), launch_arguments=theirs.items()),
        TimerAction(period=PATIENCE_S, actions=[OpaqueFunction(function=gates.start_anyway)]),
    ]


def generate_launch_description():
    return LaunchDescription([*launching.declared(ARGUMENTS), OpaqueFunction(function=_start)])
