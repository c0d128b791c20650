"""The forecast on a robot, with the guards that a live sensor needs."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from phm_bt.prognostics.assessment import Assessment, Status
from phm_bt.prognostics.curve import (
    RUNAWAY,
    STATED,
    TOO_SOON,
    Curve,
    Model,
    is_implausible,
    is_worn_too_soon,
)
from phm_bt.prognostics.models.onset import Onset
from phm_bt.prognostics.posterior import weigh
from phm_bt.prognostics.summary import MAD_TO_SD, OUTLIER_SDS, Summary, without_outliers
from phm_bt.reliability.laws import LifeLaw
from phm_bt.reliability.numerics import Floats

# Averages are kept this share of the age apart, so that a sudden change is a steep one.
_LEAST_GAP = 1e-4
# A part whose signal is past the level at failure is given this share of its age, on average.
_OVERDUE_SHARE = 0.005
# The signal shows wear once it has come this share of the way, and beyond its own scatter.
_WEARING_SHARE = 0.15
# The level is averaged back in time until it is known to this share of the whole change.
_LEVEL_SD_SHARE = 0.02
# Of the parts whose damage has begun, this share may fail at any moment before the forecast says.
_SUDDEN_SHARE = 0.005
# Readings that were worse than now by this share of the whole change were a passing spell.
_SPELL_SHARE = 0.1
# A part wears early if it has less than this share of the life left that its age would give it.
_EARLY_SHARE = 0.5


class Judgement:
    def __init__(
        self,
        curve: Curve,
        law: LifeLaw,
        typical_h: float,
        summary: Summary,
        may_hide_damage: bool = False,
    ) -> None:
        self._curve, self._law = curve, law
        self._history = tuple(zip(summary.ages_h.tolist(), summary.values.tolist(), strict=True))
        self.age_h, self.last_value = self._history[-1]
        self.median_h = typical_h
        self._level = self.last_value
        self._status: Status = "quiet"
        self._remark, self._is_odd = "", False
        self._hazards: Floats | None = None
        if curve.model is None:
            self._status = "wearing" if curve.progress(self._level) > 0.5 else "quiet"
            self._is_odd = self._status == "wearing"
            self._remark = "it did not foretell failures, so the part's age counts"
            return
        summary = _steadied(_without_spells(summary, curve.model), curve.model, typical_h)
        self._level, level_sd = _recent_level(summary, curve.model)
        change = abs(curve.failed - curve.new)
        progress = curve.progress(self._level)
        if is_implausible(self._level, level_sd, curve.model):
            self._status = "silent"
            self._remark = f"reads {self._level:.3g}, which no part of this kind does"
            summary = _plausible_part(summary, curve.model)
            if not len(summary.values):
                return
        self._evidence = evidence = weigh(curve, summary, law, typical_h)
        hazards = evidence.hazards(curve)
        if isinstance(curve.model, Onset) and progress * change > level_sd:
            # Damage that has begun does not rule out the sudden kind.
            level = summary._replace(values=np.full(len(summary.values), curve.new))
            hazards = np.maximum(hazards, weigh(curve, level, law, typical_h).hazards(curve))
        if (progress - 1.0) * change > 2.0 * math.hypot(level_sd, curve.model.failed_sd):
            mean_h = _OVERDUE_SHARE * max(self.age_h, 0.1 * typical_h)
            hazards = np.maximum(hazards, np.diff(evidence.edges_h) / mean_h)
        if may_hide_damage:
            hazards = np.maximum(hazards, evidence.prior_hazards)
            self._remark = "it was first read on a used part, so it cannot lengthen the life"
        scatter = 3.0 * math.hypot(level_sd, curve.model.new_sd)
        self.median_h = float(evidence.remaining_h(hazards)[1])
        is_early = self.median_h < _EARLY_SHARE * evidence.remaining_h(evidence.prior_hazards)[1]
        has_worn = progress * change > max(_WEARING_SHARE * change, scatter)
        if is_early and isinstance(curve.model, Onset):
            hazards = np.maximum(hazards, _SUDDEN_SHARE * np.diff(evidence.edges_h) / self.median_h)
        if has_worn:  # a worn part that outlives its forecast has not healed
            late_h = np.diff(np.maximum(evidence.edges_h, self.median_h))
            hazards = np.maximum(hazards, late_h * math.log(2.0) / self.median_h)
        self._hazards = hazards
        if is_worn_too_soon(curve, summary, typical_h):
            self._is_odd, self._remark = True, TOO_SOON
        elif evidence.is_runaway(curve):
            self._is_odd, self._remark = True, RUNAWAY
        else:  # two stated levels say nothing of how such a part usually gets there
            self._is_odd = curve.name == STATED and has_worn and is_early
        if has_worn or self._is_odd or (is_early and isinstance(curve.model, Onset)):
            self._status = "wearing" if self._status == "quiet" or has_worn else self._status

    @property
    def is_wearing(self) -> bool:
        return self._status == "wearing"

    @cached_property
    def when_heard(self) -> Assessment:
        if self._status == "silent":
            return self.when_silent
        law = self._law if self._hazards is None else self._evidence.law(self._hazards)
        return self._assessment(law, self._status, self._remark)

    @cached_property
    def when_silent(self) -> Assessment:
        """Good news lapses with the signal. Bad news stays, and never gets better."""
        remark = self._remark if self._status == "silent" else ""
        if self._hazards is None:
            return self._assessment(self._law, "silent", remark)
        evidence = self._evidence
        is_worse = self._hazards > 1.5 * evidence.prior_hazards
        if self._status != "wearing" and evidence.remaining_h(self._hazards)[1] > (
            0.8 * evidence.remaining_h(evidence.prior_hazards)[1]
        ):
            return self._assessment(self._law, "silent", remark)
        widths_h = np.diff(evidence.edges_h)
        worst = np.maximum.accumulate(is_worse * self._hazards / widths_h) * widths_h
        law = evidence.law(np.maximum(worst, evidence.prior_hazards))
        return self._assessment(law, "silent", remark)

    def _assessment(self, law: LifeLaw, status: Status, remark: str) -> Assessment:
        curve, is_own = self._curve, law is self._law
        levels = (self._level, curve.new, curve.failed)
        return Assessment(law, status, not is_own, *levels, self._history, remark, self._is_odd)


def _without_spells(summary: Summary, model: Model) -> Summary:
    """Wear never goes back, so a spell that was far worse than the present was something else."""
    now = float(summary.values[-1])
    if is_implausible(now, 0.0, model):
        return summary
    change = model.failed - model.new
    worse = (summary.values - model.new) / change - max((now - model.new) / change, 0.0)
    kept = worse <= _SPELL_SHARE + OUTLIER_SDS * model.noise_at(now) / abs(change)
    return Summary(*(column[kept] for column in summary))


def _steadied(summary: Summary, model: Model, typical_h: float) -> Summary:
    """Allows for a signal that is rougher on this robot than in the histories."""
    ages_h, values, counts = summary
    gaps_h = np.arange(len(ages_h)) * (_LEAST_GAP * ages_h[-1])
    ages_h = np.minimum.accumulate((ages_h - gaps_h)[::-1])[::-1] + gaps_h
    ages_h = np.maximum(ages_h, 0.0)
    if len(values) < 5:
        return Summary(ages_h, values, counts)
    noises = np.array([model.noise_at(value) for value in values.tolist()])
    share = (ages_h[1:-1] - ages_h[:-2]) / np.maximum(ages_h[2:] - ages_h[:-2], 1e-300)
    kinks = values[1:-1] - values[:-2] - share * (values[2:] - values[:-2])
    walks = model.walk_sd**2 * share * (1.0 - share) * (ages_h[2:] - ages_h[:-2]) / typical_h
    kinks = np.abs(kinks) / np.sqrt(1.5 * noises[1:-1] ** 2 + walks)
    roughness = MAD_TO_SD * np.sort(kinks)[len(kinks) // 2]
    # A fast rise has kinks too. But wear never goes back, and a rough signal does.
    retreats = np.maximum(np.diff(values) * np.sign(model.new - model.failed), 0.0) / noises[1:]
    roughness = min(roughness, 2.0 * math.sqrt(np.mean(retreats**2)))
    counts = np.minimum(counts, 1.0 / max(roughness**2, 1e-12))
    # The newest average may be the start of a real rise, so only older spikes are removed.
    values = np.append(without_outliers(values, noises / np.sqrt(counts))[:-1], values[-1])
    return Summary(ages_h, values, counts)


def _recent_level(summary: Summary, model: Model) -> tuple[float, float]:
    """The newest level and its standard deviation, from as many averages as agree with it."""
    values, counts = summary.values[::-1].tolist(), summary.counts[::-1].tolist()
    level, count = values[0], counts[0]
    enough_sd = _LEVEL_SD_SHARE * abs(model.failed - model.new)
    for value, weight in zip(values[1:], counts[1:], strict=True):
        noise = model.noise_at(level)
        is_apart = abs(value - level) > 3.0 * noise * math.sqrt(1 / count + 1 / weight)
        if is_apart or noise < enough_sd * math.sqrt(count):
            break
        count += weight
        level += (value - level) * weight / count
    return level, model.noise_at(level) / math.sqrt(count)


def _plausible_part(summary: Summary, model: Model) -> Summary:
    kept = np.array([not is_implausible(value, 0.0, model) for value in summary.values.tolist()])
    return Summary(*(column[kept] for column in summary))
