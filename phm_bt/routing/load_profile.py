"""Turns legs into what a forecast takes: the stretches and pauses, zone by zone and in order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from phm_bt.errors import InputError
from phm_bt.files.limits import MAX_FORECAST_TERMS, MAX_STRETCHES
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import Journey, Pause, Stretch
from phm_bt.routing.queries import Leg, RouteError
from phm_bt.routing.route_cache import RouteCache

Steps = tuple[Stretch | Pause, ...]


def journeys(
    cache: RouteCache,
    model: RobotModel,
    routes: Sequence[Sequence[Leg]],
    turn_s_per_rad: float = 0.0,
) -> list[Journey]:
    """Counts as it goes, since the cost of a forecast is a product of lawful sizes."""
    cut: dict[tuple[int, float, float, float], Steps] = {}  # trips repeat their legs
    conditions: set[tuple[float, float, int]] = set()
    count = 0
    width = len(model.parts) + len(model.inputs) + len(routes)

    def counted(leg: Leg) -> Steps:
        nonlocal count
        key = (id(leg.path), leg.speed_mps, leg.payload_kg, leg.wait_s)
        if key not in cut:
            cut[key] = _steps(cache, model, leg, turn_s_per_rad)
            conditions.update((leg.speed_mps, leg.payload_kg, id(step.zone)) for step in cut[key])
        count += len(cut[key])
        if count > MAX_STRETCHES or len(conditions) * width > MAX_FORECAST_TERMS:
            raise InputError(
                "the legs, with the zones on them, are past the limit of one forecast; "
                "split the request"
            )
        return cut[key]

    # The list keeps each way home alive, for as long as its id is a key.
    homes = [_way_home(cache, model, legs) for legs in routes]
    return [
        Journey(tuple(step for leg in legs for step in counted(leg)), counted(home) if home else ())
        for legs, home in zip(routes, homes, strict=True)
    ]


def _steps(cache: RouteCache, model: RobotModel, leg: Leg, turn_s_per_rad: float) -> Steps:
    steps: list[Stretch | Pause] = []
    for run in cache.runs(leg.path):
        zone = cache.felt(run.zone, model.inputs)
        steps.append(Stretch(run.distance_m, leg.speed_mps, leg.payload_kg, zone))
        if turning_s := run.turned_rad * turn_s_per_rad:
            steps.append(Pause(turning_s, leg.payload_kg, zone))
    if leg.wait_s:
        steps.append(Pause(leg.wait_s, leg.payload_kg, steps[-1].zone))
    return tuple(steps)


def _way_home(cache: RouteCache, model: RobotModel, legs: Sequence[Leg]) -> Leg | None:
    base = cache.site.base
    if model.battery is None or base is None or not legs:
        return None
    end = (float(legs[-1].path[-1, 0]), float(legs[-1].path[-1, 1]))
    try:
        home = cache.shortest(model.radius_m, end, base)
    except RouteError:  # the way home is no part of the task, so a guess must serve
        home = np.array([end, base])
        home[1] += home[1] - home[0]
    return Leg(home, legs[-1].speed_mps)
