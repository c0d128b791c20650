"""Finds readings that are too good to be true, by holding them against the model's formulas."""

from __future__ import annotations

from collections.abc import Mapping

from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import CHARGE
from phm_bt.health.sensing.channel import Channel
from phm_bt.health.wear.ageing import STANDING_MPS

# How far a reading may flatter the model, as a share of the way from its default to its worst.
_MARGIN_SHARE = 0.25
_LEAST_MARGIN_K = 10.0
_STUCK_S = 30.0
_STUCK_TIME_CONSTANTS = 3.0
_STUCK_REPEATS = 3
# A charge that has not moved while driving should have drawn this share of the battery is frozen.
_FROZEN_CHARGE = 0.25


class ModelCheck:
    """Holds a sensor against the formula of its input."""

    def __init__(self, model: RobotModel, name: str, channel: Channel) -> None:
        self._model, self._name, self._channel = model, name, channel
        source, sensor = model.inputs[name], channel.sensor
        self._sign = 1.0 if channel.high_is_bad else -1.0
        self._margin = _MARGIN_SHARE * abs(sensor.unknown - source.default)
        if sensor.quantity == "temperature":
            self._margin = max(self._margin, _LEAST_MARGIN_K)
        self._stuck_s = max(_STUCK_S, _STUCK_TIME_CONSTANTS * source.time_constant_s)
        self._sensed = [each for each in model.sources_of(name) if each in model.sensors]
        # Without a measure of its surroundings, a cold motor may just be in a cold hall.
        self._has_floor = any(each not in (SPEED, PAYLOAD, CHARGE) for each in self._sensed)

    def judge(self, time_s: float, values: Mapping[str, float]) -> None:
        """Call it with a new reading, while the prediction rests on no guess."""
        channel = self._channel
        if not self._flatters(channel.predicted):
            return
        # Zones are left out, since a furnace may be off.
        given = {name: values[name] for name in (*self._sensed, PAYLOAD) if name in values}
        if self._has_floor:
            at_rest = self._predict({**given, SPEED: 0.0, PAYLOAD: 0.0})
            if self._flatters(at_rest):
                channel.distrust(
                    f"it reads {channel.reading:g}, where even a robot at rest would read "
                    f"{at_rest:.3g}"
                )
                return
        if self._is_still(channel, time_s) and self._flatters(self._predict(given)):
            channel.mark_stuck(f"while the model says {channel.predicted:.3g}")

    def belied(
        self, time_s: float, values: Mapping[str, float], channels: Mapping[str, Channel]
    ) -> dict[str, str]:
        """The sensors that may be stuck, since this one reads far worse than they account for.

        Each comes with a sentence. Call it as `judge`.
        """
        channel, found = self._channel, {}
        if self._sign * (channel.reading - channel.predicted) <= self._margin:
            return {}
        given = {name: values[name] for name in (*self._sensed, PAYLOAD) if name in values}
        for name in set(self._sensed) - {SPEED, CHARGE}:
            source = channels[name]
            if source.sensor.trusted or not self._is_still(source, time_s):
                continue
            at_worst = self._predict({**given, name: source.sensor.unknown})
            if self._sign * (at_worst - self._predict(given)) > self._margin:
                found[name] = (
                    f"{name} and {self._name} disagree: {name} stays at {source.reading:g}, where "
                    f"{self._name} would be {channel.predicted:.3g}, but that reads "
                    f"{channel.reading:.3g}. Wear that rests on {name} is assumed"
                )
        return found

    def _is_still(self, channel: Channel, time_s: float) -> bool:
        return channel.repeats >= _STUCK_REPEATS and time_s - channel.same_since_s >= self._stuck_s

    def _flatters(self, predicted: float) -> bool:
        return self._sign * (predicted - self._channel.reading) > self._margin

    def _predict(self, given: Mapping[str, float]) -> float:
        return float(self._model.resolve(given)[self._name])


class ChargeCheck:
    """Holds the charge against the energy that driving must have taken."""

    def __init__(self, model: RobotModel, channel: Channel) -> None:
        self._model, self._channel = model, channel
        self._since_s = channel.same_since_s
        self._drawn_wh = 0.0

    def spend(self, duration_s: float, values: Mapping[str, float]) -> None:
        channel, battery = self._channel, self._model.battery
        if not channel.repeats or channel.doubt or values[SPEED] < STANDING_MPS or battery is None:
            return
        if channel.same_since_s != self._since_s:
            self._since_s, self._drawn_wh = channel.same_since_s, 0.0
        self._drawn_wh += float(battery.power_w(values)) * duration_s / 3600.0
        if self._drawn_wh > _FROZEN_CHARGE * battery.capacity_wh:
            channel.mark_stuck(f"after driving that takes {self._drawn_wh:.3g} Wh")
