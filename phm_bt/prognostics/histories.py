"""Units' condition histories, and where each one's life ends."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phm_bt.errors import InputError
from phm_bt.files.limits import MAX_HISTORY_UNITS
from phm_bt.files.table import Table, read_table, unused_note
from phm_bt.files.text import FilePath
from phm_bt.prognostics.summary import Summary, noise_sd, summarise, without_outliers
from phm_bt.reliability.fitting.tables.outcomes import RowOutcome, UnclearError, meanings
from phm_bt.reliability.numerics import Floats

MAX_MAGNITUDE = 1e15  # of an age or a reading

_ALIASES = {
    "unit": ("id", "unit id", "serial", "serial number", "specimen", "part", "asset", "device"),
    "hours": ("age", "age_h", "time", "time_h", "operating hours", "cycle", "cycles"),
    "value": ("reading", "signal", "measurement"),
    "failed": ("failure", "event"),
    "censored": ("suspended",),
    "status": ("state", "outcome", "censor", "cens"),
}
_REMEDY = "; write failed or running, or leave the column out with --column status=none"
# A replacement takes a signal from above one share of the way to failure to below the other.
_WORN_SHARE, _NEW_SHARE = 0.45, 0.2
# The fall must show in this many readings, and be this many times their scatter.
_SWAP_READINGS, _SWAP_SDS = 3, 6.0
_STATUSES = ("failed", "censored", "status")


@dataclass(frozen=True, eq=False)
class Unit:
    name: str
    hours: Floats  # rising
    values: Floats
    failed: bool = True  # at its last reading

    @property
    def age_h(self) -> float:
        return float(self.hours[-1])

    @cached_property
    def cleaned(self) -> Floats:
        """The values without lone outliers. A failed unit's last one may be its only sign."""
        cleaned = without_outliers(self.values, noise_sd(self.values))
        return np.append(cleaned[:-1], self.values[-1]) if self.failed else cleaned

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.hours, self.cleaned)

    def until(self, age_h: float) -> Unit | None:
        """What was known of the unit at that age, if anything."""
        count = int(np.searchsorted(self.hours, age_h * (1.0 + 1e-12), side="right"))
        return Unit(self.name, self.hours[:count], self.values[:count], False) if count else None

    def split(self, new: float, failed: float) -> list[Unit]:
        """Its lives, where a worn signal falls back to new and so shows a replacement.

        Wear stays until then, so a burst that is short beside the life so far is no such fall.
        """
        progress = (self.values - new) / (failed - new or np.inf)
        starts, least = [0], _SWAP_SDS * noise_sd(progress)
        falls = np.flatnonzero((progress[:-1] > _WORN_SHARE) & (progress[1:] < _NEW_SHARE)) + 1
        for at in falls.tolist():
            count = max(_SWAP_READINGS, (at - starts[-1]) // 50)
            before, after = progress[starts[-1] : at][-count:], progress[at : at + count]
            worn = np.median(before) if len(before) == count and len(after) > 1 else 0.0
            if worn > max(_WORN_SHARE, np.median(after) + least) and after.max() < _WORN_SHARE:
                starts.append(at)
        if len(starts) == 1:
            return [self]
        return [
            Unit(
                f"{self.name}#{number}",
                self.hours[start:end] - (self.hours[start] if start else 0.0),
                self.values[start:end],
                self.failed or end is not None,
            )
            for number, (start, end) in enumerate(itertools.pairwise([*starts, None]), 1)
        ]

    def reaches(self, limit: float, rises: bool) -> bool:
        return bool(self.cleaned.max() >= limit if rises else self.cleaned.min() <= limit)

    def ended_at(self, limit: float, rises: bool) -> Unit:
        """The history until the signal reaches the limit, if it does."""
        # A test is often stopped at the first reading past the limit, which is then no outlier.
        values = np.append(self.cleaned[:-1], self.values[-1])
        past = values >= limit if rises else values <= limit
        if not past.any():
            return self
        at = int(past.argmax())
        life_h = float(self.hours[at])
        if at:
            overshoot = (values[at] - limit) / (values[at] - values[at - 1])
            life_h -= overshoot * (life_h - self.hours[at - 1])
        hours = np.append(self.hours[:at], life_h)
        return Unit(self.name, hours, np.append(self.values[:at], limit))


@dataclass(frozen=True)
class Histories:
    units: list[Unit]
    has_failed_column: bool
    notes: tuple[str, ...]


def read_histories(path: FilePath, headings: Mapping[str, str] | None = None) -> Histories:
    """A table of `unit`, `hours`, `value` and perhaps `failed`, with its rows in any order."""
    table = read_table(
        path,
        ["unit", "hours", "value"],
        _STATUSES,
        may_be_blank=True,
        blank_words=("nan", "na", "n/a", "#n/a", "null", "-"),
        text=["unit", *_STATUSES],
        aliases=_ALIASES,
        headings=headings,
    )
    _check(table)
    notes = list(table.notes)
    flags = _flags(table, headings or {}, notes)
    blank = np.isnan(table.columns["value"])
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(table.texts["unit"]):
        rows_of.setdefault(name, []).append(row)
        if len(rows_of) > MAX_HISTORY_UNITS:
            raise table.error(row, f"more than the limit of {MAX_HISTORY_UNITS:,} units")
    if not rows_of:
        raise InputError("no readings", table.file)
    if blank.any():
        first = table.lines[int(blank.argmax())]
        notes.append(f"{blank.sum()} row(s) have no value, the first on line {first}")
    units = [_unit(table, name, rows, flags, notes) for name, rows in rows_of.items()]
    return Histories(units, flags is not None, tuple(notes))


def _check(table: Table) -> None:
    hours, values = table.columns["hours"], table.columns["value"]
    faults = {
        "the unit has no name": np.array([not name for name in table.texts["unit"]], dtype=bool),
        "hours must be a number from 0 up": ~(hours >= 0.0),
        f"a number is above {MAX_MAGNITUDE:g}": np.fmax(hours, np.abs(values)) > MAX_MAGNITUDE,
    }
    for cause, is_wrong in faults.items():
        if is_wrong.any():
            raise table.error(int(is_wrong.argmax()), cause)


def _flags(table: Table, headings: Mapping[str, str], notes: list[str]) -> Floats | None:
    """1 where a row says that its unit failed, 0 where it says not, and NaN where it is blank."""
    roles = sorted(
        (role for role in _STATUSES if role in table.texts), key=lambda r: r not in headings
    )
    if not roles:
        return None
    texts, heading = table.texts[roles[0]], table.headings[roles[0]]
    notes += unused_note([table.headings[role] for role in roles[1:]])
    try:
        means = meanings(list(filter(None, dict.fromkeys(texts))), roles[0], heading)
    except UnclearError as error:
        raise table.error(texts.index(error.value), f"{error}{error.remedy or _REMEDY}") from None
    return np.array(
        [means[text] is not RowOutcome.RUNNING if text else np.nan for text in texts], float
    )


def _unit(
    table: Table, name: str, listed: Sequence[int], failed: Floats | None, notes: list[str]
) -> Unit:
    hours, values = table.columns["hours"], table.columns["value"]
    rows = np.array(listed)[np.argsort(hours[list(listed)], kind="stable")]
    read = rows[~np.isnan(values[rows])]
    if not len(read):
        raise table.error(int(rows[0]), f"the unit '{name}' has no value in any row")
    flags = np.ones(1) if failed is None else failed[rows]
    flags = flags[~np.isnan(flags)]
    if len(flags) and flags.max() > flags[-1]:
        cause = f"the unit '{name}' has failed 1 and later 0; give a replacement its own name"
        raise table.error(int(rows[-1]), cause)
    ages_h, places, counts = np.unique(hours[read], return_inverse=True, return_counts=True)
    if counts.max() > 1:
        notes.append(f"readings of '{name}' at the same age are averaged")
    means = np.bincount(places, values[read]) / counts
    if hours[rows[-1]] > ages_h[-1]:
        # A last row with no value still says how long the unit lived.
        ages_h, means = np.append(ages_h, hours[rows[-1]]), np.append(means, means[-1])
    return Unit(name, ages_h, means, bool(len(flags) and flags[-1]))
