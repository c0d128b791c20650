"""Standby and shared-load blocks of constant-rate units, as Markov chains."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from phm_bt.reliability.blocks import SharedLoad, Standby
from phm_bt.reliability.numerics import Floats
from phm_bt.reliability.spec import SpecError

MAX_STATES = 130
_MAX_HAZARD = 1e8  # a unit this short-lived is as good as gone, and squaring stays accurate

_State = tuple[int, ...]  # the units not yet failed; () once the block has


def _moves(block: Standby | SharedLoad, state: _State) -> Iterator[tuple[int, _State, float]]:
    """Each unit that can fail next, the state that follows, and a multiplier of its rate."""
    for unit in state[: block.active] if isinstance(block, Standby) else state:
        rest = tuple(other for other in state if other != unit)
        if isinstance(block, SharedLoad):
            yield unit, rest if len(rest) >= block.k else (), block.ageing(len(state))
        else:
            switched = block.switch_reliability if len(rest) >= block.active else 0.0
            yield unit, (), 1.0 - switched
            if switched:
                yield unit, rest, switched


@lru_cache(maxsize=256)
def generators(block: Standby | SharedLoad, working: _State, alike: bool) -> Floats:
    """The generator for a rate of 1 in each working unit: [units, states, states].

    State 0 is failure, and state 1 the start. If the units are `alike`, only their number counts.
    """
    states, entries = [(), working], []
    for source, state in enumerate(states):
        for unit, following, weight in _moves(block, state):
            if alike and following:
                following = state[1:]
            if following not in states:
                states.append(following)
            entries.append((working.index(unit), source, states.index(following), weight))
        if len(states) > MAX_STATES:
            raise SpecError(
                f"its {len(working)} units can fail in too many orders to solve exactly"
            )
    result = np.zeros((len(working), len(states), len(states)))
    for unit, source, target, weight in entries:
        result[unit, source, target] += weight
        result[unit, source, source] -= weight
    return result


def chain_risk(
    block: Standby | SharedLoad, working: _State, hazards: Floats, alike: bool
) -> Floats:
    """A block's risk, from the hazards [working units, cases] that its units would add running.

    The matrix exponential is shifted so that no term is negative: a tiny risk keeps its digits, and
    equal rates, where the textbook formulas give 0/0, are nothing special.
    """
    hazards = np.fmin(hazards, _MAX_HAZARD)
    if alike:
        hazards[:] = hazards.max(axis=0)  # exact under equal stress, and otherwise on the safe side
    matrix = np.tensordot(hazards.T, generators(block, working, alike), axes=1)
    identity = np.eye(matrix.shape[1])
    fastest = -matrix.min(axis=(1, 2), keepdims=True)
    squarings = np.ceil(np.log2(np.maximum(fastest, 0.25) * 4.0))
    step = (matrix + fastest * identity) / 2.0**squarings
    total = identity
    for order in range(min(len(working), 30) + 11, 0, -1):
        total = identity + step @ total / order
    total = total * np.exp(-fastest / 2.0**squarings)
    for done in range(int(squarings.max())):
        again = squarings[:, 0, 0] > done
        total[again] = total[again] @ total[again]
    return np.asarray(total[:, 1, 0] / total[:, 1].sum(axis=1))
