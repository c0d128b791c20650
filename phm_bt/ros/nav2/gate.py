"""Makes each goal of a Nav2 client a task for the tree, and answers the client."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node

from phm_bt.errors import InputError
from phm_bt.mission.queue import Outcome
from phm_bt.ros.messages.poses import pose_to_msg
from phm_bt.ros.nav2.client_goal import REFUSED, ClientGoal
from phm_bt.ros.nav2.conversions import poses_of
from phm_bt.ros.nav2.drive import Nav2Drive
from phm_bt.ros.nav2.link import Nav2Link, positive
from phm_bt.ros.nav2.navigator import Nav2Navigator
from phm_bt.ros.tree_host import TreeHost
from phm_bt.routing.queries import Point
from phm_bt.tree.decisions import Decision
from phm_bt.tree.interfaces import DriveState, Stop, Task

_QUIET_S = 0.5  # Nav2's own feedback usually comes sooner
_PATH_SLACK_M = 0.5  # Nav2's stock planners may end a path this far from its goal
# How long a goal waits behind a gate that is shut. Unknown health may be a node that restarts.
_SHUT_S, _UNKNOWN_S = 1.5, 10.0


@dataclass
class _InHand:
    """A client's goal as a task, and how its wait goes."""

    client: ClientGoal
    task: Task
    since_s: float
    moved_s: float = -math.inf
    driven_s: float = -math.inf
    told: Any = None  # Nav2's latest feedback that the client has had
    stranded: str = ""


def goal_task(number: int, end: Point, yaw_rad: float | None, **details: Any) -> Task:
    return Task(f"goal-{number}", (Stop(f"({end[0]:.2f}, {end[1]:.2f})", end, yaw_rad),), **details)


class GoalGate:
    """Gives the tree one client's goal at a time. Call `poll` before each tick.

    A task waits for as long as it must, but a Nav2 client expects an answer. So a goal also ends
    when the robot calls for help, or stands for too long.
    """

    def __init__(
        self,
        node: Node,
        host: TreeHost,
        link: Nav2Link,
        navigator: Nav2Navigator,
        is_charger: Callable[[Point], bool],
    ) -> None:
        self._node, self._host, self._is_charger = node, host, is_charger
        self._navigator, self._locator, self._now_s = navigator, link.locator, link.clock
        self._timeout_s = positive(node, "goal_timeout_s", 60.0, "The longest wait for a move.")
        self._numbers = itertools.count(1)
        self._goal: _InHand | None = None
        self._reached = ""  # a task that the tree has yet to complete
        self._closed = False
        host.listeners.append(self._on_decision)

    @property
    def is_weighing(self) -> bool:
        """Whether a client is waiting for the robot to set off."""
        return self._goal is not None and not self._goal.client.has_set_off

    def take(self, client: ClientGoal) -> None:
        number = next(self._numbers)
        try:
            goal = self._submit(client, number)
        except InputError as error:  # a rejection could not say why
            self._record_refusal(f"goal-{number}", f"Refused the goal: {error}.")
            client.end(REFUSED, f"Refused the goal: {error}.")
            return
        old, self._goal = self._goal, goal
        if old is not None:
            self._navigator.hold_over(old.client)
            old.client.end(0, "A newer goal pre-empted it.")
            self._host.tasks.withdraw(old.task.id, "a newer goal took over")

    def poll(self) -> None:
        if self._reached:
            self._host.tasks.withdraw(self._reached, "Nav2 had already reached it")
            self._reached = ""
        if (goal := self._goal) is None:
            return
        drive = self._navigator.drive_for(goal.client)
        if drive is not None and goal.client.ending == "succeed":
            self._goal, self._reached = None, goal.task.id
        elif drive is not None and goal.client.ending:
            self._drop(goal, drive.reason)
        elif goal.client.has_cancelled:
            goal.client.end(0, "Its sender cancelled it.")
            self._drop(goal, "its sender withdrew it")
        elif drive is not None and drive.state is DriveState.RUNNING:  # it has its own deadlines
            goal.moved_s, goal.driven_s = max(goal.moved_s, drive.moved_s), self._now_s()
            self._pass_on_feedback(goal, drive)
        elif trouble := self._host.runner.fault or self._trouble(goal):
            self._refuse(goal, trouble)
        elif self._now_s() - max(goal.since_s, goal.driven_s) >= _QUIET_S:
            goal.client.publish_feedback(self._feedback(goal, None))

    def close(self) -> None:
        self._closed = True
        if (goal := self._goal) is not None:
            goal.client.end(REFUSED, "The tree was shut down.")
            self._drop(goal, "the tree was shut down")

    def _submit(self, client: ClientGoal, number: int) -> _InHand:
        if self._closed:
            raise InputError("the tree was shut down")
        if not (poses := tuple(map(self._locator.on_map, poses_of(client.request)))):
            raise InputError("it has no poses")
        end = poses[-1]
        client.poses, client.to_charger = poses, self._is_charger(end.position)
        task = goal_task(
            number, end.position, end.yaw_rad, to_charger=client.to_charger, goal=client
        )
        goal = _InHand(client, task, self._now_s())

        def ended(outcome: Outcome) -> None:
            if goal is self._goal:
                is_done = outcome.ending == "delivered"
                client.end(0 if is_done else REFUSED, outcome.reason, succeeded=is_done)
                self._drop(goal, outcome.reason)

        self._host.tasks.submit(task, ended, hand_back=True)
        return goal

    def _drop(self, goal: _InHand, why: str) -> None:
        self._goal = None
        self._navigator.drop(goal.client)
        self._host.tasks.withdraw(goal.task.id, why)

    def _refuse(self, goal: _InHand, text: str) -> None:
        goal.client.end(REFUSED, text)
        job = self._host.runner.mission.job
        if job is None or job.task.id != goal.task.id:  # or the tree records it
            self._record_refusal(goal.task.id, text)
        self._drop(goal, f"the gate ended it. {text.rstrip('.')}")

    def _record_refusal(self, name: str, text: str) -> None:
        self._host.runner.mission.decide("refuse", text, task=name)

    def _on_decision(self, decision: Decision) -> None:
        goal, strands = self._goal, decision.action in ("call_for_help", "return_to_base")
        if goal is not None and strands and decision.task == goal.task.id:
            goal.stranded = decision.reason

    def _trouble(self, goal: _InHand) -> str:
        """Why the client should wait no longer."""
        if goal.stranded:
            return goal.stranded
        mission, now_s = self._host.runner.mission, self._now_s()
        job, cause = mission.job, mission.cause
        is_busy = job is not None and job.task.id != goal.task.id
        if cause is not None and cause.source and not is_busy and (cause.unknown or job is None):
            stood_s = now_s - max(goal.since_s, goal.driven_s)
            if stood_s >= (_UNKNOWN_S if cause.unknown else _SHUT_S):
                return f"Refused task {goal.task.id}: {cause.text}."
        if now_s - max(goal.since_s, goal.moved_s) < self._timeout_s:
            return ""
        if job is not None and is_busy:
            why = f"it is busy with task {job.task.id}"
        else:
            why = self._locator.trouble or (job and job.trouble) or (cause and cause.text) or ""
        late = f"The robot did not move for this goal in {self._timeout_s:g} s"
        return f"{late}: {why or 'the tree did not take it'}."

    def _pass_on_feedback(self, goal: _InHand, drive: Nav2Drive) -> None:
        if (heard := drive.goal.feedback) is not None and heard is not goal.told:
            goal.told, is_own = heard, drive.goal.request is goal.client.request
            goal.client.publish_feedback(heard if is_own else self._feedback(goal, heard))

    def _feedback(self, goal: _InHand, heard: Any) -> Any:
        """Feedback in the client's terms, while Nav2 drives another goal for it, or none."""
        feedback, pose = goal.client.kind.Feedback(), self._locator.pose
        feedback.navigation_time = Duration(seconds=self._now_s() - goal.since_s).to_msg()
        if hasattr(feedback, "number_of_poses_remaining"):
            feedback.number_of_poses_remaining = len(goal.client.poses_left)
        if heard is not None:
            feedback.number_of_recoveries = heard.number_of_recoveries
        places = [each.position for each in (pose, *goal.client.poses_left)] if pose else []
        # Until it has a path, Nav2 gives 0 or what is left of the last goal's path. A script would
        # take either for being there.
        least_m = math.dist(places[0], places[-1]) - _PATH_SLACK_M if places else 0.0
        if heard is not None and heard.distance_remaining > max(least_m, 0.0):
            feedback.current_pose = heard.current_pose
            feedback.distance_remaining = heard.distance_remaining
            feedback.estimated_time_remaining = heard.estimated_time_remaining
        elif pose is not None:
            feedback.current_pose = pose_to_msg(pose, self._locator.map_frame)
            feedback.current_pose.header.stamp = self._node.get_clock().now().to_msg()
            feedback.distance_remaining = math.fsum(map(math.dist, places, places[1:]))
        return feedback
