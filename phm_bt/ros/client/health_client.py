"""The health service as the tree sees it over ROS. No call blocks."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import Any, TypeVar

from phm_bt_interfaces import srv
from rclpy.node import Node

from phm_bt.errors import PhmError
from phm_bt.health.record.events import Entry, Event
from phm_bt.health.reports import Forecast, HealthQuery, HealthReport
from phm_bt.maintenance.reports import DueQuery, DueReport
from phm_bt.ros.messages import priced_messages as priced
from phm_bt.ros.messages.event_messages import entry_to_request, event_from_msg
from phm_bt.ros.messages.health_messages import raise_error
from phm_bt.ros.messages.packed_health import Labels
from phm_bt.ros.nodes import REQUESTS, steady_timer
from phm_bt.routing.queries import Plan, PlanRequest, ScoreRequest

T = TypeVar("T")

_SERVICES = {
    "query_health": srv.QueryHealth,
    "price_routes": srv.PriceRoutes,
    "price_plan": srv.PricePlan,
    "get_due": srv.GetDue,
    "record_maintenance": srv.RecordMaintenance,
    "report_failure": srv.ReportFailure,
    "record_event": srv.RecordEvent,
    "get_history": srv.GetHistory,
}
_WRITES = {"record_maintenance", "report_failure", "record_event"}  # which must not happen twice
# A question is asked again after this long, or after this many times what its last answer took.
_REPEAT_S, _SLOW_RATIO = 4.0, 3.0


class HealthClient:
    """Use it on the thread that spins the node. Cancel a future that you give up on."""

    def __init__(self, node: Node, server: str = "reliability_server") -> None:
        self._clients = {
            name: node.create_client(kind, f"{server}/{name}", qos_profile=REQUESTS)
            for name, kind in _SERVICES.items()
        }
        self._labels: Labels | None = None
        #: The calls that are neither answered nor cancelled.
        self.pending = 0
        self._repeats: dict[Future[Any], tuple[float, Callable[[], None]]] = {}
        self._took_s: dict[str, float] = {}
        steady_timer(node, 1.0, self._repeat_questions)

    @property
    def is_ready(self) -> bool:
        return all(client.service_is_ready() for client in self._clients.values())

    def report(self, query: HealthQuery) -> Future[HealthReport]:
        held = self._labels
        request = srv.QueryHealth.Request(
            horizon_h=float(query.horizon_h),
            rul_level=float(query.rul_level),
            conditions=query.conditions,
            renewed=query.renewed,
            labels_id=held.id if held else 0,
        )

        def read(reply: Any) -> HealthReport:
            labels = held
            if labels is None or labels.id != reply.labels_id:
                labels = self._labels = Labels(reply.labels_id, reply.labels)
            return labels.report(reply.figures)

        return self._ask("query_health", request, read)

    def score(self, request: ScoreRequest) -> Future[tuple[Forecast, ...]]:
        message = priced.score_to_request(request)
        return self._ask("price_routes", message, priced.score_from_response)

    def plan(self, request: PlanRequest) -> Future[Plan]:
        return self._ask("price_plan", priced.plan_to_request(request), priced.plan_from_response)

    def due(self, query: DueQuery) -> Future[DueReport]:
        return self._ask("get_due", priced.due_to_request(query), priced.due_from_response)

    def record(self, entry: Entry) -> Future[tuple[Event, ...]]:
        return self._ask("record_event", entry_to_request(entry), _events)

    def history(self, part: str = "", last: int = 100) -> Future[tuple[Event, ...]]:
        """The latest entries, oldest first. With no part, those of every part."""
        return self._ask("get_history", srv.GetHistory.Request(part=part, last=last), _events)

    def record_maintenance(self, parts: Iterable[str], note: str = "") -> Future[tuple[str, ...]]:
        request = srv.RecordMaintenance.Request(parts=list(parts), note=note)
        return self._ask("record_maintenance", request, lambda reply: tuple(reply.renewed))

    def report_failed(self, part: str) -> Future[None]:
        return self._ask("report_failure", srv.ReportFailure.Request(part=part), lambda _: None)

    def _ask(self, name: str, request: Any, read: Callable[[Any], T]) -> Future[T]:
        client = self._clients[name]
        future: Future[T] = Future()
        if not client.service_is_ready():
            future.set_exception(PhmError(f"the service {client.srv_name} is not there"))
            return future
        calls = []

        def send(wait_s: float) -> None:
            sent_s = time.monotonic()

            def answered(reply: Any) -> None:
                self._took_s[name] = time.monotonic() - sent_s
                if not future.done():
                    try:
                        raise_error(reply)
                        future.set_result(read(reply))
                    except PhmError as error:
                        future.set_exception(error)

            calls.append(client.call_async(request))
            # A done callback would wait for another turn of the executor.
            calls[-1].set_result = answered
            if name not in _WRITES:
                self._repeats[future] = sent_s + wait_s, lambda: send(2.0 * wait_s)

        def ended(_: Future[T]) -> None:
            self.pending -= 1
            self._repeats.pop(future, None)
            for call in calls:
                client.remove_pending_request(call)  # or a dead server's calls would pile up

        send(max(_REPEAT_S, _SLOW_RATIO * self._took_s.get(name, 0.0)))
        self.pending += 1
        future.add_done_callback(ended)
        return future

    def _repeat_questions(self) -> None:
        """DDS lists a crashed server for 20 s, and a question to it never reaches its successor."""
        for due_s, repeat in list(self._repeats.values()):
            if time.monotonic() >= due_s:
                repeat()


def _events(reply: Any) -> tuple[Event, ...]:
    return tuple(map(event_from_msg, reply.events))
