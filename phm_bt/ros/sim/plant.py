"""The plant's side of the vehicle: sending it orders, and handling its loads."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any

from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from phm_bt_interfaces.action import HandleCargo, RunTask
from phm_bt_interfaces.msg import TaskResult
from rclpy.action import ActionClient, ActionServer, CancelResponse
from rclpy.node import Node

from phm_bt.mission.queue import Outcome
from phm_bt.ros.action_servers import conclude
from phm_bt.ros.messages.tree_messages import task_from_msg, task_to_msg
from phm_bt.ros.nodes import RECORDS, steady_timer
from phm_bt.sim.vehicle import Vehicle
from phm_bt.tree.interfaces import Task

OnEnd = Callable[[Outcome], None]


class OrderSender:
    """Sends each order once the one before is accepted, so that they queue in order.

    It takes their ends from `task_results`, which outlives a restart of the tree.
    """

    def __init__(self, node: Node) -> None:
        self._tasks = ActionClient(node, RunTask, "run_task")
        self._state = node.create_client(GetState, "bt_navigator/get_state")
        self._waiting: deque[Task] = deque()
        self._open: dict[str, OnEnd] = {}
        node.create_subscription(TaskResult, "task_results", self._on_result, RECORDS)
        #: Whether Nav2 is active and the tree is there.
        self.is_ready = False
        self._timer = steady_timer(node, 0.5, self._ask_state)

    def submit(self, task: Task, on_end: OnEnd) -> None:
        self._open[task.id] = on_end
        self._waiting.append(task)
        if len(self._waiting) == 1:
            self._send()

    def _send(self) -> None:
        def accepted(_: Any) -> None:
            self._waiting.popleft()
            if self._waiting:
                self._send()

        goal = RunTask.Goal(task=task_to_msg(self._waiting[0]))
        self._tasks.send_goal_async(goal).add_done_callback(accepted)

    def _on_result(self, end: Any) -> None:
        if on_end := self._open.pop(end.left.id, None):
            on_end(Outcome(end.ending, end.reason, end.delivered_kg, task_from_msg(end.left)))

    def _ask_state(self) -> None:
        def answered(future: Any) -> None:
            if future.result().current_state.id == State.PRIMARY_STATE_ACTIVE:
                self.is_ready = True
                self._timer.cancel()

        if self._state.service_is_ready() and self._tasks.server_is_ready():
            self._state.call_async(GetState.Request()).add_done_callback(answered)


class CargoServer:
    """Serves HandleCargo. A load that has begun is finished."""

    def __init__(self, node: Node, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._errors: dict[bytes, str] = {}
        self._server = ActionServer(
            node,
            HandleCargo,
            "handle_cargo",
            self._finish,
            handle_accepted_callback=self._begin,
            cancel_callback=lambda _: CancelResponse.REJECT,
        )

    def _begin(self, goal: Any) -> None:
        def done(future: Any) -> None:
            self._errors[bytes(goal.goal_id.uuid)] = str(future.exception() or "")
            goal.execute()

        loads, vehicle = goal.request.operation == HandleCargo.Goal.LOAD, self._vehicle
        (vehicle.load(goal.request.mass_kg) if loads else vehicle.unload()).add_done_callback(done)

    def _finish(self, goal: Any) -> Any:
        error = self._errors.pop(bytes(goal.goal_id.uuid))
        result = HandleCargo.Result(payload_kg=self._vehicle.payload_kg(), error_msg=error)
        return conclude(goal, "abort" if error else "succeed", result)
