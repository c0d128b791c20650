"""The simulated vehicle's body: it heats, drains, carries, wears and breaks.

Whatever moves it, the built-in driver or Gazebo, tells it where it is and how fast it goes.
"""

from __future__ import annotations

import math
from concurrent.futures import Future

from phm_bt.errors import PhmError
from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.reports import CHARGE
from phm_bt.health.wear.ageing import STANDING_MPS
from phm_bt.routing.queries import Point
from phm_bt.sim.instruments import Instruments
from phm_bt.sim.scenario import Fault, Scenario
from phm_bt.sim.signals import true_signals
from phm_bt.sim.true_floor import TrueFloor
from phm_bt.sim.truth import Floats, TrueWear

DOCK_RADIUS_M = 0.6


class Vehicle:
    """The simulated vehicle.

    It is also the tree's `Cargo`. `model_error` is how far the truth may lie from the model.
    """

    def __init__(self, scenario: Scenario, model_error: float = 0.0) -> None:
        self._scenario, self._model = scenario, scenario.model
        signals = true_signals(self._model)
        self.wear = TrueWear(self._model, scenario.ages_h(), scenario.seed, model_error, signals)
        for name, fate in scenario.true_parts.items():
            self.wear.doom(name, fate.life_h, fate.onset)
        self.instruments = Instruments(self._model, self.wear, scenario.seed)
        self.sends_signals = bool(signals)
        parts = list(self._model.parts.values())
        self._cells = [index for index in self.wear.copies if parts[index].holds_capacity]
        self.floor = TrueFloor(scenario.site, scenario.true_zones)
        self.wear_acceleration = scenario.wear_acceleration
        self.time_s = 0.0
        self.odometer_m = 0.0
        self.charge = scenario.charge
        self.position = scenario.start.position
        #: Every input's true value.
        self.values: dict[str, float] = {}
        self._lagged: dict[str, tuple[float, float]] = {}  # each value and its target
        self._payload_kg = 0.0
        self._faults: list[tuple[float, Fault]] = []  # each with its end
        self._handling: tuple[float, float, Future[None]] | None = None
        self._new_failures: list[str] = []
        self._stride_s = 0.0  # the length of the latest stride
        self._feel(0.0, 0.0)
        #: What the parts felt over the latest step.
        self.felt = self.values

    @property
    def trouble(self) -> str:
        """Why it cannot move."""
        if self.wear.is_down:
            return f"the robot has broken down ({', '.join(self.wear.failed_parts())})"
        return "the battery is flat" if self._model.battery and self.charge <= 0.0 else ""

    @property
    def is_docked(self) -> bool:
        base = self._scenario.site.base
        standing = self.values[SPEED] < STANDING_MPS
        return standing and base is not None and math.dist(self.position, base) <= DOCK_RADIUS_M

    @property
    def is_busy(self) -> bool:
        """Whether something is under way that ends by itself."""
        return self._handling is not None or any(end_s < math.inf for end_s, _ in self._faults)

    @property
    def handling_left_s(self) -> float:
        """The time until the load has been handled, or infinity while none is."""
        return math.inf if self._handling is None else self._handling[0] - self.time_s

    def advance(self, duration_s: float, position: Point, speed_mps: float) -> list[str]:
        """Moves the vehicle's time on, and names the parts that have failed since the last call."""
        self.position = position
        self._pass_time(duration_s, speed_mps)
        self._feel(duration_s, speed_mps)
        return self._use(self.values, self.wear.rates(self.values), duration_s)

    def begin_stride(self, speed_mps: float) -> None:
        """Begins a stride, which is a long step. `values` are those at its start."""
        self._feel(self._stride_s, speed_mps)

    def stride(self, longest_s: float, stops_h: Floats) -> tuple[float, list[str]]:
        """Takes the stride.

        It ends early where a part reaches its age in `stops_h`. Gives its length and failures. The
        parts feel each lagging input at its mean over the stride, so its length adds no bias.
        """
        means = dict(self.values)
        for name, (value, target) in self._lagged.items():
            lags = longest_s / self._model.inputs[name].time_constant_s
            means[name] += (target - value) * (1.0 + math.expm1(-lags) / lags)
        rates = self.wear.rates(means)
        fastest = (rates / (stops_h - self.wear.age_h)).max() * self.wear_acceleration / 3600.0
        is_cut = fastest * longest_s > 1.0
        self._stride_s = min(float(1.0 / fastest) + 1e-6, longest_s) if is_cut else longest_s
        self._pass_time(self._stride_s, means[SPEED])
        return self._stride_s, self._use(means, rates, self._stride_s)

    def readings(self) -> dict[str, float]:
        """What each sensor that is not silent says, in its message's unit."""
        readings = self.instruments.read_inputs(self.values)
        if self.sends_signals:
            readings.update(self.instruments.read_signals(self.values))
        for _, fault in self._faults:
            readings.update(fault.stuck)
        for _, fault in self._faults:
            readings.pop(fault.silence, None)
        return readings

    def suffer(self, fault: Fault) -> None:
        self._faults.append((self.time_s + fault.for_s, fault))
        if fault.fail:
            self._new_failures += self.wear.fail([fault.fail])

    def mend(self, parts: tuple[str, ...]) -> None:
        """A visit of the crew renews these parts and clears every fault."""
        self._faults.clear()
        self.wear.renew(parts)

    def payload_kg(self) -> float:
        return self._payload_kg

    def load(self, mass_kg: float) -> Future[None]:
        return self._handle(self._payload_kg + mass_kg)

    def unload(self) -> Future[None]:
        return self._handle(0.0)

    def _pass_time(self, duration_s: float, speed_mps: float) -> None:
        self.time_s += duration_s
        self.odometer_m += speed_mps * duration_s
        if self._faults:
            self._faults = [each for each in self._faults if each[0] > self.time_s]
        self._finish_handling()

    def _use(self, values: dict[str, float], rates: Floats, duration_s: float) -> list[str]:
        """Drains the battery and wears the parts."""
        self.felt = values
        if (battery := self._model.battery) is not None:
            change = -battery.power_w(values) * duration_s / 3600.0 / battery.capacity_wh
            for index in self._cells:
                change /= max(self.wear.level(index) / self.wear.copies[index].signal.new, 0.01)
            if self.is_docked:
                change = duration_s / max(self._scenario.times.charging_s, 1e-9)
            self.charge = min(1.0, max(0.0, self.charge + float(change)))
        worn_h = duration_s / 3600.0 * self.wear_acceleration
        failures, self._new_failures = self._new_failures, []
        return failures + self.wear.add(rates * worn_h)

    def _handle(self, payload_kg: float) -> Future[None]:
        future: Future[None] = Future()
        if self._handling is not None:
            future.set_exception(PhmError("another load is being handled"))
        else:
            self._handling = self.time_s + self._scenario.times.handling_s, payload_kg, future
        return future

    def _finish_handling(self) -> None:
        if self._handling is not None and self.time_s >= self._handling[0] - 1e-9:
            (_, payload_kg, future), self._handling = self._handling, None
            if future.set_running_or_notify_cancel():
                self._payload_kg = payload_kg
                future.set_result(None)

    def _feel(self, duration_s: float, speed_mps: float) -> None:
        given = {**self.floor.at(self.position, self.time_s), SPEED: speed_mps}
        given |= {PAYLOAD: self._payload_kg, CHARGE: self.charge}
        values: dict[str, float] = {}
        for name, source in self._model.inputs.items():
            value = float(source.predict(given.get(name), values))
            if source.time_constant_s > 0.0:
                # Conditions hold from one step to the next, as the readings of them do.
                target, (before, old_target) = value, self._lagged.get(name, (value, value))
                share = math.exp(-duration_s / source.time_constant_s)
                value = old_target + (before - old_target) * share
                self._lagged[name] = value, target
            for _, fault in self._faults:
                value += fault.offset.get(name, 0.0)
            values[name] = value
        self.values = values
