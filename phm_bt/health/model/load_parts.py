"""Reads a model file's parts."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from phm_bt.errors import InputError, PhmError
from phm_bt.files.document import Document, KeyPath
from phm_bt.files.formula import Formula
from phm_bt.health.model.inputs import SPEED, Sensor
from phm_bt.health.model.load_inputs import read_formula, require_inputs
from phm_bt.health.model.robot_model import Part
from phm_bt.health.wear.ageing import STANDING_MPS, Ageing
from phm_bt.reliability.laws import Exponential, LifeLaw
from phm_bt.reliability.life import life_from_spec
from phm_bt.reliability.spec import SpecError
from phm_bt.reliability.stress import StressLaw, stress_from_spec

if TYPE_CHECKING:
    from phm_bt.prognostics.condition import ConditionSpec

_CLOCK_KEYS = {
    "reference_speed_mps": "distance",
    "cycles_per_hour": "cycles",
    "reference_cycles_per_hour": "cycles",
}
_PLANNING_KEYS = ("lead_time_days", "service_interval_days", "service_interval_h")
_AGEING_KEYS = ("handbook", "rate_formula_fpmh", "stress", "acceleration", "runs_on", *_CLOCK_KEYS)


@contextmanager
def located(document: Document, path: KeyPath) -> Iterator[None]:
    """Gives an error from the mathematics its place in the file."""
    try:
        yield
    except SpecError as error:
        raise document.error((*path, *error.path), error.cause) from None
    except PhmError as error:
        if isinstance(error, InputError) and error.file:
            raise
        raise document.error(path, str(error)) from None
    except RecursionError:
        raise document.error(path, "nested too deeply") from None


def read_parts(
    document: Document, defaults: Mapping[str, float], sensors: Mapping[str, Sensor] | None = None
) -> dict[str, Part]:
    """`sensors` are those that a part's condition may follow."""
    robot_id = document.data.get("robot", {}).get("hardware_id", "")
    parts = {}
    alike: dict[str, tuple[Ageing, LifeLaw | None]] = {}
    for name, spec in document.data["parts"].items():
        path = ("parts", name)
        signature = json.dumps([spec.get(key) for key in _AGEING_KEYS])
        if signature not in alike:
            alike[signature] = _ageing(document, path, spec, defaults)
        ageing, law = alike[signature]
        if law is None:
            with located(document, (*path, "life")):
                law = life_from_spec(spec["life"])
        parts[name] = Part(
            law,
            ageing,
            float(spec.get("age_h", 0.0)),
            was=spec.get("was", ""),
            diagnostic=spec.get("diagnostic", ""),
            diagnostic_hold_s=spec.get("diagnostic_hold_s", Part.diagnostic_hold_s),
            hardware_id=spec.get("hardware_id", robot_id),
            on_calendar=spec.get("runs_on") == "calendar",
            service_cost_h=spec.get("service_cost_h"),
            purchase_cost_h=_purchase_cost_h(document, path, spec),
            **{key: spec[key] for key in _PLANNING_KEYS if key in spec},
            conditions=_conditions(document, name, defaults, sensors or {}),
        )
    return parts


def _purchase_cost_h(document: Document, path: KeyPath, spec: Mapping[str, Any]) -> float:
    if "unit_cost" not in spec:
        return 0.0
    if not (hour_cost := document.data.get("robot", {}).get("hour_cost")):
        cause = "needs robot.hour_cost, which is what an hour of the robot's work is worth"
        raise document.error((*path, "unit_cost"), cause)
    return float(spec["unit_cost"] / hour_cost)


def _conditions(
    document: Document, part: str, defaults: Mapping[str, float], sensors: Mapping[str, Sensor]
) -> Mapping[str, ConditionSpec]:
    if "condition" not in document.data["parts"][part]:
        return {}
    from phm_bt.health.condition.loading import read_conditions  # it is slow to import

    return read_conditions(document, part, defaults, sensors)


def _ageing(
    document: Document, path: KeyPath, spec: Mapping[str, Any], defaults: Mapping[str, float]
) -> tuple[Ageing, LifeLaw | None]:
    """The part's clock, and its life law if that follows from a rate at the default inputs."""
    usage = _usage(document, path, spec, defaults)
    stress = tuple(
        _stress(document, (*path, "stress", index), law, defaults)
        for index, law in enumerate(spec.get("stress", ()))
    )
    handbook, rate_per_hour = None, 1.0
    if "handbook" in spec:
        from phm_bt.reliability.handbook import handbook_from_spec

        with located(document, (*path, "handbook")):
            handbook = handbook_from_spec(spec["handbook"])
            require_inputs(document, (*path, "handbook"), handbook.names, defaults)
            if faults := handbook.out_of_range(defaults):
                raise document.error((*path, "handbook"), faults[0])
            rate_per_hour = float(handbook.rate_per_hour(defaults))
    elif "rate_formula_fpmh" in spec:
        at = (*path, "rate_formula_fpmh")
        own = read_formula(document, at, spec["rate_formula_fpmh"], defaults)
        rate_fpmh = float(own(defaults))
        rate_per_hour = rate_fpmh * 1e-6
        usage += [own, Formula(1.0 / rate_fpmh)] if 1e-300 < rate_fpmh < 1e300 else []
    if not 1e-300 < rate_per_hour < 1e290:
        raise document.error(path, "its rate must be finite and above 0 at the default inputs")
    ageing = Ageing(tuple(usage), stress, handbook, rate_per_hour)
    with np.errstate(all="ignore"):
        if not 0.0 <= ageing.rate(defaults) < math.inf:
            raise document.error(path, "its stress is negative or not finite at the default inputs")
    return ageing, None if "life" in spec else Exponential(rate_per_hour)


def _usage(
    document: Document, path: KeyPath, spec: Mapping[str, Any], defaults: Mapping[str, float]
) -> list[Formula]:
    clock = spec.get("runs_on", "powered")
    for key, owner in _CLOCK_KEYS.items():
        if key in spec and clock != owner:
            raise document.error((*path, key), f"goes with 'runs_on: {owner}'")
        if key not in spec and clock == owner:
            raise document.error(path, f"'runs_on: {owner}' needs the key '{key}'")
    usage = [
        read_formula(document, (*path, key), spec[key], defaults)
        for key in ("acceleration", "cycles_per_hour")
        if key in spec
    ]
    with located(document, path):
        if clock == "moving":
            usage.append(Formula(f"{SPEED} >= {STANDING_MPS}"))
        elif clock == "distance":
            usage.append(Formula(f"{SPEED} / {spec['reference_speed_mps']}"))
        elif clock == "cycles":
            usage.append(Formula(f"1 / {spec['reference_cycles_per_hour']}"))
    return usage


def _stress(
    document: Document, path: KeyPath, spec: Mapping[str, Any], defaults: Mapping[str, float]
) -> StressLaw:
    with located(document, path):
        law = stress_from_spec(spec)
    require_inputs(document, (*path, "input") if "input" in spec else path, law.inputs, defaults)
    return law
