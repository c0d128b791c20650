"""Reads a parts list: each part's name, quantity and kind, its life, and how it is bought."""

from __future__ import annotations

import dataclasses
import difflib
import functools
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from phm_bt.errors import InputError
from phm_bt.files.headings import words
from phm_bt.files.limits import MAX_PARTS
from phm_bt.files.rows import records_of
from phm_bt.files.sheet import Cell, read_sheet
from phm_bt.files.table import as_text, unused_note
from phm_bt.files.text import FilePath
from phm_bt.onboarding.figures import HOURS, KM, Amount, is_blank, read_amount
from phm_bt.onboarding.kinds import NAMES, OTHER, STRUCTURE, Kind, kind_in
from phm_bt.onboarding.parts_columns import Column, Columns, Measure, find_columns, likeness

_CYCLES_PER_HOUR = 12.0  # of a kind that as a rule is not rated in cycles
_TURNING = ("bearing", "roller_bearing", "gear", "fan")  # whose B10 life is in hours
_BULK = re.compile(r"m|cm|mm|ft|feet|in|meters?|metres?|kg|g|l|ml|lit(er|re)s?", re.IGNORECASE)
_CURRENCY = re.compile(
    r"^[^0-9~\u2248-]{1,4}(?=[0-9])|(?<=[0-9])(?! ?[kM]\b)[^0-9]*$|[$\u20ac\u00a3]"
)
_FEW_WORDS = 6
_MOST_NAMED = 10


class RatedLife(NamedTuple):
    """`fit` is a constant rate, and `hours` then its mean life."""

    measure: Literal["mtbf", "l10", "fit"]
    hours: float
    written: str  # as the model file quotes it
    cycles_per_hour: float | None = None  # at which a life in cycles lasts these hours
    is_pace_given: bool = False  # the list gives that rate of cycles
    is_distance: bool = False  # it lasts these hours at top speed


@dataclass(frozen=True)
class ListedPart:
    name: str
    kind: Kind
    quantity: int = 1
    life: RatedLife | None = None  # None leaves it to the kind
    age_h: float = 0.0
    #: Its cost, lead time and service interval, by their keys in the model file.
    purchasing: Mapping[str, float] = dataclasses.field(default_factory=dict)


def starter_parts() -> list[ListedPart]:
    """A robot with two driven wheels, for a user who has no parts list yet."""
    counts = {"motor": 2, "gear": 2, "bearing": 2, "wheel": 2, "battery": 1, "lidar": 1}
    counts |= {"computer": 1, "controller": 1}
    return [ListedPart(name, NAMES[name], count) for name, count in counts.items()]


def read_parts(
    path: FilePath, speed_mps: float, headings: Mapping[str, str], notes: list[str]
) -> list[ListedPart]:
    """A life in km is turned into hours at `speed_mps`. Rows that are alike share one note."""
    sheet = read_sheet(path, functools.partial(likeness, chosen=headings))
    file, columns = sheet.header.file, find_columns(sheet, headings)
    rows, left_out = records_of(sheet, (), has_remarks=False)
    remarks: dict[str, list[str]] = defaultdict(list)
    parts: dict[str, ListedPart] = {}
    for line, cells in rows:
        row = _Row(columns, cells, sheet.delimiter, speed_mps)
        try:
            for part in row.parts():
                _add(parts, part, line, row.remarks)
        except InputError as error:
            raise InputError(error.cause, file, line) from None
        for remark in dict.fromkeys(row.remarks):
            remarks[remark].append(identifier(row.name) or f"line {line}")
        if len(parts) > MAX_PARTS:
            break
    if not 0 < sum(part.quantity for part in parts.values()) <= MAX_PARTS:
        raise InputError(f"must list from 1 to {MAX_PARTS:,} parts that can fail", file)
    said = [f"{remark}: {some(names)}" for remark, names in remarks.items()]
    notes += [
        f"{file}: {n}" for n in (*sheet.notes, *unused_note(columns.unused), *left_out, *said)
    ]
    return list(parts.values())


def some(names: Sequence[str]) -> str:
    """The first of them, and how many more there are."""
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {rest:,} more" * (rest > 0)


def identifier(text: str) -> str:
    """`Drive motor (left)` gives `drive_motor_left`."""
    name = "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text).casefold()))
    return name[:60].rstrip("_")


def _add(parts: dict[str, ListedPart], part: ListedPart, line: int, remarks: list[str]) -> None:
    """A list by assemblies names one part in several rows."""
    earlier = parts.get(part.name)
    if earlier and dataclasses.replace(earlier, quantity=part.quantity) == part:
        remarks.append("listed more than once, so their quantities are added")
        part = dataclasses.replace(part, quantity=earlier.quantity + part.quantity)
    elif earlier:
        remarks.append("listed again with other figures, so the line is added to their names")
        _add(parts, dataclasses.replace(part, name=f"{part.name}_{line}"), line, remarks)
        return
    parts[part.name] = part


class _Row:
    def __init__(
        self, columns: Columns, cells: Sequence[Cell], delimiter: str, speed_mps: float
    ) -> None:
        self._columns, self._cells, self._speed_mps = columns, cells, speed_mps
        # Only semicolons suggest a locale in which 1.250 is over a thousand.
        self._grouping = "?" if delimiter == ";" else ","
        self.name = self._text("name") or self._text("description")
        #: What the user is to be told of this row.
        self.remarks: list[str] = []

    def parts(self) -> list[ListedPart]:
        name, kind = identifier(self.name), self._kind()
        lives = [
            self._life(measure, column, kind)
            for measure, column in self._columns.lives
            if not is_blank(self._cells[column.place])
        ]
        if lives and not name:
            raise InputError("the part has no name")
        if not name or self._is_heading(kind):
            self.remarks.append("left out, as headings or remarks")
            return []
        if kind is STRUCTURE and not (lives or self._text("service_interval")):
            self.remarks.append("left out, as frame or fasteners with no life given")
            return []
        if not (quantity := self._quantity()):
            self.remarks.append("left out, as their quantity is 0")
            return []
        if kind is OTHER and not self._text("kind"):
            self.remarks.append(
                "of no known kind, so they feel no stress and wear only by an L10 life; "
                "write their kinds in a column `kind`"
            )
        if not lives:
            self.remarks.append("no life is given, so that of their kind is assumed")
        wear = self._worst([life for life in lives if life.measure == "l10"])
        mean = self._worst([life for life in lives if life.measure != "l10"])
        part = ListedPart(name, kind, quantity, wear or mean, self._age_h(), self._purchasing())
        if not (wear and mean):
            return [part]
        # A datasheet that gives both means wear by the one, and chance failures by the other.
        self.remarks.append("worn by their L10 life, with a twin NAME_by_chance for their rate")
        return [part, ListedPart(f"{name}_by_chance", kind, quantity, mean._replace(measure="fit"))]

    def _text(self, name: str) -> str:
        column = self._columns.named.get(name)
        cell = self._cells[column.place] if column else ""
        return "" if is_blank(cell) else as_text(cell)

    def _is_heading(self, kind: Kind) -> bool:
        """A name alone in its row is a part if it is that of one thing of a known kind."""
        if sum(bool(as_text(cell)) for cell in self._cells) > 1:
            return False
        said = words(self.name).split()
        is_general = kind is OTHER or bool(re.search(r"\w\w[^s]s$", said[-1]))  # as `Motors`
        return len(said) > _FEW_WORDS or (is_general and len(self._cells) > 1)

    def _kind(self) -> Kind:
        """What the list says outright, or else the name. A category is only the last resort."""
        written, sort = self._text("kind"), self._text("type")
        if kind := kind_in(written):
            return kind
        if near := difflib.get_close_matches(words(written), NAMES, n=1, cutoff=0.8):
            cause = f"unknown kind '{written}'; did you mean '{near[0]}'? If not, write other"
            raise InputError(cause)
        if (kind := NAMES.get(words(sort))) and kind.shape > 1.0:  # `electronics` says too little
            return kind
        texts = (self.name, sort, self._text("description"), self._text("category"))
        return next(filter(None, map(kind_in, texts)), OTHER)

    def _quantity(self) -> int:
        """A length or a volume is one piece."""
        text = self._text("quantity")
        if not text or words(text) in ("ar", "a r", "as required", "as needed", "lot"):
            return 1
        found = re.match(
            r"x?\s*([0-9]{1,9}(?:[.,][0-9]{1,2})?(?:e\+?0+)?)\s*([a-z]*)", text.lower()
        )
        if found and _BULK.fullmatch(found[2] or self._text("uom")):
            return 1
        if found is None or (not found[2] and text[found.end() :][:1] not in ("", "(")):
            raise InputError(f"column quantity: '{text[:40]}' is not a whole number")
        count = float(found[1].replace(",", "."))
        if not count.is_integer():
            self.remarks.append("their quantities are rounded up")
        return math.ceil(count)

    def _amount(self, column: Column, grouping: str) -> Amount:
        try:
            return read_amount(self._cells[column.place], column.unit, grouping)
        except InputError as error:
            raise InputError(f"column {column.heading}: {error.cause}") from None

    def _life(self, measure: Measure, column: Column, kind: Kind) -> RatedLife:
        # No part lasts 50 hours, so 50,000 and 50.000 are both fifty thousand.
        low, high, unit, times = self._amount(column, "?" if measure == "fit" else ",.")
        unit, cycles_per_hour = unit or self._usual_unit(measure, kind), None
        if measure == "fit":  # in `per million hours`, the multiplier divides
            per_h = {"fit": 1e9, "fpmh": 1e6}.get(unit) or times**2 * HOURS.get(unit, 0.0)
            hours = per_h / high if high else 0.0
            written = f"{1e9 / hours:.6g} FIT" if hours else ""
        else:
            if unit == "cycles":
                cycles_per_hour = (
                    self._own_cycles_per_hour() or kind.cycles_per_hour or _CYCLES_PER_HOUR
                )
            per_h = self._hours_in(unit) or (1.0 / cycles_per_hour if cycles_per_hour else 0.0)
            label = "rated for" if measure == "life" else measure.upper()
            hours, written = low * per_h, f"{label} {low:.10g} {unit}"
        cell = f"column {column.heading}: '{as_text(self._cells[column.place])[:40]}'"
        if not per_h:
            wanted = "FIT or FPMH" if measure == "fit" else "hours, years, km or cycles"
            fault = f"is in {unit}" if unit else "has no unit"
            raise InputError(f"{cell} {fault}; give it in {wanted}, and write which in the heading")
        if not 1e-3 < hours < 1e15:
            raise InputError(f"{cell} must be above 0, and no more than a real part could have")
        if measure == "b10" or measure == "life":
            measure = "l10"
        return RatedLife(
            measure, hours, written, cycles_per_hour, bool(self._own_cycles_per_hour()), unit in KM
        )

    def _own_cycles_per_hour(self) -> float:
        """0 where the list gives none."""
        if not self._text("cycles_per_hour"):
            return 0.0
        return self._amount(self._columns.named["cycles_per_hour"], self._grouping).high

    def _usual_unit(self, measure: Measure, kind: Kind) -> str:
        """Switches, brakes and actuators have their B10 in cycles. Elsewhere it may be either."""
        if measure != "b10":
            return ""
        if kind.cycles_per_hour or (kind_in(self.name) or kind).cycles_per_hour:
            return "cycles"
        return "h" if kind.name in _TURNING else ""

    def _hours_in(self, unit: str) -> float:
        """0 for a unit that is neither a time nor a distance."""
        return HOURS.get(unit) or KM.get(unit, 0.0) / (3.6 * self._speed_mps)

    def _worst(self, lives: list[RatedLife]) -> RatedLife | None:
        hours = [life.hours for life in lives]
        if lives and max(hours) > 1.05 * min(hours):
            self.remarks.append("their lives disagree, so the shorter holds")
        return min(lives, key=lambda life: life.hours, default=None)

    def _age_h(self) -> float:
        if not self._text("age_h"):
            return 0.0
        column = self._columns.named["age_h"]
        _, age, unit, _ = self._amount(column, self._grouping)
        if not (self._hours_in(unit) and 0.0 <= age < 1e9):
            raise InputError(f"column {column.heading}: give the age in hours, from 0 up")
        return age * self._hours_in(unit)

    def _purchasing(self) -> dict[str, float]:
        """Such cells often hold a word, as `on request`. That costs the figure, not the list."""
        found: dict[str, float] = {}
        for name in filter(self._text, ("unit_cost", "lead_time", "service_interval")):
            column = self._columns.named[name]
            try:
                key, value = self._purchasing_figure(name, column)
            except InputError:
                value = math.nan
            if 0.0 < value < 1e12:
                found[key] = value
            elif value != 0.0:
                self.remarks.append(f"their {column.heading} is left out, as no figure with a unit")
        return found

    def _purchasing_figure(self, name: str, column: Column) -> tuple[str, float]:
        """Its key in the model file, and its value."""
        if name == "unit_cost":
            cell = self._cells[column.place]
            bare = _CURRENCY.sub("", cell.strip()) if isinstance(cell, str) else cell
            _, cost, _, times = read_amount(bare, column.unit._replace(name=""), ",.")
            return name, cost if times == 1.0 else math.nan  # as in `5 per 1000`
        low, high, unit, _ = self._amount(column, ",.")
        if name == "lead_time":
            return "lead_time_days", high * HOURS.get(unit, math.nan) / 24.0
        if HOURS.get(unit, 0.0) >= 24.0:
            return "service_interval_days", low * HOURS[unit] / 24.0
        return "service_interval_h", low * (self._hours_in(unit) or math.nan)
