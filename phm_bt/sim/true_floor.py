"""The floor as it really is, where that differs from the site file. The robot never sees this."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from phm_bt.routing.queries import Point, Polyline
from phm_bt.routing.site import Site
from phm_bt.routing.zones import Zone


@dataclass(frozen=True)
class TrueZone:
    """A zone that holds for `for_s` from `from_s` on, and again `every_s` after each start."""

    zone: Zone
    from_s: float = 0.0
    for_s: float = math.inf
    every_s: float = math.inf

    def holds_at(self, time_s: float) -> bool:
        return time_s >= self.from_s and (time_s - self.from_s) % self.every_s < self.for_s


class TrueFloor:
    """The floor as it really is.

    A true zone takes the place of the drawn zone of its name. The others lie on top.
    """

    def __init__(self, site: Site, true_zones: Sequence[TrueZone] = ()) -> None:
        by_name = {each.zone.name: each for each in true_zones}
        drawn = [by_name.get(zone.name) or TrueZone(zone) for zone in site.zones.zones]
        names = {zone.name for zone in site.zones.zones}
        zones = [*drawn, *(each for each in true_zones if each.zone.name not in names)]
        shapes = [shapely.Polygon(each.zone.polygon) for each in zones]
        self._zones = [(z, shape, shape.bounds) for z, shape in zip(zones, shapes, strict=True)]
        self._edges = shapely.MultiLineString([shape.exterior.coords for shape in shapes])

    def edges_along_m(self, path: Polyline) -> list[float]:
        """How far along the path it meets the edge of a zone, in order."""
        line = shapely.LineString(path)
        if not self._edges.intersects(line):
            return []
        points = shapely.points(shapely.get_coordinates(line.intersection(self._edges)))
        return sorted(np.ravel(shapely.line_locate_point(line, points)).tolist())

    def at(self, position: Point, time_s: float) -> dict[str, float]:
        x, y = position
        conditions: dict[str, float] = {}
        for each, shape, (left, low, right, high) in self._zones:
            is_near = left <= x <= right and low <= y <= high
            if is_near and each.holds_at(time_s) and shapely.intersects_xy(shape, x, y):
                conditions.update(each.zone.set)
        return conditions
