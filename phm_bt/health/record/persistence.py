"""Keeps a monitor's wear in a store."""

from __future__ import annotations

import dataclasses
import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from phm_bt.errors import InputError
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record import events as kinds
from phm_bt.health.record import ledger
from phm_bt.health.record.events import Entry, Event, Wear
from phm_bt.health.record.spans import Span
from phm_bt.health.record.store import SIGNAL_SLOT, Store
from phm_bt.health.reports import HealthReport
from phm_bt.health.sensing.readings import ZoneLookup
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.wording import hours

_PART_FIGURES = ("age_h", "reliability", "hazard_per_hour", "rul_hours", "risk_share")
_SYSTEM_FIGURES = ("time_s", "horizon_h", "reliability", "risk", "hazard_per_hour", "rul_hours")


class WearKeeper:
    """Loads the stored wear into the monitor. Its methods wait for the disk.

    They raise `StoreError` when it cannot be written. The monitor goes on counting, so the next
    `save` that works loses nothing.
    """

    def __init__(self, monitor: HealthMonitor, store: Store) -> None:
        self.monitor = monitor
        self.store = store
        # Without it, a save could write back the old age of a part that was just maintained.
        self._lock = threading.RLock()
        self._revisions: dict[str, tuple[int, int]] = {}
        stored = store.wear()
        troubles = self._load(stored, monitor.model.parts)
        monitor.restore({}, maintenance_count=store.maintenance_count())
        monitor.duty.restore(store.slot("duty", {}))
        #: What the store has lost, and what became of parts that it and the model did not share.
        self.changes: tuple[str, ...] = (
            *([store.loss.text] if store.loss else ()),
            *troubles,
            *(self._changes(stored) if stored else ()),
        )

    def save(
        self,
        replayed: Iterable[str] = (),
        *,
        events: Sequence[Event] = (),
        slots: Mapping[str, object] | None = None,
        spans: Iterable[Span] = (),
    ) -> list[Event]:
        """`events` are an entry that the monitor has counted already."""
        with self._lock:
            return self._commit(events, False, slots, spans, replayed)

    def record(self, entry: Entry) -> list[Event]:
        """Changes nothing unless the entry reached the disk. Only a fault counts even then."""
        with self._lock:
            if entry.kind == kinds.FAULT:
                is_new = self.monitor.record(entry)
                events = self.save()
                return events if is_new else []
            self.save()
            events = self.store.events_of(self.monitor.spelt_out(entry))
            if entry.kind == kinds.RENAME:
                events = [self._checked_rename(events[0])]
            if events:
                events = self._commit(events, True)
                self.monitor.apply(events)
            return events

    def history(self, part: str = "", last: int | None = 100) -> list[Event]:
        """The latest events, oldest first."""
        with self._lock:
            if self.monitor.unsaved:
                self.save()
            return self.store.events(part, last)

    def record_maintenance(self, parts: Iterable[str], note: str = "") -> tuple[str, ...]:
        """Changes nothing unless the record reached the disk."""
        events = self.record(Entry(kinds.REPLACEMENT, tuple(parts), note=note))
        return tuple(event.part for event in events)

    def report_failed(self, part: str) -> None:
        """The failure counts at once, even if it cannot be written."""
        self.record(Entry(kinds.FAULT, (part,)))

    def replace_model(
        self, model: RobotModel, zone_at: ZoneLookup | None = None
    ) -> tuple[str, ...]:
        """Says what became of the parts that differ. Their wear must be saved first."""
        with self._lock:
            self.save()
            stored, before = self.store.wear(), self.monitor.model.parts
            self.monitor.replace_model(model, zone_at)
            troubles = self._load(stored, [name for name in model.parts if name not in before])
            self.changes = (*troubles, *self._changes(stored))
            return self.changes

    def _commit(
        self,
        events: Sequence[Event],
        is_to_come: bool,
        slots: Mapping[str, object] | None = None,
        spans: Iterable[Span] = (),
        replayed: Iterable[str] = (),
    ) -> list[Event]:
        """With `is_to_come`, the monitor has not counted the events yet."""
        monitor, stored = self.monitor, self.store.wear()
        with monitor.lock:
            unsaved, wear = list(monitor.unsaved), monitor.wear()
            trackers = monitor.signals.trackers
            revisions = {name: (id(each), each.revision) for name, each in trackers.items()}
            changed = [name for name, at in revisions.items() if self._revisions.get(name) != at]
            if is_to_come:  # the entry decides what becomes of its parts' readings
                changed = [name for name in changed if all(e.part != name for e in events)]
            own = {f"{SIGNAL_SLOT}{name}": monitor.signals.dump(name) for name in changed}
            own["duty"] = monitor.duty.dump()
        for name, each in stored.items():
            wear.setdefault(name, dataclasses.replace(each, retired=True))
        wear = ledger.applied(wear, events) if is_to_come else wear
        wear = {name: each for name, each in wear.items() if each != stored.get(name)}
        entered = self.store.commit(
            wear, [*unsaved, events], own | {**(slots or {})}, spans, replayed
        )
        self._revisions |= {name: revisions[name] for name in changed}
        for _ in unsaved:
            monitor.unsaved.popleft()
        return entered

    def _checked_rename(self, event: Event) -> Event:
        old = event.detail["old_name"]
        if old in self.monitor.model.parts:
            raise InputError(f"'{old}' is still in the model; rename it in the model file first")
        dumped = self.store.readings_of(old)
        return dataclasses.replace(event, detail={**event.detail, "tracker": dumped or {}})

    def _load(self, stored: Mapping[str, Wear], names: Iterable[str]) -> list[str]:
        """Says which stored readings could not be used."""
        troubles, names = [], list(names)
        with self.monitor.lock:
            self.monitor.restore_wear({name: stored[name] for name in names if name in stored})
            signals = self.monitor.signals
            for name in filter(signals.trackers.__contains__, names):
                dumped = self.store.readings_of(name)
                try:
                    if dumped and not signals.restore(name, dumped):
                        troubles.append(f"'{name}' follows another signal now, and starts afresh")
                except InputError as error:
                    troubles.append(f"'{name}' goes by its age for now: {error.cause}")
        return troubles

    def _changes(self, stored: Mapping[str, Wear]) -> tuple[str, ...]:
        parts = self.monitor.model.parts
        new = [
            f"'{name}' is new and starts at {hours(part.age_h)}"
            for name, part in parts.items()
            if name not in stored
        ]
        moved = [
            f"'{name}' is back, with its {hours(part.age_h)} of wear"
            if part.retired
            else f"'{name}' left the model; the store keeps its {hours(part.age_h)} of wear"
            for name, part in stored.items()
            if part.retired == (name in parts)
        ]
        return (*moved, *new)


def sample(report: HealthReport, typical: HealthReport | None = None) -> dict[str, Any]:
    """A report as the store's `samples` history keeps it.

    Remaining life at typical conditions shows the trend, and not the load of the moment.
    """
    record: dict[str, Any] = {
        **{figure: getattr(report, figure) for figure in _SYSTEM_FIGURES},
        "charge": report.charge,
        "inputs": {each.name: each.value if each.known else None for each in report.inputs},
        "parts": {p.name: {f: getattr(p, f) for f in _PART_FIGURES} for p in report.parts},
    }
    if typical is not None:
        record["typical_rul_hours"] = typical.rul_hours
        for part in typical.parts:
            record["parts"][part.name]["typical_rul_hours"] = part.rul_hours
    return record
