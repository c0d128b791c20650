"""A recorder's clock that boots in the past, and is set while the log runs."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phm_bt.health.record.spans import EARLIEST_DATE_S
from phm_bt.wording import hours

#: A longer gap inside one log is a step of its clock, and no time that has passed.
LONGEST_PAUSE_S = 365 * 86400.0


def redated(times_s: NDArray[np.float64], notes: list[str]) -> NDArray[np.float64]:
    """Times in order, with those before each step moved up to it: the later clock is right."""
    gaps_s = np.diff(times_s)
    is_step = (
        (times_s[:-1] < EARLIEST_DATE_S) & (gaps_s > 86400.0) & (times_s[1:] >= EARLIEST_DATE_S)
    )
    if len(gaps_s) and np.quantile(gaps_s, 0.5, method="lower") < LONGEST_PAUSE_S / 3.0:
        is_step |= gaps_s > LONGEST_PAUSE_S
    if not is_step.any():
        return times_s
    stepped = hours(gaps_s[is_step].sum() / 3600.0)
    notes.append(f"its clock steps forward by {stepped}, which is taken as the clock being set")
    return np.asarray(times_s + np.append(np.cumsum((gaps_s * is_step)[::-1])[::-1], 0.0))
