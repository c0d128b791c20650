"""What the parts will feel along journeys, moment by moment, and the wear and energy that follow.

A temperature follows its conditions with a lag. Each step of a journey is therefore sampled at
points that lie densest at its start, and the ageing is summed over them by Simpson's rule.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from phm_bt.errors import InputError, suggestion
from phm_bt.files.limits import MAX_FORECAST_TERMS
from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import CHARGE, Journey, Pause, Stretch
from phm_bt.health.wear.snapshot import HealthSnapshot
from phm_bt.reliability.numerics import Flags, Floats, Indices

_TERMS_AT_ONCE = 2_000_000  # points times parts, which bounds the memory
_MOST_CELLS = 12
_SETTLED_AFTER = 10.0  # time constants


class Work(NamedTuple):
    """One set of conditions."""

    speed_mps: float
    payload_kg: float
    zone: Mapping[str, float]


class Totals(NamedTuple):
    added_h: Floats  # the ageing over each task: [parts, journeys]
    task_wh: Floats
    home_wh: Floats


class Timeline:
    """The journeys' steps, end to end. Like steps in a row are joined, so cuts cannot matter."""

    def __init__(self, journeys: Sequence[Journey]) -> None:
        self.works: list[Work] = []
        self.distances_m: list[float] = []
        self.durations_s: list[float] = []
        self._places: dict[tuple[float, float, int], int] = {}
        # For each step: its seconds, its place in `works`, and its half.
        self._seconds: list[float] = []
        self._work: list[int] = []
        self._half: list[int] = []  # twice the journey's number, and one more on the way home
        for number, journey in enumerate(journeys):
            distance_m, duration_s = self._add(journey.task, 2 * number)
            self.distances_m.append(distance_m)
            self.durations_s.append(duration_s)
            self._add(journey.home, 2 * number + 1)

    def totals(self, state: HealthSnapshot) -> Totals:
        seconds, half = np.array(self._seconds), np.array(self._half, np.intp)
        work, halves = np.array(self._work, np.intp), 2 * len(self.distances_m)
        given = given_by(state.model, self.works)
        lags_s = () if state.is_settled else _lags_s(state.model)
        if lags_s and len(seconds):
            added_h, used_wh = _lagging(state, given, work, seconds, half, halves)
        else:
            values, count = state.predict(given), len(self.works)
            hours = np.bincount(work * halves + half, seconds / 3600.0, count * halves)
            hours = hours.reshape(count, halves)
            added_h = state.rates(values) @ hours[:, ::2]
            used_wh = _power_w(state.model, values, count) @ hours
        return Totals(added_h, used_wh[::2], used_wh[1::2])

    def _add(self, steps: Sequence[Stretch | Pause], half: int) -> tuple[float, float]:
        """Gives the steps' distance and duration."""
        distances_m, durations_s, last = [], [], -1
        for step in steps:
            if isinstance(step, Pause):
                distance_m, speed_mps = 0.0, 0.0
                duration_s, payload_kg, zone = step
            else:
                distance_m, speed_mps, payload_kg, zone = step
                if not 0.0 < speed_mps < math.inf:
                    raise InputError(f"the speed must be above 0, not {speed_mps}")
                duration_s = distance_m / speed_mps
            if not (0.0 <= duration_s < math.inf and 0.0 <= payload_kg < math.inf):
                raise InputError("distances, waits and payloads must be finite, and 0 or more")
            distances_m.append(distance_m)
            durations_s.append(duration_s)
            key = (speed_mps, payload_kg, id(zone) if zone else 0)
            place = self._places.setdefault(key, len(self.works))
            if place == len(self.works):
                self.works.append(Work(speed_mps, payload_kg, zone))
            if place == last:
                self._seconds[-1] += duration_s
            elif duration_s > 0.0:
                self._seconds.append(duration_s)
                self._work.append(place)
                self._half.append(half)
                last = place
        return math.fsum(distances_m), math.fsum(durations_s)


def given_by(model: RobotModel, works: Sequence[Work]) -> dict[str, Floats]:
    """The inputs that these conditions set, with NaN where one of them leaves an input alone."""
    given = {}
    for name in {name for work in works for name in work.zone}:
        if name not in model.inputs:
            hint = suggestion(name, model.inputs)
            raise InputError(f"a zone sets '{name}', which is no input of the model{hint}")
        given[name] = np.array([work.zone.get(name, math.nan) for work in works], float)
    given[SPEED] = np.array([work.speed_mps for work in works], float)
    given[PAYLOAD] = np.array([work.payload_kg for work in works], float)
    return given


def _power_w(model: RobotModel, values: Mapping[str, Any], count: int) -> Floats:
    """A power that has no value counts as ruinous."""
    power_w = model.power_w(values) + np.zeros(count)
    return np.where(power_w >= 0.0, np.minimum(power_w, 1e18), 1e18)


def _lagging(
    state: HealthSnapshot,
    given: Mapping[str, Floats],
    work: Indices,
    seconds: Floats,
    half: Indices,
    halves: int,
) -> tuple[Floats, Floats]:
    """The ageing over each task, and the energy of each half."""
    model = state.model
    points = _Points(_cell_edges_s(tuple(_lags_s(model).values())), seconds, half)
    count = len(points.step)
    if count * (len(model.parts) + len(model.inputs)) > 5 * MAX_FORECAST_TERMS:
        raise InputError("the legs are past the limit of one forecast; split the request")
    column, point_half = work[points.step], half[points.step]
    values = _felt(state, {name: each[column] for name, each in given.items()}, points)
    used_wh = np.bincount(point_half, _power_w(model, values, count) * points.hours, halves)
    added_h = np.zeros((len(model.parts), halves))
    size = max(1, _TERMS_AT_ONCE // len(model.parts))
    for start in range(0, count, size):
        span = slice(start, start + size)
        some = {name: each[span] if np.ndim(each) else each for name, each in values.items()}
        firsts = np.flatnonzero(np.diff(point_half[span], prepend=-1))
        aged_h = np.add.reduceat(state.rates(some) * points.hours[span], firsts, axis=1)
        added_h[:, point_half[span][firsts]] += aged_h
    return added_h[:, ::2], used_wh.astype(float)


class _Points:
    """The moments at which a timeline is sampled: the edges and the middles of each step's cells.

    The way home only takes energy, so each of its steps has one settled point.
    """

    def __init__(self, edges_s: Floats, seconds: Floats, half: Indices) -> None:
        is_home = half % 2 == 1
        counts = np.where(is_home, 1, 2 * edges_s.searchsorted(seconds) + 1)
        firsts = counts.cumsum() - counts
        self.step: Indices = np.repeat(np.arange(len(counts)), counts)
        number = np.arange(len(self.step)) - firsts[self.step]
        # Points 1 and 2 of a step are the middle and the end of its first cell, and so on.
        bounds_s = np.minimum(np.concatenate([[0.0], edges_s, [np.inf]]), seconds[:, None])
        widths_s = bounds_s[:, 1:] - bounds_s[:, :-1]
        #: The time since the point before.
        self.gaps_s: Floats = 0.5 * widths_s[self.step, (number + 1) // 2]
        after_s = np.concatenate([self.gaps_s[1:], [0.0]])
        self.hours: Floats = (self.gaps_s + after_s) * (1 + number % 2) / (3 * 3600.0)
        self.hours[firsts[is_home]] = seconds[is_home] / 3600.0
        self.is_home: Flags = is_home[self.step]
        self.starts: Indices = firsts[np.flatnonzero(np.diff(half, prepend=-1))]
        self.longest = int(np.diff(self.starts, append=len(self.step)).max())


def _felt(state: HealthSnapshot, given: dict[str, Any], points: _Points) -> dict[str, Any]:
    """Every input at every point. An input that lags starts each journey at its present value."""
    model, present, lags_s = state.model, state.present, _lags_s(state.model)
    if model.battery is not None:
        given[CHARGE] = state.charge
    values: dict[str, Any] = {}
    for name, source in model.inputs.items():
        value = source.predict(given.get(name), values)
        if name in present.corrections:
            value = present.corrections[name].apply(value)
        if name in lags_s:
            value = _follow(value, present.values[name], lags_s[name], points)
        values[name] = value
    return values


def _follow(target: Any, start: float, lag_s: float, points: _Points) -> Floats:
    """A first-order lag. It is exact where the target runs straight from one point to the next."""
    target = target + np.zeros(len(points.step))
    is_sound = np.isfinite(target)
    sound = np.where(is_sound, target, 0.0)  # or one journey's NaN would spread to the next
    elapsed = np.maximum(points.gaps_s / lag_s, 1e-300)
    kept = np.exp(-elapsed)
    mean_kept = -np.expm1(-elapsed) / elapsed
    value: Floats = (1.0 - mean_kept) * sound
    value[1:] += (mean_kept - kept)[1:] * sound[:-1]
    kept[points.starts] = 0.0
    value[points.starts] = start if math.isfinite(start) else sound[points.starts]
    # Each value is kept * (the one before) + value. Doubling the reach solves that in few passes.
    reach = 1
    while reach < points.longest:
        value[reach:] += kept[reach:] * value[:-reach]
        kept[reach:] = kept[reach:] * kept[:-reach]
        reach *= 2
    return np.where(is_sound & ~points.is_home, value, target)


@functools.lru_cache(8)
def _lags_s(model: RobotModel) -> dict[str, float]:
    """Speed, payload and charge are facts of the journey, and do not lag."""
    return {
        name: source.time_constant_s
        for name, source in model.inputs.items()
        if source.time_constant_s > 0.0 and name not in (SPEED, PAYLOAD, CHARGE)
    }


@functools.lru_cache(8)
def _cell_edges_s(lags_s: tuple[float, ...]) -> Floats:
    """From 0, with cells that grow until the slowest input has settled. The last has no end."""
    first_s, last_s = 0.5 * min(lags_s), _SETTLED_AFTER * sum(lags_s)
    count = min(_MOST_CELLS, math.ceil(math.log(last_s / first_s) / math.log(2.5)) + 1)
    return np.concatenate([[0.0], np.geomspace(first_s, last_s, count)])
