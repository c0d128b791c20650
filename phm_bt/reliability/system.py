"""A block diagram of parts with life laws, compiled once for fast and exact evaluation."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phm_bt.reliability.blocks import Block, Parallel, Series
from phm_bt.reliability.cuts import minimal_cut_sets
from phm_bt.reliability.diagram_evaluator import CERTAIN, DiagramEvaluator, hazard_of
from phm_bt.reliability.dynamic import DynamicBlock
from phm_bt.reliability.law_arrays import LawArrays
from phm_bt.reliability.laws import LifeLaw
from phm_bt.reliability.modules import Modules
from phm_bt.reliability.numerics import TINY, Flags, Floats, mean_life, time_to_reach
from phm_bt.reliability.spec import SpecError

_ORDINARY_HAZARD = 10.0  # past this a part is all but sure to fail, or has failed


class Importance(NamedTuple):
    birnbaum: Floats  # the system's risk with the part failed, less that with the part perfect
    criticality: Floats  # the share of the system's risk that a perfect part would remove


class System:
    """A block diagram with its parts' life laws.

    Immutable, so any thread may use it. Arrays are in the order of `names`.

    `added_h` is [parts], or [parts, cases] for many cases at once. It and `rates` (effective hours
    an hour) say how each part would age if it ran at its normal load. Results are conditional on
    every part that is not `failed` working now.
    """

    def __init__(self, laws: Mapping[str, LifeLaw], structure: Block) -> None:
        self.names = tuple(laws)
        self.structure = structure
        modules = Modules(self.names, structure)
        self.laws = dict(laws)
        self._index_of = {name: index for index, name in enumerate(self.names)}
        self._variant: tuple[dict[str, LifeLaw], System] | None = None
        self._law_arrays = LawArrays(list(laws.values()))
        self._evaluator = DiagramEvaluator(modules)
        self._dynamic = [
            (node, DynamicBlock(block, laws, self._index_of, System))
            for block, node in modules.dynamic.items()
        ]

    def with_laws(self, laws: Mapping[str, LifeLaw]) -> System:
        """The same diagram with these parts' laws replaced. The last one made is kept."""
        if not laws:
            return self
        kept = self._variant
        if kept is not None and kept[0] == laws:
            return kept[1]
        variant = copy.copy(self)
        variant.laws, variant._variant = {**self.laws, **laws}, None
        variant._law_arrays = LawArrays(list(variant.laws.values()))
        variant._dynamic = [
            (node, DynamicBlock(old.block, variant.laws, self._index_of, System))
            if any(self.names[row] in laws for row in old.rows)
            else (node, old)
            for node, old in self._dynamic
        ]
        self._variant = dict(laws), variant
        return variant

    @cached_property
    def redundant(self) -> Flags:
        """The parts whose failure alone would not stop the system."""
        nodes = np.zeros((self._evaluator.size, 1))
        with np.errstate(all="ignore"):
            slopes = self._evaluator.birnbaum(nodes)[:, 0]
        fatal = slopes[: len(self.names)] > 0.5
        for node, block in self._dynamic:
            nothing = np.zeros((len(block.rows), 1))
            for row in block.rows if slopes[node] > 0.5 else ():
                fatal[row] = block.risk(nothing[:, 0], nothing, block.rows == row)[0] >= 1.0
        return ~fatal

    @cached_property
    def is_series(self) -> bool:
        """Whether the system's hazard is the plain sum of its parts'."""
        return not (self._dynamic or self.redundant.any())

    def with_spares(self, added_h: Floats, failed: Flags) -> Floats:
        """Turns hours that parts have aged into hours that they would have aged, had they run."""
        if not self._dynamic:
            return added_h
        factors = self.wear_factors(failed)
        hours = added_h / np.maximum(factors, 1.0)
        for _, block in self._dynamic:
            hours[block.rows[factors[block.rows] == 0.0]] = hours[block.rows].max()
        return hours

    def added_hazard(self, age: Floats, added: Floats, failed: Flags) -> Floats:
        """-ln(reliability) for each case. `added` is [parts, cases]."""
        with np.errstate(all="ignore"):
            return np.asarray(self._nodes(age, added, failed)[self._evaluator.root])

    def part_hazards_per_hour(self, age: Floats) -> Floats:
        """Each part's own hazard for an effective hour. `age` is [parts, cases]."""
        with np.errstate(all="ignore"):
            return self._law_arrays.hazard_per_hour(age)

    def part_hours_until(self, age: Floats, hazards: Floats) -> Floats:
        """The effective hours in which each part adds each of these hazards: [parts, hazards]."""
        with np.errstate(all="ignore"):
            return self._law_arrays.hours_until(age[:, None], hazards)

    def risk(self, age_h: ArrayLike, added_h: ArrayLike, failed: ArrayLike) -> Any:
        """The chance that the system fails: a float, or one for each case."""
        age, added, down, batched = _arrays(age_h, added_h, failed)
        if not added.size:
            return np.empty(0)
        with np.errstate(all="ignore"):
            risk = 0.0 - np.expm1(-self._nodes(age, added, down)[self._evaluator.root])
        return risk if batched else float(risk[0])

    def is_down(self, failed: ArrayLike) -> bool:
        down = np.asarray(failed, dtype=bool)
        nothing = np.zeros(len(down))
        return bool(down.any() and self.risk(nothing, nothing, down) >= 1.0)

    def wear_factors(self, failed: ArrayLike) -> Floats:
        """How fast each part ages in its present role.

        0 for a cold spare or a failed part, over 1 for a survivor that carries more, else 1.
        """
        down = np.asarray(failed, dtype=bool)
        factors = np.where(down, 0.0, 1.0)
        for _, block in self._dynamic:
            factors[block.rows] = block.wear_factors(down[block.rows])
        return factors

    def part_risks(self, age_h: ArrayLike, added_h: ArrayLike, failed: ArrayLike) -> Floats:
        """Each part's own risk in its present role, so a cold spare's is 0."""
        age, added, down, batched = _arrays(age_h, added_h, failed)
        with np.errstate(all="ignore"):
            running = added * self.wear_factors(down)[:, None]
            risks = -np.expm1(-self._part_hazards(age, running, down))
        return risks if batched else risks[:, 0]

    def shares(self, age_h: ArrayLike, added_h: ArrayLike, failed: ArrayLike) -> Floats:
        """Each part's share of the risk.

        Criticality, scaled to sum to 1. A failed part has a share only if it stops things.
        """
        age, added, down, batched = _arrays(age_h, added_h, failed)
        if not added.size:
            return added
        shares = self.risk_and_shares(age, added, down)[1]
        return shares if batched else shares[:, 0]

    def risk_and_shares(self, age: Floats, added: Floats, down: Flags) -> tuple[Floats, Floats]:
        """`risk` and `shares`, from one pass through the diagram. `added` is [parts, cases]."""
        with np.errstate(all="ignore"):
            if self.is_series:
                hazards = self._part_hazards(age, added, down)
                if hazards.max(initial=0.0) < _ORDINARY_HAZARD:
                    odds = np.expm1(hazards)  # in series, criticality goes with a part's odds
                    shares = odds / np.maximum(odds.sum(axis=0), TINY)
                    return 0.0 - np.expm1(-hazards.sum(axis=0)), shares
            nodes = self._nodes(age, added, down)
            hazard = nodes[self._evaluator.root]
            if self.is_down(down):
                weights = np.repeat(self._blame(down)[:, None], added.shape[1], axis=1)
            else:
                weights = self._critical(nodes, age, added, down)
                weights[down] = 0.0
                # When two parts are each sure to stop the system, neither is critical.
                sure = (weights.sum(axis=0) < TINY) & (hazard > 0.0)
                if sure.any():
                    weights[:, sure] = nodes[: len(age), sure] * ~down[:, None]
            total = weights.sum(axis=0)
            return 0.0 - np.expm1(-hazard), weights / np.where(total > 0.0, total, 1.0)

    def importance(self, age_h: ArrayLike, added_h: ArrayLike, failed: ArrayLike) -> Importance:
        """Each part's importance, for one case. A perfect part works and does not age."""
        age, added, down, _ = _arrays(age_h, added_h, failed)
        with np.errstate(all="ignore"):
            nodes = self._nodes(age, added, down)
            slopes, risks = self._evaluator.birnbaum(nodes)[:, 0], -np.expm1(-nodes[:, 0])
            removed = slopes * risks
            for node, block in self._dynamic:
                for row in block.rows:
                    own = block.rows == row
                    ages, hours, others = age[block.rows], added[block.rows], down[block.rows]
                    perfect = block.risk(ages, hours * ~own[:, None], others & ~own)[0]
                    slopes[row] = slopes[node] * (
                        block.risk(ages, hours, others | own)[0] - perfect
                    )
                    removed[row] = slopes[node] * (risks[node] - perfect)
        criticality = removed / max(risks[self._evaluator.root], TINY)
        return Importance(slopes[: len(age)], criticality[: len(age)])

    def sensitivity(self, age_h: ArrayLike, added_h: ArrayLike, failed: ArrayLike) -> Floats:
        """d risk / d added_h for each part."""
        age, added, down, batched = _arrays(age_h, added_h, failed)
        with np.errstate(all="ignore"):
            nodes = self._nodes(age, added, down)
            slopes = self._evaluator.birnbaum(nodes)
            weights = (slopes * np.exp(-nodes))[: len(age)]
            # A new part with early failures has an infinite hazard at age 0 itself.
            hazards = self._law_arrays.hazard_per_hour(np.maximum(age[:, None] + added, 1e-9))
            result = np.where(weights > 0.0, weights * hazards, 0.0)
            for node, block in self._dynamic:
                rows = block.rows
                result[rows] = slopes[node] * block.slopes(age[rows], added[rows], down[rows])
        return result if batched else result[:, 0]

    def hazard_per_hour(self, age_h: ArrayLike, rates: ArrayLike, failed: ArrayLike) -> float:
        """The system's hazard now. A redundant group adds nothing while it has a part to spare."""
        age, pace, down, _ = _arrays(age_h, rates, failed)
        with np.errstate(all="ignore"):
            own = np.where(pace == 0.0, 0.0, pace * self._law_arrays.hazard_per_hour(age[:, None]))
            if not (self._dynamic or down.any() or np.isnan(own).any()):
                return float(own[~self.redundant].sum())
            nodes = self._nodes(age, np.zeros(pace.shape), down)
            if nodes[self._evaluator.root, 0] >= CERTAIN:
                return np.inf
            hazards = np.zeros(nodes.shape)
            hazards[: len(age)] = own
            for node, block in self._dynamic:
                rows = block.rows
                hazards[node] = block.hazard_per_hour(age[rows], pace[rows, 0], down[rows])
            fatal = (self._evaluator.birnbaum(nodes) > 0.5) & (nodes < CERTAIN)
        return float(hazards[fatal].sum())

    def remaining_h(
        self, age_h: ArrayLike, rates: ArrayLike, failed: ArrayLike, levels: ArrayLike
    ) -> Floats:
        """Hours until reliability falls to each level: inf if never, 0 if the system is down."""
        with np.errstate(all="ignore"):
            hazards = -np.log(np.asarray(levels, dtype=float))
            return np.asarray(time_to_reach(self._curve(age_h, rates, failed), hazards)[0])

    def part_remaining_h(
        self, age_h: ArrayLike, rates: ArrayLike, failed: ArrayLike, levels: ArrayLike
    ) -> Floats:
        """`remaining_h` for each part in its present role, as [levels, parts]."""
        age, pace, down, _ = _arrays(age_h, rates, failed)
        with np.errstate(all="ignore"):
            hours = self._law_arrays.hours_until(
                age[:, None], -np.log(np.asarray(levels, dtype=float))
            )
            pace = pace * self.wear_factors(down)[:, None]
            hours = np.where(pace == 0.0, np.inf, hours / pace)
        hours[down] = 0.0
        return hours.T

    def mttf_h(self, age_h: ArrayLike, rates: ArrayLike, failed: ArrayLike) -> float:
        """The mean remaining life."""
        with np.errstate(all="ignore"):
            return mean_life(self._curve(age_h, rates, failed), 1e-8 if self._dynamic else 1e-11)

    def report_rate_per_hour(self, part_rates: ArrayLike) -> float:
        """The PHM report's rule: a parallel group of n has the rate sum / (1 + 1/2 + ... + 1/n)."""
        rates = dict(zip(self.names, np.asarray(part_rates, dtype=float).tolist(), strict=True))

        def collapse(block: Block) -> float:
            if isinstance(block, str):
                return float(rates[block])
            if not isinstance(block, Series | Parallel):
                raise SpecError("the PHM report's rule covers only series and parallel blocks")
            count = len(block.children) if isinstance(block, Parallel) else 1
            return sum(map(collapse, block.children)) / sum(1 / n for n in range(1, count + 1))

        return collapse(self.structure)

    def minimal_cut_sets(self) -> list[frozenset[str]]:
        """The least sets of parts that stop the system, smallest first. A switch is in none."""
        return minimal_cut_sets(self.names, self.structure)

    def _part_hazards(self, age: Floats, added: Floats, down: Flags) -> Floats:
        # fmin also turns NaN into failure: unknown health is not good health.
        hazards = np.fmin(self._law_arrays.added_hazard(age[:, None], added), CERTAIN)
        hazards[down] = CERTAIN
        return hazards

    def _nodes(self, age: Floats, added: Floats, down: Flags) -> Floats:
        nodes = np.empty((self._evaluator.size, added.shape[1]))
        nodes[: len(age)] = self._part_hazards(age, added, down)
        for node, block in self._dynamic:
            rows = block.rows
            nodes[node] = hazard_of(block.risk(age[rows], added[rows], down[rows]))
        self._evaluator.fill(nodes)
        return nodes

    def _curve(
        self, age_h: ArrayLike, rates: ArrayLike, failed: ArrayLike
    ) -> Callable[[Floats], Floats]:
        """The system's cumulative hazard as a function of hours from now [1, points]."""
        age, pace, down, _ = _arrays(age_h, rates, failed)
        root = self._evaluator.root
        return lambda hours: self._nodes(age, pace * hours, down)[root : root + 1]

    def _critical(self, nodes: Floats, age: Floats, added: Floats, down: Flags) -> Floats:
        weights: Floats = self._evaluator.birnbaum(nodes) * -np.expm1(-nodes)
        for node, block in self._dynamic:
            rows = block.rows
            pull = block.slopes(age[rows], added[rows], down[rows]) * added[rows]
            pull = np.where(pull.sum(axis=0) > 0.0, pull, added[rows] * ~down[rows, None])
            spent = block.risk(age[rows], 0.0 * added[rows, :1], down[rows])[0] >= 1.0
            weights[rows] = (not spent) * weights[node] * pull / np.maximum(pull.sum(axis=0), TINY)
        return weights[: len(age)]

    def _blame(self, down: Flags) -> Floats:
        """Criticality if each failure were a coin toss: 0 for a failure that stops nothing."""
        nodes = self._nodes(np.zeros(len(down)), np.zeros((len(down), 1)), down)
        nodes[nodes >= CERTAIN] = np.log(2.0)
        self._evaluator.fill(nodes)
        weights = (self._evaluator.birnbaum(nodes) * nodes)[:, 0]
        for node, block in self._dynamic:
            weights[block.rows] = weights[node] * down[block.rows] / max(down[block.rows].sum(), 1)
        return np.asarray(weights[: len(down)] if weights[: len(down)].any() else 1.0 * down)


def _arrays(
    age_h: ArrayLike, added_h: ArrayLike, failed: ArrayLike
) -> tuple[Floats, Floats, Flags, bool]:
    added = np.asarray(added_h, dtype=float)
    batched = added.ndim == 2
    age, down = np.asarray(age_h, dtype=float), np.asarray(failed, dtype=bool)
    return age, added if batched else added[:, None], down, batched
