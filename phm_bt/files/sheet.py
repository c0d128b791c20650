"""The heading row of a CSV file or a workbook, and the rows of cells below it."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from phm_bt.errors import InputError
from phm_bt.files.headings import Header, listed
from phm_bt.files.limits import MAX_TABLE_BYTES, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from phm_bt.files.text import FilePath, decode, read_bytes

Cell = str | float
Row = tuple[int, Sequence[Cell]]  # the line, and the cells
Score = Callable[[Sequence[str]], float]  # how much a row looks like the header; 0 if not at all

_HEADER_SEARCH_ROWS = 50
_DELIMITERS = ",;\t|"
_BLANKS = " "  # columns lined up with spaces, as in printed tables
_NO_DELIMITER = "\x1f"
_FIGURE = re.compile(r"[-+<>\u2212]?[.,]?[0-9][-+0-9.,:/'eETZ \u00a0\u202f]*[*]?")


@dataclass(frozen=True)
class Sheet:
    header: Header
    rows: list[Row]  # those that are not blank
    delimiter: str  # empty for a workbook
    notes: tuple[str, ...]


def is_figure(cell: Cell) -> bool:
    """Whether it is a number, a date or a time, in any spelling with digits."""
    return not isinstance(cell, str) or bool(_FIGURE.fullmatch(cell.strip()[:60]))


def read_sheet(path: FilePath, score: Score) -> Sheet:
    file = str(path)
    content = read_bytes(path, MAX_TABLE_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an old or encrypted Excel file; save it as .xlsx or CSV", file)
    notes = []
    if content.startswith(b"PK\x03\x04"):
        from phm_bt.files.workbook import sheets

        delimiter = ""
        start, others = _best_sheet(sheets(content, file), score, file)
        if others:
            notes.append(f"the sheet(s) {listed(others)} were not read")
    else:
        text = decode(content, file)
        if text.count("\n") > 2 * MAX_TABLE_ROWS:
            raise _too_long(file, 2 * MAX_TABLE_ROWS)
        starts = {d: _Start(_csv_rows(text, d, file), score) for d in _DELIMITERS + _BLANKS}
        delimiter = _delimiter(starts)
        start = starts.get(delimiter) or _Start(_csv_rows(text, delimiter, file), score)
    if not start.rows:
        raise InputError("the table is empty", file, 1)
    line, cells = start.rows[start.index]
    if len(cells) > MAX_TABLE_COLUMNS:
        raise InputError(f"more than the limit of {MAX_TABLE_COLUMNS:,} columns", file, line)
    if above := [n for n, cells in start.rows[: start.index] if any(map(is_figure, cells))]:
        notes.append(f"{lines_text(above)} above the header, and not read")
    rows = list(itertools.islice(start.below(), MAX_TABLE_ROWS + 1))
    if len(rows) > MAX_TABLE_ROWS:
        raise _too_long(file, rows[-1][0])
    header = Header(file, line, _headings(cells))
    return Sheet(header, rows, delimiter, tuple(notes))


def lines_text(lines: Sequence[int]) -> str:
    """The start of a sentence about lines: `line 4 is`, or `lines 4, 7 are`."""
    if len(lines) == 1:
        return f"line {lines[0]} is"
    rest = f" and {len(lines) - 8:,} more" if len(lines) > 8 else ""
    return f"lines {', '.join(map(str, lines[:8]))}{rest} are"


class _Start:
    """The first rows, and which of them is the header."""

    def __init__(self, rows: Iterator[Row], score: Score) -> None:
        self._rest = (row for row in rows if any(str(cell).strip() for cell in row[1]))
        self.rows = list(itertools.islice(self._rest, _HEADER_SEARCH_ROWS))
        headings = [_headings(cells[: MAX_TABLE_COLUMNS + 1]) for _, cells in self.rows]
        widths = [sum(map(bool, row)) for row in headings]
        ranks = [
            (score(row), width > 1, width * (not any(map(is_figure, row))))
            for row, width in zip(headings, widths, strict=True)
        ]
        if any(rank[0] for rank in ranks):
            ranks = [(*rank[:2], 0) for rank in ranks]  # among equals, the first
        self.index = ranks.index(max(ranks)) if ranks else 0
        self.score = ranks[self.index][0] if ranks else 0.0
        self.width = widths[self.index] if ranks else 0

    def below(self) -> Iterator[Row]:
        return itertools.chain(self.rows[self.index + 1 :], self._rest)

    def is_square(self) -> bool:
        below = [cells for _, cells in self.rows[self.index + 1 :]]
        return bool(below) and all(len(cells) == self.width for cells in below)


def _headings(cells: Sequence[Cell]) -> tuple[str, ...]:
    texts = (cell if isinstance(cell, str) else f"{cell:.15g}" for cell in cells)
    return tuple(" ".join(text.strip().lstrip("#").split()) or text.strip() for text in texts)


def _too_long(file: str, line: int) -> InputError:
    return InputError(f"more than the limit of {MAX_TABLE_ROWS:,} rows", file, line)


def _csv_rows(text: str, delimiter: str, file: str) -> Iterator[Row]:
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == _BLANKS:
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    last_line = 0
    try:
        for cells in reader:
            if reader.line_num > last_line + 1:
                _check_quotes(cells, delimiter, file, last_line + 1)
            last_line = reader.line_num
            yield last_line, cells
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", file, reader.line_num) from None


def _check_quotes(cells: Sequence[str], delimiter: str, file: str, line: int) -> None:
    """Refuses a quote that is never closed, which would swallow the rows after it."""
    if delimiter != _BLANKS and len(cells) > 1 and cells[-1].endswith("\n"):
        later = cells[-1].splitlines()[1:]
        if later and all(delimiter in row for row in later if row):
            raise InputError("a quote opens here and is never closed", file, line)


def _delimiter(starts: dict[str, _Start]) -> str:
    """The delimiter that shows the header best, and then splits it into most columns."""
    best = max(_DELIMITERS, key=lambda d: (starts[d].width > 1, starts[d].score, starts[d].width))
    # A title with a comma in it is no reason to split a single column.
    if starts[best].width > 1 and starts[best].score >= min(starts[d].score for d in _DELIMITERS):
        return best
    if starts[_BLANKS].width > 1 and starts[_BLANKS].is_square():
        return _BLANKS
    return _NO_DELIMITER  # with one column, a comma can only be part of a number


def _best_sheet(
    sheets: Iterable[tuple[str, Iterator[Row]]], score: Score, file: str
) -> tuple[_Start, list[str]]:
    """The sheet with the columns, and the titles of the others that hold anything."""
    starts = {title: start for title, rows in sheets if (start := _Start(rows, score)).rows}
    if not starts:
        raise InputError("the workbook is empty", file)
    best = max(starts, key=lambda title: (starts[title].score, starts[title].width))
    equals = [title for title, start in starts.items() if start.score == starts[best].score > 0]
    if len(equals) > 1:
        raise InputError(f"the sheets {', '.join(equals)} all have these columns; keep one", file)
    return starts[best], [title for title in starts if title != best]
