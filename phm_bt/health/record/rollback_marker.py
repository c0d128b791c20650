"""A note beside the store of how far it had come.

SQLite drops a damaged write-ahead log in silence, and what is left looks whole. Only something
outside the store can tell that it has gone back in time.
"""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import NamedTuple

HEADING = b"A phm_bt store belongs beside this file.\n"


class Witness(NamedTuple):
    store_id: str
    revision: int  # counts the store's writes of wear
    entries: list[tuple[int, str]]  # the latest, each with its number and its words
    failed: list[str]

    def write(self, lock: int, *, sync: bool) -> None:
        content = HEADING + json.dumps(self).encode() + b"\n"
        os.pwrite(lock, content, 0)
        os.ftruncate(lock, len(content))
        if sync:
            os.fsync(lock)


class Loss(NamedTuple):
    text: str
    failed: list[str]  # the parts that counted as failed before the loss


def read_witness(lock_path: Path) -> Witness | None:
    try:
        store_id, revision, entries, failed = json.loads(lock_path.read_bytes().splitlines()[1])
        entries = [(int(number), str(words)) for number, words in entries]
        return Witness(str(store_id), int(revision), entries, list(map(str, failed)))
    except (OSError, ValueError, TypeError, IndexError, OverflowError):
        return None  # as beside a store of format 1


def find_loss(witness: Witness | None, store_id: str, revision: int, number: int) -> Loss | None:
    if witness is None or witness.store_id != store_id or witness.revision <= revision:
        return None
    text = (
        f"The store lacks its last {witness.revision - revision:,} saves, each with about a second "
        "of wear. Its write-ahead log was damaged, or a backup was put back"
    )
    if lost := [(at, words) for at, words in witness.entries if at > number]:
        earlier = (
            f"{lost[0][0] - number - 1:,} earlier entries; " if lost[0][0] > number + 1 else ""
        )
        text += f". Enter again what was lost: {earlier}{'; '.join(words for _, words in lost)}"
    return Loss(text, witness.failed)
