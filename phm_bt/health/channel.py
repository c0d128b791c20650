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
        self._is_astray = self._has_started = False

    def take_over(self, old: Channel) -> None:
        self.expires_s, self.reading, self.predicted = old.expires_s, old.reading, old.predicted
        self._offset, self._is_new = old._offset, math.isfinite(old.reading)
        self._is_astray, self._has_started = old._is_astray, old._has_started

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

    def expect(self, target: float, is_sound: bool = True) -> None:
        """Sets the value that the present conditions would settle at.

        It is not sound while it rests on another sensor's pessimistic value. A reading would then
        look better than its prediction, and flatter every forecast.
        """
        self._target = target
        if self._time_constant_s == 0.0 or not math.isfinite(self.predicted):
            self.predicted = target
        self._is_astray |= not is_sound
        if not self._is_new or not math.isfinite(self.predicted):
            return
        worst, best = (max, min) if self._high_is_bad else (min, max)
        if is_sound and self._is_astray and self._time_constant_s > 0.0:
            # The lag has followed guesses, so it starts again from the reading.
            self.predicted = self.reading - self._offset
            if not self._has_started:
                self.predicted = best(self.predicted, target)
        offset = self.reading - self.predicted
        self._offset = offset if is_sound else worst(offset, self._offset)
        self._is_new, self._is_astray = False, not is_sound
        self._has_started |= is_sound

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
