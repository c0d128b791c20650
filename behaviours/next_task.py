from __future__ import annotations

import math

from py_trees.common import Status

from phm_bt.mission.causes import Cause
from phm_bt.tree import ports
from phm_bt.tree.interfaces import Task
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action

from ._planning import ensure_route, timeout_port


class NextTask(Action):
    """Takes a task and plans it: the shortest route, at full speed within the limits in force.

    It runs while there is no task or no answer, and succeeds with a plan. A task already in hand
    is resumed from where the robot is. One with no route is refused, and the next is taken. It
    fails only while the cargo of a refused task is on board, until ReturnToBase has
    unloaded it, or the crew has recorded a visit.
    """

    needs = "tasks"

    timeout_s = timeout_port()
    retry_s = ports.number("The pause after a task was given back.", 5.0, unit="s", low=0)
    task_id = ports.output("The id of the task in hand.", "string")

    def update(self) -> Status:
        mission = self.mission
        mission.close_if_over()
        job = mission.job
        if job is None:
            if mission.cargo.is_stray and self.robot.base is not None:
                cause = Cause("the cargo of a refused task is on board", needs_crew=False)
                mission.gates.stop_for(cause)
                return self.say(FAILURE, cause.text)
            job = mission.take(self.retry_s)
            if job is None:
                return self.say(RUNNING, "waiting for a task")
            if flaw := _flaw(job.task):
                mission.refuse(job, flaw)
                return self.say(RUNNING, f"refused task {job.task.id}")
        if ensure_route(mission, job, self.timeout_s) is not SUCCESS:
            return self.say(RUNNING, job.trouble or f"planning task {job.task.id}")
        self.task_id(job.task.id)
        return self.say(SUCCESS, f"task {job.task.id}")


def _flaw(task: Task) -> str:
    if not task.stops:
        return "it has no stops"
    if not 0.0 <= task.payload_kg < math.inf:
        return f"its payload of {task.payload_kg} kg is not a mass"
    if not all(math.isfinite(value) for stop in task.stops for value in stop.position):
        return "a stop has no finite position"
    return ""
