from __future__ import annotations

from py_trees.common import Status

from phm_bt.health.reports import HealthReport
from phm_bt.mission.mission import COMMON_QUERY

from ._gate import max_age_port, period_port
from ._service_gate import ServiceGate, repairs


class NoPartFailed(ServiceGate):
    """Fails between trips while a part has failed, even a redundant one, so that it is repaired.

    A robot that cannot move fails it at once. Without an answer it goes by the last one, and
    leaves unknown health to HealthDataFresh.
    """

    period_s = period_port()
    max_age_s = max_age_port()

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._report: HealthReport | None = None

    def update(self) -> Status:
        mission = self.mission
        feed = mission.feed(COMMON_QUERY)
        report = feed.read(mission.now_s, mission.ticks, self.period_s, self.max_age_s)
        if report is not None and report is not self._report:
            self._report = report
            if (needs := repairs(report)) != self._needs:
                self.set_needs(needs)
        return self.verdict()

    def may_stop_now(self) -> bool:
        job = self.mission.job
        return job is None or not job.accepted
