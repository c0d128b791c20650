"""Time that only runs forward, for deadlines."""

from __future__ import annotations

import math
from collections.abc import Callable


class ForwardClock:
    """The time that has passed on a clock that may be set back, as a simulator's is.

    `read_s` gives NaN while that clock has not started.
    """

    def __init__(self, read_s: Callable[[], float]) -> None:
        self._read_s, self._last_s, self._passed_s = read_s, math.nan, 0.0

    def __call__(self) -> float:
        now_s = self._read_s()
        if now_s > self._last_s:
            self._passed_s += now_s - self._last_s
        self._last_s = now_s
        return self._passed_s
