"""The conditions that the robot is in now, from its sensors and its position."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from phm_bt.errors import InputError, suggestion
from phm_bt.health.channel import Channel
from phm_bt.health.inputs import PAYLOAD, SPEED, Correction
from phm_bt.health.model import RobotModel
from phm_bt.health.reports import CHARGE, ODOMETRY, InputValue

Position = tuple[float, float]
ZoneLookup = Callable[[Position], Mapping[str, float]]

# These are facts about the robot's work. Nothing predicts them, so they carry no offset forward.
_MEASURED = (SPEED, PAYLOAD, CHARGE)


@dataclass(frozen=True)
class Present:
    values: Mapping[str, float]  # every input, as the parts feel it
    zone: Mapping[str, float]
    corrections: Mapping[str, Correction]
    inputs: tuple[InputValue, ...]
    unknown: tuple[str, ...]

    @classmethod
    def at_defaults(cls, model: RobotModel) -> Present:
        values = {name: float(value) for name, value in model.resolve({}).items()}
        return cls(values, {}, {}, _shown(model, values, {}, ()), ())


class Readings:
    def __init__(self, model: RobotModel, zone_at: ZoneLookup | None) -> None:
        self._model = model
        self._zone_at = zone_at
        self._told: dict[str, float] = {}
        self.position: Position | None = None
        self.channels = {
            name: Channel(
                sensor,
                # More speed or payload is worse, whatever their defaults are.
                0.0 if name in (SPEED, PAYLOAD) else model.inputs[name].default,
                model.inputs[name].time_constant_s,
            )
            for name, sensor in model.sensors.items()
        }

    def carry_over(self, old: Readings) -> None:
        """Keeps what is known from sensors that an edit of the model left alone."""
        self.position = old.position
        self._told = old._told
        for name, channel in old.channels.items():
            if name in self.channels and self.channels[name].sensor == channel.sensor:
                self.channels[name].take_over(channel)

    def observe(self, time_s: float, name: str, raw: float) -> None:
        if name in self.channels:
            self.channels[name].observe(time_s, raw)
        elif name not in self._model.inputs:
            raise InputError(f"no input named '{name}'{suggestion(name, self._model.inputs)}")
        elif name == PAYLOAD and 0.0 <= raw < math.inf:
            self._told[name] = raw

    def next_expiry_s(self, after_s: float) -> float:
        times_s = [c.expires_s for c in self.channels.values() if c.expires_s > after_s]
        return min(times_s, default=math.inf)

    def present(self, time_s: float) -> Present:
        zone = self._zone_at(self.position) if self._zone_at and self.position else {}
        values: dict[str, float] = {}
        corrections: dict[str, Correction] = {}
        unknown = []
        guessed: set[str] = set()  # unknown, or derived from something that is
        for name, source in self._model.inputs.items():
            is_sound = source.formula is None or guessed.isdisjoint(source.formula.names)
            channel = self.channels.get(name)
            if channel is None:
                values[name] = float(source.predict(self._told.get(name, zone.get(name)), values))
                if not math.isfinite(values[name]):
                    unknown.append(name)
                if not is_sound:
                    guessed.add(name)
                continue
            known = channel.known(time_s)
            if name not in _MEASURED:
                channel.expect(float(source.predict(zone.get(name), values)), is_sound)
            if name not in _MEASURED or (name == PAYLOAD and not known):
                corrections[name] = channel.correction(time_s)
            value = channel.value(time_s)
            values[name] = max(value, 0.0) if name == PAYLOAD else value
            if not known:
                unknown.append(name)
                guessed.add(name)
        return Present(
            values,
            zone,
            corrections,
            _shown(self._model, values, self.channels, tuple(unknown)),
            tuple(ODOMETRY if name == SPEED else name for name in unknown),
        )


def _shown(
    model: RobotModel,
    values: Mapping[str, float],
    channels: Mapping[str, Channel],
    unknown: tuple[str, ...],
) -> tuple[InputValue, ...]:
    shown = []
    for name, source in model.inputs.items():
        if not source.is_variable:
            has_prediction = name in channels and name not in _MEASURED
            predicted = channels[name].predicted if has_prediction else values[name]
            shown.append(
                InputValue(name, values[name], predicted, name not in unknown, source.unit)
            )
    return tuple(shown)
