"""The SQLite file that keeps a robot's wear, maintenance and history."""

from __future__ import annotations

import dataclasses
import json
import math
import sqlite3
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from phm_bt.files.text import FilePath
from phm_bt.health.record import backdating, history, ledger, rollback_marker, rows, store_file
from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Entry, Event, Wear
from phm_bt.health.record.history import History
from phm_bt.health.record.owner import Owner
from phm_bt.health.record.rollback_marker import KEPT_CHARACTERS, Marker
from phm_bt.health.record.spans import Span
from phm_bt.health.record.store_file import StoreError
from phm_bt.health.wear import duty
from phm_bt.prognostics.age_correction import moved

SIGNAL_SLOT = "signal:"  # with a part's name
DUTY_SLOT = "duty"
OWNER_SLOT = "owner"
#: An inspection that found nothing is dropped once this many events have followed it.
ROUTINE_EVENTS = 100_000

_MARKED_ENTRIES = 10
_PAGE_ROWS = 100  # a long read lets the writer in between its pages


class Maintenance(NamedTuple):
    unix_time_s: float
    part: str
    age_h: float  # when it was made new
    note: str


class Store:
    """Every write is on disk when it returns, or raises `StoreError`. Safe to share by threads.

    One writer owns the file. Any number of readers may open it meanwhile.
    """

    def __init__(
        self, path: FilePath | None, *, write: bool = False, owner: Owner | None = None
    ) -> None:
        """With no path, it keeps everything in memory. It refuses any `owner` but its own."""
        self.path = Path(":memory:") if path is None else Path(path).expanduser().resolve()
        self._lock = threading.RLock()
        self._claim = store_file.claim(self.path) if write and path is not None else None
        self._inode = self._rest_stamp = None
        self._is_in_transaction = False
        try:
            # Read before the store, which a server may take further meanwhile.
            marker = rollback_marker.read_marker(self._lock_path) if path else Marker()
            if path is None:
                self._db = store_file.in_memory()
            else:
                self._rest_stamp = None if write else store_file.rest_stamp(self.path)
                self._db = store_file.connect(self.path, write=write, owner=owner)
                self._inode = self.path.stat().st_ino
            revision = self.slot("revision", 0)
            #: What the store held once and holds no longer.
            self.loss = rollback_marker.find_loss(
                marker, self.slot("id", ""), revision, self._last_number()
            )
            self._noted = rollback_marker.noted_faults(self.path) if path else set()
            self._marked = [] if self.loss else list(marker.entries)
            if write:
                self._catch_up(owner)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Store:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            if hasattr(self, "_db"):
                self._db.close()
            if self._claim is not None:
                self._claim.close()

    def wear(self) -> dict[str, Wear]:
        found = self._read(f"SELECT name, {', '.join(rows.WEAR_COLUMNS)} FROM parts ORDER BY rowid")
        return {
            name: Wear(age_h, bool(failed), bool(retired), *rest)
            for name, age_h, failed, retired, *rest in found
        }

    def slot(self, key: str, default: Any = None) -> Any:
        """A JSON value that is kept beside the wear, such as a signal's readings."""
        found = self._read("SELECT value FROM slots WHERE key = ?", key)
        with self._decoding(f"entries on {key}"):
            return json.loads(found[0][0]) if found else default

    def readings_of(self, part: str) -> Any:
        """What the part's condition signal has said, or None."""
        return self.slot(f"{SIGNAL_SLOT}{part}")

    def events(self, part: str = "", last: int | None = None, since: int = 0) -> list[Event]:
        """The latest, oldest first, from the entry numbered `since`."""
        found = self._read(
            f"SELECT {rows.EVENT_COLUMNS} FROM events WHERE number >= ?1"
            f"{' AND part = ?2' if part else ''} ORDER BY id DESC LIMIT ?3",
            *(min(since, 1 << 62), part, -1 if last is None else last),
        )
        with self._decoding("events"):
            return [rows.event_from(row) for row in reversed(found)]

    def each_event(self) -> Iterator[Event]:
        """All of them, oldest first, with only a few in memory."""
        with self._decoding("events"):
            yield from map(rows.event_from, self._pages("events", rows.EVENT_COLUMNS))

    def spans(self) -> list[Span]:
        found = self._read("SELECT start_s, end_s, marks FROM spans")
        with self._decoding("spans"):
            return [Span(a, b, tuple(map(tuple, json.loads(marks)))) for a, b, marks in found]

    def maintenance_count(self) -> int:
        return int(self.slot("visits", 0))

    def maintenance(self) -> list[Maintenance]:
        found = self._read("SELECT unix_time_s, part, age_h, note FROM maintenance ORDER BY id")
        return [Maintenance(*row) for row in found]

    def replaced_s(self, part: str) -> float | None:
        """When the part was last replaced, in Unix time."""
        latest = "SELECT MAX(unix_time_s) FROM maintenance WHERE part = ?"
        found: float | None = self._read(latest, part)[0][0]
        return found

    def history_json(
        self, kind: History, last: int | None = None, span_s: float = 0.0
    ) -> Iterator[str]:
        """The latest records, oldest first, each with the `unix_time_s` of its writing.

        With `span_s`, they are at most `last`, spread evenly over that time.
        """
        found: Iterable[Any]
        if span_s > 0.0 and last is not None:
            ids = history.spread(self._read(f"SELECT id, unix_time_s FROM {kind}"), span_s, last)
            one = f"SELECT unix_time_s, record FROM {kind} WHERE id = ?"
            found = (row for each in ids for row in self._read(one, each))
        else:
            earlier = f"SELECT id FROM {kind} ORDER BY id DESC LIMIT 1 OFFSET ?"
            after = [] if last is None else self._read(earlier, last)
            found = self._pages(kind, "unix_time_s, record", after[0][0] if after else 0)
        with self._decoding(kind):
            yield from (history.stamped(*row) for row in found)

    def history(
        self, kind: History, last: int | None = None, span_s: float = 0.0
    ) -> list[dict[str, Any]]:
        """As `history_json`, parsed."""
        with self._decoding(kind):
            return list(map(json.loads, self.history_json(kind, last, span_s)))

    def knows_digests(self) -> bool:
        """Only format 1 knew logs that way, and reading a large one for its digest takes long."""
        return bool(self._read("SELECT 1 FROM replays LIMIT 1"))

    def has_replayed(self, digest: str) -> bool:
        return bool(self._read("SELECT 1 FROM replays WHERE digest = ?", digest))

    def enter(self, entry: Entry) -> list[Event]:
        """Adds an entry, and gives its events. While a monitor uses the store, ask its keeper."""
        with self._lock:
            wear, recent = self.wear(), self.slot(DUTY_SLOT, {})
            if entry.kind == kinds.UNDO:
                events = ledger.undo(entry, wear, self.events(since=entry.number))
            elif entry.unix_time_s is None:
                events = ledger.enact(entry, wear, self.readings_of)
            else:
                events = self._backdated(entry, entry.unix_time_s, wear, recent)
            events = [duty.noted(event, recent) for event in events]
            slots = {DUTY_SLOT: duty.revised(recent, events)}
            return self.commit(ledger.applied(wear, events), [events], slots)

    def commit(
        self,
        wear: Mapping[str, Wear],
        entries: Iterable[Sequence[Event]] = (),
        slots: Mapping[str, object] | None = None,
        spans: Iterable[Span] = (),
    ) -> list[Event]:
        """Writes all of it or none, and gives the last entry's events with their number.

        `wear` is as it stands after the entries. `spans` belong to the last one if it is a replay.
        """
        with self.transaction():
            db, number, visits = self._db, self._last_number(), self.maintenance_count()
            events: list[Event] = []
            for entry in filter(None, entries):
                number += 1
                events = [dataclasses.replace(event, number=number) for event in entry]
                self._insert(events)
                visits += events[0].kind in kinds.VISITS
                words = " ".join(event.text for event in events)[:KEPT_CHARACTERS]
                self._marked.append((number, words.rstrip(".")))
            rows.put_wear(db, wear)
            counts = {"revision": self.slot("revision", 0) + 1, "visits": visits}
            rows.put_slots(db, {**(slots or {}), **counts})
            for span in spans:
                rows.cover(db, span, number if events and events[0].kind == kinds.REPLAY else 0)
        return events

    def append(self, kind: History, records: Sequence[object]) -> None:
        if records:
            with self.transaction():
                history.append(self._db, kind, records)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """The writes inside it reach the disk together, or not at all."""
        with self._lock:
            if self._is_in_transaction:
                yield
                return
            self._is_in_transaction, marked = True, list(self._marked)
            try:
                # Writes to a deleted file succeed, and vanish with the process.
                if self._inode is not None and self.path.stat().st_ino != self._inode:
                    raise OSError("it was replaced while in use")
                with self._db:
                    yield
            except BaseException as error:
                self._marked = marked
                if isinstance(error, sqlite3.Error | OSError | UnicodeError):
                    raise StoreError(f"the store cannot be written: {error}", self.path) from None
                raise
            finally:
                self._is_in_transaction = False
            self._mark(sync=self._marked != marked)

    def note_faults(self, parts: Collection[str]) -> None:
        """Keeps faults beside a store that cannot be written. Its next writer enters them."""
        if self._claim is not None:
            self._noted |= set(parts)
            rollback_marker.note_faults(self.path, parts)

    @property
    def unsaved_faults(self) -> list[Entry]:
        """Those that a writer could not store, and that the store does not hold yet."""
        late = "It was reported earlier, while the store could not be written."
        return [Entry(kinds.FAULT, (part,), note=late) for part in sorted(self._noted)]

    def scratch_copy(self) -> Store:
        """One that may be written, and is gone when it is closed."""
        copy = Store(None)
        copy._db.close()
        with self._lock:
            copy._db = store_file.scratch_copy(self._db)
        return copy

    def back_up(self, target: FilePath) -> None:
        """Writes a consistent copy, also while a server is using the store."""
        target = Path(target)
        if target.exists():
            raise StoreError("exists already, and a backup never overwrites", target)
        with self._lock:
            store_file.copy_to(self._db, self.path, target)

    @property
    def _lock_path(self) -> Path:
        return store_file.lock_beside(self.path)

    def _catch_up(self, owner: Owner | None) -> None:
        """Enters what is noted beside the store and missing in it. No loss may mend a part."""
        wear, stored = self.wear(), self.slot(OWNER_SLOT, {})
        events = [Event(0, kinds.LOSS, "", f"{self.loss.text}.")] if self.loss else []
        for name in self.loss.failed if self.loss else ():
            if name in wear and not wear[name].failed:
                after = dataclasses.replace(wear[name], failed=True)
                words = f"{name} counts as failed, as it did before the loss."
                events.append(Event(0, kinds.LOSS, name, words, wear[name], after))
        known = stored | (owner.known() if owner else {})
        fitted = {name for name, each in wear.items() if not each.retired}
        faults = [fault for fault in self.unsaved_faults if fault.parts[0] in fitted]
        if events or faults or known != stored:
            with self.transaction():
                self.commit(ledger.applied(wear, events), [events], {OWNER_SLOT: known})
                for fault in faults:
                    self.enter(fault)

    def _backdated(
        self, entry: Entry, at_s: float, wear: Mapping[str, Wear], recent: Mapping[str, Any]
    ) -> list[Event]:
        backdating.check_date(at_s)
        nearest = "SELECT unix_time_s, record FROM samples WHERE unix_time_s {} LIMIT 1"
        sides = ("<= ? ORDER BY unix_time_s DESC", "> ? ORDER BY unix_time_s")
        with self._decoding("samples"):
            found = [row for side in sides for row in self._read(nearest.format(side), at_s)]
            samples = [(when_s, json.loads(text).get("parts", {})) for when_s, text in found]
        then = {}
        for name in wear.keys() & (entry.parts or wear):
            ages = [(when_s, parts[name]["age_h"]) for when_s, parts in samples if name in parts]
            per_day = duty.per_day(recent, name)
            per_day = 24.0 if math.isnan(per_day) else per_day
            then[name] = backdating.look_back(at_s, wear[name], self.events(name), ages, per_day)
        past = {**wear, **{name: each.wear for name, each in then.items()}}
        events = ledger.enact(entry, past, self.readings_of)
        return [backdating.dated(e, then[e.part]) if e.part else e for e in events]

    def _insert(self, events: Sequence[Event]) -> None:
        """With what the entry means for the other tables."""
        db = self._db
        for event in events:
            signal = f"{SIGNAL_SLOT}{event.part}"
            if event.kind == kinds.UNDO:
                undone = event.detail["undoes"]
                marking = "UPDATE events SET undone_by = ? WHERE number = ? AND +part = ?"
                db.execute(marking, (event.number, undone, event.part))
                db.execute("DELETE FROM spans WHERE number = ?", (undone,))
                if "tracker" in event.detail:
                    rows.put_slots(db, {signal: event.detail["tracker"]})
            elif event.kind == kinds.REPLACEMENT and not event.is_superseded:
                db.execute("DELETE FROM slots WHERE key = ?", (signal,))
            elif event.kind == kinds.RENAME:
                old = event.detail["old_name"]
                db.execute("DELETE FROM parts WHERE name = ?", (old,))
                db.execute("UPDATE events SET part = ? WHERE part = ?", (event.part, old))
                moving = "UPDATE OR REPLACE slots SET key = ? WHERE key = ?"
                db.execute(moving, (signal, f"{SIGNAL_SLOT}{old}"))
            if event.moves_readings and isinstance(dumped := self.readings_of(event.part), dict):
                rows.put_slots(db, {signal: moved(dumped, event.before.age_h, event.after.age_h)})
        rows.insert_events(db, events)
        rows.drop_routine(db, ROUTINE_EVENTS, len(events))

    def _last_number(self) -> int:
        return int(self._read("SELECT coalesce(max(number), 0) FROM events")[0][0])

    def _mark(self, *, sync: bool) -> None:
        del self._marked[:-_MARKED_ENTRIES]
        if self._claim is not None:
            failed = [name for (name,) in self._read("SELECT name FROM parts WHERE failed")]
            marker = Marker(self.slot("id", ""), self.slot("revision", 0), self._marked, failed)
            with suppress(OSError):  # the write itself is on disk, and must not be called lost
                for part in self._noted.intersection(failed):
                    self._noted.remove(part)
                    rollback_marker.fault_file(self.path, part).unlink(missing_ok=True)
                marker.write(self._claim.fileno(), sync=sync)

    def _pages(self, table: str, columns: str, after_id: int = 0) -> Iterator[Any]:
        page = f"SELECT id, {columns} FROM {table} WHERE id > ? ORDER BY id LIMIT {_PAGE_ROWS}"
        while found := self._read(page, after_id):
            yield from (row[1:] for row in found)
            after_id = found[-1][0]

    @contextmanager
    def _decoding(self, what: str) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError) as error:
            raise StoreError(f"the store's {what} are damaged: {error}", self.path) from None

    def _read(self, sql: str, *parameters: object) -> list[Any]:
        with self._lock:
            if self._rest_stamp and self._rest_stamp != store_file.rest_stamp(self.path):
                self._db.close()  # a server has started
                self._rest_stamp = store_file.rest_stamp(self.path)
                self._db = store_file.connect(self.path, write=False)
            try:
                return self._db.execute(sql, parameters).fetchall()
            except (sqlite3.Error, UnicodeError) as error:
                raise StoreError(f"the store cannot be read: {error}", self.path) from None
