"""Minimal cut sets: the smallest groups of parts whose failure stops the system."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from phm_bt.reliability.bdd import TooTangled
from phm_bt.reliability.blocks import Block, KOfN, Network, Parallel, Series, SharedLoad, Standby
from phm_bt.reliability.modules import Modules
from phm_bt.reliability.spec import SpecError

MAX_CUT_SETS = 50_000


def minimal_cut_sets(names: Sequence[str], structure: Block) -> list[frozenset[str]]:
    modules = Modules(names, _static(structure))
    cuts = {index: [frozenset([name])] for index, name in enumerate(names)}
    try:
        for gate in modules.gates:
            if isinstance(gate.kind, str):
                groups = [gate.inputs] if gate.kind == "parallel" else [(n,) for n in gate.inputs]
            else:
                found = gate.kind.cut_sets(MAX_CUT_SETS)
                groups = [tuple(gate.inputs[index] for index in cut) for cut in found]
            if sum(math.prod(len(cuts[node]) for node in group) for group in groups) > MAX_CUT_SETS:
                raise TooTangled
            # Modules share no part, so their combinations are minimal as they stand.
            cuts[gate.output] = [
                frozenset(itertools.chain(*choice))
                for group in groups
                for choice in itertools.product(*(cuts[node] for node in group))
            ]
    except TooTangled:
        raise SpecError(f"there are too many cut sets to list (over {MAX_CUT_SETS:,})") from None
    return sorted(cuts[modules.root], key=lambda cut: (len(cut), sorted(cut)))


def _static(block: Block) -> Block:
    """The same diagram with order and timing left out, and every switch working."""
    if isinstance(block, str):
        return block
    if isinstance(block, Network):
        return Network(tuple((_static(start), _static(end)) for start, end in block.edges))
    if isinstance(block, Standby | SharedLoad):
        needed = block.active if isinstance(block, Standby) else block.k
        return KOfN(needed, tuple(map(_static, block.units)))
    children = tuple(map(_static, block.children))
    if isinstance(block, KOfN):
        return KOfN(block.k, children)
    return Series(children) if isinstance(block, Series) else Parallel(children)
