from __future__ import annotations

import math

from py_trees.common import Status

from phm_bt.health.reports import HealthReport
from phm_bt.mission.causes import Cause
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.mission.requests import CrewRequest
from phm_bt.tree import ports
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action
from phm_bt.wording import listed

from ._evidence import compared, worst_parts
from ._gate import max_age_port, period_port
from ._remedies import Diagnosis, Remedy, plain_remedy

# What would help can change while the robot stands, as when a motor cools.
_DIAGNOSE_S = 60.0


class WaitForMaintenance(Action):
    """Asks the crew, once, for what would end the stop, and waits.

    It asks to `replace` worn parts, `repair` failed ones, `inspect` a missing or odd reading, or
    `charge`. It asks for no parts where new ones would not satisfy the gate, and then says what
    would. It succeeds when a visit is recorded, or when the charge that was lacking is there. At
    the deadline it calls for help and fails.
    """

    timeout_s = ports.number("The longest wait.", 14400.0, unit="s", above=0)
    period_s = period_port()
    max_age_s = max_age_port()

    _diagnosis: Diagnosis | None = None

    def initialise(self) -> None:
        self._started_s = self.mission.now_s
        self._count: int | None = None
        self._treated: object = None
        self._treated_s = -math.inf

    def update(self) -> Status:
        mission, cause = self.mission, self.mission.cause
        if cause is not None and not cause.needs_crew:
            return self.say(SUCCESS, "nothing is needed of the crew")
        if mission.service.waiting_for is None:
            mission.service.wait_for(())
        feed = mission.feed(COMMON_QUERY)
        report = feed.read(mission.now_s, mission.ticks, self.period_s, self.max_age_s)
        if report is not None and (outcome := self._outcome(report, cause)):
            return self.say(SUCCESS, outcome)
        if cause is None and report is not None:
            cause = Cause("the tree asks for it", parts=worst_parts(report))
        # Without a count from before the request, a prompt maintenance would go unnoticed.
        if cause is not None and (self._count is not None or cause.silent):
            self._treat(cause, report)
        why = cause.text if cause else "the health service has not answered"
        if mission.now_s - self._started_s < self.timeout_s:
            return self.say(RUNNING, f"waiting: {why}")
        reason = f"No maintenance was recorded within {self.timeout_s:g} s, and {why}."
        mission.call_for_help(
            reason, once="no maintenance", **compared(cause.check if cause else None)
        )
        return self.say(FAILURE, reason)

    def terminate(self, new_status: Status) -> None:
        self._drop_diagnosis()
        self.mission.service.wait_for(None)

    def _outcome(self, report: HealthReport, cause: Cause | None) -> str:
        if self._count is None:
            self._count = report.maintenance_count
        if report.maintenance_count > self._count:
            return "maintenance was recorded"
        if cause and cause.until_charge is not None and report.charge >= cause.until_charge:
            return "charged"
        return ""

    def _treat(self, cause: Cause, report: HealthReport | None) -> None:
        mission = self.mission
        if mission.service.since_renewal_s(cause.parts, mission.now_s) < self.max_age_s:
            return  # the gate may still be judging an answer from before that visit
        case = (
            cause.source,
            cause.parts,
            cause.inputs,
            cause.requests,
            cause.check and cause.check.port,
        )
        if case != self._treated or mission.now_s - self._treated_s >= _DIAGNOSE_S:
            self._treated, self._treated_s = case, mission.now_s
            self._drop_diagnosis()
            if cause.cure is None or report is None or mission.broken_parts:
                self._apply(cause, plain_remedy(cause, report))
                return
            self._diagnosis = Diagnosis(mission, cause, report, self.max_age_s)
        if self._diagnosis is not None and (remedy := self._diagnosis.remedy(mission.now_s)):
            self._diagnosis = None
            self._apply(cause, remedy)

    def _drop_diagnosis(self) -> None:
        if self._diagnosis is not None:
            self._diagnosis.cancel()
        self._diagnosis = None

    def _apply(self, cause: Cause, remedy: Remedy) -> None:
        mission = self.mission
        details = {"part": cause.part, **compared(cause.check)}
        if remedy.is_at_its_best:
            mission.gates.release(cause.source)
            reason = f"Working on, since the resume level is out of reach. {remedy.finding}"
            mission.decide("carry_on", reason, once=cause.source, **details)
            return
        mission.service.wait_for(remedy.requests)
        fresh = [request for request in remedy.requests if not self._was_inspected(request)]
        for request in fresh:
            mission.service.ask(request, mission.now_s, self.timeout_s)
        if not fresh:
            advice = remedy.advice or "An inspection has not cured it, so it needs another look."
            reason = f"Cannot work: {cause.text}. {remedy.finding}".rstrip()
            mission.call_for_help(reason, ("no remedy", cause.source), advice, **details)
        elif remedy.finding or not mission.journal.has_explained(cause.source):
            errands = listed([request.errand for request in fresh])
            what = "Charging" if fresh[0].kind == "charge" else f"Asking the crew to {errands}"
            if cause.requests:  # its text names them
                what = "Asking for a service" if cause.parts else "Asking for an inspection"
            what += ":" if cause.unknown or cause.requests else ", because"
            reason = f"{what} {cause.text}. {remedy.finding}".rstrip()
            mission.journal.explain_stop(cause.source)
            mission.decide("call_for_service", reason, once=errands, **details)

    def _was_inspected(self, request: CrewRequest) -> bool:
        """Whether the crew has looked at all of it since the robot last worked."""
        names = (*request.parts, *request.inputs) or ("",)
        return request.kind == "inspect" and all(map(self.mission.service.was_inspected, names))
