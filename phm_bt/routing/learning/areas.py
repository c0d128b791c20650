"""Draws zones around the cells that read differently from the site file."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from phm_bt.routing.learning.gauges import Gauge
from phm_bt.routing.learning.memory import CELL_M, Memory
from phm_bt.routing.queries import Point
from phm_bt.routing.site import Site
from phm_bt.routing.zones import Zone, Zones

Cells = NDArray[np.int64]

# What holds for this share of a drawn zone holds for all of it, as a furnace is either on or off.
_WHOLE_ZONE_SHARE = 0.8


@dataclass(frozen=True)
class LearntZone:
    name: str
    polygon: tuple[Point, ...]
    input: str
    value: float
    drawn: float  # what the site file, or else the model, says there


def with_learnt(site: Site, learnt: Sequence[LearntZone]) -> Site:
    """The site with these zones laid over its own."""
    zones = [Zone(zone.name, zone.polygon, {zone.input: zone.value}) for zone in learnt]
    return dataclasses.replace(site, zones=Zones([*site.zones.zones, *zones])) if zones else site


def draw_zones(gauge: Gauge, memory: Memory, drawn: Zones) -> list[LearntZone]:
    """A cell within reach of an odd one takes the level of the nearest cell that was read."""
    levels = memory.levels()
    plain = np.array(memory.plain_near_odd(), np.int64).reshape(-1, 2)
    zones = []
    # A reading says nothing about the other side of a drawn edge.
    for base in sorted({odd.drawn for odd in memory.odd.values()}):
        own = sorted(cell for cell, odd in memory.odd.items() if odd.drawn == base)
        around = _within(np.array(own), np.array([memory.odd[cell].reach_m for cell in own]))
        around = around[_drawn_levels(gauge, drawn, around) == base]
        read = np.vstack([own, plain[_drawn_levels(gauge, drawn, plain) == base]])
        values = np.full(len(read), base)
        values[: len(own)] = [levels[cell] for cell in own]
        nearest = values[KDTree(read).query(around)[1]]
        for value in sorted(set(nearest.tolist()) - {base}):
            for outline in _outlines(around[nearest == value]):
                zones.append(_zone(gauge, drawn, outline, value, base))
    return zones


def area_m2(zone: LearntZone) -> float:
    return float(shapely.Polygon(zone.polygon).area)


def _within(cells: Cells, reaches_m: NDArray[np.float64]) -> Cells:
    """Squares, since a route that hugged a circle would cut the corners of a real area."""
    found = []
    for reach in np.unique(np.rint(reaches_m / CELL_M).astype(int)):
        steps = np.indices((2 * reach + 1,) * 2).reshape(2, -1).T - reach
        found.append((cells[np.rint(reaches_m / CELL_M) == reach, None] + steps).reshape(-1, 2))
    return np.unique(np.concatenate(found), axis=0)


def _drawn_levels(gauge: Gauge, drawn: Zones, cells: Cells) -> NDArray[np.float64]:
    labels, found = drawn.label((cells + 0.5) * CELL_M)
    return np.array([each.get(gauge.input, gauge.default) for each in found])[labels]


def _outlines(cells: Cells) -> list[shapely.Polygon]:
    boxes = shapely.box(*(cells * CELL_M).T, *((cells + 1) * CELL_M).T)
    pieces = shapely.get_parts(shapely.union_all(boxes))
    return [shapely.Polygon(piece.exterior.simplify(CELL_M / 10.0)) for piece in pieces]


def _zone(
    gauge: Gauge, drawn: Zones, outline: shapely.Polygon, value: float, base: float
) -> LearntZone:
    setting = [(z, shapely.Polygon(z.polygon)) for z in drawn.zones if gauge.input in z.set]
    for zone, shape in setting:
        is_alone = sum(shape.intersection(other).area > 0.0 for _, other in setting) == 1
        covers = outline.intersection(shape).area >= _WHOLE_ZONE_SHARE * shape.area
        if zone.set[gauge.input] == base and is_alone and covers:
            return LearntZone(zone.name, zone.polygon, gauge.input, value, base)
    middle = outline.centroid
    corners = tuple((x, y) for x, y in outline.exterior.coords[:-1])
    name = f"{gauge.input} near {round(middle.x)}, {round(middle.y)}"
    return LearntZone(name, corners, gauge.input, value, base)
