"""The one place where users' files are opened and decoded."""

from __future__ import annotations

import json
import os
import stat
import tempfile
from collections.abc import Iterable
from pathlib import Path

from phm_bt.errors import InputError
from phm_bt.files.limits import MAX_TEXT_BYTES

FilePath = str | os.PathLike[str]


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


def encoding_of(content: bytes, code_page: str = "cp1252") -> str:
    """The codec that reads this content, with its byte-order mark. `code_page` if it is no Unicode.

    Guessers that go by statistics misread short files, and so would rename a part.
    """
    encoding = json.detect_encoding(content)
    is_unicode = encoding != "utf-8" or content.decode(errors="ignore").encode() == content
    return encoding if is_unicode else code_page


def decode(content: bytes, file: FilePath, code_page: str = "cp1252") -> str:
    """The text, with every line ending as a line feed."""
    encoding = encoding_of(content, code_page)
    try:
        # Code pages agree on digits and keywords, so a wrong one can only misspell a label.
        text = content.decode(encoding, "replace" if encoding == "cp1252" else "strict")
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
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
