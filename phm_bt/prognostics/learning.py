"""Learns a curve from histories: back-tests every model, and keeps the best."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from phm_bt.errors import InputError
from phm_bt.prognostics.backtest import Backtest, backtest
from phm_bt.prognostics.curve import AGE, CURVE, LEARNT_MODELS, Curve
from phm_bt.prognostics.fitting import ends, fit_curve, levels, prefers_log, with_sign
from phm_bt.prognostics.histories import Unit

# A back-test needs two failures to learn from, and one to forecast.
_LEAST_FAILURES = 3
# Errors that differ by less than this share are a tie.
_TIE = 0.05
# A model that only warns late is kept if its log score there is this much better than age's.
_CLEAR_GAIN = 0.75
# With few failures the back-test is noisy, and a narrower model often wins by luck. So the one that
# assumes least starts ahead, by this much log score over the square of the number of failures.
_HEAD_START = 8.0
# A unit's own trend may be carried on to the limit once it has come this share of the way.
_LEAST_PROGRESS = 0.2


@dataclass(frozen=True)
class Learnt:
    curve: Curve
    units: list[Unit]  # as they were learnt from, so cut at the limit
    backtests: Mapping[str, Backtest]
    notes: tuple[str, ...]


def learn(units: Sequence[Unit], limit: float | None = None, model: str | None = None) -> Learnt:
    """A unit also fails where its signal reaches the `limit`. `model` overrules the back-test."""
    notes: list[str] = []
    units = _one_life_each(units, limit, notes)
    units = units if limit is None else _ended_at(units, limit, notes)
    units = _lived(units, notes)
    if limit is not None and sum(unit.failed for unit in units) < _LEAST_FAILURES:
        units = _carried_on(units, limit, notes)
    failures = sum(unit.failed for unit in units)
    if failures < 2:
        reached = "failed" if limit is None else f"reached or neared the limit of {limit:g}"
        raise InputError(
            f"{failures} of {len(units)} unit(s) {reached}, and at least 2 must. With no history, "
            "state the signal's levels with --new and --failed"
        )
    is_log = prefers_log(units)
    tests = {}
    if failures >= _LEAST_FAILURES:
        tried = {name: backtest(name, units, limit, is_log) for name in LEARNT_MODELS}
        tests = {name: test for name, test in tried.items() if test}
    if not tests:
        notes.append(
            f"no back-test was possible: it needs {_LEAST_FAILURES} failures with earlier readings"
        )
    curve = fit_curve(model or _best(tests, failures), units, limit, is_log)
    if model and curve.name != model:
        raise InputError(f"the model '{model}' needs two failures whose signal changed")
    if curve.no_sign_share:
        quiet = [unit.name for unit in set(units) - set(with_sign(units)) if unit.failed]
        notes.append(f"{len(quiet)} failure(s) gave no sign: {_listed(sorted(quiet))}")
    curve = dataclasses.replace(
        curve,
        trust=tests[curve.name].trust if tests else 0.5,
        backtest={name: test.score for name, test in tests.items()},
    )
    return Learnt(curve, units, tests, tuple(notes))


def _best(tests: Mapping[str, Backtest], failures: int) -> str:
    """The least error. A tie goes to age alone, or else to the better distribution."""
    if not tests:
        return AGE
    errors = {name: test.score.error + test.score.late_error for name, test in tests.items()}

    def beats_age(name: str) -> bool:
        test, age = tests[name], tests[AGE]
        if test.surprises.mean() >= age.surprises.mean():
            return False
        warns_late = test.late_surprise < age.late_surprise - _CLEAR_GAIN
        allowed = 1.0 + _TIE if warns_late else 1.0 - _TIE
        return test.score.error < allowed * age.score.error

    winners = [name for name in tests if beats_age(name)]
    if not winners:
        return AGE
    least = min(errors[name] for name in winners)
    margin = max(2.0 * _TIE, 0.5 / math.sqrt(failures))
    near = [name for name in winners if errors[name] <= (1.0 + margin) * least]
    ahead = {CURVE: _HEAD_START / failures**2}
    return min(near, key=lambda name: tests[name].surprises.mean() - ahead.get(name, 0.0))


def _one_life_each(units: Sequence[Unit], limit: float | None, notes: list[str]) -> list[Unit]:
    usual = with_sign(units) or units
    if not usual:
        return []
    new, last = np.median(levels(usual), axis=0).tolist()
    lives = {unit: unit.split(new, last if limit is None else limit) for unit in units}
    if swapped := [unit.name for unit, own in lives.items() if len(own) > 1]:
        notes.append(
            f"the readings of {_listed(swapped)} fall back to new, so each such fall is taken for "
            "the replacement of a failed part; give each part its own name to say otherwise"
        )
    return [life for own in lives.values() for life in own]


def _ended_at(units: Sequence[Unit], limit: float, notes: list[str]) -> list[Unit]:
    start = float(np.median([ends(unit)[0] for unit in units]))
    if start == limit:
        raise InputError(f"the limit of {limit:g} is the level at which the units start")
    ended = [unit.ended_at(limit, rises=limit > start) for unit in units]
    if late := [unit.name for unit in ended if unit.failed and len(unit.hours) == 1]:
        notes.append(f"left out, as past the limit at the first reading: {_listed(late)}")
    return [unit for unit in ended if len(unit.hours) > 1 or not unit.failed]


def _lived(units: Sequence[Unit], notes: list[str]) -> list[Unit]:
    if unused := [unit.name for unit in units if unit.age_h <= 0.0]:
        notes.append(f"left out, as they have no reading after age 0: {_listed(unused)}")
    return [unit for unit in units if unit.age_h > 0.0]


def _carried_on(units: Sequence[Unit], limit: float, notes: list[str]) -> list[Unit]:
    """A test that was stopped early: each unit's recent trend says when it would have failed."""
    result, names = [], []
    for unit in units:
        life_h = None if unit.failed else _trend_reaches_h(unit, limit)
        if life_h is None:
            result.append(unit)
            continue
        result.append(Unit(unit.name, np.append(unit.hours, life_h), np.append(unit.values, limit)))
        names.append(unit.name)
    if names:
        notes.append(
            f"fewer than {_LEAST_FAILURES} units reached the limit, so the lives of "
            f"{_listed(names)} are assumed, by a straight line through their later readings. "
            "The back-test rests on these lives too, and cannot show whether the line is right"
        )
    return result


def _trend_reaches_h(unit: Unit, limit: float) -> float | None:
    first, last = ends(unit)
    if len(unit.hours) < 4 or not (last - first) / (limit - first or np.inf) > _LEAST_PROGRESS:
        return None
    half = len(unit.hours) // 2
    slope, now = np.polyfit(unit.hours[half:] / unit.age_h - 1.0, unit.cleaned[half:], 1)
    share = (limit - now) / (slope or np.inf)
    return float(unit.age_h * (1.0 + share)) if 1e-9 < share < 20.0 else None


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return ", ".join(names[:8]) + more
