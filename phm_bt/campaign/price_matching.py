"""Finds the prices at which a tree gives up as much time as a rival does.

Walling off an aisle buys reliability with throughput. A tree at low prices buys almost none, and
would be compared with that rival at another point of the trade.
"""

from __future__ import annotations

from collections.abc import Callable

#: The match is made on other seeds, so it leaves this share of the throughput to spare.
MARGIN = 0.012

_FIRST_SCALE = 10.0
_MOST_TRIES = 5
_LONGEST_STEP = 4.0
# The time lost is taken to grow as this power of the scale, over at most this ratio.
_POWER = 1.3
_TRUSTED_STEP = 1.5


def matching_scale(time_lost: Callable[[float], float], allowed: float) -> float:
    """The multiple of the prices, 1 or more, at which `time_lost` comes to `allowed`.

    Both are shares of the throughput. Where the search does not settle, it gives the highest scale
    that was seen to lose no more.
    """
    scale, within, beyond = _FIRST_SCALE, 1.0, float("inf")
    for _ in range(_MOST_TRIES if allowed > 0.0 else 0):
        step = (allowed / max(time_lost(scale), allowed / _LONGEST_STEP**_POWER)) ** (1.0 / _POWER)
        if 1.0 / _TRUSTED_STEP <= step <= _TRUSTED_STEP and scale * step < beyond:
            return _rounded(max(scale * step, within))
        if step > 1.0:
            within = scale
        else:
            beyond = scale
        scale = _rounded(scale * step)
        if not within < scale < beyond:
            scale = _rounded((within * beyond) ** 0.5)
    return within


def _rounded(scale: float) -> float:
    return float(f"{scale:.2g}")
