"""The health service as the tree sees it over ROS. No call blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import Any, TypeVar

from phm_bt_interfaces import srv
from rclpy.node import Node

from phm_bt.errors import PhmError
from phm_bt.health.reports import Forecast, HealthQuery, HealthReport
from phm_bt.ros import health_messages as convert
from phm_bt.ros.nodes import REQUESTS
from phm_bt.routing.queries import Plan, PlanRequest, ScoreRequest

T = TypeVar("T")

_SERVICES = {
    "get_health": srv.GetHealth,
    "score_routes": srv.ScoreRoutes,
    "plan_route": srv.PlanRoute,
    "record_maintenance": srv.RecordMaintenance,
    "report_failure": srv.ReportFailure,
}


class HealthClient:
    """Use it on the thread that spins the node. Cancel a future that you give up on."""

    def __init__(self, node: Node, server: str = "reliability_server") -> None:
        self._clients = {
            name: node.create_client(kind, f"{server}/{name}", qos_profile=REQUESTS)
            for name, kind in _SERVICES.items()
        }
        #: The calls that are neither answered nor cancelled.
        self.pending = 0

    @property
    def is_ready(self) -> bool:
        return all(client.service_is_ready() for client in self._clients.values())

    def report(self, query: HealthQuery) -> Future[HealthReport]:
        request = srv.GetHealth.Request(
            horizon_h=float(query.horizon_h),
            rul_level=float(query.rul_level),
            conditions=query.conditions,
        )
        return self._ask("get_health", request, lambda reply: convert.health_from_msg(reply.health))

    def score(self, request: ScoreRequest) -> Future[tuple[Forecast, ...]]:
        def read(reply: Any) -> tuple[Forecast, ...]:
            return tuple(map(convert.forecast_from_msg, reply.forecasts))

        return self._ask("score_routes", convert.score_to_request(request), read)

    def plan(self, request: PlanRequest) -> Future[Plan]:
        return self._ask("plan_route", convert.plan_to_request(request), convert.plan_from_response)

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
        call = client.call_async(request)
        self.pending += 1

        def answered(call: Any) -> None:
            if not future.done():
                try:
                    convert.raise_error(call.result())
                    future.set_result(read(call.result()))
                except PhmError as error:
                    future.set_exception(error)

        def ended(_: Future[T]) -> None:
            self.pending -= 1
            client.remove_pending_request(call)  # or a dead server's calls would pile up

        call.add_done_callback(answered)
        future.add_done_callback(ended)
        return future
