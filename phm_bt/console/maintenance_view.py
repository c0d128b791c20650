"""The Maintenance view: what is asked for, what is due, the signals and the history."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from markupsafe import Markup

from phm_bt import wording
from phm_bt.console.chart import fitting_size, signal_chart
from phm_bt.console.link import Record, RobotSnapshot
from phm_bt.console.markup import render
from phm_bt.console.status import requests_of
from phm_bt.files.export import csv_bytes
from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Event
from phm_bt.maintenance.reports import DueReport, in_order

LISTED_EVENTS = 200

_MAX_ROWS = 200
_MAX_CHARTS = 24
_LONGEST_DAYS = 36_500.0
_BASES = {
    "failed": "it has failed",
    "age": "its age",
    "signal": "its signal",
    "interval": "its service interval",
    "constant_rate": "it does not wear out",
    "redundant": "it has a spare",
    "run_to_failure": "early service does not pay",
    "retiring": "the robot retires first",
}
_FINAL = (kinds.UNDO, kinds.RENAME, kinds.LOSS)


def maintenance(
    now: RobotSnapshot, signals: Mapping[str, Record], events: Sequence[Event] | str, width_px: int
) -> Markup:
    """The maintenance page. `events` is the history, or why there is none."""
    report, due = now.typical, now.due
    health = {part.name: part for part in report.parts} if report else {}
    parts = [part for part in due.parts if part.name in health] if due else []
    parts.sort(key=lambda part: (*in_order(part), -part.hazard_per_hour))
    place = {part.name: number for number, part in enumerate(parts)}
    drawn = [name for name, view in signals.items() if view["part"] in place]
    drawn.sort(
        key=lambda n: (signals[n]["status"] in ("quiet", "waiting"), place[signals[n]["part"]])
    )
    size = fitting_size(width_px)
    return render(
        "maintenance.html",
        report=report,
        due=due if parts else None,
        next_service=next_service(due),
        due_in=due_in,
        bases=_BASES,
        is_unpriced=now.status is not None and now.status.prices is None,
        requests=requests_of(now),
        parts=[(part, health[part.name]) for part in parts[:_MAX_ROWS]],
        unlisted=max(0, len(parts) - _MAX_ROWS),
        assumed=max(health.values(), key=lambda part: part.assumed_h, default=None),
        charts=[(n, signals[n], signal_chart(signals[n], size)) for n in drawn[:_MAX_CHARTS]],
        undrawn=max(0, len(drawn) - _MAX_CHARTS),
        no_history=events if isinstance(events, str) else "",
        entries=[] if isinstance(events, str) else _entries(events),
        final=_FINAL,
        is_cut=len(events) >= LISTED_EVENTS,
    )


def next_service(due: DueReport | None) -> tuple[str, str]:
    """When the next service is, and for which parts."""
    if due is None:
        return "unknown", ""
    if not due.visits:
        return "none", "No part is worth replacing before it fails."
    visit = due.visits[0]
    return due_in(visit.in_h, visit.in_days), ", ".join(visit.parts)


def due_in(running_h: float, days: float) -> str:
    if running_h == 0.0 or math.isinf(running_h):
        return "never" if running_h else "now"
    calendar = ""
    if days < _LONGEST_DAYS:
        calendar = f", by {(datetime.now() + timedelta(days=days)).date().isoformat()}"
    return f"in {wording.hours(running_h)}{calendar}"


def history_csv(events: Sequence[Event]) -> str:
    def row(event: Event) -> dict[str, object]:
        time = datetime.fromtimestamp(event.unix_time_s).astimezone().isoformat(timespec="seconds")
        return {"time": time, **event.summary()}

    return csv_bytes([row(event) for event in events]).decode()


def _entries(events: Sequence[Event]) -> list[list[Event]]:
    """The history's rows, the latest first, each with its parts together."""
    return [list(own) for _, own in itertools.groupby(events, lambda event: event.number)][::-1]
