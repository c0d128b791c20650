"""Which parts to replace, when, and which of them share a visit."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from phm_bt.errors import InputError
from phm_bt.health.forecast.remaining_life import INTERVAL_LEVELS, part_hazards_per_hour
from phm_bt.health.wear.snapshot import HealthSnapshot
from phm_bt.maintenance import inspections
from phm_bt.maintenance.intervals import Intervals
from phm_bt.maintenance.policy import Policy, policy
from phm_bt.maintenance.redundancy import Redundancy
from phm_bt.maintenance.renewal import HAZARDS, LifeCells, best_stop, from_zero
from phm_bt.maintenance.reports import DEFAULT_PRICES, Basis, DueQuery, DueReport, PartDue
from phm_bt.maintenance.retirement import MOST_CYCLES, NewPart, last_stop
from phm_bt.reliability.numerics import Floats, Indices

_MEDIAN = np.array([math.log(2.0)])


def what_is_due(
    state: HealthSnapshot,
    query: DueQuery | None = None,
    days_in_service: Mapping[str, float] | None = None,
) -> DueReport:
    """A part is due by its age, its signal or its service interval, not by the present work."""
    query = query or DueQuery()
    if not 0.0 <= query.ahead_h < math.inf:
        raise InputError(f"ahead_h must be 0 or more, not {query.ahead_h}")
    if query.retire_in_days is not None and not query.retire_in_days > 0.0:
        raise InputError(f"retire_in_days must be above 0, not {query.retire_in_days}")
    prices = query.prices or DEFAULT_PRICES
    rates = state.rates(state.working_values("typical"))
    running = rates * state.system.wear_factors(state.failed)
    own = policy(state.model, prices)
    intervals = Intervals(state, rates, days_in_service or {})
    margins = _Margins(state, own, rates, query.retire_in_days or math.inf, intervals)
    due_in_h, paces = _over(margins.due_h, running), [running]
    due_in_days = np.full(len(rates), math.nan)
    if state.wear_per_day is not None:
        due_in_days = _over(margins.due_h, state.wear_per_day)
        paces.append(state.wear_per_day)
    has_date = (margins.by_interval | ~np.isnan(due_in_days)) & (intervals.due_in_days < math.inf)
    due_in_days[has_date] = np.fmin(due_in_days, intervals.due_in_days)[has_date]
    visits = _visits(margins, paces, query.ahead_h)
    is_soon = bool(due_in_h.min() <= query.ahead_h)
    names = state.system.names
    hazards = part_hazards_per_hour(state, rates)
    lives_h = state.system.part_remaining_h(state.age_h, rates, state.failed, INTERVAL_LEVELS)
    # Going on risks a breakdown, and a part that fails loses nothing more than its service.
    with np.errstate(invalid="ignore"):
        costs_per_h = np.maximum(own.extra_h, 0.0) * margins.stopping_shares * hazards
    costs_per_h = np.where(state.failed, math.inf, np.nan_to_num(costs_per_h, posinf=math.inf))
    parts = map(
        PartDue,
        names,
        _bases(state, own, margins),
        due_in_h.tolist(),
        due_in_days.tolist(),
        visits,
        state.age_h.tolist(),
        margins.due_age_h.tolist(),
        *lives_h.tolist(),
        hazards.tolist(),
        own.service_h.tolist(),
        costs_per_h.tolist(),
        (margins.new_cost_per_h * rates).tolist(),
    )
    return DueReport(
        time_s=state.time_s,
        prices=prices,
        parts=tuple(parts),
        now=tuple(n for n, visit in zip(names, visits, strict=True) if is_soon and visit == 1),
        inspections=(
            *inspections.signals(state),
            *inspections.offsets(state),
            *inspections.unwatched(state, rates, prices),
        ),
    )


class _Margins:
    """The effective hours until each part is due, and until it is nearly due."""

    def __init__(
        self,
        state: HealthSnapshot,
        own: Policy,
        rates: Floats,
        retire_in_days: float,
        intervals: Intervals,
    ) -> None:
        self._state, self._own = state, own
        self.due_h: Floats = np.maximum(own.due_age_h - state.age_h, 0.0)
        self.nearly_h: Floats = np.maximum(own.nearly_age_h - state.age_h, 0.0)
        self.new_cost_per_h: Floats = own.cost_per_h.copy()
        self.stopping_shares: Floats = np.ones(len(rates))
        redundant = state.model.system.redundant
        # Past its due age a hazard may have fallen again, as a lognormal one does.
        has_signal = np.zeros(len(rates), bool)
        has_signal[state.model.part_indices(state.signal_laws)] = True
        unusual = has_signal | (self.due_h == 0.0)
        left_h = _until_retirement_h(state, retire_in_days)
        #: The parts that go by the robot's retirement, and not by the long run.
        self.is_ending = (left_h < MOST_CYCLES * own.due_age_h) & (own.due_age_h < math.inf)
        self.is_ending &= ~redundant & ~state.failed
        self._at_the_margin(np.flatnonzero(unusual & ~redundant & ~self.is_ending))
        self._before_retirement(np.flatnonzero(self.is_ending), left_h)
        if redundant.any():
            self._with_partners(rates)
        # A date after the likely failure would tell the crew that there is time.
        median_h = state.system.part_hours_until(state.age_h, _MEDIAN)[:, 0]
        has_date = self.due_h < math.inf
        has_date |= has_signal & (own.due_age_h < math.inf) & ~redundant & ~self.is_ending
        self.due_h = np.where(has_date, np.fmin(self.due_h, median_h), math.inf)
        self.by_interval = intervals.due_h < self.due_h
        self.due_h = np.minimum(self.due_h, intervals.due_h)
        self.nearly_h = np.minimum(np.minimum(self.nearly_h, intervals.nearly_h), self.due_h)
        self.due_h[state.failed] = self.nearly_h[state.failed] = 0.0
        is_past = (self.due_h == 0.0) & (own.due_age_h < state.age_h)
        self.due_age_h: Floats = np.where(is_past, own.due_age_h, state.age_h + self.due_h)

    def _at_the_margin(self, rows: Indices) -> None:
        if len(rows):
            own, cells = self._own, _cells(self._state, rows)
            stop = best_stop(cells, own.cost_per_h[rows], own.service_h[rows], own.extra_h[rows])
            self.due_h[rows], self.nearly_h[rows] = stop

    def _before_retirement(self, rows: Indices, left_h: Floats) -> None:
        if not len(rows):
            return
        state, own, cells = self._state, self._own, _cells(self._state, rows)
        for place, row in enumerate(rows.tolist()):
            name = state.system.names[row]
            law, share = state.model.parts[name].law, _no_sign_share(state, name)
            stop = last_stop(
                LifeCells(cells.edges_h[place], cells.ending[0], cells.stopping[place]),
                NewPart(law, own.service_h[row], own.extra_h[row], share),
                left_h[row],
            )
            self.due_h[row], self.nearly_h[row], self.new_cost_per_h[row] = stop

    def _with_partners(self, rates: Floats) -> None:
        state, own = self._state, self._own
        redundant, blocks = state.model.system.redundant, Redundancy(state, rates)
        self.due_h[redundant] = self.nearly_h[redundant] = math.inf
        self.new_cost_per_h[redundant] = own.spare_cost_per_h[redundant]
        self.stopping_shares[redundant] = blocks.stopping_shares()[redundant]
        at_risk = (self.stopping_shares > 0.0) | state.unwatched.any()
        for row in np.flatnonzero(redundant & at_risk & ~own.constant_rate).tolist():
            self.due_h[row], self.nearly_h[row], self.new_cost_per_h[row] = blocks.margin(row, own)


def _until_retirement_h(state: HealthSnapshot, retire_in_days: float) -> Floats:
    """Each part's wear until then, at its recent duty. A part with none goes by the long run."""
    if state.wear_per_day is None or retire_in_days == math.inf:
        return np.full(len(state.age_h), math.inf)
    return np.where(state.wear_per_day > 0.0, state.wear_per_day * retire_in_days, math.inf)


def _cells(state: HealthSnapshot, rows: Indices) -> LifeCells:
    """A failure that a quiet signal is yet to announce will cost a service, not a breakdown.

    So such a part keeps the share of its age's hazard that it has now. Were all of its later
    failures counted, it would always look nearly due, and be replaced at any other part's visit.
    """
    edges_h = from_zero(state.system.part_hours_until(state.age_h, HAZARDS[1:])[rows])
    cells = LifeCells.in_series(edges_h, HAZARDS)
    stopping = np.repeat(cells.stopping, len(rows), axis=0)
    for place, row in enumerate(rows.tolist()):
        name = state.system.names[row]
        if name in state.signals and state.conditioned[name].status == "quiet":
            law = state.model.parts[name].law
            with np.errstate(all="ignore"):
                by_age = np.diff(law.added_hazard(state.age_h[row], edges_h[place]))
                share = max(stopping[place, 0] / by_age[0], _no_sign_share(state, name))
                stopping[place] = np.fmin(stopping[place], share * by_age)
    return cells._replace(stopping=stopping)


def _no_sign_share(state: HealthSnapshot, name: str) -> float:
    """It is 1 for a part whose signal is not heard."""
    condition = state.model.parts[name].condition
    is_heard = name in state.signals and state.conditioned[name].status != "silent"
    return condition.curve.no_sign_share if condition and condition.curve and is_heard else 1.0


def _over(effective_h: Floats, pace: Floats) -> Floats:
    """How long these effective hours take. What is due now stays so, even if it does not age."""
    with np.errstate(all="ignore"):
        return np.where(effective_h == 0.0, 0.0, effective_h / pace)


def _visits(margins: _Margins, paces: list[Floats], ahead_h: float) -> list[int]:
    """Each part's visit. One is made when a part is due, and takes all that are nearly due then.

    `paces` are the parts' wear in a running hour and, if known, in a day. Visits go by date, and
    parts that have none follow by running hours.
    """
    visits, number = np.zeros(len(margins.due_h), int), 0
    due_in_h = _over(margins.due_h, paces[0])
    if due_in_h.min() <= ahead_h:
        visits[_over(margins.nearly_h, paces[0]) <= ahead_h] = number = 1
    for pace in reversed(paces):
        due_in, nearly_in = _over(margins.due_h, pace), _over(margins.nearly_h, pace)
        waiting = (visits == 0) & (due_in < math.inf) & (due_in_h < math.inf)
        while waiting.any():
            number += 1
            joining = waiting & (nearly_in <= due_in[waiting].min())
            visits[joining] = number
            waiting &= ~joining
    return list(visits.tolist())


def _bases(state: HealthSnapshot, own: Policy, margins: _Margins) -> list[Basis]:
    bases: list[Basis] = []
    for row, name in enumerate(state.system.names):
        if state.failed[row]:
            bases.append("failed")
        elif margins.by_interval[row]:
            bases.append("interval")
        elif margins.due_h[row] < math.inf:
            bases.append("signal" if name in state.signals else "age")
        elif margins.is_ending[row]:
            bases.append("retiring")
        elif own.constant_rate[row]:
            bases.append("constant_rate")
        else:
            bases.append("redundant" if state.model.system.redundant[row] else "run_to_failure")
    return bases
