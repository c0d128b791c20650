"""A part's life distribution, given its readings: Bayes' rule on a grid of lives."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from phm_bt.prognostics.curve import Curve, is_worn_too_soon
from phm_bt.prognostics.own_pace import belief, outruns_curve, own_life_h, runaway_hazards, used_at
from phm_bt.prognostics.summary import Summary
from phm_bt.reliability.laws import LifeLaw
from phm_bt.reliability.numerics import TINY, Floats
from phm_bt.reliability.tabulated import Tabulated

LEVELS = np.array([0.05, 0.5, 0.95])

_CELLS = 384
_STEPS = np.linspace(0.0, 1.0, _CELLS)
# The model is asked about every 16th life, and then about every other one around the best.
_COARSE = np.append(np.arange(0, _CELLS, 16), _CELLS - 1)
_FINE = np.setdiff1d(np.arange(-24, 25, 2), [-16, 0, 16])
_ZERO, _ONE, _PLACES = np.zeros(1), np.ones(1), np.arange(float(_CELLS))
_TABLE_HAZARDS = np.geomspace(1e-4, 20.0, 48)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What age and readings each say about every cell of remaining life."""

    age_h: float
    edges_h: Floats  # remaining hours, from 0
    prior_hazards: Floats  # that the life law adds in each cell
    misfits: Floats  # how far each cell's log likelihood is below the best; last, that of no sign
    own_h: float = math.inf  # the life that is left at the signal's own pace

    def hazards(self, curve: Curve) -> Floats:
        """The hazard that each cell adds, given the readings."""
        usual = self.usual_hazards(curve)
        if not (weight := self._belief(usual)):
            return usual
        return usual + np.diff(runaway_hazards(self.edges_h, self.own_h, weight))

    def is_runaway(self, curve: Curve) -> bool:
        """Whether the signal moves faster than any likely life explains."""
        return self.own_h < math.inf and self._belief(self.usual_hazards(curve)) > 0.0

    def _belief(self, usual: Floats) -> float:
        if self.own_h == math.inf:
            return 0.0
        return belief(self.own_h, float(self.remaining_h(usual)[1]))

    def usual_hazards(self, curve: Curve) -> Floats:
        """If the part wears as others do, over a life that its law allows."""
        freedom, no_sign = curve.degrees_of_freedom, curve.no_sign_share
        # Student's tails in place of the normal law's, since the scatter is itself an estimate.
        likely = (1.0 + 2.0 * curve.trust * self.misfits / freedom) ** (-(freedom + 1.0) / 2.0)
        likely = (1.0 - no_sign) * likely[:-1] + no_sign * likely[-1]
        alive = np.exp(-np.cumsum(self.prior_hazards))
        masses = np.concatenate([_ONE, alive[:-1]]) * -np.expm1(-self.prior_hazards) * likely
        later = np.concatenate([alive[-1:] * likely[-1], masses[:0:-1]]).cumsum()[::-1]
        hazards = np.log1p(masses / (later + TINY))
        least = self.prior_hazards * np.where(later > 0.0, no_sign, 1.0)
        return np.asarray(np.maximum(hazards, least))

    def remaining_h(self, hazards: Floats, levels: Floats = LEVELS) -> Floats:
        """The hours by which each share of such parts has failed."""
        return np.interp(-np.log1p(-levels), _totals(hazards), self.edges_h)

    def law(self, hazards: Floats) -> Tabulated:
        """A short table, with its knots where the hazard grows."""
        total = _totals(hazards)
        kept = np.zeros(_CELLS + 2, dtype=bool)
        kept[::16] = True
        kept[total.searchsorted(_TABLE_HAZARDS)] = True
        return Tabulated(self.age_h + self.edges_h[kept[:-1]], total[kept[:-1]])


def _totals(hazards: Floats) -> Floats:
    return np.concatenate([_ZERO, hazards.cumsum()])


def weigh(curve: Curve, summary: Summary, prior: LifeLaw, typical_h: float) -> Evidence:
    """For a part that worked at its last reading. `typical_h` is about the prior's median."""
    told_h, own_h = float(summary.ages_h[-1]), own_life_h(curve, summary, typical_h)
    if is_worn_too_soon(curve, summary, typical_h):
        summary = _as_used(curve, summary, typical_h, own_h)
    age_h = float(summary.ages_h[-1])
    shortest_h = 3e-4 * max(age_h, min(0.01 * typical_h, 100.0 * age_h) or typical_h)
    longest_h = 30.0 * max(age_h, typical_h)
    ends_h = shortest_h * (longest_h / shortest_h) ** _STEPS
    edges_h = np.concatenate([_ZERO, ends_h])
    total = np.fmin(prior.added_hazard(age_h, edges_h), 1e6)
    prior_hazards = np.maximum(total[1:] - total[:-1], 0.0)
    if curve.model is None or outruns_curve(curve, summary, own_h):
        return Evidence(told_h, edges_h, prior_hazards, np.zeros(_CELLS + 1), own_h)
    lives_h = age_h + (edges_h[:-1] + ends_h) / 2.0
    coarse, no_sign = curve.model.log_likelihoods(summary, lives_h[_COARSE])
    near = _COARSE[coarse.argmax()] + _FINE
    near = near[(near > 0) & (near < _CELLS - 1)]
    fine, _ = curve.model.log_likelihoods(summary, lives_h[near])
    asked = np.concatenate([_COARSE, near])
    order = asked.argsort()
    logs = np.interp(_PLACES, asked[order], np.concatenate([coarse, fine])[order])
    logs = np.concatenate([logs, [no_sign if curve.no_sign_share else logs.min()]])
    return Evidence(told_h, edges_h, prior_hazards, logs.max() - logs, own_h)


def _as_used(curve: Curve, summary: Summary, typical_h: float, own_h: float) -> Summary:
    """The readings of a part that came in worn, moved to the age at which parts read like that."""
    assert curve.model is not None
    ages_h, values, counts = summary
    used = used_at(curve.model, (values - curve.new) / (curve.failed - curve.new))
    pace_per_h = 1.0 / typical_h
    if own_h < math.inf:
        pace_per_h = max(np.polyfit(ages_h, used, 1, w=np.sqrt(counts))[0], 0.1 * pace_per_h)
    return summary._replace(ages_h=ages_h + max(used[-1] / pace_per_h - ages_h[-1], 0.0))
