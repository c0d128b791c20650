from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from py_trees.common import Status

from phm_bt.errors import PhmError
from phm_bt.health.reports import Forecast
from phm_bt.mission.causes import Cause
from phm_bt.mission.job import Job
from phm_bt.mission.requests import CrewRequest
from phm_bt.mission.route import HAZARD, Route
from phm_bt.routing.queries import Plan, Point, RouteError
from phm_bt.tree import ports
from phm_bt.tree.interfaces import DriveState, Stop
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action
from phm_bt.tree.replies import Reply
from phm_bt.tree.status import failed

from ._driving import Driving
from ._evidence import blame, chance, compared, missing, over_limit, weighed
from ._gate import ON_UNKNOWN, check_polling, max_age_port, period_port
from ._planning import handling_timeout_port, home_request, timeout_port

_HOPELESS_POTC = 1e-9


class ReturnToBase(Action):
    """Drives home by the safest route, unloads any cargo, gives the task back, and succeeds.

    Where the tree has prices it takes the cheapest route. It records one `return_to_base`, and
    none if the robot is there already. Low charge never stops it, since the charger is at base.
    If the way home is too risky, blocked or unknown, it stops, records one `call_for_help`, and
    keeps running to try again. It fails only where the site has no base. When interrupted it
    cancels its own drive. In your own tree it only drives, and unloads nothing.
    """

    min_potc = ports.number(
        "Below this, stop and call for help. A certain failure always stops.", 0.0, low=0, high=1
    )
    on_unknown = ports.text(
        "`pessimistic` drives on pessimistic values but stops without an answer; `pass` then "
        "leaves the way to the navigator; `fail` stops for a missing reading too.",
        "pessimistic",
        choices=ON_UNKNOWN,
    )
    max_detour_ratio = ports.number("The longest route allowed, over the shortest.", 2.0, low=1)
    max_attempts = ports.integer(
        "A task that one gate has turned back this often, with no service between, is refused.",
        3,
        low=1,
    )
    tolerance_m = ports.number("This near to the base counts as there.", 0.5, unit="m", above=0)
    retry_s = ports.number("The time between attempts once stopped.", 10.0, unit="s", above=0)
    period_s = period_port()
    max_age_s = max_age_port()
    timeout_s = timeout_port()
    handling_timeout_s = handling_timeout_port()

    needs = "navigator"

    _planning: Reply[Plan] | None = None
    _driving: Driving | None = None

    @classmethod
    def check(cls, values: Mapping[str, Any], children: int) -> None:
        check_polling(values)

    def initialise(self) -> None:
        mission = self.mission
        self._cause = mission.cause or Cause("the tree asks for it")
        self._started_s = self._retry_s = mission.now_s
        self._arrived = self._unloading = False
        self._hopeless = self._count_attempt(mission.job, self._cause)
        mission.travel.start_return(self._cause.text)

    def update(self) -> Status:
        mission, base = self.mission, self.robot.base
        if base is None:
            if not (why := mission.why_no_base()):
                return self.say(RUNNING, "waiting for the health service")
            self._stop("no base", why)
            return FAILURE
        if mission.cargo.is_busy:
            return self.say(RUNNING, "waiting for the cargo handler")
        mission.close_if_over()
        if self._driving is not None:
            return self._watch(self._driving)
        if mission.now_s < self._retry_s:
            return RUNNING
        if self._arrived or mission.travel.is_at_base(self.tolerance_m):
            return self._hand_over(base)
        position = self.robot.navigator.position()
        if position is None:
            if mission.now_s - self._started_s < self.timeout_s:
                return self.say(RUNNING, "waiting for the robot's position")
            return self._stop("lost", "the robot's position is unknown")
        return self._plan(position, base)

    def terminate(self, new_status: Status) -> None:
        self._halt()
        self.mission.travel.end_return()

    def shutdown(self) -> None:
        self._halt()

    def _count_attempt(self, job: Job | None, cause: Cause) -> Job | None:
        """The job, if this gate has now turned it back too often for another try to help."""
        if job is None or not job.accepted or cause.check is None:
            return None
        if cause.unknown or cause.requests or self.mission.broken_parts:
            return None
        return job if self.mission.turn_back(job, cause) >= self.max_attempts else None

    def _halt(self) -> None:
        if self._planning is not None:
            self._planning.cancel()
        if self._driving is not None:
            self._driving.halt()
            if self._driving.route is not None:
                self._driving.route.close()
        self._planning = self._driving = None

    def _plan(self, position: Point, base: Point) -> Status:
        mission = self.mission
        try:
            if self._planning is None:
                future = self.robot.health.plan(home_request(mission, self.max_detour_ratio))
                self._planning = Reply(future, mission.now_s, self.timeout_s)
            if not self._planning.ready(mission.now_s):
                return self.say(RUNNING, "planning the way home")
            plan = self._planning.result()
        except RouteError as error:
            return self._stop("blocked", f"there is no way home ({error})")
        except PhmError as error:
            if self.on_unknown != "pass":
                return self._stop("unknown", f"the way home is unknown because {error}")
            return self._set_off(Driving.unplanned(mission, np.array([position, base])), None)
        route = Route(self.robot, plan.chosen, self._planning.answered_s)
        if self._stops_for(plan.chosen.forecast):
            return RUNNING
        return self._set_off(Driving.along(mission, route), plan)

    def _set_off(self, driving: Driving, plan: Plan | None) -> Status:
        self._planning, self._driving = None, driving
        job, cause = self.mission.job, self._cause
        before = job.forecast.potc if job and job.forecast else None
        if job is not None:
            job.plan.outdate()
        if cause.check is not None and cause.check.port.endswith("_potc"):
            before = cause.check.value
        home = plan.chosen.forecast if plan else None
        way = "is not scored"
        if home is not None:
            way = f"is {home.distance_m:.1f} m, and its risk is {chance(home.risk)}"
        self.mission.journal.explain_stop(cause.source)
        self.mission.decide(
            "return_to_base",
            f"Returning to base: {cause.text}. The way home {way}.",
            once="home",
            potc_before=before,
            potc_after=home and home.potc,
            part=cause.part,
            options=weighed(plan.options, plan.chosen) if plan else (),
            **compared(cause.check),
        )
        return self.say(RUNNING, "driving to base")

    def _watch(self, driving: Driving) -> Status:
        mission, state = self.mission, driving.watch()
        if state is DriveState.ARRIVED:
            self._halt()
            self._arrived = True
            return self.update()
        if state is not DriveState.RUNNING:
            return self._stop("blocked", f"the drive home failed: {driving.failure}")
        if driving.route is not None:
            feed = driving.route.feed(HAZARD)
            answer = feed.read(mission.now_s, mission.ticks, self.period_s, self.max_age_s)
            if answer is not None:
                self._stops_for(answer[0])
            elif self.on_unknown != "pass" and (why := feed.silence(mission.now_s, self.max_age_s)):
                self._stop("unknown", f"the way home is unknown because {why}")
        return RUNNING

    def _stops_for(self, home: Forecast) -> bool:
        if home.unknown and self.on_unknown == "fail":
            self._stop("unknown", f"the way home is unknown because {missing(home.unknown)}")
            return True
        potc = 1.0 - home.wear_risk
        if potc >= max(self.min_potc, _HOPELESS_POTC):
            return False
        if home.unknown and self.on_unknown == "pass":
            return False
        part = home.wear_part or home.top_part
        why = "the way home is certain to fail"
        if potc >= _HOPELESS_POTC:
            why = f"the way home is too risky: {over_limit(home.wear_risk, self.min_potc)}"
        details = {"value": potc, "limit": self.min_potc, "part": part, "potc_before": potc}
        self._stop("risky", f"{why}{blame(part, home.signals)}", **details)
        return True

    def _stop(self, kind: str, why: str, **details: Any) -> Status:
        mission = self.mission
        self._halt()
        self._retry_s = mission.now_s + self.retry_s
        if mission.job is not None:
            mission.job.plan.outdate()
        reason = f"Stopped and needs help: {why}. It was to return to base as {self._cause.text}."
        advice = ""
        if parts := mission.broken_parts:
            reason = f"Broken down: {failed(parts)}, so the way home is too risky."
            advice = CrewRequest("repair", parts).advice
        mission.call_for_help(reason, kind, advice, **details)
        return self.say(RUNNING, why)

    def _hand_over(self, base: Point) -> Status:
        mission, job, cargo = self.mission, self.mission.job, self.mission.cargo
        if self._unloading and cargo.error:
            self._unloading = False
            return self._stop("unloading", f"unloading at base failed: {cargo.error}")
        if not self._unloading and mission.has_tasks and cargo.carried_kg(job) > 0.0:
            self._unloading = True
            cargo.unload(job, mission.now_s, self.handling_timeout_s, Stop("base", base))
            return self.say(RUNNING, "unloading at base")
        if self._unloading:
            mission.journal.move_on()
        cargo.found_empty()
        cause = self._cause
        if job is not None and job is self._hopeless:
            why = f"it was turned back {self.max_attempts} times, the last because {cause.text}"
            mission.refuse(job, why, part=cause.part, **compared(cause.check))
        # A task cannot be queued with its payload in two places, so a split one stays in hand.
        elif job is not None and not job.is_split_at_base and not cause.silent:
            mission.give_back(job, f"The robot is at its base: {cause.text}.")
        return self.say(SUCCESS, "at base")
