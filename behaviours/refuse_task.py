from __future__ import annotations

import dataclasses

from py_trees.common import Status

from phm_bt.health.reports import CHARGE, Forecast
from phm_bt.mission.causes import Cause
from phm_bt.mission.job import Job
from phm_bt.routing.queries import Option, choose
from phm_bt.tree import ports
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action

from ._evidence import chance, compared, describe, wears_out, weighed


class RefuseTask(Action):
    """Refuses the task in hand, records why and what would help, and succeeds.

    Where the fault is not the task's, it keeps the task, waits `retry_s` and fails, so that the
    queue is not refused task by task. That is so when health is unknown, when drives keep failing,
    and when the task lacks only charge that a BatteryAtLeast can wait for: that gate then fails
    until its resume level, or until the charge that the task needs.
    """

    needs = "tasks"

    retry_s = ports.number("The wait when the task is kept.", 5.0, unit="s", low=0)
    max_failed_drives = ports.integer(
        "Failed drives in a row that are put down to tasks.", 2, low=0
    )
    grace_s = ports.number(
        "After a failed drive or unknown health, the time that other gates get to act.",
        2.5,
        unit="s",
        low=0,
    )

    def initialise(self) -> None:
        self._started_s = self.mission.now_s
        self._cause = self.mission.cause or Cause("the tree asks for it", needs_crew=False)
        self._kept_since_s: float | None = None

    def update(self) -> Status:
        mission = self.mission
        mission.close_if_over()
        job = mission.job
        if job is None:
            return self.say(SUCCESS, "there is no task")
        if mission.cargo.is_busy:
            return self.say(RUNNING, "waiting for the cargo handler")
        if self._kept_since_s is None:
            shortfall = job.plan.shortfall
            cause = (shortfall and shortfall.unweighed) or self._cause
            mission.gates.stop_for(cause)
            if self._is_in_grace(job, cause):
                return self.say(RUNNING, cause.text)
            if not self._keeps(job, cause):
                return self._refuse(job, cause)
            self._kept_since_s = mission.now_s
            self.feedback_message = f"keeping task {job.task.id}: {cause.text}"
        if mission.now_s - self._kept_since_s < self.retry_s:
            return RUNNING
        job.plan.weigh_again()
        return FAILURE

    def _is_in_grace(self, job: Job, cause: Cause) -> bool:
        """A breakdown may show in a drive or a forecast before it shows in a report."""
        drive_failed = cause.check is None and self.mission.travel.failed_drives > 0
        is_hopeless = job.forecast is not None and job.forecast.wear_risk >= 1.0
        is_early = self.mission.now_s - self._started_s < self.grace_s
        return is_early and (drive_failed or is_hopeless or cause.unknown)

    def _keeps(self, job: Job, cause: Cause) -> bool:
        mission, task = self.mission, job.task.label
        drives_fail = cause.check is None and mission.travel.failed_drives > self.max_failed_drives
        if cause.unknown or drives_fail:
            reason = f"Stopped: {cause.text}."
            reason += "" if job.task.goal else f" The robot keeps task {task} and tries again."
            mission.call_for_help(reason, once="task kept", **compared(cause.check))
            return True
        best = _best(job)
        forecast = best.forecast if best else job.forecast
        if job.plan.shortfall is None or forecast is None or forecast.top_part != CHARGE:
            return False
        note = f"task {task} needs more charge, and "
        return mission.gates.demand_charging(note, forecast.needed_charge)

    def _refuse(self, job: Job, cause: Cause) -> Status:
        why, best, shortfall = cause.text, _best(job), job.plan.shortfall
        if best is not None:
            why += f". At best, by {describe(best)}, it is {chance(best.forecast.risk)}"
        forecast = best.forecast if best else job.forecast
        if shortfall is not None and forecast is not None:
            why += self._remedy(forecast)
        before = job.forecast and job.forecast.potc
        self.mission.refuse(
            job,
            why,
            potc_before=before,
            potc_after=best.forecast.potc if best else before,
            part=cause.part,
            options=weighed((shortfall and shortfall.options) or job.plan.options, None),
            **compared(cause.check),
        )
        text = f"task {job.task.label} was refused, as {cause.text}"
        self.mission.gates.stop_for(dataclasses.replace(cause, text=text, source=""))
        return self.say(SUCCESS, text)

    def _remedy(self, forecast: Forecast) -> str:
        if forecast.top_part == CHARGE:
            if forecast.needed_charge > 1.0:
                return ". Even a full battery would not cover it, so make the task shorter"
            return ". Charging first would help"
        report = self.mission.report
        parts = [p for p in report.parts if p.name == forecast.top_part] if report else []
        if not parts:
            return ""
        part = parts[0]
        # A part with most of its life ahead is at risk from this task, and not from its age.
        if part.failed or (wears_out(part) and part.age_h > 0.1 * part.median_life_hours):
            return f". A new {part.name} would help"
        return ". New parts would not help, but a shorter or lighter task, or a lower limit, would"


def _best(job: Job) -> Option | None:
    shortfall = job.plan.shortfall
    if shortfall is None or not shortfall.options:
        return None
    return choose(shortfall.options, 1.0).chosen
