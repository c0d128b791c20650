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
from phm_bt.mission.job import Job, Shortfall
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
        job = self.mission.job
        if job is not None and job.route is not None and job.plan.shortfall is not None:
            return self._meet(job, job.route, job.plan.shortfall)
        if job is not None and job.route is not None and job.route.legs and not job.route.stale:
            return self._improve(job, job.route)
        self.impose()
        cause = self.mission.cause
        if cause is not None and self.mission.gates.is_tied_to_task(cause.source):
            return self.say(FAILURE, "there is no plan to change")
        return self.say(SUCCESS, "there is no plan to change")

    def shutdown(self) -> None:
        self._drop_question()

    def _meet(self, job: Job, route: Route, shortfall: Shortfall) -> Status:
        """After a failed gate: the quickest or the cheapest plan that meets its limit."""
        now_s, key, freedom = self.mission.now_s, self.origin.key, self.freedom(job)
        if shortfall.min_potc is None or shortfall.unweighed or not freedom or not route.legs:
            return self.say(FAILURE, "cannot help here")
        if now_s - shortfall.tried_s.get(key, -math.inf) < self.timeout_s:
            return FAILURE
        shortfall.grant(freedom, self.least_gain())
        aim = 1.0 - (1.0 - shortfall.min_potc) * _MARGIN ** max(job.plan.mitigations, job.accepted)
        try:
            question = self._ask(job, route, {**shortfall.freedom, "min_potc": aim})
            if question is None:
                return self.say(RUNNING, "weighing the options")
            options = question.plan.result().options
        except PhmError as error:
            return self._no_answer(shortfall, error)
        worthwhile = _worthwhile(options, shortfall.min_gain)
        plan = choose(worthwhile, aim)
        if not plan.meets_limit and job.plan.mitigations < _PLANS_WITHOUT_MARGIN:
            plan = choose(worthwhile, shortfall.min_potc)
        if not plan.meets_limit:
            shortfall.give_up(key, options, now_s)
            return self.say(FAILURE, f"at best, the risk is {chance(plan.chosen.forecast.risk)}")
        before = job.plan.forecast or route.option.forecast
        detour_ratio = shortfall.freedom.get("max_detour_ratio", 1.0)
        turn_s = shortfall.freedom.get("turn_s_per_rad", 0.0)
        choice = Choice(
            plan.chosen, options, before, detour_ratio, question.plan.answered_s, turn_s
        )
        switch_to(self.mission, job, choice)
        return self.say(SUCCESS, f"the risk is now {chance(plan.chosen.forecast.risk)}")

    def _no_answer(self, shortfall: Shortfall, error: PhmError) -> Status:
        """The options are unknown, which is no ground for refusing the task."""
        if (cause := self.mission.cause) is not None:
            text = f"{cause.text}, and no other plan could be weighed because {error}"
            shortfall.go_unweighed(dataclasses.replace(cause, text=text, unknown=True, silent=True))
        return self.say(FAILURE, str(error))

    def _improve(self, job: Job, route: Route) -> Status:
        """With no failed gate: the best plan, if it gains enough. A drive is not halted."""
        now_s, key = self.mission.now_s, self.origin.key
        since_s = job.plan.since_considered_s(key, now_s)
        is_due = since_s >= self.interval_s() and not self.mission.cargo.is_busy
        freedom = self.freedom(job) if is_due or self.pending_limit() else {}
        if not freedom:
            self.impose()
            return SUCCESS
        request = {"max_detour_ratio": job.plan.detour_ratio, **freedom}
        try:
            question = self._ask(job, route, {**request, "min_potc": self.aim_alone(job)})
            if question is None:
                waits = route.drive is None and since_s == math.inf
                return self.say(RUNNING if waits else SUCCESS, "weighing the options")
            plan = question.plan.result()
            present = question.present.result()[0] if question.present else plan.options[0].forecast
        except PhmError as error:
            job.plan.consider(key, now_s)
            self.impose()
            return self.say(SUCCESS, f"keeping the plan, as {error}")
        job.plan.consider(key, now_s)
        option = plan.chosen
        if not self.gains(option.forecast, present) and not self.pending_limit():
            if question.present is not None:
                return self.say(SUCCESS, "no other plan gains enough")
            option = plan.options[0]
        ratio = request["max_detour_ratio"]
        turn_s = request.get("turn_s_per_rad", 0.0)
        choice = Choice(option, plan.options, present, ratio, question.plan.answered_s, turn_s)
        switch_to(self.mission, job, choice)
        self.impose()
        return self.say(SUCCESS, f"the risk is now {chance(option.forecast.risk)}")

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
