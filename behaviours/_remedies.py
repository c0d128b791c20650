"""Finds what would end a stop, so that the crew is never asked for parts that would not help."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import NamedTuple, TypeVar

from phm_bt.errors import PhmError
from phm_bt.health.reports import HealthReport
from phm_bt.maintenance.reports import DueQuery, DueReport, Inspection
from phm_bt.mission.causes import Cause, Cure
from phm_bt.mission.mission import Mission
from phm_bt.mission.requests import CrewRequest
from phm_bt.tree.replies import Reply
from phm_bt.wording import sentence

from ._evidence import wears_out

T = TypeVar("T")

_AS_GOOD_AS_NEW = 0.95  # of a new part's remaining life


class Remedy(NamedTuple):
    requests: tuple[CrewRequest, ...] = ()
    finding: str = ""  # a sentence that says why new parts would not help
    advice: str = ""  # for a person, where no request would help either
    is_at_its_best: bool = False  # it is over the limit, and could never reach the resume level


def inspection_of(inspection: Inspection) -> CrewRequest:
    subject, reason = (inspection.subject,), f"{inspection.reason}."
    if inspection.kind == "offset":
        return CrewRequest("inspect", inputs=subject, reason=reason)
    return CrewRequest("inspect", parts=subject, reason=reason)


def plain_remedy(cause: Cause, report: HealthReport | None) -> Remedy:
    """What the cause itself calls for."""
    reason = sentence(cause.text)
    if cause.requests or cause.advice:
        return Remedy(cause.requests, advice=cause.advice)
    if cause.until_charge is not None:
        return Remedy((CrewRequest("charge", reason=reason),))
    if not cause.parts:
        return Remedy((CrewRequest("inspect", inputs=cause.inputs, reason=reason),))
    failed = {part.name for part in report.parts if part.failed} if report else set()
    repair = CrewRequest("repair", tuple(p for p in cause.parts if p in failed), reason=reason)
    replace = CrewRequest("replace", tuple(p for p in cause.parts if p not in failed), (), reason)
    return Remedy(tuple(request for request in (repair, replace) if request.parts))


class Diagnosis:
    """Asks a gate's question again as if every wearing part were new, and looks for odd readings.

    A question that gets no answer leaves the gate's own choice of parts standing.
    """

    def __init__(self, mission: Mission, cause: Cause, report: HealthReport, timeout_s: float):
        assert cause.cure is not None
        self._cause = cause
        self._report = report
        wearing = tuple(part.name for part in report.parts if wears_out(part) or part.failed)
        self._renewed = wearing or cause.parts
        query = dataclasses.replace(cause.cure.query, renewed=self._renewed)
        health, now_s = mission.robot.health, mission.now_s
        self._as_new = Reply(health.report(query), now_s, timeout_s)
        self._due = Reply(health.due(DueQuery(mission.prices)), now_s, timeout_s)

    def remedy(self, now_s: float) -> Remedy | None:
        """None until the answers are there."""
        if not (self._as_new.ready(now_s) and self._due.ready(now_s)):
            return None
        cause, as_new = self._cause, _answer(self._as_new)
        assert cause.cure is not None
        inspections = _offsets(_answer(self._due))
        if as_new is None:
            return Remedy((*plain_remedy(cause, self._report).requests, *inspections))
        parts = self._worth_replacing(as_new)
        remedy = Remedy()
        if parts:
            remedy = plain_remedy(dataclasses.replace(cause, parts=parts), self._report)
        return self._weigh(cause.cure, cause.cure.measure(as_new), remedy, inspections)

    def cancel(self) -> None:
        self._as_new.cancel()
        self._due.cancel()

    def _worth_replacing(self, as_new: HealthReport) -> tuple[str, ...]:
        """The gate's choice, less any part that is as good as new, or else the next worst."""
        worn = [
            part
            for part, new in zip(self._report.parts, as_new.parts, strict=False)
            if part.failed or part.rul_hours < _AS_GOOD_AS_NEW * new.rul_hours
        ]
        chosen = tuple(part.name for part in worn if part.name in self._cause.parts)
        top_share = max((part.risk_share for part in worn), default=0.0)
        return chosen or tuple(part.name for part in worn if part.risk_share >= top_share / 2)

    def _weigh(
        self, cure: Cure, best: float, plain: Remedy, inspections: tuple[CrewRequest, ...]
    ) -> Remedy:
        check = self._cause.check
        assert check is not None and check.value is not None
        if best >= cure.resume and plain.requests:
            return Remedy((*plain.requests, *inspections))
        if check.value >= cure.limit:
            return Remedy(finding=f"With new parts {cure.describe(best)}.", is_at_its_best=True)
        if inspections:
            reasons = " ".join(request.reason for request in inspections)
            return Remedy(inspections, f"New parts would not help: {reasons}")
        if best >= cure.limit and plain.requests:
            return plain
        place = f"{Path(check.file).name}, line {check.line}"
        return Remedy(
            finding=f"New parts would not help: with them {cure.describe(best)}.",
            advice=f"Lower {check.port} in {place}, or use the tree general.",
        )


def _answer(reply: Reply[T]) -> T | None:
    try:
        return reply.result()
    except PhmError:
        return None


def _offsets(due: DueReport | None) -> tuple[CrewRequest, ...]:
    inspections = due.inspections if due else ()
    return tuple(inspection_of(each) for each in inspections if each.kind == "offset")
