"""Tells a table's records from its comments, totals and footers, and says which it left out."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from phm_bt.errors import InputError
from phm_bt.files.headings import words
from phm_bt.files.sheet import Cell, Row, Sheet, is_figure, lines_text

_TOTAL = re.compile(
    r"(grand |sub ?)?totals?( .*)?|.* (sub ?)?total|sum( of .*)?|(zwischen|gesamt)?summe|gesamt"
)
_STATISTIC = re.compile(
    r"(mean|average|avg|median|mt[bt]f|count|min(imum)?|max(imum)?|st(andar)?d ?dev(iation)?|sd"
    r"|stdev|variance|overall|all|summary|mittelwert)( (life|hours|h|time|age))?"
)
_DATE = re.compile(r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]* \d\w* \d+( \w\w)*")
_RULE = re.compile(r"\s*(```\w*|:?[-=_]{3,}[-=_+: ]*)\s*")
_NAMES_TOO = ("max", "min")  # a robot may be called Max


def records_of(
    sheet: Sheet, numeric: Collection[int], *, has_remarks: bool = True
) -> tuple[list[Row], list[str]]:
    """The rows that hold data, each as wide as the header, and notes on the others.

    `numeric` holds the places of the columns that will be read as numbers. Without
    `has_remarks`, a last row with only a few words in it is a record too.
    """
    header = sheet.header
    width = max((i for i, heading in enumerate(header.headings) if heading), default=0) + 1
    left_out: dict[str, list[int]] = defaultdict(list)
    rows: list[Row] = []
    for line, cells in sheet.rows:
        if why := _why_no_record(cells, header.headings, numeric):
            left_out[why].append(line)
        else:
            rows.append((line, [*cells, *[""] * (len(header.headings) - len(cells))]))
    after_summary = bool(left_out.get("a total"))
    while len(rows) > 1 and (why := _why_a_footer(rows, width, numeric, after_summary)):
        if why == "a remark" and not has_remarks:
            break
        left_out[why].insert(0, rows.pop()[0])
        after_summary = True
    for line, cells in rows:
        if any(str(cell).strip() for cell in cells[width:]):
            cause = f"more values than the header's {width}; with decimal commas, separate by ';'"
            raise InputError(cause, header.file, line)
    if not rows:
        raise header.error("no rows below the header")
    notes = [f"{lines_text(lines)} left out, as {why}" for why, lines in left_out.items()]
    if marked := [line for line, cells in rows if _label(cells).startswith("# ")]:
        notes.append(f"{lines_text(marked)} read as data, in spite of the leading #")
    return rows, notes


def _label(cells: Sequence[Cell]) -> str:
    """The first cell that is not blank, if it is text."""
    for cell in cells:
        if not isinstance(cell, str):
            break
        if text := cell.strip():
            return text
    return ""


def _why_no_record(cells: Sequence[Cell], headings: Sequence[str], numeric: Collection[int]) -> str:
    label = _label(cells)
    if not label or label[0].isdigit():
        return ""
    if _RULE.fullmatch(label) and all(_RULE.fullmatch(str(cell)) for cell in cells if cell != ""):
        return "a rule"
    if label.startswith("#") and not label.endswith(("!", "?", "N/A")):  # not a sheet's error
        first = next(i for i, cell in enumerate(cells) if str(cell).strip())
        # `#3 conveyor,5200,0` names a machine.
        is_name = first not in numeric and any(map(is_figure, cells[first + 1 :]))
        return "" if is_name else "a comment"
    if label in headings and [str(c).strip() for c in cells if c] == [h for h in headings if h]:
        return "the header again"
    lower = label.lower()
    if ("total" in lower or "sum" in lower or "gesamt" in lower) and _TOTAL.fullmatch(words(label)):
        return "a total"
    return ""


def _why_a_footer(
    rows: Sequence[Row], width: int, numeric: Collection[int], after_summary: bool
) -> str:
    """Why the last row is no record, or nothing if it is one."""
    cells = rows[-1][1]
    label, before = words(_label(cells)), words(_label(rows[-2][1]))
    filled = [cell for cell in cells if str(cell).strip()]
    if _STATISTIC.fullmatch(label) and label != before:
        among_others = after_summary or _STATISTIC.fullmatch(before) or len(filled) < width
        if label not in _NAMES_TOO or among_others:
            return "a summary"
    if len(label.split()) > 1 and not label[0].isdigit() and len(filled) == 1:
        return "" if _DATE.fullmatch(label) else "a remark"
    return "a total" if len(filled) < width and _is_sum(rows, numeric) else ""


def _is_sum(rows: Sequence[Row], numeric: Collection[int]) -> bool:
    """A total with no label: it lacks a cell that all others have, and it adds a column up."""
    above, last = [cells for _, cells in rows[:-1]], rows[-1][1]
    blank = [i for i in range(min(map(len, above))) if last[i : i + 1] == [""]]
    if len(above) < 3 or not any(all(cells[i] != "" for cells in above) for i in blank):
        return False
    for place in numeric:
        try:
            values = [float(cells[place]) for cells in above]
            total = float(last[place])
        except ValueError:
            continue
        if total > max(values) and math.isclose(total, sum(values)):
            return True
    return False
