from __future__ import annotations

import dataclasses

from py_trees.common import Status

from phm_bt.health.reports import HealthReport
from phm_bt.mission.causes import Cause
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.tree import ports
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS

from ._evidence import missing
from ._gate import Polling


class HealthDataFresh(Polling):
    """Succeeds while the health service answers and every sensor has a valid, recent reading."""

    resume_after_s = ports.number(
        "How long the data must stay fresh after a failure.", 0.0, unit="s", low=0
    )

    _accepted: HealthReport | None = None
    _fresh_since_s: float | None = None

    def update(self) -> Status:
        mission, key = self.mission, self.origin.key
        feed = mission.feed(COMMON_QUERY)
        report = feed.read(mission.now_s, mission.ticks, self.period_s, self.max_age_s)
        if report is None:
            silence = feed.silence(mission.now_s, self.max_age_s)
            if not silence:
                return self.say(RUNNING, "waiting for the health service")
            self._fresh_since_s = None
            return self._fail(Cause(f"health is unknown because {silence}", silent=True))
        if report is self._accepted:
            return SUCCESS
        if self.starting_up(report.unknown):
            return self.say(RUNNING, f"waiting for {', '.join(report.unknown)}")
        if report.unknown:
            self._fresh_since_s = None
            text = f"health is unknown because {missing(report.unknown)}"
            return self._fail(Cause(text, inputs=report.unknown))
        if self._fresh_since_s is None:
            self._fresh_since_s = mission.now_s
        if mission.gates.latch(key) and mission.now_s - self._fresh_since_s < self.resume_after_s:
            text = f"health data has been fresh for under {self.resume_after_s:g} s"
            return self._fail(Cause(text, silent=True, needs_crew=False))
        mission.gates.release(key)
        self._accepted = report
        self.note("max_age_s", feed.age_s(mission.now_s), self.max_age_s, passed=True)
        return self.say(SUCCESS, "every reading is fresh")

    def _fail(self, cause: Cause) -> Status:
        key = self.origin.key
        self._accepted = None
        self.mission.gates.trip(key, self.max_age_s)
        check = self.note("max_age_s", None, self.max_age_s, passed=False)
        cause = dataclasses.replace(cause, source=key, check=check, unknown=True)
        self.mission.gates.stop_for(cause)
        return self.say(FAILURE, cause.text)
