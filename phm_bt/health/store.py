"""The SQLite file that keeps a robot's wear, maintenance and history."""

from __future__ import annotations

import json
import os
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Literal, NamedTuple

from phm_bt.files.plain import plain
from phm_bt.files.text import FilePath
from phm_bt.health.store_file import StoreError, claim, connect, verify

History = Literal["decisions", "samples"]

MAX_HISTORY_ROWS = 20_000
MAX_HISTORY_BYTES = 64 << 20
MAX_MAINTENANCE_ROWS = 100_000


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

    def __init__(self, path: FilePath, *, write: bool = False) -> None:
        self.path = Path(path).expanduser().resolve()
        self._lock = threading.RLock()
        self._claim = claim(self.path) if write else None
        try:
            self._db = connect(self.path, write=write)
            self._inode = self.path.stat().st_ino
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

    def parts(self) -> dict[str, StoredPart]:
        rows = self._read("SELECT name, age_h, failed, retired FROM parts ORDER BY rowid")
        return {name: StoredPart(age, bool(failed), bool(gone)) for name, age, failed, gone in rows}

    def maintenance_count(self) -> int:
        return int(self._read("SELECT coalesce(max(visit), 0) FROM maintenance")[0][0])

    def maintenance(self) -> list[Maintenance]:
        rows = self._read("SELECT unix_time_s, part, age_h, note FROM maintenance ORDER BY id")
        return [Maintenance(*row) for row in rows]

    def history(self, kind: History, last: int = MAX_HISTORY_ROWS) -> list[dict[str, Any]]:
        """The latest records, oldest first, each with the `unix_time_s` of its writing."""
        rows = self._read(f"SELECT unix_time_s, record FROM {kind} ORDER BY id DESC LIMIT ?", last)
        try:
            return [{**json.loads(record), "unix_time_s": when} for when, record in reversed(rows)]
        except (ValueError, TypeError) as error:
            raise StoreError(f"the store's {kind} are damaged: {error}", self.path) from None

    def has_replayed(self, digest: str) -> bool:
        return bool(self._read("SELECT 1 FROM replays WHERE digest = ?", digest))

    def save_parts(self, parts: Mapping[str, StoredPart], replayed: Iterable[str] = ()) -> None:
        """`replayed` names the logs whose wear is in these ages, so that none is added twice."""
        with self._transaction() as db:
            _upsert(db, parts)
            db.executemany("INSERT INTO replays VALUES (?)", [(digest,) for digest in replayed])

    def save_maintenance(self, age_before_h: Mapping[str, float], note: str = "") -> None:
        """Makes the parts new and records it, in one step."""
        with self._transaction() as db:
            visit, now_s = self.maintenance_count() + 1, time.time()
            db.executemany(
                "INSERT INTO maintenance VALUES (NULL, ?, ?, ?, ?, ?)",
                [(visit, now_s, part, age_h, note) for part, age_h in age_before_h.items()],
            )
            _upsert(db, dict.fromkeys(age_before_h, StoredPart(0.0, failed=False)))
            _trim(db, "maintenance", MAX_MAINTENANCE_ROWS)

    def append(self, kind: History, records: Iterable[object]) -> None:
        texts = [json.dumps(plain(record), separators=(",", ":")) for record in records]
        if not texts:
            return
        with self._transaction() as db:
            rows = [(time.time(), text) for text in texts]
            db.executemany(f"INSERT INTO {kind} VALUES (NULL, ?, ?)", rows)
            # Judged on the last hundred, so that one large record does not wipe the history.
            recent = f"SELECT length(record) AS bytes FROM {kind} ORDER BY id DESC LIMIT 100"
            (mean_bytes,) = db.execute(f"SELECT avg(bytes) FROM ({recent})").fetchone()
            _trim(db, kind, max(1, min(MAX_HISTORY_ROWS, int(MAX_HISTORY_BYTES / mean_bytes))))

    def back_up(self, target: FilePath) -> None:
        """Writes a consistent copy, also while a server is using the store."""
        target = Path(target)
        if target.exists():
            raise StoreError("exists already, and a backup never overwrites", target)
        scratch = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            with self._lock, closing(sqlite3.connect(scratch)) as copy:
                self._db.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")  # one file, with nothing beside it
                verify(copy, self.path)
            scratch.rename(target)
        except (sqlite3.Error, OSError) as error:
            raise StoreError(f"cannot be written: {error}", target) from None
        finally:
            scratch.unlink(missing_ok=True)

    def _read(self, sql: str, *parameters: object) -> list[Any]:
        with self._lock:
            try:
                return self._db.execute(sql, parameters).fetchall()
            except sqlite3.Error as error:
                raise StoreError(f"the store cannot be read: {error}", self.path) from None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            try:
                # Writes to a deleted file succeed, and vanish with the process.
                if self.path.stat().st_ino != self._inode:
                    raise OSError("it was replaced while in use")
                with self._db:
                    yield self._db
            except (sqlite3.Error, OSError, UnicodeError) as error:
                raise StoreError(f"the store cannot be written: {error}", self.path) from None

    def _release(self) -> None:
        if self._claim is not None:
            self._claim.close()


def _upsert(db: sqlite3.Connection, parts: Mapping[str, StoredPart]) -> None:
    db.executemany(
        "INSERT INTO parts VALUES (?, ?, ?, ?) ON CONFLICT (name) DO UPDATE"
        " SET age_h = excluded.age_h, failed = excluded.failed, retired = excluded.retired",
        [(name, *part) for name, part in parts.items()],
    )


def _trim(db: sqlite3.Connection, table: str, rows: int) -> None:
    db.execute(f"DELETE FROM {table} WHERE id <= (SELECT max(id) FROM {table}) - ?", (rows,))
