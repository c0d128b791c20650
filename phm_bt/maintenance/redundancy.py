"""When a redundant part is due. Its failure only costs a breakdown if its partners have failed."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from phm_bt.health.wear.snapshot import HealthSnapshot
from phm_bt.maintenance.policy import Policy
from phm_bt.maintenance.renewal import HAZARDS, LifeCells, best_stop, from_zero, long_run_cost
from phm_bt.reliability.aged import AgedSystem
from phm_bt.reliability.numerics import TINY, Floats


class Margin(NamedTuple):
    """For one part, in effective hours."""

    due_in_h: float
    nearly_in_h: float
    new_cost_per_h: float


class Redundancy:
    """A part whose failure is reported is replaced then, so as a partner it counts as working."""

    def __init__(self, state: HealthSnapshot, rates: Floats) -> None:
        self._state, self._system = state, state.model.system
        self._unwatched = state.unwatched & ~state.failed
        self._rates = rates * self._unwatched
        self._own_rates = rates
        self._new_h = np.zeros(len(rates))
        self._latest: dict[int, tuple[bytes, Floats]] = {}  # by the id of the ages
        # A watched part's age does not change its role. This one gives it a hazard to divide by.
        self._middle_h = self._system.part_hours_until(self._new_h, np.array([0.5]))[:, 0]
        self._middle_h = np.nan_to_num(self._middle_h, posinf=1.0)

    def stopping_shares(self) -> Floats:
        """For each part, the chance that its failure would stop the robot now."""
        return self._shares(self._state.age_h, self._state.unseen_h, np.zeros(1))[:, 0]

    def margin(self, row: int, policy: Policy) -> Margin:
        state, own = self._state, slice(row, row + 1)
        service_h, extra_h = policy.service_h[own], policy.extra_h[own]
        new_edges_h, edges_h = (each[own] for each in self._edges_h)
        new_cells = self._cells(row, from_zero(new_edges_h), self._new_h, self._new_h)
        cost_per_h = long_run_cost(new_cells, service_h, extra_h)
        cells = self._cells(row, from_zero(edges_h), state.age_h, state.unseen_h)
        due_h, nearly_h = best_stop(cells, cost_per_h, service_h, extra_h)
        return Margin(float(due_h[0]), float(nearly_h[0]), float(cost_per_h[0]))

    @cached_property
    def _edges_h(self) -> tuple[Floats, Floats]:
        """Of every part's cells, for a new part and for the one that is fitted."""
        return (
            self._system.part_hours_until(self._new_h, HAZARDS[1:]),
            self._state.system.part_hours_until(self._state.age_h, HAZARDS[1:]),
        )

    def _cells(self, row: int, edges_h: Floats, age_h: Floats, unseen_h: Floats) -> LifeCells:
        middles_h = 0.5 * (edges_h[0, 1:] + edges_h[0, :-1])
        hours = middles_h / max(self._own_rates[row], 1e-9)
        # Like parts stand side by side, and one pass through the diagram serves them all.
        if self._latest.get(id(age_h), (None,))[0] != hours.tobytes():
            self._latest[id(age_h)] = hours.tobytes(), self._shares(age_h, unseen_h, hours)
        shares = self._latest[id(age_h)][1][row]
        own = np.diff(HAZARDS)[None, :]
        return LifeCells(edges_h, own * shares if self._unwatched[row] else own, own * shares)

    def _shares(self, age_h: Floats, unseen_h: Floats, hours: Floats) -> Floats:
        """The same, after each of these running hours: [parts, hours]."""
        age_h = np.where(self._unwatched, age_h, self._middle_h)
        working = np.zeros(len(age_h), np.bool_)
        aged = AgedSystem(self._system, age_h, working, unseen_h * self._unwatched)
        added_h = self._rates[:, None] * hours
        own = self._system.part_hazards_per_hour(np.maximum(age_h[:, None] + added_h, 1e-9))
        survived = np.exp(-aged.added_hazard(added_h))
        with np.errstate(all="ignore"):
            shares = aged.sensitivity(added_h) / np.maximum(own * survived, TINY)
        # Where the system is all but sure to have failed, the last part that works is the stop.
        return np.where(survived > 1e-9, np.clip(np.nan_to_num(shares), 0.0, 1.0), 1.0)
