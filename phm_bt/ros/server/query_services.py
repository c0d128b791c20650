"""The services of `reliability_server` that only ask, and change nothing."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from phm_bt_interfaces import srv

from phm_bt.health.reports import HealthQuery, HealthReport
from phm_bt.maintenance.due import what_is_due
from phm_bt.ros.messages import health_messages as plain
from phm_bt.ros.messages import priced_messages as priced
from phm_bt.ros.messages.packed_health import pack
from phm_bt.service.health_service import HealthService

Service = tuple[Any, str, Callable[[Any], Any]]


class Questions:
    def __init__(self, service: HealthService) -> None:
        self._service, self._prices = service, service.prices
        # Queries that share a snapshot share a report, and so a response.
        self._last_plain: tuple[HealthReport, Any] | None = None
        self._last_packed: tuple[HealthReport, Any] | None = None

    def lanes(self) -> list[list[Service]]:
        """Each list is to have a thread of its own, so that a long plan holds up no query."""
        return [
            [
                (srv.GetHealth, "~/get_health", self._get_health),
                (srv.QueryHealth, "~/query_health", self._query_health),
            ],
            [
                (srv.ScoreRoutes, "~/score_routes", self._score_routes),
                (srv.PriceRoutes, "~/price_routes", self._price_routes),
                (srv.GetDue, "~/get_due", self._get_due),
            ],
            [
                (srv.PlanRoute, "~/plan_route", self._plan_route),
                (srv.PricePlan, "~/price_plan", self._price_plan),
            ],
        ]

    def _get_health(self, request: Any) -> Any:
        query = HealthQuery(request.horizon_h, request.rul_level, request.conditions)
        report = self._service.state().report(query)
        if self._last_plain is None or self._last_plain[0] is not report:
            self._last_plain = report, srv.GetHealth.Response(health=plain.health_to_msg(report))
        return self._last_plain[1]

    def _query_health(self, request: Any) -> Any:
        renewed = tuple(request.renewed)
        query = HealthQuery(request.horizon_h, request.rul_level, request.conditions, renewed)
        report, last = self._service.state().report(query), self._last_packed
        if last and last[0] is report and last[1].labels_id == request.labels_id:
            return last[1]
        labels_id, labels, figures = pack(report)
        response = srv.QueryHealth.Response(labels_id=labels_id, figures=figures)
        if labels_id == request.labels_id:
            self._last_packed = report, response
        else:
            response.labels = labels
        return response

    def _score_routes(self, request: Any) -> Any:
        question = plain.score_from_request(request)
        forecasts = self._service.advisor.score(self._service.state(), question)
        return srv.ScoreRoutes.Response(forecasts=list(map(plain.forecast_to_msg, forecasts)))

    def _price_routes(self, request: Any) -> Any:
        question = priced.score_from_request(request)
        self._prices.note(question.prices)
        forecasts = self._service.advisor.score(self._service.state(), question)
        return priced.score_to_response(forecasts)

    def _get_due(self, request: Any) -> Any:
        query = self._prices.fill(priced.due_from_request(request))
        return priced.due_to_response(what_is_due(self._service.state(), query))

    def _plan_route(self, request: Any) -> Any:
        question = plain.plan_from_request(request)
        return plain.plan_to_response(self._service.advisor.plan(self._service.state(), question))

    def _price_plan(self, request: Any) -> Any:
        question = priced.plan_from_request(request)
        self._prices.note(question.prices)
        return priced.plan_to_response(self._service.advisor.plan(self._service.state(), question))
