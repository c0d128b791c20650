"""What NoPartFailed and NoServiceDue share: needs that are worth a visit, but no endless wait."""

from __future__ import annotations

import abc
from typing import Any

from py_trees.common import Status

from phm_bt.health.reports import HealthReport
from phm_bt.mission.causes import Cause
from phm_bt.mission.requests import CrewRequest
from phm_bt.tree import ports
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Condition
from phm_bt.tree.replies import Poller
from phm_bt.tree.status import failed
from phm_bt.wording import listed

from ._evidence import duration

#: A request, and the clause that says why it is made.
Need = tuple[CrewRequest, str]


class ServiceGate(Condition):
    """A condition that fails while the robot needs its crew."""

    max_wait_s = ports.number(
        "If no crew has come by then, a robot that can move works on.", 3600.0, unit="s", low=0
    )
    work_on_s = ports.number(
        "How long it works on before it asks and waits again.", 28800.0, unit="s", above=0
    )

    _needs: tuple[Need, ...] = ()
    _cause: Cause | None = None
    _is_working_on = False

    @abc.abstractmethod
    def may_stop_now(self) -> bool: ...

    def set_needs(self, needs: tuple[Need, ...]) -> None:
        self._needs = needs
        self._cause = None
        requests = tuple(request for request, _ in needs)
        self.mission.service.keep_on_order(self.origin.key, requests)
        if needs:
            text = ", and ".join(why for _, why in needs)
            parts = tuple(part for request in requests for part in request.parts_to_renew)
            part = parts[0] if parts else ""
            self._cause = Cause(text, self.origin.key, None, part, parts, requests=requests)

    def verdict(self) -> Status:
        mission, cause, key = self.mission, self._cause, self.origin.key
        service = mission.service
        if cause is None:
            self._is_working_on = False
            service.want(key, ())
            return self._pass("no service is needed")
        if not mission.broken_parts:
            if self._has_given_up(cause):
                service.want(key, ())
                return self._pass(f"working on, although {cause.text}")
            service.want(key, cause.parts)
            if cause.parts and service.is_held and not any(map(service.has_asked, cause.requests)):
                return self._pass(f"waiting for its turn, as {cause.text}")
            if not self.may_stop_now():
                return self._pass(f"after this trip: {cause.text}")
        mission.gates.stop_for(cause)
        return self.say(FAILURE, cause.text)

    def without_answer(self, feed: Poller[Any], max_age_s: float, what: str) -> Status:
        if not (silence := feed.silence(self.mission.now_s, max_age_s)):
            return self.say(RUNNING, "waiting for the health service")
        text = f"{what} is unknown because {silence}"
        self.mission.gates.stop_for(Cause(text, self.origin.key, unknown=True, silent=True))
        return self.say(FAILURE, text)

    def _pass(self, feedback: str) -> Status:
        self.mission.gates.lift(self.origin.key)
        return self.say(SUCCESS, feedback)

    def _has_given_up(self, cause: Cause) -> bool:
        mission, service = self.mission, self.mission.service
        if self._is_working_on:
            service.forget_older_than(self.max_wait_s + self.work_on_s, mission.now_s)
        overdue = [service.is_overdue(r, mission.now_s, self.max_wait_s) for r in cause.requests]
        if self._is_working_on and service.requests and not all(overdue):
            # The crew that has not come for one part will not come sooner for two.
            for request in cause.requests:
                service.add_to_order(request)
            return True
        was_working_on, self._is_working_on = self._is_working_on, all(overdue)
        if self._is_working_on and not was_working_on:
            errands = listed([request.errand for request in cause.requests])
            mission.decide(
                "carry_on",
                f"Working on, because no crew has come to {errands}. The request stands, and the "
                f"robot waits for it again in {duration(self.work_on_s / 3600.0)}.",
                part=cause.part,
            )
        return self._is_working_on


def repairs(report: HealthReport | None) -> tuple[Need, ...]:
    parts = tuple(part.name for part in report.parts if part.failed) if report else ()
    if not parts:
        return ()
    return ((CrewRequest("repair", parts, reason=f"{failed(parts)}."), failed(parts)),)
