"""The conditions that the robot is in now, from its sensors and its position."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from phm_bt.errors import InputError, suggestion
from phm_bt.health.model.inputs import PAYLOAD, SPEED, Correction
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import CHARGE, ODOMETRY, InputValue
from phm_bt.health.sensing.belief import Belief
from phm_bt.health.sensing.channel import Channel
from phm_bt.health.sensing.motion import MotionSigns
from phm_bt.health.sensing.plausibility import ChargeCheck, ModelCheck
from phm_bt.health.wear.ageing import STANDING_MPS

Position = tuple[float, float]
ZoneLookup = Callable[[Position], Mapping[str, float]]

# These are facts about the robot's work. Nothing predicts them, so they carry no offset forward.
_MEASURED = (SPEED, PAYLOAD, CHARGE)
# An input with no sensor has settled once it is within this share of its target.
_SETTLED = 0.003


@dataclass(frozen=True)
class Present:
    values: Mapping[str, float]  # every input, as the parts feel it
    zone: Mapping[str, float]
    corrections: Mapping[str, Correction]
    inputs: tuple[InputValue, ...]
    unknown: tuple[str, ...]
    position: Position | None = None  # in the map frame
    read_s: Mapping[str, float] = field(default_factory=dict)  # each sensor's last valid reading
    causes: Mapping[str, str] = field(default_factory=dict)  # of each of `unknown`
    guessed: frozenset[str] = frozenset()  # inputs whose value rests on a pessimistic one
    #: Those, and every other input in doubt. Wear that rests on one of them is assumed.
    doubted: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()
    unheard: frozenset[str] = frozenset()  # parts whose diagnostic status does not come

    @classmethod
    def at_defaults(cls, model: RobotModel) -> Present:
        values = {name: float(value) for name, value in model.resolve({}).items()}
        return cls(values, {}, {}, _shown(model, values, {}, {}), ())


class Unheard(NamedTuple):
    """The parts whose diagnostic status does not come."""

    parts: frozenset[str] = frozenset()
    lost: Mapping[str, str] = {}  # those whose health is unknown for it, each with the cause
    warnings: tuple[str, ...] = ()


class Readings:
    def __init__(self, model: RobotModel, zone_at: ZoneLookup | None) -> None:
        self._model, self._belief = model, Belief(model)
        self._with_derived = functools.lru_cache(64)(self._derived)
        self.unheard = Unheard()
        #: The first warning that there has been of each input.
        self.warned: dict[str, str] = {}
        self._belied: dict[str, dict[str, str]] = {}  # by the input that speaks against them
        self._zone_at = zone_at
        self._told: dict[str, float] = {}
        self.position: Position | None = None
        #: On a site with zones, an input with no sensor is a guess until the robot is placed.
        self.has_zones = False
        plain = {name for name, each in model.inputs.items() if not (each.sensor or each.formula)}
        self._by_zone = plain.difference(_MEASURED)
        self.channels = {
            name: Channel(
                sensor,
                # More speed or payload is worse, whatever their defaults are.
                0.0 if name in (SPEED, PAYLOAD) else model.inputs[name].default,
                model.inputs[name].time_constant_s,
            )
            for name, sensor in model.sensors.items()
        }
        self.motion = MotionSigns(model.odometry.timeout_s)
        self._lagged: dict[str, tuple[float, float]] = {}  # with no sensor: its value and target
        checked = {name: c for name, c in self.channels.items() if not c.sensor.trusted}
        self._checks = {
            name: ModelCheck(model, name, channel)
            for name, channel in checked.items()
            if model.inputs[name].formula is not None
        }
        has_charge = model.battery is not None and CHARGE in checked
        self._charge_check = ChargeCheck(model, checked[CHARGE]) if has_charge else None

    def carry_over(self, old: Readings) -> None:
        """Keeps what is known from sensors that an edit of the model left alone."""
        self.position, self._told = old.position, old._told
        if self._model.odometry == old._model.odometry:
            self.motion = old.motion
        for name, channel in old.channels.items():
            if name in self.channels and self.channels[name].sensor == channel.sensor:
                self.channels[name].take_over(channel)

    def observe(self, time_s: float, name: str, raw: float) -> None:
        if name in self.channels:
            self.channels[name].observe(time_s, raw)
            if name == SPEED:
                self._on_speed(time_s)
        elif name not in self._model.inputs:
            known = [*self._model.inputs, *self._model.signals]
            raise InputError(f"no input named '{name}'{suggestion(name, known)}")
        elif name == PAYLOAD and 0.0 <= raw < math.inf:
            self._told[name] = raw

    def distrust(self, time_s: float, name: str, cause: str) -> None:
        if name in self.channels:
            self.channels[name].distrust(cause)
            if name == SPEED:
                self._on_speed(time_s)

    def shift_clock(self, jump_s: float) -> None:
        """After a jump nothing says how old the readings are, so they keep the age they had."""
        self.motion.shift_clock(jump_s)
        for channel in self.channels.values():
            channel.shift_clock(jump_s)

    def next_expiry_s(self, after_s: float) -> float:
        """When the conditions next change without a reading."""
        soonest_s = math.inf
        for channel in self.channels.values():
            if after_s < channel.expires_s < soonest_s:
                soonest_s = channel.expires_s
        if not self.channels[SPEED].known(after_s):
            soonest_s = min(soonest_s, self.motion.next_change_s(after_s))
        for name, (value, target) in self._lagged.items():
            if abs(target - value) > _SETTLED * max(abs(target), 1.0):
                step_s = max(0.5 * self._model.inputs[name].time_constant_s, 0.5)
                soonest_s = min(soonest_s, max(after_s + step_s, math.nextafter(after_s, math.inf)))
        return soonest_s

    def settle(self, duration_s: float, present: Present) -> None:
        for channel in self.channels.values():
            channel.settle(duration_s)
        for name, (value, target) in self._lagged.items():
            left = math.exp(-duration_s / self._model.inputs[name].time_constant_s)
            self._lagged[name] = target + (value - target) * left, target
        if self._charge_check is not None and SPEED not in present.guessed:
            self._charge_check.spend(duration_s, present.values)

    def present(self, time_s: float) -> Present:
        zone = self._zone_at(self.position) if self._zone_at and self.position else {}
        values: dict[str, float] = {}
        corrections: dict[str, Correction] = {}
        causes: dict[str, str] = {}
        guessed: set[str] = set()
        absurd: set[str] = set()  # past belief, or derived from such a reading
        warnings: dict[str, str] = {}
        shown: dict[str, float] = {}
        is_moving = self.channels[SPEED].reading >= STANDING_MPS
        for name, source in self._model.inputs.items():
            uses = source.formula.names if source.formula else ()
            is_sound = guessed.isdisjoint(uses)
            channel = self.channels.get(name)
            if channel is None:
                value = float(source.predict(self._told.get(name, zone.get(name)), values))
                if not absurd.isdisjoint(uses):
                    absurd.add(name)  # its lag would carry the doubt into measured wear
                if not math.isfinite(value):
                    causes[name] = "its formula has no value here"
                elif source.time_constant_s > 0.0 and name != PAYLOAD and name not in absurd:
                    self._lagged[name] = self._lagged.get(name, (value,))[0], value
                    value = self._lagged[name][0]
                if not is_sound:
                    guessed.add(name)
            else:
                if name not in _MEASURED:
                    target = float(source.predict(zone.get(name), values))
                    self._compare(time_s, name, target, is_sound, values)
                    if channel.may_be_stuck() and is_moving and not channel.sensor.trusted:
                        warnings[name] = (
                            f"{name} used to vary, and stays at {channel.reading:g}. Wear that "
                            "rests on it is assumed"
                        )
                known = channel.known(time_s)
                if name not in _MEASURED or (name == PAYLOAD and not known):
                    corrections[name] = channel.correction(time_s)
                value = max(channel.value(time_s), 0.0 if name == PAYLOAD else -math.inf)
                if not known and name == SPEED and not self.motion.may_be_moving(time_s):
                    value = 0.0
                    if self.motion.has_missed_a_drive(time_s):
                        causes[name] = f"{channel.cause()}, also while the robot moved"
                elif not known:
                    if name == SPEED:
                        self.motion.miss()
                    causes[name] = channel.cause()
                    guessed.add(name)
            values[name] = shown[name] = value
            predicted = channel.predicted if channel and is_sound else math.nan
            is_read = channel is not None or name in self._told
            if is_read and (edge := self._belief.edge_passed(name, value, predicted)):
                values[name] = edge.value
                guessed.add(name)
                absurd.add(name)
                warnings[name] = (
                    f"{name} reads {value:g}, and is taken as {edge.value:.3g}, with its wear "
                    f"assumed. Past that, {edge.beyond}"
                )
        for belied in self._belied.values():
            warnings = belied | warnings
        self.warned = warnings | self.warned
        doubted = guessed.union(warnings)
        if PAYLOAD not in self.channels and PAYLOAD not in self._told:
            doubted.add(PAYLOAD)  # none heard is not 0 kg measured
        if self.has_zones and self.position is None:
            doubted |= self._by_zone
        inputs = _shown(self._model, shown, self.channels, causes)
        causes = {ODOMETRY if name == SPEED else name: why for name, why in causes.items()}
        causes |= self.unheard.lost
        return Present(
            values,
            zone,
            corrections,
            inputs,
            tuple(causes),
            self.position,
            {name: channel.read_s for name, channel in self.channels.items()},
            causes,
            frozenset(guessed),
            self._with_derived(frozenset(doubted)),
            (*warnings.values(), *self.unheard.warnings),
            self.unheard.parts,
        )

    def instead_of_guesses(self, present: Present, *, parked: bool) -> dict[str, float]:
        """The inputs if the unknown ones were as the model predicts, or as on a parked robot."""
        given = {name: v for name, v in present.values.items() if name not in present.guessed}
        for name in present.guessed:
            last = self.channels[name].reading if name in self.channels else math.nan
            if name in (PAYLOAD, CHARGE) and math.isfinite(last):
                if not self._belief.edge_passed(name, last):
                    given[name] = max(last, 0.0)
            elif name in present.zone:
                given[name] = present.zone[name]
        if parked and SPEED in present.guessed:
            given[SPEED] = 0.0
        return self._model.resolve(given)

    def at_speed(self, present: Present, speed_mps: float) -> Present:
        """The same conditions at another speed. What sensors have measured stays."""
        measured = {name: present.values[name] for name in (*self.channels, *self._told)}
        values = self._model.resolve({**present.zone, **measured, SPEED: speed_mps})
        return dataclasses.replace(present, values=values)

    def _compare(
        self, time_s: float, name: str, target: float, is_sound: bool, values: Mapping[str, float]
    ) -> None:
        """Holds a sensor against the value that the model predicts for it."""
        channel, check = self.channels[name], self._checks.get(name)
        if check and channel.is_new and is_sound:
            channel.aim(target)
            check.judge(time_s, values)
            self._belied[name] = check.belied(time_s, values, self.channels)
        elif not (is_sound and channel.known(time_s)):
            self._belied.pop(name, None)
        channel.expect(target, is_sound)

    def _derived(self, names: frozenset[str]) -> frozenset[str]:
        """These inputs, and those with no sensor that are worked out from them."""
        found = set(names)
        for name, source in self._model.inputs.items():
            uses = source.formula.names if source.formula else ()
            if name not in self.channels and not found.isdisjoint(uses):
                found.add(name)
        return frozenset(found)

    def _on_speed(self, time_s: float) -> None:
        channel = self.channels[SPEED]
        self.motion.on_speed(time_s, math.nan if channel.doubt else channel.reading)


def _shown(
    model: RobotModel,
    values: Mapping[str, float],
    channels: Mapping[str, Channel],
    unknown: Mapping[str, str],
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
