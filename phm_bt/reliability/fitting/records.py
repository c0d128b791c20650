"""Failure records: how long each unit lasted, or has lasted so far."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from phm_bt.errors import InputError
from phm_bt.files.table import read_table
from phm_bt.files.text import FilePath
from phm_bt.reliability.numerics import Floats
from phm_bt.reliability.spec import SpecError

_LEAST_H, _MOST_H, _MOST_COUNT = 1e-12, 1e15, 1e12


@dataclass(frozen=True, eq=False)
class Records:
    """At each distinct time, in rising order: how many units failed, and how many still ran."""

    hours: Floats
    failures: Floats
    survivors: Floats

    @classmethod
    def of(cls, hours: ArrayLike, failed: ArrayLike = 1, count: ArrayLike = 1) -> Records:
        """A `SpecError` has the faulty row as its path."""
        columns = (np.atleast_1d(np.asarray(c, dtype=float)) for c in (hours, failed, count))
        times, flags, counts = np.broadcast_arrays(*columns)
        whole = (counts >= 0) & (counts <= _MOST_COUNT) & (counts == np.round(counts))
        for good, cause in (
            ((flags == 0) | (flags == 1), "failed must be 1, or 0 for a unit still running"),
            (whole, f"count must be a whole number from 0 to {_MOST_COUNT:g}"),
            ((times >= 0) & (times <= _MOST_H), f"hours must be from 0 to {_MOST_H:g}"),
            ((times >= _LEAST_H) | (flags * counts == 0), "a failure needs hours above 0"),
        ):
            if not good.all():
                raise SpecError(cause, (int(good.argmin()),))
        kept = (counts > 0) & (times >= _LEAST_H)
        distinct, index = np.unique(times[kept], return_inverse=True)
        failures, survivors = (
            np.bincount(index, (counts * share)[kept]).astype(float) for share in (flags, 1 - flags)
        )
        return cls(distinct, failures, survivors)

    @cached_property
    def units(self) -> Floats:
        return self.failures + self.survivors

    @cached_property
    def at_risk(self) -> Floats:
        """The units that were running just before each time."""
        return np.cumsum(self.units[::-1])[::-1]

    @cached_property
    def failure_hours(self) -> Floats:
        return self.hours[self.failures > 0]

    @cached_property
    def failure_counts(self) -> Floats:
        return self.failures[self.failures > 0]

    def coarse(self, groups: int = 200) -> Records:
        """Few enough rows for a quick search. The first failures, which weigh most, stay exact."""
        if len(self.hours) <= 3 * groups:
            return self
        pieces = []
        for flag, counts in ((1.0, self.failures), (0.0, self.survivors)):
            hours, counts = self.hours[counts > 0], counts[counts > 0]
            if len(hours):
                middle = np.linspace(0, len(hours), groups, endpoint=False).astype(int)
                starts = np.union1d(np.arange(min(len(hours), 30)), middle)
                total = np.add.reduceat(counts, starts)
                means = np.add.reduceat(hours * counts, starts) / total
                pieces.append(np.array([means, flag * total, (1.0 - flag) * total]))
        rows = np.concatenate(pieces, axis=1)
        return Records(*rows[:, rows[0].argsort()])


def read_records(path: FilePath) -> Records:
    """From the column `hours` and, optionally, `failed` and `count`."""
    table = read_table(path, required=("hours",), optional=("failed", "count"))
    try:
        records = Records.of(**table.columns)
    except SpecError as error:
        raise table.error(int(error.path[0]), error.cause) from None
    if not len(records.hours):
        raise InputError("no unit has run for any time", table.file, table.lines[0])
    return records
