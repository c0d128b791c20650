"""What our launch files share: the gate's arguments, its nodes, and its remappings of Nav2."""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_directory
from launch.actions import DeclareLaunchArgument, EmitEvent, LogInfo, RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessStart
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from phm_bt.ros.nav2 import names
from phm_bt.ros.transport import PROFILE_VARIABLES
from phm_bt.ros.wheel_routes import WheelRoutes

Remap = tuple[str, str]

#: As Nav2's own launch files have them.
TF_REMAPS = (("/tf", "tf"), ("/tf_static", "tf_static"))

_BAD_INPUT = 2
_RESPAWN_S = 1.0


def launch_file(name: str) -> Path:
    return Path(get_package_share_directory("phm_bt"), "launch", name)


def patient_replies() -> dict[str, str]:
    """The environment in which Nav2's servers do not drop replies to clients that they just met.

    It is empty where the user has Fast DDS profiles of their own.
    """
    if any(name in os.environ for name in PROFILE_VARIABLES):
        return {}
    return dict.fromkeys(PROFILE_VARIABLES, str(launch_file("fast_dds.xml")))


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


def move_nav2_aside(context: Any) -> tuple[Path, Any]:
    """Remaps the Nav2 that is started from here on, so that the gate can stand in front of it.

    Gives the `outputs_file` for `gate_nodes`, and an action to launch before Nav2.
    """
    set_remaps(context, names.REMAPS)
    routes = WheelRoutes()
    return routes.file, RegisterEventHandler(OnProcessStart(on_start=routes.on_process_start))


def gate_nodes(
    given: Mapping[str, str],
    *,
    outputs_file: Path | None = None,
    is_vital: bool = False,
    remaps: Sequence[Remap] = TF_REMAPS,
    clock_from: str = "",
) -> list[Any]:
    """The gate's nodes. `given` holds its arguments, `namespace` and `use_sim_time`.

    With an `outputs_file`, Nav2 has been moved aside, and the gate takes its names. With
    `is_vital`, the launch ends if a node refuses its files.
    """
    # By this, a node that comes back knows what its predecessor in the same launch has left.
    environment = {"PHM_BT_LAUNCH_ID": uuid.uuid4().hex}

    def node(executable: str, *texts: str, **values: object) -> Any:
        values |= {name: ParameterValue(given[name], value_type=str) for name in texts}
        values.setdefault("use_sim_time", is_true("use_sim_time", given["use_sim_time"]))
        values.setdefault("clock_from", ParameterValue(clock_from, value_type=str))
        return Node(
            package="phm_bt",
            executable=executable,
            namespace=given["namespace"],
            parameters=[given["gate_params_file"], values],
            remappings=list(remaps),
            additional_env=environment,
            output="screen",
            respawn=True,
            respawn_delay=_RESPAWN_S,
            on_exit=_BadInputWatch(executable, is_vital),
        )

    has_mask = is_true("hazard_mask", given["hazard_mask"])
    in_front = outputs_file is not None
    nodes = [
        node("reliability_server", "model", "site", "store"),
        node("health_tree", "site", "tree", "mode", in_front=in_front, hazard_mask=has_mask),
    ]
    if given["mode"] == "enforce":
        file = ParameterValue(str(outputs_file or ""), value_type=str)
        real_time = {"use_sim_time": False, "clock_from": ""}
        nodes.append(node("motion_guard", outputs_file=file, **real_time))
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
