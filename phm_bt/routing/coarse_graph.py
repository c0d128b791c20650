"""A coarse graph of a grid that loses no passage and no zone.

A patch is a connected set of clear cells that lie in one square block and cost the same.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

Indices = NDArray[Any]

_BLOCKS = 7_000
_LEAST_BLOCK_CELLS = 4
# A short route gets a wider corridor, since a block's error is a larger share of it.
_CORRIDOR_CELLS = 4_000


class Corridor(NamedTuple):
    """Cells to step between, and straight links that cross the open floor between them."""

    cells: Indices
    link_from: Indices
    link_to: Indices
    link_costs: NDArray[np.float64]


class Patches:
    """`kinds` gives each cell's cost class, or -1 where it is blocked, as all along its border."""

    def __init__(self, kinds: Indices) -> None:
        self._width = kinds.shape[1]
        self.of_cell = _label(kinds).ravel()
        cells = np.flatnonzero(self.of_cell >= 0).astype(np.int32)
        patch = self.of_cell[cells]
        self._sizes = np.bincount(patch)
        self._cells = cells[np.argsort(patch, kind="stable")]
        self._starts = np.concatenate([[0], self._sizes.cumsum()])
        self._kinds = kinds.ravel()[self._cells[self._starts[:-1]]]
        centres = self._means(patch, cells, cells)
        self._link(centres)
        self._place_hubs(centres, kinds.ravel())

    def corridor(
        self, start_cell: int, goal_cell: int, costs: NDArray[np.float64]
    ) -> Corridor | None:
        """The floor around the cheapest chain of patches, or None where there is none."""
        own, count = costs[self._kinds], len(self._sizes)
        leaving, entering = own[self._from], own[self._to]
        guesses = [leaving * self._out + entering * self._in]
        at_edge = leaving != entering
        if at_edge.any():
            # A route may only graze a patch at a zone's edge, so a hopeful guess is followed too.
            least = own.copy()
            np.minimum.at(least, self._from[leaving > entering], entering[leaving > entering])
            graze = (own - least) / 2.0
            guesses.append(
                least[self._from] * self._out
                + least[self._to] * self._in
                + graze[self._from]
                + graze[self._to]
            )
        chosen, fine = np.zeros((2, count), np.bool_)
        for weights in guesses:
            graph = csr_matrix((weights, self._to, self._first_edge), (count, count))
            chain = cheapest(graph, self.of_cell[start_cell], self.of_cell[goal_cell])
            if chain is None:
                return None
            chosen[chain] = fine[[chain[0], chain[-1]]] = True
        # Pulling a route straight mends a rough one, except where the cost changes.
        near_edge = np.zeros(count, np.bool_)
        near_edge[self._from[at_edge]] = True
        if at_edge.any():
            chosen[self._to[chosen[self._from]]] = True
        size, before = int(self._sizes[chosen].sum()), 0
        while before < size < _CORRIDOR_CELLS:
            chosen[self._to[chosen[self._from]]] = True
            size, before = int(self._sizes[chosen].sum()), size
            fine |= chosen
        inside = chosen[self._from] & chosen[self._to]
        fine[self._from[inside & ~self._is_open]] = True
        fine |= chosen & near_edge
        along_edge = near_edge[self._from] & near_edge[self._to]  # a line could graze the zone
        links = np.flatnonzero(inside & self._is_open & ~along_edge)
        sizes = self._sizes[fine]
        shifts = np.repeat(self._starts[:-1][fine] - (sizes.cumsum() - sizes), sizes)
        cells = self._cells[np.arange(sizes.sum()) + shifts]
        return Corridor(
            cells=np.concatenate([cells, self._hubs[chosen & ~fine]]),
            link_from=self._hubs[self._from[links]],
            link_to=self._hubs[self._to[links]],
            link_costs=leaving[links] * self._hub_distances[links],
        )

    def _place_hubs(self, centres: NDArray[np.float64], kinds: Indices) -> None:
        """A patch's hub is its cell nearest to its centre. A link is open if a line can take it."""
        places = np.column_stack([self._cells % self._width, self._cells // self._width])
        gaps = np.abs(places - np.repeat(centres, self._sizes, axis=0)).sum(axis=1)
        least = np.repeat(np.minimum.reduceat(gaps, self._starts[:-1]), self._sizes)
        nearest = np.flatnonzero(gaps == least)
        nearest = nearest[np.searchsorted(nearest, self._starts[:-1])]
        self._hubs, hubs = self._cells[nearest], places[nearest] + 0.5
        starts, steps = hubs[self._from], hubs[self._to] - hubs[self._from]
        self._hub_distances = np.hypot(*steps.T)
        own = self._kinds[self._from]
        self._is_open = np.ones(len(own), np.bool_)
        for share in np.linspace(0.0, 1.0, int(2.0 * self._hub_distances.max(initial=0.0)) + 2):
            columns, rows = (starts + share * steps).astype(np.intp).T
            self._is_open &= kinds.take(rows * self._width + columns) == own
        # The two ways along a link can differ in the last digit.
        self._is_open &= self._is_open[np.lexsort((self._from, self._to))].copy()

    def _link(self, centres: NDArray[np.float64]) -> None:
        """An edge runs from a centre to the middle of the shared border, and on to the other."""
        patch, count = self.of_cell, len(self._sizes)
        lows, highs = [], []
        for step in (1, self._width - 1, self._width, self._width + 1):
            here, there = patch[:-step], patch[step:]
            cells = np.flatnonzero((here != there) & (here >= 0) & (there >= 0)).astype(np.int32)
            lows.append(cells)
            highs.append(cells + step)
        low, high = np.concatenate(lows), np.concatenate(highs)
        a, b = patch[low].astype(np.int64), patch[high].astype(np.int64)
        pairs, pair = np.unique(np.minimum(a, b) * count + np.maximum(a, b), return_inverse=True)
        contacts = np.tile(self._means(pair, low, high), (2, 1))
        a, b = np.divmod(pairs, max(count, 1))
        source, target = np.concatenate([a, b]), np.concatenate([b, a])
        order = np.lexsort((target, source))
        self._from, self._to = source[order], target[order].astype(np.int32)
        self._first_edge = np.searchsorted(self._from, np.arange(count + 1)).astype(np.int32)
        self._out, self._in = (
            np.maximum(np.hypot(*(centres[end] - contacts[order]).T), 0.5)
            for end in (self._from, self._to)
        )

    def _means(self, groups: Indices, low: Indices, high: Indices) -> NDArray[np.float64]:
        """For each group, the mean place between its pairs of cells."""
        width, twice = self._width, 2.0 * np.bincount(groups)
        columns = np.bincount(groups, low % width + high % width) / twice
        return np.column_stack([columns, np.bincount(groups, low // width + high // width) / twice])


def cheapest(graph: Any, start: int, goal: int) -> list[int] | None:
    _, before = csgraph.dijkstra(graph, indices=start, return_predecessors=True)
    if goal != start and before[goal] < 0:
        return None
    chain = [goal]
    while chain[-1] != start:
        chain.append(before[chain[-1]])
    return chain[::-1]


def _label(kinds: Indices) -> Indices:
    """Joins runs of cells along rows first, which leaves few links to follow."""
    clear = kinds >= 0
    side = max(_LEAST_BLOCK_CELLS, math.ceil(math.sqrt(clear.sum() / _BLOCKS)))
    begins = clear.copy()
    begins[:, 1:] &= kinds[:, 1:] != kinds[:, :-1]
    begins[:, ::side] = clear[:, ::side]
    runs = int(begins.sum())
    if not runs:
        return np.full(kinds.shape, -1, np.int32)
    run = begins.cumsum(dtype=np.int32).reshape(kinds.shape) - 1
    joined = clear[1:] & (kinds[1:] == kinds[:-1]) & (begins[1:] | begins[:-1])
    joined[side - 1 :: side] = False
    links = (run[1:][joined], run[:-1][joined])
    graph = csr_matrix((np.ones(len(links[0]), np.bool_), links), (runs, runs))
    return np.where(clear, csgraph.connected_components(graph, directed=False)[1][run], -1)
