"""`health_tree`: the tree on a robot that Nav2 drives."""

from __future__ import annotations

import math
import os
import time
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from nav2_msgs.action import (
    ComputePathThroughPoses,
    ComputePathToPose,
    NavigateThroughPoses,
    NavigateToPose,
)
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from phm_bt.errors import InputError
from phm_bt.ros.client.health_client import HealthClient
from phm_bt.ros.nav2 import names
from phm_bt.ros.nav2.actions import ActionLink
from phm_bt.ros.nav2.bypass import BypassWatch
from phm_bt.ros.nav2.cargo import ActionCargo
from phm_bt.ros.nav2.chargers import Chargers
from phm_bt.ros.nav2.conversions import ActionNode, explain
from phm_bt.ros.nav2.drives import DriveSettings
from phm_bt.ros.nav2.gate import GoalGate
from phm_bt.ros.nav2.goal_server import GoalServers
from phm_bt.ros.nav2.goals import ForwardClock, GoalOwner
from phm_bt.ros.nav2.hazard_mask import HazardMask
from phm_bt.ros.nav2.locator import Locator
from phm_bt.ros.nav2.navigator import Nav2Navigator
from phm_bt.ros.nav2.observing import GoalRelay, ObservingHost, ObservingNavigator
from phm_bt.ros.nav2.planner import Planner
from phm_bt.ros.nav2.planning import Nav2Health
from phm_bt.ros.nav2.py_trees_ros_tree import runner_options
from phm_bt.ros.nav2.settings import Nav2Settings
from phm_bt.ros.nav2.speed import SpeedLimiter
from phm_bt.ros.nav2.steering_tree import SteeringTree, plugin_name
from phm_bt.ros.nav2.top_speed import TopSpeed
from phm_bt.ros.nodes import now_s, parameter, running, spin_until, steady_timer
from phm_bt.ros.server.diagnostics import ERROR, OK, WARN, Status, diagnostics
from phm_bt.ros.tree_host import TreeHost
from phm_bt.routing.site import Site, load_site

_STOPPING_S = 4.0  # ROS launch sends a second signal after 5 s
_LAST_WORDS_S = 0.5  # so that the senders of goals hear how they ended
_GRACE_S = 10.0  # before a missing position is worth a warning
_CHORES_S = 1.0
# While a client waits for the robot to set off, ticks come this often, for this long at most.
_HURRIED_TICK_S, _HURRY_S = 0.01, 1.0


class HealthTree:
    """Everything runs on the thread that spins the node."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._clock = clock = ForwardClock(lambda: now_s(node))
        self._mode = parameter(node, "mode", "enforce", "With 'observe', goals are only judged.")
        if self._mode not in names.MODES:
            raise InputError(f"the parameter mode must be enforce or observe, not {self._mode!r}")
        in_front = parameter(node, "in_front", False, "Whether Nav2's actions are under ungated/.")
        self._timeout_s = _positive(node, "server_timeout_s", 10.0, "The longest wait for Nav2.")
        self._nav2 = Nav2Settings(node)
        self._given = _given(node)
        self.locator = Locator(
            node,
            self._given["map_frame"] or "map",
            self._given["robot_frame"] or "base_link",
            _positive(node, "pose_timeout_s", 3.0, "An older transform counts as unknown."),
        )
        self._connect_driver(in_front)
        self._connect_planner()
        self.cargo = ActionCargo(node, clock, self._timeout_s)
        name = parameter(node, "site", "", "A site file, or a shipped site. It gives the base.")
        site = load_site(name) if name else Site()
        self._service = service = HealthClient(node)
        self._top_speed = TopSpeed(service)
        self.host = (TreeHost if self._mode == "enforce" else ObservingHost)(
            node,
            parameter(node, "tree", "gate", "A tree file, or a shipped tree."),
            health=Nav2Health(service, self._paths.find_path, lambda: self.navigator.errand),
            navigator=self.navigator,
            cargo=self.cargo,
            base=site.base,
            map_frame=self.locator.map_frame,
            **runner_options(node),
        )
        self._open_gate(site, in_front)
        if parameter(node, "hazard_mask", False, "Whether to make hazard_map a filter mask."):
            self._mask = HazardMask(node)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._statuses: dict[str, Status] = {}
        self._chores_s = self._hurried_s = -math.inf
        self._begins_s = time.monotonic() + self._timeout_s
        period_s = _positive(node, "tick_period_s", 0.1, "The real time between ticks.")
        self._timer = steady_timer(node, period_s, lambda: self.tick())
        self._hurried = steady_timer(node, _HURRIED_TICK_S, self._tick_hurried)
        self._hurried.cancel()
        node.get_logger().info(f"Running {self.host.runner.path}, to {self._mode}")

    def tick(self) -> None:
        self._poll()
        self._gate.poll()
        if self._has_begun():
            self.host.tick()
        if time.monotonic() - self._chores_s >= _CHORES_S:
            self._chores_s = time.monotonic()
            self._follow_nav2()
            self._report()

    def close(self, executor: SingleThreadedExecutor) -> None:
        """Cancels every goal, and spins until the servers have confirmed it."""
        self._timer.cancel()
        self._hurried.cancel()
        self._gate.close()
        self.host.close()
        drivers = [self._driver, *(self._relay.owners if self._relay else ())]
        owners = [*drivers, self._planner, self.cargo.owner]
        for owner in owners:
            owner.cancel_all()
        start_s = time.monotonic()
        while time.monotonic() - start_s < _STOPPING_S and not all(o.is_idle for o in owners):
            executor.spin_once(timeout_sec=0.05)
            self._poll()
        if not all(owner.is_idle for owner in drivers):
            self._node.get_logger().error("Nav2 did not confirm the cancel. The robot may move on.")
        self._poll()
        start_s = time.monotonic()
        while time.monotonic() - start_s < _LAST_WORDS_S:
            executor.spin_once(timeout_sec=0.05)

    def _has_begun(self) -> bool:
        """The server starts with us, and may be a little slower. That is no case for the crew.

        Simulated time reads 0 until its first message, whose jump would run out every deadline.
        """
        if time.monotonic() < self._begins_s and self._service.is_ready and now_s(self._node):
            self._begins_s = -math.inf
        return time.monotonic() >= self._begins_s

    def _link(self, kind: Any, name: str) -> ActionLink:
        client = ActionClient(self._node, kind, name)
        return ActionLink(client, self._node.resolve_topic_name(name), explain)

    def _connect_driver(self, in_front: bool) -> None:
        node, prefix = self._node, names.UNGATED if in_front else ""
        kinds = {names.TO_POSE: NavigateToPose, names.THROUGH_POSES: NavigateThroughPoses}
        self._links = {name: self._link(kind, prefix + name) for name, kind in kinds.items()}
        self._driver = GoalOwner(self._links[names.THROUGH_POSES], self._clock, self._timeout_s)
        self._steering = None if self._given["nav2_tree"] else SteeringTree()
        self._driving = DriveSettings(
            self._given["nav2_tree"],
            _positive(node, "goal_tolerance_m", 1.0, "How far short Nav2 may stop."),
            _positive(node, "stall_timeout_s", 120.0, "The longest standstill in a drive."),
        )
        meaning = "The top speed, where the controller does not tell it; 0 for the model's."
        self._full_speed_mps = parameter(node, "full_speed_mps", 0.0, meaning)
        if not 0.0 <= self._full_speed_mps < math.inf:
            raise InputError(
                f"the parameter full_speed_mps must be 0 or more, not {self._full_speed_mps}"
            )
        self._limiter = None
        if self._mode == "enforce":
            topic = names.LOWEST_LIMIT if in_front else "speed_limit"
            self._limiter = SpeedLimiter(node, self._full_speed_mps or 1.0, topic, _memory(node))
        kind = Nav2Navigator if self._mode == "enforce" else ObservingNavigator
        to_pose = self._links[names.TO_POSE]
        self.navigator = kind(
            node, self._driver, self.locator, self._limiter, self._driving, to_pose
        )

    def _connect_planner(self) -> None:
        to_pose = self._link(ComputePathToPose, "compute_path_to_pose")
        through = self._link(ComputePathThroughPoses, "compute_path_through_poses")
        self._planner = GoalOwner(to_pose, self._clock, self._timeout_s)
        self._paths = Planner(
            self._planner,
            self.locator.map_frame,
            "",
            self._driving.tolerance_m,
            lambda: through if self.navigator.may_drive_to_pose and through.is_ready() else None,
        )
        self._take_names()

    def _open_gate(self, site: Site, in_front: bool) -> None:
        node, navigator = self._node, self.navigator
        is_charger = Chargers(node, site, self._nav2).is_at
        hands_on = in_front or self._mode == "observe"
        self._gate = GoalGate(
            node, self.host, navigator, self.locator, self._clock, is_charger, hands_on
        )
        self._relay = None
        if isinstance(self.host, ObservingHost):
            self.host.ended_by_others = self._gate.ended_by_others
        if isinstance(navigator, ObservingNavigator):
            navigator.base = site.base
            self._relay = GoalRelay(self._own_owner, navigator, self._gate.take)
        servers = GoalServers(node, (self._relay or self._gate).take, self._hurry, in_front)
        self._bypass = BypassWatch(node, self._links, servers.is_overheard, self._relay is None)

    def _own_owner(self, kind: Any) -> GoalOwner:
        link = self._links[names.TO_POSE if kind is NavigateToPose else names.THROUGH_POSES]
        return GoalOwner(link, self._clock, self._timeout_s, insist=False)

    def _hurry(self) -> None:
        if not self._timer.is_canceled():
            self._hurried_s = time.monotonic()
            self._hurried.reset()

    def _tick_hurried(self) -> None:
        self.tick()
        if not self._gate.is_weighing or time.monotonic() - self._hurried_s > _HURRY_S:
            self._hurried.cancel()

    def _poll(self) -> None:
        self.locator.update()
        self.navigator.poll()
        self._planner.poll()
        self.cargo.owner.poll()
        self._bypass.poll()
        if self._relay is not None:
            self._relay.poll()

    def _follow_nav2(self) -> None:
        self._nav2.poll()
        self._top_speed.poll()
        self._take_names()
        if self._limiter is not None:
            known_mps = self._nav2.top_speed_mps
            assumed_mps = self._full_speed_mps or self._top_speed.model_mps or 1.0
            self._limiter.set_top_speed(known_mps or assumed_mps, known_mps is not None)
            if topic := self._nav2.speed_limit_topic():
                self._limiter.send_to(topic)

    def _take_names(self) -> None:
        """What the user has not set is taken from Nav2."""
        given, nav2, locator = self._given, self._nav2, self.locator
        locator.map_frame = given["map_frame"] or nav2.map_frame or locator.map_frame
        locator.robot_frame = given["robot_frame"] or nav2.robot_frame or locator.robot_frame
        self._paths.frame = locator.map_frame
        planner = given["planner_id"] or plugin_name("planner", nav2.plugins("planner"))
        self._paths.planner_id = planner
        if self._steering is not None:
            self._driving.nav2_tree = self._steering.file(planner, nav2.plugins)

    def _report(self) -> None:
        lost = self.locator.trouble if self._clock() > _GRACE_S else ""
        statuses = {
            "gate": self._bypass.status(),
            "speed": self._top_speed.status(self._nav2.top_speed_mps),
            "position": (WARN, f"the robot's position is unknown: {lost}")
            if lost
            else (OK, "known"),
        }
        for name, (level, text) in statuses.items():
            if level != OK and (level, text) != self._statuses.get(name):
                if level == ERROR:
                    self._node.get_logger().error(f"{text[0].upper()}{text[1:]}.")
                elif name != "gate" or self._clock() > _GRACE_S:  # Nav2 takes its time to start
                    self._node.get_logger().warning(f"{text[0].upper()}{text[1:]}.")
        self._statuses = statuses
        self._diagnostics.publish(diagnostics(self._node, statuses, {"gate": {"mode": self._mode}}))


def _given(node: Node) -> dict[str, str]:
    """bt_navigator opens nav2_tree, perhaps on another machine, so that is not checked here."""
    meanings = {
        "map_frame": "The frame of the site and of Nav2's plans.",
        "robot_frame": "The frame of the robot.",
        "planner_id": "The planner that nav2_tree uses.",
        "nav2_tree": "The file of the tree with which Nav2 drives a detour.",
    }
    return {
        name: parameter(node, name, "", f"{meaning} By default it follows Nav2's set-up.")
        for name, meaning in meanings.items()
    }


def _positive(node: Node, name: str, default: float, description: str) -> float:
    value = parameter(node, name, default, description)
    if not 0.0 < value < math.inf:
        raise InputError(f"the parameter {name} must be above 0, not {value}")
    return value


def _memory(node: Node) -> Path | None:
    if not os.environ.get("PHM_BT_LAUNCH_ID"):  # only a launch brings the node back
        return None
    home = Path(os.environ.get("ROS_HOME") or Path.home() / ".ros")
    return home / "phm_bt" / f"{node.get_fully_qualified_name().lstrip('/')}.limits.json"


def main() -> None:
    with running("health_tree", ActionNode) as (node, executor, stopping):
        tree = HealthTree(node)
        try:
            spin_until(executor, stopping)
        finally:
            tree.close(executor)
