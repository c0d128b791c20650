"""The rows of an .xlsx workbook."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import openpyxl

from phm_bt.errors import InputError
from phm_bt.files.limits import MAX_SHEET_CELLS, MAX_TABLE_BYTES, MAX_TABLE_ROWS

_Rows = Iterator[tuple[int, Sequence[str | float]]]


def sheets(content: bytes, file: str) -> Iterator[tuple[str, _Rows]]:
    with _readable(file):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_TABLE_BYTES:
                raise InputError(f"unpacks past the limit of {MAX_TABLE_BYTES >> 20} MiB", file)
            for name in archive.namelist():
                _check_member(archive.read(name), file)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in book.worksheets:
        yield sheet.title, _rows(sheet, file)


def _check_member(content: bytes, file: str) -> None:
    markup = content.replace(b"\0", b"")  # it may be UTF-16
    if b"<!ENTITY" in markup:
        raise InputError("declares XML entities, which are not expanded", file)
    # Counted here, because parsing that many would take long. One row is the header.
    if markup.count(b"</row>") > MAX_TABLE_ROWS + 1:
        raise InputError(f"more than the limit of {MAX_TABLE_ROWS:,} rows", file)


def _rows(sheet: Any, file: str) -> _Rows:
    with _readable(file):
        sheet.reset_dimensions()  # some writers record a wrong size, which would drop rows
        count = 0
        for line, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
            count += len(cells) or 1  # a far-off cell takes few bytes, but the gap is filled in
            if count > MAX_SHEET_CELLS:
                raise InputError(
                    f"spans more than the limit of {MAX_SHEET_CELLS:,} cells", file, line
                )
            yield line, [_cell(cell) for cell in cells]


def _cell(value: object) -> str | float:
    if isinstance(value, int | float):
        return float(value)
    return "" if value is None else str(value)


@contextmanager
def _readable(file: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"not a readable .xlsx workbook: {error}", file) from None
