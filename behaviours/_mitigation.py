"""What PlanSafestRoute, ReduceSpeed and ReducePayload share: asking "what if", and acting on it."""

from __future__ import annotations

import abc
import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from py_trees.common import Status

from phm_bt.errors import PhmError
from phm_bt.health.reports import Forecast
from phm_bt.routing.queries import Option, Plan, choose
from phm_bt.tree.job import Job, Shortfall
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action
from phm_bt.tree.replies import Reply
from phm_bt.tree.route import Route

from ._changes import switch_to
from ._evidence import chance
from ._planning import task_request, timeout_port

# A plan that only just meets the limit may miss it a moment later. So each further plan for a trip
# aims this much lower in risk, and after a few the margin is no longer optional.
_MARGIN = 0.8
_PLANS_WITHOUT_MARGIN = 3


@dataclass(frozen=True, eq=False)
class _Question:
    route: Route
    next_stop: int
    shortfall: Shortfall | None
    plan: Reply[Plan]
    present: Reply[tuple[Forecast, ...]] | None  # the route in hand, from the same spot


class Mitigation(Action):
    timeout_s = timeout_port()

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._question: _Question | None = None

    @abc.abstractmethod
    def freedom(self, job: Job) -> dict[str, Any]:
        """The PlanRequest fields that this node widens; empty where it can change nothing."""

    def least_gain(self) -> float:
        return 0.0

    def interval_s(self) -> float:
        """The time between its questions when it acts on its own."""
        return math.inf

    def pending_limit(self) -> bool:
        """Whether it has a fixed limit that is not in force yet."""
        return False

    def impose(self) -> None:
        """Puts its fixed limit in force."""

    def update(self) -> Status:
        job = self.mission.job
        if job is not None and job.route is not None and job.shortfall is not None:
            return self._meet(job, job.route, job.shortfall)
        if job is not None and job.route is not None and job.route.legs and not job.route.stale:
            return self._improve(job, job.route)
        self.impose()
        cause = self.mission.cause
        if cause is not None and cause.source in self.mission.task_gates:
            return self.say(FAILURE, "there is no plan to change")
        return self.say(SUCCESS, "there is no plan to change")

    def shutdown(self) -> None:
        self._drop_question()

    def _meet(self, job: Job, route: Route, shortfall: Shortfall) -> Status:
        """After a failed gate: the quickest plan that meets its limit."""
        now_s, key, freedom = self.mission.now_s, self.origin.key, self.freedom(job)
        if shortfall.min_potc is None or shortfall.unweighed or not freedom or not route.legs:
            return self.say(FAILURE, "cannot help here")
        if now_s - shortfall.tried_s.get(key, -math.inf) < self.timeout_s:
            return FAILURE
        shortfall.freedom.update(freedom)
        shortfall.min_gain = max(shortfall.min_gain, self.least_gain())
        aim = 1.0 - (1.0 - shortfall.min_potc) * _MARGIN ** max(job.mitigations, job.accepted)
        try:
            question = self._ask(job, route, {**shortfall.freedom, "min_potc": aim})
            if question is None:
                return self.say(RUNNING, "weighing the options")
            options = question.plan.result().options
        except PhmError as error:
            return self._no_answer(shortfall, error)
        worthwhile = _worthwhile(options, shortfall.min_gain)
        plan = choose(worthwhile, aim)
        if not plan.meets_limit and job.mitigations < _PLANS_WITHOUT_MARGIN:
            plan = choose(worthwhile, shortfall.min_potc)
        shortfall.options = options
        if not plan.meets_limit:
            shortfall.tried_s[key] = now_s
            return self.say(FAILURE, f"at best, PoTC is {chance(plan.chosen.forecast)}")
        job.mitigations += 1
        job.detour_ratio = shortfall.freedom.get("max_detour_ratio", 1.0)
        switch_to(self.mission, job, plan.chosen, options, question.plan.answered_s)
        return self.say(SUCCESS, f"PoTC is now {chance(plan.chosen.forecast)}")

    def _no_answer(self, shortfall: Shortfall, error: PhmError) -> Status:
        """The options are unknown, which is no ground for refusing the task."""
        if (cause := self.mission.cause) is not None:
            text = f"{cause.text}, and no other plan could be weighed because {error}"
            shortfall.unweighed = dataclasses.replace(cause, text=text, unknown=True, silent=True)
        return self.say(FAILURE, str(error))

    def _improve(self, job: Job, route: Route) -> Status:
        """With no failed gate: the safest plan, if it gains enough. A drive is not halted."""
        now_s, key, freedom = self.mission.now_s, self.origin.key, self.freedom(job)
        due = key not in job.considered_s or now_s - job.considered_s[key] >= self.interval_s()
        if not freedom or not (due or self.pending_limit()):
            self.impose()
            return SUCCESS
        try:
            request = {"max_detour_ratio": job.detour_ratio, **freedom, "min_potc": 1.0}
            question = self._ask(job, route, request)
            if question is None:
                waits = route.drive is None and key not in job.considered_s
                return self.say(RUNNING if waits else SUCCESS, "weighing the options")
            assert question.present is not None
            plan, present = question.plan.result(), question.present.result()[0]
        except PhmError as error:
            job.considered_s[key] = now_s
            self.impose()
            return self.say(SUCCESS, f"keeping the plan, as {error}")
        job.considered_s[key] = now_s
        gains = plan.chosen.forecast.risk < present.risk * (1.0 - max(self.least_gain(), 1e-6))
        if not gains and not self.pending_limit():
            return self.say(SUCCESS, "no other plan gains enough")
        job.forecast, job.detour_ratio = present, request["max_detour_ratio"]
        switch_to(self.mission, job, plan.chosen, plan.options, question.plan.answered_s)
        self.impose()
        return self.say(SUCCESS, f"PoTC is now {chance(plan.chosen.forecast)}")

    def _ask(self, job: Job, route: Route, fields: dict[str, Any]) -> _Question | None:
        """The question once it is answered or overdue, and None until then."""
        now_s, question = self.mission.now_s, self._question
        if (
            question is None
            or (question.route, question.next_stop) != (route, job.next_stop)
            or question.shortfall is not job.shortfall
            or now_s - question.plan.asked_s > 2 * self.timeout_s  # left from an earlier visit
        ):
            self._drop_question()
            future = self.robot.health.plan(task_request(self.mission, job, fields))
            present = None if job.shortfall else Reply(route.score(), now_s, self.timeout_s)
            plan = Reply(future, now_s, self.timeout_s)
            question = self._question = _Question(
                route, job.next_stop, job.shortfall, plan, present
            )
        if not question.plan.ready(now_s) or (
            question.present and not question.present.ready(now_s)
        ):
            return None
        self._question = None
        return question

    def _drop_question(self) -> None:
        if self._question is not None:
            self._question.plan.cancel()
            if self._question.present is not None:
                self._question.present.cancel()
        self._question = None


def _worthwhile(options: Sequence[Option], min_gain: float) -> list[Option]:
    """Leaves out each detour that gains too little on the shortest route, driven the same way."""
    shortest = options[0].route
    direct = {(o.speed_mps, o.trips): o.forecast.risk for o in options if o.route == shortest}
    return [
        option
        for option in options
        if option.route == shortest
        or option.forecast.risk
        <= direct.get((option.speed_mps, option.trips), 1.0) * (1.0 - min_gain)
    ]
