"""Observe mode: Nav2 runs as if we were not there, and the tree only says what it would do."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus, GoalStatusArray
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.time import Time

from phm_bt.mission.mission import Mission
from phm_bt.mission.queue import TaskQueue
from phm_bt.mission.requests import CrewRequest
from phm_bt.ros.nav2.actions import active_ids
from phm_bt.ros.nav2.client_goal import ClientGoal
from phm_bt.ros.nav2.conversions import path_from_msg
from phm_bt.ros.nav2.gate import goal_task
from phm_bt.ros.nav2.goals import Goal, GoalOwner
from phm_bt.ros.nav2.link import Nav2Link
from phm_bt.ros.nav2.names import THROUGH_POSES, TO_POSE
from phm_bt.ros.nav2.path_ahead import PathAhead
from phm_bt.ros.nodes import LATCHED
from phm_bt.ros.tree_host import TreeHost
from phm_bt.routing.queries import Leg, Point, Polyline
from phm_bt.tree.decisions import Decision
from phm_bt.tree.interfaces import DriveState

_WOULD_HAVE = {
    "accept": "let the goal through",
    "refuse": "refused the goal",
    "replan": "taken another route",
    "reduce_speed": "slowed the robot",
    "reduce_load": "lightened the load",
    "return_to_base": "sent the robot to its base",
    "call_for_help": "stopped the robot and called for help",
    "call_for_service": "asked the crew for a service",
    "carry_on": "let the robot carry on",
}
_ENDINGS = {
    GoalStatus.STATUS_SUCCEEDED: "Nav2 had already reached it",
    GoalStatus.STATUS_ABORTED: "Nav2 aborted it, or a newer goal took over",
}


class ObservingHost(TreeHost):
    """A host whose decisions say what would have been done. It calls nobody out."""

    def record(self, decision: Decision) -> None:
        what, job = f"the gate would have {_WOULD_HAVE[decision.action]}", self.runner.mission.job
        if decision.action == "refuse" and job is not None and self.tasks.withdrawn(job.task):
            what = "the goal ended with no help from the gate"
        reason = f"Only observing: {what}. {decision.reason}"
        super().record(dataclasses.replace(decision, reason=reason))

    def request(self, request: CrewRequest) -> bool:
        return True

    def call_for_help(self, reason: str) -> None:
        pass


@dataclasses.dataclass(eq=False)
class _SeenGoal:
    """A goal that Nav2 drives for someone else. It has a task and a path once it is planned."""

    id: bytes
    since_ns: int
    task_id: str = ""
    path: Polyline | None = None


class _ImaginedDrive:
    """A drive that moves nothing. With `follows`, its way is Nav2's real one."""

    def __init__(self, ahead: PathAhead, seen: _SeenGoal | None, follows: bool) -> None:
        self.state, self.reason = DriveState.RUNNING, ""
        self.ahead, self.seen, self.follows = ahead, seen, follows

    def remaining_path(self) -> Polyline:
        return self.ahead.remaining() if self.state is DriveState.RUNNING else np.empty((0, 2))

    def cancel(self) -> None:
        if self.state is DriveState.RUNNING:
            self.state = DriveState.CANCELLED


class Onlooker:
    """The navigator of observe mode. It makes a task of each goal that it sees Nav2 drive.

    It learns of a goal from bt_navigator's status, and of its way from the planner's `plan`.
    """

    def __init__(
        self, node: Node, link: Nav2Link, tasks: TaskQueue, mission: Callable[[], Mission]
    ) -> None:
        self._link, self._tasks, self._mission = link, tasks, mission
        self._numbers = itertools.count(1)
        self._seen: _SeenGoal | None = None
        self._ended: list[tuple[str, str]] = []
        self._plan: Any = None
        self._drive: _ImaginedDrive | None = None
        for name in (TO_POSE, THROUGH_POSES):
            topic = f"{name}/_action/status"
            node.create_subscription(GoalStatusArray, topic, self._on_status, LATCHED)
        node.create_subscription(Path, "plan", functools.partial(setattr, self, "_plan"), 5)

    def position(self) -> Point | None:
        return None if self._link.locator.pose is None else self._link.locator.pose.position

    def drive(self, leg: Leg, yaw_rad: float | None = None) -> _ImaginedDrive:
        self.stop()
        mission = self._mission()
        job = None if mission.travel.is_returning else mission.job
        seen = job.task.goal if job and isinstance(job.task.goal, _SeenGoal) else None
        # A detour that the tree has chosen is judged as if it were driven.
        follows = bool(job and job.route and job.route.option.route == job.plan.options[0].route)
        path = seen.path if seen and follows and seen.path is not None else leg.path
        self._drive = _ImaginedDrive(PathAhead(path, math.inf), seen, follows)
        # The way home lasts until the tree gives it up, so that it is decided on only once.
        if seen is None and not mission.travel.is_returning:
            self._drive.state = DriveState.FAILED
            self._drive.reason = "the gate drives nothing in observe mode"
        return self._drive

    def limit_speed(self, speed_mps: float | None) -> None:
        pass

    def stop(self) -> None:
        if self._drive is not None:
            self._drive.cancel()

    def poll(self) -> None:
        for task_id, why in self._ended:
            self._tasks.withdraw(task_id, why)
        self._ended.clear()
        if (position := self.position()) is None or self._seen is None:
            return
        if self._plan is not None:
            self._follow(self._seen, self._plan, position)
        if self._drive is not None and self._drive.seen is self._seen:
            self._drive.ahead.move_to(position)

    def _follow(self, seen: _SeenGoal, plan: Any, position: Point) -> None:
        self._plan = None
        if not plan.poses or Time.from_msg(plan.header.stamp).nanoseconds < seen.since_ns:
            return
        path, near_m = path_from_msg(plan), self._link.options.goal_tolerance_m
        if (
            plan.header.frame_id != self._link.locator.map_frame
            or math.dist(path[0], position) > 2 * near_m
        ):
            return
        seen.path, end = path, (float(path[-1, 0]), float(path[-1, 1]))
        if not seen.task_id:
            task = goal_task(next(self._numbers), end, None, goal=seen)
            seen.task_id = task.id
            self._tasks.submit(task, lambda _: None, hand_back=True)
        elif (drive := self._drive) is not None and drive.seen is seen and drive.follows:
            drive.ahead.on_plan(path, [end])

    def _on_status(self, message: Any) -> None:
        goals = {bytes(each.goal_info.goal_id.uuid): each for each in message.status_list}
        active, old = active_ids(message), self._seen
        if active and (old is None or old.id != active[-1]):
            stamp = goals[active[-1]].goal_info.stamp
            self._seen, why = (
                _SeenGoal(active[-1], Time.from_msg(stamp).nanoseconds),
                "a newer goal took over",
            )
        elif old is not None and old.id in goals and old.id not in active:
            status, drive, self._seen = goals[old.id].status, self._drive, None
            why = _ENDINGS.get(status, "its sender withdrew it")
            is_driving = (
                drive is not None and drive.seen is old and drive.state is DriveState.RUNNING
            )
            if drive is not None and is_driving and status == GoalStatus.STATUS_SUCCEEDED:
                drive.state = DriveState.ARRIVED
                return
        else:
            return
        if old is not None and old.task_id:
            self._ended.append((old.task_id, why))


@dataclasses.dataclass
class _Relayed:
    client: ClientGoal
    owner: GoalOwner
    goal: Goal
    told: Any = None
    has_asked_to_cancel: bool = False


class GoalRelay:
    """Passes on, untouched, the goals that are sent to the gate's own action."""

    def __init__(self, link: Nav2Link) -> None:
        self._link, self._action = link, link.action(NavigateToPose, TO_POSE)
        self._relayed: list[_Relayed] = []

    @property
    def owners(self) -> list[GoalOwner]:
        return [each.owner for each in self._relayed]

    def take(self, client: ClientGoal) -> None:
        owner = self._link.owner(self._action, insist=False)  # Nav2 decides which goal it drives
        self._relayed.append(_Relayed(client, owner, owner.submit(client.request, math.inf)))

    def poll(self) -> None:
        for each in list(self._relayed):
            each.owner.poll()
            client, goal = each.client, each.goal
            if goal.future.cancelled():
                client.end(text="The goal was cancelled before Nav2 had ended it.")
            elif goal.future.done():
                client.end_as(goal)
            elif client.has_cancelled and goal.handle is None:
                goal.future.cancel()
            elif client.has_cancelled and goal.accepted and not each.has_asked_to_cancel:
                each.has_asked_to_cancel = True
                goal.ask_to_cancel()
            elif goal.feedback is not each.told:
                each.told = goal.feedback
                client.publish_feedback(goal.feedback)
            if client.ending and each.owner.is_idle:
                self._relayed.remove(each)
