"""Finds what each column of a parts list holds, by its heading."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from phm_bt.files.headings import is_misspelt, is_named, words
from phm_bt.files.sheet import Sheet
from phm_bt.onboarding.figures import WrittenUnit, unit_in

#: A `b10` is an `l10` that may count cycles, and a `life` is a rating that does not say which.
Measure = Literal["mtbf", "l10", "b10", "life", "fit"]

_OF_PART = r"((part|item|component|product|material|asset|equipment|short|long) )?"
# By the name that --column takes: its usual headings, the likeliest first.
_HEADINGS = {
    "name": (rf"{_OF_PART}name", "(part|component|item|product|material)s?", "bezeichnung"),
    "description": (rf"{_OF_PART}(description|desc|name|designation)",),
    "quantity": (
        "total (qty|quantity)|(qty|quantity) total|(total|qty|quantity) used( .*)?",
        "(qty|quantity|qnty|menge|anzahl)( (?!.*(stock|hand|pack|order|buy)).*)?",
        "count|pcs|pieces|(no |number )?(req|required|needed)( .*)?",
        "amount",
    ),
    "uom": ("uom|u m|unit|unit of measure",),
    "kind": (),
    "category": (rf"{_OF_PART}(category|class|group)",),
    "type": (rf"{_OF_PART}type",),
    "age_h": ("age( .*)?|hours run|(running|operating) hours",),
    "cycles_per_hour": ("(cycles|operations) (per )?(h|hr|hour)",),
    "unit_cost": (
        "(?!.*total)(.* )?((unit|part|item) (cost|price)|(cost|price) (per|each|pp|unit))( .*)?",
        "(est |approx )?(cost|price|preis)( (?!.*(total|cent|ext)).*)?",
    ),
    "lead_time": ("(lead|delivery) ?time( .*)?|lieferzeit( .*)?",),
    "service_interval": (
        "(pm|service|maintenance|replacement|change) (interval|period|frequency)( .*)?",
        "(replace|service) every( .*)?",
    ),
}
_OWN_UNITS = {"age_h": "h", "lead_time": "days"}
# By the name that --column takes: what it measures, and its unit unless the heading has one.
_LIVES: dict[str, tuple[Measure, str]] = {
    "mtbf_h": ("mtbf", "h"),
    "mtbf_years": ("mtbf", "years"),
    "l10_h": ("l10", "h"),
    "l10_km": ("l10", "km"),
    "cycles": ("l10", "cycles"),
    "fit": ("fit", "fit"),
    "fpmh": ("fit", "fpmh"),
}
_LIFE_HEADINGS: tuple[tuple[str, Measure, str], ...] = (
    (r"mt[bt]f ?(d\b(?!\)))?|mean life|mean time \w+ failures?", "mtbf", "h"),
    ("mcbf", "mtbf", "cycles"),
    ("l10h?", "l10", "h"),
    ("b10d?", "b10", ""),
    ("cycles?|operations", "l10", "cycles"),
    ("life ?(time|span)?|lebensdauer", "life", ""),
    ("fits?", "fit", "fit"),
    ("fpmh|rate fpmh", "fit", "fpmh"),
    ("failure rate", "fit", ""),
)
_ADJECTIVES = (
    r"(?:(?:rated|est|estimated|expected|predicted|typ|typical|nominal|design|service|operating"
    r"|useful|mechanical|electrical|switching|charge|bearing|datasheet|life|rate|value)\b\.?\s*)"
)


class Column(NamedTuple):
    heading: str
    place: int
    unit: WrittenUnit


@dataclass(frozen=True)
class Columns:
    named: dict[str, Column]
    lives: list[tuple[Measure, Column]]
    unused: list[str]  # headings


def likeness(row: Sequence[str], chosen: Mapping[str, str]) -> float:
    """How much a row looks like the header. It is 0 without a column to name the parts by."""
    found = {name for name in _HEADINGS if _places(name, row)}
    found |= {name for name, heading in chosen.items() if any(is_named(h, heading) for h in row)}
    return len(found) / len(_HEADINGS) if found & {"name", "description"} else 0.0


def find_columns(sheet: Sheet, chosen: Mapping[str, str]) -> Columns:
    """`chosen` holds the headings that the user gave with --column."""
    header = sheet.header
    headings, places = header.headings, header.chosen([*_HEADINGS, *_LIVES], chosen)
    for name in _HEADINGS:
        free = [place for place in _places(name, headings) if place not in places.values()]
        if name in ("name", "description"):
            free = [place for place in free if not _holds_codes(sheet, place)]
        if free and name not in places:
            places[name] = free[0]
    if not places.keys() & {"name", "description"}:
        places["name"] = next(iter(_places("name", headings)), None)
    taken = {name: place for name, place in places.items() if place is not None}
    if not taken.keys() & {"name", "description"}:
        raise header.error(
            f"no header row with a name or a description of the parts; {header.found()}. "
            "Rename one, or give --column name=HEADING"
        )

    def column(place: int, unit: str) -> Column:
        written, _ = unit_in(headings[place])
        return Column(headings[place], place, written._replace(name=written.name or unit))

    named = {n: column(at, _OWN_UNITS.get(n, "")) for n, at in taken.items() if n in _HEADINGS}
    lives = [(_LIVES[n][0], column(at, _LIVES[n][1])) for n, at in taken.items() if n in _LIVES]
    declined = {_LIVES[name][0] for name in places.keys() - taken.keys() if name in _LIVES}
    unused = []
    for place, heading in enumerate(headings):
        if heading and place not in taken.values():
            life = _life(heading, place)
            if life and life[0].replace("b10", "l10").replace("life", "l10") not in declined:
                lives.append(life)
                continue
            for name in ("quantity", "kind", "mtbf_h", "l10_h"):
                if name not in places and not life and is_misspelt(heading, name):
                    raise header.doubt(name, place)
            unused.append(heading)
    return Columns(named, lives, unused)


def _places(name: str, headings: Sequence[str]) -> list[int]:
    said = [words(heading.replace("#", " no ")) for heading in headings]
    patterns = (words(name), *_HEADINGS[name])
    found = (i for pattern in patterns for i, h in enumerate(said) if re.fullmatch(pattern, h))
    return list(dict.fromkeys(found))


def _holds_codes(sheet: Sheet, place: int) -> bool:
    """Whether most of the column's cells are numbers of parts, such as `5202-27` or `MTR-01`."""
    cells = [str(cell).strip() for _, row in sheet.rows[:200] for cell in row[place : place + 1]]
    codes = [bool(re.fullmatch(r"[A-Z._/#-]*[0-9][A-Z0-9._/-]*", cell)) for cell in cells if cell]
    return 2 * sum(codes) > len(codes)


def _life(heading: str, place: int) -> tuple[Measure, Column] | None:
    """Words that are not understood mean another column or, in brackets, an unknown unit."""
    for pattern, measure, own in _LIFE_HEADINGS:
        start = rf"{_ADJECTIVES}*?(?:{pattern})(?![a-z])"
        if found := re.match(start, heading.replace("_", " "), re.IGNORECASE):
            rest = re.sub(_ADJECTIVES, "", found.string[found.end() :], flags=re.IGNORECASE)
            unit, others = unit_in(rest)
            if others and not unit.name and unit_in(re.split(r"[(\[]", rest)[0])[1]:
                return None
            if own == "cycles" and unit.name not in ("", own):  # as in `Cycles per day`
                return None
            is_scaled = any(word == "%" or (word.isdigit() and word != "1") for word in others)
            is_unknown = is_scaled or (others and not unit.name)
            name = " ".join(others) if is_unknown else unit.name or own
            return measure, Column(heading, place, unit._replace(name=name))
    return None
