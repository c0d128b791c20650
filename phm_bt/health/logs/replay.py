"""Adds a robot's logged past to its wear."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import math
from collections.abc import Callable, Sequence
from pathlib import Path

from phm_bt.errors import InputError
from phm_bt.health.logs import repeats
from phm_bt.health.logs.account import Account
from phm_bt.health.logs.log import LogOptions
from phm_bt.health.logs.walk import Cue, Walk, open_log
from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Entry, Event, Wear
from phm_bt.health.record.spans import Span
from phm_bt.health.sensing.readings import ZoneLookup
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.wording import hours

_MOMENT_S = 1e-3


def digest(log: Path) -> str:
    """How a store of format 1 knew a log: by its bytes."""
    content = hashlib.sha256()
    for file in sorted([*log.glob("*.mcap"), *log.glob("*.db3")]) if log.is_dir() else [log]:
        with file.open("rb") as stream:
            while chunk := stream.read(1 << 20):
                content.update(chunk)
    return content.hexdigest()


@dataclasses.dataclass
class Replay:
    """Adds logs to a monitor, given what its store has counted and recorded."""

    monitor: HealthMonitor
    zone_at: ZoneLookup | None = None
    options: LogOptions = dataclasses.field(default_factory=LogOptions)
    counted: Sequence[Span] = ()
    history: Sequence[Event] = ()
    calendar: Sequence[float] = ()  # the dates between which parts on the calendar have been aged
    #: Those of the logs that have been added.
    spans: list[Span] = dataclasses.field(default_factory=list)

    #: What the logs show of their robot: its namespace, and whether it ran on a simulated clock.
    namespace: str = ""
    is_simulated: bool = False

    def add(self, path: Path, on_progress: Callable[[float], None] = lambda _: None) -> Account:
        earlier = [*self.counted, *self.spans]
        with open_log(path, self.monitor.model, self.options) as log:
            walk = Walk(log, self.options, self.zone_at)
            past, start = walk.monitor, self.monitor.wear()
            past.restore_wear(start)
            past.duty.restore(self.monitor.duty.dump())
            for part in past.signals.trackers:
                past.signals.restore(part, self.monitor.signals.dump(part))
            cues: list[Cue] = [
                (at_s, functools.partial(setattr, past, "is_paused", is_paused))
                for interval in repeats.counted(log, self.options, earlier)
                for at_s, is_paused in zip(interval, (True, False), strict=True)
            ]
            renewed_s = self._latest_s(kinds.REPLACEMENT, kinds.CORRECTION)
            when_renewed: dict[str, Wear] = {}

            def note_wear(part: str) -> None:
                when_renewed[part] = past.wear()[part]

            cues += [(at_s, functools.partial(note_wear, part)) for part, at_s in renewed_s.items()]
            account = walk.run(cues, on_progress)
            self.namespace = log.namespace or self.namespace
            self.is_simulated |= log.is_simulated
        self._refuse_if_empty(account, path)
        span = Span(account.start_s, account.end_s)
        # What a dated log shows before a part was renewed is the wear of the part before it.
        late = {p for p, at_s in renewed_s.items() if span.is_dated and at_s > span.start_s}
        end, now = past.wear(), {}
        for part, wear in start.items():
            since = when_renewed.get(part, end[part]) if part in late else wear
            now[part] = wear.shifted(since, dataclasses.replace(end[part], failed=since.failed))
        self.monitor.restore_wear(now)
        self._age_by_the_calendar(account, span, late)
        if late:
            account.notes.append(
                f"{', '.join(sorted(late))} had its age set after the log began, and takes no "
                "wear from before that"
            )
        self._take_faults(walk.faults, account, span)
        is_newest = all(each.end_s <= span.end_s for each in earlier if each.is_dated)
        self._take_signals(past, account, late, is_newest or not span.is_dated)
        self.spans.append(span if span.is_dated else span._replace(marks=tuple(account.marks)))
        return account

    def _latest_s(self, *wanted: str) -> dict[str, float]:
        in_force = (e for e in self.history if e.kind in wanted and not e.undone_by)
        in_order = sorted(in_force, key=lambda event: event.unix_time_s)
        return {e.part: e.unix_time_s for e in in_order if e.part in self.monitor.model.parts}

    def _refuse_if_empty(self, account: Account, path: Path) -> None:
        if account.duration_s >= _MOMENT_S:
            return
        if account.skipped_s:
            cause = "was replayed already, or the server counted its time; it would count twice"
            raise InputError(cause, path)
        if account.off_s:
            off = hours(account.off_s / 3600.0)
            raise InputError(f"all of its {off} lie in gaps; give a longer --max-gap-s", path)

    def _age_by_the_calendar(self, account: Account, span: Span, late: set[str]) -> None:
        """These parts age once through each date, whether or not a log covers it."""
        off_s = account.off_s
        if span.is_dated:
            first_s, last_s = self.calendar or (span.start_s, span.start_s)
            self.calendar = min(first_s, span.start_s), max(last_s, span.end_s)
            off_s = self.calendar[1] - self.calendar[0] - (last_s - first_s) - account.duration_s
        before = self.monitor.wear()
        self.monitor.rest(off_s / 3600.0)
        self.monitor.restore_wear({part: before[part] for part in late})

    def _take_faults(self, faults: Sequence[Entry], account: Account, span: Span) -> None:
        seen_s = self._latest_s(*kinds.VISITS)
        for fault in faults:
            (part,) = fault.parts
            if span.is_dated and seen_s.get(part, -math.inf) > span.start_s:
                outcome = "which the crew has seen to since"
            else:
                self.monitor.restore({}, [part])
                outcome = "so it counts as failed"
            account.notes.append(f"{fault.by} reported {part} failed, {outcome}")

    def _take_signals(
        self, past: HealthMonitor, account: Account, late: set[str], is_newest: bool
    ) -> None:
        """Readings stand at the part's age, which is right only for the latest of its time."""
        parts = self.monitor.model.parts
        heard = {
            part for part in past.signals.trackers if account.used.keys() & parts[part].conditions
        }
        taken = heard - late if is_newest else set()
        for part in taken:
            self.monitor.signals.restore(part, past.signals.dump(part))
        if heard - taken:
            names = ", ".join(sorted(heard - taken))
            account.notes.append(f"its condition readings of {names} are too old, and are left out")
        if is_newest:
            self.monitor.duty.restore(past.duty.dump())
