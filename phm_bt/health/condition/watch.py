"""One part's condition signals: what they say together, and what they ask of the crew."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from phm_bt.health.model.inputs import SPEED
from phm_bt.health.model.robot_model import Part, RobotModel
from phm_bt.health.wear.snapshot import Conditioned, Finding
from phm_bt.prognostics.assessment import Assessment
from phm_bt.prognostics.baseline_tracker import BaselineTracker
from phm_bt.prognostics.histories import MAX_MAGNITUDE
from phm_bt.prognostics.like_work import place_of
from phm_bt.prognostics.tracker import Tracker

# A sensor is silent after this many of its periods, and never sooner than this.
_SILENT_PERIODS, _LEAST_SILENCE_S = 5.0, 3.0
# Its period is its longest gap, which fades by this share with each reading.
_FADING, _FIRST_GAPS = 0.01, 3
# A temperature follows the work of the last minutes, and of the last hour.
_LAGS_S = (600.0, 3600.0)
# With levels, a part that was found working is inspected again once it has come this much further.
_FURTHER_SHARE = 0.15
_UNKNOWN_PLACE = 1 << 30
_LEAST_MPS = 0.05
_STATUSES = ("waiting", "quiet", "silent", "wearing")


class Follower:
    """One signal of one part."""

    def __init__(self, model: RobotModel, part: Part, signal: str) -> None:
        self.signal, self._signals = signal, model.signals
        self.sensor = sensor = model.signals.get(signal) or model.sensors[signal]
        self.condition = condition = part.conditions[signal]
        self._is_heat = sensor.quantity == "temperature"
        self.tracker: Tracker | BaselineTracker
        if condition.curve:
            self.tracker = Tracker(condition, part.law)
        else:
            self.tracker = BaselineTracker(condition.alarm, part.law, "K" * self._is_heat)
            self.tracker.is_relative = condition.is_relative
        #: The part's running time, by its own count, after which the signal is silent.
        self.silent_from_s = sensor.timeout_s
        self._period_s, self._heard_s, self._gaps = 0.0, math.nan, 0
        self._lagged_s, self._lagged_mps = math.nan, [0.0] * len(_LAGS_S)

    def hear(self, clock_s: float, running_s: float, is_periodic: bool) -> None:
        """Notes that a reading came, whether or not it can be used."""
        timeout_s = self.sensor.timeout_s
        if self.sensor.learns_period and is_periodic:
            if clock_s > self._heard_s:
                self._period_s = max(clock_s - self._heard_s, (1.0 - _FADING) * self._period_s)
                self._gaps += 1
            if self._gaps >= _FIRST_GAPS:
                timeout_s = max(_SILENT_PERIODS * self._period_s, _LEAST_SILENCE_S)
        self._heard_s, self.silent_from_s = clock_s, running_s + timeout_s

    def follow_heat(self, time_s: float, speed_mps: float) -> None:
        """Call it with every reading, since a part cools while it stands."""
        if self._is_heat:
            gap_s = time_s - self._lagged_s
            speed_mps *= 0.0 <= gap_s < _LAGS_S[-1]  # the robot was off
            self._lagged_s, gap_s = time_s, gap_s if gap_s >= 0.0 else 0.0
            self._lagged_mps = [
                speed_mps + (before - speed_mps) * math.exp(-gap_s / lag_s)
                for before, lag_s in zip(self._lagged_mps, _LAGS_S, strict=True)
            ]

    def observe(self, wear_s: float, age_h: float, value: float, work: Mapping[str, Any]) -> None:
        """`work` holds the inputs and the signals. One that is unknown is NaN."""
        if isinstance(self.tracker, Tracker):
            self.tracker.observe(age_h, value, work, wear_s)
            return
        value = self.condition.adjusted(value, work)
        if not abs(value) < MAX_MAGNITUDE:
            return
        kind, is_still = [], self.condition.needs_motion and work[SPEED] < _LEAST_MPS
        for name, step in self.condition.like_work.items():
            for each in self._lagged_mps if self._is_heat and name == SPEED else (work[name],):
                kind.append(round(place_of(each, step)) if abs(each) < 1e15 else _UNKNOWN_PLACE)
            # A signal of the work, such as the rate of turn, may show motion that has no speed.
            is_still &= name not in self._signals or kind[-1] in (0, _UNKNOWN_PLACE)
        if not is_still:
            self.tracker.observe(wear_s, age_h, value, tuple(kind))

    def inspected(self, known_good_h: float) -> None:
        if isinstance(self.tracker, BaselineTracker):
            self.tracker.inspected(known_good_h)

    def assess(self, age_h: float, known_good_h: float, running_s: float) -> Assessment:
        is_silent = running_s > self.silent_from_s
        if isinstance(self.tracker, Tracker):
            return self.tracker.assess(age_h, is_silent)
        self.inspected(known_good_h)
        return self.tracker.assess(is_silent)

    def finding(self, said: Assessment, known_good_h: float) -> Finding | None:
        """What the crew should look at, unless it has done so since."""
        if said.status == "silent":
            if known_good_h > self.tracker.heard_h:
                return None
            what = said.words or said.remark or f"has gone silent on {self.sensor.topic}"
            return Finding("silent", f"its signal {self.signal} {what}, so it is not watched")
        if not said.is_odd:
            return None
        if said.history and known_good_h > said.history[0][0]:
            then = np.interp(known_good_h, *np.transpose(said.history))
            if (said.level - then) / (said.failed - said.new or math.inf) < _FURTHER_SHARE:
                return None
        return Finding("change", said.sentence.replace("signal", f"signal {self.signal}", 1))

    def dump(self, running_s: float) -> dict[str, Any]:
        data = {"signal": self.signal, **self.tracker.to_json()}
        if self._gaps >= _FIRST_GAPS:
            data["period_s"] = round(self._period_s, 3)
        if isinstance(self.tracker, BaselineTracker):
            data["like_work"] = [list(each) for each in self.condition.like_work.items()]
        return data | {"silent": True} if running_s > self.silent_from_s else data

    def restore(self, data: Mapping[str, Any]) -> None:
        """A baseline for other kinds of work is learnt again."""
        if data.get("like_work") != self.dump(0.0).get("like_work"):
            data = {**data, "baseline": None}
        self.tracker.restore(data)
        period_s = data.get("period_s")
        if self.sensor.learns_period and isinstance(period_s, float) and period_s >= 0.0:
            # A sensor gets its usual time to start, and a slow one five of its periods.
            self._period_s, self._gaps = period_s, _FIRST_GAPS
            self.silent_from_s += max(_SILENT_PERIODS * period_s - self.sensor.timeout_s, 0.0)
        if data.get("silent"):
            self.silent_from_s = -1.0


class PartWatch:
    """The worst news among a part's signals stands for the part."""

    def __init__(self, model: RobotModel, part: Part) -> None:
        self.followers = [Follower(model, part, signal) for signal in part.conditions]
        #: What each signal said last.
        self.said: list[Assessment] = []
        self._told: tuple[float, Conditioned] | None = None
        self._silences = 0

    @property
    def revision(self) -> int:
        """It counts changes, so that a store knows when to write."""
        return self._silences + sum(each.tracker.revision for each in self.followers)

    def assess(self, age_h: float, known_good_h: float, running_s: float) -> Conditioned:
        """The same object comes back until something has changed."""
        said = [each.assess(age_h, known_good_h, running_s) for each in self.followers]
        if self._told is None or self._told[0] != known_good_h or said != self.said:
            self._silences += [s.status for s in said] != [s.status for s in self.said]
            self.said, self._told = said, (known_good_h, self._together(said, age_h, known_good_h))
        return self._told[1]

    def reset(self, running_s: float) -> None:
        for each in self.followers:
            each.tracker.reset()
            each.silent_from_s = running_s + each.sensor.timeout_s

    def dump(self, running_s: float) -> dict[str, Any]:
        first, *others = (each.dump(running_s) for each in self.followers)
        return first | {"others": others} if others else first

    def restore(self, dumped: Mapping[str, Any]) -> bool:
        """False where the part follows none of the signals that were dumped."""
        by_signal = _by_signal(dumped)
        known = [each for each in self.followers if each.signal in by_signal]
        for each in known:
            each.restore(by_signal[each.signal])
        return bool(known)

    def learn_from(self, failed: Iterable[Mapping[str, Any]]) -> None:
        """Takes the last dump of each earlier copy that failed."""
        dumps = [_by_signal(dumped) for dumped in failed]
        for each in self.followers:
            if isinstance(each.tracker, BaselineTracker):
                each.tracker.learn_from(d[each.signal] for d in dumps if each.signal in d)

    def _together(self, said: list[Assessment], age_h: float, known_good_h: float) -> Conditioned:
        found = (f.finding(s, known_good_h) for f, s in zip(self.followers, said, strict=True))
        leading = [each for each in said if each.rests_on_signal]
        if len(leading) > 1:
            leading.sort(key=lambda each: -float(each.law.hazard_per_hour(age_h)))
        worst = leading[0] if leading else max(said, key=lambda s: _STATUSES.index(s.status))
        findings = tuple(filter(None, found))
        return Conditioned(worst.law, worst.status, worst.level, worst.rests_on_signal, findings)


def _by_signal(dumped: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    others = dumped.get("others")
    dumps = [dumped, *(others if isinstance(others, list) else ())]
    return {str(each.get("signal")): each for each in dumps if isinstance(each, Mapping)}
