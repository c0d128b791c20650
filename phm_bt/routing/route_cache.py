"""The routes of one site, and the zones along them. Each is found once and then remembered."""

from __future__ import annotations

import functools
import threading
from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phm_bt.routing.maps import GridMap
from phm_bt.routing.paths import corners
from phm_bt.routing.queries import Point, Polyline
from phm_bt.routing.site import Site
from phm_bt.routing.zones import Conditions

if TYPE_CHECKING:
    from phm_bt.routing.search import RouteSearch

_CACHED = 4096
_LONGEST_CACHED = 64  # points of a path
# Costs are rounded to steps of 4%, so that routes can be reused as the robot slowly wears.
_COST_STEP = 0.04
# Trips that repeat are first tried at these few steps, at which they are mostly known already.
_COARSE_STEPS = (0, 12, 24, 40, 64)
_GRAZE_M = 1e-3


class ZoneRun(NamedTuple):
    """A part of a path that lies under one set of conditions."""

    distance_m: float
    turned_rad: float
    zone: Conditions


class RouteCache:
    """Safe to share between threads. With no map, every route is a straight line."""

    def __init__(
        self, site: Site, earlier: RouteCache | None = None, repeats: bool = False
    ) -> None:
        self.site = site
        self._repeats: bool = earlier._repeats if earlier else repeats
        if earlier and not _is_same(earlier.site.map, site.map):
            earlier = None
        # No zone changes a shortest route, so those outlive a change of the zones.
        self._first: RouteCache = earlier._first if earlier else self
        self._outdated: dict[float, RouteSearch] = (
            earlier._outdated | earlier._searches if earlier else {}
        )
        self._lock = threading.Lock()
        self._searches: dict[float, RouteSearch] = {}
        self._route = functools.lru_cache(_CACHED)(self._find)
        self._short_runs = functools.lru_cache(_CACHED)(self._runs_of_bytes)
        self._felt: dict[tuple[int, tuple[str, ...]], Conditions] = {}

    def prepare(self, radius_m: float) -> RouteSearch | None:
        from phm_bt.routing.search import RouteSearch

        if self.site.map is None or radius_m in self._searches:
            return self._searches.get(radius_m)
        with self._lock:
            if radius_m not in self._searches:
                earlier = self._outdated.get(radius_m) or self._first._searches.get(radius_m)
                search = RouteSearch(self.site.map, self.site.zones, radius_m, earlier)
                self._searches[radius_m] = search
                self._outdated.pop(radius_m, None)
            return self._searches[radius_m]

    def shortest(self, radius_m: float, start: Point, goal: Point) -> Polyline:
        return self._first._route(radius_m, start, goal, None)

    def cheapest(
        self, radius_m: float, direct: Polyline, log_costs: NDArray[np.float64]
    ) -> Polyline:
        """The way between the ends of `direct`, which is itself the answer if it has no dear zone.

        `log_costs` has one entry for each of the search's conditions, and the least is 0.
        """
        search = self.prepare(radius_m)
        conditions = search.conditions if search else ()
        steps = tuple(np.rint(log_costs / _COST_STEP).astype(int).tolist())
        dear = {id(zone) for zone, step in zip(conditions, steps, strict=False) if step}
        is_dear = [id(run.zone) in dear for run in self.runs(direct)]
        if not any(is_dear):
            return direct
        start, goal = map(tuple, direct[[0, -1]].tolist())
        # A way that keeps out of every dear zone at lower costs is the cheapest at these too.
        lower = tuple(max(each for each in _COARSE_STEPS if each <= step) for step in steps)
        if self._repeats and any(lower) and not (is_dear[0] or is_dear[-1]):
            path = self._route(radius_m, start, goal, lower)
            if sum(run.distance_m for run in self.runs(path) if id(run.zone) in dear) < _GRAZE_M:
                return path
        return self._route(radius_m, start, goal, steps)

    def runs(self, path: Polyline) -> list[ZoneRun]:
        """In the order in which they are driven. There is always at least one."""
        if len(path) > _LONGEST_CACHED:
            return self._runs(path)
        return self._short_runs(np.asarray(path, float).tobytes())

    def felt(self, zone: Conditions, inputs: Collection[str]) -> Conditions:
        """The zone less what a model has no input for; `Site.unfelt` names those."""
        names = tuple(name for name in zone if name in inputs)
        if len(names) == len(zone):
            return zone
        return self._felt.setdefault((id(zone), names), {name: zone[name] for name in names})

    def _find(
        self, radius_m: float, start: Point, goal: Point, steps: tuple[int, ...] | None
    ) -> Polyline:
        search = self.prepare(radius_m)
        if search is None:
            path = np.array([start, goal], float)
        else:
            costs = None if steps is None else np.exp(np.array(steps) * _COST_STEP)
            path = search.find(start, goal, costs)
        path.flags.writeable = False  # it is handed out again
        return path

    def _runs_of_bytes(self, path: bytes) -> list[ZoneRun]:
        return self._runs(np.frombuffer(path).reshape(-1, 2))

    def _runs(self, path: Polyline) -> list[ZoneRun]:
        lengths_m, zones = self.site.zones.along(path)
        marks_m, angles_rad = corners(path)
        run = lengths_m.cumsum()[:-1].searchsorted(marks_m)
        turned_rad = np.bincount(run, angles_rad, len(zones)).astype(float)
        return list(map(ZoneRun, lengths_m.tolist(), turned_rad.tolist(), zones))


def _is_same(a: GridMap | None, b: GridMap | None) -> bool:
    """A map that was read again is the same if it has the same walls in the same place."""
    if a is b or a is None or b is None:
        return a is b
    is_placed_alike = (a.resolution_m, a.origin, a.yaw_rad) == (b.resolution_m, b.origin, b.yaw_rad)
    return is_placed_alike and np.array_equal(a.blocked, b.blocked)
