"""The signal is level until damage begins, and then runs to its level at failure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phm_bt.prognostics.histories import Unit
from phm_bt.prognostics.models.mean_curve import LEAST_SD
from phm_bt.prognostics.models.scatter import WANDER_SHARE
from phm_bt.prognostics.summary import Summary, noise_sd, summarise
from phm_bt.reliability.numerics import TINY, Floats

# How long ago damage may have begun, as a share of the age: the edges and middles of the cells.
_EDGES = np.append(0.0, np.geomspace(1e-4, 1.0, 64))
_MIDDLES = (_EDGES[1:] + _EDGES[:-1]) / 2.0
_WARNINGS = np.geomspace(1e-3, 0.99, 100)
_POWERS = (0.5, 1.0, 1.5, 2.0, 3.0)
_LOGISTIC_SD = math.pi / math.sqrt(3.0)


@dataclass(frozen=True)
class Onset:
    new: float
    failed: float
    new_sd: float
    change_sd: float
    warning: float  # the median share of a life that is left at the onset
    warning_spread: float  # the standard deviation of that share's log odds
    powers: tuple[float, ...]  # the change follows one of these powers of the time since the onset
    noise_sd: float
    wander_sd: float
    noise_grows: bool = False  # in proportion to the value

    @property
    def best(self) -> float:
        return self.new

    @property
    def failed_sd(self) -> float:
        return math.hypot(self.new_sd, self.change_sd)

    @property
    def walk_sd(self) -> float:
        return self.wander_sd * math.sqrt(2.0 / WANDER_SHARE)

    def noise_at(self, value: float) -> float:
        growth = max(value / self.new, 1.0) if self.noise_grows else 1.0
        return max(self.noise_sd * growth, LEAST_SD * abs(self.failed - self.new))

    def mean_at(self, used: Floats) -> Floats:
        damage = np.maximum(1.0 - (1.0 - used) / self.warning, 0.0)
        return self.new + (self.failed - self.new) * damage ** float(np.median(self.powers))

    def log_likelihoods(self, summary: Summary, lives_h: Floats) -> tuple[Floats, float]:
        """Of each life, and of a unit that gives no sign."""
        change = self.failed - self.new
        age_h = max(float(summary.ages_h[-1]), 1e-9 * float(lives_h[0]))
        ago = 1.0 - summary.ages_h / age_h
        left = np.maximum(lives_h / age_h - 1.0, 1e-9)
        inverse = np.linalg.inv(self._covariance(summary, ago))
        weighted = inverse @ ((summary.values - self.new) / change)
        begun = self._share_with_less_warning(left, _EDGES[:, None])
        chances = np.log(np.maximum(np.diff(begun, axis=0), TINY) / len(self.powers))
        terms = [np.log(np.maximum(begun[:1], TINY))]
        for power in self.powers:
            # Given the onset and the life, the readings are linear in the unit's own whole change.
            shapes = np.maximum(_MIDDLES[:, None] - ago, 0.0) ** power
            rate = (_MIDDLES[:, None] + left) ** -power
            match = (shapes @ weighted)[:, None] * rate
            size = ((shapes @ inverse) * shapes).sum(axis=1)[:, None] * rate**2
            variance = (self.change_sd / change) ** 2
            slack = 1.0 + variance * size
            gain = (2.0 * match - size + variance * match**2) / slack
            # Damage never improves a signal, so a fall is no sign of it.
            gain = np.where(variance * match < -1.0, -1.0 / variance, gain)
            terms.append(chances + 0.5 * (gain - np.log(slack)))
        table = np.concatenate(terms)
        best = table.max(axis=0)
        return best + np.log(np.exp(np.maximum(table - best, -50.0)).sum(axis=0)), 0.0

    def _covariance(self, summary: Summary, ago: Floats) -> Floats:
        change = abs(self.failed - self.new)
        wander = np.exp(np.abs(ago[:, None] - ago) / -WANDER_SHARE) * (self.wander_sd / change) ** 2
        own = wander + np.diag((self.noise_sd / change) ** 2 / summary.counts + LEAST_SD**2)
        if self.noise_grows:
            growth = np.maximum(summary.values / self.new, 1.0)
            own *= growth[:, None] * growth
        return np.asarray(own + (self.new_sd / change) ** 2)

    def _share_with_less_warning(self, left: Floats, ago: Floats) -> Floats:
        odds = (left + ago) / np.maximum(1.0 - ago, 1e-12) * (1.0 / self.warning - 1.0)
        score = np.clip(np.log(odds) * _LOGISTIC_SD / self.warning_spread, -200.0, 200.0)
        return 1.0 / (1.0 + np.exp(-score))


def fit_onset(units: Sequence[Unit]) -> Onset:
    """From failed units that gave a sign."""
    noise_grows = all(unit.cleaned.min() > 0.0 for unit in units)
    fits = np.array([_fit_unit(unit, noise_grows) for unit in units])
    best = int(np.log(fits[:, :, 0]).sum(axis=0).argmin())
    _, warnings, levels, changes, wanders = fits[:, best].T
    widening = math.sqrt((len(units) + 1) / max(len(units) - 1, 1))
    new, change = float(levels.mean()), float(changes.mean())
    log_odds = np.log(warnings / (1.0 - warnings))
    noise = float(np.median([noise_sd(unit.cleaned) for unit in units]))
    return Onset(
        new=new,
        failed=new + change,
        new_sd=max(widening * float(levels.std()), LEAST_SD * abs(change)),
        change_sd=max(widening * float(changes.std()), 0.02 * abs(change)),
        warning=1.0 / (1.0 + math.exp(-log_odds.mean())),
        warning_spread=max(widening * float(log_odds.std()), 0.3),
        powers=(_POWERS[best],),
        noise_sd=max(noise, LEAST_SD * abs(change)),
        wander_sd=max(float(np.sqrt(np.mean(wanders**2))), 0.25 * noise),
        noise_grows=noise_grows and new > 0.0 and change > 0.0,
    )


def _fit_unit(unit: Unit, noise_grows: bool) -> Floats:
    """For each power: the misfit, the warning, the level, the change and the wander."""
    ages_h, values, counts = summarise(unit.hours, unit.cleaned, 60)
    growth = np.maximum(values / np.median(unit.cleaned), 1.0) if noise_grows else 1.0
    weights = np.minimum(counts, 10.0) / growth**2
    weights /= weights.sum()
    damage = np.maximum(1.0 - (1.0 - ages_h / unit.age_h) / _WARNINGS[:, None], 0.0)
    noise = noise_sd(unit.cleaned)
    rows = []
    for power in _POWERS:
        shapes = damage**power
        centred = shapes - (shapes @ weights)[:, None]
        changes = centred @ (weights * values) / np.maximum(centred**2 @ weights, TINY)
        levels = weights @ values - changes * (shapes @ weights)
        errors = values - levels[:, None] - changes[:, None] * shapes
        misfits = errors**2 @ weights + 1e-12 * np.ptp(values) ** 2 + TINY
        # Sparse readings fit many short warnings alike. The middle one is the fairest guess.
        ties = np.flatnonzero(misfits <= misfits.min() * (1.0 + 1e-9))
        at = ties[len(ties) // 2]
        excess = np.average((errors[at] / growth) ** 2 - noise**2 / counts, weights=counts)
        rows.append((misfits[at], _WARNINGS[at], levels[at], changes[at], max(excess, 0.0) ** 0.5))
    return np.array(rows)
