"""Learns how much of a signal belongs to the work, so that a new floor is not taken for wear."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

MAX_KINDS = 200
# Without a step, values within about this ratio are alike, and those below the least are 0.
_LOG_RATIO = math.log(1.15)
_LEAST_VALUE = 0.02
# These readings only set a kind's factor. Their median is safe from an outlier.
_FIRST_READINGS = 7
# Variances are in units of one reading's. This one is how far the level may move in a life.
_LEVEL_VARIANCE_PER_LIFE = 5.0
_LARGEST_LOG_STEP = 0.5


def place_of(value: float, step: float | None) -> float:
    """An input's value in steps. Those that round to one number are like work."""
    if step:
        return value / step
    return math.copysign(math.log(max(abs(value), _LEAST_VALUE) / _LEAST_VALUE) / _LOG_RATIO, value)


@dataclass
class _Kind:
    log_factor: float = 0.0
    variance: float = math.inf
    first: list[float] = field(default_factory=list)


class LikeWork:
    """A Kalman filter for `log reading = level + the factor of this kind of work`.

    Only the level can move, and only with age. So a step that comes with new work goes to the
    factor, and a change at work that was seen before is the part's own.
    """

    def __init__(self, steps: Mapping[str, float | None], typical_h: float) -> None:
        self._steps = steps
        self._typical_h = typical_h
        self._kinds: dict[tuple[int, ...], _Kind] = {}
        self._log_level = self._variance = self._age_h = 0.0

    def start(self, age_h: float, level: float) -> None:
        """The first readings are taken to mean this level."""
        self._age_h, self._log_level = age_h, math.log(level)

    def compare(
        self, age_h: float, value: float, inputs: Mapping[str, Any]
    ) -> tuple[float, float] | None:
        """The reading at like work and its weight, or None while its work is too new to judge."""
        key = self._key(inputs)
        if key is None or value <= 0.0:
            return None
        kind = self._kinds.get(key) or self._add(key)
        self._variance += _LEVEL_VARIANCE_PER_LIFE * max(age_h - self._age_h, 0.0) / self._typical_h
        self._age_h = age_h
        excess = math.log(value) - self._log_level
        if kind.variance == math.inf:
            kind.first.append(excess)
            if len(kind.first) == _FIRST_READINGS:
                kind.log_factor = statistics.median(kind.first)
                kind.variance = 1.5 / _FIRST_READINGS + self._variance
                kind.first = []
            return None
        surprise = max(-_LARGEST_LOG_STEP, min(excess - kind.log_factor, _LARGEST_LOG_STEP))
        total = 1.0 + self._variance + kind.variance
        kind.log_factor += surprise * kind.variance / total
        self._log_level += surprise * self._variance / total
        # An error in the factor is the same in every reading, so it does not average out.
        weight = 1.0 / (1.0 + 20.0 * kind.variance)
        kind.variance -= kind.variance**2 / total
        self._variance -= self._variance**2 / total
        return value * math.exp(-kind.log_factor), weight

    def to_json(self) -> dict[str, Any]:
        kinds = [
            [list(key), round(kind.log_factor, 5), round(kind.variance, 7)]
            for key, kind in self._kinds.items()
            if kind.variance < math.inf
        ]
        level = [self._log_level, self._variance, self._age_h]
        return {
            "steps": [list(step) for step in self._steps.items()],
            "level": level,
            "kinds": kinds,
        }

    def restore(self, data: Mapping[str, Any]) -> None:
        """Factors of other inputs or steps are dropped, and learnt again from the same level."""
        log_level, variance, age_h = map(float, data["level"])
        kinds = {
            tuple(map(int, key)): _Kind(float(factor), float(spread))
            for key, factor, spread in data["kinds"][:MAX_KINDS]
        }
        logs = [log_level, *(kind.log_factor for kind in kinds.values())]
        spreads = [variance, age_h, *(kind.variance for kind in kinds.values())]
        if not (all(abs(x) < 100.0 for x in logs) and all(0.0 <= x < 1e15 for x in spreads)):
            raise ValueError("a factor of the work is out of range")
        self._log_level, self._variance, self._age_h = log_level, variance, age_h
        self._kinds = kinds if data["steps"] == self.to_json()["steps"] else {}

    def _key(self, inputs: Mapping[str, Any]) -> tuple[int, ...] | None:
        key = []
        for name, step in self._steps.items():
            value = float(inputs[name])
            if not math.isfinite(place := place_of(value, step)):
                return None
            key.append(round(place))
        return tuple(key)

    def _add(self, key: tuple[int, ...]) -> _Kind:
        if len(self._kinds) >= MAX_KINDS:
            del self._kinds[max(self._kinds, key=lambda other: self._kinds[other].variance)]
        kind = self._kinds[key] = _Kind()
        return kind
