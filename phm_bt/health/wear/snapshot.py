"""A robot's wear and conditions at one moment, from which every forecast starts."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import CHARGE, Conditions
from phm_bt.health.sensing.readings import Present
from phm_bt.health.wear.ageing import STANDING_MPS
from phm_bt.reliability.aged import AgedSystem
from phm_bt.reliability.laws import LifeLaw
from phm_bt.reliability.system import System

# Stands for an ageing rate that has no value, so that such a part forecasts as sure to fail.
_RUINOUS_RATE = 1e15


class Finding(NamedTuple):
    """Why a part's signal asks for an inspection."""

    kind: Literal["change", "silent"]
    reason: str


class Conditioned(NamedTuple):
    """What a part's condition signal says of it."""

    law: LifeLaw | None  # over effective age; None leaves the model's law in force
    status: str = "tracking"
    value: float = math.nan  # the signal's level, at like work
    rests_on_signal: bool = True  # false where the law has fallen back to age
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True, eq=False)
class HealthSnapshot:
    """It never changes, so a long plan can work on it while readings go on.

    Arrays have one entry for each part, in the model's order.
    """

    model: RobotModel
    time_s: float
    age_h: NDArray[np.float64]
    failed: NDArray[np.bool_]
    present: Present
    maintenance_count: int = 0
    wear_acceleration: float = 1.0
    #: How much of `age_h` rests on guesses. None stands for none of it.
    assumed_h: NDArray[np.float64] | None = None
    #: The age at which each part was last known to work. None stands for when it was new.
    known_good_h: NDArray[np.float64] | None = None
    #: Why each of `present.unknown` is unknown.
    unknown_causes: Mapping[str, str] = field(default_factory=dict)
    #: By part name.
    conditioned: Mapping[str, Conditioned] = field(default_factory=dict)
    #: The share of its rated capacity that the battery still holds.
    capacity_ratio: float = 1.0
    #: No sensor says how warm the robot is, so forecasts take every input at its settled value.
    is_settled: bool = False
    #: Each part's recent ageing in a calendar day, where that is known.
    wear_per_day: NDArray[np.float64] | None = None

    @property
    def charge(self) -> float:
        """The pessimistic value where it is unknown; NaN where the model has no battery."""
        return math.nan if self.model.battery is None else self.present.values[CHARGE]

    @cached_property
    def signal_laws(self) -> dict[str, LifeLaw]:
        """The laws that stand in for the model's, by part name."""
        parts = self.model.parts
        laws = {name: each.law for name, each in self.conditioned.items()}
        return {n: law for n, law in laws.items() if law is not None and law is not parts[n].law}

    @cached_property
    def signals(self) -> tuple[str, ...]:
        """The parts whose figures rest on their condition signal."""
        return tuple(name for name in self.signal_laws if self.conditioned[name].rests_on_signal)

    @cached_property
    def system(self) -> System:
        """The model's diagram, with the signals' laws in place."""
        return self.model.system.with_laws(self.signal_laws)

    @cached_property
    def unwatched(self) -> NDArray[np.bool_]:
        """The redundant parts whose failure nothing would report."""
        redundant = self.model.system.redundant
        if not redundant.any():
            return redundant
        parts, unheard = self.model.parts.items(), self.present.unheard
        watched = [bool(p.diagnostic and n not in unheard) or n in self.signals for n, p in parts]
        return redundant & ~np.array(watched, np.bool_)

    @cached_property
    def unseen_h(self) -> NDArray[np.float64]:
        """How far each unwatched part has aged since it was last known to work."""
        if self.model.rule != "exact":
            return np.zeros(len(self.age_h))
        known_h = 0.0 if self.known_good_h is None else self.known_good_h
        return np.maximum(self.age_h - known_h, 0.0) * self.unwatched

    @cached_property
    def aged(self) -> AgedSystem:
        return AgedSystem(self.system, self.age_h, self.failed, self.unseen_h)

    def ages_h(self) -> dict[str, float]:
        return dict(zip(self.model.parts, self.age_h.tolist(), strict=True))

    def failed_parts(self) -> tuple[str, ...]:
        return tuple(self.model.system.names[index] for index in np.flatnonzero(self.failed))

    def predict(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every input under the given conditions, corrected by what the sensors say."""
        if self.model.battery is not None:
            given = {**given, CHARGE: self.charge}
        return self.model.resolve(given, self.present.corrections)

    def rates(self, values: Mapping[str, Any]) -> NDArray[np.float64]:
        rates = self.model.ageing_rates(values)
        return np.where((rates >= 0.0) & (rates < _RUINOUS_RATE), rates, _RUINOUS_RATE)

    def working_values(self, conditions: Conditions = "present") -> dict[str, Any]:
        """A standing robot is taken at its default speed, or parking would look like a cure."""
        if conditions == "typical":
            return self.predict({})
        now = self.present.values
        given = {**self.present.zone, PAYLOAD: now[PAYLOAD]}
        return self.predict({**given, SPEED: now[SPEED]} if now[SPEED] >= STANDING_MPS else given)
