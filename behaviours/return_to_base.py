from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from py_trees.common import Status

from phm_bt.errors import PhmError
from phm_bt.health.reports import Forecast
from phm_bt.routing.queries import Plan, Point, RouteError
from phm_bt.tree import ports
from phm_bt.tree.interfaces import Drive, DriveState, Stop
from phm_bt.tree.job import Cause
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action
from phm_bt.tree.replies import Reply
from phm_bt.tree.route import HAZARD, Route
from phm_bt.wording import probability

from ._evidence import blame, chance, compared, missing, weighed
from ._gate import ON_UNKNOWN, check_polling, max_age_port, period_port
from ._planning import handling_timeout_port, home_request, timeout_port

_HOPELESS_POTC = 1e-9


class ReturnToBase(Action):
    """Drives home by the safest route, unloads any cargo, gives the task back, and succeeds.

    It records one `return_to_base`, and none if the robot is there already. If the way home is
    too risky, blocked or unknown, it stops, records one `call_for_help`, and keeps running to try
    again. It fails only where the site has no base. When interrupted it cancels its own drive.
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
    tolerance_m = ports.number("This near to the base counts as there.", 0.5, unit="m", above=0)
    retry_s = ports.number("The time between attempts once stopped.", 10.0, unit="s", above=0)
    period_s = period_port()
    max_age_s = max_age_port()
    timeout_s = timeout_port()
    handling_timeout_s = handling_timeout_port()

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._planning: Reply[Plan] | None = None
        self._route: Route | None = None
        self._drive: Drive | None = None

    @classmethod
    def check(cls, values: Mapping[str, Any], children: int) -> None:
        check_polling(values)

    def initialise(self) -> None:
        self._cause = self.mission.cause or Cause("the tree asks for it")
        self._started_s = self._retry_s = self.mission.now_s
        self._arrived = self._unloading = False

    def update(self) -> Status:
        mission, base = self.mission, self.robot.base
        if base is None:
            self._stop("no base", "the site has no base")
            return FAILURE
        if mission.handling is not None:
            return self.say(RUNNING, "waiting for the cargo handler")
        mission.close_if_over()
        if self._drive is not None:
            return self._watch(self._drive)
        if mission.now_s < self._retry_s:
            return RUNNING
        position = self.robot.navigator.position()
        if self._arrived or (position is not None and self._is_home(position, base)):
            return self._hand_over(base)
        if position is None:
            if mission.now_s - self._started_s < self.timeout_s:
                return self.say(RUNNING, "waiting for the robot's position")
            return self._stop("lost", "the robot's position is unknown")
        return self._plan(position, base)

    def terminate(self, new_status: Status) -> None:
        if self._planning is not None:
            self._planning.cancel()
        if self._drive is not None and self._drive.state is DriveState.RUNNING:
            self._drive.cancel()
        if self._route is not None:
            self._route.close()
        self._planning = self._route = self._drive = None

    def _is_home(self, position: Point, base: Point) -> bool:
        # A navigator may count a goal as reached further out than `tolerance_m`.
        spots = (base, self.mission.parked_at or base)
        return min(math.dist(position, spot) for spot in spots) <= self.tolerance_m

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
            return self._set_off(self.robot.navigator.drive(np.array([position, base])), None)
        answered_s = self._planning.answered_s
        if self._stops_for(plan.chosen.forecast):
            return RUNNING
        self._route = Route(self.robot, plan.chosen, answered_s)
        return self._set_off(self._route.set_off(), plan)

    def _set_off(self, drive: Drive, plan: Plan | None) -> Status:
        self._planning, self._drive = None, drive
        job, cause = self.mission.job, self._cause
        if job is not None:
            job.outdate_route()
        before = job.forecast.potc if job and job.forecast else None
        if cause.check is not None and cause.check.port.endswith("_potc"):
            before = cause.check.value
        home = plan and plan.chosen.forecast
        way = f"is {home.distance_m:.1f} m, with PoTC {chance(home)}" if home else "is not scored"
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

    def _watch(self, drive: Drive) -> Status:
        mission, state = self.mission, drive.state
        if state is DriveState.ARRIVED:
            self.terminate(RUNNING)
            self._arrived, mission.parked_at = True, self.robot.navigator.position()
            mission.failed_drives = 0
            mission.made_progress()
            return self.update()
        if state is not DriveState.RUNNING:
            reason = drive.reason or "it was cancelled from outside the tree"
            return self._stop("blocked", f"the drive home failed: {reason}")
        if self._route is not None:
            feed = self._route.feed(HAZARD)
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
        if home.potc >= max(self.min_potc, _HOPELESS_POTC):
            return False
        if home.unknown and self.on_unknown == "pass":
            return False
        limit = f", below the limit of {probability(self.min_potc)}" if self.min_potc else ""
        why = f"the way home is too risky: PoTC is {chance(home)}{limit}{blame(home.top_part)}"
        details = {"value": home.potc, "limit": self.min_potc, "part": home.top_part}
        self._stop("risky", why, potc_before=home.potc, **details)
        return True

    def _stop(self, kind: str, why: str, **details: Any) -> Status:
        self.terminate(RUNNING)
        self._retry_s = self.mission.now_s + self.retry_s
        reason = f"Stopped and needs help: {why}. It was to return to base as {self._cause.text}."
        self.mission.call_for_help(reason, once=kind, **details)
        return self.say(RUNNING, why)

    def _hand_over(self, base: Point) -> Status:
        mission, job = self.mission, self.mission.job
        if self._unloading and mission.handling_error:
            self._unloading = False
            return self._stop("unloading", f"unloading at base failed: {mission.handling_error}")
        if not self._unloading and (self.robot.cargo.payload_kg() > 0.0 or (job and job.loaded_kg)):
            self._unload(base)
            return self.say(RUNNING, "unloading at base")
        mission.stray_cargo = False
        # A task cannot be queued with its payload in two places, so a split one stays in hand.
        if job is not None and job.payload_kg == job.task.payload_kg and not self._cause.silent:
            mission.give_back(job, f"The robot is at its base: {self._cause.text}.")
        return self.say(SUCCESS, "at base")

    def _unload(self, base: Point) -> None:
        job = self.mission.job

        def after(error: str) -> None:
            if job is not None and job.loaded_kg and not error:
                job.stops = (Stop("base", base), *(job.stops_left or job.stops[-1:]))
                job.payload_kg, job.loaded_kg, job.next_stop = job.loaded_kg, 0.0, 0
                job.outdate_route()

        if job is not None:
            job.after_handling = after
        self._unloading = True
        self.mission.handle(self.robot.cargo.unload(), self.handling_timeout_s)
