"""A system as it stands now: its parts' ages, their known failures, and what nobody has seen."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from phm_bt.reliability.numerics import Flags, Floats, mean_life, time_to_reach
from phm_bt.reliability.system import System

# Past this hazard, the chance of having lasted until now is lost in rounding.
_LEAST_LIKELY = 18.0


class AgedSystem:
    """A system at given ages, whose results are conditional only on its working now.

    `unseen_h` is how far each part has aged since it was last known to work. A redundant part may
    have failed in that time, so the risk over T is 1 - Rs(t + T) / Rs(t), with Rs counted from
    then. Arguments are as for `System`, and `added_h` is always [parts, cases].
    """

    def __init__(
        self, system: System, age_h: Floats, failed: Flags, unseen_h: Floats | None = None
    ) -> None:
        self._system, self._age_h, self._failed = system, age_h, failed
        self._start_h, self._past_h, self._past_hazard = age_h, None, 0.0
        if unseen_h is None or not unseen_h.any() or system.is_down(failed):
            return
        unseen_h = np.where(failed, 0.0, unseen_h)
        while True:
            past_h = system.with_spares(unseen_h, failed)[:, None]
            hazard = float(system.added_hazard(age_h - unseen_h, past_h, failed)[0])
            if hazard < _LEAST_LIKELY or unseen_h.max() < 1e-9:
                break
            unseen_h = 0.7 * unseen_h  # a failure is all but certain in the latest stretch too
        if hazard < _LEAST_LIKELY:
            self._start_h, self._past_h, self._past_hazard = age_h - unseen_h, past_h, hazard

    def added_hazard(self, added_h: Floats) -> Floats:
        if self._past_h is None:
            return self._system.added_hazard(self._age_h, added_h, self._failed)
        total = self._system.added_hazard(self._start_h, self._past_h + added_h, self._failed)
        return np.maximum(total - self._past_hazard, 0.0)

    def risk(self, added_h: Floats) -> Floats:
        return 0.0 - np.expm1(-self.added_hazard(added_h))

    def risk_and_shares(self, added_h: Floats) -> tuple[Floats, Floats]:
        if self._past_h is None:
            return self._system.risk_and_shares(self._age_h, added_h, self._failed)
        weights = self.sensitivity(0.5 * added_h) * added_h
        total = weights.sum(axis=0)
        usable = (total > 0.0) & (total < np.inf)
        shares = weights / np.where(usable, total, 1.0)
        if not usable.all():
            shares[:, ~usable] = self._system.shares(self._age_h, added_h[:, ~usable], self._failed)
        return self.risk(added_h), shares

    def sensitivity(self, added_h: Floats) -> Floats:
        """d risk / d added_h for each part."""
        if self._past_h is None:
            return self._system.sensitivity(self._age_h, added_h, self._failed)
        slopes = self._system.sensitivity(self._start_h, self._past_h + added_h, self._failed)
        return np.asarray(slopes * np.exp(self._past_hazard))

    def hazard_per_hour(self, rates: Floats) -> float:
        if self._past_h is None:
            return self._system.hazard_per_hour(self._age_h, rates, self._failed)
        return float(self.sensitivity(np.zeros((len(rates), 1)))[:, 0] @ rates)

    def remaining_h(self, rates: Floats, levels: ArrayLike) -> Floats:
        if self._past_h is None:
            return self._system.remaining_h(self._age_h, rates, self._failed, levels)
        with np.errstate(all="ignore"):
            hazards = -np.log(np.asarray(levels, dtype=float))
            return np.asarray(time_to_reach(lambda hours: self._curve(rates, hours), hazards)[0])

    def mttf_h(self, rates: Floats) -> float:
        if self._past_h is None:
            return self._system.mttf_h(self._age_h, rates, self._failed)
        with np.errstate(all="ignore"):
            return mean_life(lambda hours: self._curve(rates, hours), 1e-8)

    def unnoticed_risks(self) -> Floats:
        """The chance that each part has failed already, given that the system works."""
        if self._past_h is None:
            return np.zeros(len(self._age_h))
        start_h, past_h, failed = self._start_h, self._past_h[:, 0], self._failed
        own = self._system.part_risks(start_h, self._age_h - start_h, failed) * ~failed
        pivotal = self._system.importance(start_h, past_h, failed).birnbaum
        # With the part failed, the system has lasted with the chance Rs - (1 - own) * pivotal.
        risks = own * (1.0 - (1.0 - own) * pivotal * np.exp(self._past_hazard))
        return np.asarray(np.clip(risks, 0.0, 1.0))

    def _curve(self, rates: Floats, hours: Floats) -> Floats:
        return self.added_hazard(rates[:, None] * hours)[None, :]
