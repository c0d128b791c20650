"""Which of a model's inputs can belong to a place, and which sensor shows each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import CHARGE

# A difference is worth a zone when it makes some part age this many times as fast, or as slowly.
_TELLING_RATIO = 1.4


@dataclass(frozen=True)
class Gauge:
    input: str  # what a zone sets
    sensor: str  # the input that is measured: the same one, or one that it adds to
    default: float
    time_constant_s: float
    step: float  # the least difference that matters, in the input's unit
    high_is_bad: bool


def find_gauges(model: RobotModel) -> list[Gauge]:
    """An input with no sensor is read through one that it adds to, as air adds to a motor."""
    gauges = []
    for name, source in model.inputs.items():
        if name in (SPEED, PAYLOAD, CHARGE) or source.formula is not None:
            continue
        sensors = [name, *(other for other in model.sensors if _adds_to(model, name, other))]
        sensor = next((each for each in sensors if each in model.sensors), None)
        if sensor is not None and (step := _telling_step(model, name)) is not None:
            lag_s = model.inputs[sensor].time_constant_s
            gauges.append(Gauge(name, sensor, source.default, lag_s, abs(step), step > 0.0))
    return gauges


def _adds_to(model: RobotModel, name: str, other: str) -> bool:
    before, after = (model.resolve({name: model.inputs[name].default + more}) for more in (0, 1))
    return abs(float(after[other] - before[other]) - 1.0) < 1e-6


def _telling_step(model: RobotModel, name: str) -> float | None:
    """The least change that matters, signed towards more wear. None if no part feels any."""
    default = model.inputs[name].default
    sizes = max(abs(default), 1.0) * np.geomspace(1e-3, 1e2, 120)
    changes = np.concatenate([[0.0], np.column_stack([sizes, -sizes]).ravel()])
    with np.errstate(all="ignore"):
        rates = model.ageing_rates(model.resolve({name: default + changes}))
        telling = np.flatnonzero((rates > _TELLING_RATIO * rates[:, :1]).any(axis=0))
    return float(changes[telling[0]]) if len(telling) else None
