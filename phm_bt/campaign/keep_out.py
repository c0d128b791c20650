"""The routes of a plant that has walled off its drawn zones."""

from __future__ import annotations

import functools

import numpy as np

from phm_bt.routing.advisor import Advisor
from phm_bt.routing.queries import Point, Polyline
from phm_bt.routing.route_cache import RouteCache
from phm_bt.routing.site import Site

# A metre in a zone counts as this many, so that a station inside one can still be reached.
_WALL_COST = 1e4


class KeepOutAdvisor(Advisor):
    """An advisor whose shortest way keeps the robot's centre out of zones, like Nav2's filter."""

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._cache = _WalledRoutes(site)


class _WalledRoutes(RouteCache):
    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._way_round = functools.lru_cache(4096)(self._find_way_round)

    def shortest(self, radius_m: float, start: Point, goal: Point) -> Polyline:
        return self._way_round(radius_m, start, goal)

    def _find_way_round(self, radius_m: float, start: Point, goal: Point) -> Polyline:
        search = self.prepare(radius_m)
        if search is None or not any(search.conditions):
            return super().shortest(radius_m, start, goal)
        costs = np.array([_WALL_COST if zone else 1.0 for zone in search.conditions])
        return search.find(start, goal, costs)
