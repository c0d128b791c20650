"""What the signal of a wearing part really does. The robot sees only noisy readings of it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.model.robot_model import RobotModel

if TYPE_CHECKING:
    from phm_bt.prognostics.condition import ConditionSpec

Values = Mapping[str, float]

#: Of this many copies of a design, one gives no sign before it fails.
COPIES_PER_SILENT_ONE = 4

_CHANGE_SPREAD = 0.2
_ONSETS = (0.85, 0.99)
_ROUGHNESS = "roughness"


def _fade(used: Any, onset: float) -> Any:
    return 0.45 * used + 0.55 * used**6


def _growth(used: Any, onset: float) -> Any:
    return (math.e ** (4.0 * used) - 1.0) / (math.e**4.0 - 1.0)


def _late_rise(used: Any, onset: float) -> Any:
    return (used > onset) * (used - onset) / (1.0 - onset)


@dataclass(frozen=True)
class Signal:
    """How one kind of part shows its wear."""

    shape: Callable[[Any, float], Any]  # from 0 when new to 1 at failure
    failed: float
    new_spread: float  # how far a copy's level when new may be off, as a share
    noise: float  # the standard deviation of a reading, as a share
    is_vibration: bool
    new: float = 1.0
    is_heat: bool = False  # its change adds to the drives' temperature

    def progress(self, level: Any) -> Any:
        """How far a level has come: 0 for a typical copy when new, and 1 at its failure."""
        return (level - self.new) / (self.failed - self.new)


CELLS = Signal(_fade, failed=0.8, new_spread=0.02, noise=0.01, is_vibration=False)
GEAR = Signal(_growth, failed=4.0, new_spread=0.15, noise=0.05, is_vibration=True)
BEARING = Signal(_late_rise, failed=5.0, new_spread=0.15, noise=0.05, is_vibration=True)
# Only the levels and the noise of these count. Their course is that of the part's own signal.
_EFFORT = Signal(_growth, new=3.0, failed=10.0, new_spread=0.0, noise=0.1, is_vibration=True)
_HEAT = Signal(_growth, new=45.0, failed=85.0, new_spread=0.0, noise=0.01, is_vibration=False)
_RESISTANCE = Signal(_fade, new=0.05, failed=0.12, new_spread=0.0, noise=0.05, is_vibration=False)

_BY_WORD = {"bearing": BEARING, "gear": GEAR, "cell": CELLS, "batter": CELLS}


@dataclass(frozen=True)
class Copy:
    """One physical part's own version of a signal."""

    signal: Signal
    new_ratio: float
    change_ratio: float
    onset: float
    gives_sign: bool

    def level(self, used: Any) -> Any:
        """The signal's level.

        At the reference work and without noise. `used` is the true age over the true life.
        """
        signal = self.signal
        change = (signal.failed - signal.new) * self.change_ratio * self.gives_sign
        return self.new_ratio * (signal.new + change * signal.shape(used, self.onset))


def draw_copy(signal: Signal, seed: int, design: int, number: int) -> Copy:
    """Copy `number` of a design. It depends on nothing else, so every policy meets the same."""
    batch, place = divmod(number, COPIES_PER_SILENT_ONE)
    rng = np.random.default_rng([seed, 8, design, batch])
    silent_place = int(rng.integers(COPIES_PER_SILENT_ONE))
    new, change, onset = rng.random((COPIES_PER_SILENT_ONE, 3))[place].tolist()
    return Copy(
        signal,
        new_ratio=1.0 + signal.new_spread * (2.0 * new - 1.0),
        change_ratio=1.0 + _CHANGE_SPREAD * (2.0 * change - 1.0),
        onset=_ONSETS[0] + (_ONSETS[1] - _ONSETS[0]) * onset,
        gives_sign=place != silent_place,
    )


def signal_for(part: str, new: float, failed: float) -> Signal:
    """A part's true signal.

    The part's name picks the shape. `new` and `failed` are the levels that the model expects. A
    known kind whose signal is given relative to new keeps its own levels, whatever the model
    expects. Any other is stretched between the model's levels, which alone give its unit.
    """
    known = next((signal for word, signal in _BY_WORD.items() if word in part.lower()), None)
    if known is not None and abs(new - 1.0) <= 0.15:
        return known
    shape = known or (GEAR if failed > new else CELLS)
    return dataclasses.replace(shape, new=new, failed=failed, is_vibration=False)


def true_signals(model: RobotModel) -> dict[str, Signal]:
    """The true signal of each part that has one. Conditions that follow an input have none."""
    signals = {}
    for name, part in model.parts.items():
        if part.condition is not None and part.signal in model.signals:
            curve = part.condition.curve
            levels = (curve.new, curve.failed) if curve else (GEAR.new, GEAR.failed)
            is_cells = part.holds_capacity and not curve
            signals[name] = CELLS if is_cells else signal_for(name, *levels)
    return signals


def shown_as(model: RobotModel, name: str, condition: ConditionSpec, signal: Signal) -> Signal:
    """What the sensor of this name makes of a part's wear, which follows `signal`."""
    sensor, alarm = model.signals[name], condition.alarm
    if condition.curve:
        return signal
    if sensor.field == "usable_energy" and model.battery:
        capacity_wh = model.battery.capacity_wh
        return dataclasses.replace(CELLS, new=capacity_wh, failed=CELLS.failed * capacity_wh)
    if alarm.rise:
        is_heat = sensor.quantity == "temperature"
        return dataclasses.replace(_HEAT, failed=_HEAT.new + 4.0 * alarm.rise, is_heat=is_heat)
    if alarm.ratio < 1.0:
        return CELLS
    if sensor.field == "internal_resistance":
        return _RESISTANCE
    return _EFFORT if condition.is_relative else BEARING if signal is BEARING else GEAR


def work_factor(
    model: RobotModel, condition: ConditionSpec, signal: Signal
) -> Callable[[Values], float]:
    """How the work scales the signal: as the model says, or else as it does a vibration."""
    if condition.expected is not None:
        return condition.expected
    if not signal.is_vibration:
        return lambda values: 1.0
    usual_kg = model.inputs[PAYLOAD].default
    limit_kg = model.max_payload_kg if math.isfinite(model.max_payload_kg) else 3.0 * usual_kg

    def shaking(values: Values) -> float:
        by_speed = 0.1 + 0.9 * values[SPEED] / model.max_speed_mps
        by_load = 1.0 + 0.6 * (values[PAYLOAD] - usual_kg) / limit_kg if limit_kg else 1.0
        return by_speed * by_load * (0.9 + 0.1 * values.get(_ROUGHNESS, 1.0))

    return shaking
