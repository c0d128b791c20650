"""What the nodes that change a plan share: asking "what if", and acting on the answer."""

from __future__ import annotations

import abc
import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from py_trees.common import Status

from phm_bt.errors import PhmError
from phm_bt.health.reports import Forecast, Prices
from phm_bt.mission.job import Job
from phm_bt.mission.job_plan import Shortfall
from phm_bt.mission.route import Route
from phm_bt.routing.queries import Option, Plan, choose
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action
from phm_bt.tree.replies import Reply

from ._changes import Choice, switch_to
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
    """Changes the task's plan. A subclass says what may vary, and what counts as a gain.

    After a failed PotcAtLeast it must find a plan that meets that limit. Otherwise it takes a plan
    only if that gains enough, and never halts a drive to think.
    """

    timeout_s = timeout_port()

    needs = "tasks"

    _question: _Question | None = None

    @abc.abstractmethod
    def freedom(self, job: Job) -> dict[str, Any]:
        """The PlanRequest fields that this node widens; empty where it can change nothing."""

    def least_gain(self) -> float:
        return 0.0

    def interval_s(self) -> float:
        """The time between its questions when it acts on its own."""
        return math.inf

    def prices(self) -> Prices | None:
        return None

    def aim_alone(self, job: Job) -> float:
        """The PoTC that it asks for when it acts on its own. 1 asks for the safest plan."""
        return 1.0

    def gains(self, new: Forecast, present: Forecast) -> bool:
        return new.risk < present.risk * (1.0 - max(self.least_gain(), 1e-6))

    def pending_limit(self) -> bool:
        """Whether it has a fixed limit that is not in force yet."""
        return False

    def impose(self) -> None:
        """Puts its fixed limit in force."""

    def update(self) -> Status:
        mission, job = self.mission, self.mission.job
        route, shortfall = (job.route, job.plan.shortfall) if job else (None, None)
        if job is None or route is None or (not shortfall and (route.stale or not route.legs)):
            self.impose()
            is_shut = mission.cause is not None and mission.gates.is_tied_to_task(
                mission.cause.source
            )
            return self.say(FAILURE if is_shut else SUCCESS, "there is no plan to change")
        if not (search := self._search(job, route, shortfall)):
            return self._keep_plan(shortfall, self.feedback_message)
        since_s = job.plan.since_considered_s(self.origin.key, mission.now_s)
        try:
            if (question := self._ask(job, route, search)) is None:
                waits = shortfall or (route.drive is None and since_s == math.inf)
                return self.say(RUNNING if waits else SUCCESS, "weighing the options")
            option, before = self._choose(job, question, search["min_potc"])
        except PhmError as error:
            self._note_silence(job, shortfall, error)
            return self._keep_plan(shortfall, f"keeping the plan, as {error}")
        if option is None:
            return self._keep_plan(shortfall, self.feedback_message)
        options, planned_s = question.plan.result().options, question.plan.answered_s
        ratio, turn_s = search.get("max_detour_ratio", 1.0), search.get("turn_s_per_rad", 0.0)
        switch_to(mission, job, Choice(option, options, before, ratio, planned_s, turn_s))
        if shortfall is None:
            self.impose()
        return self.say(SUCCESS, f"the risk is now {chance(option.forecast.risk)}")

    def shutdown(self) -> None:
        self._drop_question()

    def _search(self, job: Job, route: Route, shortfall: Shortfall | None) -> dict[str, Any]:
        """The PlanRequest fields of its question, with the limit. Empty where it has none now."""
        now_s, key = self.mission.now_s, self.origin.key
        if shortfall is None:
            is_due = job.plan.since_considered_s(key, now_s) >= self.interval_s()
            is_due = (is_due and not self.mission.cargo.is_busy) or self.pending_limit()
            if not (freedom := self.freedom(job) if is_due else {}):
                return {}
            ratio = job.plan.detour_ratio
            return {"max_detour_ratio": ratio, **freedom, "min_potc": self.aim_alone(job)}
        freedom = self.freedom(job)
        if shortfall.min_potc is None or shortfall.unweighed or not freedom or not route.legs:
            self.feedback_message = "cannot help here"
            return {}
        if now_s - shortfall.tried_s.get(key, -math.inf) < self.timeout_s:
            return {}
        shortfall.grant(freedom, self.least_gain())
        margin = _MARGIN ** max(job.plan.mitigations, job.accepted)
        return {**shortfall.freedom, "min_potc": 1.0 - (1.0 - shortfall.min_potc) * margin}

    def _choose(self, job: Job, question: _Question, aim: float) -> tuple[Option | None, Forecast]:
        """The option to take, if any, and the forecast of the plan that it would replace."""
        now_s, key, shortfall = self.mission.now_s, self.origin.key, question.shortfall
        plan = question.plan.result()
        if shortfall is None:
            present = question.present.result()[0] if question.present else plan.options[0].forecast
            job.plan.consider(key, now_s)
            if self.gains(plan.chosen.forecast, present) or self.pending_limit():
                return plan.chosen, present
            self.feedback_message = "no other plan gains enough"
            return None if question.present else plan.options[0], present
        assert shortfall.min_potc is not None
        worthwhile = _worthwhile(plan.options, shortfall.min_gain)
        best = choose(worthwhile, aim)
        if not best.meets_limit and job.plan.mitigations < _PLANS_WITHOUT_MARGIN:
            best = choose(worthwhile, shortfall.min_potc)
        if not best.meets_limit:
            shortfall.give_up(key, plan.options, now_s)
            self.feedback_message = f"at best, the risk is {chance(best.chosen.forecast.risk)}"
        before = job.plan.forecast or question.route.option.forecast
        return best.chosen if best.meets_limit else None, before

    def _keep_plan(self, shortfall: Shortfall | None, feedback: str) -> Status:
        if shortfall is None:
            self.impose()
        return self.say(SUCCESS if shortfall is None else FAILURE, feedback)

    def _note_silence(self, job: Job, shortfall: Shortfall | None, error: PhmError) -> None:
        """The options are unknown, which is no ground for refusing the task."""
        if shortfall is None:
            job.plan.consider(self.origin.key, self.mission.now_s)
        elif (cause := self.mission.cause) is not None:
            text = f"{cause.text}, and no other plan could be weighed because {error}"
            shortfall.go_unweighed(dataclasses.replace(cause, text=text, unknown=True, silent=True))

    def _ask(self, job: Job, route: Route, fields: dict[str, Any]) -> _Question | None:
        """The question once it is answered or overdue, and None until then."""
        now_s, question = self.mission.now_s, self._question
        if (
            question is None
            or (question.route, question.next_stop) != (route, job.next_stop)
            or question.shortfall is not job.plan.shortfall
            or now_s - question.plan.asked_s > 2 * self.timeout_s  # left from an earlier visit
        ):
            self._drop_question()
            future = self.robot.health.plan(task_request(self.mission, job, fields))
            present = None
            if job.plan.shortfall is None and not self._is_default(job, route):
                # Once the robot is loaded, a new plan covers this trip alone.
                score = route.score(prices=self.prices(), later_trips=job.next_stop == 0)
                present = Reply(score, now_s, self.timeout_s)
            plan = Reply(future, now_s, self.timeout_s)
            question = self._question = _Question(
                route, job.next_stop, job.plan.shortfall, plan, present
            )
        if not question.plan.ready(now_s) or (
            question.present and not question.present.ready(now_s)
        ):
            return None
        self._question = None
        return question

    def _is_default(self, job: Job, route: Route) -> bool:
        """A priced answer starts with the default plan, timed as its other options are."""
        return (
            self.prices() is not None
            and math.isnan(route.option.forecast.cost_h)
            and (route.drive is None and job.plan.detour_ratio == 1.0)
        )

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
