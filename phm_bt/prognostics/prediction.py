"""A unit's remaining life, from its whole history."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

from phm_bt.prognostics.curve import RUNAWAY, TOO_SOON, Curve, is_implausible, is_worn_too_soon
from phm_bt.prognostics.histories import Unit
from phm_bt.prognostics.lives import FleetLife
from phm_bt.prognostics.posterior import weigh


class Remaining(NamedTuple):
    """Hours from the last reading. Nine lives in ten should end between the outer two."""

    p05: float
    p50: float
    p95: float


def has_reached_limit(curve: Curve, unit: Unit) -> bool:
    running = dataclasses.replace(unit, failed=False)
    return curve.limit is not None and running.reaches(curve.limit, curve.rises)


def predict(curve: Curve, unit: Unit) -> Remaining:
    unit = unit.split(curve.new, curve.failed)[-1]
    if has_reached_limit(curve, unit):
        return Remaining(0.0, 0.0, 0.0)
    running = dataclasses.replace(unit, failed=False)
    if _is_foreign(curve, running):
        curve = dataclasses.replace(curve, model=None)
    life = curve.life or _vague_life(unit)
    evidence = weigh(curve, running.summary, life, life.median_h)
    lives_h = evidence.age_h + evidence.remaining_h(evidence.hazards(curve))
    return Remaining(*(max(life_h - unit.age_h, 0.0) for life_h in lives_h.tolist()))


def caveat(curve: Curve, unit: Unit) -> str:
    """What the user should know about this unit's forecast, if anything."""
    *earlier, present = unit.split(curve.new, curve.failed)
    if earlier:
        swapped = f"It reads as new from {unit.age_h - present.age_h:,.6g} h on"
        swapped += ", so it is taken to have been replaced then."
        return f"{swapped} {caveat(curve, present)}".strip()
    if has_reached_limit(curve, unit):
        return f"It has reached the limit of {curve.limit:g}."
    running = dataclasses.replace(unit, failed=False)
    levels = f"{curve.new:.4g} when new and {curve.failed:.4g} at failure"
    if _is_foreign(curve, running):
        return f"Its readings do not fit {levels}, so only its age counts. Check the sensor's unit."
    if curve.model and curve.progress(float(running.summary.values[-1])) > 1.0:
        return f"It is past the usual level at failure, {curve.failed:.4g}."
    if curve.life and is_worn_too_soon(curve, running.summary, curve.life.median_h):
        return f"{TOO_SOON.capitalize()}."
    life = curve.life or _vague_life(unit)
    if weigh(curve, running.summary, life, life.median_h).is_runaway(curve):
        return f"{RUNAWAY.capitalize()}."
    return ""


def _is_foreign(curve: Curve, unit: Unit) -> bool:
    level = float(unit.summary.values[-1])
    model = curve.model
    return model is not None and is_implausible(level, model.noise_at(level), model)


def _vague_life(unit: Unit) -> FleetLife:
    """With no life stated, the age is the only hint: a unit is as likely early in life as late."""
    return FleetLife(max(unit.age_h, 1e-9), 1.5, 4.0)
