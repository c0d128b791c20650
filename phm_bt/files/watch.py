"""Notices that a file was saved."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path


def stamp(path: Path) -> object:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def stamps(paths: Iterable[Path]) -> dict[Path, object]:
    return {path: stamp(path) for path in paths}
