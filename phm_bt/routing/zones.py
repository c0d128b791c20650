"""Areas of the floor that set a model's inputs, and how far a path runs in each."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from phm_bt.errors import InputError
from phm_bt.files.limits import MAX_ZONE_CROSSINGS, MAX_ZONE_MIXES
from phm_bt.routing.maps import GridMap
from phm_bt.routing.paths import length_m
from phm_bt.routing.queries import Point, Polyline

Conditions = Mapping[str, float]

_SEGMENTS_AT_ONCE = 500
_TESTS_AT_ONCE = 100_000  # of a point against a zone's box
_SLACK_CELLS = 1e-6  # a centre this near to an edge may fall on either side of it


@dataclass(frozen=True)
class Zone:
    name: str
    polygon: tuple[Point, ...]
    set: Conditions


class Zones:
    """Where zones overlap, each input takes the value of the last zone that sets it."""

    def __init__(self, zones: Sequence[Zone] = ()) -> None:
        self.zones = tuple(zones)
        self._shapes = np.array([shapely.Polygon(zone.polygon) for zone in zones], dtype=object)
        self._bounds = shapely.bounds(self._shapes).reshape(-1, 4)
        self._edges = np.array(
            [(zone.polygon[i - 1], end) for zone in zones for i, end in enumerate(zone.polygon)],
            float,
        ).reshape(-1, 2, 2)
        self.corners: Polyline = self._edges[:, 0]
        self._near = shapely.STRtree(np.asarray(shapely.linestrings(self._edges)))
        # Forecasts tell conditions apart by identity, so equal ones share one mapping.
        self._shared: dict[tuple[tuple[str, float], ...], Conditions] = {}

    def at(self, position: Point) -> Conditions:
        conditions: dict[str, float] = {}
        for zone in self.around(position):
            conditions.update(zone.set)
        return self.shared(conditions)

    def around(self, position: Point) -> list[Zone]:
        inside = shapely.intersects_xy(self._shapes, position[0], position[1])
        return [self.zones[index] for index in np.flatnonzero(inside)]

    def label(self, points: Polyline) -> tuple[NDArray[np.int32], list[Conditions]]:
        """The distinct conditions at these points, and which of them each point has."""
        labels, found = np.zeros(len(points), np.int32), [self.shared({})]
        places = {id(found[0]): 0}
        for index, inside in self._members(points):
            zone = self.zones[index]
            renamed = np.arange(len(found), dtype=np.int32)
            for old in np.flatnonzero(np.bincount(labels[inside])):
                merged = self.shared({**found[old], **zone.set})
                renamed[old] = places.setdefault(id(merged), len(found))
                if renamed[old] == len(found):
                    found.append(merged)
            if len(found) > MAX_ZONE_MIXES:
                raise InputError(f"zones overlap in more than the limit of {MAX_ZONE_MIXES:,} ways")
            labels[inside] = renamed[labels[inside]]
        return labels, found

    def label_cells(
        self, grid: GridMap, rows: slice, columns: slice
    ) -> tuple[NDArray[np.int32], NDArray[np.intp], list[Conditions]]:
        """As `label` for the centres of these cells, but in runs: each label and its length.

        Along a row only an edge changes the label, so only the cells beside one are looked up.
        """
        height, width = rows.stop - rows.start, columns.stop - columns.start
        corner = np.array([columns.start, rows.start]) + 0.5
        start, end = (grid.to_cells(self._edges[:, i]) - corner for i in (0, 1))
        low = np.ceil(np.minimum(start, end)[:, 1] - _SLACK_CELLS).clip(0, height)
        high = np.floor(np.maximum(start, end)[:, 1] + 1.0 + _SLACK_CELLS).clip(0, height)
        counts = (high - low).astype(np.intp)
        edge = np.repeat(np.arange(len(counts)), counts)
        row = np.arange(len(edge)) + (low.astype(np.intp) - counts.cumsum() + counts)[edge]
        step = (end - start)[edge]
        share = (row - start[edge, 1]) / np.where(
            abs(step[:, 1]) > _SLACK_CELLS, step[:, 1], np.inf
        )
        crossed = start[edge, 0] + share.clip(0.0, 1.0) * step[:, 0]
        beside = np.ceil(crossed[:, None] + (-_SLACK_CELLS, _SLACK_CELLS)).clip(0, width - 1)
        cuts = row[:, None] * width + beside.astype(np.intp)
        firsts = np.union1d(np.arange(height) * width, cuts)
        centres = np.column_stack(np.divmod(firsts, width)[::-1]) + corner
        labels, found = self.label(grid.to_world(centres))
        return labels, np.diff(firsts, append=height * width), found

    def changed_from(self, earlier: Zones) -> list[Zone]:
        """The zones, of either, outside which every place has the same conditions in both."""
        lists = earlier.zones, self.zones
        old, new = ([(zone.polygon, *zone.set.items()) for zone in each] for each in lists)
        changes = difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
        return [
            zone
            for change, a, b, c, d in changes
            for zone in (*lists[0][a:b], *lists[1][c:d])
            if change != "equal"
        ]

    def lengths_m(self, path: Polyline) -> list[tuple[float, Conditions]]:
        """The exact distance under each set of conditions, however the path is cut."""
        totals: dict[int, tuple[float, Conditions]] = {}
        for run_m, each in zip(*self.along(path), strict=True):
            totals[id(each)] = totals.get(id(each), (0.0,))[0] + float(run_m), each
        return list(totals.values())

    def along(self, path: Polyline) -> tuple[NDArray[np.float64], list[Conditions]]:
        """The same in driving order: the length of each run, and its conditions."""
        if not self.zones:
            return np.array([length_m(path)]), [self.shared({})]
        if not np.ptp(path, axis=0).any():
            return np.zeros(1), [self.at((path[0, 0], path[0, 1]))]
        _, pieces_m, labels, found = self._pieces(path[:-1], path[1:])
        pieces_m, labels = pieces_m[pieces_m > 0.0], labels[pieces_m > 0.0]
        firsts = np.flatnonzero(np.diff(labels, prepend=-1))
        return np.add.reduceat(pieces_m, firsts), [found[label] for label in labels[firsts]]

    def crossed_over(self, paths: Sequence[Polyline], limit: int) -> bool:
        """Whether these paths come near the zones' edges more than `limit` times in all."""
        if sum(len(path) - 1 for path in paths) * len(self._edges) <= limit:
            return False
        ends = np.concatenate([np.stack([path[:-1], path[1:]], axis=1) for path in paths])
        for first in range(0, len(ends), _SEGMENTS_AT_ONCE):
            segments = np.asarray(shapely.linestrings(ends[first : first + _SEGMENTS_AT_ONCE]))
            limit -= self._near.query(segments).shape[1]
            if limit < 0:
                return True
        return False

    def boxed_m2(self, corners: Polyline) -> float:
        """The summed area of the zones' bounding boxes, inside that of `corners`."""
        low = np.maximum(self._bounds[:, :2], corners.min(axis=0))
        high = np.minimum(self._bounds[:, 2:], corners.max(axis=0))
        return float(np.maximum(high - low, 0.0).prod(axis=1).sum())

    def costs(
        self, starts: Polyline, ends: Polyline, per_metre: Callable[[Conditions], float]
    ) -> NDArray[np.float64]:
        """The exact cost of each segment."""
        segment, pieces_m, labels, found = self._pieces(starts, ends)
        prices = np.array([per_metre(each) for each in found])
        return np.bincount(segment, pieces_m * prices[labels], len(starts)).astype(float)

    def _members(self, points: Polyline) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """Each zone that holds any of the points, in order, with those that it holds."""
        x, y = points[:, 0], points[:, 1]
        at_once = max(_TESTS_AT_ONCE // max(len(points), 1), 1)
        for first in range(0, len(self.zones), at_once):
            left, low, right, high = self._bounds[first : first + at_once].T[:, :, None]
            boxed = (x >= left) & (x <= right) & (y >= low) & (y <= high)
            for row in np.flatnonzero(boxed.any(axis=1)).tolist():
                near = np.flatnonzero(boxed[row])
                inside = near[shapely.intersects_xy(self._shapes[first + row], x[near], y[near])]
                if len(inside):
                    yield first + row, inside

    def _pieces(
        self, starts: Polyline, ends: Polyline
    ) -> tuple[NDArray[np.intp], NDArray[np.float64], NDArray[np.int32], list[Conditions]]:
        """Cuts segments at the zones' edges. Gives each piece's segment, length and label."""
        steps = ends - starts
        # A mark is a segment's number plus the share of it that lies behind.
        marks = np.sort(np.concatenate([np.arange(len(steps) + 1), *self._crossings(starts, ends)]))
        middles = (marks[:-1] + marks[1:]) / 2.0
        segment = np.minimum(middles.astype(np.intp), len(steps) - 1)
        points = starts[segment] + (middles - segment)[:, None] * steps[segment]
        return segment, np.diff(marks) * np.hypot(*steps.T)[segment], *self.label(points)

    def _crossings(self, starts: Polyline, ends: Polyline) -> list[NDArray[np.float64]]:
        segments = np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)))
        marks, pairs = [], 0
        for first in range(0, len(segments), _SEGMENTS_AT_ONCE):
            segment, edge = self._near.query(segments[first : first + _SEGMENTS_AT_ONCE])
            pairs += len(edge)
            if pairs > MAX_ZONE_CROSSINGS:
                raise InputError(f"the route meets zone edges over {MAX_ZONE_CROSSINGS:,} times")
            segment = segment + first
            start, corner = starts[segment], self._edges[edge, 0]
            side = self._edges[edge, 1] - corner
            # Cutting at an edge's whole line only adds cuts, which does no harm.
            with np.errstate(all="ignore"):
                share = _cross(corner - start, side) / _cross(ends[segment] - start, side)
            marks.append((segment + share)[(share > 0.0) & (share < 1.0)])
        return marks

    def shared(self, conditions: Conditions) -> Conditions:
        """The one mapping that stands for these conditions."""
        return self._shared.setdefault(tuple(sorted(conditions.items())), conditions)


def _cross(a: Polyline, b: Polyline) -> NDArray[np.float64]:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
