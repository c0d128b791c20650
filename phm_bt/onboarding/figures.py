"""Reads a figure as a datasheet prints it: `50,000 h`, `> 5 years`, `30k km`, `2 Mio. cycles`."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from phm_bt.errors import InputError
from phm_bt.files.sheet import Cell

#: The hours in each unit of time.
HOURS = {"min": 1 / 60, "h": 1.0, "days": 24.0, "weeks": 168.0, "months": 730.0, "years": 8760.0}
#: The km in each unit of distance.
KM = {"km": 1.0, "miles": 1.609344}

_UNITS = {
    spelling: unit
    for unit, spellings in {
        "min": "min mins minutes",
        "h": "h hr hrs hour hours std stunden",
        "days": "d day days tage",
        "weeks": "w wk wks week weeks wochen",
        "months": "mo mos mth month months monate",
        "years": "a y yr yrs year years jahre",
        "km": "km kms kilometres kilometers",
        "miles": "mi mile miles",
        "cycles": "cycle cycles cyc operations ops actuations strokes charges zyklen",
        "revolutions": "rev revs revolutions",
        "fit": "fit fits",
        "fpmh": "fpmh",
    }.items()
    for spelling in spellings.split()
}
_TIMES = {"k": 1e3, "thousand": 1e3, "million": 1e6, "mio": 1e6, "billion": 1e9}
_EVERY = {
    "daily": "1 d",
    "weekly": "1 w",
    "monthly": "1 mo",
    "quarterly": "3 mo",
    **dict.fromkeys(("yearly", "annual", "annually"), "1 y"),
}
_BLANKS = ("", "-", "--", "\u2013", "\u2014", "?", "n/a", "#n/a", "na", "none", "unknown", "tbd")
_NUMBER = r"[0-9](?:[0-9.,'\u2019\s]*[0-9])?(?:[eE][-+]?[0-9]+)?|\.[0-9]+"
_FIGURE = re.compile(
    rf"(?i:[>\u2265~\u2248]=?|approx\.?|ca\.?|min\.?|every)?\s*(?P<number>{_NUMBER})"
    rf"(?:\s*(?:-|\u2013|to)\s*(?P<upper>{_NUMBER}))?\+?(?P<unit>.*)"
)
_CONDITIONS = re.compile(r"(@|\bat\b)[^()\[\]]*", re.IGNORECASE)  # as in `70,000 h at 40 C`
_POWER = re.compile(r"(?:10\s*\^|1e)\+?([0-9]{1,2})|1((?:[,.' ]?000)+)")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}(\1[0-9]{3})*")


class WrittenUnit(NamedTuple):
    name: str = ""  # empty where none is written
    times: float = 1.0


class Amount(NamedTuple):
    """A range gives `low` and `high`. Otherwise they are the same."""

    low: float
    high: float
    unit: str
    times: float  # the multiplier that they include


def unit_in(text: str) -> tuple[WrittenUnit, list[str]]:
    """The unit in the end of a heading or a cell, such as `(1000 h)`, and the other words there."""
    text = re.sub(r"\bM(?=h|cyc|\b)", "million ", _CONDITIONS.sub("", text[:120])).casefold()
    name, times, others = "", 1.0, []
    for power, zeros in _POWER.findall(text):
        times *= 10.0 ** (int(power) if power else zeros.count("0"))
    for word in re.findall(r"[^\W_]+|%", re.sub(r"\bk(?=h|cyc)", "k ", _POWER.sub(" ", text))):
        if word.removesuffix("s") in _TIMES:
            times *= _TIMES[word.removesuffix("s")]
        elif word in _UNITS and name in ("", _UNITS[word]):
            name = _UNITS[word]
        elif word not in ("x", "in", "of", "per"):
            others.append(word)
    return WrittenUnit(name, times), others


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in _BLANKS


def read_amount(cell: Cell, column: WrittenUnit, grouping: str) -> Amount:
    """A cell's number, in its own unit or else the column's.

    `grouping` holds the marks that part thousands in `1,250` and `1.250`. A `?` among them says
    that nobody can tell. It matters only in the column's own unit, and without a multiplier.
    """
    if not isinstance(cell, str):
        return Amount(cell * column.times, cell * column.times, *column)
    found = _FIGURE.fullmatch(_EVERY.get(cell.strip().casefold(), cell.strip()[:120]))
    own, others = unit_in(found["unit"]) if found else (WrittenUnit(), [])
    if found is None or others:
        raise InputError(f"'{cell.strip()[:40]}' is no figure such as 50000 or 50,000 h")
    name = own.name or column.name
    times = column.times if own == WrittenUnit() else own.times
    if times != 1.0 or HOURS.get(name, 0.0) > 1.0:
        grouping = "?"  # 1.250 million, or 1.250 years
    low, high = (_number(text or found["number"], grouping) for text in found.group(1, 2))
    return Amount(low * times, high * times, name, times)


def _number(text: str, grouping: str) -> float:
    digits = re.sub(r"['\u2019\s]", "", text)
    if grouped := _GROUPED.fullmatch(digits):
        plain = digits.replace(grouped[1], "")
        if grouped[2] or grouped[1] in grouping:
            return float(plain)
        if "?" in grouping:
            cause = f"'{digits}' may have decimals or a thousands separator"
            raise InputError(f"{cause}; write {plain} or {digits.replace(',', '.')}0")
    if "," in digits and "." in digits:  # the later one is the decimal mark
        digits = digits.replace(min(",.", key=digits.rindex), "")
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"'{text.strip()[:40]}' is not a number")
    return number
