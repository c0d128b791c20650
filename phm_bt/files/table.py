"""Numeric columns from a CSV file or a workbook, as people and spreadsheets save them."""

from __future__ import annotations

import csv
import difflib
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phm_bt.errors import InputError
from phm_bt.files.limits import MAX_TABLE_BYTES, MAX_TABLE_ROWS
from phm_bt.files.numbers import read_numbers
from phm_bt.files.text import FilePath, decode, read_bytes

Row = tuple[int, Sequence[str | float]]  # the line, and the cells

_HEADER_SEARCH_ROWS = 50
_DELIMITERS = ",;\t|"
_UNITS = {"x": "m", "y": "m", "hours": "h"}  # a header may repeat its own unit, and no other
# Ignoring one of these would silently count every unit as one failure.
_MISTAKEN_FOR = {
    "failed": ("censored", "suspended", "status", "event", "state"),
    "count": ("quantity", "qty", "n"),
}


@dataclass(frozen=True)
class Table:
    columns: dict[str, NDArray[np.float64]]  # an optional column that is absent has no entry
    lines: tuple[int, ...]
    file: str

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.file, self.lines[row])


def read_table(
    path: FilePath,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    may_be_blank: bool = False,
) -> Table:
    """Every value is finite, except that a blank cell is NaN where `may_be_blank` allows one."""
    file = str(path)
    content = read_bytes(path, MAX_TABLE_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an old or encrypted Excel file; save it as .xlsx or CSV", file)
    delimiter = ""
    if content.startswith(b"PK\x03\x04"):
        from phm_bt.files.workbook import sheets

        rows = _sheet_with(required, sheets(content, file), file)
    else:
        text = decode(content, file)
        if text.count("\n") > 2 * MAX_TABLE_ROWS:
            raise _too_long(file, 2 * MAX_TABLE_ROWS)
        delimiter = _delimiter(text, required, file)
        rows = _csv_rows(text, delimiter, file)
    header = _find_header(rows, required)
    if header is None:
        raise InputError(f"no header row with the column(s) {', '.join(required)}", file, 1)
    places = _places(header, [*required, *optional], file)
    body = _body(rows, header, max(places.values()), file)
    lines = tuple(line for line, _ in body)
    cells = {name: [row[place] for _, row in body] for name, place in places.items()}
    return Table(read_numbers(cells, lines, delimiter, file, may_be_blank), lines, file)


def _too_long(file: str, line: int) -> InputError:
    return InputError(f"more than the limit of {MAX_TABLE_ROWS:,} rows", file, line)


def _column_name(cell: str | float) -> str:
    name = str(cell).strip().lstrip("#").strip().lower()
    with_unit = re.fullmatch(r"([a-z]+)[ _]*[(\[ _]([a-z]+)[)\]]?", name[:40])
    return with_unit[1] if with_unit and _UNITS.get(with_unit[1]) == with_unit[2] else name


def _csv_rows(text: str, delimiter: str, file: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", file, reader.line_num) from None


def _find_header(rows: Iterator[Row], required: Sequence[str]) -> Row | None:
    for line, cells in itertools.islice(rows, _HEADER_SEARCH_ROWS):
        names = [_column_name(cell) for cell in cells]
        if set(required) <= set(names):
            return line, names
    return None


def _delimiter(text: str, required: Sequence[str], file: str) -> str:
    """The one that splits the header into most columns."""
    widths = {}
    for delimiter in _DELIMITERS:
        if header := _find_header(_csv_rows(text, delimiter, file), required):
            widths[delimiter] = len(header[1])
    # With one column, a comma can only be part of a number.
    return max(widths, key=widths.__getitem__) if max(widths.values(), default=1) > 1 else "|"


def _sheet_with(
    required: Sequence[str], sheets: Iterable[tuple[str, Iterator[Row]]], file: str
) -> Iterator[Row]:
    found = {}
    for title, rows in sheets:
        if header := _find_header(rows, required):
            found[title] = itertools.chain([header], rows)
    if len(found) > 1:
        raise InputError(f"the sheets {', '.join(found)} all have these columns; keep one", file)
    return next(iter(found.values()), iter(()))


def _places(header: Row, wanted: Sequence[str], file: str) -> dict[str, int]:
    line, names = header[0], [str(name) for name in header[1]]
    others = [name for name in names if name not in wanted]
    for name in wanted:
        if names.count(name) > 1:
            raise InputError(f"the column '{name}' is repeated", file, line)
        if name in names:
            continue
        near = difflib.get_close_matches(name, others, cutoff=0.7)
        near += [o for o in others if o in _MISTAKEN_FOR.get(name, ()) or re.match(rf"{name}\b", o)]
        if near:
            cause = f"unknown column '{near[0]}'; name it '{name}' if it means that, or remove it"
            raise InputError(cause, file, line)
    return {name: names.index(name) for name in wanted if name in names}


def _body(rows: Iterator[Row], header: Row, last_place: int, file: str) -> list[Row]:
    width = max(place for place, name in enumerate(header[1]) if name) + 1
    body: list[Row] = []
    for line, cells in rows:
        first = next((text for cell in cells if (text := str(cell).strip())), "#")
        if first.startswith("#") and not first.endswith(("!", "?", "N/A")):  # not a sheet's error
            continue
        if any(str(cell).strip() for cell in cells[width:]):
            cause = f"more values than the header's {width}; with decimal commas, separate by ';'"
            raise InputError(cause, file, line)
        if len(body) == MAX_TABLE_ROWS:
            raise _too_long(file, line)
        body.append((line, [*cells, *[""] * (last_place + 1 - len(cells))]))
    if not body:
        raise InputError("no rows below the header", file, header[0])
    return body
