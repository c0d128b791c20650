"""A signal's usual level at each kind of work, learnt from a part's first readings."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

Kind = tuple[int, ...]

_MOST_KINDS = 400
# A block says nothing unless about this share of it is work that was seen before.
_LEAST_KNOWN_SHARE = 0.1
# Nor does work that stirs the signal by less than this share of what is usual, such as standing.
_LEAST_STIR = 0.15


@dataclass(frozen=True)
class Alarm:
    """The change that asks for an inspection. Changes are counted in multiples of it."""

    ratio: float = 1.75  # times the baseline; below 1 for a signal that falls with wear
    rise: float = 0.0  # in the signal's unit, in place of the ratio
    lasting_s: float = 60.0  # of running
    runs_in: bool = True  # a new part may settle at a better level, which is then its baseline

    def excess(self, value: float, usual: float) -> float:
        if self.rise:
            return (value - usual) / self.rise
        return math.log(max(value / usual, 1e-3)) / math.log(self.ratio)

    def level(self, usual: float, excess: float) -> float:
        return usual + excess * self.rise if self.rise else usual * float(self.ratio**excess)

    def words(self, excess: float, unit: str, than: str) -> str:
        """Such as `2.1 times its baseline`."""
        if self.rise:
            digits = max(1 - math.floor(math.log10(abs(self.rise))), 0)
            size = f"{abs(excess * self.rise):.{digits}f} {unit}".strip()
            return f"{size} {'above' if excess * self.rise >= 0.0 else 'below'} {than}"
        ratio = self.level(1.0, excess)
        return f"{ratio:.1f} times {than}" if self.ratio > 1.0 else f"{ratio:.0%} of {than}"


class Baseline:
    """Readings gather in a block, which is compared with the baseline and then joins it."""

    def __init__(self, alarm: Alarm, settled_blocks: float) -> None:
        """A kind's level is fixed once it has been learnt from so many blocks' worth of it."""
        self._alarm, self._settled_blocks = alarm, settled_blocks
        self._kinds: dict[Kind, list[float]] = {}  # each a weight in blocks, and a mean
        self._block: dict[Kind, list[float]] = {}  # each a count and a sum
        self._waiting: deque[dict[Kind, list[float]]] = deque()
        #: The mean over all kinds of work.
        self.level = math.nan

    @property
    def is_gathering(self) -> bool:
        return bool(self._block)

    def add(self, kind: Kind, value: float) -> None:
        if (sums := self._block.get(kind)) is not None:
            sums[0] += 1.0
            sums[1] += value
        elif len(self._block) < _MOST_KINDS:
            self._block[kind] = [1.0, value]

    def excess(self) -> float:
        """How far the block is from the baseline at like work, in alarms. NaN if it cannot say."""
        total = sum(count for count, _ in self._block.values())
        known = read = usual = 0.0
        for kind, (count, added) in self._block.items():
            if kind in self._kinds:
                learnt, mean = self._kinds[kind]
                weight = 1.0 / (total / count + 1.0 / learnt)
                known += weight
                read += weight * added / count
                usual += weight * mean
        if known < _LEAST_KNOWN_SHARE:
            return math.nan
        if not self._alarm.rise and not usual / known > max(_LEAST_STIR * self.level, 0.0):
            return math.nan
        return self._alarm.excess(read / known, usual / known)

    def end_block(self, delay: int, is_changed: bool) -> None:
        """The block joins the baseline `delay` blocks later, unless a change has shown by then."""
        self._waiting.append(self._block)
        self._block = {}
        if is_changed:
            self._waiting.clear()
        while len(self._waiting) > delay:
            self._learn(self._waiting.popleft())

    def to_json(self) -> list[list[float]]:
        return [[float(f"{n:.5g}") for n in known] + [*kind] for kind, known in self._kinds.items()]

    def restore(self, rows: Iterable[list[float]]) -> None:
        for weight, mean, *kind in rows:
            if not (0.0 < weight < 1e3 and abs(mean) < 1e16) or len(self._kinds) >= _MOST_KINDS:
                raise ValueError("a level of the baseline is out of range")
            self._kinds[tuple(map(int, kind))] = [float(weight), float(mean)]
        self._sum_up()

    def _learn(self, block: dict[Kind, list[float]]) -> None:
        total = sum(count for count, _ in block.values())
        for kind, (count, added) in block.items():
            if kind not in self._kinds and len(self._kinds) >= _MOST_KINDS:
                del self._kinds[min(self._kinds, key=self._kinds.__getitem__)]
            known = self._kinds.setdefault(kind, [0.0, 0.0])
            if known[0] < self._settled_blocks:
                known[0] += count / total
                known[1] += (added / count - known[1]) * count / total / known[0]
        self._sum_up()

    def _sum_up(self) -> None:
        if weight := sum(weight for weight, _ in self._kinds.values()):
            self.level = sum(weight * mean for weight, mean in self._kinds.values()) / weight
