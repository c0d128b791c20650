"""The health service inside the tree's own process."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any, TypeVar

from phm_bt.errors import PhmError
from phm_bt.health.reports import Forecast, HealthQuery, HealthReport
from phm_bt.maintenance.due import what_is_due
from phm_bt.maintenance.reports import DueQuery, DueReport, LatestPrices
from phm_bt.routing.queries import Plan, PlanRequest, ScoreRequest

if TYPE_CHECKING:
    from phm_bt.health.state import HealthState
    from phm_bt.health.wear.monitor import HealthMonitor
    from phm_bt.routing.advisor import Advisor

T = TypeVar("T")


class EmbeddedHealth:
    """Queues questions, so that a tick never waits for a plan. Call `serve` between ticks."""

    def __init__(self, monitor: HealthMonitor, advisor: Advisor) -> None:
        self._monitor, self._advisor = monitor, advisor
        self._prices = LatestPrices()
        self._queue: deque[tuple[Future[Any], Callable[[HealthState], Any]]] = deque()

    def report(self, query: HealthQuery) -> Future[HealthReport]:
        return self._ask(lambda state: state.report(query))

    def score(self, request: ScoreRequest) -> Future[tuple[Forecast, ...]]:
        self._prices.note(request.prices)
        return self._ask(lambda state: self._advisor.score(state, request))

    def plan(self, request: PlanRequest) -> Future[Plan]:
        self._prices.note(request.prices)
        return self._ask(lambda state: self._advisor.plan(state, request))

    def due(self, query: DueQuery) -> Future[DueReport]:
        priced = self._prices.fill(query)
        return self._ask(lambda state: what_is_due(state, priced))

    def serve(self) -> bool:
        """Answers what is queued, from one snapshot of the robot's health. False if nothing was."""
        if not self._queue:
            return False
        state = self._monitor.state()
        for _ in range(len(self._queue)):
            future, answer = self._queue.popleft()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(answer(state))
                except PhmError as error:
                    future.set_exception(error)
        return True

    def _ask(self, answer: Callable[[HealthState], T]) -> Future[T]:
        future: Future[T] = Future()
        self._queue.append((future, answer))
        return future
