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
from phm_bt.health.model.inputs import SENSOR_TYPES
from phm_bt.health.sensing.units import UNITS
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

_UNIT: Schema = {"enum": sorted({name for units in UNITS.values() for name in units})}
_STUCK = described(POSITIVE, "The very same reading for this long is unknown.")
_TRUSTED: Schema = {"type": "boolean", "description": "Believe any reading in its range."}
_IGNORE_PRESENT: Schema = {"type": "boolean", "description": "The driver never sets `present`."}
_SENSOR_KEYS: Schema = {
    "topic": _TOPIC,
    "type": described(NAME, f"One of {', '.join(SENSOR_TYPES)}, or any type as package/msg/Name."),
    "field": described(NAME, "The path of a number in the message, such as drivers[0].current."),
    "joint": described(NAME, "For joint_state: the joint's name."),
    "status": described(NAME, "For diagnostic: the name of the status."),
    "key": described(NAME, "For diagnostic: the key of the value."),
    "window_s": described(POSITIVE, "For imu: the time that each RMS is taken over."),
    "timeout_s": _TIMEOUT,
    "unit": described(_UNIT, "The message's unit, where it is not the input's own."),
    "scale": number("Multiplies the message's value."),
    "offset": number("Is added after scaling."),
    "absolute": {"type": "boolean", "description": "Drop the sign, as of a motor's current."},
    "range": described(POINT, "The lowest and highest believable readings."),
    "stuck_after_s": _STUCK,
    "trusted": _TRUSTED,
    "ignore_present": _IGNORE_PRESENT,
}
_UNKNOWN = number("The pessimistic value, taken while there is no valid reading.")
_SENSOR = record({**_SENSOR_KEYS, "unknown": _UNKNOWN}, ["topic", "type", "unknown"])
_SIGNAL = record({**_SENSOR_KEYS, "description": TEXT}, ["topic", "type"])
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
        "hour_cost": described(POSITIVE, "What an hour of its work is worth, in parts' currency."),
        "odometry": record(
            {"topic": _TOPIC, "timeout_s": _TIMEOUT, "unit": {"enum": list(UNITS["speed"])}}
        ),
        "hardware_id": described(NAME, "Only diagnostics with this hardware_id are this robot's."),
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
                "stuck_after_s": _STUCK,
                "trusted": _TRUSTED,
                "ignore_present": _IGNORE_PRESENT,
            }
        ),
    },
    ["capacity_wh", "power_w"],
)


def schema(*, with_handbook: bool = True, with_condition: bool = True) -> Schema:
    """`handbook` and `condition` are slow to load. Without them, each takes any mapping."""
    condition: Schema = {"type": "object"}
    if with_condition:
        from phm_bt.health.condition.loading import condition_schema

        condition = condition_schema()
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
        "signals": named(_SIGNAL, _IDENTIFIER),
        "battery": _BATTERY,
        "parts": {**named(_part(handbook, condition)), "minProperties": 1},
        "modules": named(record(module, ["block"])),
        "system": _BLOCK,
    }
    return {**file_format("Robot model", properties, ["parts"]), "$defs": block_schema_defs()}


def _part(handbook: Schema, condition: Schema) -> Schema:
    properties = {
        "life": life_schema(),
        "handbook": handbook,
        "rate_formula_fpmh": described(_FORMULA, "A failure rate of your own, per million hours."),
        "age_h": described(NOT_NEGATIVE, "The effective age at first start."),
        "was": described(NAME, "What it was called before an edit, or `new` if it is."),
        "stress": {"type": "array", "items": stress_schema()},
        "acceleration": described(_FORMULA, "A stress factor of your own."),
        "runs_on": {
            "enum": ["powered", "moving", "distance", "cycles", "calendar"],
            "description": "What makes the part age.",
        },
        "reference_speed_mps": described(POSITIVE, "On distance: the speed its life is given at."),
        "cycles_per_hour": described(_FORMULA, "On cycles: how often it is worked."),
        "reference_cycles_per_hour": described(POSITIVE, "On cycles: the rate its life is for."),
        **_QUANTITY,
        "diagnostic": described(NAME, "The diagnostic status whose ERROR marks it failed."),
        "diagnostic_hold_s": described(NOT_NEGATIVE, "How long that ERROR must last."),
        "hardware_id": described(NAME, "Only a status with this hardware_id is this part's."),
        "service_cost_h": described(POSITIVE, "The hours of work that replacing it is worth."),
        "unit_cost": described(NOT_NEGATIVE, "What a new one costs, in the currency of hour_cost."),
        "lead_time_days": described(NOT_NEGATIVE, "How long a new one takes to arrive."),
        "service_interval_days": described(POSITIVE, "It is due this long after it was fitted."),
        "service_interval_h": described(POSITIVE, "It is due at this age."),
        "condition": condition,
        "source": described(TEXT, "Where the figures come from."),
        "description": TEXT,
    }
    kinds = [{"required": [key]} for key in ("life", "handbook", "rate_formula_fpmh")]
    return {**record(properties), "oneOf": kinds}
