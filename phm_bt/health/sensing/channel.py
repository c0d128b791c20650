"""Follows one sensor: whether it can be believed, and how it differs from its prediction."""

from __future__ import annotations

import math

from phm_bt.health.model.inputs import Correction, Sensor
from phm_bt.health.sensing.units import is_in_another_unit, likely_unit

# After this many readings in another unit, one that happens to fit the range is no better.
_HABIT_READINGS = 10
# A reading that has changed this often is suspect once it rests far longer than it ever did.
_LIVELY_CHANGES, _REST_RATIO, _SHORTEST_REST_S = 30, 10.0, 600.0


class Channel:
    def __init__(self, sensor: Sensor, default: float, time_constant_s: float = 0.0) -> None:
        self.sensor = sensor
        self.expires_s = -math.inf
        self.reading = math.nan  # the last valid one
        self.read_s = math.nan
        self.predicted = math.nan
        #: Why the last reading is not believed, and the unit that it seems to be in.
        self.doubt = self.likely_unit = ""
        #: Since when, and how often, it has repeated the very same reading.
        self.same_since_s = math.nan
        self.repeats = 0
        self.is_new = False
        self.high_is_bad = sensor.unknown >= default
        self._default = default
        self._time_constant_s = time_constant_s
        self._target = math.nan
        self._offset = 0.0
        self._is_astray = self._has_started = self._is_stuck = False
        self._in_other_unit = self._changes = 0
        self._last_raw, self._longest_rest_s = math.nan, _SHORTEST_REST_S / _REST_RATIO

    def take_over(self, old: Channel) -> None:
        own = ("sensor", "high_is_bad", "_default", "_time_constant_s")
        vars(self).update({key: value for key, value in vars(old).items() if key not in own})
        self.is_new = math.isfinite(old.reading)

    def shift_clock(self, jump_s: float) -> None:
        self.expires_s += jump_s
        self.read_s += jump_s
        self.same_since_s += jump_s

    def observe(self, time_s: float, raw: float) -> None:
        sensor = self.sensor
        value = raw * sensor.scale + sensor.offset
        low, high = sensor.range
        if not low <= value <= high and low - sensor.slack[0] <= value <= high + sensor.slack[1]:
            value = min(max(value, low), high)
        if not (math.isfinite(value) and low <= value <= high) or self._is_misread(raw, value):
            self._refuse(raw, value)
            return
        if raw != self._last_raw:
            self._changes += 1
            if self.repeats:
                self._longest_rest_s = max(self._longest_rest_s, time_s - self.same_since_s)
            self.same_since_s, self.repeats, self._is_stuck = time_s, 0, False
        else:
            self.repeats += 1
            if time_s - self.same_since_s >= sensor.stuck_after_s:
                self.mark_stuck(f"for over {sensor.stuck_after_s:g} s")
        self._last_raw, self._in_other_unit = raw, 0
        if not self._is_stuck:
            self.reading, self.read_s, self.is_new = value, time_s, True
            self.expires_s = time_s + sensor.timeout_s
            self.doubt = self.likely_unit = ""

    def distrust(self, cause: str) -> None:
        """The input is unknown until the next valid reading."""
        self.expires_s, self.doubt, self.is_new = -math.inf, cause, False

    def mark_stuck(self, circumstance: str) -> None:
        """The input is unknown until the reading changes."""
        self._is_stuck = True
        self.distrust(f"it is stuck at {self.reading:g} {circumstance}")

    def known(self, time_s: float) -> bool:
        return time_s < self.expires_s

    def may_be_stuck(self) -> bool:
        """Whether a sensor that used to vary goes on repeating one value."""
        rest_s = self.read_s - self.same_since_s
        return self._changes >= _LIVELY_CHANGES and rest_s > _REST_RATIO * self._longest_rest_s

    def cause(self) -> str:
        """Why it is unknown."""
        if self.doubt:
            return self.doubt
        if math.isnan(self.reading):
            return f"nothing has been heard on {self.sensor.topic}"
        return f"{self.sensor.topic} has been silent for over {self.sensor.timeout_s:g} s"

    def value(self, time_s: float) -> float:
        """The reading, or the worst of the pessimistic value, last reading and prediction."""
        if time_s < self.expires_s:
            return self.reading
        candidates = (self.sensor.unknown, self.reading, self.predicted)
        worst = max if self.high_is_bad else min
        return worst(value for value in candidates if math.isfinite(value))

    def aim(self, target: float) -> None:
        """Sets the value that the present conditions would settle at."""
        self._target = target
        if self._time_constant_s == 0.0 or not math.isfinite(self.predicted):
            self.predicted = target

    def expect(self, target: float, is_sound: bool = True) -> None:
        """Aims at the target, and compares a new reading with the prediction.

        It is not sound while it rests on another sensor's pessimistic value. A reading would then
        look better than its prediction, and flatter every forecast.
        """
        self.aim(target)
        self._is_astray |= not is_sound
        if not self.is_new or not math.isfinite(self.predicted):
            return
        worst, best = (max, min) if self.high_is_bad else (min, max)
        if is_sound and self._is_astray and self._time_constant_s > 0.0:
            # The lag has followed guesses, so it starts again from the reading.
            self.predicted = self.reading - self._offset
            if not self._has_started:
                self.predicted = best(self.predicted, target)
        offset = self.reading - self.predicted
        self._offset = offset if is_sound else worst(offset, self._offset)
        self.is_new, self._is_astray = False, not is_sound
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
        if self.high_is_bad:
            return Correction(self._offset, reading, at_least=self.sensor.unknown)
        return Correction(self._offset, reading, at_most=self.sensor.unknown)

    def _is_misread(self, raw: float, value: float) -> bool:
        if self.sensor.trusted:
            return False
        if self._in_other_unit >= _HABIT_READINGS and abs(raw - self._last_raw) <= 1.0:
            return True  # such as a charge in percent that falls from 2 to 1
        if not is_in_another_unit(self.sensor, value, self._default):
            return False
        usual = [each for each in (self.reading, self.predicted) if math.isfinite(each)]
        return all(is_in_another_unit(self.sensor, value, each) for each in usual)

    def _refuse(self, raw: float, value: float) -> None:
        if not math.isfinite(value):
            self.likely_unit = ""
            self.distrust(f"it reads {raw}")
            return
        self.likely_unit = likely_unit(self.sensor, raw)
        is_percent = self.sensor.quantity == "charge" and self.likely_unit == "percent"
        self._in_other_unit = self._in_other_unit + 1 if is_percent else 0
        self._last_raw = raw
        if self.likely_unit:
            self.distrust(f"it reads {raw:g}, which looks like {self.likely_unit}")
        else:
            low, high = self.sensor.range
            self.distrust(f"it reads {value:g}, outside its range of {low:g} to {high:g}")
