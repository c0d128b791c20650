"""When a part is due on a robot that will soon leave service.

The long-run rule would buy a part a week before the end. This one takes the moment that makes the
rest of the robot's service cheapest, which may be earlier, later or never.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from phm_bt.maintenance.renewal import NEARLY_DUE_SHARE, LifeCells
from phm_bt.reliability.laws import LifeLaw
from phm_bt.reliability.numerics import TINY, Floats

#: With more than this many times its due age still to run, a part goes by the long-run rule.
MOST_CYCLES = 6

# The moments that are weighed, as shares of what is left. They are finest near the present.
_SHARES = np.linspace(0.0, 1.0, 129) ** 2
_COPIES = np.arange(1.0, 2 * MOST_CYCLES + 1)[:, None]


class NewPart(NamedTuple):
    law: LifeLaw
    service_h: float
    extra_h: float  # what a breakdown costs beyond that
    unannounced_share: float  # of its failures


class LastStop(NamedTuple):
    """In effective hours."""

    due_in_h: float
    nearly_in_h: float
    new_cost_per_h: float


def last_stop(fitted: LifeCells, new: NewPart, left_h: float) -> LastStop:
    """`fitted` is one part's row of cells, and `left_h` its wear until the robot retires."""
    moments_h = left_h * _SHARES
    ending, stopping = (
        np.diff(np.interp(moments_h, fitted.edges_h, np.append(0.0, hazards.cumsum())))
        for hazards in (fitted.ending, fitted.stopping)
    )
    renewal_h = new.service_h + _cost_of_new_h(new, left_h - moments_h)
    alive = np.exp(-np.append(0.0, ending.cumsum()))
    failures_h = (alive[:-1] - alive[1:]) * (
        0.5 * (renewal_h[:-1] + renewal_h[1:]) + new.extra_h * stopping / np.maximum(ending, TINY)
    )
    # At the last moment the robot retires, and nothing is bought.
    costs_h = np.append(0.0, failures_h.cumsum()) + alive * np.append(renewal_h[:-1], 0.0)
    best = int(costs_h.argmin())
    new_cost_per_h = float((renewal_h[0] - renewal_h[1]) / moments_h[1])
    if costs_h[-1] <= costs_h[best]:
        return LastStop(math.inf, math.inf, new_cost_per_h)
    is_near = costs_h - costs_h[best] <= NEARLY_DUE_SHARE * new.service_h * alive
    return LastStop(float(moments_h[best]), float(moments_h[is_near.argmax()]), new_cost_per_h)


def _cost_of_new_h(new: NewPart, hours: Floats) -> Floats:
    """Of running for so long from a new part on, with the best number of evenly spaced services."""
    hazards = new.law.added_hazard(0.0, (hours / _COPIES).ravel()).reshape(len(_COPIES), -1)
    failure_h = new.service_h + new.extra_h * new.unannounced_share
    return np.asarray(((_COPIES - 1.0) * new.service_h + _COPIES * failure_h * hazards).min(axis=0))
