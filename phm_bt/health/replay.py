"""Adds a robot's logged past to its wear."""

from __future__ import annotations

import dataclasses
import hashlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from phm_bt.errors import InputError
from phm_bt.files.table import read_table
from phm_bt.health.inputs import PAYLOAD, SPEED, Sensor
from phm_bt.health.model import RobotModel
from phm_bt.health.monitor import HealthMonitor
from phm_bt.health.readings import Position, ZoneLookup
from phm_bt.health.reports import CHARGE


class Reading(NamedTuple):
    time_s: float
    name: str
    raw_value: float
    position: Position | None = None  # with a speed


class Replayed(NamedTuple):
    readings: int
    duration_s: float  # without the gaps
    absent: tuple[str, ...]  # sensors that the log never has; they took their pessimistic values


def digest(log: Path) -> str:
    """Identifies a log by its content, whether a bag is named by its folder or by its file."""
    content = hashlib.sha256()
    for file in sorted([*log.glob("*.mcap"), *log.glob("*.db3")]) if log.is_dir() else [log]:
        with file.open("rb") as stream:
            while chunk := stream.read(1 << 20):
                content.update(chunk)
    return content.hexdigest()


def replay(
    monitor: HealthMonitor, log: Path, zone_at: ZoneLookup | None = None, max_gap_s: float = 600.0
) -> Replayed:
    """`log` is a rosbag2 or a table. In a gap longer than `max_gap_s` the robot counts as off."""
    model, state = monitor.model, monitor.state()
    if log.is_dir() or log.suffix.lower() in (".mcap", ".db3"):
        from phm_bt.health.bag import bag_readings

        readings = bag_readings(log, model)
    else:
        model, readings = _table_readings(log, model)
    past = HealthMonitor(model, zone_at, max_step_s=max_gap_s)
    past.restore(state.ages_h(), state.failed_parts())
    count, duration_s, last_s, seen = 0, 0.0, math.nan, set()
    for time_s, name, raw_value, position in readings:
        if name == SPEED:
            past.observe_motion(time_s, position, raw_value)
        else:
            past.observe(time_s, name, raw_value)
        duration_s += time_s - last_s if 0.0 < time_s - last_s <= max_gap_s else 0.0
        count, last_s = count + 1, time_s
        seen.add(name)
    if not count:
        raise InputError("holds no reading of any sensor in the model", log)
    past.advance(last_s)
    monitor.restore(past.state().ages_h())
    return Replayed(count, duration_s, tuple(name for name in model.sensors if name not in seen))


def _table_readings(log: Path, model: RobotModel) -> tuple[RobotModel, Iterator[Reading]]:
    """A table holds values in the inputs' own units, and each holds until the next."""
    names = [name for name, source in model.inputs.items() if not source.is_variable]
    table = read_table(log, ["time_s"], [*map(str.lower, names), "x", "y"], may_be_blank=True)
    columns = {n: table.columns[n.lower()].tolist() for n in names if n.lower() in table.columns}
    times_s = table.columns["time_s"].tolist()
    for row, time_s in enumerate(times_s):
        if not time_s >= times_s[max(row - 1, 0)]:
            raise table.error(row, "time_s is missing, or earlier than in the row before")
    placed = {"x", "y"} <= table.columns.keys()

    def readings() -> Iterator[Reading]:
        for row, time_s in enumerate(times_s):
            position = (table.columns["x"][row], table.columns["y"][row]) if placed else None
            for name, column in columns.items():
                if not math.isnan(column[row]):
                    yield Reading(time_s, name, column[row], position)

    return _holding(model, set(columns)), readings()


def _holding(model: RobotModel, logged: set[str]) -> RobotModel:
    def held(sensor: Sensor) -> Sensor:
        return dataclasses.replace(sensor, timeout_s=math.inf, scale=1.0)

    inputs = dict(model.inputs)
    for name in logged - {SPEED, CHARGE if model.battery else SPEED}:
        source = inputs[name]
        if source.sensor or name != PAYLOAD:
            sensor = source.sensor or Sensor("", "float64", math.inf, source.default)
            inputs[name] = dataclasses.replace(source, sensor=held(sensor))
    battery = model.battery and dataclasses.replace(
        model.battery, sensor=held(model.battery.sensor)
    )
    return dataclasses.replace(model, inputs=inputs, odometry=held(model.odometry), battery=battery)
