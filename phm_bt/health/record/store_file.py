"""Creates, locks and checks a store's file. A doubtful file is refused, never made anew."""

from __future__ import annotations

import fcntl
import itertools
import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO

from phm_bt.errors import InputError
from phm_bt.health.record.owner import Owner
from phm_bt.health.record.rollback_marker import HEADING
from phm_bt.health.record.tables import (
    APPLICATION_ID,
    FORMAT,
    FORMAT_1,
    format_of,
    migrate,
    owner_of,
)

_BUSY_TIMEOUT_S = 2.0


class StoreError(InputError):
    """The store is damaged, missing, or cannot be written."""


class ForeignStoreError(StoreError):
    """The store is another robot's, or real where a simulation's is wanted, or the reverse."""


class StoreInUseError(StoreError):
    """Another process is writing to the store."""


def lock_beside(path: Path) -> Path:
    return path.with_name(f"{path.name}.lock")


def is_in_use(path: Path) -> bool:
    try:
        with lock_beside(path).open("rb") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def rest_stamp(path: Path) -> int | None:
    """When the store was last written. None while it has a write-ahead log, as it has in use."""
    with suppress(OSError):
        return None if Path(f"{path}-wal").exists() else path.stat().st_mtime_ns
    return None


def claim(path: Path) -> BinaryIO:
    """Takes the writer's lock, which ends with the process, and creates a store at first use.

    The lock file is also the sign that a store has existed: it is empty until then.
    """
    lock_path = lock_beside(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = os.fdopen(os.open(lock_path, os.O_RDWR | os.O_CREAT, 0o666), "r+b", buffering=0)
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
            lock.write(HEADING)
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
        db.executescript(FORMAT_1)
        migrate(db)
    _put_in_place(scratch, path)


def _put_in_place(scratch: Path, path: Path) -> None:
    scratch.rename(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def connect(path: Path, *, write: bool, owner: Owner | None = None) -> sqlite3.Connection:
    """A reader of a store at rest takes no lock, so it must connect again if `rest_stamp` changes.

    With locks it would leave files of its own beside the store, which shut the owner out.
    """
    if not path.is_file():
        raise StoreError("no such store", path)
    db = None
    try:
        mode = "rw" if write else "ro" if rest_stamp(path) is None else "ro&immutable=1"
        uri = f"{path.as_uri()}?mode={mode}"
        db = sqlite3.connect(uri, uri=True, timeout=_BUSY_TIMEOUT_S, check_same_thread=False)
        verify(db, path)
        if owner is not None and (objection := owner.objection(owner_of(db), path)):
            raise ForeignStoreError(objection, path)
        if format_of(db) < FORMAT:
            db = _migrated(db, path, write=write)
        if write:
            db.execute("PRAGMA journal_mode = WAL")  # readers never hold up the server
            db.execute("PRAGMA synchronous = FULL")
    except (
        sqlite3.Error,
        OSError,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        StoreError,
    ) as error:
        if db is not None:
            db.close()
        if isinstance(error, StoreError):
            raise
        if isinstance(error, sqlite3.OperationalError | OSError):
            cause = f"the store cannot be opened: {error}; its disk may be full or read-only"
            raise StoreError(cause, path) from None
        raise StoreError(f"the store is damaged: {error}; restore a backup", path) from None
    return db


def copy_to(db: sqlite3.Connection, path: Path, target: Path) -> None:
    """A consistent copy in one file, which is either whole or not there."""
    scratch = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with closing(sqlite3.connect(scratch)) as copy:
            db.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")  # one file, with nothing beside it
            verify(copy, path)
        _put_in_place(scratch, target)
    except (sqlite3.Error, OSError) as error:
        raise StoreError(f"cannot be written: {error}", target) from None
    finally:
        scratch.unlink(missing_ok=True)


def _migrated(db: sqlite3.Connection, path: Path, *, write: bool) -> sqlite3.Connection:
    """A writer keeps a backup first. A reader leaves the file alone, and works on a copy."""
    if write:
        old = f"{path.name}.format{format_of(db)}"
        names = (f"{old}.{n}" if n else old for n in itertools.count())
        copy_to(db, path, next(each for each in map(path.with_name, names) if not each.exists()))
        db.execute("PRAGMA synchronous = FULL")
    else:
        with closing(db) as file:
            db = scratch_copy(file)
    migrate(db)
    if not write:
        db.execute("PRAGMA query_only = ON")
    return db


def scratch_copy(db: sqlite3.Connection) -> sqlite3.Connection:
    copy = sqlite3.connect("", check_same_thread=False)  # SQLite moves it to disk if it is large
    db.backup(copy)
    return copy


def in_memory() -> sqlite3.Connection:
    db = sqlite3.connect(":memory:", check_same_thread=False)
    db.executescript(FORMAT_1)
    migrate(db)
    return db


def verify(db: sqlite3.Connection, path: Path) -> None:
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise StoreError("the file is empty, damaged or not a phm_bt store; restore a backup", path)
    if not 1 <= (version := format_of(db)) <= FORMAT:
        raise StoreError(f"the store has format {version}; this version reads up to {FORMAT}", path)
    (verdict,) = db.execute("PRAGMA integrity_check(1)").fetchone()
    bad_age = "SELECT 1 FROM parts WHERE typeof(age_h) != 'real' OR NOT age_h BETWEEN 0 AND 1e308"
    if verdict == "ok" and db.execute(bad_age).fetchone():
        verdict = "an age is not a valid number"
    if verdict != "ok":
        raise StoreError(
            f"the store is damaged ({' '.join(verdict.split())}); restore a backup", path
        )
