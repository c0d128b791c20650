"""How fast each part has aged lately, by the calendar."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from phm_bt.reliability.numerics import Floats

# Two weeks take in the weekends, and still follow a change of work.
_MEMORY_H = 14 * 24.0
_SHORTEST_H = 1.0


class Duty:
    """A fading mean over all time, also that for which the robot stood or was off."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._added_h: Floats = np.zeros(len(names))
        self._span_h = 0.0
        self.memory_h = _MEMORY_H

    def add(self, duration_h: float, rates: Floats) -> None:
        kept = math.exp(-duration_h / self.memory_h)
        weight_h = -self.memory_h * math.expm1(-duration_h / self.memory_h)
        self._added_h = self._added_h * kept + rates * weight_h
        self._span_h = self._span_h * kept + weight_h

    def wear_per_day(self) -> Floats | None:
        """In effective hours. None until there is an hour to go by."""
        return 24.0 * self._added_h / self._span_h if self._span_h >= _SHORTEST_H else None

    def dump(self) -> dict[str, Any]:
        added_h = dict(zip(self._names, self._added_h.tolist(), strict=True))
        return {"span_h": self._span_h, "added_h": added_h}

    def restore(self, dumped: Mapping[str, Any]) -> None:
        """A part that is new to the model has no recent duty, and so no date, until it has run."""
        self._span_h = float(dumped.get("span_h", 0.0))
        self._added_h = np.array(
            [dumped.get("added_h", {}).get(n, 0.0) for n in self._names], float
        )
