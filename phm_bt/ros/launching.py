"""What our launch files share: the gate's arguments, its nodes, and its remappings of Nav2."""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_directory
from launch.actions import DeclareLaunchArgument, EmitEvent, LogInfo, Shutdown
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

Remap = tuple[str, str]

#: As Nav2's own launch files have them.
TF_REMAPS = (("/tf", "tf"), ("/tf_static", "tf_static"))

_BAD_INPUT = 2
_RESPAWN_S = 1.0
# Jazzy reads the first, and Kilted the second.
_DDS_PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")


def launch_file(name: str) -> Path:
    return Path(get_package_share_directory("phm_bt"), "launch", name)


def patient_replies() -> dict[str, str]:
    """The environment in which a server does not drop its reply to a client that it has just met.

    It is empty where the user has Fast DDS profiles of their own.
    """
    if any(name in os.environ for name in _DDS_PROFILES):
        return {}
    return dict.fromkeys(_DDS_PROFILES, str(launch_file("fast_dds.xml")))


def gate_arguments() -> dict[str, tuple[str | None, str]]:
    """The default and the meaning of those that are the gate's alone."""
    return {
        "model": (None, "The robot's model file, or a shipped model."),
        "site": ("", "A site file, or a shipped site. Without one there are no zones and no base."),
        "tree": ("gate", "A tree file, or a shipped tree."),
        "store": ("", "The file that keeps the wear, or 'none'. By default it is under ROS_HOME."),
        "mode": ("enforce", "With 'observe', every goal goes through and is only judged."),
        "hazard_mask": ("false", "Whether to publish the hazard map and its costmap filter mask."),
        "gate_params_file": (str(launch_file("phm_bt.yaml")), "The other parameters."),
    }


def declared(arguments: Mapping[str, tuple[str | None, str]]) -> list[Any]:
    return [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]


def is_true(name: str, text: object) -> bool:
    if str(text).lower() not in ("true", "false", "1", "0"):
        raise ValueError(f"{name} must be true or false, not '{text}'")
    return str(text).lower() in ("true", "1")


def gate_nodes(
    given: Mapping[str, str],
    *,
    in_front: bool,
    remaps: Sequence[Remap] = TF_REMAPS,
    clock_from: str = "",
) -> list[Any]:
    """`given` holds the gate's arguments, `namespace` and `use_sim_time`.

    With `in_front`, Nav2 has been moved out of the way, and the gate takes its names.
    """
    # By this, a node that comes back knows what its predecessor in the same launch has left.
    environment = {"PHM_BT_LAUNCH_ID": uuid.uuid4().hex}

    def node(executable: str, *texts: str, **values: object) -> Any:
        values |= {name: ParameterValue(given[name], value_type=str) for name in texts}
        values["use_sim_time"] = is_true("use_sim_time", given["use_sim_time"])
        if clock_from:
            values["clock_from"] = clock_from
        return Node(
            package="phm_bt",
            executable=executable,
            namespace=given["namespace"],
            parameters=[given["gate_params_file"], values],
            remappings=list(remaps),
            # The tree must not wait for a client, since its ticks would wait too.
            additional_env=environment | ({} if executable == "health_tree" else patient_replies()),
            output="screen",
            respawn=True,
            respawn_delay=_RESPAWN_S,
            on_exit=_BadInputWatch(executable, is_vital=in_front),
        )

    has_mask = is_true("hazard_mask", given["hazard_mask"])
    nodes = [
        node("reliability_server", "model", "site", "store"),
        node("health_tree", "site", "tree", "mode", in_front=in_front, hazard_mask=has_mask),
    ]
    if has_mask:
        nodes.append(node("health_display", "site"))
    return nodes


class _BadInputWatch:
    """A node comes back after a crash, but not if it refused its files at its first start."""

    def __init__(self, executable: str, is_vital: bool) -> None:
        self._executable, self._is_vital, self._has_run = executable, is_vital, False

    def __call__(self, event: Any, context: Any) -> list[Any]:
        if event.returncode != _BAD_INPUT or self._has_run or context.is_shutdown:
            self._has_run = True
            return []
        if self._is_vital:
            raise RuntimeError(f"{self._executable} cannot start. Its error above says why.")
        return [EmitEvent(event=ShutdownProcess(process_matcher=matches_action(event.action)))]


def ends_launch(name: str, *, may_finish: bool = False) -> Callable[[Any, Any], list[Any]]:
    """The `on_exit` of a process that the launch is no use without."""

    def on_exit(event: Any, context: Any) -> list[Any]:
        if context.is_shutdown or (may_finish and event.returncode == 0):
            return []
        if event.returncode == 0:
            reason = f"{name} has ended, so the launch ends too."
            return [LogInfo(msg=reason), Shutdown(reason=reason)]
        raise RuntimeError(
            f"{name} failed with exit code {event.returncode}, so the launch ends. "
            "Its last lines say why."
        )

    return on_exit


def set_remaps(context: Any, remaps: Iterable[Remap]) -> None:
    """For every node that is started from here on, as SetRemap does it."""
    earlier = context.launch_configurations.get("ros_remaps")
    rules = [*remaps, *(earlier or ())]
    context.launch_configurations["ros_remaps"] = _ScopedRemaps(context, rules)
    context.launch_configurations.pop(_ScopedRemaps.KEY, None)


class _ScopedRemaps(list[Remap]):
    """SetRemap appends to a list that a group shares with its parent, once the parent has one.

    With a plain list of ours there, the remappings in a user's groups would leak out of them.
    """

    KEY = "ros_remaps_in_scope"

    def __init__(self, context: Any, remaps: Iterable[Remap]) -> None:
        super().__init__(remaps)
        self._context = context

    def append(self, remap: Remap) -> None:
        scope = self._context.launch_configurations
        scope[self.KEY] = (*scope.get(self.KEY, ()), remap)

    def __iter__(self) -> Iterator[Remap]:
        yield from super().__iter__()
        yield from self._context.launch_configurations.get(self.KEY, ())

    def __deepcopy__(self, memo: object) -> _ScopedRemaps:
        return self
