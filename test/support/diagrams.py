"""Block diagrams for tests, and their risks by brute force."""

import itertools
import math

import numpy as np

from phm_bt.reliability.blocks import KOfN, Network, Parallel, Series, part_names
from phm_bt.reliability.laws import Exponential
from phm_bt.reliability.system import System


def bridge(a, b, c, d, e):
    ends = [("in", a), ("in", c), (a, b), (c, d), (b, "out"), (d, "out")]
    return Network((*ends, (a, e), (c, e), (e, b), (e, d)))


def new_risk(system, hours, failed=()):
    count = len(system.names)
    return system.risk(np.zeros(count), np.full(count, hours), [n in failed for n in system.names])


def with_rates(block, *rates):
    names = sorted(part_names(block))
    rates = rates * len(names) if len(rates) == 1 else rates
    return System({n: Exponential(rate) for n, rate in zip(names, rates, strict=True)}, block)


def works(block, up):
    if isinstance(block, str):
        return block in up
    if isinstance(block, Network):
        reached = {"in"}
        for _ in block.edges:
            reached |= {b for a, b in block.edges if a in reached and (b == "out" or works(b, up))}
        return "out" in reached
    count = sum(works(child, up) for child in block.children)
    if isinstance(block, KOfN):
        return count >= block.k
    return count == len(block.children) if isinstance(block, Series) else count > 0


def failing_sets(block, names):
    groups = (g for size in range(len(names) + 1) for g in itertools.combinations(names, size))
    return [frozenset(group) for group in groups if not works(block, set(names) - set(group))]


def enumerated_risk(failing, risks):
    return sum(math.prod(q if n in down else 1 - q for n, q in risks.items()) for down in failing)


def random_block(rng, names, depth=2):
    """Names are drawn with replacement, so parts are often shared."""
    if depth == 0 or (depth == 1 and rng.random() < 0.3):
        return rng.choice(names)
    children = tuple(random_block(rng, names, depth - 1) for _ in range(rng.randint(2, 4)))
    kind = rng.randrange(4)
    if kind == 3:
        return random_network(rng, list(dict.fromkeys(children)), loops=True)
    if kind == 2:
        return KOfN(rng.randint(1, len(children)), children)
    return (Series, Parallel)[kind](children)


def random_network(rng, nodes, loops=False):
    edges = []
    for index, node in enumerate(nodes):
        edges.append((rng.choice(["in", *nodes[:index]][-3:]), node))
        edges.append((node, rng.choice([*nodes[index + 1 :], "out"][:3])))
        if loops and index:
            edges.append((node, rng.choice(nodes[:index])))
    return Network(tuple(dict.fromkeys(edges)))
