"""Condition histories of simulated parts that run until they fail, for `phm-bt learn`."""

from __future__ import annotations

import numpy as np

from phm_bt.health.model.robot_model import RobotModel
from phm_bt.sim.signals import Signal
from phm_bt.sim.truth import Floats, TrueWear

_READINGS_A_TYPICAL_LIFE = 400


def history(
    model: RobotModel, part: str, signal: Signal, seed: int, model_error: float = 0.3
) -> tuple[Floats, Floats]:
    """The hours and readings of one new part at the model's default inputs, until it fails."""
    wear = TrueWear(model, dict.fromkeys(model.parts, 0.0), seed, model_error, {part: signal})
    (index,) = model.part_indices([part])
    values = model.resolve({})
    life_h = wear.life_h[index] * model.ageing_rates(values)[index] / wear.rates(values)[index]
    step_h = float(model.parts[part].law.life_h(0.5)) / _READINGS_A_TYPICAL_LIFE
    hours = np.append(np.arange(0.0, life_h - 0.1 * step_h, step_h), life_h)
    noise = np.random.default_rng([seed, 12]).normal(0.0, signal.noise, len(hours))
    return hours, wear.copies[index].level(hours / life_h) * (1.0 + noise)
