"""The questions that a tree puts to the health service, wherever that runs."""

from __future__ import annotations

from concurrent.futures import Future
from dataclasses import dataclass
from typing import Protocol

from phm_bt.health.reports import Forecast, HealthQuery, HealthReport
from phm_bt.maintenance.reports import DueQuery, DueReport
from phm_bt.routing.queries import Plan, PlanRequest, Point, ScoreRequest


@dataclass(frozen=True)
class RobotInfo:
    """What the service knows of the robot apart from its health."""

    position: Point | None  # where it was last placed on the map
    base: Point | None
    max_speed_mps: float
    map_frame: str = ""  # empty without ROS


class Health(Protocol):
    """The health service. No call blocks, and each future may fail with a PhmError."""

    def report(self, query: HealthQuery) -> Future[HealthReport]: ...

    def score(self, request: ScoreRequest) -> Future[tuple[Forecast, ...]]: ...

    def plan(self, request: PlanRequest) -> Future[Plan]: ...

    def due(self, query: DueQuery) -> Future[DueReport]: ...

    def robot_info(self) -> Future[RobotInfo]: ...
