"""The simulated vehicle's sensors: true values in, and noisy readings out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from phm_bt.health.model.robot_model import RobotModel
from phm_bt.sim.signals import Values, shown_as, work_factor
from phm_bt.sim.truth import TrueWear

# Standard deviations, by sensor type, in the input's unit.
_NOISE = {"temperature": 0.3, "relative_humidity": 0.5, "battery": 0.002}
_DRIVE_HEAT = "motor_temperature"


class Instruments:
    def __init__(self, model: RobotModel, wear: TrueWear, seed: int) -> None:
        self._model, self._wear = model, wear
        self._sensors = [(n, s, _NOISE.get(s.type, 0.0)) for n, s in model.sensors.items()]
        self._input_noise, self._signal_noise = _normals(seed, 2), _normals(seed, 11)
        parts = list(model.parts.values())
        self._shown = [
            (index, name, shown, work_factor(model, condition, shown))
            for index, copy in wear.copies.items()
            for name, condition in parts[index].conditions.items()
            if name in model.signals
            for shown in [shown_as(model, name, condition, copy.signal)]
        ]

    def read_inputs(self, values: Values) -> dict[str, float]:
        """What the inputs' sensors read, in each message's own unit."""
        readings = {}
        for name, sensor, noise in self._sensors:
            value, (low, high) = values[name], sensor.range
            reading = value + noise * next(self._input_noise)
            if low <= value <= high and not low <= reading <= high:
                reading = min(max(reading, low), high)
            readings[name] = (reading - sensor.offset) / sensor.scale
        return readings

    def read_signals(self, values: Values) -> Mapping[str, float]:
        """What the signals' sensors read.

        In each message's own unit. A signal that parts share shows the most worn of them.
        """
        readings, worst = {}, dict[str, float]()
        for index, name, shown, work in self._shown:
            level, own = self._wear.level(index), self._wear.copies[index].signal
            if shown is not own:
                level = shown.new + (shown.failed - shown.new) * own.progress(level)
            level *= 1.0 + shown.noise * next(self._signal_noise)
            progress = shown.progress(level)
            if name not in worst or progress > worst[name]:
                worst[name], sensor = progress, self._model.signals[name]
                value = level * work(values)
                if shown.is_heat and _DRIVE_HEAT in values:
                    value += values[_DRIVE_HEAT] - shown.new  # it may share that input's topic
                readings[name] = (value - sensor.offset) / sensor.scale
        return readings


def _normals(seed: int, stream: int) -> Iterator[float]:
    """Standard normal numbers, drawn in blocks since NumPy is slow with a few."""
    rng = np.random.default_rng([seed, stream])
    while True:
        yield from rng.normal(size=1024).tolist()
