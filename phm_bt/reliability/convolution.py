"""Standby and shared-load blocks of units that age, by integrating over when the first fails.

A unit is a function from shares of the mission [points] to its risk by then [points, cases].
The points crowd towards both ends, where early failures make the integrands singular.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from phm_bt.reliability.numerics import Floats, Indices

UnitRisk = Callable[[Floats], Floats]

_REACH = 3.4  # puts the outermost points 6e-11 from the ends
_PAIR_POINTS, _CHAIN_POINTS = 385, 129
_DIFFERENCE = (4 / 5, -1 / 5, 4 / 105, -1 / 280)  # central, of order 8
_STENCIL = 8
_GONE = 800.0  # the hazard of a unit that is sure to have failed: finite, so it can be subtracted


@cache
def _shares(points: int) -> Floats:
    """The points of integration, as shares of the mission.

    Symmetric, so that the reversed array is what is left of the mission.
    """
    return 1.0 / (1.0 + np.exp(-np.pi / 2 * np.sinh(np.linspace(-_REACH, _REACH, points))))


def _masses(risks: Floats) -> Floats:
    """The chance of failing at each point, from the risk by each point along axis 0."""
    edge = len(_DIFFERENCE)
    padded = np.concatenate([np.zeros_like(risks[: 2 * edge]), risks, risks[[-1] * 2 * edge]])
    size = len(risks) + 2 * edge
    masses = np.zeros_like(padded[:size])
    for gap, weight in enumerate(_DIFFERENCE, start=1):
        masses += weight * (padded[edge + gap :][:size] - padded[edge - gap :][:size])
    masses[edge] += masses[:edge].sum(axis=0)
    masses[-edge - 1] += masses[-edge:].sum(axis=0)
    return masses[edge:-edge]


@cache
def _interpolation(points: int) -> tuple[Indices, Floats]:
    """Lagrange stencils that read a table on the points at each product of two points."""
    product = np.outer(_shares(points), _shares(points))
    position = np.arcsinh(np.log(product / (1.0 - product)) * 2 / np.pi)
    position = np.clip((position / _REACH + 1.0) * (points - 1) / 2, 0, points - 1)
    first = np.clip(position.astype(np.intp) - _STENCIL // 2 + 1, 0, points - _STENCIL)
    weights = np.ones((_STENCIL, points, points))
    for own in range(_STENCIL):
        for other in set(range(_STENCIL)) - {own}:
            weights[own] *= (position - first - other) / (own - other)
    return first + np.arange(_STENCIL)[:, None, None], weights


def standby_risk(units: Sequence[UnitRisk], switch: float) -> Floats:
    """The risk of a standby block in which one unit runs at a time."""
    points = _PAIR_POINTS if len(units) == 2 else _CHAIN_POINTS
    shares = _shares(points)
    rest = units[-1](shares)  # the risk of the spares, if they have this share of the mission to do
    for unit in units[-2:0:-1]:
        indices, weights = _interpolation(points)
        risks = unit(np.outer(shares, shares).ravel()).reshape(points, points, -1)
        later = np.einsum("sij,sijc->ijc", weights, rest[indices])[::-1]
        rest = (_masses(risks) * (1.0 - switch + switch * later)).sum(axis=0)
    risk = (_masses(units[0](shares)) * (1.0 - switch + switch * rest[::-1])).sum(axis=0)
    return np.asarray(np.clip(risk, 0.0, 1.0))


def one_spare_risk(running: Sequence[UnitRisk], spare: UnitRisk, switch: float) -> Floats:
    """The risk of several running units, of which the first to fail is replaced."""
    shares = _shares(_PAIR_POINTS)
    before = [unit(shares) for unit in running]
    unreplaced = 1.0 - switch + switch * spare(shares)[::-1]
    return _second_failure(before, [risks[-1:] for risks in before], unreplaced)


def shared_load_risk(units: Sequence[UnitRisk], together: float, after: float) -> Floats:
    """The risk of a shared load.

    Units that age `together` times as fast, and `after` times once one of them has failed.
    """
    shares = _shares(_PAIR_POINTS)
    before = [unit(together * shares) for unit in units]
    by_end = [unit(together * shares + after * shares[::-1]) for unit in units]
    return _second_failure(before, by_end, 0.0)


def _second_failure(
    before: Sequence[Floats], by_end: Sequence[Floats], unreplaced: Floats | float
) -> Floats:
    """The risk of a second failure, summed over which unit fails first, and when.

    For each such moment, `before` is a unit's risk so far, and `by_end` its risk by the mission's
    end. `unreplaced` is the chance that the block fails even if all the others last.
    """
    lasted, lasts = (np.maximum(np.log1p(-np.array(risks)), -_GONE) for risks in (before, by_end))
    risk, alive = np.zeros(before[0].shape[1]), np.exp(lasted[:, -1].sum(axis=0))
    for first, risks in enumerate(before):
        so_far, to_end = (np.delete(logs, first, axis=0).sum(axis=0) for logs in (lasted, lasts))
        masses, others_last = _masses(risks), np.exp(to_end)
        fails = np.exp(so_far) * -np.expm1(to_end - so_far) + others_last * unreplaced
        risk += (masses * fails).sum(axis=0)
        alive += (masses * others_last * (1.0 - unreplaced)).sum(axis=0)
    # The smaller sum is the accurate one: over a vast mission, all fail before the first point.
    return np.asarray(np.clip(np.where(alive < 0.5, 1.0 - alive, risk), 0.0, 1.0))
