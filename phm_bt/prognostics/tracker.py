"""Follows one part's signal on the robot, and keeps its life distribution up to date."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from phm_bt.errors import InputError
from phm_bt.prognostics.assessment import Assessment
from phm_bt.prognostics.condition import ConditionSpec
from phm_bt.prognostics.histories import MAX_MAGNITUDE
from phm_bt.prognostics.like_work import LikeWork
from phm_bt.prognostics.online_forecast import Judgement
from phm_bt.prognostics.running_summary import RunningSummary
from phm_bt.reliability.laws import LifeLaw

# Each is a share of the part's typical life.
_BIN_SHARE = 0.001
_REFRESH_SHARE = 0.005
_SILENT_SHARE = 0.05
_NEW_SHARE = 0.2
# Of the whole change.
_NOTABLE_SHARE = 0.05
# For a law under which hardly any part fails.
_LONGEST_TYPICAL_H = 1e7


class Tracker:
    """`observe` only updates a few averages. The forecast is made when it is asked for and stale.

    Ages are effective hours. The caller keeps threads apart.
    """

    def __init__(self, condition: ConditionSpec, law: LifeLaw) -> None:
        self.condition = condition
        self.revision = 0  # counts changes, so that a store knows when to write
        assert condition.curve is not None
        self._law = law
        self._curve = curve = condition.curve
        self._typical_h = min(max(float(law.life_h(0.5)), 1e-6), _LONGEST_TYPICAL_H)
        self._notable = _NOTABLE_SHARE * abs(curve.failed - curve.new)
        self._waiting = Assessment(law, "waiting", new=curve.new, failed=curve.failed)
        self._silent = Assessment(law, "silent", new=curve.new, failed=curve.failed)
        self.reset()

    def reset(self) -> None:
        """For a new part."""
        self._readings = RunningSummary(self._curve, self._typical_h)
        self._work = LikeWork(self.condition.like_work, self._typical_h)
        self._first_h: float | None = None
        self.heard_h = 0.0
        self._step_h = _BIN_SHARE * self._typical_h
        self._judgement: Judgement | None = None
        self._judged_count = self._judged_jumps = 0
        self.revision += 1

    def observe(
        self,
        age_h: float,
        value: float,
        inputs: Mapping[str, Any] | None = None,
        clock_s: float = math.nan,
    ) -> None:
        """`inputs` holds each of `condition.names`. With a clock, a short burst is no change."""
        condition, inputs, weight = self.condition, inputs or {}, 1.0
        value = condition.adjusted(value, inputs)
        if not (abs(value) < MAX_MAGNITUDE and 0.0 <= age_h < MAX_MAGNITUDE):
            return
        age_h, value = float(age_h), float(value)
        if self._first_h is None:
            self._start(age_h)
        self.revision += 1
        if condition.like_work:
            compared = self._work.compare(age_h, value, inputs)
            if compared is None:
                return
            value, weight = compared
        self.heard_h, self._readings.clock_s = age_h, clock_s
        self._readings.add(age_h, value, weight, self._step_h)

    def assess(self, age_h: float, silent: bool = False) -> Assessment:
        """The same object comes back until something has changed."""
        if not self._readings.count:
            return self._silent if silent else self._waiting
        judgement = self._judgement
        if judgement is None or self._is_stale(judgement):
            judgement = self._judge()
        if silent or age_h - self.heard_h > _SILENT_SHARE * self._typical_h:
            return judgement.when_silent
        return judgement.when_heard

    def history(self) -> list[tuple[float, float]]:
        """Ages and values at like work, finest near the newest."""
        summary = self._readings.summary()
        return list(zip(summary.ages_h.tolist(), summary.values.tolist(), strict=True))

    def to_json(self) -> dict[str, Any]:
        data = {"first_h": self._first_h, "heard_h": self.heard_h, **self._readings.to_json()}
        return {**data, "work": self._work.to_json()} if self.condition.like_work else data

    def restore(self, data: Mapping[str, Any]) -> None:
        """Damaged data leaves the tracker as for a part that has given no reading."""
        self.reset()
        try:
            self._readings.restore(data)
            self.heard_h = float(data["heard_h"])
            if data["first_h"] is not None:
                self._start(float(data["first_h"]))
            if not 0.0 <= self.heard_h + (self._first_h or 0.0) < 2.0 * MAX_MAGNITUDE:
                raise ValueError("an age is out of range")
            if self.condition.like_work and "work" in data:
                self._work.restore(data["work"])
            elif self._readings.count and self._readings.latest[1] > 0.0:
                self._work.start(self.heard_h, self._readings.latest[1])
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            self.reset()
            raise InputError(f"the stored readings of a signal are damaged: {error}") from None

    def _start(self, age_h: float) -> None:
        self._first_h = age_h
        curve = self._curve
        if self.condition.like_work:
            used = np.array(min(age_h / self._typical_h, 0.5))
            level = float(curve.model.mean_at(used)) if curve.model else curve.new
            self._work.start(age_h, level if level > 0.0 else curve.new)

    def _is_stale(self, judgement: Judgement) -> bool:
        readings = self._readings
        if readings.count == self._judged_count:
            return False
        age_h, value, weight = readings.latest
        has_moved = abs(value - judgement.last_value) > 3.0 * readings.sd(value) * (
            1.0 / math.sqrt(weight) + 0.3
        )
        return (
            has_moved
            # A signal that jumps about looks noisy, and may come back without seeming to move.
            or (judgement.is_wearing and abs(value - judgement.last_value) > self._notable)
            or age_h - judgement.age_h >= self._step_h * _REFRESH_SHARE / _BIN_SHARE
            or readings.count >= 2 * self._judged_count
            or readings.jumps > self._judged_jumps
        )

    def _judge(self) -> Judgement:
        # At like work only a change is seen, and damage from before the first reading is not.
        is_late = (self._first_h or 0.0) > _NEW_SHARE * self._typical_h
        self._judgement = judgement = Judgement(
            self._curve,
            self._law,
            self._typical_h,
            self._readings.summary(),
            may_hide_damage=is_late and bool(self.condition.like_work),
        )
        self._judged_count, self._judged_jumps = self._readings.count, self._readings.jumps
        life_h = min(self._typical_h, max(2.0 * judgement.age_h, 0.1 * self._typical_h))
        self._step_h = _BIN_SHARE * min(life_h, max(20.0 * judgement.median_h, 0.1 * life_h))
        return judgement
