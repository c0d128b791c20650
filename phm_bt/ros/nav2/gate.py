"""Makes each goal of a Nav2 client a task for the tree, and answers the client."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node

from phm_bt.errors import InputError
from phm_bt.mission.queue import Outcome
from phm_bt.ros.nav2.client_goal import Errand
from phm_bt.ros.nav2.conversions import pose_to_msg, poses_of
from phm_bt.ros.nav2.drives import WatchedDrive
from phm_bt.ros.nav2.goal_server import REFUSED, Client
from phm_bt.ros.nav2.locator import Locator
from phm_bt.ros.nav2.navigator import Nav2Navigator
from phm_bt.ros.nodes import now_s as node_time_s
from phm_bt.ros.nodes import parameter
from phm_bt.ros.tree_host import TreeHost
from phm_bt.routing.queries import Point
from phm_bt.tree.decisions import Decision
from phm_bt.tree.interfaces import DriveState, Stop, Task

__all__ = ["REFUSED", "GoalGate"]

_QUIET_S = 0.5  # Nav2's own feedback usually comes sooner
_PATH_SLACK_M = 0.5  # Nav2's stock planners may end a path this far from its goal
# How long a goal waits behind a gate that is shut. Unknown health may be a node that restarts.
_SHUT_S, _UNKNOWN_S = 1.5, 10.0
_REMEMBERED = 100


@dataclass
class _Sent:
    client: Client
    errand: Errand
    task: Task
    since_s: float
    moved_s: float = -math.inf
    driven_s: float = -math.inf
    told: Any = None  # Nav2's latest feedback that the client has had
    stranded: str = ""


class GoalGate:
    """One goal at a time: a new one takes over from the old. Call `poll` before each tick.

    A task waits for as long as it must, but a Nav2 client expects an answer. So a goal also ends
    when the robot calls for help, or stands for too long.

    With `hands_on`, Nav2 gets each client's own goal. Otherwise it gets only one that names a
    behaviour tree, and the rest are driven as the tree's other tasks are.
    """

    def __init__(
        self,
        node: Node,
        host: TreeHost,
        navigator: Nav2Navigator,
        locator: Locator,
        now_s: Callable[[], float],
        is_charger: Callable[[Point], bool] = lambda _: False,
        hands_on: bool = False,
    ) -> None:
        self._hands_on = hands_on
        self._node, self._host, self._navigator, self._locator = node, host, navigator, locator
        self._now_s, self._is_charger, self._numbers = now_s, is_charger, itertools.count(1)
        self._timeout_s = parameter(node, "goal_timeout_s", 60.0, "The longest wait for a move.")
        if not self._timeout_s > 0.0:
            raise InputError(f"the parameter goal_timeout_s must be above 0, not {self._timeout_s}")
        self._goal: _Sent | None = None
        #: The latest tasks whose goals a client or Nav2 has ended.
        self.ended_by_others: deque[str] = deque(maxlen=_REMEMBERED)
        self._reached = ""  # a task that the tree has yet to complete
        self._closed = False
        host.listeners.append(self._on_decision)

    @property
    def is_weighing(self) -> bool:
        """Whether a client is waiting for the robot to set off."""
        return self._goal is not None and not self._goal.errand.has_set_off

    def take(self, client: Client) -> None:
        name = f"goal-{next(self._numbers)}"
        try:
            goal = self._submit(client, name)
        except InputError as error:  # a rejection could not say why
            self._record_refusal(name, f"Refused the goal: {error}.")
            client.end(REFUSED, f"Refused the goal: {error}.")
            return
        if (old := self._goal) is not None:
            self._navigator.hold_over()
            old.client.end(0, "A newer goal pre-empted it.")
            self._goal = None
            self.ended_by_others.append(old.task.id)
            self._host.tasks.withdraw(old.task.id, "a newer goal took over")
        self._goal, self._navigator.errand = goal, goal.errand

    def poll(self) -> None:
        if self._reached:
            self._host.tasks.withdraw(self._reached, "Nav2 had already reached it")
            self._reached = ""
        if (goal := self._goal) is None:
            return
        drive = self._drive_for(goal)
        if drive is not None and drive.state is DriveState.RUNNING:
            goal.moved_s, goal.driven_s = max(goal.moved_s, drive.moved_s), self._now_s()
        state = drive.state if drive is not None and goal.errand.is_handed_on else None
        if drive is not None and state is DriveState.ARRIVED:
            goal.client.end_as(drive.goal)
            self.ended_by_others.append(goal.task.id)
            self._goal, self._navigator.errand, self._reached = None, None, goal.task.id
        elif goal.client.has_cancelled:
            goal.client.end(0, "Its sender cancelled it.")
            self.ended_by_others.append(goal.task.id)
            self._drop(goal, "its sender withdrew it")
        elif drive is not None and state is DriveState.FAILED:
            goal.client.end_as(drive.goal)
            self.ended_by_others.append(goal.task.id)
            self._drop(goal, drive.reason)
        elif trouble := self._host.runner.fault or self._trouble(goal, drive):
            self._refuse(goal, trouble)
        else:
            self._tell(goal, drive)

    def close(self) -> None:
        self._closed = True
        if (goal := self._goal) is not None:
            goal.client.end(REFUSED, "The tree was shut down.")
            self._drop(goal, "the tree was shut down")

    def _submit(self, client: Client, name: str) -> _Sent:
        if self._closed:
            raise InputError("the tree was shut down")
        poses = tuple(map(self._locator.on_map, poses_of(client.request)))
        if not poses:
            raise InputError("it has no poses")
        end = poses[-1]
        is_handed_on = self._hands_on or bool(client.request.behavior_tree)
        errand = Errand(client.request, poses, self._is_charger(end.position), is_handed_on)
        stop = Stop(f"({end.x:.2f}, {end.y:.2f})", end.position, end.yaw_rad)
        task = Task(name, (stop,), to_charger=errand.to_charger)
        goal = _Sent(client, errand, task, self._now_s())

        def ended(outcome: Outcome) -> None:
            if goal is self._goal:
                is_done = outcome.ending == "delivered"
                client.end(0 if is_done else REFUSED, outcome.reason, succeeded=is_done)
                self._drop(goal, outcome.reason)

        self._host.tasks.submit(task, ended, hand_back=True)
        return goal

    def _drive_for(self, goal: _Sent) -> WatchedDrive | None:
        drive = self._navigator.latest
        return drive if drive is not None and drive.errand is goal.errand else None

    def _drop(self, goal: _Sent, why: str) -> None:
        self._goal = self._navigator.errand = None
        self._navigator.drop_errand()
        self._host.tasks.withdraw(goal.task.id, why)

    def _refuse(self, goal: _Sent, text: str) -> None:
        goal.client.end(REFUSED, text)
        job = self._host.runner.mission.job
        if job is None or job.task.id != goal.task.id:  # or the tree records it
            self._record_refusal(goal.task.id, text)
        self._drop(goal, f"the gate ended it. {text.rstrip('.')}")

    def _record_refusal(self, name: str, text: str) -> None:
        mission = self._host.runner.mission
        decision = Decision(
            node_time_s(self._node),
            "refuse",
            text,
            task=name,
            position=self._navigator.position(),
            checks=tuple(mission.checks.values()),
        )
        self._host.record(decision)

    def _on_decision(self, decision: Decision) -> None:
        goal, strands = self._goal, decision.action in ("call_for_help", "return_to_base")
        if goal is not None and strands and decision.task == goal.task.id:
            goal.stranded = decision.reason

    def _trouble(self, goal: _Sent, drive: WatchedDrive | None) -> str:
        """Why the client should wait no longer. A running drive has deadlines of its own."""
        if drive is not None and drive.state is DriveState.RUNNING:
            goal.stranded = ""  # the way home is this very goal
            return ""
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

    def _tell(self, goal: _Sent, drive: WatchedDrive | None) -> None:
        if drive is None or drive.state is not DriveState.RUNNING:
            if self._now_s() - max(goal.since_s, goal.driven_s) >= _QUIET_S:
                goal.client.tell(self._feedback(goal, None))
        elif (heard := drive.goal.feedback) is not None and heard is not goal.told:
            goal.told, is_own = heard, drive.goal.request is goal.client.request
            goal.client.tell(heard if is_own else self._feedback(goal, heard))

    def _feedback(self, goal: _Sent, heard: Any) -> Any:
        """In the client's terms, while Nav2 drives another goal for it, or none."""
        feedback, pose = goal.client.kind.Feedback(), self._locator.pose
        feedback.navigation_time = Duration(seconds=self._now_s() - goal.since_s).to_msg()
        if hasattr(feedback, "number_of_poses_remaining"):
            feedback.number_of_poses_remaining = len(goal.errand.poses_left)
        if heard is not None:
            feedback.number_of_recoveries = heard.number_of_recoveries
        places = [each.position for each in (pose, *goal.errand.poses_left)] if pose else []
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
