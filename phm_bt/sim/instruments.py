"""The simulated vehicle's sensors: true values in, and noisy readings out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from phm_bt.health.model.robot_model import RobotModel
from phm_bt.sim.signals import Values, work_factor
from phm_bt.sim.truth import TrueWear

# Standard deviations, by sensor type, in the input's unit.
_NOISE = {"temperature": 0.3, "relative_humidity": 0.5, "battery": 0.002}


class Instruments:
    def __init__(self, model: RobotModel, wear: TrueWear, seed: int) -> None:
        self._model, self._wear = model, wear
        self._sensors = [(n, s, _NOISE.get(s.type, 0.0)) for n, s in model.sensors.items()]
        self._input_noise, self._signal_noise = _normals(seed, 2), _normals(seed, 11)
        names = list(model.parts)
        self._work = {
            index: work_factor(model, names[index], copy.signal)
            for index, copy in wear.copies.items()
        }
        self._signal_of = {index: model.parts[names[index]].signal for index in wear.copies}

    def read_inputs(self, values: Values) -> dict[str, float]:
        """In each message's own unit."""
        readings = {}
        for name, sensor, noise in self._sensors:
            value, (low, high) = values[name], sensor.range
            reading = value + noise * next(self._input_noise)
            if low <= value <= high and not low <= reading <= high:
                reading = min(max(reading, low), high)
            readings[name] = (reading - sensor.offset) / sensor.scale
        return readings

    def read_signals(self, values: Values) -> Mapping[str, float]:
        """In each message's own unit. A signal that parts share shows the most worn of them."""
        readings, worst = {}, dict[str, float]()
        for index, copy in self._wear.copies.items():
            level = self._wear.level(index) * (1.0 + copy.signal.noise * next(self._signal_noise))
            name, progress = self._signal_of[index], copy.signal.progress(level)
            if name not in worst or progress > worst[name]:
                worst[name], sensor = progress, self._model.signals[name]
                readings[name] = (level * self._work[index](values) - sensor.offset) / sensor.scale
        return readings


def _normals(seed: int, stream: int) -> Iterator[float]:
    """Drawn in blocks, since NumPy is slow with a few numbers."""
    rng = np.random.default_rng([seed, stream])
    while True:
        yield from rng.normal(size=1024).tolist()
