from __future__ import annotations

import dataclasses
from concurrent.futures import Future
from typing import cast

from py_trees.common import Status

from phm_bt import wording
from phm_bt.health.reports import CHARGE, Forecast
from phm_bt.mission.causes import Cause
from phm_bt.mission.job import Job
from phm_bt.mission.route import HAZARD, Route, Scoring
from phm_bt.routing.queries import Plan, PotcMethod
from phm_bt.tree import ports
from phm_bt.tree.decisions import Check
from phm_bt.tree.node import RUNNING, SUCCESS
from phm_bt.tree.replies import Feed

from ._evidence import over_limit
from ._gate import Gate, Reading
from ._planning import home_request


class PotcAtLeast(Gate[tuple[Forecast, ...]]):
    """Succeeds while the probability of completing what is left of the task is at least the limit.

    With no task it scores the shortest way home. For a task that leads to a charger it leaves out
    the risk of running flat. When it fails, PlanCheapest, PlanSafestRoute, ReduceSpeed and
    ReducePayload after it look for a plan that meets its limit.
    """

    quantity, min_port, resume_port = "PoTC", "min_potc", "resume_potc"

    min_potc = ports.number("The least probability of completing the task.", low=0, high=1)
    resume_potc = ports.optional_number("Needed after a failure on the same task.", low=0, high=1)
    method = ports.text(
        "`report` is the PHM report's R^(d/d0), which no plan is searched for.",
        "hazard",
        choices=("hazard", "report"),
    )
    mission_h = ports.number("For `report`: the time that R covers.", HAZARD[1], unit="h", above=0)
    reference_m = ports.number("For `report`: the distance d0.", HAZARD[2], unit="m", above=0)

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._job: Job | None = None
        self._home_plans = Feed(self._ask_way_home)
        self._home: Route | None = None

    def update(self) -> Status:
        job = self.mission.job
        if job is None or job.route is None:
            self._job = None
            return self._way_home()
        if not job.route.legs:
            return self.say(SUCCESS, "nothing is left to drive")
        self._job = job
        if self.failing and job.plan.shortfall is None:  # the nodes after it must see why it fails
            self.judge_again()
        return self.consult(job.route.feed(self._scoring()))

    def shutdown(self) -> None:
        self._home_plans.close()

    def measure(self, answer: tuple[Forecast, ...]) -> Reading:
        forecast = answer[0]
        potc, part = forecast.potc, forecast.top_part
        if forecast.energy_risk and self._job is not None and self.mission.is_bound_for_charger:
            potc, part = 1.0 - forecast.wear_risk, forecast.wear_part
        parts = () if part in ("", CHARGE) else (part,)
        return Reading(potc, forecast.unknown, part, parts, forecast.signals)

    def show(self, value: float) -> str:
        return wording.probability(value)

    def falls_short(self, value: float, limit: float, level: str) -> str:
        return over_limit(1.0 - value, limit, level)

    def judged(
        self, answer: tuple[Forecast, ...] | None, check: Check, cause: Cause | None
    ) -> Cause | None:
        job, key = self._job, self.origin.key
        self.mission.gates.tie_to_task(key)
        if job is None:
            return cause and dataclasses.replace(cause, text=f"on the way home, {cause.text}")
        job.plan.judge(check, answer[0] if answer and check.value is not None else None)
        if cause is None:
            job.plan.meet(key)
        else:
            can_be_met = not cause.unknown and self.method == "hazard"
            job.plan.fall_short(key, self.levels()[1] if can_be_met else None)
        return cause

    def _scoring(self) -> Scoring:
        if self.method == "hazard":
            return HAZARD
        return cast(PotcMethod, self.method), self.mission_h, self.reference_m

    def _ask_way_home(self) -> Future[Plan]:
        return self.robot.health.plan(home_request(self.mission))

    def _way_home(self) -> Status:
        mission, plans = self.mission, self._home_plans
        if self.robot.base is None:
            return self.say(SUCCESS, "there is no task, and no base to reach")
        plan = plans.read(mission.now_s, mission.ticks, self.period_s, self.max_age_s)
        if plan is None:
            silence = plans.silence(mission.now_s, self.max_age_s)
            return self.verdict(None, silence) if silence else self.say(RUNNING, "planning")
        if self._home is None:
            self._home = Route(self.robot, plan.chosen, mission.now_s)
        elif self._home.option is not plan.chosen:
            self._home.option, self._home.legs = plan.chosen, list(plan.chosen.legs)
            self._home.feed(HAZARD).seed((plan.chosen.forecast,), mission.now_s)
        return self.consult(self._home.feed(self._scoring()))
