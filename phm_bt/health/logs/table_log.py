"""Plays a table into a feed. It holds values in the inputs' own units, each until the next."""

from __future__ import annotations

import cmath
import contextlib
import dataclasses
import functools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from phm_bt.errors import InputError
from phm_bt.files import dates
from phm_bt.files.headings import is_named
from phm_bt.files.table import Table, read_table
from phm_bt.health.logs.clock_steps import redated
from phm_bt.health.logs.log import MAX_GAP_S, LogOptions, Step
from phm_bt.health.model.inputs import PAYLOAD, SPEED, Sensor
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record.dates import unix_time_of
from phm_bt.health.record.spans import EARLIEST_DATE_S
from phm_bt.health.reports import CHARGE
from phm_bt.health.sensing.feed import MessageFeed
from phm_bt.reliability.numerics import Floats

# A gap is unusual when it is this many times the table's usual step.
_GAP_STEPS = 3.0
# In the year 5138. Dates in milliseconds pass it.
_LATEST_S = 1e11
_TIME = "time_s"
_TIME_HEADINGS = ("time", "timestamp", "stamp", "datetime", "date")
_NO_NUMBER = ("nan", "-nan", "inf", "-inf", "n/a", "#n/a", "na", "null", "none")


class TableLog:
    namespace, is_simulated = "", False

    def __init__(self, path: Path, model: RobotModel, options: LogOptions) -> None:
        names = [
            *(name for name, each in model.inputs.items() if not each.is_variable),
            *model.signals,
        ]
        headings = {name.lower(): heading for name, heading in options.headings.items()}
        optional = list(dict.fromkeys([*map(str.lower, names), "x", "y"]))
        table, times_s, invalid = _read(path, optional, headings)
        self.path, self.notes = path, list(table.notes)
        for row in np.flatnonzero(~(np.diff(times_s, prepend=times_s[:1]) >= 0.0))[:1]:
            raise table.error(int(row), "time_s is missing, or earlier than in the row before")
        times_s = redated(times_s, self.notes)
        self._invalid = {name: invalid.get(name.lower(), set()) for name in names}
        self._times_s: list[float] = times_s.tolist()
        self.end_s = max(self._times_s, default=0.0)
        self._columns = {
            name: table.columns[name.lower()].tolist()
            for name in names
            if name.lower() in table.columns
        }
        self._places: list[complex] = []
        if {"x", "y"} <= table.columns.keys():
            self._places = list(map(complex, table.columns["x"], table.columns["y"]))
        elif {"x", "y"} & table.columns.keys():
            self.notes.append("it has only one of the columns x and y, so it places nothing")
        if self._places and SPEED not in self._columns:
            self._columns[SPEED] = self._speeds_mps(model.odometry.range[1])
            self.notes.append("it has no speed, so that is taken from x and y")
        if not self._columns:
            raise InputError(
                f"holds no reading of any sensor in the model. Its columns should be among "
                f"{', '.join(names)}, or be named with --column {names[0]}=HEADING",
                path,
            )
        steps_s = np.diff(np.unique(times_s))
        usual_s = float(np.quantile(steps_s, 0.5, method="lower")) if len(steps_s) else 0.0
        self.max_gap_s = options.max_gap_s or max(MAX_GAP_S, _GAP_STEPS * usual_s)
        if usual_s > MAX_GAP_S and usual_s <= self.max_gap_s:
            self.notes.append(f"its rows are {usual_s:,.0f} s apart, and each holds until the next")
        self.tells_motion = not math.isnan(self._columns.get(SPEED, [math.nan])[0])
        self.model = _holding(model, self._columns)

    def steps(self, feed: MessageFeed) -> Iterator[Step]:
        for row, time_s in enumerate(self._times_s):
            yield Step(time_s, time_s, functools.partial(self._play, feed, row, time_s))

    def _play(self, feed: MessageFeed, row: int, time_s: float) -> None:
        place = self._places[row] if self._places else complex(math.nan)
        position = (place.real, place.imag) if cmath.isfinite(place) else None
        if position is not None:
            feed.monitor.observe_position(position, time_s)
        for name, column in self._columns.items():
            if math.isnan(column[row]) and row not in self._invalid[name]:
                continue
            if name == SPEED:
                feed.move(time_s, column[row], position)
            else:
                feed.read(time_s, name, column[row])

    def _speeds_mps(self, fastest_mps: float) -> list[float]:
        """From each row to the next. A jump is no drive."""
        with np.errstate(all="ignore"):
            speeds_mps = np.abs(np.diff(self._places)) / np.diff(self._times_s)
        return [*np.where(speeds_mps > fastest_mps, 0.0, speeds_mps).tolist(), 0.0]


def _read(
    path: Path, names: Sequence[str], headings: Mapping[str, str]
) -> tuple[Table, Floats, dict[str, set[int]]]:
    """The table, its times, and the rows in which each column says that it has no number."""
    read = functools.partial(read_table, path, [_TIME], names, may_be_blank=True, headings=headings)
    with contextlib.suppress(InputError):  # most tables are plain numbers, and are read once
        table = read()
        return table, _in_seconds(table.columns[_TIME]), {}
    read = functools.partial(read, aliases={_TIME: _TIME_HEADINGS}, blank_words=_NO_NUMBER)
    texts = read(text=[_TIME, *names]).texts
    invalid = {
        name: {row for row, cell in enumerate(cells) if cell.lower() in _NO_NUMBER}
        for name, cells in texts.items()
    }
    # Some programs write it in every empty cell of a column that is logged less often.
    invalid = {name: rows for name, rows in invalid.items() if 2 * len(rows) < len(texts[name])}
    if any(map(dates.is_date, texts[_TIME][:1])):
        table = read(text=[_TIME])
        order, times_s = dates.order_of(table.texts[_TIME]), []
        for row, text in enumerate(table.texts[_TIME]):
            try:
                times_s.append(unix_time_of(text, order))
            except InputError as error:
                raise table.error(row, error.cause) from None
        return table, np.array(times_s), invalid
    table = read()
    times_s, heading = table.columns[_TIME].tolist(), table.headings[_TIME]
    has_unit = _TIME in headings or is_named(heading, _TIME)
    if not has_unit and max(times_s, default=0.0) < EARLIEST_DATE_S:
        cause = f"'{heading}' has no unit; if it is in seconds, give --column {_TIME}={heading}"
        raise InputError(cause, path)
    return table, _in_seconds(table.columns[_TIME]), invalid


def _in_seconds(times: Floats) -> Floats:
    """Dates may be counted in milliseconds, microseconds or nanoseconds."""
    while np.nanmax(times, initial=0.0) > _LATEST_S:
        times = times / 1000.0
    return times


def _holding(model: RobotModel, logged: Collection[str]) -> RobotModel:
    def held(sensor: Sensor) -> Sensor:
        return dataclasses.replace(sensor, timeout_s=math.inf, scale=1.0, offset=0.0)

    inputs = dict(model.inputs)
    for name in (inputs.keys() & set(logged)) - {SPEED, CHARGE if model.battery else SPEED}:
        source = inputs[name]
        if source.sensor or name != PAYLOAD:
            is_heat = source.unit in ("°C", "C", "degC") or "temp" in name.lower()
            quantity = "temperature" if is_heat else ""
            sensor = Sensor("", "float64", math.inf, source.default, quantity=quantity)
            inputs[name] = dataclasses.replace(source, sensor=held(source.sensor or sensor))
    battery = model.battery and dataclasses.replace(
        model.battery, sensor=held(model.battery.sensor)
    )
    signals = {
        name: dataclasses.replace(sensor, scale=1.0, offset=0.0)
        for name, sensor in model.signals.items()
    }
    return dataclasses.replace(
        model, inputs=inputs, odometry=held(model.odometry), battery=battery, signals=signals
    )
