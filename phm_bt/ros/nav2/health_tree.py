"""`health_tree`: the tree on a robot that Nav2 drives."""

from __future__ import annotations

import abc
import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from phm_bt_interfaces import msg
from rclpy.executors import Executor
from rclpy.node import Node

from phm_bt.errors import InputError
from phm_bt.mission.queue import TaskQueue
from phm_bt.ros.client.health_client import HealthClient
from phm_bt.ros.diagnostics import ERROR, OK, WARN, Status, diagnostics
from phm_bt.ros.nav2 import names
from phm_bt.ros.nav2.actions import ISSUER
from phm_bt.ros.nav2.bypass import BypassWatch
from phm_bt.ros.nav2.cargo import ActionCargo
from phm_bt.ros.nav2.chargers import Chargers
from phm_bt.ros.nav2.gate import GoalGate
from phm_bt.ros.nav2.goal_server import GoalServers
from phm_bt.ros.nav2.goals import GoalOwner
from phm_bt.ros.nav2.hazard_mask import HazardMask
from phm_bt.ros.nav2.link import Driver, LinkOptions, Nav2Link, positive
from phm_bt.ros.nav2.observing import GoalRelay, ObservingHost, Onlooker
from phm_bt.ros.nav2.planner import Planner
from phm_bt.ros.nav2.planning import PathRefiner
from phm_bt.ros.nav2.py_trees_ros_tree import runner_options
from phm_bt.ros.nodes import LATCHED, now_s, parameter, running, spin_until, steady_timer
from phm_bt.ros.restarts import TaskMemory, launch_id, memory_file
from phm_bt.ros.tree_host import TreeHost
from phm_bt.routing.site import Site, load_site
from phm_bt.tree.permit import Permit
from phm_bt.wording import sentence

_STOPPING_S = 4.0  # ROS launch sends a second signal after 5 s
_LAST_WORDS_S = 0.5  # so that the senders of goals hear how they ended
_GRACE_S = 10.0  # before a missing position is worth a warning
_CHORES_S = 1.0
# While a client waits for the robot to set off, or after news, ticks come this often.
_HURRIED_TICK_S, _LEAST_HURRY_S, _HURRY_S = 0.01, 0.1, 1.0
# With this long to notice and 0.2 s to brake, a stock robot stands 1.2 s after its tree dies.
_PERMIT_S, _RENEW_S = 0.9, 0.15


class HealthTree(abc.ABC):
    """What the node does in either mode. Everything runs on the thread that spins the node."""

    mode: str
    host: TreeHost
    link: Nav2Link

    def __init__(self, node: Node) -> None:
        self._node, self._service = node, HealthClient(node)
        name = parameter(node, "site", "", "A site file, or a shipped site. It gives the base.")
        self._site = load_site(name) if name else Site()
        self._period_s = positive(node, "tick_period_s", 0.1, "The real time between ticks.")
        self._timer = steady_timer(node, self._period_s, lambda: self.tick())
        self._hurried = steady_timer(node, _HURRIED_TICK_S, self._tick_hurried)
        self._hurried.cancel()
        self._statuses: dict[str, Status] = {}
        self._chores_s = self._hurried_s = -math.inf
        self._faults: object = None

    def _start(self, link: Nav2Link, host: type[TreeHost], **parts: Any) -> None:
        node, self.link = self._node, link
        self.cargo = ActionCargo(node, link.clock, link.options.server_timeout_s)
        self.host = host(
            node,
            parameter(node, "tree", "gate", "A tree file, or a shipped tree."),
            cargo=self.cargo,
            base=self._site.base,
            map_frame=link.locator.map_frame,
            **parts,
            **runner_options(node),
        )
        if parameter(node, "hazard_mask", False, "Whether to make hazard_map a filter mask."):
            self._mask = HazardMask(node)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_subscription(msg.Health, "health", self._on_health, LATCHED)
        self._begins_s = time.monotonic() + link.options.server_timeout_s
        node.get_logger().info(f"Running {self.host.runner.path}, to {self.mode}")

    def tick(self) -> None:
        self._poll()
        self._before_tick()
        if self._has_begun():
            self.host.tick()
        self._after_tick()
        if time.monotonic() - self._chores_s >= _CHORES_S:
            self._chores_s = time.monotonic()
            self._report()

    def close(self, executor: Executor) -> None:
        """Cancels every goal, and spins until the servers have confirmed it."""
        self._timer.cancel()
        self._hurried.cancel()
        self._stop_work()
        owners = [*self._owners(), self.cargo.owner]
        for owner in owners:
            owner.cancel_all()
        start_s = time.monotonic()
        while time.monotonic() - start_s < _STOPPING_S and not all(o.is_idle for o in owners):
            executor.spin_once(timeout_sec=0.05)
            self._poll()
        for owner in (owner for owner in owners if not owner.is_idle):
            self._node.get_logger().error(f"{owner.server.name} did not confirm the cancel.")
        self._poll()
        start_s = time.monotonic()
        while time.monotonic() - start_s < _LAST_WORDS_S:
            executor.spin_once(timeout_sec=0.05)

    @abc.abstractmethod
    def _owners(self) -> list[GoalOwner]: ...

    @abc.abstractmethod
    def _gate_status(self) -> Status: ...

    def _poll(self) -> None:
        self.link.poll()
        self.cargo.owner.poll()

    def _before_tick(self) -> None:  # noqa: B027
        pass

    def _after_tick(self) -> None:  # noqa: B027
        pass

    def _stop_work(self) -> None:
        self.host.close()

    def _is_client_waiting(self) -> bool:
        return False

    def _has_begun(self) -> bool:
        """The server starts with us, and may be a little slower. That is no case for the crew.

        Simulated time reads 0 until its first message, whose jump would run out every deadline.
        """
        if time.monotonic() < self._begins_s and self._service.is_ready and now_s(self._node):
            self._begins_s = -math.inf
        return time.monotonic() >= self._begins_s

    def _on_health(self, message: Any) -> None:
        """A failure or a repair is acted on at once, and not at the gates' next question."""
        self.cargo.on_health(message)
        faults = list(message.part_failed), message.maintenance_count
        if faults != self._faults:
            self._faults = faults
            self.host.runner.mission.ask_again()
            self._hurry()

    def _hurry(self) -> None:
        if not self._timer.is_canceled():
            self._hurried_s = time.monotonic()
            self._hurried.reset()

    def _tick_hurried(self) -> None:
        self.tick()
        longest_s = _HURRY_S if self._is_client_waiting() else _LEAST_HURRY_S
        if time.monotonic() - self._hurried_s > longest_s:
            self._hurried.cancel()

    def _report(self) -> None:
        link, log = self.link, self._node.get_logger()
        is_starting = link.clock() <= _GRACE_S
        lost = "" if is_starting else link.locator.trouble
        statuses = {
            "gate": self._gate_status(),
            "speed": link.top_speed.status(link.settings.top_speed_mps),
            "position": (WARN, f"the robot's position is unknown: {lost}")
            if lost
            else (OK, "known"),
        }
        for name, (level, text) in statuses.items():
            if level != OK and (level, text) != self._statuses.get(name):
                if level == ERROR:
                    log.error(sentence(text))
                elif name != "gate" or not is_starting:  # Nav2 takes its time to start
                    log.warning(sentence(text))
        self._statuses = statuses
        self._diagnostics.publish(diagnostics(self._node, statuses, {"gate": {"mode": self.mode}}))


class EnforcingTree(HealthTree):
    """Takes the clients' goals, drives through Nav2, and renews the permit to move."""

    mode = "enforce"

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        in_front = parameter(node, "in_front", False, "Whether Nav2's actions are under ungated/.")
        limits = memory_file(node, "limits") if launch_id() else None
        link = Nav2Link(node, LinkOptions.of(node), self._service)
        self._driver = driver = Driver(node, link, is_gate=True, in_front=in_front, memory=limits)
        self.navigator, self._planner = driver.navigator, Planner(link, driver.owner)
        health = PathRefiner(self._service, self._planner.find_path)
        self._start(link, TreeHost, health=health, navigator=self.navigator)
        self._memory = TaskMemory(memory_file(node, "tasks"), self.host, self.cargo.announce)
        self._chargers = Chargers(node, self._site, link.settings)
        self._gate = GoalGate(node, self.host, link, self.navigator, self._chargers.is_at)
        servers = GoalServers(node, self._gate.take, self._hurry, in_front)
        self._bypass = BypassWatch(node, driver.actions, servers.is_overheard)
        self._permit = Permit(self.host.runner)
        self._permits = node.create_publisher(msg.MotionPermit, names.PERMIT, 1)
        self._objection, self._renewed_s = "", -math.inf

    def _owners(self) -> list[GoalOwner]:
        return [self._driver.owner, self._planner.owner]

    def _gate_status(self) -> Status:
        return self._bypass.status()

    def _poll(self) -> None:
        super()._poll()
        self._planner.owner.poll()

    def _before_tick(self) -> None:
        self._gate.poll()

    def _after_tick(self) -> None:
        if not self._has_begun():
            self._renew("the health service has not started")
            return
        self._memory.follow()
        self._renew(self._permit.objection(self.navigator.is_driving, self._chargers.is_docking))

    def _stop_work(self) -> None:
        self._gate.close()
        super()._stop_work()
        self._memory.follow()

    def _is_client_waiting(self) -> bool:
        return self._gate.is_weighing

    def _renew(self, objection: str) -> None:
        if objection != self._objection or time.monotonic() - self._renewed_s >= _RENEW_S:
            self._objection, self._renewed_s = objection, time.monotonic()
            valid_s = max(_PERMIT_S, 3.0 * self._period_s)
            self._permits.publish(
                msg.MotionPermit(
                    granted=not objection, reason=objection, valid_s=valid_s, issuer=ISSUER
                )
            )


class ObservingTree(HealthTree):
    """Judges the goals that it sees Nav2 drive, and stands in nobody's way."""

    mode = "observe"

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        link, tasks = Nav2Link(node, LinkOptions.of(node), self._service), TaskQueue()
        self._onlooker = Onlooker(node, link, tasks, lambda: self.host.runner.mission)
        self._start(
            link, ObservingHost, health=self._service, navigator=self._onlooker, tasks=tasks
        )
        self._relay = GoalRelay(link)
        GoalServers(node, self._relay.take, self._hurry, in_front=False, enforces=False)

    def _owners(self) -> list[GoalOwner]:
        return self._relay.owners

    def _gate_status(self) -> Status:
        return OK, "only observing"

    def _poll(self) -> None:
        super()._poll()
        self._onlooker.poll()
        self._relay.poll()


def main() -> None:
    with running("health_tree") as (node, executor, stopping):
        mode = parameter(node, "mode", "enforce", "With 'observe', goals are only judged.")
        if mode not in names.MODES:
            raise InputError(f"the parameter mode must be enforce or observe, not {mode!r}")
        tree = EnforcingTree(node) if mode == "enforce" else ObservingTree(node)
        try:
            spin_until(executor, stopping)
        finally:
            tree.close(executor)
