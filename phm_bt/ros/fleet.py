"""`fleet_dispatcher`: gives the tasks that it is sent to robots in other namespaces."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from phm_bt_interfaces import msg
from phm_bt_interfaces.action import RunTask
from rclpy.action import ActionClient
from rclpy.node import Node

from phm_bt.errors import InputError
from phm_bt.fleet.dispatcher import Dispatcher, Whereabouts
from phm_bt.mission.queue import Outcome, TaskQueue
from phm_bt.ros.client.health_client import HealthClient
from phm_bt.ros.messages.health_messages import points
from phm_bt.ros.messages.tree_messages import status_from_msg, task_from_msg, task_to_msg
from phm_bt.ros.nodes import LATCHED, parameter, running, spin_until, steady_timer
from phm_bt.ros.task_server import TaskServer
from phm_bt.tree.interfaces import Task
from phm_bt.tree.status import RobotStatus

_STEP_S = 0.1
_ENDINGS = ("delivered", "refused", "withdrawn", "handed_back")


class RosMember:
    """Its times are the wall clock's, since each robot may have a clock of its own."""

    def __init__(self, node: Node, namespace: str, timeout_s: float) -> None:
        self.name, self._timeout_s = namespace, timeout_s
        self.health = HealthClient(node, f"{namespace}/reliability_server")
        self._tasks = ActionClient(node, RunTask, f"{namespace}/run_task")
        node.create_subscription(msg.TreeStatus, f"{namespace}/tree_status", self._hear, 1)
        node.create_subscription(msg.RobotStatus, f"{namespace}/status", self._on_robot, LATCHED)
        self._turns = node.create_publisher(msg.ServiceTurn, f"{namespace}/service_turn", 1)
        self._status: Any = None
        self._robot = RobotStatus(0.0, "working", "")  # until its first status comes
        self._heard_s = 0.0
        self._on_end: Callable[[Outcome | None], None] | None = None
        self._goal: Any = None
        self._empty_since_s: float | None = None

    def whereabouts(self) -> Whereabouts | None:
        status = self._status
        if status is None or time.monotonic() - self._heard_s > self._timeout_s:
            return None
        if len(status.position) != 2 or not self._tasks.server_is_ready():
            return None
        position, robot = points(status.position)[0], self._robot
        service = robot.prices, robot.due_parts, robot.in_service
        return Whereabouts(position, status.ready, status.payload_kg, *service)

    def give_turn(self, granted: bool, valid_s: float) -> None:
        self._turns.publish(msg.ServiceTurn(granted=granted, valid_s=valid_s))

    def send(self, task: Task, on_end: Callable[[Outcome | None], None]) -> None:
        def accepted(future: Any) -> None:
            if self._on_end is on_end and future.result().accepted:
                self._goal = future.result()
                self._goal.get_result_async().add_done_callback(ended)

        def ended(future: Any) -> None:
            if self._on_end is on_end:
                self._end(_outcome(future.result().result))

        self._on_end, self._goal, self._empty_since_s = on_end, None, None
        goal = RunTask.Goal(task=task_to_msg(task), hand_back=True)
        self._tasks.send_goal_async(goal).add_done_callback(accepted)

    def withdraw(self) -> None:
        if self._goal is not None:
            self._goal.cancel_goal_async()
            self._goal = None

    def _hear(self, status: Any) -> None:
        now_s, silent_s = time.monotonic(), time.monotonic() - self._heard_s
        self._status, self._heard_s = status, now_s
        if status.tasks or self._empty_since_s is None or silent_s > self._timeout_s:
            self._empty_since_s = None if status.tasks else now_s
        elif self._on_end is not None and now_s - self._empty_since_s > 2.0 * self._timeout_s:
            self._end(None)  # it has no task and sent no result, so it was restarted

    def _on_robot(self, status: Any) -> None:
        self._robot = status_from_msg(status)

    def _end(self, outcome: Outcome | None) -> None:
        on_end, self._on_end, self._status = self._on_end, None, None
        if on_end is not None:
            on_end(outcome)


def _outcome(result: Any) -> Outcome | None:
    if result.ending not in _ENDINGS:  # as for a goal that its server does not know
        return None
    return Outcome(result.ending, result.reason, result.delivered_kg, task_from_msg(result.left))


def main() -> None:
    with running("fleet_dispatcher") as (node, executor, stopping):
        names = parameter(node, "robots", "", "Their namespaces, with commas between.")
        timeout_s = parameter(node, "timeout_s", 5.0, "A robot is silent after this long.")
        detour = parameter(node, "max_detour_ratio", 2.5, "For the routes that are compared.")
        in_service = parameter(node, "max_in_service", 0, "At one time; 0 for a quarter of them.")
        if in_service < 0:
            raise InputError(f"the parameter max_in_service must be 0 or more, not {in_service}")
        robots = list(dict.fromkeys(names.replace(",", " ").split()))
        if not robots or not timeout_s > 0.0 or not detour >= 1.0:
            raise InputError(
                "needs -p robots:=atv1,atv2, a timeout above 0 and a ratio of 1 or more"
            )
        queue = TaskQueue()
        server = TaskServer(node, queue)
        dispatcher = Dispatcher(
            queue,
            [RosMember(node, name, timeout_s) for name in robots],
            timeout_s=timeout_s,
            max_detour_ratio=detour,
            max_in_service=int(in_service),
            say=node.get_logger().info,
        )

        def step() -> None:
            server.withdraw_cancelled()
            dispatcher.step(time.monotonic())

        timer = steady_timer(node, _STEP_S, step)
        spin_until(executor, stopping)
        timer.cancel()
        dispatcher.close()
        for _ in range(50):  # so that the senders hear how their tasks ended
            executor.spin_once(timeout_sec=0.01)
