"""Answers route questions for one site: scores routes, and weighs route, speed and payload."""

from __future__ import annotations

import functools
import itertools
import math
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from phm_bt.errors import InputError
from phm_bt.files.limits import (
    MAX_FORECAST_TERMS,
    MAX_LEGS,
    MAX_PLAN_LEGS,
    MAX_ROUTE_ENDS,
    MAX_ROUTE_POINTS,
    MAX_SCORED_CROSSINGS,
    MAX_STOPS,
    MAX_STRETCHES,
    MAX_TRIPS,
)
from phm_bt.health.reports import Forecast, Journey, Stretch
from phm_bt.health.state import HealthState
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
from phm_bt.routing.site import Site
from phm_bt.routing.zones import Conditions

if TYPE_CHECKING:
    from phm_bt.routing.search import RouteSearch

_SPEEDS = 5
_CACHED = 4096
# Costs are rounded to steps of 4%, so that routes can be reused as the robot slowly wears.
_COST_STEP = 0.04
_COST_RANGE = 1e9
# Where the safest route is too long, these powers of its costs give ever shorter ones.
_SOFTENINGS = (1.0, 0.6, 0.35, 0.15)


class Advisor:
    """Safe to share between threads. With no map, every route is a straight line."""

    def __init__(self, site: Site | None = None) -> None:
        self.site = site or Site()
        self._lock = threading.Lock()
        self._searches: dict[float, RouteSearch] = {}
        self._route = functools.lru_cache(_CACHED)(self._find)
        self._short_lengths = functools.lru_cache(_CACHED)(self._lengths)
        self._felt: dict[tuple[int, tuple[str, ...]], Conditions] = {}

    def prepare(self, radius_m: float) -> RouteSearch | None:
        """Does the slow part of the first plan."""
        from phm_bt.routing.search import RouteSearch

        if self.site.map is None or radius_m in self._searches:
            return self._searches.get(radius_m)
        with self._lock:
            if radius_m not in self._searches:
                self._searches[radius_m] = RouteSearch(self.site.map, self.site.zones, radius_m)
            return self._searches[radius_m]

    def shortest(self, radius_m: float, start: Point, goal: Point) -> Polyline:
        return self._route(radius_m, start, goal, None)

    def score(self, state: HealthState, request: ScoreRequest) -> tuple[Forecast, ...]:
        legs = [leg for route in request.routes for leg in route]
        if max(len(legs), len(request.routes)) > MAX_LEGS:
            raise InputError(f"more than the limit of {MAX_LEGS:,} legs")
        if sum(len(leg.path) for leg in legs) > MAX_ROUTE_POINTS:
            raise InputError(f"more than the limit of {MAX_ROUTE_POINTS:,} route points")
        for leg in legs:
            check_path(leg.path)
            if not (0.0 < leg.speed_mps < math.inf and 0.0 <= leg.payload_kg < math.inf):
                raise InputError("a leg needs a speed above 0, and a payload of 0 or more")
        if request.method not in ("hazard", "report"):
            raise InputError(f"the method must be hazard or report, not {request.method!r}")
        if self.site.zones.crossed_over([leg.path for leg in legs], MAX_SCORED_CROSSINGS):
            cause = (
                f"the routes meet zone edges more than the limit of {MAX_SCORED_CROSSINGS:,} times"
            )
            raise InputError(cause)
        if self.site.map and self.site.base and state.model.battery:
            ends = {tuple(route[-1].path[-1]) for route in request.routes if route}
            if len(ends) > MAX_ROUTE_ENDS:
                raise InputError(
                    f"the routes end at more than the limit of {MAX_ROUTE_ENDS} places"
                )
        journeys = self._journeys(state, request.routes)
        if request.method == "report":
            return tuple(state.report_forecast(journeys, request.mission_h, request.reference_m))
        return tuple(state.forecast(journeys))

    def plan(self, state: HealthState, request: PlanRequest) -> Plan:
        _check(request)
        speeds, splits = _speeds(state, request), _splits(state, request)
        routes = 2 if request.max_detour_ratio > 1.0 else 1
        if len(request.stops) * sum(splits) * len(speeds) * routes > MAX_PLAN_LEGS:
            raise InputError(
                f"the options hold more than the limit of {MAX_PLAN_LEGS:,} legs; "
                "ask for fewer stops, trips or speeds"
            )
        # One trip's drives, and then the empty run back to its first stop.
        places = [request.start, *request.stops, *request.stops[:1] * (splits[-1] > 1)]
        ways = {"shortest": self._ways(state, places)}
        if request.max_detour_ratio > 1.0:
            loads_kg = _loads_kg(request, splits[0])
            ways |= self._safer(state, places, speeds[0], loads_kg, request.max_detour_ratio)
        drafts = [
            (route, speed_mps, trips, _legs(request, paths, speed_mps, trips))
            for trips in splits
            for speed_mps in speeds
            for route, paths in ways.items()
        ]
        forecasts = state.forecast(self._journeys(state, [legs for *_, legs in drafts]))
        stops = len(request.stops)
        options = [
            Option(route, mps, request.payload_kg / trips, trips, legs[:stops], legs[stops:], cast)
            for (route, mps, trips, legs), cast in zip(drafts, forecasts, strict=True)
        ]
        return choose(options, request.min_potc)

    def _ways(self, state: HealthState, places: Sequence[Point]) -> list[Polyline]:
        return [self.shortest(state.model.radius_m, *pair) for pair in itertools.pairwise(places)]

    def _safer(
        self,
        state: HealthState,
        places: Sequence[Point],
        speed_mps: float,
        loads_kg: Sequence[float],
        max_detour_ratio: float,
    ) -> dict[str, list[Polyline]]:
        """Searched at the first option's speed and payload; every option is then scored on it."""
        search, direct = self.prepare(state.model.radius_m), self._ways(state, places)
        if search is None or len(search.conditions) < 2:
            return {}
        zones = [self._feels(state, zone) for zone in search.conditions]
        logs = {}
        for load_kg in set(loads_kg):
            costs = state.risk_per_metre(zones, speed_mps, load_kg)
            costs = np.maximum(costs, max(costs.max() / _COST_RANGE, 1e-300))
            logs[load_kg] = np.log(costs / costs.min())
        longest_m = max_detour_ratio * sum(map(length_m, direct))
        for power in _SOFTENINGS:
            paths = [
                self._cheapest(state, pair, path, logs[load_kg] * power, search.conditions)
                for pair, path, load_kg in zip(
                    itertools.pairwise(places), direct, loads_kg, strict=False
                )
            ]
            if all(mine is theirs for mine, theirs in zip(paths, direct, strict=True)):
                break
            if sum(map(length_m, paths)) <= longest_m:
                return {"safest" if power == 1.0 else "safer": paths}
        return {}

    def _cheapest(
        self,
        state: HealthState,
        pair: tuple[Point, Point],
        direct: Polyline,
        log_costs: Polyline,
        conditions: Sequence[Conditions],
    ) -> Polyline:
        steps = tuple(np.rint(log_costs / _COST_STEP).astype(int).tolist())
        dear = {id(zone) for zone, step in zip(conditions, steps, strict=True) if step}
        if not any(id(zone) in dear for _, zone in self._lengths_m(direct)):
            return direct
        return self._route(state.model.radius_m, *pair, steps)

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

    def _journeys(self, state: HealthState, routes: Sequence[Sequence[Leg]]) -> list[Journey]:
        """Counts as it goes, since the cost of a forecast is a product of lawful sizes."""
        cut: dict[tuple[int, float, float], tuple[Stretch, ...]] = {}  # trips repeat their legs
        journeys: list[Journey] = []
        conditions: set[tuple[float, float, int]] = set()
        count = 0
        width = len(state.model.parts) + len(state.model.inputs) + len(routes)

        def counted(stretches: tuple[Stretch, ...]) -> tuple[Stretch, ...]:
            nonlocal count
            count += len(stretches)
            conditions.update((s.speed_mps, s.payload_kg, id(s.zone)) for s in stretches)
            if count > MAX_STRETCHES or len(conditions) * width > MAX_FORECAST_TERMS:
                raise InputError(
                    "the legs, with the zones on them, are past the limit of one forecast; "
                    "split the request"
                )
            return stretches

        for legs in routes:
            task: list[Stretch] = []
            for leg in legs:
                key = (id(leg.path), leg.speed_mps, leg.payload_kg)
                if key not in cut:
                    cut[key] = self._stretches(state, leg)
                task += counted(cut[key])
            journeys.append(Journey(tuple(task), counted(self._way_home(state, legs))))
        return journeys

    def _way_home(self, state: HealthState, legs: Sequence[Leg]) -> tuple[Stretch, ...]:
        if state.model.battery is None or self.site.base is None or not legs:
            return ()
        end = (float(legs[-1].path[-1, 0]), float(legs[-1].path[-1, 1]))
        try:
            home = self.shortest(state.model.radius_m, end, self.site.base)
        except RouteError:  # the way home is no part of the task, so a guess must serve
            home = np.array([end, self.site.base])
            home[1] += home[1] - home[0]
        return self._stretches(state, Leg(home, legs[-1].speed_mps))

    def _stretches(self, state: HealthState, leg: Leg) -> tuple[Stretch, ...]:
        return tuple(
            Stretch(distance_m, leg.speed_mps, leg.payload_kg, self._feels(state, zone))
            for distance_m, zone in self._lengths_m(leg.path)
        )

    def _lengths_m(self, path: Polyline) -> list[tuple[float, Conditions]]:
        if len(path) > 64:
            return self.site.zones.lengths_m(path)
        return self._short_lengths(np.asarray(path, float).tobytes())

    def _lengths(self, path: bytes) -> list[tuple[float, Conditions]]:
        return self.site.zones.lengths_m(np.frombuffer(path).reshape(-1, 2))

    def _feels(self, state: HealthState, zone: Conditions) -> Conditions:
        """The zone less what this model has no input for; `Site.unfelt` names those."""
        names = tuple(name for name in zone if name in state.model.inputs)
        if len(names) == len(zone):
            return zone
        return self._felt.setdefault((id(zone), names), {name: zone[name] for name in names})


def _check(request: PlanRequest) -> None:
    if not 1 <= len(request.stops) <= MAX_STOPS:
        raise InputError(f"a plan needs from 1 to {MAX_STOPS} stops")
    check_path(np.array([request.start, *request.stops], float))
    for name, holds, expected in (
        ("payload_kg", 0.0 <= request.payload_kg < math.inf, "0 or more"),
        ("carried_kg", 0.0 <= request.carried_kg < math.inf, "0 or more"),
        ("min_potc", 0.0 <= request.min_potc <= 1.0, "from 0 to 1"),
        ("max_speed_mps", request.max_speed_mps > 0.0, "above 0"),
        ("min_speed_mps", request.min_speed_mps > 0.0, "above 0"),
        ("max_payload_kg", request.max_payload_kg > 0.0, "above 0"),
        ("max_trips", 1 <= request.max_trips <= MAX_TRIPS, f"from 1 to {MAX_TRIPS}"),
        ("max_detour_ratio", request.max_detour_ratio >= 1.0, "1 or more"),
    ):
        if not holds:
            raise InputError(f"{name} must be {expected}, not {getattr(request, name)}")


def _speeds(state: HealthState, request: PlanRequest) -> list[float]:
    fastest = min(request.max_speed_mps, state.model.max_speed_mps)
    if request.min_speed_mps >= fastest:
        return [fastest]
    return [float(speed) for speed in np.linspace(fastest, request.min_speed_mps, _SPEEDS)]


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
    stops, share_kg = len(request.stops), request.payload_kg / trips
    loads_kg = _loads_kg(request, trips)
    legs = [Leg(paths[stop], speed_mps, loads_kg[stop]) for stop in range(stops)]
    for _ in range(trips - 1):
        legs.append(Leg(paths[stops], speed_mps))
        legs += [Leg(path, speed_mps, share_kg) for path in paths[1:stops]]
    return tuple(legs)
