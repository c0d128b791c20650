"""What a model's formula sees: its parameters at one set of inputs, in the handbook's units.

A formula may branch on choices and on which keys were given, but never on a number, which can be
an array. One trial run therefore shows which keys a spec lacks, and which it gives to no effect.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from phm_bt.files.formula import Formula
from phm_bt.reliability.handbook.parameters import Quantity, RowName
from phm_bt.reliability.handbook.settings import GivenValues, KeyPath
from phm_bt.reliability.handbook.units import PLAIN, TEMPERATURE, HandbookUnit
from phm_bt.reliability.spec import SpecError

# A value that is on a limit must stay on it after a change of units.
_ROUNDING = 1e-12


@dataclass
class Evaluation:
    """One evaluation of a model, and what was noticed on the way."""

    values: Mapping[str, Any]
    clipped: bool = False  # hold each value at its limit, in place of extrapolating
    used: set[KeyPath] = field(default_factory=set)
    factors: dict[str, Any] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    meaningless: Any = False  # where a value is NaN, say, or a diameter is zero


class PartValues:
    def __init__(self, settings: GivenValues, run: Evaluation) -> None:
        self._settings = settings
        self._run = run

    def has(self, name: str) -> bool:
        return name in self._settings.given

    def number(self, name: str, low: Any = None, high: Any = None) -> Any:
        """A parameter's value.

        `low` and `high` replace the declared range, where it depends on other parameters.
        """
        number = cast(Quantity, self._settings.parameters[name])
        value = self._value(name)
        if not self.has(name):
            return np.float64(value)
        key = self._settings.given[name].key
        unit = number.units[key[len(name) + 1 :]]
        if isinstance(value, Formula):
            value = np.asarray(value(self._run.values), dtype=float)[()]
        return self.within(
            key,
            value * unit.scale + unit.offset,
            number.low if low is None else low,
            number.high if high is None else high,
            positive=number.positive,
            unit=unit,
        )

    def choice(self, name: str) -> Any:
        return self._value(name)

    def row(self, name: str) -> Any:
        return cast(RowName, self._settings.parameters[name]).rows[self._value(name)]

    def items(self, name: str) -> list[PartValues]:
        return [PartValues(settings, self._run) for settings in self._value(name)]

    def factor(self, own: str, table: str, column: str | None = None) -> Any:
        """The user's own number, or else the chosen row of a table."""
        if self.either(own, table):
            return self.number(own)
        return self.row(table) if column is None else self.row(table)[self.choice(column)]

    def ratio(self, name: str, actual: str, rated: str) -> Any:
        """A ratio, given as such or as its two terms."""
        if not self.has(actual) and not self.has(rated):
            self.either(name, actual)
            return self.number(name)
        value = self.number(actual) / self.number(rated)
        label = " / ".join(self._settings.given[term].key for term in (actual, rated))
        return self.within(label, value, high=cast(Quantity, self._settings.parameters[name]).high)

    def either(self, first: str, second: str) -> bool:
        """Whether `first` is given. One of the two must be given, or have a default."""
        parameters = self._settings.parameters
        if not any(self.has(n) or parameters[n].default is not None for n in (first, second)):
            raise self._missing(first, second)
        return self.has(first)

    def within(
        self,
        label: str,
        value: Any,
        low: Any = 0.0,
        high: Any = math.inf,
        *,
        positive: bool = False,
        unit: HandbookUnit = PLAIN[""],
    ) -> Any:
        """The value to calculate with, noting a fault if it is outside the range."""
        sound = (abs(value) < math.inf) & (value > 0.0 if positive else True)
        below, above = value < low - abs(low) * _ROUNDING, value > high + abs(high) * _ROUNDING
        outside = ~sound | below | above
        if not (outside.any() if outside.ndim else outside):
            return value
        first = np.argmax(outside)
        got, least, most = (
            np.broadcast_to(x, outside.shape).flat[first] for x in (value, low, high)
        )
        place = "".join(f"[{k}]." if isinstance(k, int) else k for k in self._settings.path)
        self._run.faults.append(f"{place}{label} {_fault(got, least, most, positive, unit)}")
        self._run.meaningless = self._run.meaningless | ~sound
        if self._run.clipped:
            return np.clip(value, low, high)
        if unit in TEMPERATURE.values():
            return value
        return abs(value)  # a load or a speed in reverse wears a part no less

    def note(self, **factors: Any) -> None:
        self._run.factors.update(factors)

    def product(self, **factors: Any) -> Any:
        self.note(**factors)
        return math.prod(factors.values())

    def error(self, name: str, cause: str) -> SpecError:
        return SpecError(cause, (*self._settings.path, self._settings.given[name].key))

    def _value(self, name: str) -> Any:
        if self.has(name):
            key, value = self._settings.given[name]
            self._run.used.add((*self._settings.path, key))
            return value
        default = self._settings.parameters[name].default
        if default is None:
            raise self._missing(name)
        return default

    def _missing(self, *names: str) -> SpecError:
        keys = [f"'{key}'" for name in names for key in self._settings.parameters[name].keys]
        return SpecError(f"needs the key {' or '.join(keys)}", self._settings.path)


def banded(bands: Sequence[Sequence[float]], value: Any) -> Any:
    """Looks up rows of (upper bound, result). A bound belongs to its band; the last runs on."""
    bounds, results = np.array(bands).T
    return results[np.searchsorted(bounds[:-1] * (1.0 + _ROUNDING), value)]


def _fault(value: float, low: float, high: float, positive: bool, unit: HandbookUnit) -> str:
    def shown(number: float) -> str:
        return f"{(number - unit.offset) / unit.scale:.6g}"

    if not math.isfinite(value):
        return "has no finite value"
    if positive and value <= 0.0:
        return f"is {shown(value)}, but must be above 0"
    side, limit = ("above", high) if value > high else ("below", low)
    return f"is {shown(value)}, {side} the model's limit of {shown(limit)}"
