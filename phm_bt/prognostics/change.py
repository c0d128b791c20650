"""Decides whether a run of noisy blocks has lastingly left its baseline. Units are alarms."""

from __future__ import annotations

import itertools
import math
import statistics
from collections import deque
from collections.abc import Iterable

from phm_bt.prognostics.summary import MAD_TO_SD

LEAST_BLOCKS, MOST_BLOCKS = 3, 20
_REMEMBERED_BLOCKS = 3 * MOST_BLOCKS
# A median is taken over enough blocks to bring their scatter down to this.
_WANTED_SD = 0.15
# Blocks stray together, as on one floor. So a change must also be this many times their scatter.
_SURE_SDS = 1.1


class Level:
    """The median of the latest blocks. The more they scatter, the more of them it takes."""

    def __init__(self, least_blocks: int, blocks: Iterable[float] = ()) -> None:
        self._least_blocks = least_blocks
        self.blocks = deque(blocks, maxlen=_REMEMBERED_BLOCKS)
        self._judge()

    def add(self, excess: float) -> None:
        self.blocks.append(excess)
        self._judge()

    def _judge(self) -> None:
        blocks = list(self.blocks)
        steps = [abs(after - before) for before, after in itertools.pairwise(blocks)]
        sd = MAD_TO_SD / math.sqrt(2.0) * statistics.median(steps or [0.0])
        #: How many blocks the median is over.
        self.window = min(max(round((sd / _WANTED_SD) ** 2) | 1, self._least_blocks), MOST_BLOCKS)
        #: The median, or NaN until there are blocks enough.
        self.value = statistics.median(blocks[-self.window :] or [0.0])
        if len(blocks) < self.window + LEAST_BLOCKS:
            self.value = math.nan
        #: The same over twice as many, and never few.
        count = max(2 * self.window, MOST_BLOCKS)
        self.slow = statistics.median(blocks[-count:]) if len(blocks) >= count else math.nan
        #: A change below this may be scatter.
        self.doubt = _SURE_SDS * sd
