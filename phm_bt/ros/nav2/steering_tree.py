"""The behaviour tree with which Nav2 drives a way that our tree has chosen."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from pathlib import Path

from ament_index_python import PackageNotFoundError, get_package_share_directory
from lxml import etree
from nav2_msgs.action import NavigateThroughPoses

from phm_bt import shipped
from phm_bt.errors import InputError

_STOCK_NAMES = {"planner": "GridBased", "controller": "FollowPath"}


def plugin_name(kind: str, names: list[str]) -> str:
    """The stock planner or controller where Nav2 has it, and otherwise its first."""
    return names[0] if names and _STOCK_NAMES[kind] not in names else _STOCK_NAMES[kind]


class SteeringTree:
    """The shipped file, or a copy of it with the names that this Nav2 gives its plugins."""

    def __init__(self) -> None:
        # Each version of Nav2 refuses the ports that it does not know.
        is_jazzy = not hasattr(NavigateThroughPoses.Result(), "waypoint_statuses")
        self._shipped = _folder() / f"through_poses{'' if is_jazzy else '_kilted'}.xml"
        if not self._shipped.is_file():
            raise InputError("not found; build phm_bt with colcon, or set nav2_tree", self._shipped)
        self._copies: dict[tuple[tuple[str, str, str], ...], Path] = {(): self._shipped}
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    def file(self, planner: str, plugins: Callable[[str], list[str]]) -> str:
        changes = []
        controller = plugin_name("controller", plugins("controller"))
        for kind, name in (("planner", planner), ("controller", controller)):
            if name != _STOCK_NAMES[kind]:
                changes.append((f"{kind.title()}Selector", f"default_{kind}", name))
        for kind in ("goal_checker", "progress_checker", "path_handler"):
            if len(names := plugins(kind)) > 1:  # the controller must then be told which
                changes.append(("FollowPath", f"{kind}_id", names[0]))
        if tuple(changes) not in self._copies:
            self._copies[tuple(changes)] = self._copy(changes)
        return str(self._copies[tuple(changes)])

    def _copy(self, changes: list[tuple[str, str, str]]) -> Path:
        document = etree.parse(str(self._shipped))
        for tag, port, value in changes:
            for element in document.iter(tag):
                element.set(port, value)
        self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="phm_bt_")
        path = Path(self._scratch.name, f"through_poses_{len(self._copies)}.xml")
        document.write(str(path))
        return path


def _folder() -> Path:
    try:
        return Path(get_package_share_directory("phm_bt"), "launch")
    except PackageNotFoundError:
        return shipped.data_dir("launch")
