"""Reads a robot model file."""

from __future__ import annotations

import dataclasses
import math
from pathlib import Path

from phm_bt import shipped
from phm_bt.files.document import Document, load_document
from phm_bt.files.limits import MAX_INPUTS, MAX_PARTS
from phm_bt.files.text import FilePath
from phm_bt.health.model.load_inputs import read_battery, read_inputs
from phm_bt.health.model.load_parts import located, read_parts
from phm_bt.health.model.load_sensors import motion_signals, odometry_sensor, read_signals
from phm_bt.health.model.load_structure import Structure
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.model.schema import schema
from phm_bt.reliability.system import System


def load_model(model: FilePath) -> RobotModel:
    """`model` is a file, or the name of a shipped model."""
    return model_from_document(load_document(shipped.resolve("model", model)))


def model_from_document(document: Document) -> RobotModel:
    _validate(document)
    data = document.data
    robot = data.get("robot", {})
    max_speed_mps = float(robot.get("max_speed_mps", 1.0))
    inputs = read_inputs(document, max_speed_mps)
    defaults = {name: source.default for name, source in inputs.items()}
    signals = read_signals(document, inputs)
    sensed = {name: source.sensor for name, source in inputs.items() if source.sensor}
    declared = read_parts(document, defaults, {**sensed, **signals})
    structure = Structure(document)
    parts = {
        name: dataclasses.replace(declared[instance.declared_as], duty=instance.duty)
        for name, instance in structure.parts.items()
    }
    with located(document, ("system",)):
        system = System({name: part.law for name, part in parts.items()}, structure.system)
        if data.get("rule") == "report":
            system.report_rate_per_hour(
                [1.0] * len(parts)
            )  # refuses blocks that it has no rule for
    odometry = odometry_sensor(robot.get("odometry", {}), max_speed_mps)
    return RobotModel(
        name=data.get("name", Path(document.file).stem),
        file=document.file,
        radius_m=float(robot.get("radius_m", 0.5)),
        max_speed_mps=max_speed_mps,
        max_payload_kg=float(robot.get("max_payload_kg", math.inf)),
        odometry=odometry,
        inputs=inputs,
        parts=parts,
        modules=structure.modules,
        groups=structure.groups,
        system=system,
        battery=read_battery(document, defaults),
        rule=data.get("rule", "exact"),
        signals=motion_signals(odometry, parts.values()) | signals,
        hardware_id=robot.get("hardware_id", ""),
    )


def _validate(document: Document) -> None:
    data = document.data if isinstance(document.data, dict) else {}
    limits = {
        "parts": MAX_PARTS,
        "modules": MAX_PARTS,
        "inputs": MAX_INPUTS,
        "variables": MAX_INPUTS,
        "signals": MAX_INPUTS,
    }
    sections: dict[str, dict[str, object]] = {
        key: data[key] if isinstance(data.get(key), dict) else {} for key in limits
    }
    # Counted first, because checking that many against the schema would take long.
    for key, limit in limits.items():
        if len(sections[key]) > limit:
            raise document.error((key,), f"more than the limit of {limit:,}")
    keys = {key for part in sections["parts"].values() if isinstance(part, dict) for key in part}
    document.validate(schema(with_handbook="handbook" in keys, with_condition="condition" in keys))
