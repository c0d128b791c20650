"""A battery's health, worked out from the voltage, current and charge that it reports."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

# Over a longer gap the charge moves the voltage too, and the energy between is not known.
_LONGEST_GAP_S = 15.0
# A step of the current must be this large, in amperes and as a share, and so many give a reading.
_LEAST_STEP_A, _LEAST_STEP_SHARE, _STEPS = 0.2, 0.1, 20
# The energy is measured over this share of a full charge. A rise of this much is charging.
_SPAN, _CHARGING = 0.2, 0.02


class InternalResistance:
    """In ohms: how far the voltage moves with each step of the current, by least squares."""

    def __init__(self) -> None:
        self._last = (math.nan, math.nan, math.nan)
        self._steps, self._products, self._squares = 0, 0.0, 0.0

    def __call__(self, time_s: float, message: Any) -> float | None:
        now = (time_s, float(message.voltage), float(message.current))
        gap_s, step_v, step_a = (new - old for new, old in zip(now, self._last, strict=True))
        self._last = now
        is_step = max(_LEAST_STEP_A, _LEAST_STEP_SHARE * abs(now[2])) <= abs(step_a) < math.inf
        if not (is_step and 0.0 <= gap_s <= _LONGEST_GAP_S and abs(step_v) < 0.5 * now[1]):
            return None
        self._steps += 1
        self._products += step_v * step_a
        self._squares += step_a * step_a
        if self._steps < _STEPS:
            return None
        ohms = abs(self._products) / self._squares  # drivers differ on the current's sign
        self._steps, self._products, self._squares = 0, 0.0, 0.0
        return ohms


class UsableEnergy:
    """In watt-hours: what a full charge would give, at the rate of the last fifth that was used."""

    def __init__(self) -> None:
        self._last_s = math.nan
        self._top = self._from = self._lowest = math.nan
        self._used_wh, self._full = 0.0, 1.0

    def __call__(self, time_s: float, message: Any) -> float | None:
        gap_s, self._last_s = time_s - self._last_s, time_s
        charge, power_w = float(message.percentage), abs(message.voltage * message.current)
        is_whole = 0.0 <= gap_s <= _LONGEST_GAP_S and power_w < math.inf
        is_charging = message.power_supply_status == 1
        if not is_whole or is_charging or not charge <= self._lowest + _CHARGING * self._full:
            self._start(charge)
            return None
        if self._lowest == self._top > charge:
            # A gauge moves in steps, and rests at the top, so the span starts at its first move.
            self._from, self._used_wh = charge, 0.0
        else:
            self._used_wh += power_w * gap_s / 3600.0
        self._lowest = min(self._lowest, charge)
        if (share := (self._from - charge) / self._full) < _SPAN:
            return None
        energy_wh, self._from, self._used_wh = self._used_wh / share, charge, 0.0
        return energy_wh or None

    def _start(self, charge: float) -> None:
        self._top = self._from = self._lowest = charge
        self._used_wh = 0.0
        self._full = 100.0 if charge > 2.0 else 1.0  # some drivers give percent


#: By the `field` of a battery sensor.
DERIVED: dict[str, Callable[[], Callable[[float, Any], float | None]]] = {
    "internal_resistance": InternalResistance,
    "usable_energy": UsableEnergy,
}
