"""Creates, locks and checks a store's file. A doubtful file is refused, never made anew."""

from __future__ import annotations

import fcntl
import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

from phm_bt.errors import InputError

FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"PHMB", "big")
_BUSY_TIMEOUT_S = 2.0
_TABLES = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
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


class StoreError(InputError):
    """The store is damaged, missing, or cannot be written."""


class StoreInUseError(StoreError):
    """Another process is writing to the store."""


def claim(path: Path) -> BinaryIO:
    """Takes the writer's lock, which ends with the process, and creates a store at first use.

    The lock file is also the witness that a store has existed: it is empty until then.
    """
    lock_path = path.with_name(f"{path.name}.lock")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = lock_path.open("ab", buffering=0)
    except OSError as error:
        raise StoreError(f"the store cannot be opened: {error.strerror}", path) from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        has_existed = lock_path.stat().st_size > 0
        if not path.exists():
            if has_existed:
                cause = f"restore a backup, or remove {lock_path.name} to start the robot as new"
                raise StoreError(f"the store has gone missing; {cause}", path)
            _create(path)
        if not has_existed:
            lock.write(b"A phm_bt store belongs beside this file.\n")
    except BaseException as error:
        lock.close()
        if isinstance(error, BlockingIOError):
            raise StoreInUseError("the store is in use by another server", path) from None
        if isinstance(error, OSError | sqlite3.Error):
            raise StoreError(f"the store cannot be created: {error}", path) from None
        raise
    return lock


def _create(path: Path) -> None:
    # Built aside and renamed, so that an empty or half-made file can only mean damage.
    scratch = path.with_name(f".{path.name}.new")
    for leftover in (scratch, f"{scratch}-journal", f"{path}-wal", f"{path}-shm"):
        Path(leftover).unlink(missing_ok=True)
    with closing(sqlite3.connect(scratch)) as db:
        db.executescript(_TABLES)
    scratch.rename(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def connect(path: Path, *, write: bool) -> sqlite3.Connection:
    if not path.is_file():
        raise StoreError("no such store", path)
    db = None
    try:
        uri = f"{path.as_uri()}?mode={'rw' if write else 'ro'}"
        db = sqlite3.connect(uri, uri=True, timeout=_BUSY_TIMEOUT_S, check_same_thread=False)
        verify(db, path)
        if write:
            db.execute("PRAGMA journal_mode = WAL")  # readers never hold up the server
            db.execute("PRAGMA synchronous = FULL")
    except (sqlite3.Error, UnicodeError, StoreError) as error:
        if db is not None:
            db.close()
        if isinstance(error, StoreError):
            raise
        raise StoreError(f"the store is damaged or unreadable: {error}", path) from None
    return db


def verify(db: sqlite3.Connection, path: Path) -> None:
    if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise StoreError("the file is empty, damaged or not a phm_bt store; restore a backup", path)
    (version,) = db.execute("PRAGMA user_version").fetchone()
    if version != FORMAT:
        raise StoreError(f"the store has format {version}; this version reads {FORMAT}", path)
    (verdict,) = db.execute("PRAGMA integrity_check(1)").fetchone()
    bad_age = "SELECT 1 FROM parts WHERE typeof(age_h) != 'real' OR NOT age_h BETWEEN 0 AND 1e308"
    if verdict == "ok" and db.execute(bad_age).fetchone():
        verdict = "an age is not a valid number"
    if verdict != "ok":
        raise StoreError(
            f"the store is damaged ({' '.join(verdict.split())}); restore a backup", path
        )
