"""How one unit's readings stray from the mean curve: a sum of patterns, each with its variance."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from phm_bt.reliability.numerics import Floats

#: What each pattern stands for. The curve file gives each one's standard deviation.
PATTERNS = {
    "level": "The whole history lies higher or lower.",
    "start": "The level when new differs, and the level at failure does not.",
    "change": "The whole change is larger or smaller.",
    "bend": "The curve bends earlier or later.",
    "pace": "Wear runs ahead or behind at random.",
    "walk": "The signal takes random steps, which add up.",
    "wander": "The signal strays for a while, and comes back.",
    "noise": "Single readings scatter.",
}
#: The share of a life over which a wander is forgotten.
WANDER_SHARE = 0.05
_FACTORED = ("level", "start", "change", "bend", "wander", "walk", "pace")
_ROUNDS = 25
_JITTER = 1e-7  # keeps averages of millions of readings from making the covariance singular


def patterns(
    names: Sequence[str], used: Floats, progress: Floats, slope: Floats, counts: Floats
) -> list[Floats]:
    """Each pattern's covariance, as [histories, bins, bins].

    `used` is the share of life used up, `progress` the share of the change, and `slope` its slope.
    """

    def outer(column: Floats) -> Floats:
        return column[:, :, None] * column[:, None, :]

    def bridge() -> Floats:
        return 4.0 * (np.minimum(used[:, :, None], used[:, None, :]) - outer(used))

    makers: dict[str, Callable[[], Floats]] = {
        "level": lambda: outer(np.ones(used.shape)),
        "start": lambda: outer(1.0 - progress),
        "change": lambda: outer(progress),
        "bend": lambda: outer(4.0 * used * (1.0 - used) * slope),
        "pace": lambda: bridge() * outer(slope),
        "walk": bridge,
        "wander": lambda: np.exp(np.abs(used[:, :, None] - used[:, None, :]) / -WANDER_SHARE),
        "noise": lambda: np.eye(used.shape[1]) / counts[:, None, :],
    }
    return [makers[name]() for name in names]


def covariance(
    sds: Mapping[str, float], used: Floats, progress: Floats, slope: Floats, counts: Floats
) -> Floats:
    """The weighted sum of `patterns`, in far fewer operations. The shares must rise."""
    sd = dict.fromkeys(PATTERNS, 0.0) | dict(sds)
    # Below the diagonal, each pattern is a column times a row. The first four are symmetric.
    columns, rows = np.empty((2, 7, *used.shape))
    left = 4.0 - 4.0 * used
    fading = np.exp(used / WANDER_SHARE)
    rows[0] = 1.0
    rows[1] = 1.0 - progress
    rows[2] = progress
    rows[6] = used * slope
    rows[3] = left * rows[6]
    rows[4] = fading
    rows[5] = used
    columns[:4] = rows[:4]
    columns[4] = 1.0 / fading
    columns[5] = left
    columns[6] = left * slope
    variances = np.array([sd[name] ** 2 for name in _FACTORED])
    lower: Floats = (columns.transpose(1, 2, 0) * variances) @ rows.transpose(1, 0, 2)
    lower += np.diag(sd["noise"] ** 2 / counts + _JITTER)
    return lower


def log_density(lower: Floats, residuals: Floats) -> Floats:
    """Of each row of residuals, but for a constant. Only the covariances' lower half is read."""
    count, size = residuals.shape
    # NumPy has no triangular solver for stacks. As one more row, the factorisation does the solve.
    bordered = np.zeros((count, size + 1, size + 1))
    bordered[:, :size, :size] = lower
    bordered[:, size, :size] = residuals
    bordered[:, size, size] = 1e200
    factors = np.linalg.cholesky(bordered)
    spread = np.log(np.diagonal(factors, axis1=1, axis2=2)[:, :size]).sum(axis=1)
    return np.asarray(-0.5 * (factors[:, size, :size] ** 2).sum(axis=1) - spread)


def fit_variances(
    stack: Floats, residuals: Floats, real: Floats, least: float
) -> tuple[Floats, float]:
    """The most likely variance of each pattern in the stack, and the log likelihood there.

    `real` is 0 where a short history is padded. The update is multiplicative, so none goes below 0.
    """
    stack = stack * (real[:, :, None] * real[:, None, :])
    padding = np.eye(real.shape[1]) * (1.0 - real[:, None, :])
    flat = stack.reshape(len(stack), -1)
    residuals = residuals * real
    variances = np.full(len(stack), (residuals**2).sum() / real.sum() / len(stack) + least)
    for _ in range(_ROUNDS):
        inverse = np.linalg.inv(np.tensordot(variances, stack, 1) + padding)
        weighted = inverse @ residuals[:, :, None]
        seen = flat @ (weighted * weighted.transpose(0, 2, 1)).ravel()
        expected = np.maximum(flat @ inverse.ravel(), 1e-300)
        variances = np.maximum(variances * np.clip(seen / expected, 0.1, 10.0) ** 0.8, least)
    fitted = np.tensordot(variances, stack, 1) + padding
    return variances, float(log_density(fitted, residuals).sum())
