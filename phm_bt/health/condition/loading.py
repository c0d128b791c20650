"""Reads a part's `condition` in the model file, with the defaults that suit each kind of signal."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from phm_bt.errors import suggestion
from phm_bt.files.document import Document, KeyPath
from phm_bt.files.schema import NAME, Schema, described, record
from phm_bt.health.condition.battery_signals import DERIVED
from phm_bt.health.model.inputs import FORWARD, PAYLOAD, SPEED, TURNING, Sensor
from phm_bt.health.reports import CHARGE
from phm_bt.prognostics.baseline import Alarm
from phm_bt.prognostics.condition import CONDITION_KEYS, ConditionSpec, read_condition

_MOST_SIGNALS = 8
# Speed and payload are cut into this many steps, up to the robot's most.
_WORK_STEPS = 5
_TURNING_STEP = 0.05  # in rad/s
_AIR, _AIR_STEP_K = "temperature", 5.0
_DRIVE = Alarm(ratio=1.55, lasting_s=600.0, runs_in=False)
_IMU = Alarm(ratio=2.0, lasting_s=900.0, runs_in=False)
_HEAT = Alarm(rise=10.0, lasting_s=1800.0, runs_in=False)
_FADE = Alarm(ratio=0.85, runs_in=False)
_RESISTANCE = Alarm(lasting_s=1800.0, runs_in=False)


def condition_schema() -> Schema:
    own = {
        "signal": described(NAME, "The signal, or the input, that shows this part's wear."),
        "battery_capacity": {"type": "boolean", "description": "It is the battery's capacity."},
    }
    one = record({**own, **CONDITION_KEYS}, ["signal"])
    several = {"items": one, "minItems": 1, "maxItems": _MOST_SIGNALS}
    return {"if": {"type": "array"}, "then": several, "else": one}


def read_conditions(
    document: Document, part: str, defaults: Mapping[str, float], sensors: Mapping[str, Sensor]
) -> dict[str, ConditionSpec]:
    """By signal. `sensors` are those of the signals and of the inputs."""
    path: KeyPath = ("parts", part, "condition")
    specs = document.data["parts"][part]["condition"]
    places = [(*path, n) for n in range(len(specs))] if isinstance(specs, list) else [path]
    conditions: dict[str, ConditionSpec] = {}
    for place, spec in zip(places, specs if isinstance(specs, list) else [specs], strict=True):
        signal = spec["signal"]
        if signal not in sensors:
            cause = f"no signal, and no input with a sensor, is named '{signal}'"
            raise document.error((*place, "signal"), cause + suggestion(signal, sensors))
        if signal in conditions:
            raise document.error((*place, "signal"), f"'{signal}' is in the list twice")
        condition = _read(document, place, spec, defaults, sensors)
        if conditions and condition.curve:
            raise document.error(place, "only the first in the list may have a curve or levels")
        for other in condition.against or ():
            if other not in sensors or other == signal:
                cause = f"no other signal is named '{other}'{suggestion(other, sensors)}"
                raise document.error((*place, "against"), cause)
        conditions[signal] = condition
    return conditions


def _read(
    document: Document,
    path: KeyPath,
    spec: Mapping[str, Any],
    defaults: Mapping[str, float],
    sensors: Mapping[str, Sensor],
) -> ConditionSpec:
    sensor = sensors[spec["signal"]]
    is_capacity = sensor.type == "battery" and sensor.field.startswith(("capacity", "usable"))
    holds_capacity = spec.get("battery_capacity", is_capacity)
    is_drive = sensor.type == "joint_state" and sensor.message_field == "effort"
    alarm = _DRIVE if is_drive or spec.get("against") else Alarm()
    if sensor.quantity == "temperature":
        alarm = _HEAT
    elif holds_capacity:
        alarm = _FADE
    elif sensor.type == "imu":
        alarm = _IMU
    elif sensor.field == "internal_resistance":
        alarm = _RESISTANCE
    condition = read_condition(document, path, defaults, {*sensors, FORWARD, TURNING}, alarm)
    curve, alarm = condition.curve, condition.alarm
    falls = 0.0 <= curve.failed < curve.new if curve else (alarm.rise or alarm.ratio - 1.0) < 0.0
    if holds_capacity and not falls:
        raise document.error(path, "a battery's capacity must fall from new to failed")
    condition = dataclasses.replace(
        condition,
        holds_capacity=holds_capacity,
        is_relative=not curve and (is_drive or bool(condition.against)),
        needs_motion=not curve and (is_drive or sensor.type == "imu" or bool(condition.against)),
    )
    if sensor.quantity == "temperature":
        condition = dataclasses.replace(condition, needs_motion=False)
    if curve or "like_work" in spec:
        return condition
    work = _usual_work(document, sensors, spec["signal"], condition)
    return dataclasses.replace(condition, like_work=work)


def _usual_work(
    document: Document, sensors: Mapping[str, Sensor], signal: str, condition: ConditionSpec
) -> dict[str, float | None]:
    sensor, robot = sensors[signal], document.data.get("robot", {})
    if sensor.type == "battery" and sensor.field in DERIVED:
        return {CHARGE: 0.25} if "battery" in document.data else {}
    if condition.holds_capacity:
        return {}
    step_kg = robot.get("max_payload_kg", math.inf) / _WORK_STEPS
    work = {
        SPEED: robot.get("max_speed_mps", 1.0) / _WORK_STEPS,
        PAYLOAD: step_kg if step_kg < math.inf else None,
    }
    if condition.needs_motion:
        work |= {FORWARD: work[SPEED], TURNING: _TURNING_STEP}
    if sensor.quantity == "temperature" and signal != _AIR and _AIR in sensors:
        work[_AIR] = _AIR_STEP_K
    return work
