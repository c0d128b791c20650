"""When to replace a part: when going on costs more an hour than a new one does in the long run.

For a part that stops the robot, that is the age T which minimises
(service * R(T) + breakdown * (1 - R(T))) / (the integral of R from 0 to T).
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phm_bt.reliability.law_arrays import LawArrays
from phm_bt.reliability.laws import LifeLaw
from phm_bt.reliability.numerics import TINY, Floats

#: A part joins a visit if the life that it gives up is worth less than this share of its service.
NEARLY_DUE_SHARE = 0.05

#: A life is cut into cells at these added hazards. The last leaves one part in five billion.
HAZARDS = np.concatenate([[0.0], np.geomspace(1e-7, 22.0, 127)])
_FINE_HAZARDS = np.concatenate([[0.0], np.geomspace(1e-9, 22.0, 2047)])


class LifeCells(NamedTuple):
    """The rest of some parts' lives, one part a row."""

    edges_h: Floats  # effective hours from now: [parts, cells + 1]
    ending: Floats  # the hazard, in each cell, of a failure that is noticed
    stopping: Floats  # the hazard of a failure that stops the robot

    @classmethod
    def in_series(cls, edges_h: Floats, hazards: Floats) -> LifeCells:
        steps = np.diff(hazards)[None, :]
        return cls(edges_h, steps, steps)


class DueTimes(NamedTuple):
    """Effective hours from now, for each part."""

    due_in_h: Floats
    nearly_in_h: Floats


@dataclass(frozen=True)
class Renewal:
    """The best that can be done with a part that stops the robot, by its age alone."""

    due_age_h: float  # infinite where replacing it before it fails never pays
    nearly_age_h: float  # from this age it joins another part's visit
    cost_per_h: float  # in the long run, for each effective hour
    life_cost_per_h: float  # the share of that which goes on planned services


@functools.lru_cache(1024)
def renewal(law: LifeLaw, service_cost_h: float, breakdown_cost_h: float) -> Renewal:
    if law.has_constant_rate:
        return Renewal(math.inf, math.inf, breakdown_cost_h * float(law.hazard_per_hour(1.0)), 0.0)
    service_h, extra_h = np.array([service_cost_h]), np.array([breakdown_cost_h - service_cost_h])
    with np.errstate(all="ignore"):
        edges_h = LawArrays([law]).hours_until(np.zeros((1, 1)), _FINE_HAZARDS[1:])
    cells = LifeCells.in_series(from_zero(edges_h), _FINE_HAZARDS)
    cost_per_h = long_run_cost(cells, service_h, extra_h)
    due_h, nearly_h = (float(each[0]) for each in best_stop(cells, cost_per_h, service_h, extra_h))
    life_cost_per_h = 0.0
    if due_h < math.inf:
        survived = math.exp(-law.added_hazard(0.0, due_h))
        planned_h = service_cost_h * survived
        cycle_cost_h = planned_h + breakdown_cost_h * (1.0 - survived)
        life_cost_per_h = float(cost_per_h[0]) * planned_h / cycle_cost_h
    return Renewal(due_h, nearly_h, float(cost_per_h[0]), life_cost_per_h)


def from_zero(edges_h: Floats) -> Floats:
    """Puts the present before each row of edges, and keeps them finite and in order."""
    edges_h = np.maximum.accumulate(np.fmin(edges_h, 1e100), axis=1)
    return np.concatenate([np.zeros((len(edges_h), 1)), edges_h], axis=1)


def long_run_cost(cells: LifeCells, service_h: Floats, extra_h: Floats) -> Floats:
    """The least cost of an effective hour, for new parts. A breakdown costs `extra_h` more."""
    _, hours, stops = _expected(cells)
    cycle_costs_h = service_h[:, None] + extra_h[:, None] * stops.cumsum(axis=1)
    return np.asarray((cycle_costs_h / np.maximum(hours.cumsum(axis=1), 1e-200)).min(axis=1))


def best_stop(cells: LifeCells, cost_per_h: Floats, service_h: Floats, extra_h: Floats) -> DueTimes:
    """The moment up to which going on saves most, where a new part costs `cost_per_h`.

    The most is taken over the whole life, so a part is not replaced for its early failures.
    """
    alive, hours, stops = _expected(cells)
    savings_h = np.zeros(cells.edges_h.shape)
    savings_h[:, 1:] = (cost_per_h[:, None] * hours - extra_h[:, None] * stops).cumsum(axis=1)
    rows, last = np.arange(len(hours)), hours.shape[1]
    best = savings_h.argmax(axis=1)
    # The saving an hour passes through 0 between the middles of the cells beside that edge.
    beside = np.array([np.maximum(best - 1, 0), np.minimum(best, last - 1)])
    before, after = cost_per_h - extra_h * (stops / np.maximum(hours, TINY))[rows, beside]
    share = np.clip(before / np.maximum(before - after, TINY), 0.0, 1.0)
    width_h = np.diff(cells.edges_h, axis=1)[rows, beside].min(axis=0)
    due_h = np.where(best == 0, 0.0, cells.edges_h[rows, best] + (share - 0.5) * width_h)
    due_h[(best == last) | ((after > 0.0) & (best > 0)) | (extra_h <= 0.0)] = np.inf
    given_up_h = (savings_h[rows, best, None] - savings_h) / alive
    nearly = (given_up_h <= NEARLY_DUE_SHARE * service_h[:, None]).argmax(axis=1)
    nearly_h = np.where(due_h < np.inf, np.minimum(cells.edges_h[rows, nearly], due_h), np.inf)
    return DueTimes(due_h, nearly_h)


def _expected(cells: LifeCells) -> tuple[Floats, Floats, Floats]:
    """The chance of reaching each edge, and the hours and breakdowns to expect in each cell."""
    ending = np.maximum(cells.ending, 1e-200)
    alive = np.ones((len(ending), ending.shape[1] + 1))
    alive[:, 1:] = np.exp(-ending.cumsum(axis=1))
    mean_alive = alive[:, :-1] * -np.expm1(-ending) / ending
    return alive, mean_alive * np.diff(cells.edges_h, axis=1), mean_alive * cells.stopping
