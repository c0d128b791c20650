"""`health_tree`: the tree on a robot that Nav2 drives."""

from __future__ import annotations

import math
import time
from pathlib import Path

from ament_index_python import PackageNotFoundError, get_package_share_directory
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from phm_bt import shipped
from phm_bt.errors import InputError
from phm_bt.ros.client import HealthClient
from phm_bt.ros.nav2.actions import ActionLink
from phm_bt.ros.nav2.cargo import ActionCargo
from phm_bt.ros.nav2.commander import Commander, explain
from phm_bt.ros.nav2.gate import GoalGate
from phm_bt.ros.nav2.goals import ForwardClock, GoalOwner
from phm_bt.ros.nav2.locator import Locator
from phm_bt.ros.nav2.navigator import DriveSettings, Nav2Navigator
from phm_bt.ros.nav2.planner import Planner
from phm_bt.ros.nav2.planning import Nav2Health
from phm_bt.ros.nav2.speed import SpeedLimiter
from phm_bt.ros.nav2.watchers import runner_options
from phm_bt.ros.nodes import now_s, parameter, running, spin_until, steady_timer
from phm_bt.ros.tree_host import TreeHost
from phm_bt.routing.site import load_site

_STOPPING_S = 4.0  # ROS launch sends a second signal after 5 s
_LAST_WORDS_S = 0.5  # so that the senders of goals hear how they ended
_GRACE_S = 10.0  # before a missing position is worth a warning


class HealthTree:
    """Everything runs on the thread that spins the node."""

    def __init__(self, node: Commander) -> None:
        self._node = node
        self._clock = clock = ForwardClock(lambda: now_s(node))
        timeout_s = _positive(node, "server_timeout_s", 10.0, "The longest wait for an answer.")
        tolerance_m = _positive(node, "goal_tolerance_m", 1.0, "How far short Nav2 may stop.")
        frame = parameter(node, "map_frame", "map", "The frame of the site and of Nav2's plans.")
        self.locator = Locator(
            node,
            frame,
            parameter(node, "robot_frame", "base_link", "The frame of the robot."),
            _positive(node, "pose_timeout_s", 3.0, "An older transform counts as unknown."),
        )
        self._driver, self._planner = (
            GoalOwner(ActionLink(client, node.resolve_topic_name(name), explain), clock, timeout_s)
            for client, name in (
                (node.nav_through_poses_client, "navigate_through_poses"),
                (node.compute_path_to_pose_client, "compute_path_to_pose"),
            )
        )
        stall_s = _positive(node, "stall_timeout_s", 120.0, "The longest standstill in a drive.")
        limiter = SpeedLimiter(node, _positive(node, "full_speed_mps", 1.0, "What 100% means."))
        settings = DriveSettings(_nav2_tree(node), tolerance_m, stall_s)
        self.navigator = Nav2Navigator(node, self._driver, self.locator, limiter, settings)
        planner_id = parameter(node, "planner_id", "GridBased", "The planner that nav2_tree uses.")
        planner = Planner(self._planner, frame, planner_id, tolerance_m)
        self.cargo = ActionCargo(node, clock, timeout_s)
        site = parameter(node, "site", "", "A site file, or a shipped site. It gives the base.")
        self.host = TreeHost(
            node,
            parameter(node, "tree", "gate", "A tree file, or a shipped tree."),
            health=Nav2Health(HealthClient(node), planner.find_path),
            navigator=self.navigator,
            cargo=self.cargo,
            base=load_site(site).base if site else None,
            map_frame=frame,
            **runner_options(node),
        )
        self._gate = GoalGate(node, self.host, self.navigator, self.locator, clock)
        period_s = _positive(node, "tick_period_s", 0.1, "The real time between ticks.")
        self._timer = steady_timer(node, period_s, lambda: self.tick())
        node.get_logger().info(f"Running {self.host.runner.path}")

    def tick(self) -> None:
        self._poll()
        self._gate.poll()
        self.host.tick()
        if self.locator.trouble and self._clock() > _GRACE_S:
            warning = f"The robot's position is unknown: {self.locator.trouble}."
            self._node.get_logger().warning(warning, throttle_duration_sec=30.0)

    def close(self, executor: SingleThreadedExecutor) -> None:
        """Cancels every goal, and spins until the servers have confirmed it."""
        self._timer.cancel()
        self.host.close()
        self._gate.close()
        owners = self._driver, self._planner, self.cargo.owner
        for owner in owners:
            owner.cancel_all()
        start_s = time.monotonic()
        while time.monotonic() - start_s < _STOPPING_S and not all(o.is_idle for o in owners):
            executor.spin_once(timeout_sec=0.05)
            self._poll()
        if not self._driver.is_idle:
            self._node.get_logger().error("Nav2 did not confirm the cancel. The robot may move on.")
        self._poll()
        start_s = time.monotonic()
        while time.monotonic() - start_s < _LAST_WORDS_S:
            executor.spin_once(timeout_sec=0.05)

    def _poll(self) -> None:
        self.locator.update()
        self.navigator.poll()
        self._planner.poll()
        self.cargo.owner.poll()


def _positive(node: Node, name: str, default: float, description: str) -> float:
    value = parameter(node, name, default, description)
    if not 0.0 < value < math.inf:
        raise InputError(f"the parameter {name} must be above 0, not {value}")
    return value


def _nav2_tree(node: Node) -> str:
    """bt_navigator opens the file, perhaps on another machine, so a user's is not checked here."""
    if given := parameter(node, "nav2_tree", "", "The file of the tree that Nav2 drives with."):
        return given
    try:
        folder = Path(get_package_share_directory("phm_bt"), "launch")
    except PackageNotFoundError:
        folder = shipped.data_dir("launch")
    if not (path := folder / "through_poses.xml").is_file():
        raise InputError("not found; build phm_bt with colcon, or set nav2_tree", path)
    return str(path)


def main() -> None:
    with running("health_tree", Commander) as (node, executor, stopping):
        tree = HealthTree(node)
        try:
            spin_until(executor, stopping)
        finally:
            tree.close(executor)
