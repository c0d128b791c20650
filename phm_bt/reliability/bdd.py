"""Binary decision diagrams, which solve networks, shared parts and k-of-n blocks exactly."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from phm_bt.reliability.numerics import Floats, Indices

UP, DOWN = 0, 1


class TooTangled(Exception):
    """The diagram has outgrown its budget."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """A binary decision diagram, with one layer for each variable.

    A layer maps each state to the next, if the variable works and if it fails.
    States 0 and 1 of every layer are UP and DOWN. The walk starts at the first layer's last state.
    """

    layers: tuple[tuple[Indices, Indices], ...]

    @cached_property
    def key(self) -> tuple[bytes, ...]:
        return tuple(works.tobytes() + fails.tobytes() for works, fails in self.layers)

    def risk(self, risks: Floats) -> Floats:
        """The diagram's risk, from its variables' [variables, cases]. No terms cancel."""
        value = _ends(risks.shape[1])
        for (works, fails), risk in zip(reversed(self.layers), risks[::-1], strict=True):
            value = value[works] * (1.0 - risk) + value[fails] * risk
        return np.asarray(value[-1])

    def birnbaum(self, risks: Floats) -> Floats:
        """d risk / d each variable's risk."""
        value, gaps = _ends(risks.shape[1]), []
        for (works, fails), risk in zip(reversed(self.layers), risks[::-1], strict=True):
            gaps.append(np.maximum(value[fails] - value[works], 0.0))
            value = value[works] * (1.0 - risk) + value[fails] * risk
        reach, result = np.zeros_like(value), np.empty_like(risks)
        reach[-1] = 1.0
        for index, (works, fails) in enumerate(self.layers):
            result[index] = (reach * gaps.pop()).sum(axis=0)
            onward = np.zeros_like(gaps[-1] if gaps else _ends(risks.shape[1]))
            np.add.at(onward, works, reach * (1.0 - risks[index]))
            np.add.at(onward, fails, reach * risks[index])
            reach = onward
        return result

    def cut_sets(self, limit: int) -> set[frozenset[int]]:
        cuts: list[set[frozenset[int]]] = [set(), {frozenset()}]
        for index, (works, fails) in reversed(list(enumerate(self.layers))):
            after, cuts, total = cuts, [], 0
            for up, down in zip(works, fails, strict=True):
                cuts.append(after[up] | {cut | {index} for cut in after[down] - after[up]})
                total += len(cuts[-1])
                if total > 2 * limit:
                    raise TooTangled
        return cuts[-1]


def _ends(cases: int) -> Floats:
    return np.repeat([[0.0], [1.0]], cases, axis=1)


def k_of_n(k: int, n: int) -> Diagram:
    """The diagram of k out of n. A state is the number of failures so far."""

    def undecided(seen: int) -> Indices:
        return np.arange(max(0, seen - k + 1), min(seen, n - k) + 1)

    layers = []
    for seen in range(n):
        first = max(0, seen - k + 2)
        moves = []
        for failures in (undecided(seen), undecided(seen) + 1):
            state = np.where(failures < first, UP, failures - first + 2)
            moves.append(np.append([UP, DOWN], np.where(failures > n - k, DOWN, state)))
        layers.append((moves[0], moves[1]))
    return Diagram(tuple(layers))


class Builder:
    """Builds a diagram by combining "has failed" functions.

    A later variable is nearer the root, so folds are cheap.
    """

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._nodes = [(-1, UP, UP), (-1, DOWN, DOWN)]  # level, if it works, if it fails
        self._unique: dict[tuple[int, int, int], int] = {}
        self._done: dict[tuple[int, int, int], int] = {}
        self._levels: dict[int, int] = {}

    def variable(self, name: int) -> int:
        return self._node(self._levels.setdefault(name, len(self._levels)), UP, DOWN)

    def any_failed(self, functions: Iterable[int]) -> int:
        return reduce(lambda a, b: self._apply(DOWN, a, b), functions, UP)

    def all_failed(self, functions: Iterable[int]) -> int:
        return reduce(lambda a, b: self._apply(UP, a, b), functions, DOWN)

    def at_least_failed(self, count: int, functions: Sequence[int]) -> int:
        reached = [DOWN] + [UP] * count
        for seen, function in enumerate(functions):
            for n in range(min(count, seen + 1), max(0, count - len(functions) + seen), -1):
                reached[n] = self._apply(
                    DOWN, reached[n], self._apply(UP, reached[n - 1], function)
                )
        return reached[count]

    def finish(self, root: int) -> tuple[Diagram, list[int]]:
        """The diagram of `root`, and its variables' names in layer order."""
        layers, states = [], [UP, DOWN, root]
        for level in reversed(range(len(self._levels))):
            self.spend(len(states) // 4)
            onward = {UP: UP, DOWN: DOWN}
            moves = [
                [onward.setdefault(node, len(onward)) for node in self._branches(state, level)]
                for state in states
            ]
            works, fails = np.array(moves, dtype=np.intp).T.copy()
            layers.append((works, fails))
            states = list(onward)
        return Diagram(tuple(layers)), list(self._levels)[::-1]

    def spend(self, steps: int) -> None:
        self._budget -= steps
        if self._budget < 0:
            raise TooTangled

    def _node(self, level: int, works: int, fails: int) -> int:
        if works == fails:
            return works
        key = (level, works, fails)
        if key not in self._unique:
            self._unique[key] = len(self._nodes)
            self._nodes.append(key)
        return self._unique[key]

    def _branches(self, node: int, level: int) -> tuple[int, int]:
        own, works, fails = self._nodes[node]
        return (works, fails) if own == level else (node, node)

    def _known(self, absorbing: int, a: int, b: int) -> int | None:
        if a > b:
            a, b = b, a
        if absorbing in (a, b):
            return absorbing
        return b if a <= DOWN or a == b else self._done.get((absorbing, a, b))

    def _apply(self, absorbing: int, first: int, second: int) -> int:
        """`or` of two functions if DOWN absorbs, else `and`. They are too deep for recursion."""
        stack = [(first, second)]
        while (result := self._known(absorbing, first, second)) is None:
            a, b = stack[-1]
            level = max(self._nodes[a][0], self._nodes[b][0])
            up, down = zip(self._branches(a, level), self._branches(b, level), strict=True)
            if (works := self._known(absorbing, *up)) is None:
                stack.append(up)
            elif (fails := self._known(absorbing, *down)) is None:
                stack.append(down)
            else:
                self.spend(1)
                self._done[absorbing, min(a, b), max(a, b)] = self._node(level, works, fails)
                stack.pop()
        return result
