"""Ages from when each unit was fitted and removed, as dates or as readings of an hour meter."""

from __future__ import annotations

import re

import numpy as np

from phm_bt.files.dates import date_text, days_of, is_date, is_serial, order_of
from phm_bt.files.headings import column_option, words
from phm_bt.reliability.fitting.tables.cells import Cells
from phm_bt.reliability.fitting.tables.columns import hours_in, unit_of
from phm_bt.reliability.fitting.tables.outcomes import RowOutcome, word_means
from phm_bt.reliability.numerics import Flags, Floats

_ROLES = ("fitted", "removed")
_NOT_YET = ("", "n a", "na", "nan", "nat", "null", "none", "present", "ongoing")


def read_spans(cells: Cells) -> tuple[Floats, Flags]:
    """Each unit's hours, and whether it has been removed."""
    fitted, removed = (cells.texts(cells.places[role]) for role in _ROLES)
    open_ends = {
        text
        for text in set(removed)
        if words(text) in _NOT_YET or word_means(text) is RowOutcome.RUNNING
    }
    removed = ["" if text in open_ends else text for text in removed]
    cells.refuse(np.array([not text for text in fitted]), "it does not say when it was fitted")
    is_dated = _holds_dates(cells, [*fitted, *filter(None, removed)])
    start, end, until = (_dates if is_dated else _readings)(cells, fitted, removed)
    is_removed = ~np.isnan(end)
    if not is_removed.all():
        if until is None:
            until = float(np.fmax(start, end).max())
            last = date_text(until) if is_dated else f"{until:g}"
            cells.notes.append(
                f"units with no removal are taken to run until {last}, the last in the table; "
                "if they ran longer, give --until"
            )
        cells.refuse(~is_removed & (start > until), "it was fitted after --until")
        end = np.where(is_removed, end, until)
    cells.refuse(end < start, "it was removed before it was fitted")
    unit = "day" if is_dated else unit_of(cells.heading("removed"))
    return (end - start) * unit_hours(cells, "removed", unit), is_removed


def unit_hours(cells: Cells, role: str, unit: str) -> float:
    """The hours in one unit of a column. The notes say so, unless that unit is the hour."""
    factor = hours_in(unit, cells.layout.hours_per_day)
    start = f"the column '{cells.heading(role)}'"
    if factor is None:
        cells.notes.append(f"{start} counts {unit}, so every 'hour' below is one of those")
    elif factor != hours_in(unit, cells.layout.hours_per_day + 1.0):
        per_day = f"{cells.layout.hours_per_day:g} running hours"
        cells.notes.append(f"a day in {start} counts as {per_day}; --hours-per-day changes that")
    elif factor != 1.0:
        cells.notes.append(f"the {unit}s in {start} are turned into hours")
    return factor or 1.0


def _holds_dates(cells: Cells, texts: list[str]) -> bool:
    if any(map(is_date, texts)):
        return True
    headings = [cells.heading(role) for role in _ROLES]
    written = words(" ".join(headings))
    if re.search("date|datum", written):
        return True
    if all(map(is_serial, texts)) and not (unit_of(written) or "meter" in written):
        raise cells.header.error(
            f"'{headings[0]}' may hold a spreadsheet's day numbers or a meter's readings; "
            "put 'date' or 'hours' in its heading"
        )
    if "start" in written and not cells.is_chosen("fitted"):
        raise cells.header.error(
            f"'{headings[0]}' may be a meter's reading when a new part was fitted, or the age at "
            f"which watching began; give {column_option('fitted', headings[0])}, or else "
            f"{column_option('entry_hours', headings[0])} {column_option('hours', headings[1])}"
        )
    return False


def _dates(
    cells: Cells, fitted: list[str], removed: list[str]
) -> tuple[Floats, Floats, float | None]:
    until = cells.layout.until
    order = cells.layout.date_order or order_of([*fitted, *removed])
    days = {"": np.nan}
    for row, pair in enumerate(zip(fitted, removed, strict=True)):
        try:
            days.update((text, days_of(text, order)) for text in pair if text not in days)
        except ValueError as error:
            raise cells.error(row, str(error)) from None
    try:
        last = days_of(until, order or order_of([until])) if until else None
    except ValueError as error:
        raise cells.header.error(f"--until: {error}") from None
    return np.array([days[t] for t in fitted]), np.array([days[t] for t in removed]), last


def _readings(
    cells: Cells, fitted: list[str], removed: list[str]
) -> tuple[Floats, Floats, float | None]:
    start, end = cells.numbers({"fitted": fitted, "removed": removed}).values()
    until = cells.layout.until
    if until and not re.fullmatch(r"\d{1,15}(\.\d+)?", until):
        raise cells.header.error(f"--until must be a meter's reading, as the table's are: {until}")
    return start, end, float(until) if until else None
