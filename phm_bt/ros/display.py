"""`health_display`: the hazard map, the routes and the robot's health, for RViz."""

from __future__ import annotations

import array
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid
from phm_bt_interfaces import msg
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from phm_bt.console.floor_risk import decades, probes
from phm_bt.errors import InputError
from phm_bt.health.reports import Forecast
from phm_bt.ros.client.health_client import HealthClient
from phm_bt.ros.messages import learnt_zones
from phm_bt.ros.messages.health_messages import points
from phm_bt.ros.nodes import LATCHED, parameter, running, spin_until, steady_timer
from phm_bt.routing.learning.areas import LearntZone, with_learnt
from phm_bt.routing.site import load_site
from phm_bt.wording import hours, odds

_CELLS = 200  # along the longer side
_FULL_SCALE_DECADES = 2.0
_COLOURS = {"route": (0.1, 0.4, 0.9), "rejected": (0.8, 0.1, 0.1), "health": (0.0, 0.5, 0.1)}


class Display:
    """Publishes what RViz shows.

    The hazard map runs from 0, the safest floor, to 98 at 100 times its risk for a metre.
    """

    def __init__(self, node: Node) -> None:
        site = load_site(
            parameter(node, "site", "smart_factory", "A site file, or a shipped site.")
        )
        self._frame = parameter(node, "map_frame", "map", "The frame of the site.")
        if site.map is None:
            raise InputError("the hazard map needs a site with a map or a floor")
        low, high = site.map.corners().min(axis=0), site.map.corners().max(axis=0)
        self._grid = grid = OccupancyGrid()
        grid.header.frame_id, grid.info.resolution = self._frame, float((high - low).max() / _CELLS)
        grid.info.width, grid.info.height = (
            int(n) for n in np.ceil((high - low) / grid.info.resolution)
        )
        grid.info.origin.position.x, grid.info.origin.position.y = low.tolist()
        cells = np.indices((grid.info.height, grid.info.width), float)[::-1].reshape(2, -1).T
        self._site, self._centres = site, low + (cells + 0.5) * grid.info.resolution
        self._client = HealthClient(node)
        self._scores: Future[tuple[Forecast, ...]] = Future()
        self._probe(())
        self._health: Any = None
        self._status = msg.TreeStatus()
        self._rejected: list[Any] = []
        self._hazard = node.create_publisher(OccupancyGrid, "hazard_map", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "health_markers", LATCHED)
        node.create_subscription(msg.Health, "health", lambda m: setattr(self, "_health", m), 1)
        node.create_subscription(msg.TreeStatus, "tree_status", self._draw, 1)
        node.create_subscription(msg.Decision, "decisions", self._decided, 10)
        node.create_subscription(
            msg.LearntZones,
            learnt_zones.TOPIC,
            lambda message: self._probe(learnt_zones.from_msg(message)),
            LATCHED,
        )
        steady_timer(node, 3.0, self._draw_hazard)

    def _probe(self, learnt: Sequence[LearntZone]) -> None:
        """Picks one spot for each kind of floor, whose risk then stands for all of that kind."""
        labels = with_learnt(self._site, learnt).zones.label(self._centres)[0]
        _, first, self._kinds = np.unique(labels, True, True)
        self._spots = self._centres[first]
        self._scores.cancel()  # it speaks of the old spots
        self._scores = Future()

    def _decided(self, decision: Any) -> None:
        taken = {option.route for option in decision.options if option.chosen}
        others = {o.route: o.path for o in decision.options if o.route not in taken}
        self._rejected = list(others.values())

    def _draw(self, status: Any) -> None:
        self._status, health = status, self._health
        markers = [Marker(action=Marker.DELETEALL)]
        paths = [("route", status.path), *(("rejected", path) for path in self._rejected)]
        for number, (kind, path) in enumerate(each for each in paths if len(each[1]) >= 4):
            markers.append(self._marker(kind, number, Marker.LINE_STRIP))
            markers[-1].scale.x = 0.08
            markers[-1].points = [Point(x=x, y=y, z=0.05) for x, y in points(path)]
        if len(status.position) == 2:
            text = self._marker("health", 0, Marker.TEXT_VIEW_FACING)
            known = health and not health.unknown and abs(status.time_s - health.time_s) < 10.0
            text.text = f"life {hours(health.rul_hours)}" if known else "health unknown"
            text.text += f"\nrisk {odds(status.risk)}" if status.task else ""
            text.scale.z = 0.5
            text.pose.position = Point(x=status.position[0], y=status.position[1] + 1.2, z=1.5)
            markers.append(text)
        self._markers.publish(MarkerArray(markers=markers))

    def _marker(self, kind: str, number: int, shape: int) -> Any:
        red, green, blue = _COLOURS[kind]
        marker = Marker(
            ns=kind, id=number, type=shape, color=ColorRGBA(r=red, g=green, b=blue, a=1.0)
        )
        marker.header.frame_id = self._frame
        return marker

    def _draw_hazard(self) -> None:
        if not self._scores.cancel() and self._scores.exception() is None:
            levels = decades(self._scores.result()) / _FULL_SCALE_DECADES
            cells = np.rint(98.0 * levels.clip(0.0, 1.0)).astype(np.int8)[self._kinds]
            self._grid.data = array.array("b", cells.tobytes())
            self._hazard.publish(self._grid)
        speed_mps = min(self._status.speed_limit_mps or 1.0, 1.0)
        self._scores = self._client.score(probes(self._spots, speed_mps, self._status.payload_kg))


def main() -> None:
    with running("health_display") as (node, executor, stopping):
        _display = Display(node)
        spin_until(executor, stopping)
