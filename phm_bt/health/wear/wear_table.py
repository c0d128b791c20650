"""The wear of all of a model's parts, as arrays, and how time adds to it."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record.events import Wear
from phm_bt.health.sensing.readings import Present, Readings

Floats = NDArray[np.float64]


class WearTable:
    def __init__(self, model: RobotModel) -> None:
        self._model = model
        parts = model.parts.values()
        self.age_h: Floats = np.array([part.age_h for part in parts], dtype=float)
        self.failed = np.zeros(len(parts), dtype=np.bool_)
        self.known_good_h: Floats = np.zeros(len(parts))
        self._entry_h = self.age_h.copy()
        # The assumed hours, and what they come to on a parked robot and on a typical one.
        self._guesses_h: Floats = np.zeros((3, len(parts)))
        self._default_rates = model.ageing_rates(model.resolve({}))
        self._has_stood_in = False  # whether those have ever taken a formula's place
        self._factors = model.system.wear_factors(self.failed)
        self._inputs = [part.ageing.names for part in parts]
        self._rest_on = functools.lru_cache(256)(self._resting_on)
        self._on_calendar = np.array([part.on_calendar for part in parts])

    @property
    def assumed_h(self) -> Floats:
        return np.asarray(np.minimum(self._guesses_h[0], self.age_h))

    def read(self) -> dict[str, Wear]:
        columns = (self.age_h, self.failed, *self._guesses_h, self.known_good_h, self._entry_h)
        rows = zip(self._model.parts, *(column.tolist() for column in columns), strict=True)
        return {name: Wear(age_h, failed, False, *rest) for name, age_h, failed, *rest in rows}

    def write(self, wear: Mapping[str, Wear]) -> None:
        for name, each in wear.items():
            (index,) = self._model.part_indices([name])
            self.age_h[index], self.failed[index] = each.age_h, each.failed
            self._guesses_h[:, index] = each.assumed_h, each.if_parked_h, each.if_typical_h
            self.known_good_h[index], self._entry_h[index] = each.known_good_h, each.entry_h
        self._factors = self._model.system.wear_factors(self.failed)

    def run(
        self, duration_h: float, present: Present, readings: Readings, rates: Floats | None = None
    ) -> Floats | None:
        """Adds time under these conditions, or takes it back. `rates` are theirs, if at hand.

        Gives 1 for each part whose wear is assumed, or None if none is.
        """
        rates = self.rates(present.values) if rates is None else rates
        self.age_h += rates * duration_h
        assumed = self._rest_on(present.doubted)
        if self._has_stood_in:
            own = self._model.ageing_rates(present.values)
            if (lacking := ~((own >= 0.0) & (own < np.inf))).any():
                assumed = np.maximum(lacking, 0.0 if assumed is None else assumed)
        if assumed is not None:
            typical = parked = rates
            if present.guessed:
                typical = parked = self.rates(readings.instead_of_guesses(present, parked=False))
            if SPEED in present.guessed:
                parked = self.rates(readings.instead_of_guesses(present, parked=True))
            self._guesses_h += np.array([rates, parked, typical]) * (assumed * duration_h)
        if duration_h < 0.0:
            np.maximum(self.age_h, 0.0, out=self.age_h)
            np.maximum(self._guesses_h, 0.0, out=self._guesses_h)
        return assumed

    def rest(self, duration_h: float) -> Floats:
        """Time with the robot off. Only the clock tells of it, so what it adds is assumed.

        Gives the rates of ageing. A negative time takes back no more than is assumed.
        """
        rates: Floats = self.rates(self._model.resolve({SPEED: 0.0, PAYLOAD: 0.0}))
        rates = rates * self._on_calendar
        added_h = np.maximum(rates * duration_h, -self.assumed_h)
        self.age_h = self.age_h + added_h
        self._guesses_h = np.maximum(self._guesses_h + added_h, 0.0)
        return np.asarray(rates)

    def rates(self, values: Mapping[str, Any]) -> Floats:
        rates = self._model.ageing_rates(values)
        # A formula with no value here must not ruin the ages for good. Forecasts still fail.
        if not (rates.min() >= 0.0 and rates.max() < np.inf):
            rates = np.where((rates >= 0.0) & (rates < np.inf), rates, self._default_rates)
            self._has_stood_in = True
        return np.asarray(rates * self._factors)

    def _resting_on(self, doubted: frozenset[str]) -> Floats | None:
        """1 for each part whose ageing depends on one of these inputs, or None if none does."""
        flags = [not doubted.isdisjoint(names) for names in self._inputs]
        return np.array(flags, dtype=float) if any(flags) else None
