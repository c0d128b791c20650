"""Finds the maximum of a likelihood, and the curvature there."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np
from scipy import optimize

from phm_bt.reliability.numerics import Floats

Cost = Callable[[Floats], float]  # minus the log-likelihood; inf where there is no such law


def extreme_value_fit(x: Floats, failures: Floats, units: Floats) -> tuple[float, float]:
    """The Gumbel location and scale of x, which for x = ln t is the Weibull fit.

    With the location eliminated, one monotonic equation is left, so no censoring can hide its root.
    """
    top, span = x.max(), x.max() - x.min()
    scaled = (x - top) / span
    mean_failure = failures @ scaled / failures.sum()

    def score(log_slope: float) -> float:
        weights = units * np.exp(np.exp(log_slope) * scaled)
        return float(weights @ scaled / weights.sum() - np.exp(-log_slope) - mean_failure)

    slope = np.exp(optimize.brentq(score, -1.0, 120.0, xtol=1e-14))
    excess = np.log(units @ np.exp(slope * scaled) / failures.sum())
    return float(top + span * excess / slope), float(span / slope)


def simplex(cost: Cost, start: Floats, limits: Floats, tolerance: float) -> Floats:
    start = np.clip(start, limits[:, 0], limits[:, 1])
    steps = np.minimum(0.5, np.ptp(limits, axis=1) / 4)
    steps = np.where(start + steps > limits[:, 1], -steps, steps)
    options = {
        "initial_simplex": np.vstack([start, start + np.diag(steps)]),
        "xatol": np.sqrt(tolerance),
        "fatol": tolerance,
        "maxfev": 500 * len(start),
    }
    found = optimize.minimize(cost, start, method="Nelder-Mead", bounds=limits, options=options)
    return np.asarray(found.x)


def derivatives(cost: Cost, at: Floats) -> tuple[Floats, Floats]:
    """The gradient and Hessian, by steps of about a hundredth of each standard error."""
    centre, size = cost(at), len(at)
    rise = max(1e-4, 1e-9 * abs(centre))
    steps = np.eye(size) * 1e-4
    for step in steps:
        for _ in range(3):
            bend = abs(cost(at + step) + cost(at - step) - 2 * centre)
            step *= np.clip(np.sqrt(rise / max(bend, 1e-300)), 1e-2, 0.05 / step.max())
    widths = steps.diagonal()
    gradient = np.array([cost(at + step) - cost(at - step) for step in steps]) / (2 * widths)
    hessian = np.diag([cost(at + step) + cost(at - step) - 2 * centre for step in steps])
    for i, j in itertools.combinations(range(size), 2):
        along, across = steps[i] + steps[j], steps[i] - steps[j]
        mixed = cost(at + along) + cost(at - along) - cost(at + across) - cost(at - across)
        hessian[i, j] = hessian[j, i] = mixed / 4
    return gradient, hessian / np.outer(widths, widths)


def covariance(hessian: Floats) -> Floats | None:
    """None where the likelihood has no clear peak."""
    if not (np.isfinite(hessian).all() and np.all(hessian.diagonal() > 1e-4)):
        return None
    scale = np.sqrt(np.outer(hessian.diagonal(), hessian.diagonal()))
    if np.linalg.eigvalsh(hessian / scale)[0] < 1e-7:
        return None
    return np.asarray(np.linalg.inv(hessian / scale) / scale)


def newton(cost: Cost, at: Floats, limits: Floats) -> Floats:
    """Sharpens a point near the peak."""
    for _ in range(6):
        gradient, hessian = derivatives(cost, at)
        if (inverse := covariance(hessian)) is None:
            break
        moved = np.clip(at - inverse @ gradient, limits[:, 0], limits[:, 1])
        gain = cost(at) - cost(moved)
        if gain > 0.0:
            at = moved
        if not gain > 1e-7:
            break
    return at
