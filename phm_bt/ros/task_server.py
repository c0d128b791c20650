"""Serves the RunTask action into a task queue."""

from __future__ import annotations

import dataclasses
import itertools
from typing import Any

from phm_bt_interfaces.action import RunTask
from phm_bt_interfaces.msg import TaskResult
from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node

from phm_bt.errors import InputError
from phm_bt.mission.queue import Outcome, TaskQueue
from phm_bt.ros.action_servers import conclude
from phm_bt.ros.messages.tree_messages import task_from_msg, task_to_msg
from phm_bt.ros.nodes import RECORDS
from phm_bt.tree.decisions import Decision


class TaskServer:
    """The action `run_task`. A goal waits in the queue, so a new one never pre-empts another."""

    def __init__(self, node: Node, queue: TaskQueue) -> None:
        self._queue, self._numbers = queue, itertools.count(1)
        self._goals: dict[str, Any] = {}
        self._outcomes: dict[bytes, Outcome | InputError] = {}
        self._results = node.create_publisher(TaskResult, "task_results", RECORDS)
        self._server = ActionServer(
            node,
            RunTask,
            "run_task",
            self._finish,
            handle_accepted_callback=self._submit,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def withdraw_cancelled(self) -> None:
        """A goal reads as cancelled only after its callback, so each tick looks for those."""
        for task_id, goal in list(self._goals.items()):
            if goal.is_cancel_requested:
                self._queue.withdraw(task_id)

    def on_decision(self, decision: Decision) -> None:
        if decision.task in self._goals:
            self._goals[decision.task].publish_feedback(RunTask.Feedback(reason=decision.reason))

    def publish_result(self, outcome: Outcome) -> None:
        self._results.publish(_filled(TaskResult, outcome))

    def _submit(self, goal: Any) -> None:
        def ended(outcome: Outcome | InputError) -> None:
            if isinstance(outcome, Outcome):
                del self._goals[outcome.left.id]
                self.publish_result(outcome)
            self._outcomes[bytes(goal.goal_id.uuid)] = outcome
            goal.execute()

        try:
            task = task_from_msg(goal.request.task)
            while not task.id:  # a task from before a restart may have the next number
                name = f"#{next(self._numbers)}"
                if all(each.task.id != name for each in self._queue):
                    task = dataclasses.replace(task, id=name)
            self._queue.submit(task, ended, goal.request.hand_back)
        except InputError as error:  # a rejection could not say why
            ended(error)
        else:
            self._goals[task.id] = goal

    def _finish(self, goal: Any) -> Any:
        outcome = self._outcomes.pop(bytes(goal.goal_id.uuid))
        if isinstance(outcome, InputError):
            result = RunTask.Result(ending="refused", reason=str(outcome), left=goal.request.task)
            return conclude(goal, "abort", result)
        ending = "canceled" if goal.is_cancel_requested else "abort"
        result = _filled(RunTask.Result, outcome)
        return conclude(goal, "succeed" if outcome.ending == "delivered" else ending, result)


def _filled(kind: Any, outcome: Outcome) -> Any:
    return kind(
        ending=outcome.ending,
        reason=outcome.reason,
        delivered_kg=float(outcome.delivered_kg),
        left=task_to_msg(outcome.left),
    )
