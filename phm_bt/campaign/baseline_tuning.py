"""Tries every service rule on a recorded life, to tune the plain policies at little cost.

A plain policy drives the same way whatever it replaces, so one simulated life gives the conditions
for all its rules. They are replayed for many robots, each with its own hidden truth.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from phm_bt.health.model.robot_model import RobotModel
from phm_bt.reliability.laws import Exponential
from phm_bt.sim.event_stepper import SIGNAL_STEPS
from phm_bt.sim.scenario import Scenario
from phm_bt.sim.signals import true_signals
from phm_bt.sim.truth import Floats, TrueWear

ROBOTS_A_REHEARSAL = 32

# A life is cut into this many equal intervals. A whole number places each service at its best.
_INTERVALS = (1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 16)
_ALARM_SHARES = (math.inf, 0.06, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
_USED = np.linspace(0.0, 1.0, 2001)
_MOST_COPIES = 100


@dataclass
class WorkLog:
    felt: list[Mapping[str, float]] = field(default_factory=list)
    durations_s: list[float] = field(default_factory=list)
    orders_done: list[float] = field(default_factory=list)

    def add(self, felt: Mapping[str, float], duration_s: float, orders_done: float) -> None:
        self.felt.append(felt)
        self.durations_s.append(duration_s)
        self.orders_done.append(orders_done)


def candidates(model: RobotModel, part: str, orders: int) -> list[tuple[float, float]]:
    """The rules to try for a part.

    Each is an interval in orders and an alarm level. Those with no alarm come first.
    """
    intervals = [math.inf]
    if not isinstance(model.parts[part].law, Exponential):
        intervals += dict.fromkeys(math.ceil(orders / count) for count in _INTERVALS)
    shares = _ALARM_SHARES if part in true_signals(model) else _ALARM_SHARES[:1]
    return [(interval, share) for share in shares for interval in intervals]


def rehearse(recording: WorkLog, scenario: Scenario, orders: int, error: float) -> dict[str, Any]:
    """For each part and each of its `candidates`, the mean failures and parts used in a life."""
    model, signals = scenario.model, true_signals(scenario.model)
    # The stride after the last order is left out, or a service could fall due in it.
    end = int(np.searchsorted(recording.orders_done, orders - 0.5))
    felt, orders_done = recording.felt[:end], np.array(recording.orders_done[:end])
    values = {name: np.array([each[name] for each in felt]) for name in model.inputs}
    hours = np.array(recording.durations_s[:end])[:, None] / 3600.0 * scenario.wear_acceleration
    tables: dict[str, Any] = dict.fromkeys(model.parts, 0.0)
    for robot in range(ROBOTS_A_REHEARSAL):
        seed = scenario.seed * ROBOTS_A_REHEARSAL + robot
        wear = TrueWear(model, scenario.ages_h(), seed, error, signals)
        worn_h = np.cumsum(wear.rates(values) * hours, axis=0)
        for index, name in enumerate(model.parts):
            rules = np.array(candidates(model, name, orders))
            tables[name] += _replay(model, wear, index, worn_h[:, index], orders_done, rules)
    return {name: (table / ROBOTS_A_REHEARSAL).tolist() for name, table in tables.items()}


def _replay(
    model: RobotModel,
    wear: TrueWear,
    index: int,
    worn_h: Floats,
    orders_done: Floats,
    rules: Floats,
) -> Floats:
    """Follows one part from copy to copy, under all the rules at once. Time is the stride."""
    intervals, shares = rules.T
    end, name, law = len(worn_h), list(model.parts)[index], wear.laws[index]
    fitted = np.zeros(len(rules), int)  # the stride in which each rule fitted the present copy
    failures, parts = np.zeros((2, len(rules)))
    for _ in range(_MOST_COPIES):
        is_open = fitted < end
        if not is_open.any():
            break
        start = np.minimum(fitted, end - 1)
        first_h, life_h = wear.age_h[index], wear.life_h[index]
        zero_h = worn_h[start] - first_h
        fails = np.searchsorted(worn_h, zero_h + life_h)
        alarm_h = _alarm_ages_h(wear, index, shares)
        sounds = np.searchsorted(worn_h, zero_h + alarm_h)
        planned = np.searchsorted(orders_done, orders_done[start] + intervals - 0.5)
        ends = np.maximum(np.minimum(fails, np.minimum(sounds, planned)), start + 1)
        last_h = np.minimum(worn_h[np.minimum(ends, end - 1)] - zero_h, life_h)
        hazard = law.cumulative_hazard(last_h) - law.cumulative_hazard(first_h)
        # An alarm that can sound does so in time. One that cannot says nothing about the life.
        hazard = np.where(alarm_h < life_h, 0.0, hazard)
        failures += is_open * hazard
        parts += is_open & (ends < end)
        fitted = np.where(is_open, ends, end)
        wear.renew([name])
    return np.array([failures, parts])


def _alarm_ages_h(wear: TrueWear, index: int, shares: Floats) -> Floats:
    if (copy := wear.copies.get(index)) is None:
        return np.full(len(shares), math.inf)
    used = np.interp([0.0, *SIGNAL_STEPS], copy.signal.shape(_USED, copy.onset), _USED)
    used[0] = 0.0
    reached = np.searchsorted(copy.signal.progress(copy.level(used)), shares)
    return np.asarray(np.append(used, math.inf)[reached] * wear.life_h[index])
