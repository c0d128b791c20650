from __future__ import annotations

import math

from py_trees.common import Status

from phm_bt.health.reports import HealthReport
from phm_bt.tree import ports
from phm_bt.tree.job import Cause
from phm_bt.tree.mission import COMMON_QUERY
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action

from ._evidence import compared, worst_parts
from ._gate import max_age_port, period_port


class WaitForMaintenance(Action):
    """Asks the crew, once, for the parts that caused the stop, and waits.

    The request names no part when only charging is needed or health is unknown. It succeeds when
    a maintenance is recorded, or when the charge that was lacking is there. At the deadline it
    calls for help and fails.
    """

    timeout_s = ports.number("The longest wait.", 14400.0, unit="s", above=0)
    period_s = period_port()
    max_age_s = max_age_port()

    def initialise(self) -> None:
        self._started_s = self.mission.now_s
        self._count: int | None = None

    def update(self) -> Status:
        mission, cause = self.mission, self.mission.cause
        if cause is not None and not cause.needs_crew:
            return self.say(SUCCESS, "nothing is needed of the crew")
        feed = mission.feed(COMMON_QUERY)
        report = feed.read(mission.now_s, mission.ticks, self.period_s, self.max_age_s)
        if report is not None and (outcome := self._outcome(report, cause)):
            return self.say(SUCCESS, outcome)
        if cause is None and report is not None:
            cause = Cause("the tree asks for it", parts=worst_parts(report))
        # Without a count from before the request, a prompt maintenance would go unnoticed.
        if cause is not None and (self._count is not None or cause.silent):
            self._request(cause)
        why = cause.text if cause else "the health service has not answered"
        if mission.now_s - self._started_s < self.timeout_s:
            return self.say(RUNNING, f"waiting: {why}")
        reason = f"No maintenance was recorded within {self.timeout_s:g} s, and {why}."
        mission.call_for_help(
            reason, once="no maintenance", **compared(cause.check if cause else None)
        )
        return self.say(FAILURE, reason)

    def _outcome(self, report: HealthReport, cause: Cause | None) -> str:
        if self._count is None:
            self._count = report.maintenance_count
        if report.maintenance_count > self._count:
            return "maintenance was recorded"
        if cause and cause.until_charge is not None and report.charge >= cause.until_charge:
            return "charged"
        return ""

    def _request(self, cause: Cause) -> None:
        requested_s, now_s = self.mission.requested_s, self.mission.now_s
        keys = [(cause.source, part) for part in cause.parts or ("",)]
        if any(now_s - requested_s.get(key, -math.inf) > self.timeout_s for key in keys):
            requested_s.update(dict.fromkeys(keys, now_s))
            reason = f"{cause.text[0].upper()}{cause.text[1:]}."
            self.robot.crew.request_maintenance(cause.parts, reason)
