"""Hands each condition signal's readings to the parts that it speaks for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.sensing.channel import Channel
from phm_bt.health.sensing.readings import Present
from phm_bt.health.wear.snapshot import Conditioned
from phm_bt.prognostics.age_correction import moved
from phm_bt.reliability.numerics import Floats

if TYPE_CHECKING:
    from phm_bt.prognostics.assessment import Assessment
    from phm_bt.prognostics.tracker import Tracker


class Signals:
    """A reading counts only while its part runs, and so does silence. The caller holds a lock."""

    def __init__(self, model: RobotModel) -> None:
        self._model = model
        self.trackers: dict[str, Tracker] = {}
        #: By signal: each part that follows it, with its place in the model and in `trackers`.
        self.followers: dict[str, list[tuple[str, int, int]]] = {}
        rows: list[int] = []
        timeouts_s = []
        for row, (name, part) in enumerate(model.parts.items()):
            if part.condition is not None:
                from phm_bt.prognostics.tracker import Tracker

                self.followers.setdefault(part.signal, []).append((name, row, len(rows)))
                self.trackers[name] = Tracker(part.condition, part.law)
                rows.append(row)
                sensor = model.signals.get(part.signal) or model.sensors.get(part.signal)
                timeouts_s.append(sensor.timeout_s if sensor else 0.0)
        self.channels = {name: Channel(sensor, 0.0) for name, sensor in model.signals.items()}
        self._rows, self._timeouts_s = np.array(rows, np.intp), np.array(timeouts_s)
        self._unheard_s = np.zeros(len(rows))
        self._told: dict[str, tuple[Assessment, Conditioned]] = {}

    def observe(self, name: str, value: float, age_h: Floats, rates: Floats, now: Present) -> None:
        for part, row, place in self.followers.get(name, ()):
            tracker = self.trackers[part]
            if rates[row] > 0.0 and now.guessed.isdisjoint(tracker.condition.names):
                tracker.observe(float(age_h[row]), value, now.values)
                self._unheard_s[place] = 0.0

    def run(self, duration_s: float, rates: Floats) -> None:
        if self.trackers:
            self._unheard_s += duration_s * (rates[self._rows] > 0.0)

    def assess(self, age_h: Floats) -> tuple[dict[str, Conditioned], float]:
        """What each signal says, and the share of its capacity that the battery still holds."""
        conditioned, capacity_ratio = {}, 1.0
        ages_h, silent = age_h[self._rows].tolist(), (self._unheard_s > self._timeouts_s).tolist()
        for (name, tracker), at_h, quiet in zip(self.trackers.items(), ages_h, silent, strict=True):
            said = tracker.assess(at_h, quiet)
            if name not in self._told or self._told[name][0] is not said:
                told = Conditioned(said.law, said.status, said.level, said.rests_on_signal)
                self._told[name] = said, told
            conditioned[name] = self._told[name][1]
            if self._model.parts[name].holds_capacity and said.level >= 0.0:
                capacity_ratio = min(capacity_ratio, said.level / said.new)
        return conditioned, capacity_ratio

    def assessment(self, part: str) -> Assessment:
        """The one that `assess` gave last."""
        return self._told[part][0]

    def reset(self, parts: Iterable[str]) -> None:
        for place, (name, tracker) in enumerate(self.trackers.items()):
            if name in parts:
                tracker.reset()
                self._unheard_s[place] = 0.0

    def move(self, part: str, from_h: float, to_h: float) -> None:
        self.restore(part, moved(self.dump(part), from_h, to_h))

    def dump(self, part: str) -> dict[str, Any]:
        """Empty for a part that follows no signal."""
        if part not in self.trackers:
            return {}
        return {"signal": self._model.parts[part].signal, **self.trackers[part].to_json()}

    def restore(self, part: str, dumped: Mapping[str, Any]) -> bool:
        """False where the part no longer follows that signal."""
        if part not in self.trackers or dumped.get("signal") != self._model.parts[part].signal:
            return False
        self.trackers[part].restore(dumped)
        return True
