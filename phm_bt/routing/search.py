"""The least-cost way over a map, clear of obstacles by the robot's radius.

A coarse search finds a corridor, an exact one runs inside it, and the result is pulled straight.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse import csr_matrix

from phm_bt.errors import InputError
from phm_bt.files.limits import MAX_ZONE_MIXES
from phm_bt.routing.coarse_graph import CoarseGraph, Indices, Window, cheapest
from phm_bt.routing.maps import GridMap
from phm_bt.routing.paths import along_m, points_at
from phm_bt.routing.queries import Point, Polyline, RouteError, RouteFault
from phm_bt.routing.zones import Conditions, Zones

Costs = NDArray[np.float64]

_STEPS = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y])
_NEAR = np.vstack([_STEPS, (0, 0)])
_STEP_LENGTHS = np.hypot(*_STEPS.T)
_STRIDE_CELLS = 4


class RouteSearch:
    """Prepares the map once. Safe to share between threads.

    With an `earlier` search of the same map and radius, only what its zones lack is prepared.
    """

    def __init__(
        self, grid: GridMap, zones: Zones, radius_m: float, earlier: RouteSearch | None = None
    ) -> None:
        self._grid, self._zones, self._radius_m = grid, zones, radius_m
        #: What `find` needs a cost for. One that no longer holds anywhere is the plain floor.
        self.conditions: list[Conditions] = [
            zones.shared(each) for each in (earlier.conditions if earlier else [{}])
        ]
        self._kinds: Indices
        self._at_edge: NDArray[np.bool_]
        if earlier is None:
            # The blocked border saves every check for the edge of the map.
            self._kinds = np.pad(_clear(grid, radius_m), 1).astype(np.int16) - np.int16(1)
            self._at_edge = np.zeros(self._kinds.shape, np.bool_)
            windows = [self._around(grid.corners())] if zones.zones else []
        else:
            self._kinds, self._at_edge = earlier._kinds, earlier._at_edge
            changed = zones.changed_from(earlier._zones)
            windows = self._merged([self._around(np.array(zone.polygon)) for zone in changed])
            if windows:
                self._kinds, self._at_edge = self._kinds.copy(), self._at_edge.copy()
        # Costs by the cell would let a route graze a furnace for free, so here they are exact.
        near = grid.to_cells(zones.corners).clip(-9, 1e9).astype(int)[:, None] + 1 + _NEAR
        near = near[((near >= 0) & (near < self._kinds.shape[::-1])).all(axis=2)]
        self._at_corners = np.unique(near @ (1, self._kinds.shape[1]))
        for window in windows:
            self._paint(window)
        if windows:
            self._at_edge.put(self._at_corners, True)
        self._graph: CoarseGraph
        if earlier is None:
            self._graph = CoarseGraph(self._kinds)
        elif windows:
            self._graph = CoarseGraph(self._kinds, earlier._graph, windows)
            for place in set(range(len(self.conditions))) - self._graph.kinds:
                self.conditions[place] = self.conditions[0]
        else:
            self._graph = earlier._graph
        self._places = {id(each): place for place, each in enumerate(self.conditions)}
        self._halves = np.arange(0.5, 2.0 * math.hypot(*self._kinds.shape) + 1.0)

    def find(self, start: Point, goal: Point, costs: Costs | None = None) -> Polyline:
        """`costs` are positive, for a metre under each of `conditions`. None gives the shortest."""
        origin, target = self._grid.to_cells(np.array([start, goal], float)) + 1.0
        self._check(origin, start, "start", RouteFault.START_OFF_MAP, RouteFault.START_BLOCKED)
        self._check(target, goal, "goal", RouteFault.GOAL_OFF_MAP, RouteFault.GOAL_BLOCKED)
        if self._kind_at(target) < 0:
            cause = f"the goal {_shown(goal)} is within {self._radius_m:g} m of an obstacle"
            raise RouteError(RouteFault.GOAL_BLOCKED, cause)
        entry = origin if self._kind_at(origin) >= 0 else self._way_out(origin, start)
        costs = np.ones(len(self.conditions)) if costs is None else costs
        if np.ptp(costs) == 0.0 and self._kinds.take(self._line([*entry], [*target])).min() >= 0:
            centres: Polyline | None = np.array([entry, target])
        else:
            centres = self._cells(entry, target, costs)
        if centres is None:
            cause = (
                f"no way from {_shown(start)} to {_shown(goal)} is {2 * self._radius_m:g} m wide"
            )
            raise RouteError(RouteFault.UNREACHABLE, cause)
        path = np.vstack([entry, centres[1:-1], target])
        path = self._pull(_dense(self._pull(_turns(path), costs))[::-1], costs)[::-1]
        world = self._grid.to_world(path - 1.0)
        return np.vstack([start, world[int(entry is origin) : -1], goal])

    def _around(self, points: Polyline) -> Window:
        """The cells inside the border that a polygon with these corners can touch."""
        cells, ends = self._grid.to_cells(points), np.array(self._kinds.shape[::-1]) - 1
        left, low = (cells.min(axis=0) - 2).clip(1, ends).astype(int).tolist()
        right, high = (cells.max(axis=0) + 5).clip(1, ends).astype(int).tolist()
        return slice(low, high), slice(left, right)

    def _merged(self, windows: list[Window]) -> list[Window]:
        """Those that hold any cell, or the whole map where that is less work."""
        sizes = [self._kinds[window].size for window in windows]
        if sum(sizes) > self._kinds.size:
            return [self._around(self._grid.corners())]
        return [window for window, size in zip(windows, sizes, strict=True) if size]

    def _paint(self, window: Window) -> None:
        """Gives each clear cell the place of its conditions, and marks the zones' edges."""
        rows, columns = (
            slice(each.start - 2, each.stop) for each in window
        )  # a cell more all round
        labels, lengths, found = self._zones.label_cells(self._grid, rows, columns)
        places = {id(each): at for at, each in reversed(list(enumerate(self.conditions)))}
        free = [at for at, each in enumerate(self.conditions) if places[id(each)] != at]
        for each in found:
            if id(each) not in places:
                at = places[id(each)] = free.pop() if free else len(self.conditions)
                self.conditions[at : at + 1] = [each]
        if len(self.conditions) > 2 * MAX_ZONE_MIXES:
            raise InputError(f"zones overlap in more than the limit of {MAX_ZONE_MIXES:,} ways")
        numbers = np.array([places[id(each)] for each in found], np.int16)
        kinds = np.repeat(numbers[labels], lengths).reshape(rows.stop - rows.start, -1)
        np.copyto(self._kinds[window], kinds[1:-1, 1:-1], where=self._kinds[window] >= 0)
        mixed = (kinds[:, 1:-1] != kinds[:, :-2]) | (kinds[:, 1:-1] != kinds[:, 2:])
        above, below = kinds[:-2, 1:-1] != kinds[1:-1, 1:-1], kinds[2:, 1:-1] != kinds[1:-1, 1:-1]
        self._at_edge[window] = mixed[:-2] | mixed[1:-1] | mixed[2:] | above | below

    def _check(
        self, place: Polyline, point: Point, what: str, off_map: RouteFault, blocked: RouteFault
    ) -> None:
        rows, columns = self._grid.blocked.shape
        if not (1.0 <= place[0] < columns + 1 and 1.0 <= place[1] < rows + 1):
            raise RouteError(off_map, f"the {what} {_shown(point)} is off the map")
        if self._grid.blocked[int(place[1]) - 1, int(place[0]) - 1]:
            raise RouteError(blocked, f"the {what} {_shown(point)} is in a wall or unknown space")

    def _kind_at(self, place: Polyline) -> int:
        return int(self._kinds[int(place[1]), int(place[0])])

    def _way_out(self, place: Polyline, point: Point) -> Polyline:
        """A robot that stands too near an obstacle first moves to the nearest clear cell."""
        reach = math.ceil(2.0 * self._radius_m / self._grid.resolution_m) + 1
        left, low = (max(0, int(each) - reach) for each in place)
        window = self._kinds[low : int(place[1]) + reach + 1, left : int(place[0]) + reach + 1]
        near = np.argwhere(window >= 0)[:, ::-1] + np.array([left + 0.5, low + 0.5])
        for index in np.argsort(np.hypot(*(near - place).T))[:2000]:
            rows, columns = np.divmod(self._line(place.tolist(), near[index]), self._kinds.shape[1])
            if not self._grid.blocked[rows - 1, columns - 1].any():
                return np.array(near[index])
        cause = f"the start {_shown(point)} has no room for a radius of {self._radius_m:g} m"
        raise RouteError(RouteFault.START_BLOCKED, cause)

    def _cells(self, entry: Polyline, target: Polyline, costs: Costs) -> Polyline | None:
        width = self._kinds.shape[1]
        first, last = (int(place[1]) * width + int(place[0]) for place in (entry, target))
        corridor = self._graph.corridor(first, last, costs)
        if corridor is None:
            return None
        cells, count = corridor.cells, len(corridor.cells)
        number = np.zeros(self._kinds.size, np.int32)
        number[cells] = np.arange(1, count + 1)
        neighbours = number.take(cells[:, None] + _STEPS @ (1, width)) - 1
        own = costs[self._kinds.take(cells)]
        weights = own.take(neighbours)
        weights += own[:, None]
        weights *= _STEP_LENGTHS / 2.0
        centres: Polyline = np.column_stack([cells % width, cells // width]) + 0.5
        near = number[self._at_corners] - 1
        if len(near := np.sort(near[near >= 0])):
            starts = np.repeat(centres[near], 8, axis=0)
            exact = self._exact(starts, starts + np.tile(_STEPS, (len(near), 1)), costs)
            weights[near] = exact.reshape(-1, 8)
        inside = neighbours >= 0
        rows = np.concatenate([[0], np.count_nonzero(inside, axis=1).cumsum()])
        links = number[corridor.link_from] - 1, number[corridor.link_to] - 1
        link_costs = corridor.link_costs
        # A link near a zone's corner may cut it, between the cells at which it was found open.
        at = np.flatnonzero(corridor.is_by_edge)
        if len(at):
            exact = self._exact(centres[links[0][at]], centres[links[1][at]], costs)
            link_costs[at] = np.where(exact > link_costs[at] * (1.0 + 1e-6), exact, link_costs[at])
        graph = csr_matrix((weights[inside], neighbours[inside], rows), (count, count))
        graph = graph.maximum(csr_matrix((link_costs, links), (count, count)))
        return np.asarray(centres[cheapest(graph, number[first] - 1, number[last] - 1)])

    def _exact(self, starts: Polyline, ends: Polyline, costs: Costs) -> Costs:
        """What each segment costs, with lengths in cells."""
        if np.ptp(costs) == 0.0:
            return np.asarray(np.hypot(*(ends - starts).T) * costs[0])

        def price(conditions: Conditions) -> float:
            place = self._places.get(id(conditions))  # None for a sliver that holds no cell
            return float(costs.max() if place is None else costs[place])

        in_world = self._grid.to_world(starts - 1.0), self._grid.to_world(ends - 1.0)
        return self._zones.costs(*in_world, price) / self._grid.resolution_m

    def _pull(self, path: Polyline, costs: Costs) -> Polyline:
        """Replaces each run of steps by the longest straight line that costs no more."""
        if len(path) < 3:
            return path
        spent = np.concatenate([[0.0], self._exact(path[:-1], path[1:], costs).cumsum()])
        points, spread = path.tolist(), float(np.ptp(costs))

        def gains(first: int, last: int) -> bool:
            cells = self._line(points[first], points[last])
            kinds = self._kinds.take(cells)
            if kinds.min() < 0:
                return False
            if not spread:
                return True
            step = math.dist(points[first], points[last]) / len(cells)
            excess = costs.take(kinds).sum() * step - (spent[last] - spent[first]) * (1.0 + 1e-9)
            # Only at a zone's edge can cells misprice the line, and the polygons are slow to ask.
            if abs(excess) < np.count_nonzero(self._at_edge.take(cells)) * step * spread:
                line = self._exact(path[first : first + 1], path[last : last + 1], costs)[0]
                excess = line - (spent[last] - spent[first]) * (1.0 + 1e-9)
            return bool(excess <= 0.0)

        kept = [0]
        while (here := kept[-1]) < len(path) - 1:
            good, bad = here + 1, len(path)
            trial = bad - 1
            while bad - good > 1:
                good, bad = (trial, bad) if gains(here, trial) else (good, trial)
                trial = (good + bad) // 2
            kept.append(good)
        return np.asarray(path[kept])

    def _line(self, start: Sequence[float], end: Sequence[float]) -> Indices:
        """The flat indices of the cells along a line, two samples to a cell."""
        count = int(2.0 * math.dist(start, end)) + 1
        halves = self._halves[:count]
        columns = (halves * ((end[0] - start[0]) / count) + start[0]).astype(np.intp)
        rows = (halves * ((end[1] - start[1]) / count) + start[1]).astype(np.intp)
        return np.asarray(rows * self._kinds.shape[1] + columns)


def _clear(grid: GridMap, radius_m: float) -> NDArray[np.bool_]:
    if not grid.blocked.any():
        return ~grid.blocked
    return np.asarray(ndimage.distance_transform_edt(~grid.blocked) * grid.resolution_m > radius_m)


def _turns(path: Polyline) -> Polyline:
    """The same line, with only the points at which it turns, and one in a few between."""
    steps = np.diff(path, axis=0)
    kept = np.concatenate([[True], (steps[1:] != steps[:-1]).any(axis=1), [True]])
    kept[::_STRIDE_CELLS] = True
    return np.asarray(path[kept])


def _dense(path: Polyline) -> Polyline:
    """The same line, with a point every few cells."""
    along = along_m(path)
    between = np.arange(0.5, along[-1], _STRIDE_CELLS)
    return points_at(path, np.sort(np.concatenate([along, between])))


def _shown(point: Point) -> str:
    return f"({point[0]:.4g}, {point[1]:.4g})"
