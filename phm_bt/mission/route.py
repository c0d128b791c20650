"""A chosen plan, and how much of it is left to drive."""

from __future__ import annotations

import dataclasses
import math
from concurrent.futures import Future

import numpy as np

from phm_bt.health.reports import Forecast, Prices
from phm_bt.mission.progress import from_position, rest_of
from phm_bt.routing.paths import length_m, points_at
from phm_bt.routing.queries import Leg, Option, Polyline, PotcMethod, ScoreRequest
from phm_bt.tree.interfaces import Drive, DriveState, Robot
from phm_bt.tree.replies import Poller

Scoring = tuple[PotcMethod, float, float]  # the fields of a ScoreRequest after its routes
HAZARD: Scoring = ("hazard", ScoreRequest.mission_h, ScoreRequest.reference_m)

_ON_ROUTE_M = 1.5  # further than this from where it stopped, the robot has been moved
_SAME_WAY_M = 0.3


class Route:
    """The option that was chosen for a trip, and the drive along it."""

    def __init__(
        self, robot: Robot, option: Option, planned_s: float, turn_s_per_rad: float = 0.0
    ) -> None:
        self._robot = robot
        self._turn_s_per_rad = turn_s_per_rad
        self.option = option
        self.legs = list(option.legs)  # those of this trip that are not finished
        self.drive: Drive | None = None
        self.stale = False  # it no longer fits the limits in force, or the robot has left it
        self._feeds: dict[Scoring, Poller[tuple[Forecast, ...]]] = {}
        self.feed(HAZARD).seed((option.forecast,), planned_s)

    def feed(self, scoring: Scoring) -> Poller[tuple[Forecast, ...]]:
        """The forecast of what is left, shared by all who score it this way."""
        if scoring not in self._feeds:
            self._feeds[scoring] = Poller(lambda: self.score(scoring))
        return self._feeds[scoring]

    def ask_again(self) -> None:
        for feed in self._feeds.values():
            feed.ask_again()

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
        return math.dist(rest_of(self.legs[0].path, position)[0], position) <= _ON_ROUTE_M

    def set_off(self, yaw_rad: float | None = None) -> Drive:
        leg, position = self.legs[0], self._robot.navigator.position()
        if position is not None:
            leg = dataclasses.replace(leg, path=from_position(leg.path, position))
        self.drive = self._robot.navigator.drive(leg, yaw_rad)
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


def _samples(path: Polyline) -> Polyline:
    return points_at(path, np.linspace(0.0, length_m(path), 32))
