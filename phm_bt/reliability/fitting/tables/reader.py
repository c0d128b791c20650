"""Turns a table's cells into observations, and says what it assumed."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from phm_bt.errors import InputError
from phm_bt.files.headings import listed, words
from phm_bt.files.sheet import Cell, is_figure
from phm_bt.files.text import FilePath
from phm_bt.reliability.fitting.observations import Observations
from phm_bt.reliability.fitting.tables import outcomes
from phm_bt.reliability.fitting.tables.cells import Cells
from phm_bt.reliability.fitting.tables.cells import Layout as Layout
from phm_bt.reliability.fitting.tables.columns import role_of, unit_of
from phm_bt.reliability.fitting.tables.outcomes import RowOutcome
from phm_bt.reliability.fitting.tables.spans import read_spans, unit_hours
from phm_bt.reliability.numerics import Flags, Floats
from phm_bt.reliability.spec import SpecError

_TIMES = ("hours", "upper", "lower", "last_good_hours", "entry_hours")
_COUNTS = ("count", "failures", "survivors")
_STATUSES = ("failed", "censored", "status")
_NOTHING = ("-", "na", "n/a", "nan", "null", "none", "inf", "infinity", "*", "\u221e")
_REMEDY = "; say so with --failed-if VALUE or --running-if VALUE"
_MAY_BE_NAMES = ("n", "number", "num", "units")
# Textbooks write 4000+ for a survivor, and <4000 for a unit that was found failed.
_MARKED = re.compile(r"(?=[<>]|.*[+*]$)([<>]?) ?(.*\d) ?[+*]?")


def read_observations(path: FilePath, layout: Layout) -> tuple[Observations, tuple[str, ...]]:
    cells = Cells(path, layout)
    _settle_counts(cells)
    numbers, implied = _numbers(cells)
    hours, good_h = _times(cells, numbers, implied)
    columns: dict[str, Any] = {
        "hours": hours,
        "count": numbers.get("count", np.ones(len(hours))),
        "entry_hours": numbers.get("entry_hours", np.zeros(len(hours))),
    }
    stress = {name: numbers[f"'{heading}'"] for name, heading in layout.stress.items()}
    if "failures" in numbers or "survivors" in numbers:
        # Each row stands for two: its failures, and its survivors.
        counts = [np.nan_to_num(numbers.get(role, 0.0 * hours)) for role in _COUNTS[1:]]
        columns = {name: np.repeat(column, 2) for name, column in columns.items()}
        stress = {name: np.repeat(column, 2) for name, column in stress.items()}
        columns |= {"count": np.ravel(counts, "F"), "failed": np.tile([1, 0], len(hours))}
        columns["last_good_hours"] = np.repeat(good_h, 2)
    else:
        ends = _outcomes(cells, implied)
        if "upper" in numbers:
            ends[_unseen_failures(cells, ends, good_h, numbers["upper"])] = RowOutcome.BETWEEN
        is_running = ends == RowOutcome.RUNNING
        cause = "a failure between two times needs the first; give --column lower=HEADING"
        cells.refuse((ends == RowOutcome.BETWEEN) & np.isnan(good_h), cause)
        if "lower" in numbers:
            columns["hours"] = np.where(is_running & (good_h > 0.0), good_h, hours)
        good_h = np.where((ends == RowOutcome.FOUND_FAILED) & ~(good_h < hours), 0.0, good_h)
        columns |= {"failed": ~is_running, "last_good_hours": good_h}
    try:
        rows = Observations.of(**columns, stress=stress)
    except SpecError as error:
        row = int(error.path[0]) * len(hours) // len(columns["hours"])
        raise cells.error(row, error.cause) from None
    if not len(rows.hours):
        raise InputError("no unit has run for any time", cells.header.file, cells.lines[0])
    return rows, (*cells.column_notes(), *cells.notes)


def _settle_counts(cells: Cells) -> None:
    """Tells counts from flags and from names, by what the columns hold."""
    places = cells.places

    def values(role: str) -> list[str]:
        return cells.texts(places[role])

    if "count" in places and not cells.is_chosen("count"):
        counts = values("count")
        may_be_name = words(cells.heading("count")) in _MAY_BE_NAMES
        is_row_number = len(counts) > 4 and counts == [str(n + 1) for n in range(len(counts))]
        if may_be_name and (is_row_number or not any(map(is_figure, counts))):
            del places["count"]
        elif may_be_name and len(set(counts)) == len(counts) > 2:
            raise cells.header.doubt("count", places["count"])
    if "failed" in places and "survivors" not in places and "censored" not in cells.denied:
        others = [i for i in cells.unused() if role_of(cells.header.headings[i]) == "censored"]
        places.update({"censored": others[0]} if others else {})
    pair = [
        next((role for role in roles if role in places), None)
        for roles in (("failures", "failed"), ("survivors", "censored"))
    ]
    failures, survivors = pair
    if failures and survivors and "count" not in places:
        if all(re.fullmatch(r"\d*", text) for text in {*values(failures), *values(survivors)}):
            places["failures"], places["survivors"] = places.pop(failures), places.pop(survivors)
    elif failures == "failures" and any(role in places for role in _STATUSES):
        del places["failures"]  # such as the number of earlier failures
    elif failures == "failures" and not survivors and set(values(failures)) <= {"0", "1"}:
        places["failed"] = places.pop("failures")
    tallies = [role for role in _COUNTS if role in places]
    if tallies not in ([], ["count"], ["failures"], ["failures", "survivors"]):
        headings = [cells.heading(role) for role in tallies]
        raise cells.header.error(
            f"it is not clear what {listed(headings)} counts; give either a column of failures and "
            f"one of survivors, or a status and a count. --column {tallies[0]}=none leaves one out"
        )
    if tallies == ["failures"]:
        cells.notes.append("no column counts the survivors, so none is taken to have survived")
    # One status column is read, and the notes name the others.
    for role in [role for role in _STATUSES if role in places]["failures" not in places :]:
        del places[role]


def _numbers(cells: Cells) -> tuple[dict[str, Floats], Any]:
    """The numeric columns, and the outcome that each row's time implies, if any."""
    columns: dict[str, list[Cell]] = {}
    implied = np.full(len(cells.lines), None)
    for role in (*_TIMES, *_COUNTS):
        if role in cells.places:
            column = cells.column(cells.places[role])
            if role not in ("hours", "count"):
                column = ["" if str(c).strip().lower() in _NOTHING else c for c in column]
            columns[role] = [cell.strip() if isinstance(cell, str) else cell for cell in column]
    for row, cell in enumerate(columns.get("hours", ())):
        if isinstance(cell, str) and (found := _MARKED.fullmatch(cell[:60])):
            columns["hours"][row] = found[2]
            implied[row] = RowOutcome.FOUND_FAILED if found[1] == "<" else RowOutcome.RUNNING
    if implied.any():
        cells.notes.append("a time with +, * or > is a survivor's, and one with < was found failed")
    stress = {f"'{cells.layout.stress[n]}'": cells.column(at) for n, at in cells.stress.items()}
    numbers = cells.numbers({**columns, **stress})
    for name in ("hours", "count", *stress):
        if name in numbers:
            cells.refuse(np.isnan(numbers[name]), f"column {name}: the value is missing")
    return numbers, implied


def _times(cells: Cells, numbers: dict[str, Floats], implied: Any) -> tuple[Floats, Floats]:
    """Each row's hours, and when it was last known to work. `numbers` is left in hours."""
    main = next((role for role in ("hours", "upper") if role in numbers), None)
    usual = unit_of(cells.heading(main)) if main else ""
    for role in (role for role in _TIMES if role in numbers):
        numbers[role] = numbers[role] * unit_hours(
            cells, role, unit_of(cells.heading(role)) or usual
        )
    good_h = numbers.get("last_good_hours", numbers.get("lower", np.full(len(implied), np.nan)))
    if main is None:
        hours, is_removed = read_spans(cells)
        implied[~is_removed] = RowOutcome.RUNNING
        return hours, good_h
    hours = numbers[main]
    if main == "upper":
        if "lower" in numbers:
            good_h = np.where(np.isnan(good_h) & ~np.isnan(hours), 0.0, good_h)
        cells.refuse(np.isnan(hours) & np.isnan(good_h), "the row has no time")
        implied[np.isnan(hours)] = RowOutcome.RUNNING
        hours = np.where(np.isnan(hours), good_h, hours)
    return hours, good_h


def _outcomes(cells: Cells, implied: Any) -> Any:
    layout = cells.layout
    role = next((role for role in _STATUSES if role in cells.places), None) or _find_status(cells)
    is_implied: Flags = implied.astype(bool)
    if role is None:
        if layout.failed_if or layout.running_if:
            cause = f"no column says which units failed; {cells.header.found()}"
            raise cells.header.error(f"{cause}. Give --column status=HEADING")
        if "removed" in cells.places and "fail" not in words(cells.heading("removed")):
            cells.notes.append("no column says why a unit was removed, so each is a failure")
        elif cells.unused() and not is_implied.any():
            cells.notes.append("no column says which units failed, so all are taken to have")
        return np.array([each or RowOutcome.FAILED for each in implied], dtype=object)
    texts, heading = cells.texts(cells.places[role]), cells.heading(role)
    # A unit that is still in place needs no reason for its removal.
    needed = [text for text, has in zip(texts, is_implied, strict=True) if not has]
    distinct = list(dict.fromkeys(needed))
    try:
        means = outcomes.meanings(distinct, role, heading, layout.failed_if, layout.running_if)
    except outcomes.UnclearError as error:
        row = next(i for i, text in enumerate(texts) if text == error.value and not is_implied[i])
        raise cells.error(row, f"{error}{error.remedy or _REMEDY}") from None
    if role != "failed" or not set(means) <= {"0", "1"} or layout.failed_if or layout.running_if:
        for outcome in (each for each in RowOutcome if each in means.values()):
            values = [text for text, meant in means.items() if meant is outcome]
            cells.notes.append(f"under '{heading}', {listed(values)} means {outcome.value}")
    said = {text: means.get(text) or outcomes.word_means(text) for text in set(texts)}
    ends = np.array([said[text] for text in texts], dtype=object)
    clash = (implied == RowOutcome.RUNNING) & (ends == RowOutcome.FAILED)
    cells.refuse(clash, f"'{heading}' says that it failed, and its time says that it still runs")
    return np.where(is_implied, implied, ends)


def _unseen_failures(cells: Cells, ends: Any, lower_h: Floats, upper_h: Floats) -> Flags:
    """lifelines flags only the failures whose time is exact, and gives the others an interval."""
    role = next((role for role in _STATUSES if role in cells.places), None)
    is_interval = (lower_h < upper_h) & np.isfinite(upper_h)
    unseen: Flags = is_interval & (ends == RowOutcome.RUNNING)
    is_flag = role is not None and outcomes.is_flag(set(cells.texts(cells.places[role])))
    if not (is_flag and unseen.any()) or (is_interval & ~unseen).any():
        return np.zeros(len(ends), bool)
    if (upper_h[unseen] > np.nanmax(lower_h)).all() and np.isfinite(upper_h).all():
        cause = "it may be a survivor or a failure; leave a survivor's upper time blank"
        cells.refuse(unseen, f"{cause}, or mark a failure as failed")
    cells.notes.append(f"{unseen.sum()} row(s) with two times failed between them, unseen")
    return unseen


def _find_status(cells: Cells) -> str | None:
    """Looks at what the other columns hold, since missing this one makes failures of survivors."""
    if cells.denied.intersection(_STATUSES):
        return None
    headings = cells.header.headings
    values = {place: set(cells.texts(place)) for place in cells.unused()}
    found = [place for place in values if role_of(headings[place]) == "status"]
    found = found or [place for place in values if outcomes.tells_outcomes(values[place])]
    if (place := cells.header.only("status", found)) is not None:
        cells.places["status"] = place
        return "status"
    for place in values:
        if outcomes.is_flag(values[place]):
            doubt = outcomes.flag_doubt(headings[place])
            raise cells.header.error(f"{doubt}{doubt.remedy}")
    return None
