"""The fleet's figures in Prometheus's text format. A figure that is not known is left out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from phm_bt.console.link import Link, RobotSnapshot, task_risk
from phm_bt.console.status import TITLES, by_risk, requests_of, status_of

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_HOUR_S = 3600.0
# Each has the label `robot`, and some one more. Prometheus's rule is seconds for every time.
_GAUGES = {
    "status": ("state", "1 for the state that the robot is in, and 0 for the others."),
    "health_report_age_seconds": ("", "The time since the last new health report."),
    "unknown_readings": ("", "How many readings are missing. The figures then assume the worst."),
    "open_requests": ("", "How many requests the crew has not answered."),
    "task_risk_ratio": ("", "The chance of not finishing the task in hand."),
    "risk_next_hour_ratio": ("", "The chance of a breakdown in an hour of typical work."),
    "remaining_life_seconds": ("", "The typical work until reliability falls to 0.9."),
    "battery_charge_ratio": ("", "The battery's charge."),
    "next_service_seconds": ("", "The running time until the next service. +Inf means never."),
    "weakest_part": ("part", "1 for the part that has failed, or else has most of the risk."),
    "part_failed": ("part", "1 while the part counts as failed."),
    "part_risk_share_ratio": ("part", "The part's share of the robot's risk."),
    "part_due_seconds": ("part", "The running time until the part is due. +Inf means never."),
    "part_measured_wear_seconds": ("part", "The effective age that rests on readings."),
    "part_assumed_wear_seconds": ("part", "The effective age that rests on missing readings."),
    "part_signal": ("part", "The level of the part's condition signal, in its own unit."),
}


def metrics(links: Mapping[str, Link]) -> bytes:
    registry = CollectorRegistry()
    gauges = {
        name: Gauge(f"phm_bt_{name}", text, ["robot", *filter(None, [label])], registry=registry)
        for name, (label, text) in _GAUGES.items()
    }
    for robot, link in links.items():
        for name, label, value in _figures(link.cache.now()):
            if value is not None and not math.isnan(value):
                gauges[name].labels(robot, *filter(None, [label])).set(value)
    return generate_latest(registry)


def _figures(now: RobotSnapshot) -> Iterator[tuple[str, str, float | None]]:
    state = status_of(now).state
    yield from (("status", each, each == state) for each in TITLES)
    yield "health_report_age_seconds", "", now.report_age_s
    yield "task_risk_ratio", "", task_risk(now)
    if (requests := requests_of(now)) is not None:
        yield "open_requests", "", len(requests)
    if (report := now.typical) is not None:
        yield "unknown_readings", "", len(report.unknown)
        yield "risk_next_hour_ratio", "", report.risk
        yield "remaining_life_seconds", "", report.rul_hours * _HOUR_S
        yield "battery_charge_ratio", "", report.charge
        yield "weakest_part", by_risk(report)[0].name, 1.0
        for part in report.parts:
            yield "part_failed", part.name, part.failed
            yield "part_risk_share_ratio", part.name, part.risk_share
            yield "part_measured_wear_seconds", part.name, (part.age_h - part.assumed_h) * _HOUR_S
            yield "part_assumed_wear_seconds", part.name, part.assumed_h * _HOUR_S
            yield "part_signal", part.name, None if part.signal == "silent" else part.signal_value
    if now.due is not None:
        yield "next_service_seconds", "", min(part.due_in_h for part in now.due.parts) * _HOUR_S
        yield from (("part_due_seconds", p.name, p.due_in_h * _HOUR_S) for p in now.due.parts)
