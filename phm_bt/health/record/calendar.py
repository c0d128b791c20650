"""Wall time beside a live monitor: which of it has been counted, and when the robot was off."""

from __future__ import annotations

import dataclasses
from typing import Any

from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Event
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.spans import EARLIEST_DATE_S, Span
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.wording import hours

#: The first and the last date between which parts on the calendar have been aged.
SLOT = "calendar"
# A longer step of the wall clock means that the robot was off or asleep.
_LONGEST_STEP_S = 600.0


class Calendar:
    def __init__(self, keeper: WearKeeper) -> None:
        self._monitor = keeper.monitor
        self._counted: list[float] = keeper.store.slot(SLOT, [])
        self._running_since_s: float | None = None

    def pass_to(self, unix_time_s: float) -> tuple[dict[str, Any], list[Span]]:
        """Call it before each save, and save what it gives. A clock that is not set is ignored."""
        if unix_time_s < EARLIEST_DATE_S:
            return {}, []
        first_s, last_s = self._counted or (unix_time_s, unix_time_s)
        step_s = unix_time_s - last_s
        if self._running_since_s is None or not 0.0 <= step_s <= _LONGEST_STEP_S:
            self._running_since_s = unix_time_s
            if step_s > 0.0:
                _rest(self._monitor, step_s / 3600.0)
        self._counted = [min(first_s, unix_time_s), unix_time_s]
        return {SLOT: self._counted}, [Span(self._running_since_s, unix_time_s)]


def _rest(monitor: HealthMonitor, off_h: float) -> None:
    """It is entered in the record, so that it can be undone if the clock was wrong."""
    with monitor.lock:
        before = monitor.wear()
        monitor.rest(off_h)
        events = [
            Event(0, kinds.OFF, name, "", before[name], after)
            for name, after in monitor.wear().items()
            if after != before[name]
        ]
        if events and off_h * 3600.0 > _LONGEST_STEP_S:
            monitor.unsaved.append([_worded(event, off_h) for event in events])


def _worded(event: Event, off_h: float) -> Event:
    added = hours(event.after.age_h - event.before.age_h)
    text = f"{event.part} aged {added} while the robot was off for {hours(off_h)}."
    return dataclasses.replace(event, text=text)
