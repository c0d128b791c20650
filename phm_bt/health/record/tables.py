"""The store's tables, and the steps that bring an older store up to them."""

from __future__ import annotations

import json
import sqlite3
import uuid
from typing import Any

from phm_bt.health.record.events import REPLACEMENT, Event, Wear
from phm_bt.health.record.rows import insert_events, put_slots
from phm_bt.health.record.spans import EARLIEST_DATE_S
from phm_bt.wording import hours

FORMAT = 3
APPLICATION_ID = int.from_bytes(b"PHMB", "big")

# A new store is made in format 1 and migrated too, so that old and new stores cannot differ.
FORMAT_1 = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = 1;
BEGIN;
CREATE TABLE parts (
    name TEXT PRIMARY KEY, age_h REAL NOT NULL, failed INTEGER NOT NULL, retired INTEGER NOT NULL
);
CREATE TABLE maintenance (
    id INTEGER PRIMARY KEY, visit INTEGER NOT NULL, unix_time_s REAL NOT NULL,
    part TEXT NOT NULL, age_h REAL NOT NULL, note TEXT NOT NULL
);
CREATE TABLE decisions (id INTEGER PRIMARY KEY, unix_time_s REAL NOT NULL, record TEXT NOT NULL);
CREATE TABLE samples (id INTEGER PRIMARY KEY, unix_time_s REAL NOT NULL, record TEXT NOT NULL);
CREATE TABLE replays (digest TEXT PRIMARY KEY);
COMMIT;
"""

_TO_FORMAT_2 = (
    *(
        f"ALTER TABLE parts ADD COLUMN {column} REAL NOT NULL DEFAULT 0.0"
        for column in ("assumed_h", "if_parked_h", "if_typical_h", "known_good_h", "entry_h")
    ),
    """CREATE TABLE events (
        id INTEGER PRIMARY KEY, number INTEGER NOT NULL, unix_time_s REAL NOT NULL,
        kind TEXT NOT NULL, part TEXT NOT NULL, said_by TEXT NOT NULL, note TEXT NOT NULL,
        failed INTEGER, undone_by INTEGER NOT NULL, text TEXT NOT NULL, age_h REAL NOT NULL,
        wear_before TEXT NOT NULL, wear_after TEXT NOT NULL, detail TEXT NOT NULL
    )""",
    "CREATE INDEX events_by_number ON events (number)",
    """CREATE TABLE spans (
        id INTEGER PRIMARY KEY, number INTEGER NOT NULL,
        start_s REAL NOT NULL, end_s REAL NOT NULL, marks TEXT NOT NULL
    )""",
    "CREATE TABLE slots (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "DROP TABLE maintenance",
    f"""CREATE VIEW maintenance AS SELECT id, number AS visit, unix_time_s, part, age_h, note
        FROM events WHERE kind = '{REPLACEMENT}' AND NOT undone_by""",
)

_TO_FORMAT_3 = (
    "ALTER TABLE events ADD COLUMN recorded_s REAL NOT NULL DEFAULT 0.0",
    "UPDATE events SET recorded_s = unix_time_s",
    "CREATE INDEX events_by_part ON events (part, unix_time_s)",
    "PRAGMA user_version = 3",
)


def format_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def owner_of(db: sqlite3.Connection) -> dict[str, Any]:
    """What a store of any format knows of its robot.

    One from before format 3 is a real robot's, unless its server's clock read no date.
    """
    if format_of(db) >= 3:
        found = db.execute("SELECT value FROM slots WHERE key = 'owner'").fetchone()
        return dict(json.loads(found[0])) if found else {}
    last = db.execute("SELECT record FROM samples ORDER BY id DESC LIMIT 1").fetchone()
    is_undated = last and (json.loads(last[0]).get("time_s") or 0.0) < EARLIEST_DATE_S
    has_parts = db.execute("SELECT 1 FROM parts").fetchone()
    return {"is_real": True} if has_parts and not is_undated else {}


def migrate(db: sqlite3.Connection) -> None:
    """Brings a store up to date in one transaction: a kill halfway leaves it as it was."""
    with db:
        db.execute("BEGIN IMMEDIATE")
        slots: dict[str, object] = {"owner": owner_of(db)}
        events = []
        if format_of(db) == 1:
            old = "SELECT visit, unix_time_s, part, age_h, note FROM maintenance ORDER BY id"
            events = [_replacement(*row) for row in db.execute(old).fetchall()]
            visits = max((event.number for event in events), default=0)
            slots |= {"id": uuid.uuid4().hex, "revision": 0, "visits": visits}
            for statement in _TO_FORMAT_2:
                db.execute(statement)
        for (text,) in db.execute("SELECT value FROM slots WHERE key = 'duty'").fetchall():
            slots["duty"] = _duty(
                json.loads(text), dict(db.execute("SELECT name, assumed_h FROM parts"))
            )
        for statement in _TO_FORMAT_3:
            db.execute(statement)
        insert_events(db, events)
        put_slots(db, slots)


def _duty(dumped: dict[str, Any], assumed_h: dict[str, float]) -> dict[str, Any]:
    """Format 2 did not keep how much of the recent wear was assumed, so it is all recent."""
    recent_h = {name: min(h, assumed_h.get(name, 0.0)) for name, h in dumped["added_h"].items()}
    return {**dumped, "assumed_h": recent_h}


def _replacement(visit: int, unix_time_s: float, part: str, age_h: float, note: str) -> Event:
    """Format 1 did not keep whether the part had failed, so that stays unknown."""
    text = f"{part} made new at {hours(age_h)}. {note}".rstrip()
    dates: dict[str, Any] = {"unix_time_s": unix_time_s, "recorded_s": unix_time_s}
    return Event(visit, REPLACEMENT, part, text, Wear(age_h), note=note, **dates)
