"""How fast each part has aged lately, by the calendar."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Event

if TYPE_CHECKING:
    from phm_bt.reliability.numerics import Floats

# Two weeks take in the weekends, and still follow a change of work.
_MEMORY_H = 14 * 24.0
_SHORTEST_H = 1.0
_SUMS = ("added_h", "assumed_h")


class Duty:
    """A fading mean over all time, also that for which the robot stood or was off."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._sums_h: Floats = np.zeros((len(_SUMS), len(names)))
        self._span_h = 0.0
        self.memory_h = _MEMORY_H

    def add(self, duration_h: float, rates: Floats, assumed: Floats | None = None) -> None:
        """`assumed` is 1 for each part whose rate rests on a guess."""
        kept = math.exp(-duration_h / self.memory_h)
        weight_h = -self.memory_h * math.expm1(-duration_h / self.memory_h)
        added_h = rates * weight_h
        self._sums_h *= kept
        self._sums_h[0] += added_h
        if assumed is not None:
            self._sums_h[1] += added_h * assumed
        self._span_h = self._span_h * kept + weight_h

    def rest(self, duration_h: float, rates: Floats) -> None:
        """Adds a pause. One that outlasts the memory says nothing of the work that follows it."""
        if duration_h <= self.memory_h:
            self.add(duration_h, rates)

    def wear_per_day(self) -> Floats | None:
        """In effective hours. None until there is an hour to go by."""
        return 24.0 * self._sums_h[0] / self._span_h if self._span_h >= _SHORTEST_H else None

    def dump(self) -> dict[str, Any]:
        added_h, assumed_h = (
            dict(zip(self._names, row, strict=True)) for row in self._sums_h.tolist()
        )
        assumed_h = {name: each for name, each in assumed_h.items() if each}
        return {"span_h": self._span_h, "added_h": added_h, "assumed_h": assumed_h}

    def restore(self, dumped: Mapping[str, Any]) -> None:
        """A part that is new to the model has no recent duty, and so no date, until it has run."""
        self._span_h = float(dumped.get("span_h", 0.0))
        sums_h = [[dumped.get(key, {}).get(name, 0.0) for name in self._names] for key in _SUMS]
        self._sums_h = np.array(sums_h, float)


def per_day(dumped: Mapping[str, Any], part: str) -> float:
    """A part's `wear_per_day` in a dump, or NaN."""
    span_h = dumped.get("span_h", 0.0)
    return 24.0 * dumped["added_h"].get(part, 0.0) / span_h if span_h >= _SHORTEST_H else math.nan


def noted(event: Event, dumped: Mapping[str, Any]) -> Event:
    """An event that changes its part's duty, with the duty from before it, for an undo."""
    if event.kind not in (kinds.SETTLEMENT, kinds.CORRECTION, kinds.REPLAY) or event.is_superseded:
        return event
    span_h = dumped.get("span_h") or 1.0
    rates = [dumped.get(key, {}).get(event.part, 0.0) / span_h for key in _SUMS]
    return dataclasses.replace(event, detail={**event.detail, "duty": rates})


def revised(dumped: Mapping[str, Any], events: Iterable[Event]) -> dict[str, Any]:
    """A dump after these events. Assumed wear that is dropped was no duty either."""
    added_h, assumed_h = sums = [dict(dumped.get(key, {})) for key in _SUMS]
    span_h = dumped.get("span_h", 0.0)
    for event in events:
        part, before = event.part, event.before
        if event.kind == kinds.RENAME:
            for each in sums:
                each[part] = each.pop(event.detail["old_name"], 0.0)
        elif event.kind == kinds.UNDO and "duty" in event.detail:
            added_h[part], assumed_h[part] = (rate * span_h for rate in event.detail["duty"])
        elif event.kind != kinds.REPLAY and "duty" in event.detail and before.assumed_h:
            kept = min(max((event.after.age_h - before.measured_h) / before.assumed_h, 0.0), 1.0)
            dropped_h = assumed_h.pop(part, 0.0) * (1.0 - kept)
            added_h[part] = max(added_h.get(part, 0.0) - dropped_h, 0.0)
    return {"span_h": span_h, "added_h": added_h, "assumed_h": assumed_h}
