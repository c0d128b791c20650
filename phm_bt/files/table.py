"""Named columns from a CSV file or a workbook, as people and spreadsheets save them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from phm_bt.errors import InputError
from phm_bt.files.headings import Header, is_misspelt, is_named, listed, words
from phm_bt.files.numbers import read_numbers
from phm_bt.files.rows import records_of
from phm_bt.files.sheet import Cell, read_sheet
from phm_bt.files.sheet import Row as Row
from phm_bt.files.text import FilePath

# Ignoring one of these would silently count every unit as one failure.
_MISTAKEN_FOR = {
    "failed": ("censor", "censored", "cens", "suspended", "status", "event", "state", "failure"),
    "count": ("quantity", "qty", "n", "freq", "frequency"),
}


@dataclass(frozen=True)
class Table:
    columns: dict[str, NDArray[np.float64]]  # an optional column that is absent has no entry
    lines: tuple[int, ...]
    file: str
    texts: dict[str, tuple[str, ...]] = field(default_factory=dict)
    unused: tuple[str, ...] = ()  # the headings of the columns that were not read
    notes: tuple[str, ...] = ()  # for the user: each column and row that was left out or renamed
    headings: dict[str, str] = field(default_factory=dict)  # of the columns that were read

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.file, self.lines[row])


def read_table(
    path: FilePath,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    may_be_blank: bool = False,
    blank_words: Sequence[str] = (),
    text: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
    headings: Mapping[str, str] | None = None,
) -> Table:
    """Columns of numbers from a CSV file or a workbook.

    Every value is finite, except that a blank cell is NaN where `may_be_blank` allows one. A cell
    that holds one of `blank_words`, such as `n/a`, is blank. The columns that `text` names go to
    `Table.texts`, as written. `aliases` holds other usual headings of a column, and `headings`
    those that the user chose with `--column NAME=HEADING`.
    """
    aliases, headings = aliases or {}, headings or {}
    spellings = [
        [headings[name]] if name in headings else [name, *aliases.get(name, ())]
        for name in required
    ]

    def score(row: Sequence[str]) -> float:
        found = sum(any(is_named(h, s) for h in row for s in names) for names in spellings)
        return found / len(spellings) if spellings else 1.0

    sheet = read_sheet(path, score)
    header = sheet.header
    places = _places(header, required, optional, aliases, headings)
    numeric = {name: place for name, place in places.items() if name not in text}
    rows, left_out = records_of(sheet, numeric.values())
    lines = tuple(line for line, _ in rows)
    cells = {name: [row[place] for _, row in rows] for name, place in places.items()}
    numbers = {name: cells[name] for name in numeric}
    for column in numbers.values() if blank_words else ():
        column[:] = ["" if str(cell).strip().lower() in blank_words else cell for cell in column]
    unused = tuple(h for i, h in enumerate(header.headings) if h and i not in places.values())
    renamed = [
        f"the column '{header.headings[place]}' is read as {name}"
        for name, place in places.items()
        if name not in headings and not is_named(header.headings[place], name)
    ]
    return Table(
        read_numbers(numbers, lines, sheet.delimiter, header.file, may_be_blank),
        lines,
        header.file,
        {name: tuple(map(as_text, cells[name])) for name in places if name in text},
        unused,
        (*sheet.notes, *renamed, *unused_note(unused), *left_out),
        {name: header.headings[place] for name, place in places.items()},
    )


def as_text(cell: Cell) -> str:
    """A cell as text. A workbook's 7 is `7`, as in a CSV file."""
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def unused_note(headings: Sequence[str]) -> list[str]:
    if len(headings) == 1:
        return [f"the column {listed(headings)} is not used"]
    return [f"the columns {listed(headings)} are not used"] if headings else []


def _places(
    header: Header,
    required: Sequence[str],
    optional: Sequence[str],
    aliases: Mapping[str, Sequence[str]],
    headings: Mapping[str, str],
) -> dict[str, int]:
    names = [*required, *optional]
    places = header.chosen(names, headings)

    def free() -> list[tuple[int, str]]:
        return [(i, h) for i, h in enumerate(header.headings) if h and i not in places.values()]

    for name in names:
        if name not in places:
            known = [i for i, h in free() if any(is_named(h, a) for a in aliases.get(name, ()))]
            if known:
                places[name] = header.only(name, known)
    if missing := [name for name in required if places.get(name) is None]:
        raise header.error(
            f"no header row with the column(s) {', '.join(missing)}; {header.found()}. "
            f"Rename one, or give --column {missing[0]}=HEADING"
        )
    others = free()
    for name in optional:
        for place, heading in [] if name in places else others:
            if is_misspelt(heading, name) or words(heading) in _MISTAKEN_FOR.get(name, ()):
                raise header.doubt(name, place)
    return {name: at for name in names if (at := places.get(name)) is not None}
