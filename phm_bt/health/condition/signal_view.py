"""Each part's condition signal beside its curve and its forecast, as JSON values for a chart."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from phm_bt.health.forecast.remaining_life import INTERVAL_LEVELS
from phm_bt.health.wear.monitor import HealthMonitor

_CURVE_POINTS = 60


def signal_views(monitor: HealthMonitor) -> dict[str, dict[str, Any]]:
    """By part. Ages are effective hours.

    `life_h` is the age at failure: 5%, median and 95%, with None for never. `curve` is the learnt
    mean curve, stretched to the median. It and `readings` are lists of [age_h, value].
    """
    views = {}
    with monitor.lock:
        state = monitor.state()
        said = {name: monitor.signals.assessment(name) for name in monitor.signals.trackers}
        readings = {name: each.history() for name, each in monitor.signals.trackers.items()}
    if not said:
        return {}
    pace = np.ones(len(state.age_h))
    left_h = state.system.part_remaining_h(state.age_h, pace, state.failed, INTERVAL_LEVELS)
    for name, assessment in said.items():
        (row,) = state.model.part_indices([name])
        lives_h = (state.age_h[row] + left_h[:, row]).tolist()
        model, used = assessment.condition.curve.model, np.linspace(0.0, 1.0, _CURVE_POINTS)
        has_curve = model is not None and math.isfinite(lives_h[1])
        curve = (
            np.c_[used * lives_h[1], model.mean_at(used)].tolist() if model and has_curve else []
        )
        views[name] = {
            "signal": state.model.parts[name].signal,
            "status": assessment.status,
            "sentence": assessment.sentence,
            "new": assessment.new,
            "failed": assessment.failed,
            "age_h": float(state.age_h[row]),
            "life_h": [each if math.isfinite(each) else None for each in lives_h],
            "readings": [list(pair) for pair in readings[name]],
            "curve": curve,
        }
    return views
