"""Opens a rosbag2's files one by one, so that a missing or cut file costs only its own part."""

from __future__ import annotations

import contextlib
import re
import shutil
import sqlite3
import struct
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from phm_bt.errors import InputError

_STORAGE = (".db3", ".mcap")
_MCAP_MAGIC = b"\x89MCAP0\r\n"
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_RECORD = struct.Struct("<BQ")
_CHUNK, _DATA_END = 0x06, 0x0F
_FOOTER = _RECORD.pack(0x02, 20) + bytes(20) + _MCAP_MAGIC
_SPARE_BYTES = 1 << 30


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.name == "metadata.yaml" or _storage(path) in (*_STORAGE, ".bag")


@contextlib.contextmanager
def opened(bag: Path, notes: list[str]) -> Iterator[list[Any]]:
    """rosbags' readers, in the order of their times."""
    from rosbags.rosbag2 import Reader

    with contextlib.ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        readers, faults = [], []
        for number, file in enumerate(_files(bag, notes)):
            try:
                whole = _whole(file, scratch / f"{number}{_storage(file)}", notes)
                readers.append(stack.enter_context(Reader(whole)))
            except Exception as error:  # the storage readers each raise their own kinds
                remedy = "mcap recover" if _storage(file) == ".mcap" else "sqlite3 .recover"
                faults.append(f"{file.name} cannot be read ({error}); `{remedy}` may mend it")
        if not readers:
            raise InputError(f"not a readable rosbag2: {'; '.join(faults)}", bag)
        notes += faults
        yield sorted((r for r in readers if r.message_count), key=lambda each: each.start_time)


def unpacked(raw: bytes) -> bytes:
    """A bag may compress each message, and only its metadata.yaml would say so."""
    if raw[:4] == _ZSTD_MAGIC:
        with contextlib.suppress(Exception):  # a damaged one fails again when it is decoded
            return bytes(_zstd().decompress(raw))
    return raw


def _zstd() -> Any:
    import importlib

    return importlib.import_module(
        "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    )


def _storage(file: Path) -> str:
    return Path(file.name.lower().removesuffix(".zstd").removesuffix(".zst")).suffix


def _files(bag: Path, notes: list[str]) -> list[Path]:
    if _storage(bag) == ".bag" and bag.is_file():
        raise InputError("is a ROS 1 bag; `rosbags-convert` turns it into a rosbag2", bag)
    folder = bag.parent if bag.name == "metadata.yaml" else bag
    if not folder.is_dir():
        return [bag]
    found = [file for file in sorted(folder.iterdir()) if _storage(file) in _STORAGE]
    # Playing a compressed bag leaves its unpacked files beside it.
    files = [f for f in found if f.suffix.lower() in _STORAGE or f.with_suffix("") not in found]
    if not files:
        raise InputError("not a readable rosbag2: it holds no .mcap or .db3 file", bag)
    with contextlib.suppress(OSError):
        listed = re.findall(
            r"- ([^\s:]+\.(?:db3|mcap))", (folder / "metadata.yaml").read_text("latin-1")
        )
        names = {file.name.removesuffix(".zstd") for file in files}
        if missing := sorted({Path(name).name for name in listed} - names):
            notes.append(f"metadata.yaml lists {', '.join(missing)}, which is not there")
    return files


def _whole(file: Path, scratch: Path, notes: list[str]) -> Path:
    """The file itself, or a copy of it that is unpacked or closed off."""
    source, log = file, Path(f"{file}-wal")
    if log.exists() and log.stat().st_size:  # rosbags would pass over the messages in it
        shutil.copyfile(file, scratch)
        shutil.copyfile(log, f"{scratch}-wal")
        with contextlib.closing(sqlite3.connect(scratch)) as db:
            db.execute("PRAGMA journal_mode = DELETE")
        notes.append(f"{file.name} was never closed, and is read with its write-ahead log")
        return scratch
    if file.suffix.lower() not in _STORAGE:
        source = scratch.with_name(f"unpacked-{scratch.name}")
        with _zstd().open(file) as packed, source.open("wb") as copy:
            try:
                while block := packed.read1(1 << 24):
                    if shutil.disk_usage(scratch.parent).free < _SPARE_BYTES:
                        raise OSError("no room to unpack it; set TMPDIR to a larger disk")
                    copy.write(block)
            except EOFError:
                notes.append(f"{file.name} is cut short, and is read as far as it goes")
    if _storage(file) == ".mcap":
        with source.open("rb") as stream:
            is_mcap, size = stream.read(8) == _MCAP_MAGIC, source.stat().st_size
            stream.seek(max(size - 8, 0))
            if is_mcap and stream.read() != _MCAP_MAGIC:
                stream.seek(8)
                with scratch.open("wb") as copy:
                    copy.write(_MCAP_MAGIC)
                    _copy_records(stream, size, copy)
                    copy.write(_FOOTER)
                notes.append(f"{file.name} was never closed, and is read as far as it is whole")
                return scratch
    return source


def _copy_records(stream: IO[bytes], size: int, copy: IO[bytes]) -> None:
    """Also those inside a cut chunk, if that is not compressed."""
    while len(head := stream.read(_RECORD.size)) == _RECORD.size:
        kind, length = _RECORD.unpack(head)
        if kind in (0, _DATA_END):
            return
        if 0 < length <= size - stream.tell():
            copy.write(head + stream.read(length))
        elif kind != _CHUNK or stream.read(40)[28:32] != bytes(4):
            return
