"""Splits a block diagram into independent modules, so that only tangled ones cost much."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from phm_bt.errors import suggestion
from phm_bt.reliability import bdd
from phm_bt.reliability.blocks import (
    IN,
    OUT,
    Block,
    KOfN,
    Network,
    Parallel,
    Series,
    SharedLoad,
    Standby,
    members,
    part_names,
    walk,
)
from phm_bt.reliability.spec import SpecError

# (Depth-first node order, steps allowed): the first order suits meshes, the second long branches.
_ATTEMPTS = ((False, 10_000), (True, 10_000), (False, 120_000), (True, 60_000))
_MAX_K_OF_N_STATES = 300_000

Dynamic = Standby | SharedLoad


class LogicGate(NamedTuple):
    kind: Literal["series", "parallel"] | bdd.Diagram
    inputs: tuple[int, ...]
    output: int


@dataclass
class _Tree:
    block: Block
    children: list[_Tree]
    mentions: Counter[Block]  # of the leaves that are also named outside this tree
    node: int | None = None


class Modules:
    """A diagram split into independent gates.

    Numbers the parts first, then each dynamic block and gate. Each node feeds one gate.
    """

    def __init__(self, names: Sequence[str], structure: Block) -> None:
        self.gates: list[LogicGate] = []
        self.dynamic: dict[Dynamic, int] = {}
        self.size = len(names)
        self._parts = {name: index for index, name in enumerate(names)}
        self._total = Counter(_leaves(structure))
        self._diagrams: dict[tuple[int, int], bdd.Diagram] = {}
        self._check_leaves()
        self.root = self._module(self._tree(structure))

    def _check_leaves(self) -> None:
        named: list[str] = []
        for leaf in self._total:
            named += [n for unit in members(leaf) or (leaf,) for n in part_names(unit)]
            if isinstance(leaf, Dynamic):
                self.dynamic[leaf] = self.size
                self.size += 1
        for name, count in Counter(named).items():
            if name not in self._parts:
                raise SpecError(f"no part '{name}'{suggestion(name, self._parts)}")
            if count > 1:
                raise SpecError(
                    f"'{name}' is in a standby or shared-load unit, so it cannot be named again; "
                    "put a part that the units share in series with the block"
                )

    def _tree(self, block: Block) -> _Tree:
        if isinstance(block, str | Dynamic):
            return _Tree(block, [], Counter([block] if self._total[block] > 1 else []))
        children = [self._tree(member) for member in _flattened(block)]
        mentions: Counter[Block] = Counter()
        for child in children:
            mentions.update(child.mentions)
        shared = {leaf: count for leaf, count in mentions.items() if count < self._total[leaf]}
        return _Tree(block, children, Counter(shared))

    def _gate(self, kind: Literal["series", "parallel"] | bdd.Diagram, inputs: list[int]) -> int:
        if len(inputs) == 1 and isinstance(kind, str):
            return inputs[0]
        self.gates.append(LogicGate(kind, tuple(inputs), self.size))
        self.size += 1
        return self.size - 1

    def _module(self, tree: _Tree) -> int:
        if tree.node is None:
            tree.node = self._compile(tree)
        return tree.node

    def _compile(self, tree: _Tree) -> int:
        block = tree.block
        if isinstance(block, str):
            return self._parts[block]
        if isinstance(block, Dynamic):
            return self.dynamic[block]
        if isinstance(block, Series | Parallel):
            inputs = [
                self._tangle(_Tree(block, group, Counter()))
                if group[0].mentions
                else self._module(group[0])
                for group in _overlapping(tree.children)
            ]
            return self._gate("series" if isinstance(block, Series) else "parallel", inputs)
        if isinstance(block, Network) or any(child.mentions for child in tree.children):
            return self._tangle(tree)
        k, n = block.k, len(tree.children)
        inputs = [self._module(child) for child in tree.children]
        if k in (1, n):
            return self._gate("series" if k == n else "parallel", inputs)
        if k * (n - k + 1) > _MAX_K_OF_N_STATES:
            raise SpecError(f"a {k}-of-{n} block is too large to solve exactly")
        if (k, n) not in self._diagrams:
            self._diagrams[k, n] = bdd.k_of_n(k, n)
        return self._gate(self._diagrams[k, n], inputs)

    def _tangle(self, tree: _Tree) -> int:
        for deep, budget in _ATTEMPTS:
            builder = bdd.Builder(budget)
            try:
                return self._gate(*builder.finish(self._expand(tree, builder, deep)))
            except bdd.TooTangled:
                continue
        names = list(dict.fromkeys(n for child in tree.children for n in part_names(child.block)))
        raise SpecError(
            f"the {len(names)} parts around '{names[0]}' are too tangled to solve exactly; "
            "split the network, or share fewer parts between its branches"
        )

    def _function(self, tree: _Tree, builder: bdd.Builder, deep: bool) -> int:
        if tree.children and tree.mentions:
            return self._expand(tree, builder, deep)
        return builder.variable(self._module(tree))

    def _expand(self, tree: _Tree, builder: bdd.Builder, deep: bool) -> int:
        block = tree.block
        if isinstance(block, Network):
            trees = dict(zip(members(block), tree.children, strict=True))
            order = [node for node in walk(block.edges, IN, deep) if node in trees]
            own = {node: self._function(trees[node], builder, deep) for node in order}
            return _cut_off(block, own, builder)
        functions = [self._function(child, builder, deep) for child in tree.children]
        if isinstance(block, KOfN):
            return builder.at_least_failed(len(functions) - block.k + 1, functions)
        return (builder.any_failed if isinstance(block, Series) else builder.all_failed)(functions)


def _cut_off(network: Network, own: dict[Block, int], builder: bdd.Builder) -> int:
    """The function "no working path reaches out". Loops are swept until nothing changes."""
    feeds: dict[Block, list[Block]] = {}
    rank = {node: index for index, node in enumerate([IN, *own])}
    for start, end in sorted(network.edges, key=lambda edge: rank[edge[0]]):
        feeds.setdefault(end, []).append(start)
    dead: dict[Block, int] = {IN: bdd.UP, **dict.fromkeys(own, bdd.DOWN)}
    before: dict[Block, int] = {}
    order = [node for node in _feeders_first(feeds) if node in own]
    while before != dead:
        before = dict(dead)
        builder.spend(len(network.edges) // 4)
        for node in order:
            unfed = builder.all_failed(dead[source] for source in feeds[node])
            dead[node] = builder.any_failed((unfed, own[node]))
    return builder.all_failed(dead[source] for source in feeds[OUT])


def _feeders_first(feeds: dict[Block, list[Block]]) -> list[Block]:
    """Each node after all that feed it, loops apart, so that one sweep crosses the network."""
    order: list[Block] = []
    seen: set[Block] = {OUT}
    stack: list[tuple[Block, Iterator[Block]]] = [(OUT, iter(feeds[OUT]))]
    while stack:
        source = next((node for node in stack[-1][1] if node not in seen), None)
        if source is None:
            order.append(stack.pop()[0])
        else:
            seen.add(source)
            stack.append((source, iter(feeds.get(source, ()))))
    return order


def _leaves(block: Block) -> list[Block]:
    if isinstance(block, str | Dynamic):
        return [block]
    return [leaf for member in members(block) for leaf in _leaves(member)]


def _flattened(block: Block) -> list[Block]:
    flat: list[Block] = []
    for member in members(block):
        same = isinstance(block, Series | Parallel) and type(member) is type(block)
        flat += _flattened(member) if same else [member]
    return flat


def _overlapping(trees: list[_Tree]) -> list[list[_Tree]]:
    """Groups the trees that are linked through shared parts, neighbours together."""
    users: dict[Block, list[int]] = {}
    for index, tree in enumerate(trees):
        for leaf in tree.mentions:
            users.setdefault(leaf, []).append(index)
    groups, placed = [], set()
    for first in range(len(trees)):
        group, waiting = [], [first]
        while waiting:
            if (index := waiting.pop()) not in placed:
                placed.add(index)
                group.append(trees[index])
                for leaf in trees[index].mentions:
                    waiting += reversed(users.pop(leaf, []))
        if group:
            groups.append(group)
    return groups
