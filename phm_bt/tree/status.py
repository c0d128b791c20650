"""What the robot is doing, in one word and two sentences, for people and for a dispatcher."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from phm_bt.health.reports import Prices
from phm_bt.mission.job import Phase
from phm_bt.mission.mission import COMMON_QUERY, Mission
from phm_bt.mission.requests import CrewRequest
from phm_bt.wording import listed, sentence

State = Literal["working", "going_home", "waiting_for_crew", "broken_down", "health_unknown"]

# For a tree whose gates do not ask after the robot's own health.
_PERIOD_S = 2.0
_MAX_AGE_S = 5.0


@dataclass(frozen=True)
class RobotStatus:
    time_s: float
    state: State
    reason: str
    advice: str = ""  # what a person should do; empty where nothing is needed
    since_s: float = 0.0  # when it entered this state, on the clock of time_s
    task: str = ""
    requests: tuple[CrewRequest, ...] = ()  # those that the crew has not answered yet
    due_parts: tuple[str, ...] = ()  # it will go to be serviced for these
    in_service: bool = False  # it has left its work for that
    prices: Prices | None = None


class StatusWatch:
    """Call `follow` after each tick. The sentences are only made when they are read."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._state: State = "working"
        self._since_s = 0.0
        self._unknown = ""

    def follow(self, fault: str) -> None:
        state = self._present_state(fault)
        if state != self._state:
            self._state, self._since_s = state, self._mission.now_s

    def read(self, fault: str) -> RobotStatus:
        mission = self._mission
        self._unknown = self._why_unknown()
        self.follow(fault)
        time_s = mission.robot.clock.now_s()
        reason, advice = (fault, "Mend the tree, and reload it.") if fault else self._words()
        return RobotStatus(
            time_s=time_s,
            state=self._state,
            reason=reason,
            advice=advice,
            since_s=time_s - (mission.now_s - self._since_s),
            task=mission.job.task.id if mission.job else "",
            requests=mission.service.requests,
            due_parts=mission.service.parts_wanted,
            in_service=mission.is_in_service,
            prices=mission.prices,
        )

    def _present_state(self, fault: str) -> State:
        mission = self._mission
        if fault or mission.broken_parts:
            return "broken_down"
        if mission.travel.homeward:
            return "going_home"
        if self._unknown or (mission.cause is not None and mission.cause.unknown):
            return "health_unknown"
        if mission.journal.trouble or mission.service.waiting_for is not None:
            return "waiting_for_crew"
        return "going_home" if mission.travel.is_returning else "working"

    def _why_unknown(self) -> str:
        mission = self._mission
        feed = mission.feed(COMMON_QUERY)
        report = feed.read(mission.now_s, mission.ticks, _PERIOD_S, _MAX_AGE_S)
        if report is None:
            return feed.silence(mission.now_s, _MAX_AGE_S)
        if report.unknown and mission.since_first_answer_s() > _MAX_AGE_S:
            return f"there is no valid reading of {listed(report.unknown)}"
        return ""

    def _words(self) -> tuple[str, str]:
        mission, cause = self._mission, self._mission.cause
        waiting_for = mission.service.waiting_for or ()
        advice = " ".join(request.advice for request in waiting_for)
        if self._state == "broken_down":
            repair = CrewRequest("repair", mission.broken_parts)
            return f"Broken down: {failed(mission.broken_parts)}.", repair.advice
        if self._state == "going_home":
            return f"Returning to base: {mission.travel.why_returning}.", ""
        if self._state == "health_unknown":
            is_cause = cause is not None and cause.unknown
            why = cause.text if cause and is_cause else f"health is unknown because {self._unknown}"
            return sentence(
                why
            ), mission.journal.advice or advice or "Check the sensors and the health service."
        if self._state == "working":
            return self._work(), " ".join(request.advice for request in mission.service.requests)
        if mission.journal.trouble:
            return mission.journal.trouble, mission.journal.advice or advice or "Go to the robot."
        return f"Waiting: {cause.text if cause else 'the tree asks for it'}.", advice

    def _work(self) -> str:
        job = self._mission.job
        if job is None:
            return "Waiting for a task."
        if job.phase in (Phase.LOADING, Phase.UNLOADING, Phase.SETTING_DOWN):
            return f"{job.phase.value.capitalize()} the cargo of task {job.task.label}."
        if self._mission.travel.is_driving and job.stops_left:
            return f"Driving to {job.stops_left[0].name} for task {job.task.label}."
        return f"Planning task {job.task.label}."


def failed(parts: tuple[str, ...]) -> str:
    return f"{listed(parts)} {'has' if len(parts) == 1 else 'have'} failed"
