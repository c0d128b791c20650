"""Tells whether a goal is the way to a charger."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml
from action_msgs.msg import GoalStatusArray
from rclpy.node import Node

from phm_bt.ros.nav2.actions import active_ids
from phm_bt.ros.nav2.settings import Nav2Settings
from phm_bt.ros.nodes import LATCHED
from phm_bt.routing.queries import Point
from phm_bt.routing.site import Site

_NEAR_M = 1.0  # a dock's staging pose is 0.7 m before it, unless that was changed


class Chargers:
    """The site's base, its stations that are named as chargers, and Nav2's docks that charge.

    While the docking server is at work, its goal counts unless it is at a dock that does not.
    """

    def __init__(self, node: Node, site: Site, settings: Nav2Settings) -> None:
        self._node, self._settings = node, settings
        self._places = [place for name, place in site.stations.items() if _is_charger(name)]
        self._places += [] if site.base is None else [site.base]
        self._status = node.create_subscription(
            GoalStatusArray, "dock_robot/_action/status", self._on_status, LATCHED
        )
        self._is_docking = False

    @property
    def is_docking(self) -> bool:
        return self._is_docking and bool(self._node.count_publishers(self._status.topic_name))

    def is_at(self, point: Point) -> bool:
        near = [charges for place, charges in self._docks() if math.dist(point, place) <= _NEAR_M]
        if any(near) or any(math.dist(point, place) <= _NEAR_M for place in self._places):
            return True
        return self.is_docking and not near and self._charges("")

    def _on_status(self, message: Any) -> None:
        self._is_docking = bool(active_ids(message))

    def _charges(self, dock_type: object) -> bool:
        """Whether that kind of dock may charge, or with no type any of Nav2's kinds."""
        plugins = {k: str(v) for k, v in self._settings.docking.items() if k.endswith(".plugin")}
        own = plugins.get(f"{dock_type}.plugin")
        return not plugins or any(
            "NonCharging" not in each for each in ([own] if own else plugins.values())
        )

    def _docks(self) -> Iterator[tuple[Point, bool]]:
        values = self._settings.docking
        docks: list[Mapping[str, Any]] = [
            {key: values.get(name.removesuffix("pose") + key) for key in ("pose", "frame", "type")}
            for name in values
            if name.endswith(".pose")
        ]
        for dock in (*docks, *self._database(values.get("dock_database"))):
            if (dock.get("frame") or "map") == (self._settings.map_frame or "map"):
                yield (dock["pose"][0], dock["pose"][1]), self._charges(dock.get("type"))

    def _database(self, file: str | None) -> list[Mapping[str, Any]]:
        if not file:
            return []
        try:
            docks = yaml.safe_load(Path(file).read_bytes())["docks"].values()
            return [{**dock, "pose": [float(dock["pose"][i]) for i in (0, 1)]} for dock in docks]
        except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, AttributeError) as why:
            warning = f"The docks of {file} do not count as chargers, as it cannot be read: {why!r}"
            self._node.get_logger().warning(warning, once=True)
            return []


def _is_charger(name: str) -> bool:
    """A loading dock is none."""
    name = name.lower()
    return "charg" in name.replace("discharg", "") or name == "dock"
