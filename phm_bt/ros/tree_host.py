"""Runs a tree in a ROS node, whatever drives the robot and handles its cargo."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from phm_bt_interfaces import msg
from py_trees.blackboard import Blackboard
from rclpy.node import Node
from std_srvs.srv import Trigger

from phm_bt.errors import InputError
from phm_bt.files.text import FilePath
from phm_bt.mission.queue import TaskQueue
from phm_bt.ros.diagnostics import ERROR, OK, WARN, diagnostics
from phm_bt.ros.messages.health_messages import flat
from phm_bt.ros.messages.poses import pose_to_msg
from phm_bt.ros.messages.tree_messages import (
    nodes_to_msg,
    or_nan,
    status_to_msg,
)
from phm_bt.ros.nodes import LATCHED, parameter
from phm_bt.ros.reporter import Reporter
from phm_bt.ros.task_server import TaskServer
from phm_bt.routing.queries import Point
from phm_bt.service.protocol import Health
from phm_bt.tree.interfaces import Cargo, Crew, Navigator, Robot
from phm_bt.tree.runner import TreeRunner

_CHORES_S = 0.5
_SAME_POSE_S = 0.5  # each message wakes the server, so a robot that stands sends few


class TreeHost(Reporter):
    """A tree with its task queue, its topics and its reloads. `runner_options` go to the runner.

    Call `tick` on the thread that spins the node, and spin a little more after `close`.
    """

    def __init__(
        self,
        node: Node,
        tree: FilePath,
        *,
        health: Health,
        navigator: Navigator,
        cargo: Cargo,
        base: Point | None,
        tasks: TaskQueue | None = None,
        crew: Crew | None = None,
        map_frame: str = "map",
        **runner_options: Any,
    ) -> None:
        super().__init__(node, crew)
        self._frame = map_frame
        self._watch = parameter(node, "watch_files", True, "Reload the tree when it is saved.")
        self.tasks = TaskQueue() if tasks is None else tasks
        self.task_server = TaskServer(node, self.tasks)
        self.listeners.append(self.task_server.on_decision)
        robot = Robot(self, health, navigator, cargo, self.tasks, self, base, self.record)
        self.runner = TreeRunner(tree, robot, **runner_options)
        self._status = node.create_publisher(msg.TreeStatus, "tree_status", LATCHED)
        self._robot_status = node.create_publisher(msg.RobotStatus, "status", LATCHED)
        node.create_subscription(msg.ServiceTurn, "service_turn", self._on_turn, 1)
        self._held_until_s = 0.0  # in real time, which is the dispatcher's
        self._pose = node.create_publisher(PoseStamped, "robot_pose", 1)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_service(Trigger, "~/reload", lambda *_: self._reload(self.runner.reload))
        self._chores_s = self._posed_s = 0.0
        self._position: Point | None = None

    def tick(self) -> None:
        self.task_server.withdraw_cancelled()
        self.runner.mission.service.hold(time.monotonic() < self._held_until_s)
        self.runner.tick()
        self._publish_pose()
        if time.monotonic() - self._chores_s >= _CHORES_S:
            self._chores_s = time.monotonic()
            if self._watch:
                self._reload(self.runner.reload_if_changed)
            self._publish_status()

    def close(self) -> None:
        self.runner.shutdown()
        self.tasks.close("The tree was shut down.")

    def _on_turn(self, turn: Any) -> None:
        self._held_until_s = 0.0 if turn.granted else time.monotonic() + turn.valid_s

    def _reload(self, reload: Callable[[], bool | None]) -> Any:
        try:
            if reload() is not False:
                self.log.info(f"Reloaded {self.runner.path}")
        except InputError as error:
            self.log.error(f"The old tree runs on: {error}")
            return Trigger.Response(success=False, message=str(error))
        return Trigger.Response(success=True)

    def _publish_pose(self) -> None:
        """The health service needs the place on the map, which odometry does not give."""
        position, time_s = self.runner.mission.robot.navigator.position(), self.now_s()
        is_recent = 0.0 <= time_s - self._posed_s < _SAME_POSE_S
        if position is None or (is_recent and position == self._position):
            return
        self._position, self._posed_s = position, time_s
        pose = pose_to_msg((*position, 0.0), self._frame)
        pose.header.stamp = self._node.get_clock().now().to_msg()
        self._pose.publish(pose)

    def _publish_status(self) -> None:
        runner, mission, snapshot = self.runner, self.runner.mission, self.runner.snapshot()
        job, refusal = mission.job, str(runner.reload_error or "")
        legs = job.route.remaining() if job and job.route else []
        status = msg.TreeStatus(
            time_s=self.now_s(),
            tree_file=str(runner.path.resolve()),
            fault=runner.fault,
            reload_error=refusal,
            ready=runner.is_waiting_for_task and not len(self.tasks),
            task=job.task.id if job else "",
            tasks=len(self.tasks),
            position=flat(mission.robot.navigator.position() or ()),
            path=flat(np.vstack([leg.path for leg in legs]) if legs else ()),
            risk=or_nan(job.forecast.risk if job and job.forecast else None),
            speed_limit_mps=float(mission.limits.speed_mps),
            payload_kg=float(mission.robot.cargo.payload_kg()),
            nodes=list(nodes_to_msg(snapshot)),
        )
        self._status.publish(status)
        Blackboard.set("/mission/task", status.task)  # for py_trees' watcher
        Blackboard.set("/mission/potc", job.forecast.potc if job and job.forecast else None)
        Blackboard.set("/mission/speed_limit_mps", status.speed_limit_mps)
        self._robot_status.publish(status_to_msg(runner.status()))
        level = ERROR if runner.fault else WARN if refusal else OK
        text = runner.fault or (refusal and f"the old tree runs on: {refusal}") or "running"
        self._diagnostics.publish(diagnostics(self._node, {"tree": (level, text)}, {}))
