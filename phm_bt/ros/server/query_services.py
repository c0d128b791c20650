"""The services of `reliability_server` that only ask, and change nothing."""

from __future__ import annotations

from typing import Any

from phm_bt_interfaces import srv

from phm_bt.health.reports import HealthReport
from phm_bt.ros.messages import due_messages, health_messages, route_messages
from phm_bt.service.health_service import HealthService


class QueryServices:
    """Each method takes the request of the service of its name, and gives the response."""

    def __init__(self, service: HealthService, map_frame: str) -> None:
        self._service, self._map_frame = service, map_frame
        self._last: tuple[HealthReport, Any] | None = None

    def get_health(self, request: Any) -> Any:
        report = self._service.report(health_messages.query_from_request(request))
        # Queries that share a snapshot share a report, and so a response.
        if self._last is None or self._last[0] is not report:
            health = health_messages.health_to_msg(report)
            self._last = report, srv.GetHealth.Response(health=health)
        return self._last[1]

    def score_routes(self, request: Any) -> Any:
        question = route_messages.score_from_request(request)
        forecasts = self._service.score(question)
        return route_messages.score_to_response(forecasts)

    def plan_route(self, request: Any) -> Any:
        question = route_messages.plan_from_request(request)
        plan = self._service.plan(question)
        return route_messages.plan_to_response(plan)

    def get_due(self, request: Any) -> Any:
        query = due_messages.due_from_request(request)
        return due_messages.due_to_response(self._service.due(query))

    def get_robot_info(self, _: Any) -> Any:
        info = self._service.robot_info()
        return srv.GetRobotInfo.Response(
            position=health_messages.flat(info.position or ()),
            base=health_messages.flat(info.base or ()),
            max_speed_mps=float(info.max_speed_mps),
            map_frame=self._map_frame,
        )
