"""The law of a fleet's lives, widened for the few units that it was learnt from."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from phm_bt.reliability.laws import LifeLaw
from phm_bt.reliability.numerics import TINY, Floats

# Units that happen to fail together say little about the next one.
_LEAST_SIGMA = 0.02
_ROUNDS = 200


@dataclass(frozen=True)
class FleetLife(LifeLaw):
    """A lognormal law with uncertain parameters: the log of the life follows Student's t."""

    median_h: float
    sigma: float
    degrees_of_freedom: float

    def _score(self, t: Floats) -> Any:
        return np.log(np.maximum(t, TINY) / self.median_h) / self.sigma

    def _cumulative(self, t: Floats) -> Any:
        from scipy.special import stdtr

        score = self._score(t)
        tail = np.maximum(stdtr(self.degrees_of_freedom, -np.abs(score)), TINY)
        return np.where(score < 0.0, -np.log1p(-tail), -np.log(tail))

    def _hazard(self, t: Floats) -> Any:
        freedom = self.degrees_of_freedom
        peak = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
        fall = (freedom + 1) / 2 * np.log1p(self._score(t) ** 2 / freedom)
        width = math.sqrt(freedom * math.pi) * self.sigma * np.maximum(t, TINY)
        return np.exp(peak - fall + self._cumulative(t)) / width

    def _added(self, age: Floats, added: Floats) -> Any:
        end = age + added
        both = self._cumulative(np.concatenate([end.ravel(), age.ravel()]))  # a call is dear
        return both[: end.size].reshape(end.shape) - both[end.size :].reshape(age.shape)

    def _life(self, fraction: Floats) -> Any:
        from scipy.special import stdtrit

        return self.median_h * np.exp(self.sigma * stdtrit(self.degrees_of_freedom, fraction))

    def _mean(self) -> Any:
        return math.inf


def fit_lives(ages_h: Sequence[float], failed: Sequence[bool]) -> FleetLife:
    """Maximum likelihood by EM, in which a unit that has not failed lives longer than its age."""
    from scipy.special import erfcx

    ended = np.asarray(failed, dtype=bool)
    logs = np.log(np.maximum(ages_h, TINY))
    mean, sigma = logs[ended].mean(), max(logs[ended].std(), _LEAST_SIGMA)
    for _ in range(0 if ended.all() else _ROUNDS):
        score = (logs - mean) / sigma
        excess = math.sqrt(2.0 / math.pi) / erfcx(np.maximum(score, -20.0) / math.sqrt(2.0))
        expected = np.where(ended, logs, mean + sigma * excess)
        variances = np.where(ended, 0.0, sigma**2 * (1.0 + score * excess - excess**2))
        mean = expected.mean()
        sigma = max(math.sqrt(expected.var() + variances.mean()), _LEAST_SIGMA)
    failures = int(ended.sum())
    freedom = max(failures - 1, 1)
    return FleetLife(math.exp(mean), float(sigma * math.sqrt((failures + 1) / freedom)), freedom)
