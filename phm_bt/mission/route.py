"""A chosen plan, and how much of it is left to drive."""

from __future__ import annotations

import dataclasses
import math
from concurrent.futures import Future

import numpy as np

from phm_bt.health.reports import Forecast, Prices
from phm_bt.routing.paths import length_m, points_at
from phm_bt.routing.queries import Leg, Option, Point, Polyline, PotcMethod, ScoreRequest
from phm_bt.tree.interfaces import Drive, DriveState, Robot
from phm_bt.tree.replies import Feed

Scoring = tuple[PotcMethod, float, float]  # the fields of a ScoreRequest after its routes
HAZARD: Scoring = ("hazard", ScoreRequest.mission_h, ScoreRequest.reference_m)

_ON_ROUTE_M = 1.5  # further than this from where it stopped, the robot has been moved
_SAME_WAY_M = 0.3


class Route:
    def __init__(
        self, robot: Robot, option: Option, planned_s: float, turn_s_per_rad: float = 0.0
    ) -> None:
        self._robot = robot
        self._turn_s_per_rad = turn_s_per_rad
        self.option = option
        self.legs = list(option.legs)  # those of this trip that are not finished
        self.drive: Drive | None = None
        self.stale = False  # it no longer fits the limits in force, or the robot has left it
        self._feeds: dict[Scoring, Feed[tuple[Forecast, ...]]] = {}
        self.feed(HAZARD).seed((option.forecast,), planned_s)

    def feed(self, scoring: Scoring) -> Feed[tuple[Forecast, ...]]:
        """The forecast of what is left, shared by all who score it this way."""
        if scoring not in self._feeds:
            self._feeds[scoring] = Feed(lambda: self.score(scoring))
        return self._feeds[scoring]

    def score(
        self, scoring: Scoring = HAZARD, prices: Prices | None = None, later_trips: bool = True
    ) -> Future[tuple[Forecast, ...]]:
        legs = (*self.remaining(), *(self.option.later_legs if later_trips else ()))
        request = ScoreRequest((legs,), *scoring, prices, self._turn_s_per_rad)
        return self._robot.health.score(request)

    def remaining(self) -> list[Leg]:
        """The rest of this trip, as the navigator now means to drive it."""
        if self.drive is not None and self.drive.state is DriveState.RUNNING:
            path = self.drive.remaining_path()
            if len(path):
                path = path if len(path) > 1 else np.vstack([path, path])
                return [dataclasses.replace(self.legs[0], path=path), *self.legs[1:]]
        return list(self.legs)

    def is_at_hand(self) -> bool:
        """Whether the robot can set off on it from where it stands."""
        position = self._robot.navigator.position()
        if self.stale or self.drive is not None or position is None or not self.legs:
            return not self.stale
        return _nearest(self.legs[0].path, position)[1] <= _ON_ROUTE_M

    def set_off(self, yaw_rad: float | None = None) -> Drive:
        path, position = self.legs[0].path, self._robot.navigator.position()
        if position is not None:
            path = np.vstack([position, path[_nearest(path, position)[0] + 1 :]])
        self.drive = self._robot.navigator.drive(path, yaw_rad)
        return self.drive

    def halt(self, drive: Drive) -> None:
        """Cancels that drive and no other, and remembers what was left of it."""
        if drive is self.drive:
            self.legs, self.drive = self.remaining(), None
        if drive.state is DriveState.RUNNING:
            drive.cancel()

    def arrive(self) -> None:
        del self.legs[0]
        self.drive = None

    def goes_the_way_of(self, option: Option) -> bool:
        return all(
            np.hypot(*(_samples(mine.path) - _samples(theirs.path)).T).max() <= _SAME_WAY_M
            for mine, theirs in zip(self.remaining(), option.legs, strict=False)
        )

    def close(self) -> None:
        for feed in self._feeds.values():
            feed.close()


def _nearest(path: Polyline, point: Point) -> tuple[int, float]:
    """The segment nearest to the point, and how far away it is."""
    if len(path) < 2:
        return -1, math.dist(path[0], point)
    steps, offsets = np.diff(path, axis=0), np.asarray(point) - path[:-1]
    along = (offsets * steps).sum(axis=1) / np.maximum((steps * steps).sum(axis=1), 1e-12)
    gaps_m = np.hypot(*(offsets - along.clip(0.0, 1.0)[:, None] * steps).T)
    return int(gaps_m.argmin()), float(gaps_m.min())


def _samples(path: Polyline) -> Polyline:
    return points_at(path, np.linspace(0.0, length_m(path), 32))
