"""Motors, relays, connectors and sockets, by MIL-HDBK-217F Notice 2."""

from __future__ import annotations

from typing import Any

import numpy as np

from phm_bt.errors import suggestion
from phm_bt.reliability.handbook.mil217 import ZERO_CELSIUS_K, arrhenius_factor, graded, grading
from phm_bt.reliability.handbook.parameters import (
    Items,
    Quantity,
    RowName,
    load_tables,
    own_factor,
    temperature,
)
from phm_bt.reliability.handbook.part import model
from phm_bt.reliability.handbook.reading import PartValues, banded
from phm_bt.reliability.handbook.units import AMPERES, CYCLING, HOURS, KELVIN, TEMPERATURE

_MOTOR = load_tables("motor_217")
_RELAY = load_tables("relay")
_CONNECTOR = load_tables("connector")
_SOCKET = load_tables("socket")

_HOTTEST_INSERT_C = 250.0
_CONSTRUCTIONS = {name: None for row in _RELAY["application"].values() for name in row}

_MOTOR_AMBIENT = Quantity(
    "ambient", "The temperature around it", TEMPERATURE, optional=True, high=140.0
)
_STAGE = (Quantity("duration", "How long the stage lasts", HOURS, positive=True), _MOTOR_AMBIENT)


@model(
    "A small motor, by the wear of its bearings and windings (MIL-HDBK-217F 12.1).",
    RowName("kind", "The type of motor", _MOTOR["kind"]),
    Quantity("design_life", "The design life, or the time between overhauls", HOURS, positive=True),
    _MOTOR_AMBIENT,
    Items("thermal_cycle", "The stages of a cycle, in place of one ambient", _STAGE, optional=True),
)
def motor_217(part: PartValues) -> Any:
    if part.either("ambient", "thermal_cycle"):
        stages = [(1.0, part.number("ambient"))]
    else:
        stages = [(s.number("duration"), s.number("ambient")) for s in part.items("thermal_cycle")]
    cycle_h = sum(hours for hours, _ in stages)
    bearing_h = cycle_h / sum(hours / _bearing_life_h(at_c) for hours, at_c in stages)
    winding_h = cycle_h / sum(hours / _winding_life_h(at_c) for hours, at_c in stages)
    design_life_h = part.number("design_life")
    lambda_1 = banded(_MOTOR["life_used"], design_life_h / bearing_h)
    lambda_2 = banded(_MOTOR["life_used"], design_life_h / winding_h)
    part.note(alpha_b=bearing_h, alpha_w=winding_h, lambda_1=lambda_1, lambda_2=lambda_2)
    a, b = part.row("kind")
    return 1e6 * (lambda_1 / (a * bearing_h) + lambda_2 / (b * winding_h))


def _bearing_life_h(ambient_c: Any) -> Any:
    kelvin = ambient_c + ZERO_CELSIUS_K
    return 1.0 / (10.0 ** (2.534 - 2357 / kelvin) + 1.0 / (10.0 ** (20 - 4500 / kelvin) + 300))


def _winding_life_h(ambient_c: Any) -> Any:
    return 10.0 ** (2357 / (ambient_c + ZERO_CELSIUS_K) - 1.83)


@model(
    "A mechanical relay (MIL-HDBK-217F 13.1).",
    RowName("rated_temperature_c", "The temperature rating, in °C", _RELAY["activation_ev"]),
    temperature("ambient", "The temperature around it"),
    RowName("load", "What it switches; of two loads, give the worse", _RELAY["load"]),
    Quantity("current_ratio", "The load over the rated resistive current", optional=True, high=1.0),
    Quantity("current", "The load current, in place of the ratio", AMPERES, optional=True),
    Quantity("rated_current", "The rated resistive current", AMPERES, optional=True, positive=True),
    RowName("contact_form", "The contacts in use", _RELAY["contact_form"]),
    Quantity("cycles", "How often it switches", CYCLING),
    RowName("application", "What it is made for", _RELAY["application"], optional=True),
    RowName("construction", "How it is built", _CONSTRUCTIONS, optional=True),
    own_factor("pi_f", "application and construction"),
    *grading(_RELAY),
)
def relay(part: PartValues) -> Any:
    ambient_c = part.number("ambient", high=part.choice("rated_temperature_c"))
    stress = part.ratio("current_ratio", "current", "rated_current")
    cycles = part.number("cycles")
    if part.has("pi_q") or part.choice("quality") == "commercial":
        pi_cyc = np.maximum(np.maximum(cycles / 10, 1.0), (cycles / 100) ** 2)
    else:
        pi_cyc = np.maximum(cycles / 10, 0.1)
    return graded(
        part,
        lambda_b=0.0059 * arrhenius_factor(part.row("rated_temperature_c"), ambient_c),
        pi_l=np.exp((stress / part.row("load")) ** 2),
        pi_c=part.row("contact_form"),
        pi_cyc=pi_cyc,
        pi_f=part.number("pi_f") if part.either("pi_f", "application") else _construction(part),
    )


def _construction(part: PartValues) -> Any:
    factors = part.row("application")
    if len(factors) == 1 and not part.has("construction"):
        return next(iter(factors.values()))
    name = part.choice("construction")
    if name not in factors:
        cause = f"not listed for the application {part.choice('application')}"
        raise part.error("construction", cause + suggestion(name, factors))
    return factors[name]


@model(
    "A connector (MIL-HDBK-217F 15.1).",
    RowName("kind", "The type of connector", _CONNECTOR["kind"]),
    temperature("ambient", "The temperature around it"),
    RowName("gauge_awg", "The gauge of the contacts", _CONNECTOR["gauge"], optional=True),
    Quantity("current", "With the gauge: the current in each contact", AMPERES, optional=True),
    Quantity("rise", "The insert's own heating, in place of the gauge", KELVIN, optional=True),
    Quantity("matings_per_1000h", "How often it is unplugged and plugged in", default=0.0),
    RowName("mated_pair", "Both halves, or only one", {True: 1.0, False: 0.5}, True),
    *grading(_CONNECTOR),
)
def connector(part: PartValues) -> Any:
    kind = part.row("kind")
    if "rise_k" in kind and not part.has("rise") and not part.has("gauge_awg"):
        rise_k = kind["rise_k"]
    elif part.either("rise", "gauge_awg"):
        rise_k = part.number("rise")
    else:
        rise_k = part.row("gauge_awg") * part.number("current") ** 1.85
    part.note(delta_t=rise_k)
    label = "the insert temperature (ambient, and the rise from the current) in °C"
    insert_c = part.number("ambient") + rise_k
    insert_c = part.within(label, insert_c, -np.inf, _HOTTEST_INSERT_C, unit=TEMPERATURE["c"])
    return graded(
        part,
        lambda_b=kind["base_fpmh"] * part.row("mated_pair"),
        pi_t=arrhenius_factor(0.14, insert_c),
        pi_k=banded(_CONNECTOR["matings"], part.number("matings_per_1000h")),
    )


@model(
    "A socket (MIL-HDBK-217F 15.2).",
    RowName("kind", "What it holds", _SOCKET["kind"]),
    Quantity("active_pins", "The pins in use", low=1.0),
    *grading(_SOCKET),
)
def socket(part: PartValues) -> Any:
    pi_p = np.exp(((part.number("active_pins") - 1.0) / 10.0) ** 0.39)
    return graded(part, lambda_b=part.row("kind"), pi_p=pi_p)
