"""A coarse graph of a grid that loses no passage and no zone.

A patch is a connected set of clear cells that lie in one square block and cost the same.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse import csgraph, csr_matrix

Indices = NDArray[Any]
Window = tuple[slice, slice]  # rows and columns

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
    is_by_edge: NDArray[np.bool_]  # the link has one end in a patch at a zone's edge


class _Patches(NamedTuple):
    """A patch is known by its first cell, which no change in another block can alter."""

    first: Indices
    kind: Indices
    size: Indices
    hub: Indices  # its cell nearest to its centre
    runs: Indices  # for each an array with the rows (first cell, length)


class _Links(NamedTuple):
    """A link runs from a patch's centre to the middle of their border, and on to the other's."""

    source: Indices
    target: Indices
    out: NDArray[np.float64]
    into: NDArray[np.float64]
    between_hubs: NDArray[np.float64]
    is_open: NDArray[np.bool_]  # a straight line from hub to hub stays in one cost class


class CoarseGraph:
    """`kinds` gives each cell's cost class, or -1 where it is blocked, as all along its border.

    With an `earlier` graph of the same obstacles, only the blocks in `changed` are surveyed again.
    The result is the same.
    """

    def __init__(
        self,
        kinds: Indices,
        earlier: CoarseGraph | None = None,
        changed: Sequence[Window] = (),
    ) -> None:
        self._width = kinds.shape[1]
        self._side: int = earlier._side if earlier else _block_side(kinds)
        stale = np.full([-(-n // self._side) for n in kinds.shape], earlier is None)
        for window in changed:
            stale[tuple(slice(s.start // self._side, -(-s.stop // self._side)) for s in window)] = 1
        stale = ndimage.binary_dilation(stale)  # a link between two others may cut a block's corner
        areas, _ = ndimage.label(stale, np.ones((3, 3)))
        pieces = [earlier._within(~stale)] if earlier else []
        for number, blocks in enumerate(ndimage.find_objects(areas), 1):
            pieces.append(self._surveyed(kinds, blocks, areas == number))
        patches, links = (list(map(np.concatenate, zip(*each))) for each in zip(*pieces))  # noqa: B905
        order = np.argsort(patches[0], kind="stable")
        self._patches = _Patches(*(column[order] for column in patches))
        order = np.argsort(links[0].astype(np.int64) * kinds.size + links[1], kind="stable")
        self._links = _Links(*(column[order] for column in links))
        first = self._patches.first
        self._first_link = np.append(self._links.source.searchsorted(first), len(order))
        self._first_link = self._first_link.astype(np.int32)
        self._from = np.repeat(np.arange(len(first)), np.diff(self._first_link))
        self._to = first.searchsorted(self._links.target).astype(np.int32)
        self._blocks = self._block_of(first)

    @property
    def kinds(self) -> set[int]:
        """The cost classes that some clear cell has."""
        return set(np.unique(self._patches.kind).tolist())

    def corridor(
        self, start_cell: int, goal_cell: int, costs: NDArray[np.float64]
    ) -> Corridor | None:
        """The floor around the cheapest chain of patches, or None where there is none."""
        sizes, hubs, all_links = self._patches.size, self._patches.hub, self._links
        own, count = costs[self._patches.kind], len(sizes)
        start, goal = self._patch_at(start_cell), self._patch_at(goal_cell)
        leaving, entering = own[self._from], own[self._to]
        guesses = [leaving * all_links.out + entering * all_links.into]
        at_edge = leaving != entering
        if at_edge.any():
            # A route may only graze a patch at a zone's edge, so a hopeful guess is followed too.
            least = own.copy()
            np.minimum.at(least, self._from[leaving > entering], entering[leaving > entering])
            graze = (own - least) / 2.0
            guesses.append(
                least[self._from] * all_links.out
                + least[self._to] * all_links.into
                + graze[self._from]
                + graze[self._to]
            )
        chosen, fine = np.zeros((2, count), np.bool_)
        for weights in guesses:
            graph = csr_matrix((weights, self._to, self._first_link), (count, count))
            chain = cheapest(graph, start, goal)
            if chain is None:
                return None
            chosen[chain] = fine[[chain[0], chain[-1]]] = True
        # Pulling a route straight mends a rough one, except where the cost changes.
        near_edge = np.zeros(count, np.bool_)
        near_edge[self._from[at_edge]] = True
        if at_edge.any():
            chosen[self._to[chosen[self._from]]] = True
        size, before = int(sizes[chosen].sum()), 0
        while before < size < _CORRIDOR_CELLS:
            chosen[self._to[chosen[self._from]]] = True
            size, before = int(sizes[chosen].sum()), size
            fine |= chosen
        inside = chosen[self._from] & chosen[self._to]
        fine[self._from[inside & ~all_links.is_open]] = True
        fine |= chosen & near_edge
        along_edge = near_edge[self._from] & near_edge[self._to]  # a line could graze the zone
        links = np.flatnonzero(inside & all_links.is_open & ~along_edge)
        firsts, lengths = np.concatenate(self._patches.runs[fine].tolist()).T
        cells = np.arange(lengths.sum()) + np.repeat(firsts - lengths.cumsum() + lengths, lengths)
        return Corridor(
            cells=np.concatenate([cells, hubs[chosen & ~fine]]),
            link_from=hubs[self._from[links]],
            link_to=hubs[self._to[links]],
            link_costs=leaving[links] * all_links.between_hubs[links],
            is_by_edge=near_edge[self._from[links]] | near_edge[self._to[links]],
        )

    def _patch_at(self, cell: int) -> int:
        for patch in np.flatnonzero(self._blocks == self._block_of(cell)).tolist():
            firsts, lengths = self._patches.runs[patch].T
            if ((firsts <= cell) & (cell < firsts + lengths)).any():
                return int(patch)
        raise ValueError(f"the cell {cell} is blocked")

    def _block_of(self, cells: Any) -> Any:
        rows, columns = np.divmod(cells, self._width)
        return rows // self._side * -(-self._width // self._side) + columns // self._side

    def _within(self, blocks: NDArray[np.bool_]) -> tuple[_Patches, _Links]:
        kept = blocks.ravel()[self._blocks]
        joined = kept[self._from] & kept[self._to]
        return _Patches(*(c[kept] for c in self._patches)), _Links(
            *(c[joined] for c in self._links)
        )

    def _surveyed(
        self, kinds: Indices, box: Window, blocks: NDArray[np.bool_]
    ) -> tuple[_Patches, _Links]:
        """The patches of these blocks, with their links to the blocks around `box` too."""
        rows, columns = (
            slice(max(s.start - 1, 0) * self._side, (s.stop + 1) * self._side) for s in box
        )
        patches, links = _survey(kinds, (rows, columns), self._side)
        own, *ends = (blocks.ravel()[self._block_of(c)] for c in (patches.first, *links[:2]))
        joined = ends[0] | ends[1]
        return _Patches(*(c[own] for c in patches)), _Links(*(c[joined] for c in links))


def cheapest(graph: Any, start: int, goal: int) -> list[int] | None:
    _, before = csgraph.dijkstra(graph, indices=start, return_predecessors=True)
    if goal != start and before[goal] < 0:
        return None
    chain = [goal]
    while chain[-1] != start:
        chain.append(before[chain[-1]])
    return chain[::-1]


def _block_side(kinds: Indices) -> int:
    return max(_LEAST_BLOCK_CELLS, math.ceil(math.sqrt(np.count_nonzero(kinds >= 0) / _BLOCKS)))


def _survey(kinds: Indices, window: Window, side: int) -> tuple[_Patches, _Links]:
    """`window` begins at a block's corner. Cells and places are those of the whole grid."""
    corner, width = np.array([window[1].start, window[0].start]), kinds.shape[1]
    of_cell, patch, starts, lengths = _label(kinds[window], side)
    starts += corner
    sizes = np.bincount(patch, lengths).astype(np.intp)
    sums = (lengths * (starts[:, 0] + (lengths - 1) / 2.0), lengths * starts[:, 1])
    centres = np.column_stack([np.bincount(patch, each) / sizes for each in sums])
    bounds = np.concatenate([[0], np.bincount(patch).cumsum()])
    nearest = starts.copy()
    nearest[:, 0] = np.ceil(centres[patch, 0] - 0.5).clip(starts[:, 0], starts[:, 0] + lengths - 1)
    hubs = nearest[np.lexsort((np.abs(nearest - centres[patch]).sum(axis=1), patch))[bounds[:-1]]]
    all_runs = np.column_stack([starts @ (1, width), lengths])
    runs = np.fromiter((all_runs[a:b] for a, b in itertools.pairwise(bounds.tolist())), object)
    first = all_runs[bounds[:-1], 0]
    patches = _Patches(first, kinds.take(first), sizes, hubs @ (1, width), runs)

    low, high, contacts = _borders(of_cell, len(sizes), corner)
    ways = [np.maximum(np.hypot(*(centres[end] - contacts).T), 0.5) for end in (low, high)]
    steps = hubs[high] - hubs[low]
    own = patches.kind[low]
    is_open = _is_plain(kinds, hubs[low], steps, own, side)
    there = _Links(first[low], first[high], ways[0], ways[1], np.hypot(*steps.T), is_open)
    back = there._replace(source=there.target, target=there.source, out=ways[1], into=ways[0])
    return patches, _Links(*map(np.concatenate, zip(there, back, strict=True)))


def _label(kinds: Indices, side: int) -> tuple[Indices, Indices, Indices, Indices]:
    """Each cell's patch, and for each run of cells along a row its patch, place and length.

    The runs come patch by patch. Joining cells into runs first leaves few links to follow.
    """
    begins = np.ones(kinds.shape, np.bool_)
    begins[:, 1:] = kinds[:, 1:] != kinds[:, :-1]
    begins[:, ::side] = True
    firsts, width = np.flatnonzero(begins), kinds.shape[1]
    lengths, is_clear = np.diff(firsts, append=kinds.size), kinds[begins] >= 0
    joined = (kinds[1:] >= 0) & (kinds[1:] == kinds[:-1]) & (begins[1:] | begins[:-1])
    joined[side - 1 :: side] = False
    cells = np.flatnonzero(joined)
    links = tuple(firsts.searchsorted(each, "right") - 1 for each in (cells, cells + width))
    graph = csr_matrix((np.ones(len(cells), np.bool_), links), (len(firsts), len(firsts)))
    patch = np.full(len(firsts), -1, np.int32)
    joint = csgraph.connected_components(graph, directed=False)[1][is_clear]
    patch[is_clear] = np.unique(joint, return_inverse=True)[1]
    order = np.argsort(patch, kind="stable")[np.count_nonzero(~is_clear) :]
    places = np.column_stack(np.divmod(firsts[order], width)[::-1])
    return np.repeat(patch, lengths).reshape(kinds.shape), patch[order], places, lengths[order]


def _borders(
    of_cell: Indices, count: int, corner: Indices
) -> tuple[Indices, Indices, NDArray[np.float64]]:
    """Each pair of patches that touch, and the middle of their border."""
    patch = np.pad(of_cell, ((0, 0), (0, 1)), constant_values=-1).ravel()  # so no row wraps round
    width, is_clear = of_cell.shape[1] + 1, patch >= 0
    keys, doubled = [], []
    for x, y in ((1, 0), (-1, 1), (0, 1), (1, 1)):
        step = y * width + x
        cells = np.flatnonzero((patch[:-step] != patch[step:]) & is_clear[:-step] & is_clear[step:])
        a, b = patch[cells].astype(np.int64), patch[cells + step]
        keys.append(np.minimum(a, b) * count + np.maximum(a, b))
        doubled.append(2 * np.array(np.divmod(cells, width)[::-1]) + (2 * corner + (x, y))[:, None])
    pairs, pair = np.unique(np.concatenate(keys), return_inverse=True)
    twice = 2.0 * np.bincount(pair)
    middles = [np.bincount(pair, each) / twice for each in np.concatenate(doubled, axis=1)]
    return *np.divmod(pairs, max(count, 1)), np.column_stack(middles)


def _is_plain(
    kinds: Indices, starts: Indices, steps: Indices, own: Indices, side: int
) -> NDArray[np.bool_]:
    """Whether each line stays in its own cost class, by about two samples to a cell."""
    shares = np.linspace(0.0, 1.0, 3 * side + 2)
    plain = np.ones(len(own), np.bool_)
    for some in np.array_split(shares, 1 + len(own) * len(shares) // 200_000):
        columns, rows = (
            starts[:, axis, None] + np.floor(0.5 + steps[:, axis, None] * some).astype(np.intp)
            for axis in (0, 1)
        )
        plain &= (kinds.take(rows * kinds.shape[1] + columns) == own[:, None]).all(axis=1)
    return plain
