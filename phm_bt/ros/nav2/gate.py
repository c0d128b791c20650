"""Takes goals as Nav2 does, from NavigateToPose and from RViz, and makes each a task."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.task import Future

from phm_bt.errors import InputError
from phm_bt.ros.nav2.commander import pose_to_msg
from phm_bt.ros.nav2.locator import Locator
from phm_bt.ros.nav2.navigator import Nav2Navigator
from phm_bt.ros.nodes import parameter
from phm_bt.ros.tree_host import TreeHost
from phm_bt.routing.paths import length_m
from phm_bt.tree.decisions import Decision
from phm_bt.tree.interfaces import DriveState, Stop, Task
from phm_bt.tree.queue import Outcome

#: The error_code of a goal that the tree refused or gave up. Nav2's own codes are lower.
REFUSED = 10_000


@dataclass
class _Sent:
    task: Task
    since_s: float
    handle: Any  # None for a goal from the topic
    ended: Any  # an rclpy future of the error code and its text, or of None for success
    set_off: bool = False
    moved_s: float = -math.inf
    stranded: str = ""


class GoalGate:
    """One goal at a time: a new one pre-empts the old. Call `poll` before each tick.

    A task waits for as long as it must, but a Nav2 client expects an answer. So a goal also ends
    when the robot calls for help, or stands for too long.
    """

    def __init__(
        self,
        node: Node,
        host: TreeHost,
        navigator: Nav2Navigator,
        locator: Locator,
        now_s: Callable[[], float],
    ) -> None:
        self._node, self._host, self._navigator, self._locator = node, host, navigator, locator
        self._now_s, self._log, self._numbers = now_s, node.get_logger(), itertools.count(1)
        self._timeout_s = parameter(node, "goal_timeout_s", 60.0, "The longest wait for a move.")
        if not self._timeout_s > 0.0:
            raise InputError(f"the parameter goal_timeout_s must be above 0, not {self._timeout_s}")
        topic = parameter(
            node, "goal_topic", "goal_pose", "Where RViz sends goals; empty for none."
        )
        self._goal: _Sent | None = None
        self._closed = False
        host.listeners.append(self._hear_decision)
        if topic:
            self._topic = node.create_subscription(
                PoseStamped, topic, self._hear_pose, 1
            ).topic_name
        self._server = ActionServer(
            node,
            NavigateToPose,
            "health/navigate_to_pose",
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def poll(self) -> None:
        goal = self._goal
        if goal is None:
            return
        if goal.handle is not None and goal.handle.is_cancel_requested:
            self._end(goal, (0, "Its sender cancelled it."))
        elif trouble := goal.stranded or self._host.runner.fault:
            self._end(goal, (REFUSED, trouble))
        elif self._has_stood_too_long(goal):
            late = f"The robot did not move for this goal in {self._timeout_s:g} s"
            self._end(goal, (REFUSED, f"{late}: {self._hindrance(goal)}."))
        elif goal.handle is not None:
            goal.handle.publish_feedback(self._feedback(goal))

    def close(self) -> None:
        self._closed = True
        if self._goal is not None:
            self._end(self._goal, (REFUSED, "The tree was shut down."))

    async def _execute(self, handle: Any) -> Any:
        try:
            if handle.request.behavior_tree:
                raise InputError("it names a behavior_tree, but the gate drives with its nav2_tree")
            failure = await self._submit(handle.request.pose, handle).ended
        except InputError as error:  # a rejection could not say why
            failure = REFUSED, f"Refused the goal: {error}."
            self._log.warning(failure[1])
        if failure is None:
            handle.succeed()
            return NavigateToPose.Result()
        if handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return NavigateToPose.Result(error_code=failure[0], error_msg=failure[1])

    def _hear_pose(self, message: Any) -> None:
        hearers = self._node.get_subscriptions_info_by_topic(self._topic)
        if any(hearer.node_name == "bt_navigator" for hearer in hearers):
            self._log.error(
                f"bt_navigator also hears {self._topic}, and drives there with no health check. "
                "Include gate.launch.py before Nav2, or give RViz and goal_topic another topic."
            )
            return
        try:
            self._submit(message, None)
        except InputError as error:
            self._log.warning(f"Refused the goal: {error}.")

    def _submit(self, message: Any, handle: Any) -> _Sent:
        if self._closed:
            raise InputError("the tree was shut down")
        pose = self._locator.on_map(message)
        stop = Stop(f"({pose.x:.2f}, {pose.y:.2f})", pose.position, pose.yaw_rad)
        task = Task(f"goal-{next(self._numbers)}", (stop,))
        goal = _Sent(task, self._now_s(), handle, Future(executor=self._node.executor))

        def ended(outcome: Outcome) -> None:
            self._end(goal, None if outcome.ending == "delivered" else (REFUSED, outcome.reason))

        self._host.tasks.submit(task, ended, hand_back=True)
        if self._goal is not None:
            self._end(self._goal, (0, "A newer goal pre-empted it."))
        self._goal = goal
        return goal

    def _end(self, goal: _Sent, failure: tuple[int, str] | None) -> None:
        if goal is self._goal:
            self._goal = None
            self._host.tasks.withdraw(goal.task.id)
            goal.ended.set_result(failure)
            if failure is not None and goal.task.id not in failure[1]:  # or the tree has said it
                self._log.info(f"Ended {goal.task.id}. {failure[1]}")

    def _hear_decision(self, decision: Decision) -> None:
        if (goal := self._goal) is not None and decision.task == goal.task.id:
            goal.set_off |= decision.action == "accept"
            if decision.action in ("call_for_help", "return_to_base"):
                goal.stranded = decision.reason

    def _has_stood_too_long(self, goal: _Sent) -> bool:
        """A drive has deadlines of its own, but the tree may try one again and again."""
        drive = self._navigator.latest
        if goal.set_off and drive is not None:
            goal.moved_s = max(goal.moved_s, drive.moved_s)
            if drive.state is DriveState.RUNNING:
                return False
        return self._now_s() - max(goal.since_s, goal.moved_s) >= self._timeout_s

    def _hindrance(self, goal: _Sent) -> str:
        mission = self._host.runner.mission
        if mission.job is not None and mission.job.task.id != goal.task.id:
            return f"it is busy with task {mission.job.task.id}"
        cause = (mission.job and mission.job.trouble) or (mission.cause and mission.cause.text)
        return self._locator.trouble or cause or "the tree did not take it"

    def _feedback(self, goal: _Sent) -> Any:
        feedback = NavigateToPose.Feedback(navigation_time=_duration(self._now_s() - goal.since_s))
        if self._locator.pose is not None:
            feedback.current_pose = pose_to_msg(self._locator.pose, self._locator.map_frame)
            feedback.current_pose.header.stamp = self._node.get_clock().now().to_msg()
            # Until there is a route. A script would take 0 for being there.
            ends = self._locator.pose.position, goal.task.stops[0].position
            feedback.distance_remaining = math.dist(*ends)
        job, drive = self._host.runner.mission.job, self._navigator.latest
        if job is not None and job.task.id == goal.task.id and job.route is not None:
            feedback.distance_remaining = float(
                sum(length_m(x.path) for x in job.route.remaining())
            )
            left_s = feedback.distance_remaining / job.route.option.speed_mps
            feedback.estimated_time_remaining = _duration(left_s)
            feedback.number_of_recoveries = drive.recoveries if drive and goal.set_off else 0
        return feedback


def _duration(seconds: float) -> Any:
    return Duration(seconds=seconds).to_msg()
