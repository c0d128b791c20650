"""Reads a model file's inputs, variables and battery."""

from __future__ import annotations

import dataclasses
import graphlib
import keyword
import math
from collections.abc import Collection, Mapping
from typing import Any

from phm_bt.errors import InputError, suggestion
from phm_bt.files.document import Document, KeyPath
from phm_bt.files.formula import Formula
from phm_bt.health.forecast.battery import Battery
from phm_bt.health.model.inputs import PAYLOAD, SPEED, Input
from phm_bt.health.model.load_sensors import DEFAULT_TIMEOUT_S as DEFAULT_TIMEOUT_S
from phm_bt.health.model.load_sensors import charge_sensor, read_sensor
from phm_bt.health.reports import CHARGE, ODOMETRY


def read_formula(document: Document, path: KeyPath, text: Any, known: Collection[str]) -> Formula:
    try:
        formula = Formula(text)
    except InputError as error:
        raise document.error(path, error.cause) from None
    require_inputs(document, path, formula.names, known)
    return formula


def require_inputs(
    document: Document, path: KeyPath, names: Collection[str], known: Collection[str]
) -> None:
    for name in sorted(names):
        if name not in known:
            raise document.error(path, f"no input or variable '{name}'{suggestion(name, known)}")


def read_inputs(document: Document, max_speed_mps: float) -> dict[str, Input]:
    """Inputs and variables, each after those that it uses, with its value at the defaults."""
    data = document.data
    specs = {
        SPEED: {"default": max_speed_mps, "unit": "m/s"},
        PAYLOAD: {"default": 0, "unit": "kg"},
    }
    paths: dict[str, KeyPath] = {}
    for section in ("inputs", "variables"):
        for name, spec in data.get(section, {}).items():
            _check_name(document, section, name)
            paths[name] = (section, name)
            own = spec if section == "inputs" else {"formula": spec}
            specs[name] = {**specs.get(name, {}), **own}
    if "battery" in data:
        specs[CHARGE] = {"default": 1.0}
    inputs = {
        name: _input(document, paths.get(name, ()), name, spec, specs)
        for name, spec in specs.items()
    }
    uses = {name: sorted(i.formula.names) if i.formula else [] for name, i in inputs.items()}
    try:
        order = list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1]
        raise document.error(paths[cycle[0]], f"depends on itself: {' -> '.join(cycle)}") from None
    defaults: dict[str, float] = {}
    for name in order:
        defaults[name] = float(inputs[name].predict(None, defaults))
        if not math.isfinite(defaults[name]):
            raise document.error(paths[name], "has no finite value at the default inputs")
    return {name: dataclasses.replace(inputs[name], default=defaults[name]) for name in order}


def _check_name(document: Document, section: str, name: str) -> None:
    reserved = {"pi", ODOMETRY, *([CHARGE] if "battery" in document.data else [])}
    if keyword.iskeyword(name) or name in reserved:
        raise document.error((section, name), "this name is reserved; choose another")
    if section == "variables" and name in {SPEED, PAYLOAD, *document.data.get("inputs", {})}:
        raise document.error((section, name), "an input has this name already")


def _input(
    document: Document, path: KeyPath, name: str, spec: Mapping[str, Any], known: Collection[str]
) -> Input:
    if name in (SPEED, PAYLOAD) and ("formula" in spec or spec["default"] < 0):
        raise document.error(path, "takes a default of 0 or more, and no formula")
    if name == SPEED and "sensor" in spec:
        raise document.error((*path, "sensor"), "speed is read from robot.odometry")
    if ("default" in spec) == ("formula" in spec):
        raise document.error(path, "needs exactly one of default or formula")
    formula = sensor = None
    unit = ""
    if "formula" in spec:
        at = (*path, "formula") if path[0] == "inputs" else path
        formula = read_formula(document, at, spec["formula"], known)
    if "sensor" in spec:
        unit, sensor = read_sensor(document, (*path, "sensor"), spec["sensor"], name)
    return Input(
        default=float(spec.get("default", math.nan)),
        unit=spec.get("unit", unit),
        formula=formula,
        sensor=sensor,
        time_constant_s=float(spec.get("time_constant_s", 0.0)),
        is_variable="variables" in path[:1],
    )


def read_battery(document: Document, defaults: Mapping[str, float]) -> Battery | None:
    spec = document.data.get("battery")
    if spec is None:
        return None
    power_w = read_formula(document, ("battery", "power_w"), spec["power_w"], defaults)
    if not 0.0 <= power_w(defaults) < math.inf:
        raise document.error(("battery", "power_w"), "must be 0 or more at the default inputs")
    return Battery(
        capacity_wh=spec["capacity_wh"],
        power_w=power_w,
        sensor=charge_sensor(spec.get("sensor", {})),
        reserve=spec.get("reserve", 0.0),
        energy_sd_ratio=spec.get("energy_sd_ratio", 0.1),
        charge_sd=spec.get("charge_sd", 0.01),
    )
