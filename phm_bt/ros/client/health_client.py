"""A client of `reliability_server`, for any node and any executor. No call blocks."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from typing import Any, TypeVar

from phm_bt_interfaces import srv
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node

from phm_bt.errors import PhmError
from phm_bt.health.record.events import Entry, Event
from phm_bt.health.reports import Forecast, HealthQuery, HealthReport
from phm_bt.maintenance.reports import DueQuery, DueReport
from phm_bt.ros.messages import due_messages, route_messages
from phm_bt.ros.messages.event_messages import entry_to_request, event_from_msg
from phm_bt.ros.messages.health_messages import health_from_msg, query_to_request, raise_error
from phm_bt.ros.nodes import REQUESTS, steady_timer
from phm_bt.routing.queries import Plan, PlanRequest, ScoreRequest
from phm_bt.service.protocol import RobotInfo

T = TypeVar("T")

_SERVICES = {
    "get_health": srv.GetHealth,
    "score_routes": srv.ScoreRoutes,
    "plan_route": srv.PlanRoute,
    "get_due": srv.GetDue,
    "get_robot_info": srv.GetRobotInfo,
    "record_event": srv.RecordEvent,
    "get_history": srv.GetHistory,
}
_WRITES = {"record_event"}  # which must not happen twice
# A question is asked again after this long, or after this many times what its last answer took.
_REPEAT_S, _SLOW_RATIO = 4.0, 3.0


class HealthClient:
    """Asks the health service. Each answer is a `concurrent.futures.Future`.

    Any thread may call it. Answers come while the node is spun, on the executor's thread. Cancel a
    future that you give up on.
    """

    def __init__(self, node: Node, server: str = "reliability_server") -> None:
        # With a group of their own, answers also come while one of the node's callbacks waits.
        group = MutuallyExclusiveCallbackGroup()
        self._clients = {
            name: node.create_client(
                kind, f"{server}/{name}", qos_profile=REQUESTS, callback_group=group
            )
            for name, kind in _SERVICES.items()
        }
        self._lock = threading.Lock()
        #: For each open call, when it is to be sent again, and how.
        self._open: dict[Future[Any], tuple[float, Callable[[], None]]] = {}
        self._took_s: dict[str, float] = {}
        steady_timer(node, 1.0, self._repeat_questions, group)

    @property
    def is_ready(self) -> bool:
        return all(client.service_is_ready() for client in self._clients.values())

    @property
    def pending(self) -> int:
        """The number of calls that are neither answered nor cancelled."""
        return len(self._open)

    def report(self, query: HealthQuery) -> Future[HealthReport]:
        request = query_to_request(query)
        return self._ask("get_health", request, lambda reply: health_from_msg(reply.health))

    def score(self, request: ScoreRequest) -> Future[tuple[Forecast, ...]]:
        message = route_messages.score_to_request(request)
        return self._ask("score_routes", message, route_messages.score_from_response)

    def plan(self, request: PlanRequest) -> Future[Plan]:
        message = route_messages.plan_to_request(request)
        return self._ask("plan_route", message, route_messages.plan_from_response)

    def due(self, query: DueQuery) -> Future[DueReport]:
        request = due_messages.due_to_request(query)
        return self._ask("get_due", request, due_messages.due_from_response)

    def robot_info(self) -> Future[RobotInfo]:
        return self._ask("get_robot_info", srv.GetRobotInfo.Request(), _robot_info)

    def record(self, entry: Entry) -> Future[tuple[Event, ...]]:
        return self._ask("record_event", entry_to_request(entry), _events)

    def history(self, part: str = "", last: int = 100) -> Future[tuple[Event, ...]]:
        """The latest entries, oldest first. With no part, those of every part."""
        return self._ask("get_history", srv.GetHistory.Request(part=part, last=last), _events)

    def _ask(self, name: str, request: Any, read: Callable[[Any], T]) -> Future[T]:
        client = self._clients[name]
        future: Future[T] = Future()
        if not client.service_is_ready():
            future.set_exception(PhmError(f"the service {client.srv_name} is not there"))
            return future
        calls = []

        def send(wait_s: float) -> None:
            sent_s = time.monotonic()

            def answered(call: Any) -> None:
                self._took_s[name] = time.monotonic() - sent_s
                with contextlib.suppress(InvalidStateError):  # cancelled, or answered before
                    try:
                        raise_error(call.result())
                        future.set_result(read(call.result()))
                    except Exception as error:  # it belongs to the caller, not to the executor
                        future.set_exception(error)

            with self._lock:
                if future.done():
                    return
                calls.append(call := client.call_async(request))
                self._open[future] = sent_s + wait_s, lambda: send(2.0 * wait_s)
            call.add_done_callback(answered)

        def ended(_: Future[T]) -> None:
            with self._lock:
                del self._open[future]
                for call in calls:
                    client.remove_pending_request(call)  # or a dead server's calls would pile up

        future.add_done_callback(ended)
        slow_s = _SLOW_RATIO * self._took_s.get(name, 0.0)
        send(math.inf if name in _WRITES else max(_REPEAT_S, slow_s))
        return future

    def _repeat_questions(self) -> None:
        """Sends again what is overdue. DDS lists a crashed server for 20 s, and loses its calls."""
        for due_s, repeat in self._open.copy().values():
            if time.monotonic() >= due_s:
                repeat()


def _events(reply: Any) -> tuple[Event, ...]:
    return tuple(map(event_from_msg, reply.events))


def _robot_info(reply: Any) -> RobotInfo:
    position, base = ((each[0], each[1]) if each else None for each in (reply.position, reply.base))
    return RobotInfo(position, base, reply.max_speed_mps, reply.map_frame)
