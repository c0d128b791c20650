"""Standby and shared-load blocks, in which one unit's failure changes how the others age."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol

import numpy as np

from phm_bt.reliability import convolution, markov
from phm_bt.reliability.blocks import Block, Series, SharedLoad, Standby, members, part_names
from phm_bt.reliability.laws import LifeLaw
from phm_bt.reliability.numerics import Flags, Floats
from phm_bt.reliability.spec import SpecError

_CASES_AT_ONCE = 16  # bounds the memory that a convolution takes
_MOST_AGEING_UNITS = 8


class Subsystem(Protocol):
    """What a block needs of each of its units. `System` is one, and hands itself in."""

    names: tuple[str, ...]

    def risk(self, age_h: Floats, added_h: Floats, failed: Flags) -> Any: ...

    def is_down(self, failed: Flags) -> bool: ...

    def wear_factors(self, failed: Flags) -> Floats: ...

    def hazard_per_hour(self, age_h: Floats, rates: Floats, failed: Flags) -> float: ...


class DynamicBlock:
    """Evaluates a standby or shared-load block.

    Each unit is a system of its own. Arrays here hold this block's parts only: `rows`.
    """

    def __init__(
        self,
        block: Standby | SharedLoad,
        laws: Mapping[str, LifeLaw],
        index_of: Mapping[str, int],
        system: Callable[[Mapping[str, LifeLaw], Block], Subsystem],
    ) -> None:
        self.block = block
        self._needed = block.active if isinstance(block, Standby) else block.k
        self._units = [system({n: laws[n] for n in part_names(u)}, u) for u in block.units]
        names = [name for unit in self._units for name in unit.names]
        self.rows = np.array([index_of[name] for name in names])
        ends = np.cumsum([len(unit.names) for unit in self._units])
        self._spans = [slice(e - len(u.names), e) for u, e in zip(self._units, ends, strict=True)]
        self._rates: Floats | None = None
        self._alike = False
        try:
            if all(_constant_rate(unit, laws) for unit in block.units):
                self._prepare_chain(np.array([[laws[name].hazard_per_hour(0.0)] for name in names]))
            elif len(block.units) > self._needed:
                _check_integrable(block, self._needed)
        except SpecError as error:
            kind = "standby" if isinstance(block, Standby) else "shared-load"
            raise SpecError(f"the {kind} block of '{names[0]}': {error.cause}") from None

    def _prepare_chain(self, rates: Floats) -> None:
        self._rates, everyone = rates, tuple(range(len(self._units)))
        try:
            markov.generators(self.block, everyone, False)
        except SpecError:
            self._alike = len({float(rates[span].sum()) for span in self._spans}) == 1
            markov.generators(self.block, everyone, self._alike)

    def _working(self, failed: Flags) -> tuple[int, ...]:
        units = enumerate(zip(self._units, self._spans, strict=True))
        return tuple(index for index, (unit, span) in units if not unit.is_down(failed[span]))

    def _running(self, working: tuple[int, ...]) -> tuple[tuple[int, ...], float]:
        """The units that age now, and how fast."""
        if isinstance(self.block, Standby):
            return working[: self._needed], 1.0
        return working, self.block.ageing(max(len(working), self._needed))

    def wear_factors(self, failed: Flags) -> Floats:
        factors = np.zeros(len(failed))
        running, pace = self._running(self._working(failed))
        for index in running:
            span = self._spans[index]
            factors[span] = pace * self._units[index].wear_factors(failed[span])
        return factors

    def hazard_per_hour(self, age: Floats, rates: Floats, failed: Flags) -> float:
        working = self._working(failed)
        fatal = 1.0
        if len(working) > self._needed:
            fatal = 1.0 - self.block.switch_reliability if isinstance(self.block, Standby) else 0.0
        running, pace = self._running(working)
        units = [(self._units[index], self._spans[index]) for index in running if fatal]
        return fatal * pace * sum(u.hazard_per_hour(age[s], rates[s], failed[s]) for u, s in units)

    def risk(self, age: Floats, added: Floats, failed: Flags) -> Floats:
        """The block's risk for each case.

        `added` is [parts, cases]. Each part's stress is taken as steady through a case.
        """
        working = self._working(failed)
        if len(working) < self._needed:
            return np.ones(added.shape[1])
        if self._rates is not None and len(working) > self._needed:
            hazards = [(self._rates * added)[self._spans[index]].sum(axis=0) for index in working]
            return markov.chain_risk(self.block, working, np.array(hazards), self._alike)
        batches = range(0, added.shape[1], _CASES_AT_ONCE)
        cases = [added[:, first : first + _CASES_AT_ONCE] for first in batches]
        return np.concatenate([self._integrate(working, age, case, failed) for case in cases])

    def _integrate(
        self, working: tuple[int, ...], age: Floats, added: Floats, failed: Flags
    ) -> Floats:
        def risk_by(index: int, shares: Floats) -> Floats:
            span = self._spans[index]
            scaled = (added[span, None, :] * shares[:, None]).reshape(len(age[span]), -1)
            risks: Floats = self._units[index].risk(age[span], scaled, failed[span])
            return risks.reshape(len(shares), -1)

        units = [partial(risk_by, index) for index in working]
        if len(working) == self._needed:
            pace = np.array([self._running(working)[1]])
            return np.asarray(-np.expm1(sum(np.log1p(-unit(pace)[0]) for unit in units)))
        if isinstance(self.block, SharedLoad):
            paces = self.block.ageing(len(units)), self.block.ageing(self._needed)
            return convolution.shared_load_risk(units, *paces)
        if self._needed == 1:
            return convolution.standby_risk(units, self.block.switch_reliability)
        return convolution.one_spare_risk(units[:-1], units[-1], self.block.switch_reliability)

    def slopes(self, age: Floats, added: Floats, failed: Flags) -> Floats:
        """d risk / d added, by central differences."""
        result = np.empty(added.shape)
        for row, own in enumerate(added):
            step = np.where(own > 0.0, 1e-4 * own, 1e-6)
            moved = np.tile(added, 2)
            moved[row] = np.append(own + step, np.maximum(own - step, 0.0))
            high, low = self.risk(age, moved, failed).reshape(2, -1)
            result[row] = np.maximum(high - low, 0.0) / (step + np.minimum(own, step))
        return result


def _check_integrable(block: Standby | SharedLoad, needed: int) -> None:
    in_turn = isinstance(block, Standby) and needed == 1
    if len(block.units) > _MOST_AGEING_UNITS or not (in_turn or len(block.units) == needed + 1):
        raise SpecError(
            f"units that age are solved in blocks of up to {_MOST_AGEING_UNITS}, with one running "
            "at a time or only one to spare; give these exponential lives, or use k_of_n"
        )
    inside = list(block.units)
    for member in inside:
        if isinstance(member, Standby | SharedLoad):
            raise SpecError("a unit cannot hold another standby or shared-load block")
        inside += members(member)


def _constant_rate(block: Block, laws: Mapping[str, LifeLaw]) -> bool:
    if isinstance(block, str):
        return laws[block].has_constant_rate
    return isinstance(block, Series) and all(_constant_rate(c, laws) for c in block.children)
