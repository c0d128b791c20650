"""Enters the work that a maintenance system has exported as a table."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from phm_bt.errors import InputError, suggestion
from phm_bt.files import dates
from phm_bt.files.table import Table, read_table
from phm_bt.health.record import events as kinds
from phm_bt.health.record.dates import time_of_work
from phm_bt.health.record.events import Entry, Event
from phm_bt.health.record.store import Store
from phm_bt.health.record.store_file import StoreError

T = TypeVar("T")

_HEADINGS = {
    "date": ("completed", "completed on", "completion date", "date completed", "actual finish"),
    "part": ("component", "part name", "item"),
    "kind": ("action", "activity", "event", "type", "work type", "maintenance type"),
    "robot": ("asset", "asset id", "asset name", "equipment", "machine", "vehicle"),
    "status": ("state", "work order status"),
    "found": ("failed", "condition", "result"),
    "by": ("technician", "completed by", "done by", "performed by", "assigned to"),
    "note": ("notes", "description", "comment", "comments", "remarks"),
}
_REQUIRED = ("date", "part", "kind")
# Words such as "corrective" and "service" are left to the user: they do not say what was done.
_KINDS = {
    kinds.REPLACEMENT: ("replace", "replaced", "renewed", "renewal", "swap", "swapped", "exchange"),
    kinds.INSPECTION: ("inspect", "inspected", "check", "checked"),
    kinds.FAULT: ("failure", "failed", "breakdown"),
    kinds.CLEARED: ("repair", "repaired"),
    kinds.NOTE: ("remark", "cleaned", "cleaning", "lubricated", "lubrication"),
}
_DONE = {
    **dict.fromkeys(("", "done", "closed", "close", "complete", "completed", "comp"), True),
    **dict.fromkeys(("open", "planned", "scheduled", "inprogress", "onhold", "cancelled"), False),
    "canceled": False,
}
_FOUND: dict[str, bool | None] = {
    **dict.fromkeys(("failed", "fail", "broken", "faulty", "defective", "yes", "true", "1"), True),
    **dict.fromkeys(("working", "ok", "good", "pass", "passed", "worn", "no", "false", "0"), False),
    "": None,
}
_NONE = "none"


@dataclass(frozen=True)
class Choices:
    """What the user has said of the table."""

    headings: Mapping[str, str] = field(default_factory=dict)
    robot: str | None = None
    parts: Mapping[str, str] = field(default_factory=dict)
    kinds: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None


def enter_all(store: Store, path: Path, choices: Choices) -> tuple[list[Event], list[str]]:
    """Enters all rows in the order of their dates, or none. It gives the events, and remarks.

    Work that the record has on the same day is left out, so a table can be imported again.
    """
    table = read_table(
        path,
        _REQUIRED,
        [name for name in _HEADINGS if name not in _REQUIRED],
        text=list(_HEADINGS),
        aliases=_HEADINGS,
        headings=choices.headings,
    )
    fitted = [name for name, wear in store.wear().items() if not wear.retired]
    rows, left_out = _entries(table, fitted, choices)
    known = {(e.kind, e.part, _day(e.unix_time_s)) for e in store.each_event() if not e.undone_by}
    known |= {(kind, "", day) for kind, _, day in known}  # for work on the whole robot
    events = []
    with store.transaction():
        for at_s, _, row, entry in sorted(rows):
            if (entry.kind, "".join(entry.parts), _day(at_s)) in known:
                left_out["in the record already"] += 1
                continue
            try:
                events += store.enter(entry)
            except StoreError:
                raise
            except InputError as error:
                raise table.error(row, f"{error.cause}; nothing was stored") from None
    return events, [*table.notes, *(f"left out as {why}: {n:,}" for why, n in left_out.items())]


def _entries(
    table: Table, fitted: Collection[str], choices: Choices
) -> tuple[list[tuple[float, bool, int, Entry]], Counter[str]]:
    """Each with its time, whether it follows the faults of that time, and its row."""
    robots = sorted(set(table.texts.get("robot", ())))
    if choices.robot not in robots and (choices.robot is not None or len(robots) > 1):
        cause = f"its robots are {', '.join(robots[:10]) or 'not named'}; choose one with --robot"
        raise InputError(cause, table.file)
    order = choices.date_order or dates.order_of(table.texts["date"])
    plain = Counter(map(_plain, fitted))
    parts = {_plain(name): name for name in fitted if plain[_plain(name)] == 1}
    parts |= {_plain(text): name for text, name in choices.parts.items()}
    words = {word: kind for kind, own in _KINDS.items() for word in (kind, *own)}
    words |= {_plain(text): kind for text, kind in choices.kinds.items()}
    rows, left_out = [], Counter[str]()
    for row in range(len(table.lines)):
        cell = {name: table.texts[name][row] if name in table.texts else "" for name in _HEADINGS}
        try:
            if choices.robot not in (None, cell["robot"]):
                left_out["another robot's"] += 1
                continue
            if not _meaning(cell, "status", _DONE, "give it as done or open"):
                left_out["not done"] += 1
                continue
            kind = _meaning(cell, "kind", words, f"give --kind '{cell['kind']}=KIND'")
            part = cell["part"] if kind == _NONE or cell["part"] in ("", *fitted) else None
            if part is None:
                part = _meaning(cell, "part", parts, f"give --part '{cell['part']}=PART'")
            if _NONE in (kind, part):
                left_out["you said"] += 1
                continue
            failed = _meaning(cell, "found", _FOUND, "give it as failed or working")
            at_s, note = time_of_work(cell["date"], order), cell["note"]
        except InputError as error:
            hint = ", or give --date-order" * error.cause.endswith("year first")
            raise table.error(row, error.cause + hint) from None
        note = note or (cell["kind"] if kind == kinds.NOTE else "")
        entry = Entry(kind, (part,) * bool(part), cell["by"], note, failed, unix_time_s=at_s)
        rows.append((at_s, kind != kinds.FAULT, row, entry))
    return rows, left_out


def _meaning(cell: Mapping[str, str], column: str, known: Mapping[str, T], remedy: str) -> T:
    if (word := _plain(cell[column])) not in known:
        raise InputError(f"unknown {column} '{cell[column]}'{suggestion(word, known)}; {remedy}")
    return known[word]


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()


def _day(unix_time_s: float) -> datetime.date:
    return datetime.date.fromtimestamp(unix_time_s)
