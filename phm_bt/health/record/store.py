"""The SQLite file that keeps a robot's wear, maintenance and history."""

from __future__ import annotations

import dataclasses
import json
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple

from phm_bt.files.plain import plain
from phm_bt.files.text import FilePath
from phm_bt.health.record import events as kinds
from phm_bt.health.record import ledger, rows, store_file
from phm_bt.health.record.events import Entry, Event, Wear
from phm_bt.health.record.rollback_marker import Witness, find_loss, read_witness
from phm_bt.health.record.spans import Span
from phm_bt.health.record.store_file import StoreError
from phm_bt.prognostics.age_correction import moved

History = Literal["decisions", "samples"]

SIGNAL_SLOT = "signal:"  # with a part's name
MAX_HISTORY_ROWS = 20_000
MAX_HISTORY_BYTES = 64 << 20
MAX_MAINTENANCE_ROWS = 100_000  # events of every kind
_WITNESSED_ENTRIES = 10
_WITNESSED_CHARACTERS = 200


class StoredPart(NamedTuple):
    age_h: float
    failed: bool
    retired: bool = False  # no longer in the model; its wear returns if the part does


class Maintenance(NamedTuple):
    unix_time_s: float
    part: str
    age_h: float  # when it was made new
    note: str


class Store:
    """Every write is on disk when it returns, or raises `StoreError`. Safe to share by threads.

    One writer owns the file. Any number of readers may open it meanwhile.
    """

    def __init__(self, path: FilePath | None, *, write: bool = False) -> None:
        """With no path, it keeps everything in memory."""
        self.path = Path(":memory:") if path is None else Path(path).expanduser().resolve()
        self._lock = threading.RLock()
        self._claim = store_file.claim(self.path) if write and path is not None else None
        try:
            # Read before the store, which a server may take further meanwhile.
            witness = None if path is None else read_witness(store_file.lock_beside(self.path))
            if path is None:
                self._db, self._inode = store_file.in_memory(), None
            else:
                self._db = store_file.connect(self.path, write=write)
                self._inode = self.path.stat().st_ino
            self._id, self._revision = self.slot("id", ""), self.slot("revision", 0)
            #: What the store held once and holds no longer.
            self.loss = find_loss(witness, self._id, self._revision, self._last_number())
            self._witnessed = witness.entries if witness and not self.loss else []
            if write and self.loss:
                self._record_loss(*self.loss)
        except BaseException:
            self._release()
            raise

    def __enter__(self) -> Store:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._db.close()
            self._release()

    def wear(self) -> dict[str, Wear]:
        found = self._read(f"SELECT name, {', '.join(rows.WEAR_COLUMNS)} FROM parts ORDER BY rowid")
        return {
            name: Wear(age_h, bool(failed), bool(retired), *rest)
            for name, age_h, failed, retired, *rest in found
        }

    def parts(self) -> dict[str, StoredPart]:
        return {name: StoredPart(w.age_h, w.failed, w.retired) for name, w in self.wear().items()}

    def slot(self, key: str, default: Any = None) -> Any:
        """A JSON value that is kept beside the wear, such as a signal's readings."""
        found = self._read("SELECT value FROM slots WHERE key = ?", key)
        with self._decoding(f"entries on {key}"):
            return json.loads(found[0][0]) if found else default

    def events(self, part: str = "", last: int | None = None, since: int = 0) -> list[Event]:
        """The latest, oldest first, from the entry numbered `since`."""
        found = self._read(
            f"SELECT {rows.EVENT_COLUMNS} FROM events WHERE number >= ? AND ? IN ('', part)"
            " ORDER BY id DESC LIMIT ?",
            *(min(since, 1 << 62), part, -1 if last is None else last),
        )
        with self._decoding("events"):
            return [rows.event_from(row) for row in reversed(found)]

    def spans(self) -> list[Span]:
        found = self._read("SELECT start_s, end_s, marks FROM spans")
        with self._decoding("spans"):
            return [Span(a, b, tuple(map(tuple, json.loads(marks)))) for a, b, marks in found]

    def maintenance_count(self) -> int:
        return int(self.slot("visits", 0))

    def maintenance(self) -> list[Maintenance]:
        found = self._read("SELECT unix_time_s, part, age_h, note FROM maintenance ORDER BY id")
        return [Maintenance(*row) for row in found]

    def history(self, kind: History, last: int = MAX_HISTORY_ROWS) -> list[dict[str, Any]]:
        """The latest records, oldest first, each with the `unix_time_s` of its writing."""
        found = self._read(f"SELECT unix_time_s, record FROM {kind} ORDER BY id DESC LIMIT ?", last)
        with self._decoding(kind):
            return [{**json.loads(record), "unix_time_s": when} for when, record in reversed(found)]

    def knows_digests(self) -> bool:
        """Only format 1 knew logs that way, and reading a large one for its digest takes long."""
        return bool(self._read("SELECT 1 FROM replays LIMIT 1"))

    def has_replayed(self, digest: str) -> bool:
        return bool(self._read("SELECT 1 FROM replays WHERE digest = ?", digest))

    def commit(
        self,
        wear: Mapping[str, Wear],
        entries: Iterable[Sequence[Event]] = (),
        slots: Mapping[str, object] | None = None,
        spans: Iterable[Span] = (),
        replayed: Iterable[str] = (),
    ) -> list[Event]:
        """Writes all of it or none, and gives the last entry's events with their number.

        `wear` is as it stands after the entries. `spans` belong to the last one if it is a replay.
        """
        with self._transaction() as db:
            number, visits, witnessed = self._last_number(), self.maintenance_count(), []
            events: list[Event] = []
            for entry in filter(None, entries):
                number += 1
                events = [dataclasses.replace(event, number=number) for event in entry]
                _enter(db, events)
                self._move_readings(db, events)
                visits += events[0].kind in kinds.VISITS
                words = " ".join(event.text for event in events)[:_WITNESSED_CHARACTERS]
                witnessed.append((number, words.rstrip(".")))
            rows.put_wear(db, wear)
            rows.put_slots(db, {**(slots or {}), "revision": self._revision + 1, "visits": visits})
            for span in spans:
                _cover(db, span, number if events and events[0].kind == kinds.REPLAY else 0)
            db.executemany("INSERT INTO replays VALUES (?)", [(digest,) for digest in replayed])
        self._revision += 1
        self._bear_witness(witnessed)
        return events

    def events_of(self, entry: Entry) -> list[Event]:
        """What an entry would do to the stored wear."""
        with self._lock:
            if entry.kind == kinds.UNDO:
                return ledger.undo(entry, self.wear(), self.events(since=entry.number))
            return ledger.enact(entry, self.wear(), self.readings_of)

    def readings_of(self, part: str) -> Any:
        """What the part's condition signal has said, or None."""
        return self.slot(f"{SIGNAL_SLOT}{part}")

    def enter(self, entry: Entry) -> list[Event]:
        """Adds an entry to a store that no monitor is using."""
        with self._lock:
            events = self.events_of(entry)
            return self.commit(ledger.applied(self.wear(), events), [events])

    def save_parts(self, parts: Mapping[str, StoredPart], replayed: Iterable[str] = ()) -> None:
        """Sets ages, all of which then count as measured."""
        self.commit({name: Wear(*part) for name, part in parts.items()}, replayed=replayed)

    def save_maintenance(self, age_before_h: Mapping[str, float], note: str = "") -> None:
        """Makes the parts new and records it, in one step."""
        with self._lock:
            stored = self.wear()
            wear = {
                name: dataclasses.replace(stored.get(name, Wear()), age_h=age_h, retired=False)
                for name, age_h in age_before_h.items()
            }
            entry = Entry(kinds.REPLACEMENT, tuple(wear), note=note)
            events = ledger.enact(entry, wear, self.readings_of)
            self.commit(ledger.applied(wear, events), [events])

    def append(self, kind: History, records: Iterable[object]) -> None:
        texts = [json.dumps(plain(record), separators=(",", ":")) for record in records]
        if not texts:
            return
        with self._transaction() as db:
            stamped = [(time.time(), text) for text in texts]
            db.executemany(f"INSERT INTO {kind} VALUES (NULL, ?, ?)", stamped)
            # Judged on the last hundred, so that one large record does not wipe the history.
            recent = f"SELECT length(record) AS bytes FROM {kind} ORDER BY id DESC LIMIT 100"
            (mean_bytes,) = db.execute(f"SELECT avg(bytes) FROM ({recent})").fetchone()
            _trim(db, kind, max(1, min(MAX_HISTORY_ROWS, int(MAX_HISTORY_BYTES / mean_bytes))))

    def back_up(self, target: FilePath) -> None:
        """Writes a consistent copy, also while a server is using the store."""
        target = Path(target)
        if target.exists():
            raise StoreError("exists already, and a backup never overwrites", target)
        with self._lock:
            store_file.copy_to(self._db, self.path, target)

    def _move_readings(self, db: sqlite3.Connection, events: Sequence[Event]) -> None:
        for event in events:
            if event.moves_readings and isinstance(dumped := self.readings_of(event.part), dict):
                dumped = moved(dumped, event.before.age_h, event.after.age_h)
                rows.put_slots(db, {f"{SIGNAL_SLOT}{event.part}": dumped})

    def _last_number(self) -> int:
        return int(self._read("SELECT coalesce(max(number), 0) FROM events")[0][0])

    def _record_loss(self, text: str, failed: Sequence[str]) -> None:
        """A part that had failed must not be mended by the loss."""
        wear = self.wear()
        events = [Event(0, kinds.LOSS, "", f"{text}.")]
        for name in failed:
            if name in wear and not wear[name].failed:
                after = dataclasses.replace(wear[name], failed=True)
                words = f"{name} counts as failed, as it did before the loss."
                events.append(Event(0, kinds.LOSS, name, words, wear[name], after))
        self.commit(ledger.applied(wear, events), [events])

    def _bear_witness(self, entries: list[tuple[int, str]]) -> None:
        if self._claim is None:
            return
        self._witnessed = [*self._witnessed, *entries][-_WITNESSED_ENTRIES:]
        failed = [name for (name,) in self._read("SELECT name FROM parts WHERE failed")]
        witness = Witness(self._id, self._revision, self._witnessed, failed)
        with suppress(OSError):  # the write itself is on disk, and must not be called lost
            witness.write(self._claim.fileno(), sync=bool(entries))

    @contextmanager
    def _decoding(self, what: str) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError) as error:
            raise StoreError(f"the store's {what} are damaged: {error}", self.path) from None

    def _read(self, sql: str, *parameters: object) -> list[Any]:
        with self._lock:
            try:
                return self._db.execute(sql, parameters).fetchall()
            except (sqlite3.Error, UnicodeError) as error:
                raise StoreError(f"the store cannot be read: {error}", self.path) from None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            try:
                # Writes to a deleted file succeed, and vanish with the process.
                if self._inode is not None and self.path.stat().st_ino != self._inode:
                    raise OSError("it was replaced while in use")
                with self._db:
                    yield self._db
            except (sqlite3.Error, OSError, UnicodeError) as error:
                raise StoreError(f"the store cannot be written: {error}", self.path) from None

    def _release(self) -> None:
        if self._claim is not None:
            self._claim.close()


def _enter(db: sqlite3.Connection, events: Sequence[Event]) -> None:
    """With what the entry means for the other tables."""
    for event in events:
        signal = (f"{SIGNAL_SLOT}{event.part}",)
        if event.kind == kinds.UNDO:
            undone = event.detail["undoes"]
            marking = "UPDATE events SET undone_by = ? WHERE number = ? AND part = ?"
            db.execute(marking, (event.number, undone, event.part))
            db.execute("DELETE FROM spans WHERE number = ?", (undone,))
            if "tracker" in event.detail:
                rows.put_slots(db, {signal[0]: event.detail["tracker"]})
        elif event.kind == kinds.REPLACEMENT:
            db.execute("DELETE FROM slots WHERE key = ?", signal)
        elif event.kind == kinds.RENAME:
            old = event.detail["old_name"]
            db.execute("DELETE FROM parts WHERE name = ?", (old,))
            db.execute("UPDATE events SET part = ? WHERE part = ?", (event.part, old))
            moving = "UPDATE OR REPLACE slots SET key = ? WHERE key = ?"
            db.execute(moving, (*signal, f"{SIGNAL_SLOT}{old}"))
    rows.insert_events(db, events)
    _trim(db, "events", MAX_MAINTENANCE_ROWS)


def _cover(db: sqlite3.Connection, span: Span, number: int) -> None:
    """A running server's span, which has the number 0, grows in place."""
    growing = "UPDATE spans SET end_s = ? WHERE number = 0 AND start_s = ?"
    if number or not db.execute(growing, (span.end_s, span.start_s)).rowcount:
        row = number, span.start_s, span.end_s, rows.compact(span.marks)
        db.execute("INSERT INTO spans VALUES (NULL, ?, ?, ?, ?)", row)


def _trim(db: sqlite3.Connection, table: str, kept: int) -> None:
    db.execute(f"DELETE FROM {table} WHERE id <= (SELECT max(id) FROM {table}) - ?", (kept,))
