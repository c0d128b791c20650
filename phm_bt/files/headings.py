"""Finds the column that a name stands for, among headings as people write them."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from phm_bt.errors import InputError, suggestion

NO_COLUMN = "none"  # as in `--column count=none`

_UNITS = {"x": "m", "y": "m", "hours": "h"}  # a heading may repeat its own unit, and no other
_LONGEST = 120
_MOST_LISTED = 20


@lru_cache(maxsize=8192)
def words(text: str) -> str:
    """A heading in lower case, with one space between words: `RunTime_(h)` gives `run time h`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text[:_LONGEST])
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def is_named(heading: str, name: str) -> bool:
    letters = words(name).replace(" ", "")
    written = words(heading).replace(" ", "")
    return bool(written) and written in (letters, letters + _UNITS.get(name, ""))


def listed(texts: Sequence[object]) -> str:
    shown = ", ".join(f"'{str(text)[:40]}'" for text in texts[:_MOST_LISTED])
    rest = len(texts) - _MOST_LISTED
    return f"{shown} and {rest:,} more" if rest > 0 else shown


@dataclass(frozen=True)
class Header:
    file: str
    line: int
    headings: tuple[str, ...]  # as written; a column may have none

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line)

    def found(self) -> str:
        return f"the columns found are {listed([heading for heading in self.headings if heading])}"

    def place_of(self, name: str) -> int | None:
        """The column of this very name, whatever its case and punctuation."""
        places = [i for i, h in enumerate(self.headings) if h.casefold() == name.casefold()]
        places = places or [i for i, h in enumerate(self.headings) if h and is_named(h, name)]
        if len(places) > 1:
            raise self.error(f"the column '{name}' is repeated")
        return places[0] if places else None

    def require(self, heading: str) -> int:
        place = self.place_of(heading)
        if place is None:
            raise self.error(f"no column '{heading}'; {self.found()}")
        return place

    def chosen(self, names: Sequence[str], headings: Mapping[str, str]) -> dict[str, int | None]:
        """The columns that the user chose, and then those that bear a name exactly."""
        places: dict[str, int | None] = {}
        for given, heading in headings.items():
            name = next((name for name in names if is_named(given, name)), None)
            if name is None:
                raise self.error(f"--column: nothing is called '{given}'{suggestion(given, names)}")
            absent = heading.casefold() in ("", NO_COLUMN)
            places[name] = None if absent else self.require(heading)
        for name in names:
            place = None if name in places else self.place_of(name)
            if place is not None and place not in places.values():
                places[name] = place
        return places

    def only(self, name: str, candidates: Sequence[int]) -> int | None:
        if len(candidates) > 1:
            headings = [self.headings[place] for place in candidates]
            raise self.error(
                f"any of the columns {listed(headings)} could be '{name}'; "
                f"choose one with {column_option(name, headings[0])}"
            )
        return candidates[0] if candidates else None

    def doubt(self, name: str, place: int) -> InputError:
        heading = self.headings[place]
        return self.error(
            f"unknown column '{heading}'; name it '{name}' if it means that, or give "
            f"{column_option(name, heading)}; if it does not, give --column {name}={NO_COLUMN}"
        )


def column_option(name: str, heading: str) -> str:
    pair = f"{name}={heading}"
    return f"--column {pair}" if re.fullmatch(r"[\w=.-]+", pair) else f'--column "{pair}"'


def is_misspelt(heading: str, name: str) -> bool:
    """Whether the heading is a slip for the name, or the name with more after it."""
    written, meant = words(heading), words(name)
    if written.startswith(f"{meant} "):
        return True
    return written[:1] == meant[:1] and difflib.SequenceMatcher(None, written, meant).ratio() >= 0.8
