from __future__ import annotations

import dataclasses
import functools
from typing import cast

from py_trees.common import Status

from phm_bt import wording
from phm_bt.errors import InputError
from phm_bt.health.reports import CHARGE, Forecast
from phm_bt.mission.causes import Cause
from phm_bt.mission.job import Job
from phm_bt.mission.route import HAZARD, Route, Scoring
from phm_bt.routing.queries import Plan, PotcMethod
from phm_bt.tree import ports
from phm_bt.tree.decisions import Check
from phm_bt.tree.node import RUNNING, SUCCESS
from phm_bt.tree.replies import Poller

from ._evidence import over_limit
from ._gate import Gate, Measure
from ._goals import GoalWatch, Manner, goal_port
from ._planning import home_request


class PotcAtLeast(Gate[tuple[Forecast, ...]]):
    """Succeeds while the probability of completing what is left of the task is at least the limit.

    Given a `goal`, it judges the shortest way there, or what is left of that path. With neither it
    judges the way home, and in your own tree it fails. For a task that leads to a charger it
    leaves out the risk of running flat. When it fails, PlanCheapest, PlanSafestRoute, ReduceSpeed
    and ReducePayload after it look for a plan of the task that meets its limit.
    """

    quantity, min_port, resume_port = "PoTC", "min_potc", "resume_potc"

    min_potc = ports.number("The least probability of completing the task.", low=0, high=1)
    resume_potc = ports.optional_number("Needed after a failure on the same task.", low=0, high=1)
    goal = goal_port()
    speed_mps = ports.optional_number("For `goal`: the speed.", unit="m/s", above=0)
    payload_kg = ports.optional_number(
        "For `goal`: in place of what is on board.", unit="kg", low=0
    )
    method = ports.text(
        "`report` is the PHM report's R^(d/d0), which no plan is searched for.",
        "hazard",
        choices=("hazard", "report"),
    )
    mission_h = ports.number("For `report`: the time that R covers.", HAZARD[1], unit="h", above=0)
    reference_m = ports.number("For `report`: the distance d0.", HAZARD[2], unit="m", above=0)

    needs = "place"

    _job: Job | None = None
    _home: Route | None = None
    _watch: GoalWatch | None = None

    def update(self) -> Status:
        if self.has_key("goal") or not self.mission.has_tasks:
            return self._way_to_goal()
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
        if self._watch is not None:
            self._watch.feed.close()

    def measure(self, answer: tuple[Forecast, ...]) -> Measure:
        forecast = answer[0]
        potc, part = forecast.potc, forecast.top_part
        if forecast.energy_risk and self._job is not None and self.mission.is_bound_for_charger:
            potc, part = 1.0 - forecast.wear_risk, forecast.wear_part
        parts = () if part in ("", CHARGE) else (part,)
        return Measure(potc, forecast.unknown, part, parts, forecast.signals)

    def show(self, value: float) -> str:
        return wording.probability(value)

    def falls_short(self, value: float, limit: float, level: str) -> str:
        return over_limit(1.0 - value, limit, level)

    def judged(
        self, answer: tuple[Forecast, ...] | None, check: Check, cause: Cause | None
    ) -> Cause | None:
        job, key = self._job, self.origin.key
        self.mission.gates.tie_to_task(key)
        if self._watch is not None:
            return cause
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

    @functools.cached_property
    def _home_plans(self) -> Poller[Plan]:
        return Poller(lambda: self.robot.health.plan(home_request(self.mission)))

    def _way_to_goal(self) -> Status:
        old, entry, self._watch = self._watch, self.goal, None
        try:
            if entry is None:  # its speed and load may not have been written either
                raise InputError("there is no goal to judge")
            manner = Manner(self.speed_mps, self.payload_kg, self._scoring())
            self._watch = watch = GoalWatch.follow(old, self.mission, entry, manner)
        except InputError as error:
            return self.cannot_judge(error.cause)
        if watch is not old:
            self.mission.gates.release(self.origin.key)
        status = self.consult(watch.feed)
        return self.cannot_judge(watch.no_way) if watch.no_way else status

    def _way_home(self) -> Status:
        mission, plans = self.mission, self._home_plans
        if self.robot.base is None:
            return self.cannot_judge("there is no task to judge, and no base to reach")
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
