"""Turns readings into wear."""

from __future__ import annotations

import dataclasses
import math
import threading
from collections.abc import Iterable, Mapping, Sequence

from phm_bt.errors import InputError
from phm_bt.health.condition.signals import Signals
from phm_bt.health.model.inputs import SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record import events as kinds
from phm_bt.health.record import ledger
from phm_bt.health.record.events import Event, Wear
from phm_bt.health.sensing.pose_speed import Amendment
from phm_bt.health.sensing.readings import Position, Present, Readings, Unheard, ZoneLookup
from phm_bt.health.state import HealthState
from phm_bt.health.wear.duty import Duty
from phm_bt.health.wear.wear_table import WearTable
from phm_bt.reliability.numerics import Floats

# Readings that come faster than this share one step, which keeps 100 Hz sensors cheap.
_SHORTEST_STEP_S = 0.05
# A time this little in the past is a late message. Further back, the clock has jumped.
_LATENESS_S = 1.0


class HealthMonitor:
    """Holds each part's effective age. Safe to share between threads.

    The caller supplies every time, so wear follows whichever clock it uses. A reading holds until
    the next one or until its timeout. A jump back adds no wear. In a jump forward of more than
    `max_step_s` only parts on the calendar may age, through `rest`. With `zero_is_unset` a jump
    from 0 adds none either, since simulated ROS time reads 0 until the first /clock message.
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
        #: While it is set, readings are followed and add no wear.
        self.is_paused = False
        self._zone_at = zone_at
        self._hours_per_s = wear_acceleration / 3600.0
        self._wear_acceleration = wear_acceleration
        self._max_step_s = max_step_s
        self._first_step_s = _LATENESS_S if zero_is_unset else max_step_s
        self._time_s: float | None = None
        self._maintenance_count = 0
        self._present: Present | None = None
        self._state: HealthState | None = None
        self._rates: tuple[Present, Floats] | None = None
        self._adopt(model)

    @property
    def model(self) -> RobotModel:
        return self._model

    def accelerate(self, wear_acceleration: float) -> None:
        """For a simulator, which may run some of its time at the real rate."""
        with self.lock:
            self._wear_acceleration = wear_acceleration
            self._hours_per_s, self._state = wear_acceleration / 3600.0, None

    def advance(self, time_s: float) -> None:
        with self.lock:
            self._advance(time_s, 0.0)

    def observe(self, time_s: float, name: str, raw_value: float) -> None:
        """A reading in its message's own unit. An invalid one makes the input unknown at once."""
        with self.lock:
            self._advance(time_s, _SHORTEST_STEP_S)
            channel = self.signals.channels.get(name)
            if channel is None:
                self.readings.observe(time_s, name, float(raw_value))
                self._present = None
            else:
                channel.observe(time_s, float(raw_value))
            if name in self.signals.followers:
                channel = channel or self.readings.channels.get(name)
                if channel is not None and not channel.doubt and not self.is_paused:
                    now = self.conditions()
                    self.signals.observe(name, channel, self._wear, self._rates_in(now), now)
            self._state = None

    def distrust(self, time_s: float, name: str, cause: str) -> None:
        """A message came that gives no value. The input is unknown until the next valid one."""
        with self.lock:
            self._advance(time_s, _SHORTEST_STEP_S)
            if name in self.signals.channels:
                self.signals.channels[name].distrust(cause)
            self.readings.distrust(time_s, name, cause)
            self._present = self._state = None

    def observe_motion(self, time_s: float, position: Position | None, speed_mps: float) -> None:
        """Wear follows the speed, so a jump in position adds none. Position picks the zone."""
        with self.lock:
            self.observe(time_s, SPEED, abs(speed_mps))
            if position is not None:
                self.observe_position(position)

    def observe_position(self, position: Position, time_s: float | None = None) -> None:
        with self.lock:
            if time_s is not None:
                self._advance(time_s, _SHORTEST_STEP_S)
            if math.isfinite(position[0] + position[1]):
                self.readings.position = position
                self.readings.motion.on_position(self._time_s or 0.0, position)
                self._present = self._state = None

    def observe_command(self, time_s: float, speed_mps: float) -> None:
        """What the robot was told to do, which says whether silent odometry means standing."""
        with self.lock:
            self._advance(time_s, _SHORTEST_STEP_S)
            self.readings.motion.on_command(time_s, speed_mps)
            self._present = self._state = None

    def observe_unheard(self, unheard: Unheard) -> None:
        with self.lock:
            if unheard != self.readings.unheard:
                self.readings.unheard = unheard
                self._present = self._state = None

    def amend(self, amendments: Iterable[Amendment]) -> None:
        """Counts recent time again, at the speed that has since turned out to be true."""
        with self.lock:
            for duration_s, counted_mps, true_mps in () if self.is_paused else amendments:
                for sign, speed_mps in ((1.0, true_mps), (-1.0, counted_mps)):
                    then = self.readings.at_speed(self.conditions(), speed_mps)
                    self._wear.run(sign * duration_s * self._hours_per_s, then, self.readings)
                self._state = None

    def rest(self, duration_h: float) -> None:
        """Time for which the robot was off. A negative time takes that back."""
        with self.lock:
            rates = self._wear.rest(duration_h)
            if duration_h > 0.0:
                self.duty.rest(duration_h, rates)
            self._state = None

    def wear(self) -> dict[str, Wear]:
        with self.lock:
            return self._wear.read()

    def apply(self, events: Sequence[Event]) -> None:
        """Takes an entry's change of the wear. Entries are made through a `WearKeeper`."""
        with self.lock:
            self.restore_wear(ledger.applied(self.wear(), events))
            self._maintenance_count += any(event.kind in kinds.VISITS for event in events)

    def restore(
        self,
        age_h: Mapping[str, float],
        failed: Iterable[str] = (),
        maintenance_count: int | None = None,
    ) -> None:
        """Sets the ages of the parts named, from a store or a scenario."""
        with self.lock:
            names, wear = self._model.system.names, self.wear()
            for name, age in age_h.items():
                if not 0.0 <= age < math.inf:
                    raise InputError(f"the age of '{name}' must be 0 or more, not {age}")
                for row in self._model.part_indices([name]):
                    was = wear[names[row]]
                    wear[names[row]] = Wear(float(age), was.failed, entry_h=float(age))
            for row in self._model.part_indices(failed):
                wear[names[row]] = dataclasses.replace(wear[names[row]], failed=True)
            self.restore_wear(wear)
            if maintenance_count is not None:
                self._maintenance_count = maintenance_count

    def restore_wear(self, wear: Mapping[str, Wear]) -> None:
        """Takes the wear of those parts that the model has."""
        with self.lock:
            self._wear.write({name: wear[name] for name in self._model.parts if name in wear})
            self._state = self._rates = None

    def replace_model(self, model: RobotModel) -> None:
        """What the sensors have said stays. Each part starts afresh, until it is restored."""
        with self.lock:
            readings = self.readings
            self._adopt(model)
            self.readings.carry_over(readings)

    def conditions(self) -> Present:
        with self.lock:
            if self._present is None:
                self._present = self.readings.present(self._time_s or 0.0)
            return self._present

    def state(self) -> HealthState:
        with self.lock:
            if self._state is None:
                wear, present = self._wear, self.conditions()
                conditioned, capacity_ratio = self.signals.assess(wear)
                self._state = HealthState(
                    model=self._model,
                    time_s=self._time_s or 0.0,
                    age_h=wear.age_h.copy(),
                    failed=wear.failed.copy(),
                    present=present,
                    maintenance_count=self._maintenance_count,
                    wear_acceleration=self._wear_acceleration,
                    assumed_h=wear.assumed_h,
                    known_good_h=wear.known_good_h.copy(),
                    unknown_causes=present.causes,
                    conditioned=conditioned,
                    capacity_ratio=capacity_ratio,
                    wear_per_day=self.duty.wear_per_day(),
                )
            return self._state

    def _adopt(self, model: RobotModel) -> None:
        self._model = model
        self.readings = Readings(model, self._zone_at)
        self.signals = Signals(model)
        self.duty = Duty(list(model.parts))
        self._wear = WearTable(model)
        self._present = self._state = self._rates = None

    def _rates_in(self, present: Present) -> Floats:
        if self._rates is None or self._rates[0] is not present:
            self._rates = present, self._wear.rates(present.values)
        return self._rates[1]

    def _advance(self, time_s: float, shortest_step_s: float) -> None:
        if not math.isfinite(time_s):
            raise InputError(f"the time {time_s} is not finite")
        longest_s = self._max_step_s if self._time_s else self._first_step_s
        if self._time_s is None or not -_LATENESS_S <= time_s - self._time_s <= longest_s:
            self.readings.shift_clock(time_s - (self._time_s or 0.0))
            self._time_s = time_s
            self._present = self._state = None
        if time_s - self._time_s < shortest_step_s:
            return
        while self._time_s < time_s:
            present = self.conditions()
            until_s = min(time_s, self.readings.next_expiry_s(self._time_s))
            duration_s = until_s - self._time_s
            if not self.is_paused:
                duration_h, rates = duration_s * self._hours_per_s, self._rates_in(present)
                assumed = self._wear.run(duration_h, present, self.readings, rates)
                self.duty.add(duration_h, rates, assumed)
                self.signals.run(duration_s, duration_h, rates)
            self.readings.settle(duration_s, present)
            self._time_s = until_s
            self._present = self._state = None
