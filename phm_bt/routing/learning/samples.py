"""Turns a sensor's lagging readings into the level that each stretch of floor must have."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from phm_bt.routing.learning.gauges import Gauge
from phm_bt.routing.queries import Point

_SHORTEST_M = 0.5
#: Readings further apart than this cannot be given a place.
LONGEST_M = 6.0
_LONGEST_STANDING_S = 10.0
_LONGEST_GAP_S = 60.0


class PlacedReading(NamedTuple):
    time_s: float
    position: Point
    value: float
    own_share: float  # what the robot's work adds to the floor's level, by the model
    believed: float  # the floor's level here, drawn or learnt
    is_standing: bool


@dataclass(frozen=True)
class FloorSample:
    start: Point
    end: Point
    level: float
    believed: tuple[float, float]  # the lowest and the highest along it
    stood: bool
    duration_s: float
    read: float  # at its end, with the lag left in

    @property
    def length_m(self) -> float:
        return math.dist(self.start, self.end)


class Sampler:
    def __init__(self, gauge: Gauge) -> None:
        self._gauge = gauge
        # Undoing the lag magnifies noise, the more the shorter the sample is.
        self._shortest_s = min(gauge.time_constant_s / 5.0, 2.0)
        self._first: PlacedReading | None = None
        self._last: PlacedReading | None = None
        self._level_s = self._standing_s = 0.0
        self._believed = (0.0, 0.0)

    def interrupt(self) -> None:
        self._first = self._last = None

    def add(self, reading: PlacedReading) -> FloorSample | None:
        first, last = self._first, self._last
        if last is not None and reading.time_s == last.time_s:
            return None
        if first is None or last is None or not 0.0 < reading.time_s - last.time_s < _LONGEST_GAP_S:
            self._begin(reading)
            return None
        step_s, duration_s = reading.time_s - last.time_s, reading.time_s - first.time_s
        self._level_s += ((last.value + reading.value) / 2.0 - last.own_share) * step_s
        self._standing_s += step_s * last.is_standing
        low, high = self._believed
        self._believed = min(low, reading.believed), max(high, reading.believed)
        self._last = reading
        has_moved = math.dist(first.position, reading.position) >= _SHORTEST_M
        if duration_s < (self._shortest_s if has_moved else _LONGEST_STANDING_S):
            return None
        # A first-order lag: the level is the reading plus the time constant times its slope.
        lag = self._gauge.time_constant_s * (reading.value - first.value)
        # Seen through a motor, any stop changes the reading, and the model may be wrong about it.
        stop_s = duration_s / 2.0 if self._gauge.sensor == self._gauge.input else 0.0
        sample = FloorSample(
            start=first.position,
            end=reading.position,
            level=(self._level_s + lag) / duration_s,
            believed=self._believed,
            stood=self._standing_s > stop_s,
            duration_s=duration_s,
            read=reading.value - reading.own_share,
        )
        self._begin(reading)
        return sample

    def _begin(self, reading: PlacedReading) -> None:
        self._first = self._last = reading
        self._level_s = self._standing_s = 0.0
        self._believed = reading.believed, reading.believed
