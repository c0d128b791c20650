"""The one place where users' files are opened and decoded."""

from __future__ import annotations

import codecs
import os
import stat
import tempfile
from collections.abc import Iterable
from pathlib import Path

from phm_bt.errors import InputError
from phm_bt.files.limits import MAX_TEXT_BYTES

FilePath = str | os.PathLike[str]

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def read_bytes(path: FilePath, limit_bytes: int = MAX_TEXT_BYTES) -> bytes:
    try:
        # Opening a named pipe would wait for a writer, with no deadline.
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise InputError("not a regular file", path)
        with open(path, "rb") as stream:
            content = stream.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"not a usable file name: {error}", repr(os.fspath(path))) from None
    if len(content) > limit_bytes:
        raise InputError(f"larger than the limit of {limit_bytes / (1 << 20):g} MiB", path)
    return content


def encoding_of(content: bytes) -> tuple[bytes, str]:
    """The byte-order mark, which may be empty, and the encoding of what follows it."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return mark, encoding
    head = content[:200]
    if head[1::2].count(0) * 4 > len(head):
        return b"", "utf-16-le"
    if head[0::2].count(0) * 4 > len(head):
        return b"", "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # Code pages agree on digits and keywords, so a wrong guess can only misspell a label.
        return b"", "cp1252"
    return b"", "utf-8"


def decode(content: bytes, file: FilePath) -> str:
    """The text, with every line ending as a line feed."""
    mark, encoding = encoding_of(content)
    body = content[len(mark) :]
    try:
        text = body.decode(encoding, "replace" if encoding == "cp1252" else "strict")
    except UnicodeDecodeError as error:
        line = body[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"not valid {encoding} text; save it as UTF-8", file, line) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("holds binary data, not text", file, line)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: FilePath, limit_bytes: int = MAX_TEXT_BYTES) -> str:
    return decode(read_bytes(path, limit_bytes), path)


def write_atomically(path: FilePath, content: bytes | Iterable[bytes]) -> None:
    """Replaces the file in one step, so a reader or a power cut never meets half of it."""
    target = Path(path).resolve()
    try:
        descriptor, scratch = tempfile.mkstemp(dir=target.parent, prefix=f".{target.name}.")
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None  # not the scratch name
    try:
        with os.fdopen(descriptor, "wb") as stream:
            stream.writelines([content] if isinstance(content, bytes) else content)
            stream.flush()
            os.fsync(stream.fileno())
        os.chmod(scratch, stat.S_IMODE(target.stat().st_mode) if target.exists() else 0o644)
        os.replace(scratch, target)
    except BaseException:
        os.unlink(scratch)
        raise
