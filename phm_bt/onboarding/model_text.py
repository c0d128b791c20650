"""Writes a robot's first model file, with a comment on where each figure comes from."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from phm_bt.files.headings import words
from phm_bt.health.wear.ageing import STANDING_MPS
from phm_bt.onboarding.kinds import DRIVE_HEAT, DRIVING_H
from phm_bt.onboarding.nav2_params import Fact
from phm_bt.onboarding.parts_list import ListedPart
from phm_bt.onboarding.topics import Sensors, Topic, capacity_wh

AIR_C, DRIVE_RISE_K = 25, 25
_WEAR_SHAPE = 2.0  # for an L10 life of a kind that as a rule has none


@dataclass(frozen=True)
class Body:
    name: str
    radius_m: Fact
    max_speed_mps: Fact
    mass_kg: Fact
    max_payload_kg: float | None = None
    battery_wh: float | None = None
    odom_topic: str = "odom"
    hour_cost: Fact | None = None  # only where the parts have costs

    @property
    def usual_payload_kg(self) -> float:
        return 0.5 * (self.max_payload_kg or 0.0)

    @property
    def trial_payload_kg(self) -> float:
        return self.usual_payload_kg or float(f"{0.2 * self.mass_kg.value:.1g}")


def model_text(
    body: Body,
    parts: Sequence[ListedPart],
    sensors: Sensors,
    signal_lines: Mapping[str, Sequence[str]],
    notes: list[str],
) -> str:
    """`signal_lines` are by part, and under the empty name those that declare the signals."""
    lines = [
        f"# The model of {body.name}, as `phm-bt init` wrote it. It is yours to edit.",
        "# Whatever is marked as an ASSUMPTION is a typical figure, not one of your robot.",
        "# Replace those as you learn better, and run `phm-bt check` after each change.",
        "format: 1",
        f"name: {quoted(body.name)}",
        *_robot(body, sensors),
        *_inputs(body, sensors, notes),
        *_battery(body, sensors, notes),
        *signal_lines.get("", ()),
        "",
        "# ASSUMPTION: each life below holds at top speed, with the usual payload, in air of 25 C.",
        "# The robot stops when any one part fails. Where one of two like parts is enough,",
        "# add `arrangement: parallel` beside its quantity.",
        "parts:",
    ]
    for part in parts:
        lines += [*_part(part, body, sensors), *signal_lines.get(part.name, ())]
    return "\n".join(lines) + "\n"


def quoted(text: str) -> str:
    """As YAML reads it back."""
    is_plain = re.fullmatch(r"[a-z][a-z0-9_/]*", text) and text not in ("true", "false", "null")
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def _robot(body: Body, sensors: Sensors) -> Iterator[str]:
    yield "\nrobot:"
    yield f"  radius_m: {body.radius_m.value:g}  # {body.radius_m.source}"
    yield f"  max_speed_mps: {body.max_speed_mps.value:g}  # {body.max_speed_mps.source}"
    if body.max_payload_kg is None:
        yield "  # max_payload_kg: 50  # with it, a heavier order is split into several trips"
    else:
        yield f"  max_payload_kg: {body.max_payload_kg:g}"
    if cost := body.hour_cost:
        yield f"  hour_cost: {cost.value:.10g}  # what an hour's work is worth; {cost.source}"
    if sensors.odometry is None:
        yield f"  odometry: {{topic: {quoted(body.odom_topic)}}}  # not checked against the robot"
    else:
        yield f"  odometry: {{{_reading(sensors, sensors.odometry)}}}"
    yield "\nvariables:"
    yield f"  mass_kg: {body.mass_kg.value:g}  # {body.mass_kg.source}"
    yield "  # The weight on the wheels, over that with the usual payload."
    yield f"  load_ratio: (mass_kg + payload) / (mass_kg + {body.usual_payload_kg:g})"
    yield f"  motor_rise_k: {DRIVE_RISE_K}  # ASSUMPTION: how far the motors warm up at top speed"
    yield f"  moving: speed >= {STANDING_MPS}"


def _reading(sensors: Sensors, topic: Topic) -> str:
    return f"topic: {quoted(sensors.written(topic))}, timeout_s: {topic.timeout_s:g}"


def _inputs(body: Body, sensors: Sensors, notes: list[str]) -> Iterator[str]:
    def sensor(name: str, kind: str, unknown: float) -> Iterator[str]:
        if topic := sensors.inputs.get(name):
            unit = ""
            if kind == "temperature" and min(topic.values(kind), default=0.0) > 200.0:
                unit = ", unit: kelvin"
                notes.append(f"{topic.name} reads over 200, so it is taken to be in kelvin")
            notes.append(f"{topic.name} is taken to measure the input {name}, by its name")
            keys = f"{_reading(sensors, topic)}, type: {kind}{unit}, unknown: {unknown:g}"
            yield f"    sensor: {{{keys}}}"

    yield "\n# What the parts feel. While a sensor is silent, its `unknown` value is assumed."
    yield "inputs:"
    yield "  payload:"
    why = "ASSUMPTION: it carries half its limit as a rule" if body.max_payload_kg else "in kg"
    yield f"    default: {body.usual_payload_kg:g}  # {why}"
    yield from sensor("payload", "float64", body.max_payload_kg or body.mass_kg.value)
    yield "  temperature:"
    yield f"    default: {AIR_C}  # ASSUMPTION: the air, in Celsius; the site's zones may set it"
    yield from sensor("temperature", "temperature", 50)
    share = f"speed / {body.max_speed_mps.value:g}"
    yield f"  {DRIVE_HEAT}:  # ASSUMPTION: how fast the motors warm up"
    yield f"    formula: temperature + motor_rise_k * {share} * load_ratio^2"
    yield "    time_constant_s: 300"
    yield from sensor(DRIVE_HEAT, "temperature", 90)


def _battery(body: Body, sensors: Sensors, notes: list[str]) -> Iterator[str]:
    """Without a charge to read, a battery would only make the robot's health unknown."""
    topic = sensors.battery
    if topic is None and (sensors.was_heard or body.battery_wh is None):
        notes.append("no charge is known to be published, so the model does not watch the battery")
        yield "\n# If the robot publishes battery_state, this keeps it from running flat:"
        yield "# battery: {capacity_wh: 500, power_w: 30 + 90 * speed}"
        return
    capacity = _capacity_wh(body, topic)
    if capacity.is_assumed:
        notes.append(f"the battery is assumed to hold {capacity.value:g} Wh; give --battery-wh")
    driving_w = capacity.value / DRIVING_H
    per_mps = 0.75 * driving_w / body.max_speed_mps.value
    keys = _reading(sensors, topic) if topic else "topic: battery_state"
    if topic and max(topic.values("percentage"), default=0.0) > 1.5:
        keys += ", scale: percent"
    if topic and not any(message.present for message in topic.messages):
        keys += ", ignore_present: true"
    yield "\nbattery:"
    yield f"  capacity_wh: {capacity.value:g}  # {capacity.source}"
    yield f"  # ASSUMPTION: a full charge lasts for {DRIVING_H:g} h of driving."
    yield f"  power_w: {0.25 * driving_w:.4g} + {per_mps:.4g} * speed * load_ratio"
    yield "  reserve: 0.05"
    yield f"  sensor: {{{keys}, unknown: 0.12}}"


def _capacity_wh(body: Body, topic: Topic | None) -> Fact:
    if body.battery_wh is not None:
        return Fact(body.battery_wh, "as given")
    if topic is not None and (capacity := capacity_wh(topic)):
        return capacity
    return Fact(float(f"{4.0 * body.mass_kg.value:.2g}"), "ASSUMPTION: 4 Wh for each kg of robot")


def _part(part: ListedPart, body: Body, sensors: Sensors) -> Iterator[str]:
    kind = part.kind
    runs_on = "distance" if part.life and part.life.is_distance else kind.runs_on
    yield f"  {quoted(part.name)}:"
    if part.quantity > 1:
        yield f"    quantity: {part.quantity}"
    keys = (f"{key}: {_plain(value)}" for key, value in life_spec(part, shape_of(part)).items())
    yield f"    life: {{{', '.join(keys)}}}"
    if part.age_h:
        yield f"    age_h: {part.age_h:.10g}"
    if cycles := part.life and part.life.cycles_per_hour:
        # A battery is drawn on while the robot stands, too.
        pace = f"(0.25 + 0.75 * speed / {body.max_speed_mps.value:g} * load_ratio)"
        pace = pace if kind.name == "battery" else "moving"
        yield "    runs_on: cycles"
        is_given = part.life and part.life.is_pace_given
        source = "from the parts list" if is_given else "ASSUMPTION: put your own count here"
        yield f"    cycles_per_hour: {cycles:g} * {pace}  # {source}"
        yield f"    reference_cycles_per_hour: {cycles:g}  # turns its cycles into hours; keep it"
    elif runs_on != "powered":
        yield f"    runs_on: {runs_on}"
        if runs_on == "distance":
            yield f"    reference_speed_mps: {body.max_speed_mps.value:g}"
    for key, value in part.purchasing.items():
        yield f"    {key}: {_plain(value)}"
    if kind.stress:
        laws = ", ".join(kind.stress).replace("DRIVE_REFERENCE", str(AIR_C + DRIVE_RISE_K))
        yield f"    stress: [{laws}]"
    said = set(words(part.name).split())
    statuses = [name for name in sensors.statuses if said <= set(words(name).split())]
    if len(statuses) == 1 and part.quantity == 1:
        status = quoted(statuses[0])
        yield f"    # diagnostic: {status}  # with this, an ERROR there marks the part as failed"
    life = f"ASSUMPTION: a mean life of {kind.mean_life_h:g} h"
    if part.life is not None:
        life = f"{part.life.written}, from the parts list"
    yield "    source: >-"
    yield f"      {life}. ASSUMPTION for the kind {kind.name}:"
    yield f"      {kind.source}."


def _plain(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.8g}"


def shape_of(part: ListedPart) -> float:
    """A FIT is a constant rate by its definition, and an L10 life always means wear."""
    measure = part.life.measure if part.life else "mtbf"
    if measure == "l10" and part.kind.shape == 1.0:
        return _WEAR_SHAPE
    return 1.0 if measure == "fit" else part.kind.shape


def life_spec(part: ListedPart, shape: float) -> dict[str, Any]:
    """The law of this shape that keeps to the part's figure, as the model file spells it."""
    measure, hours = part.life[:2] if part.life else ("mtbf", part.kind.mean_life_h)
    if measure == "fit":
        return {"law": "exponential", "rate_fpmh": 1e6 / hours}
    if measure == "l10":
        return {"law": "weibull", "shape": shape, "l10_h": hours}
    if shape == 1.0:
        return {"law": "exponential", "mttf_h": hours}
    return {"law": "weibull", "shape": shape, "scale_h": hours / math.gamma(1.0 + 1.0 / shape)}
