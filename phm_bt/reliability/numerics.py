"""Array types, and the two figures that follow from a cumulative hazard: a life and a mean life."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

TINY = 1e-300

_DECADES = np.log(10.0) * np.array([-200, -100, -50, -30, -20, *range(-12, 19), 22, 30, 50, 100])
_SECTIONS = np.linspace(0.0, 1.0, 25)
_MOST_ROUNDS = 9


def time_to_reach(hazard: Callable[[Floats], Floats], targets: Floats, rounds: int = 3) -> Floats:
    """When rising cumulative hazards reach each target, as [rows, targets]; inf for never.

    `hazard` maps times [1 or rows, points] to [rows, points]. A round cuts the bracket 24-fold,
    and the last one is interpolated in log-log space, where hazards are nearly straight. SciPy 1.11
    brackets only one root at a time, which is too slow for every part at every level.
    """
    values = hazard(np.exp(_DECADES)[None, :])
    rows = len(values)
    wanted = targets[:, None]
    below = (values[:, None, :] < wanted).sum(axis=2)
    index = np.minimum(np.maximum(below, 1), len(_DECADES) - 1)
    start = _DECADES[index - 1]
    width = _DECADES[index] - start
    steps = len(_SECTIONS) - 1
    for done in range(1, _MOST_ROUNDS + 1):
        logs = start[:, :, None] + width[:, :, None] * _SECTIONS
        values = hazard(np.exp(logs).reshape(rows, -1)).reshape(logs.shape)
        index = (values[:, :, 1:-1] < wanted).sum(axis=2)
        width = width / steps
        start = start + index * width
        if done >= rounds:
            at = index + np.arange(0, values.size, steps + 1).reshape(index.shape)
            low, high = np.log(np.clip(values.ravel()[np.array([at, at + 1])], TINY, 1.0 / TINY))
            # A steep bracket, as just past a failure-free period, is not yet straight.
            if not np.any(high - low > 0.003):
                break
    part = (np.log(np.maximum(targets, TINY)) - low) / np.maximum(high - low, 1e-200)
    times = np.exp(start + width * np.clip(part, 0.0, 1.0))
    times[below == 0] = 0.0
    times[below == len(_DECADES)] = np.inf
    return np.asarray(times)


def mean_life(hazard: Callable[[Floats], Floats], tolerance: float = 1e-11) -> float:
    """The integral of exp(-hazard(t)) over all time. `hazard` is as for `time_to_reach`."""
    from scipy import integrate

    marks = time_to_reach(hazard, np.array([1e-12, 1e-6, 1e-3, 0.1, 1.0, 4.0, 12.0, 33.0]))[0]
    if not 0.0 < marks[-1] < np.inf:
        return float(marks[-1])
    # In log time, and cut where the hazard passes each mark, so that no sudden drop is missed.
    first, *cuts = np.unique(np.log(np.maximum(marks, 1e-14 * marks[marks > 0.0][0])))
    area, *_ = integrate.quad(
        lambda log_h: np.exp(log_h - hazard(np.exp([[log_h]]))[0, 0]),
        first,
        np.log(marks[-1]) + 0.7,
        points=cuts or None,
        epsabs=0.0,
        epsrel=tolerance,
        limit=200,
        full_output=True,  # or it warns of a hazard that is coarser than the tolerance
    )
    return float(np.exp(first) + area)
