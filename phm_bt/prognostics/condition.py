"""A part's `condition` in the model file: its curve or its alarm, and what like work is."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from phm_bt.errors import InputError, suggestion
from phm_bt.files.document import Document, KeyPath
from phm_bt.files.formula import Formula
from phm_bt.files.schema import FRACTION, NAME, POSITIVE, Schema, described
from phm_bt.prognostics import curve_file
from phm_bt.prognostics.baseline import Alarm
from phm_bt.prognostics.curve import Curve, stated_curve
from phm_bt.shipped import data_dir

# A bench test sees few of the ways in which a part can fail on a robot.
_LEAST_NO_SIGN_SHARE = 0.05
_SHIPPED = "*.curve.yaml"

_ALARM_KEYS = ("alarm_ratio", "alarm_rise", "lasting_s", "against")
_FORMULA = {"type": ["string", "number"]}
_INLINE_CURVE = {key: value for key, value in curve_file.schema().items() if key != "$schema"}

CONDITION_KEYS: dict[str, Schema] = {
    "curve": {
        "description": "The file that `phm-bt learn` wrote, or its content.",
        "if": {"type": "object"},
        "then": _INLINE_CURVE,
        "else": {"type": "string"},
    },
    "new": curve_file.level("With no curve: the signal's level when the part is new."),
    "failed": curve_file.level("With no curve: its level when the part fails."),
    "no_sign_share": described(FRACTION, "The share of this part's failures that give no sign."),
    "expected": described(_FORMULA, "How the work scales the signal. Readings are divided by it."),
    "when": described(_FORMULA, "Readings count only while this formula is true."),
    "like_work": {
        "description": "The inputs or signals that change this one, as a list or each with a step. "
        "The robot learns the signal's level at each kind of work.",
        "type": ["array", "object"],
        "items": NAME,
        "additionalProperties": POSITIVE,
        "maxItems": 8,
        "maxProperties": 8,
    },
    "alarm_ratio": {
        "type": "number",
        "minimum": 0.01,
        "maximum": 100,
        "description": "With no levels: so many times the baseline asks for an inspection. "
        "It is below 1 for a signal that falls with wear.",
    },
    "alarm_rise": curve_file.level("The same as a change in the signal's unit, with its sign."),
    "lasting_s": described(POSITIVE, "With no levels: the running time that a change must hold."),
    "against": {
        "description": "With no levels: the signals of like parts, such as the other drive's. "
        "Only the difference from them counts.",
        "type": "array",
        "items": NAME,
        "maxItems": 8,
    },
}


@dataclass(frozen=True, eq=False)
class ConditionSpec:
    curve: Curve | None  # with none, the part's own first readings are the baseline
    expected: Formula | None = None
    when: Formula | None = None
    like_work: Mapping[str, float | None] = field(default_factory=dict)  # by input, its step
    file: str = ""  # of the curve, if it has one
    alarm: Alarm = field(default_factory=Alarm)
    against: tuple[str, ...] | None = None  # the signals of like parts; None finds them
    is_relative: bool = False  # only the difference from those counts
    needs_motion: bool = False  # readings count while the robot drives or turns, and only then
    holds_capacity: bool = False  # the signal is the battery's capacity

    @cached_property
    def names(self) -> frozenset[str]:
        """The inputs without which a reading cannot be judged."""
        formulas = [formula.names for formula in (self.expected, self.when) if formula]
        return frozenset(self.like_work if self.curve else ()).union(*formulas)

    def adjusted(self, value: float, inputs: Mapping[str, Any]) -> float:
        """The reading after `expected`, or NaN where it does not count."""
        if self.when and not abs(self.when(inputs)) > 0.0:
            return math.nan
        factor = float(self.expected(inputs)) if self.expected else 1.0
        return value / factor if 0.0 < factor < math.inf else math.nan


def read_condition(
    document: Document,
    path: KeyPath,
    input_names: Collection[str],
    signal_names: Collection[str],
    usual: Alarm,
) -> ConditionSpec:
    """`usual` is the alarm that suits the signal, should it have no levels."""
    spec = document.data
    for key in path:
        spec = spec[key]
    like_work = spec.get("like_work", {})
    _require(document, (*path, "like_work"), like_work, {*input_names, *signal_names})
    formulas = {}
    for key in ("expected", "when"):
        if key in spec:
            try:
                formulas[key] = Formula(spec[key])
            except InputError as error:
                raise document.error((*path, key), error.cause) from None
            _require(document, (*path, key), formulas[key].names, input_names)
    steps = like_work if isinstance(like_work, dict) else dict.fromkeys(like_work)
    condition = ConditionSpec(None, formulas.get("expected"), formulas.get("when"), steps)
    if spec.keys().isdisjoint(("curve", "new", "failed", "no_sign_share")):
        against = tuple(spec["against"]) if "against" in spec else None
        alarm = _alarm(document, path, spec, usual)
        return dataclasses.replace(condition, alarm=alarm, against=against)
    for key in filter(spec.__contains__, _ALARM_KEYS):
        raise document.error((*path, key), "goes with a signal that has no curve and no levels")
    curve, file = _curve(document, path, spec)
    if like_work and min(curve.new, curve.failed) <= 0.0:
        raise document.error((*path, "like_work"), "needs a signal whose levels are above 0")
    share = spec.get("no_sign_share", max(curve.no_sign_share, _LEAST_NO_SIGN_SHARE))
    curve = dataclasses.replace(curve, no_sign_share=share)
    return dataclasses.replace(condition, curve=curve, file=file)


def _alarm(document: Document, path: KeyPath, spec: Mapping[str, Any], usual: Alarm) -> Alarm:
    alarm = dataclasses.replace(usual, lasting_s=spec.get("lasting_s", usual.lasting_s))
    if "alarm_rise" in spec:
        if "alarm_ratio" in spec or abs(spec["alarm_rise"]) < 1e-12:
            raise document.error((*path, "alarm_rise"), "must not be 0, nor go with 'alarm_ratio'")
        return dataclasses.replace(alarm, rise=float(spec["alarm_rise"]), runs_in=False)
    if "alarm_ratio" in spec:
        if abs(spec["alarm_ratio"] - 1.0) < 1e-3:
            raise document.error((*path, "alarm_ratio"), "must be above or below 1")
        return dataclasses.replace(alarm, ratio=float(spec["alarm_ratio"]), rise=0.0)
    return alarm


def _curve(document: Document, path: KeyPath, spec: Mapping[str, Any]) -> tuple[Curve, str]:
    given = {key for key in ("curve", "new", "failed") if key in spec}
    if given == {"new", "failed"}:
        try:
            return stated_curve(float(spec["new"]), float(spec["failed"])), ""
        except InputError as error:
            raise document.error((*path, "failed"), error.cause) from None
    if given != {"curve"}:
        raise document.error(path, "needs 'curve', or both 'new' and 'failed', or none")
    if isinstance(spec["curve"], dict):
        return curve_file.read_curve(document, (*path, "curve")), ""
    shipped = {file.name: file for file in data_dir("models").rglob(_SHIPPED)}
    name = spec["curve"]
    places = [Path(document.file).parent / name, data_dir("models") / name]
    for file in [*places, *(shipped[key] for key in (name, name + _SHIPPED[1:]) if key in shipped)]:
        if os.path.isfile(file):
            return curve_file.load_curve(file), str(file)
    raise document.error((*path, "curve"), f"no file '{places[0]}'; `phm-bt learn` writes one")


def _require(
    document: Document, path: KeyPath, names: Collection[str], known: Collection[str]
) -> None:
    for name in sorted(names):
        if name not in known:
            raise document.error(path, f"no input or variable '{name}'{suggestion(name, known)}")
