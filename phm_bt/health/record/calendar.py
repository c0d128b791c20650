"""The time for which the robot was off, as far as the computer's clock can tell.

The clock is asked only when this run began. So a step of it moves that moment, and is no time that
has passed. What it adds is assumed wear, and is taken back if the clock later says otherwise.
"""

from __future__ import annotations

import math
import time
from typing import Any

from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Event
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.spans import EARLIEST_DATE_S, Span
from phm_bt.health.record.store import Store
from phm_bt.wording import hours

#: The first and the last date between which parts on the calendar have been aged.
SLOT = "calendar"
# The dates of the longest pause, which is the one that a clock set too late would have made.
_PAUSE_SLOT = "longest_pause"
_SLACK_S = 600.0


def days_in_service(store: Store, model: RobotModel) -> dict[str, float]:
    """For each part with an interval in days: since it was replaced, or else the record began."""
    names = [name for name, part in model.parts.items() if part.service_interval_days < math.inf]
    if not names:
        return {}
    first_s, last_s = store.slot(SLOT) or (time.time(), 0.0)
    now_s = max(time.time(), last_s)
    # An entry that was made before the clock was set has no date.
    dates_s = {name: store.replaced_s(name) or 0.0 for name in names}
    return {
        name: max(now_s - (date_s if date_s >= EARLIEST_DATE_S else first_s), 0.0) / 86_400.0
        for name, date_s in dates_s.items()
    }


class Calendar:
    def __init__(self, keeper: WearKeeper) -> None:
        self._keeper = keeper
        self._counted: list[float] = keeper.store.slot(SLOT, [])
        self._pause: list[float] = keeper.store.slot(_PAUSE_SLOT, [0.0, 0.0])
        self._off_s = 0.0
        self._began_s: float | None = None
        self._span_from_s = 0.0

    def pass_to(self, unix_time_s: float, running_s: float) -> tuple[dict[str, Any], list[Span]]:
        """Call it before each save, and save what it gives. `running_s` is from a steady clock."""
        began_s = unix_time_s - running_s
        if self._began_s is None or abs(began_s - self._began_s) > _SLACK_S:
            self._span_from_s, self._began_s = unix_time_s, began_s
            if self._counted:
                self._rest(self._off_until(began_s))
        if not self._counted:
            if began_s < EARLIEST_DATE_S:
                return {}, []
            return {SLOT: [began_s, unix_time_s]}, [Span(self._span_from_s, unix_time_s)]
        first_s, last_s = self._counted
        now_s = last_s + self._off_s + running_s
        pause = self._pause if self._off_s >= 0.0 else [0.0, 0.0]
        if self._off_s > pause[1] - pause[0]:
            pause = [last_s, last_s + self._off_s]
        spans = [Span(self._span_from_s, unix_time_s)] * (unix_time_s > now_s - 2 * _SLACK_S)
        return {SLOT: [first_s, now_s], _PAUSE_SLOT: pause}, spans

    def _off_until(self, began_s: float) -> float:
        """Negative where an earlier pause turns out to have been shorter."""
        off_s, (from_s, to_s) = began_s - self._counted[1], self._pause
        if from_s <= began_s < to_s - _SLACK_S:
            return max(off_s, from_s - to_s)
        return max(off_s, 0.0)

    def _rest(self, off_s: float) -> None:
        monitor, more_s = self._keeper.monitor, off_s - self._off_s
        from_s, self._off_s = self._counted[1] + self._off_s, off_s
        off = hours(abs(more_s) / 3600.0)
        with monitor.lock:
            before, events = monitor.wear(), []
            monitor.rest(more_s / 3600.0)
            for name, after in monitor.wear().items():
                if added_h := after.age_h - before[name].age_h:
                    text = (
                        f"{name} aged {hours(added_h)} while the robot was off for {off}."
                        if added_h > 0.0
                        else f"{name} is {hours(-added_h)} younger: the clock was {off} ahead."
                    )
                    detail = {"span_s": [from_s, from_s + more_s]} if more_s > 0.0 else {}
                    events.append(
                        Event(0, kinds.OFF, name, text, before[name], after, detail=detail)
                    )
            if events and abs(more_s) > _SLACK_S:
                self._keeper.unsaved.append(events)
