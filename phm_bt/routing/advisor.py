"""Answers route questions for one site: scores routes, and weighs route, speed and payload."""

from __future__ import annotations

import copy
import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from phm_bt.errors import InputError
from phm_bt.files.limits import (
    MAX_LEGS,
    MAX_PLAN_LEGS,
    MAX_ROUTE_ENDS,
    MAX_ROUTE_POINTS,
    MAX_SCORED_CROSSINGS,
    MAX_STOPS,
    MAX_TRIPS,
)
from phm_bt.health.forecast.potc import WearCosts, risk_per_metre
from phm_bt.health.reports import Forecast, Prices
from phm_bt.health.state import HealthState
from phm_bt.maintenance.policy import policy
from phm_bt.routing.load_profile import journeys
from phm_bt.routing.paths import check_path, length_m
from phm_bt.routing.queries import (
    Leg,
    Option,
    Plan,
    PlanRequest,
    Point,
    Polyline,
    RouteError,
    ScoreRequest,
    choose,
)
from phm_bt.routing.route_cache import RouteCache
from phm_bt.routing.site import Site

if TYPE_CHECKING:
    from phm_bt.routing.search import RouteSearch

_SPEEDS = 5
_COST_RANGE = 1e9
# Where the best route is too long, these powers of its costs give ever shorter ones.
_SOFTENINGS = (1.0, 0.6, 0.35, 0.15)


class Advisor:
    """Safe to share between threads. With no map, every route is a straight line."""

    def __init__(self, site: Site | None = None, *, repeats: bool = False) -> None:
        """`repeats` suits the same few trips, asked for over and over. It slows a new trip."""
        self._cache = RouteCache(site or Site(), repeats=repeats)

    @property
    def site(self) -> Site:
        return self._cache.site

    def use_site(self, site: Site) -> None:
        """Returns at once. A question that is under way finishes on the site that it began with.

        While the map stays the same, shortest routes are kept. The first plan that needs it, or
        `prepare`, brings the search up to date where the zones have changed.
        """
        if site is not self.site:
            self._cache = RouteCache(site, self._cache)

    def on_site(self, site: Site) -> Advisor:
        """Another advisor, which takes over what still holds of this one's work."""
        other = copy.copy(self)
        other.use_site(site)
        return other

    def prepare(self, radius_m: float) -> RouteSearch | None:
        """Does the slow part of the first plan."""
        return self._cache.prepare(radius_m)

    def shortest(self, radius_m: float, start: Point, goal: Point) -> Polyline:
        return self._cache.shortest(radius_m, start, goal)

    def score(self, state: HealthState, request: ScoreRequest) -> tuple[Forecast, ...]:
        cache = self._cache
        _check_score(cache.site, state, request)
        steps = journeys(cache, state.model, request.routes, request.turn_s_per_rad)
        if request.method == "hazard":
            return tuple(state.forecast(steps, _wear_costs(state, request.prices)))
        forecasts = state.report_forecast(steps, request.mission_h, request.reference_m)
        return tuple(_at_face_value(forecast, request.prices) for forecast in forecasts)

    def plan(self, state: HealthState, request: PlanRequest) -> Plan:
        _check_plan(request)
        if request.renewed:
            state = state.renewed(request.renewed)
        if request.charge is not None:
            state = state.charged(request.charge)
        return _Planner(self._cache, state, request).plan()


class _Planner:
    """Weighs the options of one request."""

    def __init__(self, cache: RouteCache, state: HealthState, request: PlanRequest) -> None:
        self._cache, self._state, self._request = cache, state, request
        self._speeds, self._splits = _speeds(state, request), _splits(state, request)
        routes = 1 if request.max_detour_ratio == 1.0 else 3 if request.prices else 2
        if len(request.stops) * sum(self._splits) * len(self._speeds) * routes > MAX_PLAN_LEGS:
            raise InputError(
                f"the options hold more than the limit of {MAX_PLAN_LEGS:,} legs; "
                "ask for fewer stops, trips or speeds"
            )
        self._costs = _wear_costs(state, request.prices)
        # One trip's drives, and then the empty run back to its first stop.
        places = [request.start, *request.stops, *request.stops[:1] * (self._splits[-1] > 1)]
        self._unmapped: set[int] = set()  # the ids of the straight lines that stand in for routes
        self._direct = [self._shortest(*pair) for pair in itertools.pairwise(places)]

    def plan(self) -> Plan:
        min_potc = self._request.min_potc
        options = self._options({"shortest": self._direct, **self._detour(self._costs)})
        # Where the cheapest option of all is safe enough, no safer route could be chosen.
        if self._costs is not None and choose(options, 0.0).chosen.forecast.risk > 1.0 - min_potc:
            options += self._options(self._detour(None))
        return choose(options, min_potc)

    def _options(self, routes: dict[str, list[Polyline]]) -> list[Option]:
        request, stops = self._request, len(self._request.stops)
        drafts = [
            (route, speed_mps, trips, _legs(request, paths, speed_mps, trips))
            for trips in self._splits
            for speed_mps in self._speeds
            for route, paths in routes.items()
        ]
        all_legs = [legs for *_, legs in drafts]
        steps = journeys(self._cache, self._state.model, all_legs, request.turn_s_per_rad)
        forecasts = self._state.forecast(steps, self._costs)
        return [
            Option(route, mps, request.payload_kg / trips, trips, legs[:stops], legs[stops:], cast)
            for (route, mps, trips, legs), cast in zip(drafts, forecasts, strict=True)
        ]

    def _shortest(self, start: Point, goal: Point) -> Polyline:
        try:
            return self._cache.shortest(self._state.model.radius_m, start, goal)
        except RouteError:
            if not self._request.any_place:
                raise
        line = np.array([start, goal], float)
        self._unmapped.add(id(line))
        return line

    def _detour(self, costs: WearCosts | None) -> dict[str, list[Polyline]]:
        """The cheapest route or, without costs, the safest, where that is not the shortest.

        It is searched at the first option's speed and payload. Every option is then scored on it.
        """
        cache, model, request = self._cache, self._state.model, self._request
        may_pay = request.max_detour_ratio > 1.0 and cache.site.zones.zones
        search = cache.prepare(model.radius_m) if may_pay else None
        if search is None or len(search.conditions) < 2:
            return {}
        zones = [cache.felt(zone, model.inputs) for zone in search.conditions]
        loads_kg, logs = _loads_kg(request, self._splits[0]), {}
        for load_kg in set(loads_kg[: len(self._direct)]):
            metre = risk_per_metre(self._state, zones, self._speeds[0], load_kg, costs)
            metre = np.maximum(metre, max(metre.max() / _COST_RANGE, 1e-300))
            logs[load_kg] = np.log(metre / metre.min())
        longest_m = request.max_detour_ratio * sum(map(length_m, self._direct))
        best, softened = ("safest", "safer") if costs is None else ("cheapest", "cheaper")
        for power in _SOFTENINGS:
            paths = [
                path
                if id(path) in self._unmapped
                else cache.cheapest(model.radius_m, path, logs[load_kg] * power)
                for path, load_kg in zip(self._direct, loads_kg, strict=False)
            ]
            if all(map(np.array_equal, paths, self._direct)):
                break
            if sum(map(length_m, paths)) <= longest_m:
                return {best if power == 1.0 else softened: paths}
        return {}


def _wear_costs(state: HealthState, prices: Prices | None) -> WearCosts | None:
    return None if prices is None else policy(state.model, prices).wear_costs


def _at_face_value(forecast: Forecast, prices: Prices | None) -> Forecast:
    """The PHM report's rule knows no wear, so its price has only the hours and the risk."""
    if prices is None:
        return forecast
    cost_h = forecast.duration_s / 3600.0 + prices.breakdown_cost_h * forecast.risk
    return dataclasses.replace(forecast, cost_h=cost_h, life_cost_h=0.0)


def _check_score(site: Site, state: HealthState, request: ScoreRequest) -> None:
    legs = [leg for route in request.routes for leg in route]
    if max(len(legs), len(request.routes)) > MAX_LEGS:
        raise InputError(f"more than the limit of {MAX_LEGS:,} legs")
    if sum(len(leg.path) for leg in legs) > MAX_ROUTE_POINTS:
        raise InputError(f"more than the limit of {MAX_ROUTE_POINTS:,} route points")
    for leg in legs:
        check_path(leg.path)
        if not (0.0 < leg.speed_mps < math.inf and 0.0 <= leg.payload_kg < math.inf):
            raise InputError("a leg needs a speed above 0, and a payload of 0 or more")
        if not 0.0 <= leg.wait_s < math.inf:
            raise InputError(f"a leg's wait_s must be 0 or more, not {leg.wait_s}")
    if not 0.0 <= request.turn_s_per_rad < math.inf:
        raise InputError(f"turn_s_per_rad must be 0 or more, not {request.turn_s_per_rad}")
    if request.method not in ("hazard", "report"):
        raise InputError(f"the method must be hazard or report, not {request.method!r}")
    if site.zones.crossed_over([leg.path for leg in legs], MAX_SCORED_CROSSINGS):
        cause = f"the routes meet zone edges more than the limit of {MAX_SCORED_CROSSINGS:,} times"
        raise InputError(cause)
    if site.map and site.base and state.model.battery:
        ends = {tuple(route[-1].path[-1]) for route in request.routes if route}
        if len(ends) > MAX_ROUTE_ENDS:
            raise InputError(f"the routes end at more than the limit of {MAX_ROUTE_ENDS} places")


def _check_plan(request: PlanRequest) -> None:
    if not 1 <= len(request.stops) <= MAX_STOPS:
        raise InputError(f"a plan needs from 1 to {MAX_STOPS} stops")
    check_path(np.array([request.start, *request.stops], float))
    for name, holds, expected in (
        ("payload_kg", 0.0 <= request.payload_kg < math.inf, "0 or more"),
        ("carried_kg", 0.0 <= request.carried_kg < math.inf, "0 or more"),
        ("min_potc", 0.0 <= request.min_potc <= 1.0, "from 0 to 1"),
        ("max_speed_mps", request.max_speed_mps > 0.0, "above 0"),
        ("min_speed_mps", request.min_speed_mps > 0.0, "above 0"),
        ("min_speed_share", 0.0 < request.min_speed_share <= 1.0, "above 0 and at most 1"),
        ("max_payload_kg", request.max_payload_kg > 0.0, "above 0"),
        ("max_trips", 1 <= request.max_trips <= MAX_TRIPS, f"from 1 to {MAX_TRIPS}"),
        ("max_detour_ratio", request.max_detour_ratio >= 1.0, "1 or more"),
        ("handling_s", 0.0 <= request.handling_s < math.inf, "0 or more"),
        ("wait_s", 0.0 <= request.wait_s < math.inf, "0 or more"),
        ("turn_s_per_rad", 0.0 <= request.turn_s_per_rad < math.inf, "0 or more"),
        ("charge", request.charge is None or 0.0 <= request.charge <= 1.0, "from 0 to 1"),
    ):
        if not holds:
            raise InputError(f"{name} must be {expected}, not {getattr(request, name)}")


def _speeds(state: HealthState, request: PlanRequest) -> list[float]:
    fastest = min(request.max_speed_mps, state.model.max_speed_mps)
    slowest = min(request.min_speed_mps, request.min_speed_share * fastest)
    if slowest >= fastest:
        return [fastest]
    return [float(speed) for speed in np.linspace(fastest, slowest, _SPEEDS)]


def _splits(state: HealthState, request: PlanRequest) -> range:
    """The numbers of trips to weigh."""
    if request.payload_kg == 0.0 or len(request.stops) < 2:
        return range(1, 2)
    loads = request.payload_kg / min(request.max_payload_kg, state.model.max_payload_kg)
    if loads > MAX_TRIPS:
        raise InputError(f"{request.payload_kg:g} kg needs more than {MAX_TRIPS} trips")
    fewest = max(1, math.ceil(loads - 1e-9))
    return range(fewest, max(fewest, request.max_trips) + 1)


def _loads_kg(request: PlanRequest, trips: int) -> list[float]:
    """On the way to each stop, and on the run back."""
    loaded_kg = request.carried_kg + request.payload_kg / trips
    return [request.carried_kg, *[loaded_kg] * (len(request.stops) - 1), 0.0]


def _legs(
    request: PlanRequest, paths: Sequence[Polyline], speed_mps: float, trips: int
) -> tuple[Leg, ...]:
    """Each leg's wait holds the loading and unloading at its end."""
    stops, share_kg = len(request.stops), request.payload_kg / trips
    waits_s = [request.wait_s] * stops
    waits_s[0] += request.handling_s * (share_kg > 0.0)
    waits_s[-1] += request.handling_s * (share_kg + request.carried_kg > 0.0)
    speeds_mps = itertools.repeat(speed_mps)
    legs = list(map(Leg, paths, speeds_mps, _loads_kg(request, trips), waits_s))
    for _ in range(trips - 1):
        again = [paths[stops], *paths[1:stops]]
        legs += map(Leg, again, speeds_mps, [0.0, *[share_kg] * (stops - 1)], waits_s)
    return tuple(legs)
