"""Which files the console may write, and that it never writes over someone else's change."""

from __future__ import annotations

import hashlib
from pathlib import Path

from phm_bt import shipped
from phm_bt.errors import InputError, PhmError
from phm_bt.files.text import read_bytes, write_atomically


class ChangedMeanwhileError(PhmError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path.name} was changed by someone else meanwhile, so nothing was saved."
        )


def version_of(*contents: bytes) -> str:
    return hashlib.sha256(b"\0".join(contents)).hexdigest()


def is_shipped(path: Path) -> bool:
    folders = (shipped.data_dir(name).resolve() for name in ("models", "trees", "worlds"))
    return any(path.resolve().is_relative_to(folder) for folder in folders)


def own_copy(path: Path, folder: Path) -> Path:
    """The file itself, or for a shipped one its copy in `folder`. An earlier copy is kept."""
    if not is_shipped(path):
        return path
    copy = folder / path.name
    if not copy.exists():
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(copy, read_bytes(path))
    return copy


def why_read_only(path: Path) -> str:
    if is_shipped(path):
        return (
            f"{path.name} ships with phm_bt and is never changed. Start the robot on a copy of it."
        )
    return ""


def save(path: Path, before: bytes, after: bytes) -> None:
    if why := why_read_only(path):
        raise InputError(why)
    if read_bytes(path) != before:
        raise ChangedMeanwhileError(path)
    write_atomically(path, after)
