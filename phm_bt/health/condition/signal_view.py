"""Each part's condition signal beside its curve and its forecast, as JSON values for a chart."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from phm_bt.health.forecast.remaining_life import INTERVAL_LEVELS
from phm_bt.health.wear.monitor import HealthMonitor

_CURVE_POINTS = 60


def signal_views(monitor: HealthMonitor) -> dict[str, dict[str, Any]]:
    """By part, and for its further signals by part and signal. Ages are effective hours.

    `life_h` is the age at failure: 5%, median and 95%, with None for never. `curve` is the learnt
    mean curve, stretched to the median. It and `readings` are lists of [age_h, value]. With no
    levels, `new` is the baseline and `alarm` asks for an inspection. A level not known is None.
    """
    with monitor.lock:
        state = monitor.state()
        followed = [
            (name, follower, said, follower.tracker.history())
            for name, watch in monitor.signals.trackers.items()
            for follower, said in zip(watch.followers, watch.said, strict=True)
        ]
    if not followed:
        return {}
    views: dict[str, dict[str, Any]] = {}
    pace = np.ones(len(state.age_h))
    left_h = state.system.part_remaining_h(state.age_h, pace, state.failed, INTERVAL_LEVELS)
    for name, follower, said, readings in followed:
        (row,) = state.model.part_indices([name])
        lives_h = (state.age_h[row] + left_h[:, row]).tolist()
        curve, used = follower.condition.curve, np.linspace(0.0, 1.0, _CURVE_POINTS)
        points = []
        if curve and curve.model and math.isfinite(lives_h[1]):
            points = np.c_[used * lives_h[1], curve.model.mean_at(used)].tolist()
        views[f"{name}, {follower.signal}" if name in views else name] = {
            "part": name,
            "signal": follower.signal,
            "status": said.status,
            "sentence": said.sentence,
            "has_levels": curve is not None,
            "new": _finite(said.new),
            "alarm": _finite(said.alarm),
            "failed": _finite(said.failed),
            "age_h": float(state.age_h[row]),
            "life_h": [_finite(each) for each in lives_h],
            "readings": [list(pair) for pair in readings],
            "curve": points,
        }
    return views


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
