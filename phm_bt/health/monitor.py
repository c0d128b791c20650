"""Turns readings into wear."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from phm_bt.errors import InputError
from phm_bt.health.inputs import SPEED
from phm_bt.health.model import RobotModel
from phm_bt.health.readings import Position, Present, Readings, ZoneLookup
from phm_bt.health.reports import CHARGE
from phm_bt.health.state import HealthState

# Readings that come faster than this share one step, which keeps 100 Hz sensors cheap.
_SHORTEST_STEP_S = 0.05
# A time this little in the past is a late message. Further back, the clock has jumped.
_LATENESS_S = 1.0


class HealthMonitor:
    """Holds each part's effective age. Safe to share between threads.

    The caller supplies every time, so wear follows whichever clock it uses. A reading holds until
    the next one or until its timeout. A jump back adds no wear, and nor does a jump forward of
    more than `max_step_s`. With `zero_is_unset` a jump from 0 adds none either, since simulated ROS
    time reads 0 until the first /clock message.
    """

    def __init__(
        self,
        model: RobotModel,
        zone_at: ZoneLookup | None = None,
        wear_acceleration: float = 1.0,
        max_step_s: float = math.inf,
        zero_is_unset: bool = False,
    ) -> None:
        if not 0.0 < wear_acceleration < math.inf:
            raise InputError(f"wear_acceleration must be above 0, not {wear_acceleration}")
        #: Hold it to make several calls as one.
        self.lock = threading.RLock()
        self._zone_at = zone_at
        self._wear_acceleration = wear_acceleration
        self._max_step_s = max_step_s
        self._first_step_s = _LATENESS_S if zero_is_unset else max_step_s
        self._time_s: float | None = None
        self._maintenance_count = 0
        self._age_h: NDArray[np.float64]
        self._failed: NDArray[np.bool_]
        self._present: Present | None
        self._state: HealthState | None
        self._adopt(model)

    @property
    def model(self) -> RobotModel:
        return self._model

    def advance(self, time_s: float) -> None:
        with self.lock:
            self._advance(time_s, 0.0)

    def observe(self, time_s: float, name: str, raw_value: float) -> None:
        """A reading in its message's own unit. An invalid one makes the input unknown at once."""
        with self.lock:
            self._advance(time_s, _SHORTEST_STEP_S)
            self._readings.observe(time_s, name, float(raw_value))
            self._present = self._state = None

    def observe_motion(self, time_s: float, position: Position | None, speed_mps: float) -> None:
        """Wear follows the speed, so a jump in position adds none. Position picks the zone."""
        with self.lock:
            self.observe(time_s, SPEED, abs(speed_mps))
            if position is not None:
                self.observe_position(position)

    def observe_position(self, position: Position) -> None:
        with self.lock:
            if math.isfinite(position[0] + position[1]):
                self._readings.position = position
                self._present = self._state = None

    def observe_charge(self, time_s: float, raw_value: float) -> None:
        if self._model.battery is not None:
            self.observe(time_s, CHARGE, raw_value)

    def record_maintenance(self, parts: Iterable[str]) -> tuple[str, ...]:
        """Makes the parts new, and names them. One unknown name changes nothing."""
        with self.lock:
            indices = self._model.part_indices(parts)
            if not indices:
                raise InputError("a maintenance needs at least one part")
            self._age_h[indices] = 0.0
            self._failed[indices] = False
            self._maintenance_count += 1
            self._wear_changed()
            return tuple(self._model.system.names[index] for index in indices)

    def report_failed(self, part: str) -> None:
        """The part stays failed until it is maintained."""
        with self.lock:
            self._failed[self._model.part_indices([part])] = True
            self._wear_changed()

    def restore(
        self,
        age_h: Mapping[str, float],
        failed: Iterable[str] = (),
        maintenance_count: int | None = None,
    ) -> None:
        """Sets the ages of the parts named, from a store or a scenario."""
        with self.lock:
            ages, failures = self._age_h.copy(), self._model.part_indices(failed)
            for name, age in age_h.items():
                if not 0.0 <= age < math.inf:
                    raise InputError(f"the age of '{name}' must be 0 or more, not {age}")
                ages[self._model.part_indices([name])] = age
            self._age_h = ages
            self._failed[failures] = True
            if maintenance_count is not None:
                self._maintenance_count = maintenance_count
            self._wear_changed()

    def replace_model(self, model: RobotModel, zone_at: ZoneLookup | None = None) -> None:
        """Parts that remain keep their wear. New ones start at the age in the file."""
        with self.lock:
            old, readings = self.state(), self._readings
            self._zone_at = zone_at or self._zone_at
            self._adopt(model)
            self._readings.carry_over(readings)
            ages = {name: age for name, age in old.ages_h().items() if name in model.parts}
            self.restore(ages, [name for name in old.failed_parts() if name in model.parts])

    def state(self) -> HealthState:
        with self.lock:
            if self._state is None:
                self._state = HealthState(
                    model=self._model,
                    time_s=self._time_s or 0.0,
                    age_h=self._age_h.copy(),
                    failed=self._failed.copy(),
                    present=self._conditions(),
                    maintenance_count=self._maintenance_count,
                    wear_acceleration=self._wear_acceleration,
                )
            return self._state

    def _adopt(self, model: RobotModel) -> None:
        self._model = model
        self._readings = Readings(model, self._zone_at)
        self._age_h = np.array([part.age_h for part in model.parts.values()])
        self._failed = np.zeros(len(model.parts), dtype=np.bool_)
        self._default_rates = model.ageing_rates(model.resolve({}))
        self._present = None
        self._wear_changed()

    def _wear_changed(self) -> None:
        self._wear_factors = self._model.system.wear_factors(self._failed)
        self._state = None

    def _conditions(self) -> Present:
        if self._present is None:
            self._present = self._readings.present(self._time_s or 0.0)
        return self._present

    def _advance(self, time_s: float, shortest_step_s: float) -> None:
        if not math.isfinite(time_s):
            raise InputError(f"the time {time_s} is not finite")
        longest_s = self._max_step_s if self._time_s else self._first_step_s
        if self._time_s is None or not -_LATENESS_S <= time_s - self._time_s <= longest_s:
            # After a jump nothing says how old the readings are, so they keep the age they had.
            for channel in self._readings.channels.values():
                channel.expires_s += time_s - (self._time_s or 0.0)
            self._time_s = time_s
            self._present = self._state = None
        if time_s - self._time_s < shortest_step_s:
            return
        while self._time_s < time_s:
            until_s = min(time_s, self._readings.next_expiry_s(self._time_s))
            duration_s = until_s - self._time_s
            self._age_h += self._rates() * (duration_s / 3600.0 * self._wear_acceleration)
            for channel in self._readings.channels.values():
                channel.settle(duration_s)
            self._time_s = until_s
            self._present = self._state = None

    def _rates(self) -> NDArray[np.float64]:
        rates = self._model.ageing_rates(self._conditions().values)
        # A formula with no value here must not ruin the ages for good. Forecasts still fail.
        rates = np.where((rates >= 0.0) & (rates < math.inf), rates, self._default_rates)
        return rates * self._wear_factors
