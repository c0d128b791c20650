"""The wear record's values, to and from the store's rows."""

from __future__ import annotations

import dataclasses
import json
import sqlite3
from collections.abc import Iterable, Mapping
from typing import Any

from phm_bt.health.record.events import INSPECTION, Event, Wear
from phm_bt.health.record.spans import Span

WEAR_COLUMNS = tuple(field.name for field in dataclasses.fields(Wear))
EVENT_COLUMNS = (
    "number, kind, part, text, wear_before, wear_after, said_by, note, failed, detail, "
    "unix_time_s, undone_by, recorded_s"
)


def compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def put_wear(db: sqlite3.Connection, wear: Mapping[str, Wear]) -> None:
    changes = ", ".join(f"{column} = excluded.{column}" for column in WEAR_COLUMNS)
    db.executemany(
        f"INSERT INTO parts (name, {', '.join(WEAR_COLUMNS)}) VALUES (?{', ?' * len(WEAR_COLUMNS)})"
        f" ON CONFLICT (name) DO UPDATE SET {changes}",
        [(name, *vars(each).values()) for name, each in wear.items()],
    )


def put_slots(db: sqlite3.Connection, slots: Mapping[str, object]) -> None:
    rows = [(key, compact(value)) for key, value in slots.items()]
    # An update in place writes only the pages that change, and a replacement the index too.
    update = "ON CONFLICT (key) DO UPDATE SET value = excluded.value"
    db.executemany(f"INSERT INTO slots VALUES (?, ?) {update}", rows)


def insert_events(db: sqlite3.Connection, events: Iterable[Event]) -> None:
    rows = [
        (
            *(e.number, e.kind, e.part, e.text, compact(vars(e.before)), compact(vars(e.after))),
            *(e.by, e.note, e.failed, compact(e.detail), e.unix_time_s, e.undone_by),
            *(e.recorded_s, e.before.age_h),
        )
        for e in events
    ]
    db.executemany(f"INSERT INTO events ({EVENT_COLUMNS}, age_h) VALUES (?{', ?' * 13})", rows)


def drop_routine(db: sqlite3.Connection, kept: int, added: int) -> None:
    """Drops the inspections that found and changed nothing, among the events that just got old."""
    (last,) = db.execute("SELECT max(id) FROM events").fetchone()
    db.execute(
        "DELETE FROM events WHERE id BETWEEN ? AND ? AND kind = ? AND NOT failed AND note = ''"
        " AND NOT json_extract(wear_before, '$.failed')",
        (last - kept - added + 1, last - kept, INSPECTION),
    )


def cover(db: sqlite3.Connection, span: Span, number: int) -> None:
    """Stores a span. That of a running server, which has the number 0, grows in place."""
    growing = "UPDATE spans SET end_s = ? WHERE number = 0 AND start_s = ?"
    if number or not db.execute(growing, (span.end_s, span.start_s)).rowcount:
        row = number, span.start_s, span.end_s, compact(span.marks)
        db.execute("INSERT INTO spans VALUES (NULL, ?, ?, ?, ?)", row)


def event_from(row: tuple[Any, ...]) -> Event:
    number, kind, part, text, before, after, by, note, failed, detail, *rest = row
    wear = Wear(**json.loads(before)), Wear(**json.loads(after))
    found = None if failed is None else bool(failed)
    return Event(number, kind, part, text, *wear, by, note, found, json.loads(detail), *rest)
