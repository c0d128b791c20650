"""Follows one sensor: whether it can be believed, and how it differs from its prediction."""

from __future__ import annotations

import math

from phm_bt.health.inputs import Correction, Sensor


class Channel:
    def __init__(self, sensor: Sensor, default: float, time_constant_s: float = 0.0) -> None:
        self.sensor = sensor
        self.expires_s = -math.inf
        self.reading = math.nan  # the last valid one
        self.predicted = math.nan
        self._high_is_bad = sensor.unknown >= default
        self._time_constant_s = time_constant_s
        self._target = math.nan
        self._offset = 0.0
        self._is_new = False

    def take_over(self, old: Channel) -> None:
        self.expires_s, self.reading, self.predicted = old.expires_s, old.reading, old.predicted
        self._offset, self._is_new = old._offset, math.isfinite(old.reading)

    def observe(self, time_s: float, raw: float) -> None:
        value = raw * self.sensor.scale
        low, high = self.sensor.range
        if math.isfinite(value) and low <= value <= high:
            self.reading, self._is_new = value, True
            self.expires_s = time_s + self.sensor.timeout_s
        else:
            self.expires_s = -math.inf

    def known(self, time_s: float) -> bool:
        return time_s < self.expires_s

    def value(self, time_s: float) -> float:
        """The reading, or the worst of the pessimistic value, last reading and prediction."""
        if self.known(time_s):
            return self.reading
        candidates = (self.sensor.unknown, self.reading, self.predicted)
        worst = max if self._high_is_bad else min
        return worst(value for value in candidates if math.isfinite(value))

    def expect(self, target: float) -> None:
        """Sets the value that the present conditions would settle at."""
        self._target = target
        if self._time_constant_s == 0.0 or not math.isfinite(self.predicted):
            self.predicted = target
        if self._is_new and math.isfinite(self.predicted):
            self._offset, self._is_new = self.reading - self.predicted, False

    def settle(self, duration_s: float) -> None:
        """Lags the prediction, so that a motor that is still cooling is not taken for a fault."""
        if self._time_constant_s > 0.0:
            share = -math.expm1(-duration_s / self._time_constant_s)
            self.predicted += (self._target - self.predicted) * share

    def correction(self, time_s: float) -> Correction:
        reading = self.reading if math.isfinite(self.reading) else math.inf
        if self.known(time_s):
            return Correction(self._offset, reading)
        if self._high_is_bad:
            return Correction(self._offset, reading, at_least=self.sensor.unknown)
        return Correction(self._offset, reading, at_most=self.sensor.unknown)
