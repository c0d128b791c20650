"""A floor drawn as boxes, from which both the map and the Gazebo world are made."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from phm_bt.files.document import Document, KeyPath
from phm_bt.files.limits import MAX_MAP_CELLS
from phm_bt.files.schema import NAME, NUMBER, POSITIVE, Schema, described, number, record
from phm_bt.routing.maps import GridMap

Box = tuple[float, float, float, float]  # least x, least y, greatest x, greatest y

_WALL_M = 0.2
_BOX: Schema = {"type": "array", "items": NUMBER, "minItems": 4, "maxItems": 4}
_FIXTURE = record(
    {
        "name": NAME,
        "kind": {"enum": ["wall", "machine", "rack", "furnace"]},
        "box": _BOX,
        "height_m": POSITIVE,
    },
    ["name", "kind", "box"],
)
FLOOR_SCHEMA = record(
    {
        "bounds": described(_BOX, "Inside the outer walls: [x, y, x, y] of opposite corners."),
        "resolution_m": number(minimum=1e-3, maximum=10, default=0.05),
        "fixtures": {"type": "array", "items": _FIXTURE, "maxItems": 2000},
    },
    ["bounds"],
)


@dataclass(frozen=True)
class Fixture:
    name: str
    kind: str
    box: Box
    height_m: float = 2.0


@dataclass(frozen=True)
class Floor:
    bounds: Box  # with the outer walls
    resolution_m: float
    fixtures: tuple[Fixture, ...]  # the outer walls too

    def grid(self) -> GridMap:
        left, low, right, high = self.bounds
        blocked = np.zeros((self._cells(high - low), self._cells(right - left)), np.bool_)
        for fixture in self.fixtures:
            x0, y0, x1, y1 = fixture.box
            blocked[self._span(y0 - low, y1 - low), self._span(x0 - left, x1 - left)] = True
        return GridMap(blocked, self.resolution_m, (left, low))

    def _cells(self, length_m: float) -> int:
        return max(0, math.ceil(length_m / self.resolution_m - 1e-6))

    def _span(self, from_m: float, to_m: float) -> slice:
        """Every cell that the interval touches."""
        return slice(max(0, math.floor(from_m / self.resolution_m + 1e-6)), self._cells(to_m))


def read_floor(document: Document) -> Floor:
    data = document.data["floor"]
    left, low, right, high = _box(document, ("floor", "bounds"), data["bounds"])
    x0, y0, x1, y1 = left - _WALL_M, low - _WALL_M, right + _WALL_M, high + _WALL_M
    resolution_m = float(data.get("resolution_m", 0.05))
    if (x1 - x0 + resolution_m) * (y1 - y0 + resolution_m) > MAX_MAP_CELLS * resolution_m**2:
        raise document.error(("floor", "bounds"), f"more than the limit of {MAX_MAP_CELLS:,} cells")
    walls = {
        "south": (x0, y0, x1, low),
        "north": (x0, high, x1, y1),
        "west": (x0, y0, left, y1),
        "east": (right, y0, x1, y1),
    }
    fixtures = [Fixture(f"{side} wall", "wall", box) for side, box in walls.items()]
    for index, each in enumerate(data.get("fixtures", ())):
        box = _box(document, ("floor", "fixtures", index, "box"), each["box"])
        fixtures.append(Fixture(**{**each, "box": box}))
    return Floor((x0, y0, x1, y1), resolution_m, tuple(fixtures))


def _box(document: Document, path: KeyPath, corners: list[float]) -> Box:
    x0, y0, x1, y1 = map(float, corners)
    if not (-1e9 < x0 < x1 < 1e9 and -1e9 < y0 < y1 < 1e9):
        raise document.error(path, "expected [least x, least y, greatest x, greatest y]")
    return x0, y0, x1, y1
