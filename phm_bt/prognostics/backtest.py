"""Forecasts each failed unit with a model that has not seen it."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phm_bt.prognostics.curve import Curve, Score
from phm_bt.prognostics.fitting import fit_curve
from phm_bt.prognostics.histories import Unit
from phm_bt.prognostics.posterior import Evidence, weigh
from phm_bt.reliability.numerics import Flags, Floats

#: The shares of its life at which a unit is forecast. A bearing shows nothing until the late ones.
CHECKS = (0.3, 0.5, 0.7, 0.9)
LATE_CHECKS = (0.95, 0.98, 0.995)
# A large fleet is left out in groups, and only some of it is forecast.
_MOST_FOLDS = 20
_LARGE_FLEET_FOLDS = 8
_MOST_TESTED = 120
_TRUST_STEP = 0.7
_TRUSTS = _TRUST_STEP ** np.arange(-2, 12)
# The best trust is itself a guess, and too much costs more than too little. So it is lowered by
# this many steps, divided by the number of failures.
_CAUTION = 8.0


@dataclass(frozen=True, eq=False)
class Backtest:
    """One row a forecast."""

    shares: Floats  # of the life, at which it was made
    ages_h: Floats
    lives_h: Floats
    remaining_h: Floats  # the 5%, 50% and 95% points
    trust: float
    surprises: Floats  # the log score, which is lower where the whole distribution was better

    @property
    def is_late(self) -> Flags:
        return self.shares > CHECKS[-1]

    @property
    def late_surprise(self) -> float:
        return float(self.surprises[self.is_late].mean()) if self.is_late.any() else 0.0

    @property
    def errors(self) -> Floats:
        return np.abs(self.ages_h + self.remaining_h[:, 1] - self.lives_h) / self.lives_h

    @property
    def score(self) -> Score:
        left_h = self.lives_h - self.ages_h
        inside = (self.remaining_h[:, 0] <= left_h) & (left_h <= self.remaining_h[:, 2])
        early = ~self.is_late if (~self.is_late).any() else self.is_late
        late = self.is_late if self.is_late.any() else early
        return Score(
            float(self.errors[early].mean()),
            float(inside[early].mean()),
            float(self.errors[late].mean()),
        )


@dataclass(frozen=True, eq=False)
class _Case:
    curve: Curve
    evidence: Evidence
    life_h: float
    share: float

    def hazards(self, trust: float) -> Floats:
        return self.evidence.hazards(dataclasses.replace(self.curve, trust=trust))

    def surprise(self, trust: float) -> float:
        """Minus the log of the chance that the forecast gave to about the true life.

        It judges the model alone, without the own pace that would rescue a poor one.
        """
        hazards = self.evidence.usual_hazards(dataclasses.replace(self.curve, trust=trust))
        left_h = self.life_h - self.evidence.age_h
        total = np.append(0.0, np.cumsum(hazards))
        alive = np.exp(-np.interp([0.97 * left_h, 1.03 * left_h], self.evidence.edges_h, total))
        return float(-np.log(alive[0] - alive[1] + 1e-5))


def backtest(
    name: str, units: Sequence[Unit], limit: float | None, is_log: bool
) -> Backtest | None:
    """Also finds the trust in the readings that makes the intervals honest."""
    failed = sorted((unit for unit in units if unit.failed), key=lambda unit: unit.age_h)
    tested = failed[:: -(-len(failed) // _MOST_TESTED)]
    folds = len(tested) if len(tested) <= _MOST_FOLDS else _LARGE_FLEET_FOLDS
    cases = []
    for fold in range(folds):
        left_out = tested[fold::folds]
        curve = fit_curve(name, [unit for unit in units if unit not in left_out], limit, is_log)
        cases += [case for unit in left_out for case in _cases(curve, unit)]
    if not cases:
        return None
    trusts = _TRUSTS if any(case.curve.model for case in cases) else [1.0]
    surprises = np.array([[case.surprise(trust) for case in cases] for trust in trusts])
    best = float(trusts[int(surprises.mean(axis=1).argmin())])
    trust = min(best * _TRUST_STEP ** (_CAUTION / len(failed)), 1.0) if len(trusts) > 1 else 1.0
    return Backtest(
        np.array([case.share for case in cases]),
        np.array([case.evidence.age_h for case in cases]),
        np.array([case.life_h for case in cases]),
        np.array([case.evidence.remaining_h(case.hazards(trust)) for case in cases]),
        trust,
        np.array([case.surprise(min(best, 1.0)) for case in cases]),
    )


def _cases(curve: Curve, unit: Unit) -> list[_Case]:
    assert curve.life is not None
    cases = []
    for share in CHECKS + LATE_CHECKS:
        if known := unit.until(share * unit.age_h):
            evidence = weigh(curve, known.summary, curve.life, curve.life.median_h)
            cases.append(_Case(curve, evidence, unit.age_h, share))
    return cases
