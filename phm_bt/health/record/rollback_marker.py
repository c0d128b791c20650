"""Notes beside the store of how far it had come, and of faults that it could not take.

SQLite drops a damaged write-ahead log in silence, and what is left looks whole. Only something
outside the store can tell that it has gone back in time.
"""

from __future__ import annotations

import glob
import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

HEADING = b"A phm_bt store belongs beside this file.\n"
KEPT_CHARACTERS = 200


class Marker(NamedTuple):
    """What the store's lock file holds."""

    store_id: str = ""
    revision: int = 0  # counts the store's writes of wear
    entries: Sequence[tuple[int, str]] = ()  # the latest, each with its number and its words
    failed: Sequence[str] = ()

    def write(self, lock: int, *, sync: bool) -> None:
        content = HEADING + json.dumps(self).encode() + b"\n"
        os.pwrite(lock, content, 0)
        os.ftruncate(lock, len(content))
        if sync:
            os.fsync(lock)


class Loss(NamedTuple):
    text: str
    failed: Sequence[str]  # the parts that counted as failed before the loss


def read_marker(lock_path: Path) -> Marker:
    """An empty one where there is none, as beside a store of format 1."""
    try:
        store_id, revision, entries, failed = json.loads(lock_path.read_bytes().splitlines()[1])
        entries = [(int(number), str(words)) for number, words in entries]
        return Marker(str(store_id), int(revision), entries, list(map(str, failed)))
    except (OSError, ValueError, TypeError, IndexError, OverflowError):
        return Marker()


def fault_file(store: Path, part: str) -> Path:
    """It stands for a fault that the store lacks. Being empty, it can be made on a full disk."""
    return store.with_name(f"{store.name}.failed.{quote(part, safe='')}")


def note_faults(store: Path, parts: Iterable[str]) -> None:
    for part in parts:
        with suppress(OSError):
            fault_file(store, part).touch()


def noted_faults(store: Path) -> set[str]:
    start = str(fault_file(store, ""))
    return {unquote(file.removeprefix(start)) for file in glob.glob(f"{glob.escape(start)}?*")}


def find_loss(marker: Marker, store_id: str, revision: int, number: int) -> Loss | None:
    if marker.store_id != store_id or marker.revision <= revision:
        return None
    text = (
        f"The store lacks its last {marker.revision - revision:,} saves of wear. "
        "Its write-ahead log was damaged, or a backup was put back"
    )
    if lost := [(at, words) for at, words in marker.entries if at > number]:
        earlier = (
            f"{lost[0][0] - number - 1:,} earlier entries; " if lost[0][0] > number + 1 else ""
        )
        text += f". Enter again what was lost: {earlier}{'; '.join(words for _, words in lost)}"
    return Loss(text, marker.failed)
