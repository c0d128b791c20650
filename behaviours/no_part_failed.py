from __future__ import annotations

from py_trees.common import Status

from phm_bt.health.reports import HealthReport
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.tree import ports

from ._gate import max_age_port, period_port
from ._service_gate import ServiceGate, repairs


class NoPartFailed(ServiceGate):
    """Fails between trips while a part has failed, even a redundant one, so that it is repaired.

    A robot that cannot move fails it at once, and so does a health service that is silent.
    """

    on_unknown = ports.text(
        "`pass` goes by the last answer while there is no new one.",
        "fail",
        choices=("fail", "pass"),
    )
    period_s = period_port()
    max_age_s = max_age_port()

    _report: HealthReport | None = None

    def update(self) -> Status:
        mission = self.mission
        feed = mission.feed(COMMON_QUERY)
        report = feed.read(mission.now_s, mission.ticks, self.period_s, self.max_age_s)
        if report is None and self.on_unknown == "fail":
            return self.without_answer(feed, self.max_age_s, "whether a part has failed")
        if report is not None and report is not self._report:
            self._report = report
            if (needs := repairs(report)) != self._needs:
                self.set_needs(needs)
        return self.verdict()

    def may_stop_now(self) -> bool:
        job = self.mission.job
        return job is None or not job.accepted
