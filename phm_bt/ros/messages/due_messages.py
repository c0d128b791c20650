"""The question of which parts are due, and its answer, to and from ROS messages."""

from __future__ import annotations

from typing import Any

from phm_bt_interfaces import msg, srv

from phm_bt.health.reports import Prices
from phm_bt.maintenance.reports import DueQuery, DueReport, Inspection, PartDue
from phm_bt.ros.messages.health_messages import (
    field_names,
    from_msg,
    price_fields,
    prices_from_msg,
    to_msg,
)

_PART, _INSPECTION = field_names(PartDue), field_names(Inspection)
_REPORT = field_names(DueReport, "prices", "parts", "inspections")


def due_to_request(query: DueQuery) -> Any:
    return srv.GetDue.Request(
        ahead_h=float(query.ahead_h),
        retire_in_days=float(query.retire_in_days or 0.0),
        is_policy=query.is_policy,
        **price_fields(query.prices),
    )


def due_from_request(request: Any) -> DueQuery:
    days = request.retire_in_days or None
    return DueQuery(prices_from_msg(request), request.ahead_h, days, request.is_policy)


def due_to_response(report: DueReport) -> Any:
    return to_msg(
        srv.GetDue.Response,
        report,
        _REPORT,
        parts=[to_msg(msg.PartDue, part, _PART) for part in report.parts],
        inspections=[to_msg(msg.Inspection, each, _INSPECTION) for each in report.inspections],
        **price_fields(report.prices),
    )


def due_from_response(response: Any) -> DueReport:
    return from_msg(
        DueReport,
        response,
        _REPORT,
        prices=Prices(response.breakdown_cost_h, response.service_cost_h),
        parts=tuple(from_msg(PartDue, part, _PART) for part in response.parts),
        inspections=tuple(from_msg(Inspection, each, _INSPECTION) for each in response.inspections),
    )
