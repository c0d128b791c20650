"""The health service inside the tree's own process."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from phm_bt import shipped
from phm_bt.errors import PhmError
from phm_bt.files.text import FilePath
from phm_bt.health.loader import load_model
from phm_bt.health.record.store import Store
from phm_bt.health.reports import Forecast, HealthQuery, HealthReport
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.maintenance.reports import DueQuery, DueReport
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.learning.kept_floor import KeptFloor
from phm_bt.routing.queries import Plan, PlanRequest, ScoreRequest
from phm_bt.routing.site import load_site
from phm_bt.service.health_service import HealthService
from phm_bt.service.protocol import RobotInfo

Q = TypeVar("Q")
T = TypeVar("T")


class EmbeddedHealth:
    """Queues questions, so that a tick never waits for a plan. Call `serve` between ticks."""

    def __init__(self, service: HealthService) -> None:
        self.service = service
        self._queue: deque[tuple[Future[Any], Callable[[Any], Any], Any]] = deque()

    @classmethod
    def load(cls, model: FilePath, site: FilePath | None = None) -> EmbeddedHealth:
        """A service that stores nothing. Give `service.monitor` the time and the readings."""
        robot = load_model(shipped.resolve("model", model))
        advisor = Advisor(load_site(site) if site else None)
        floor = KeptFloor(advisor, robot, half_life_h=0.0)
        return cls(HealthService(HealthMonitor(robot, floor.zone_at), advisor, floor, Store(None)))

    def report(self, query: HealthQuery) -> Future[HealthReport]:
        return self._ask(self.service.report, query)

    def score(self, request: ScoreRequest) -> Future[tuple[Forecast, ...]]:
        return self._ask(self.service.score, request)

    def plan(self, request: PlanRequest) -> Future[Plan]:
        return self._ask(self.service.plan, request)

    def due(self, query: DueQuery) -> Future[DueReport]:
        return self._ask(self.service.due, query)

    def robot_info(self) -> Future[RobotInfo]:
        return self._ask(lambda _: self.service.robot_info(), None)

    def serve(self) -> bool:
        """Answers what is queued. False if nothing was."""
        waiting = len(self._queue)
        for _ in range(waiting):
            future, answer, question = self._queue.popleft()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(answer(question))
                except PhmError as error:
                    future.set_exception(error)
        return bool(waiting)

    def _ask(self, answer: Callable[[Q], T], question: Q) -> Future[T]:
        future: Future[T] = Future()
        self._queue.append((future, answer, question))
        return future
