"""Keeps a monitor's wear in a store. Every entry reaches a monitor this way."""

from __future__ import annotations

import dataclasses
import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from phm_bt.errors import InputError
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record import edits, ledger
from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Entry, Event, Wear
from phm_bt.health.record.spans import Span
from phm_bt.health.record.store import DUTY_SLOT, SIGNAL_SLOT, Store
from phm_bt.health.record.store_file import StoreError
from phm_bt.health.wear import duty
from phm_bt.health.wear.monitor import HealthMonitor

_ORIGINS_SLOT = "was"


class WearKeeper:
    """Loads the stored wear into the monitor, or refuses a model that does not fit it.

    Its methods wait for the disk, but for `count_fault`, and raise `StoreError` when it cannot be
    written. The monitor goes on counting, so the next `save` that works loses nothing.
    """

    def __init__(self, monitor: HealthMonitor, store: Store) -> None:
        self.monitor = monitor
        self.store = store
        #: The events of each entry that the monitor has counted, and the store does not have yet.
        self.unsaved: deque[list[Event]] = deque()
        #: What the store has lost, and what became of parts that it and the model did not share.
        self.changes: tuple[str, ...] = (store.loss.text,) if store.loss else ()
        # Without it, a save could write back the old age of a part that was just maintained.
        self._lock = threading.RLock()
        self._revisions: dict[str, tuple[int, int]] = {}
        if stored := store.wear():
            kept = store.slot(_ORIGINS_SLOT, {}), store.slot(DUTY_SLOT, {})
            self.changes += self._take_up(monitor.model, stored, store.readings_of, *kept)
        monitor.restore({}, maintenance_count=store.maintenance_count())
        for fault in store.unsaved_faults:
            if fault.parts[0] in monitor.model.parts:
                self.count_fault(fault)

    def save(
        self, slots: Mapping[str, object] | None = None, spans: Iterable[Span] = ()
    ) -> list[Event]:
        """Gives the events of the last entry that it stored."""
        with self._lock:
            monitor, stored = self.monitor, self.store.wear()
            with monitor.lock:
                unsaved, wear = list(self.unsaved), monitor.wear()
                trackers = monitor.signals.trackers
                revisions = {name: (id(each), each.revision) for name, each in trackers.items()}
                changed = [n for n, at in revisions.items() if self._revisions.get(n) != at]
                own: dict[str, object] = {
                    **{f"{SIGNAL_SLOT}{name}": monitor.signals.dump(name) for name in changed},
                    DUTY_SLOT: monitor.duty.dump(),
                    _ORIGINS_SLOT: edits.origins(monitor.model),
                }
            events = [event for entry in unsaved for event in entry]
            wear = ledger.applied(stored, events) | wear
            try:
                entered = self.store.commit(wear, unsaved, own | {**(slots or {})}, spans)
            except StoreError:
                self.store.note_faults([fault.part for fault in self.unsaved_faults()])
                raise
            self._revisions = revisions
            for _ in unsaved:
                self.unsaved.popleft()
            return entered

    def record(self, entry: Entry) -> list[Event]:
        """Changes nothing unless the entry reached the disk. Only a fault counts even then."""
        with self._lock:
            if entry.kind == kinds.FAULT and entry.unix_time_s is None:
                is_new = self.count_fault(entry)
                events = self.save()
                return events if is_new else []
            if entry.kind == kinds.RENAME and set(entry.parts) & self.monitor.model.parts.keys():
                raise InputError(
                    f"'{entry.parts[0]}' is still in the model; rename it in the model file, and "
                    f"give it `was: {entry.parts[0]}`"
                )
            self.save()
            events = self.store.enter(self._spelt_out(entry))
            revised = {e.part for e in events if _changes_readings(e)}
            readings = {name: self.store.readings_of(name) for name in revised}
            recent = self.store.slot(DUTY_SLOT)
            with self.monitor.lock:
                self.monitor.apply(events)
                self.monitor.duty.restore(recent)
                self._restore_readings(readings)
            return events

    def count_fault(self, entry: Entry) -> list[Event]:
        """Counts a fault at once, and never waits. The next `save` stores it."""
        with self.monitor.lock:
            if events := ledger.enact(self._spelt_out(entry), self.monitor.wear(), str):
                self.monitor.apply(events)
                self.unsaved.append(events)
            return events

    def unsaved_faults(self) -> list[Event]:
        return [e for entry in self.unsaved.copy() for e in entry if e.kind == kinds.FAULT]

    def history(self, part: str = "", last: int | None = 100) -> list[Event]:
        """The latest events, oldest first."""
        if self.unsaved:
            self.save()
        return self.store.events(part, last)

    def replace_model(self, model: RobotModel) -> tuple[str, ...]:
        """Says what became of the parts that differ. If it refuses the model, nothing changes."""
        with self._lock:
            self.save()
            monitor, stored = self.monitor, self.store.wear()
            shelved = {n: self.store.readings_of(n) for n, each in stored.items() if each.retired}
            with monitor.lock:
                readings = shelved | {n: monitor.signals.dump(n) for n in monitor.signals.trackers}
                kept = edits.origins(monitor.model), monitor.duty.dump()
                self.changes = self._take_up(model, stored | monitor.wear(), readings.get, *kept)
            return self.changes

    def _take_up(
        self,
        model: RobotModel,
        wear: Mapping[str, Wear],
        readings_of: Callable[[str], Any],
        heeded: Mapping[str, str],
        recent: dict[str, Any],
    ) -> tuple[str, ...]:
        """Gives the monitor this model, and each of its parts the past that is its own."""
        events = edits.follow(wear, heeded, model)
        names = {name: name for name in wear}  # each part's name before the edit
        for event in events:
            if event.kind == kinds.RENAME:
                names[event.part] = names.pop(event.detail["old_name"])
        readings = {name: readings_of(names[name]) for name in model.parts if name in names}
        with self.monitor.lock:
            if model is not self.monitor.model:
                self.monitor.replace_model(model)
            self.monitor.restore_wear(ledger.applied(wear, events))
            self.monitor.duty.restore(duty.revised(recent, events))
            troubles = self._restore_readings(readings)
            self.unsaved.extend([event] for event in events)
        return (*troubles, *(event.text.rstrip(".") for event in events))

    def _restore_readings(self, readings: Mapping[str, Any]) -> list[str]:
        """Says which of them could not be used."""
        troubles, signals = [], self.monitor.signals
        signals.reset(readings)
        signals.learn_from(readings, lambda part: self.store.events(part, None))
        for name, dumped in readings.items():
            try:
                if dumped and name in signals.trackers and not signals.restore(name, dumped):
                    troubles.append(f"'{name}' follows another signal now, and starts afresh")
            except InputError as error:
                troubles.append(f"'{name}' goes by its age for now: {error.cause}")
        return troubles

    def _spelt_out(self, entry: Entry) -> Entry:
        """With each module's name replaced by those of its parts."""
        if entry.kind in (kinds.RENAME, kinds.UNDO):  # these may name a part that has left
            return entry
        model = self.monitor.model
        parts = tuple(model.system.names[row] for row in model.part_indices(entry.parts))
        return dataclasses.replace(entry, parts=parts)


def _changes_readings(event: Event) -> bool:
    is_other_part = event.kind in (kinds.REPLACEMENT, kinds.RENAME) and not event.is_superseded
    return is_other_part or event.moves_readings or "tracker" in event.detail
