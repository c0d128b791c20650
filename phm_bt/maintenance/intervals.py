"""Service intervals, which make a part due whatever its wear."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from phm_bt.health.wear.snapshot import HealthSnapshot
from phm_bt.maintenance.renewal import NEARLY_DUE_SHARE
from phm_bt.reliability.numerics import TINY, Floats


class Intervals:
    """What is left of each part's interval. `days_in_service` is 0 for a part that it lacks."""

    def __init__(
        self, state: HealthSnapshot, rates: Floats, days_in_service: Mapping[str, float]
    ) -> None:
        parts = state.model.parts
        whole_h = np.array([part.service_interval_h for part in parts.values()])
        whole_days = np.array([part.service_interval_days for part in parts.values()])
        spent_days = np.array([days_in_service.get(name, 0.0) for name in parts])
        # With no duty to go by, the robot may work all day. One that has stood may start again.
        least = np.maximum(rates, TINY)
        pace = 24.0 * least if state.wear_per_day is None else np.maximum(state.wear_per_day, least)

        def left_h(share: float) -> Floats:
            by_date_h = (share * whole_days - spent_days) * pace
            return np.asarray(np.minimum(share * whole_h - state.age_h, by_date_h).clip(min=0.0))

        #: In effective hours, and infinite for a part with no interval.
        self.due_h, self.nearly_h = left_h(1.0), left_h(1.0 - NEARLY_DUE_SHARE)
        self.due_in_days: Floats = np.maximum(whole_days - spent_days, 0.0)
