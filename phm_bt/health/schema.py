"""The JSON Schema of the robot model file."""

from __future__ import annotations

from phm_bt.files.schema import (
    NAME,
    NOT_NEGATIVE,
    POINT,
    POSITIVE,
    TEXT,
    Schema,
    described,
    file_format,
    named,
    number,
    record,
)
from phm_bt.reliability.blocks import block_schema_defs
from phm_bt.reliability.life import life_schema
from phm_bt.reliability.stress import stress_schema

_BLOCK: Schema = {"$ref": "#/$defs/block"}
_FORMULA: Schema = {"type": ["number", "string"]}
_IDENTIFIER: Schema = {
    "type": "string",
    "pattern": "^[A-Za-z][A-Za-z0-9_]*$",
    "description": "Formulas use this name, so it takes only letters, digits and underscores.",
}
_TOPIC: Schema = {
    "type": "string",
    "pattern": "^(~?/)?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*$",
    "description": "A ROS topic name, such as motor/temperature.",
}
_TIMEOUT = described(POSITIVE, "A reading older than this is unknown.")
_QUANTITY: Schema = {
    "quantity": {"type": "integer", "minimum": 1, "description": "How many there are."},
    "arrangement": {
        "enum": ["series", "parallel"],
        "description": "With a quantity: all are needed (series), or any one (parallel).",
    },
}

_SENSOR = record(
    {
        "topic": _TOPIC,
        "type": {"enum": ["temperature", "relative_humidity", "float64", "battery"]},
        "field": {"enum": ["temperature", "current", "voltage"]},
        "timeout_s": _TIMEOUT,
        "unknown": number("The pessimistic value, taken while there is no valid reading."),
        "scale": number("Multiplies the message's value."),
        "range": described(POINT, "The lowest and highest believable readings."),
    },
    ["topic", "type", "unknown"],
)
_INPUT = record(
    {
        "default": number("The value where no zone sets one."),
        "formula": described(_FORMULA, "Derives the value from other inputs."),
        "unit": TEXT,
        "description": TEXT,
        "time_constant_s": described(NOT_NEGATIVE, "How slowly the real value follows a change."),
        "sensor": _SENSOR,
    }
)
_ROBOT = record(
    {
        "radius_m": described(NOT_NEGATIVE, "Routes keep this clear of obstacles."),
        "max_speed_mps": POSITIVE,
        "max_payload_kg": POSITIVE,
        "odometry": record({"topic": _TOPIC, "timeout_s": _TIMEOUT}),
    }
)
_BATTERY = record(
    {
        "capacity_wh": POSITIVE,
        "power_w": described(_FORMULA, "What the robot draws."),
        "reserve": number("The share that cannot be used.", minimum=0, exclusiveMaximum=1),
        "energy_sd_ratio": described(NOT_NEGATIVE, "The relative error of a predicted energy."),
        "charge_sd": described(NOT_NEGATIVE, "The error of the charge reading, from 0 to 1."),
        "sensor": record(
            {
                "topic": _TOPIC,
                "scale": {"enum": ["fraction", "percent"]},
                "timeout_s": _TIMEOUT,
                "unknown": number("The charge assumed with no reading.", minimum=0, maximum=0.5),
            }
        ),
    },
    ["capacity_wh", "power_w"],
)


def schema(*, with_handbook: bool = True) -> Schema:
    """Without the handbook's part of it, which is slow to load, `handbook` takes any mapping."""
    handbook: Schema = {"type": "object"}
    if with_handbook:
        from phm_bt.reliability.handbook import handbook_schema

        handbook = handbook_schema()
    module = {
        "block": _BLOCK,
        **_QUANTITY,
        "task_time_h": described(POSITIVE, "The hours it runs in each of the robot's tasks."),
        "description": TEXT,
    }
    properties = {
        "name": NAME,
        "description": TEXT,
        "rule": {"enum": ["exact", "report"]},
        "task_time_h": described(POSITIVE, "The length of the task that modules' times are in."),
        "robot": _ROBOT,
        "variables": named(_FORMULA, _IDENTIFIER),
        "inputs": named(_INPUT, _IDENTIFIER),
        "battery": _BATTERY,
        "parts": {**named(_part(handbook)), "minProperties": 1},
        "modules": named(record(module, ["block"])),
        "system": _BLOCK,
    }
    return {**file_format("Robot model", properties, ["parts"]), "$defs": block_schema_defs()}


def _part(handbook: Schema) -> Schema:
    properties = {
        "life": life_schema(),
        "handbook": handbook,
        "rate_formula_fpmh": described(_FORMULA, "A failure rate of your own, per million hours."),
        "age_h": described(NOT_NEGATIVE, "The effective age at first start."),
        "stress": {"type": "array", "items": stress_schema()},
        "acceleration": described(_FORMULA, "A stress factor of your own."),
        "runs_on": {
            "enum": ["powered", "moving", "distance", "cycles"],
            "description": "What makes the part age.",
        },
        "reference_speed_mps": described(POSITIVE, "On distance: the speed its life is given at."),
        "cycles_per_hour": described(_FORMULA, "On cycles: how often it is worked."),
        "reference_cycles_per_hour": described(POSITIVE, "On cycles: the rate its life is for."),
        **_QUANTITY,
        "diagnostic": described(NAME, "The diagnostic status whose ERROR marks it failed."),
        "source": described(TEXT, "Where the figures come from."),
        "description": TEXT,
    }
    kinds = [{"required": [key]} for key in ("life", "handbook", "rate_formula_fpmh")]
    return {**record(properties), "oneOf": kinds}
