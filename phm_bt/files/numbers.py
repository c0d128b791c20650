"""Reads a table's cells as numbers, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from phm_bt.errors import InputError

_YES_NO = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_YES_NO_COLUMNS = {"failed"}
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234 and 1.234
_GROUP_SPACE = re.compile("(?<=[0-9])[ '\u2019\u00a0\u202f](?=[0-9]{3}(?![0-9]))")
_SPELLING = {
    mark: re.compile(
        rf"[-+]?(([1-9][0-9]{{0,2}}(\{group}[0-9]{{3}})+|[0-9]+)(\{mark}[0-9]*)?|\{mark}[0-9]+)"
        r"([eE][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}


def read_numbers(
    cells: Mapping[str, Sequence[str | float]],
    lines: Sequence[int],
    delimiter: str,
    file: str,
    may_be_blank: bool,
) -> dict[str, NDArray[np.float64]]:
    tidy = {name: [_tidy(name, cell) for cell in column] for name, column in cells.items()}
    texts = [
        (line, cell)
        for column in tidy.values()
        for line, cell in zip(lines, column, strict=True)
        if isinstance(cell, str)
    ]
    mark = _decimal_mark(texts, delimiter, file)
    return {
        name: np.array(
            [
                math.nan if may_be_blank and cell == "" else _number(cell, mark, name, file, n)
                for n, cell in zip(lines, column, strict=True)
            ]
        )
        for name, column in tidy.items()
    }


def _tidy(column: str, cell: str | float) -> str | float:
    if not isinstance(cell, str):
        return cell
    text = _GROUP_SPACE.sub("", cell.strip().replace("\u2212", "-"))
    return _YES_NO.get(text.lower(), text) if column in _YES_NO_COLUMNS else text


def _decimal_mark(texts: Sequence[tuple[int, str]], delimiter: str, file: str) -> str:
    """The file's decimal mark.

    One number that can be read only one way settles it for the whole file.
    """
    doubtful = None
    for line, text in texts:
        fits = [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(text)]
        if len(fits) == 1:
            return fits[0]
        # Only semicolons suggest a locale in which 1.234 is over a thousand.
        if not doubtful and _EITHER_WAY.fullmatch(text) and ("," in text or delimiter == ";"):
            doubtful = line, text
    if doubtful:
        line, text = doubtful
        cause = (
            f"'{text}' may have decimals or a thousands separator; "
            f"write {re.sub('[.,]', '', text)} or {text}0"
        )
        raise InputError(cause, file, line)
    return "."


def _number(cell: str | float, mark: str, column: str, file: str, line: int) -> float:
    value = math.nan
    if not isinstance(cell, str):
        value = float(cell)
    elif _SPELLING[mark].fullmatch(cell):
        value = float(cell.replace("," if mark == "." else ".", "").replace(",", "."))
    if math.isfinite(value):
        return value
    cause = f"'{str(cell)[:40]}' is not a finite number" if cell != "" else "the value is missing"
    if any(spelling.fullmatch(str(cell)) for m, spelling in _SPELLING.items() if m != mark):
        cause += f" in a file whose decimal mark is '{mark}'"
    raise InputError(f"column {column}: {cause}", file, line)
