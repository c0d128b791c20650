"""Plans that hold the paths which Nav2 would really drive."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future

import numpy as np

from phm_bt.errors import PhmError
from phm_bt.files.limits import MAX_LEGS, MAX_STOPS
from phm_bt.health.reports import CHARGE, Forecast, HealthQuery, HealthReport
from phm_bt.maintenance.reports import DueQuery, DueReport
from phm_bt.ros.nav2.client_goal import ClientGoal, GoalLeg, Waypoint
from phm_bt.ros.nav2.vias import Pose, apart_m, poses_along, vias
from phm_bt.routing.paths import length_m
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
from phm_bt.service.protocol import Health, RobotInfo
from phm_bt.tree.interfaces import TaskPlanRequest
from phm_bt.tree.replies import answer_to, started

FindPath = Callable[[Point, Point], Future[Polyline]]
_Places = tuple[Point, ...]  # the start of a leg, its vias and its end

_OTHER_WAY_M = 1.0
_FIRST_PLAN_S = 0.1  # after this, a goal of many poses does not wait for Nav2's further legs


@dataclasses.dataclass
class _Refinement:
    """The work on one plan. Options share their ways, so each of Nav2's answers is kept."""

    goal: ClientGoal | None
    weighs_detours: bool
    begun_s: float = dataclasses.field(default_factory=time.monotonic)
    found: dict[_Places, Polyline | RouteError] = dataclasses.field(default_factory=dict)


class PathRefiner:
    """The health service, with its plans put on the paths that Nav2 would really drive.

    The service proposes ways, Nav2 plans them and the direct one, and the service scores those.
    With no map the service proposes only straight lines, so the direct way alone is left. It does
    so too where its map has no way, since only Nav2 can tell where the robot may go.
    """

    def __init__(self, service: Health, find_path: FindPath) -> None:
        self._service, self._find_path = service, find_path

    def report(self, query: HealthQuery) -> Future[HealthReport]:
        return self._service.report(query)

    def due(self, query: DueQuery) -> Future[DueReport]:
        return self._service.due(query)

    def robot_info(self) -> Future[RobotInfo]:
        return self._service.robot_info()

    def score(self, request: ScoreRequest) -> Future[tuple[Forecast, ...]]:
        legs = (leg for route in request.routes for leg in route)
        if any(isinstance(leg, GoalLeg) and leg.goal.to_charger for leg in legs):
            return started(self._score_wear(request))
        return self._service.score(request)

    def plan(self, request: PlanRequest) -> Future[Plan]:
        request = dataclasses.replace(request, any_place=True)
        if request.renewed or request.charge is not None:  # no score can ask such a what-if
            return self._service.plan(request)
        goal = request.task.goal if isinstance(request, TaskPlanRequest) and request.task else None
        return started(self._plan(request, goal if isinstance(goal, ClientGoal) else None))

    async def _score_wear(self, request: ScoreRequest) -> tuple[Forecast, ...]:
        forecasts = await answer_to(self._service.score(request))
        return tuple(_without_charge(forecast, request) for forecast in forecasts)

    async def _plan(self, request: PlanRequest, goal: ClientGoal | None) -> Plan:
        poses = goal.poses_left if goal is not None else ()
        if len(poses) > MAX_STOPS:  # they leave no room for a detour, and a sample shows the way
            poses = tuple(poses[i] for i in np.linspace(0, len(poses) - 1, MAX_STOPS, dtype=int))
            request = dataclasses.replace(request, max_detour_ratio=1.0)
        if poses:
            request = dataclasses.replace(request, stops=tuple(pose.position for pose in poses))
        proposed: Sequence[Option] = (await answer_to(self._service.plan(request))).options
        search = _Refinement(goal, request.max_detour_ratio > 1.0)
        shortest = [option for option in proposed if option.route == proposed[0].route]
        direct: dict[tuple[float, int], Option] = {}
        for option in shortest:
            direct[_manner(option)] = await self._as_driven(option, search, steered=False)
        options = list(direct.values())
        detours = [option for option in proposed if option.route != proposed[0].route]
        if not detours and request.max_detour_ratio > 1.0 and _differ(shortest[0], options[0]):
            # The service saw nothing to avoid, but Nav2 does not go the way that it looked at.
            detours = [dataclasses.replace(option, route="safer") for option in shortest]
        for option in detours:
            try:
                detour = await self._as_driven(option, search, steered=True)
            except RouteError:
                continue
            if _length_m(detour) <= request.max_detour_ratio * _length_m(options[0]):
                options.append(detour)
        if goal is not None:
            options = _in_one_leg(options, poses, goal)
        return choose((await self._scored(options, request)), request.min_potc)

    async def _as_driven(self, option: Option, search: _Refinement, steered: bool) -> Option:
        """The option on Nav2's paths."""
        legs = []
        for leg in _legs(option):
            start, end = (tuple(point) for point in leg.path[[0, -1]].tolist())
            places = (start, *(vias(leg.path) if steered else ()), end)
            if places not in search.found:
                search.found[places] = await self._leg(places, leg.path, search, steered)
            if isinstance(path := search.found[places], RouteError):
                raise path
            legs.append(dataclasses.replace(leg, path=path))
        first = len(option.legs)
        return dataclasses.replace(option, legs=tuple(legs[:first]), later_legs=tuple(legs[first:]))

    async def _leg(
        self, places: _Places, proposed: Polyline, search: _Refinement, steered: bool
    ) -> Polyline | RouteError:
        """A client's own way is never refused here: its behaviour tree may find what we do not.

        The proposed path then stands in, until Nav2 drives and publishes the real one. It does
        so too where no detour is weighed, or a waiting client would sit through Nav2's plan twice.
        """
        goal = None if steered else search.goal
        if goal is not None and not goal.has_set_off:
            if places in goal.paths:
                return goal.paths[places]
            if not search.weighs_detours:
                return proposed
            if time.monotonic() - search.begun_s > _FIRST_PLAN_S and search.found:
                return goal.paths.setdefault(places, proposed)
        try:
            path = await self._through(places)
        except PhmError as error:
            if goal is not None:
                return proposed
            if isinstance(error, RouteError):
                return error
            raise
        if goal is not None and not goal.has_set_off and len(goal.paths) < MAX_LEGS:
            goal.paths[places] = path
        return path

    async def _through(self, places: _Places) -> Polyline:
        pieces, here = [np.array(places[:1])], places[0]
        for via in places[1:-1]:
            try:
                pieces.append(await answer_to(self._find_path(here, via)))
            except RouteError:  # something stands on it, but the way may still be open
                continue
            here = tuple(pieces[-1][-1].tolist())
        pieces.append(await answer_to(self._find_path(here, places[-1])))
        path = np.vstack([*pieces, places[-1]])  # a planner may stop a little short
        moves = np.diff(path[:-1], axis=0).any(axis=1)
        return np.asarray(path[np.concatenate([[True], moves, [True]])])

    async def _scored(self, options: Sequence[Option], request: PlanRequest) -> list[Option]:
        forecasts: list[Forecast] = []
        for batch in _batches(options):
            question = ScoreRequest(
                tuple(map(_legs, batch)),
                prices=request.prices,
                turn_s_per_rad=request.turn_s_per_rad,
            )
            forecasts += await answer_to(self.score(question))
        return [
            dataclasses.replace(option, forecast=forecast)
            for option, forecast in zip(options, forecasts, strict=True)
        ]


def _in_one_leg(options: Sequence[Option], poses: Sequence[Pose], goal: ClientGoal) -> list[Option]:
    """Joins each option's legs, as the robot does not stop at the poses that it passes through."""
    joined = []
    for option in options:
        path, last = np.vstack([leg.path for leg in option.legs]), option.legs[-1]
        detour = [] if option.route == options[0].route else _waypoints(option, poses)
        leg = GoalLeg(path, last.speed_mps, last.payload_kg, last.wait_s, goal=goal, detour=detour)
        joined.append(dataclasses.replace(option, legs=(leg,)))
    return joined


def _waypoints(option: Option, poses: Sequence[Pose]) -> list[Waypoint]:
    return [
        Waypoint(each, len(poses) - index)
        for index, (leg, pose) in enumerate(zip(option.legs, poses, strict=True))
        for each in poses_along(leg.path, pose.yaw_rad, pose.yaw_rad)
    ]


def _without_charge(forecast: Forecast, request: ScoreRequest) -> Forecast:
    """To stand still with a low battery is no safer than to try for the charger."""
    price_h = request.prices.breakdown_cost_h if request.prices else 0.0
    return dataclasses.replace(
        forecast,
        potc=1.0 - forecast.wear_risk,
        risk=forecast.wear_risk,
        energy_risk=0.0,
        cost_h=forecast.cost_h - price_h * (forecast.risk - forecast.wear_risk),
        top_part=forecast.wear_part,
        top_share=forecast.wear_share,
        unknown=tuple(name for name in forecast.unknown if name != CHARGE),
    )


def _legs(option: Option) -> tuple[Leg, ...]:
    return (*option.legs, *option.later_legs)


def _manner(option: Option) -> tuple[float, int]:
    return option.speed_mps, option.trips


def _length_m(option: Option) -> float:
    return math.fsum(length_m(leg.path) for leg in _legs(option))


def _differ(proposed: Option, direct: Option) -> bool:
    return any(
        vias(ours.path) and apart_m(ours.path, theirs.path) > _OTHER_WAY_M
        for ours, theirs in zip(proposed.legs, direct.legs, strict=True)
    )


def _batches(options: Sequence[Option]) -> Iterator[Sequence[Option]]:
    size = max(1, MAX_LEGS // max(len(_legs(option)) for option in options))
    return (options[start : start + size] for start in range(0, len(options), size))
