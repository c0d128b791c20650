"""Tells whether a goal is the way to a charger."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml
from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.node import Node

from phm_bt.ros.nav2.settings import Nav2Settings
from phm_bt.ros.nodes import LATCHED
from phm_bt.routing.queries import Point
from phm_bt.routing.site import Site

_NEAR_M = 1.0  # a dock's staging pose is 0.7 m before it, unless that was changed


class Chargers:
    """They are the site's base, its stations that are named as chargers, and Nav2's docks.

    While Nav2's docking server is at work, the goal that it sends counts wherever it is.
    """

    def __init__(self, node: Node, site: Site, settings: Nav2Settings) -> None:
        self._node, self._settings = node, settings
        self._places = [place for name, place in site.stations.items() if _is_charger(name)]
        self._places += [] if site.base is None else [site.base]
        self._status = node.create_subscription(
            GoalStatusArray, "dock_robot/_action/status", self._on_status, LATCHED
        )
        self._is_docking = False

    def is_at(self, point: Point) -> bool:
        if self._is_docking and self._node.count_publishers(self._status.topic_name):
            return True
        return any(math.dist(point, place) <= _NEAR_M for place in (*self._places, *self._docks()))

    def _on_status(self, message: Any) -> None:
        busy = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
        self._is_docking = any(each.status in busy for each in message.status_list)

    def _docks(self) -> Iterator[Point]:
        values = self._settings.docking
        docks = [
            {"pose": pose, "frame": values.get(f"{name.removesuffix('.pose')}.frame")}
            for name, pose in values.items()
            if name.endswith(".pose")
        ]
        for dock in (*docks, *self._database(values.get("dock_database"))):
            if (dock.get("frame") or "map") == (self._settings.map_frame or "map"):
                yield dock["pose"][0], dock["pose"][1]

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
