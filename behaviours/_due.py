"""What the robot needs of its crew, by the health service's due dates."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Future
from typing import Any

from phm_bt.maintenance.reports import DueQuery, DueReport, Inspection, PartDue, days_until
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.mission.requests import CrewRequest
from phm_bt.tree import ports
from phm_bt.tree.node import Node
from phm_bt.tree.replies import Poller
from phm_bt.wording import listed

from ._evidence import duration
from ._gate import check_polling
from ._remedies import inspection_of
from ._service_gate import Need, repairs


class DueWatch(Node):
    """A node that follows which parts are due, have failed or need an inspection."""

    ahead_h = ports.number("A part that is due this soon is replaced now.", 0.0, unit="h", low=0)
    retire_on = ports.text(
        "The robot's last day, such as 2030-06-30. No part is bought that cannot pay by then.", ""
    )
    confirm_s = ports.number(
        "How long a reading must stay odd before it is inspected.", 30.0, unit="s", low=0
    )
    period_s = ports.number("Time between questions to the health service.", 5.0, unit="s", above=0)
    max_age_s = ports.number("An older answer counts as unknown.", 20.0, unit="s", above=0)

    def __init__(self, name: str, **ports: Any) -> None:
        super().__init__(name, **ports)
        self.due_feed: Poller[DueReport] = Poller(self._ask)
        self._asking: object = None
        self._grounds: tuple[DueReport | None, object] = (None, None)
        self._odd_since_s: dict[str, float] = {}
        self._inspections: dict[str, Inspection] = {}
        self._replacement: tuple[Need, ...] = ()
        self._found: tuple[Need, ...] = ()

    @classmethod
    def check(cls, values: Mapping[str, Any], children: int) -> None:
        check_polling(values)
        days_until(values.get("retire_on", ""))

    def shutdown(self) -> None:
        self.due_feed.close()

    def present_needs(self, rest_s: float) -> tuple[Need, ...] | None:
        """None without an answer. What the crew has inspected is left alone for `rest_s`."""
        mission = self.mission
        now_s, ticks = mission.now_s, mission.ticks
        report = mission.feed(COMMON_QUERY).read(now_s, ticks, self.period_s, self.max_age_s)
        # An answer from before a visit of the crew, or at other prices, no longer holds.
        asking = mission.prices, self.ahead_h, self.retire_on, report and report.maintenance_count
        if report is not None and asking != self._asking:
            self.due_feed.close()
            self.due_feed, self._asking = Poller(self._ask), asking
        if (due := self.due_feed.read(now_s, ticks, self.period_s, self.max_age_s)) is None:
            return None
        if due is not self._grounds[0]:
            self._follow_inspections(due, rest_s)
            self._say_if_no_longer_due(self._grounds[0], due)
            self._replacement = _replacement(due, self._replacement)
        if due is not self._grounds[0] or report is not self._grounds[1]:
            self._grounds = due, report
            inspections = [(inspection_of(i), i.reason) for i in self._inspections.values()]
            self._found = (*repairs(report), *self._replacement, *inspections)
        return self._found

    def _ask(self) -> Future[DueReport]:
        days = self.mission.service.retire_in_days or days_until(self.retire_on)
        query = DueQuery(self.mission.prices, self.ahead_h, days, is_policy=self.mission.has_tasks)
        return self.robot.health.due(query)

    def _say_if_no_longer_due(self, before: DueReport | None, due: DueReport) -> None:
        """The robot may have turned for its base, and the crew may have ordered the parts."""
        if before is None or due.now or not self._replacement:
            return
        names, ages_h = self._replacement[0][0].parts, {p.name: p.age_h for p in due.parts}
        if all(ages_h.get(p.name, -1.0) >= p.age_h for p in before.parts if p.name in names):
            verb = "is" if len(names) == 1 else "are"
            reason = f"Working on: by the latest figures, {listed(names)} {verb} no longer due."
            self.mission.decide("carry_on", reason, once=names, part=names[0])

    def _follow_inspections(self, due: DueReport, rest_s: float) -> None:
        """One stays wanted until the crew has been, since a reading may be odd only under load."""
        now_s, service = self.mission.now_s, self.mission.service
        self._odd_since_s = {
            each.subject: self._odd_since_s.get(each.subject, now_s) for each in due.inspections
        }
        for each in due.inspections:
            if now_s - self._odd_since_s[each.subject] >= self.confirm_s:
                self._inspections.setdefault(each.subject, each)
        for subject in list(self._inspections):
            if service.since_inspection_s(subject, now_s) < rest_s:
                inspection = self._inspections.pop(subject)
                if inspection.kind == "offset" and subject in self._odd_since_s:
                    self._report_uncured(inspection)

    def _report_uncured(self, inspection: Inspection) -> None:
        if self.mission.service.was_inspected(inspection.subject):
            reason = f"Working on at the higher risk: after the inspection, {inspection.reason}."
            self.mission.decide("carry_on", reason, once=inspection.subject)


def _replacement(due: DueReport, before: tuple[Need, ...]) -> tuple[Need, ...]:
    """Keeps its words for as long as the same parts are due."""
    parts = [part for part in due.parts if part.name in due.now and part.basis != "failed"]
    names = tuple(part.name for part in parts)
    if not parts:
        return ()
    if before and before[0][0].parts == names:
        return before
    why = _why_due(parts)
    return ((CrewRequest("replace", names, reason=f"{why}."), why),)


def _why_due(parts: list[PartDue]) -> str:
    first = min(parts, key=lambda part: (part.due_in_h, -part.cost_per_h))
    verb = "is" if len(parts) == 1 else "are"
    why = f"{listed([part.name for part in parts])} {verb} due"
    if first.due_in_h > 0.0:
        return f"{why} soon, and can share this visit"
    if first.basis == "interval":
        return f"{why} by the service interval of {first.name}"
    if first.basis == "signal":
        signal = f"the condition signal of {first.name}"
        why += f" by {'its condition signal' if len(parts) == 1 else signal}"
    subject = "it" if len(parts) == 1 else first.name
    going_on, new = duration(first.cost_per_h), duration(first.new_cost_per_h)
    if going_on == new or first.cost_per_h < first.new_cost_per_h:
        return (
            f"{why}, since keeping {subject} has come to cost as much as a new one, {new} an hour"
        )
    return f"{why}, since keeping {subject} costs {going_on} of work an hour and a new one {new}"
