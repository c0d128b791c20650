from __future__ import annotations

import dataclasses
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

from py_trees.common import Status

from phm_bt.errors import InputError, PhmError
from phm_bt.health.reports import Forecast
from phm_bt.mission.causes import Cause
from phm_bt.mission.job import Job, Phase
from phm_bt.mission.route import Route
from phm_bt.routing.queries import Plan, PlanRequest
from phm_bt.tree import ports
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Condition
from phm_bt.tree.replies import Reply, started

from ._evidence import chance, duration
from ._goals import GoalWatch, Manner, goal_port
from ._planning import handling_port, home_request

_HOPELESS_RISK = 0.5


class _Question(NamedTuple):
    rest: Reply[tuple[Forecast, ...]]  # of this trip
    # The way home from its last stop, the way home from here, and with prices the trip from base.
    plans: tuple[Reply[Plan], ...]


class WorthFinishing(Condition):
    """Lets a trip that is under way end before the robot goes home, where that is the better way.

    Put it after a gate, in a Fallback. It succeeds while finishing and returning empty is less
    risky than turning back now. With prices it compares costs, and counts the trip that would be
    left to do, but after a PotcAtLeast it goes by risk alone. It fails with no trip under way, and
    when health is unknown. It records one `carry_on`, and does not interrupt the drive to think.
    Given a `goal`, it weighs the rest of the way there against turning back, by risk alone.
    """

    goal = goal_port()
    max_detour_ratio = ports.number("The longest way home, over the shortest.", 2.0, low=1)
    handling_s = handling_port()
    period_s = ports.number("The time between looks.", 5.0, unit="s", above=0)
    timeout_s = ports.number("The longest wait for the answers.", 3.0, unit="s", above=0)

    needs = "place"

    _case: object = None
    _question: _Question | None = None
    _is_worth: bool | None = None
    _judged_s = 0.0
    _watch: GoalWatch | None = None

    def update(self) -> Status:
        if self.has_key("goal") or not self.mission.has_tasks:
            return self._for_goal()
        mission, job, cause = self.mission, self.mission.job, self.mission.cause
        if job is None or cause is None or not job.accepted or self.robot.base is None:
            self._start(None)
            return self.say(FAILURE, "no trip is under way")
        if cause.unknown or mission.broken_parts:
            return self.say(FAILURE, cause.text)
        if job.phase in (Phase.UNLOADING, Phase.DELIVERED):
            return self._go_on(cause, "the trip is at its end")
        if job.route is None or not job.route.legs or mission.travel.is_returning:
            return self.say(FAILURE, "the robot has left the trip")
        route, what = job.route, f"this trip of task {job.task.label}"
        return self._verdict((job, cause.source), cause, what, lambda: self._ask(job, route, cause))

    def shutdown(self) -> None:
        self._start(None)

    def _for_goal(self) -> Status:
        mission = self.mission
        cause = mission.cause or Cause("the tree asks for it")
        try:
            self._watch = watch = GoalWatch.follow(self._watch, mission, self.goal, Manner())
        except InputError as error:
            return self.say(FAILURE, error.cause)
        if cause.unknown or mission.broken_parts:
            return self.say(FAILURE, cause.text)
        if self.robot.base is None:
            why = mission.why_no_base()
            return self.say(FAILURE if why else RUNNING, why or "waiting for the health service")

        def ask() -> _Question:
            home = home_request(mission, self.max_detour_ratio)
            after = dataclasses.replace(home, start=watch.goal.stops[-1])
            return self._asked(started(watch.forecast()), [after, home])

        return self._verdict((watch, cause.source), cause, "the way to the goal", ask)

    def _verdict(
        self, case: object, cause: Cause, what: str, ask: Callable[[], _Question]
    ) -> Status:
        if self._case != case:
            self._start(case)
        if self._is_worth is not False:
            self._weigh(cause, what, ask)
        if self._is_worth is False:
            return self.say(FAILURE, "turning back is better")
        if self._is_worth is None and not self.mission.travel.is_driving:
            return self.say(RUNNING, "weighing finishing against turning back")
        return self._go_on(cause, "finishing is better than turning back")

    def _go_on(self, cause: Cause, feedback: str) -> Status:
        self.mission.gates.lift(cause.source)
        return self.say(SUCCESS, feedback)

    def _start(self, case: object) -> None:
        if self._question is not None:
            self._question.rest.cancel()
            for reply in self._question.plans:
                reply.cancel()
        self._case, self._question, self._is_worth = case, None, None

    def _weigh(self, cause: Cause, what: str, ask: Callable[[], _Question]) -> None:
        now_s, job = self.mission.now_s, self.mission.job
        try:
            if self._question is None:
                if self._is_worth and now_s - self._judged_s < self.period_s:
                    return
                self._question = ask()
            rest, plans = self._question
            if not (rest.ready(now_s) and all(reply.ready(now_s) for reply in plans)):
                return
            self._question = None
            forecasts = [rest.result()[0], *(reply.result().chosen.forecast for reply in plans)]
        except PhmError:
            self._is_worth = False
            return
        was_worth, self._judged_s = self._is_worth, now_s
        setting_down_h = self.handling_s / 3600.0 if job and job.loaded_kg else 0.0
        why = _why_finish(setting_down_h, *forecasts)
        self._is_worth = bool(why)
        if why and not was_worth:
            is_risky = self.mission.gates.is_tied_to_task(cause.source)
            then = "No plan meets the limit" if is_risky else "Then it goes home"
            self.mission.decide(
                "carry_on",
                f"Finishing {what} first, because {why}. {then}: {cause.text}.",
                potc_before=forecasts[2].potc,
                potc_after=forecasts[0].potc * forecasts[1].potc,
                part=cause.part,
            )

    def _ask(self, job: Job, route: Route, cause: Cause) -> _Question:
        mission, base = self.mission, self.robot.base
        assert base is not None
        home = home_request(mission, self.max_detour_ratio)
        stops = tuple(stop.position for stop in job.stops_left)
        requests = [dataclasses.replace(home, start=stops[-1], carried_kg=0.0), home]
        prices = None if mission.gates.is_tied_to_task(cause.source) else mission.prices
        if prices is not None:
            again = PlanRequest(
                start=base,
                stops=(base, *stops) if job.loaded_kg else stops,
                payload_kg=job.loaded_kg or route.option.payload_kg,
                max_detour_ratio=self.max_detour_ratio,
                prices=prices,
                handling_s=self.handling_s,
                charge=1.0,
                renewed=cause.parts,
            )
            requests.append(again)
        return self._asked(route.score(prices=prices, later_trips=False), requests)

    def _asked(self, rest: Future[tuple[Forecast, ...]], requests: list[PlanRequest]) -> _Question:
        now_s, health = self.mission.now_s, self.robot.health
        plans = [Reply(health.plan(each), now_s, self.timeout_s) for each in requests]
        return _Question(Reply(rest, now_s, self.timeout_s), tuple(plans))


def _why_finish(
    setting_down_h: float,
    rest: Forecast,
    home_after: Forecast,
    home_now: Forecast,
    again: Forecast | None = None,
) -> str:
    """Empty where turning back is better."""
    # The energy risk of the rest covers the way home from its end already.
    risk = 1.0 - (1.0 - rest.risk) * (1.0 - home_after.wear_risk)
    if risk >= _HOPELESS_RISK:
        return ""
    if again is None:
        if risk >= home_now.risk:
            return ""
        return f"the risk is {chance(risk)} that way, and {chance(home_now.risk)} if it turns back"
    finish_h = rest.cost_h + home_after.cost_h
    turn_h = home_now.cost_h + setting_down_h + again.cost_h
    if not finish_h < turn_h:
        return ""
    return f"that costs {duration(finish_h)} in all, and turning back {duration(turn_h)}"
