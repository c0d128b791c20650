"""The store's decisions and samples of health. Both are bounded, and neither is part of wear."""

from __future__ import annotations

import json
import sqlite3
import time
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from phm_bt.files.plain import plain
from phm_bt.health.reports import HealthReport

History = Literal["decisions", "samples"]

MAX_HISTORY_ROWS = 20_000
MAX_HISTORY_BYTES = 64 << 20

# Each doubling of age keeps half as many samples as the newest stretch, and twenty years of them
# make about sixteen doublings.
_NEWEST_SHARE = 1 / 9
_THIN_EVERY = 64
_PART_FIGURES = ("age_h", "reliability", "hazard_per_hour", "rul_hours", "risk_share")
_SYSTEM_FIGURES = ("time_s", "horizon_h", "reliability", "risk", "hazard_per_hour", "rul_hours")


def sample(report: HealthReport, typical: HealthReport | None = None) -> dict[str, Any]:
    """A report as the `samples` history keeps it.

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


def append(db: sqlite3.Connection, kind: History, records: Sequence[object]) -> None:
    """Old decisions are dropped. Old samples are thinned, so that they span the robot's life."""
    if not records:
        return
    rows = [(time.time(), json.dumps(plain(each), separators=(",", ":"))) for each in records]
    db.executemany(f"INSERT INTO {kind} VALUES (NULL, ?, ?)", rows)
    (last,) = db.execute(f"SELECT max(id) FROM {kind}").fetchone()
    if kind == "samples" and last % _THIN_EVERY >= len(rows):
        return
    # Judged on the last hundred, so that one large record does not wipe the history.
    recent = f"SELECT length(record) AS bytes FROM {kind} ORDER BY id DESC LIMIT 100"
    (mean_bytes,) = db.execute(f"SELECT avg(bytes) FROM ({recent})").fetchone()
    kept = max(1, min(MAX_HISTORY_ROWS, int(MAX_HISTORY_BYTES / mean_bytes)))
    if kind == "decisions":
        db.execute("DELETE FROM decisions WHERE id <= ?", (last - kept,))
    else:  # n & -n is the highest power of two that divides n
        thinning = "DELETE FROM samples WHERE id > 1 AND ? - id >= ? * ((id - 1) & (1 - id))"
        db.execute(thinning, (last, max(2, int(kept * _NEWEST_SHARE))))


def spread(rows: Sequence[tuple[int, float]], span_s: float, most: int) -> list[int]:
    """Of rows with their ids and times, those that lie most evenly over the last `span_s`."""
    if not rows or not most:
        return []
    ids, times_s = np.array(sorted(rows, key=lambda row: row[1])).T
    first = int(np.searchsorted(times_s, times_s[-1] - span_s))
    if len(ids) - first <= most:
        return [int(each) for each in ids[first:]]
    wanted_s = np.linspace(times_s[-1], times_s[first], most)
    return [int(each) for each in ids[np.unique(np.searchsorted(times_s, wanted_s))]]


def stamped(unix_time_s: float, record: str) -> str:
    """A record's JSON with the time of its writing, made without parsing it."""
    rest = "}" if record == "{}" else f",{record[1:]}"
    return f'{{"unix_time_s":{unix_time_s!r}{rest}'
