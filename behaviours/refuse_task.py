from __future__ import annotations

import dataclasses

from py_trees.common import Status

from phm_bt.health.reports import CHARGE
from phm_bt.routing.queries import Option, choose
from phm_bt.tree import ports
from phm_bt.tree.job import Cause, Job, Shortfall
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action

from ._evidence import chance, compared, describe, weighed


class RefuseTask(Action):
    """Refuses the task in hand, records why with the best option weighed, and succeeds.

    Where the fault is not the task's, it keeps the task, waits `retry_s` and fails, so that the
    queue is not refused task by task. That is so when health is unknown, when drives keep failing,
    and when the task lacks only charge that a BatteryAtLeast can wait for: that gate then fails
    until its resume level.
    """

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
        self._kept_since_s: float | None = None

    def update(self) -> Status:
        mission = self.mission
        mission.close_if_over()
        job = mission.job
        if job is None:
            return self.say(SUCCESS, "there is no task")
        if mission.handling is not None:
            return self.say(RUNNING, "waiting for the cargo handler")
        if self._kept_since_s is None:
            cause = (job.shortfall and job.shortfall.unweighed) or mission.cause
            cause = mission.cause = cause or Cause("the tree asks for it", needs_crew=False)
            drive_failed = cause.check is None and mission.failed_drives > 0
            if (drive_failed or cause.unknown) and mission.now_s - self._started_s < self.grace_s:
                return self.say(RUNNING, cause.text)
            if not self._keeps(job, cause):
                return self._refuse(job, cause)
            self._kept_since_s = mission.now_s
            self.feedback_message = f"keeping task {job.task.id}: {cause.text}"
        if mission.now_s - self._kept_since_s < self.retry_s:
            return RUNNING
        if job.shortfall is not None:  # every option is worth weighing again
            job.shortfall = Shortfall(job.shortfall.source, job.shortfall.min_potc)
        return FAILURE

    def _keeps(self, job: Job, cause: Cause) -> bool:
        mission = self.mission
        drives_fail = cause.check is None and mission.failed_drives > self.max_failed_drives
        if cause.unknown or drives_fail:
            reason = f"Stopped: {cause.text}. The robot keeps task {job.task.id} and tries again."
            mission.call_for_help(reason, once="task kept", **compared(cause.check))
            return True
        best = _best(job)
        forecast = best.forecast if best else job.forecast
        if job.shortfall and forecast and forecast.top_part == CHARGE and mission.charge_gate:
            mission.tripped[mission.charge_gate] = f"task {job.task.id} needs more charge, and "
            return True
        return False

    def _refuse(self, job: Job, cause: Cause) -> Status:
        why, best = cause.text, _best(job)
        if best is not None:
            why += f". The best option, {describe(best)}, gives {chance(best.forecast)}"
        before = job.forecast and job.forecast.potc
        self.mission.refuse(
            job,
            why,
            potc_before=before,
            potc_after=best.forecast.potc if best else before,
            part=cause.part,
            options=weighed((job.shortfall and job.shortfall.options) or job.options, None),
            **compared(cause.check),
        )
        text = f"task {job.task.id} was refused, as {cause.text}"
        self.mission.cause = dataclasses.replace(cause, text=text, source="")
        return self.say(SUCCESS, text)


def _best(job: Job) -> Option | None:
    if job.shortfall is None or not job.shortfall.options:
        return None
    return choose(job.shortfall.options, 1.0).chosen
