"""`simulated_robot`: the built-in simulator and its tree, asking a reliability_server over DDS."""

from __future__ import annotations

import dataclasses
import math

from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from phm_bt.errors import InputError
from phm_bt.health.record.events import Entry
from phm_bt.ros.client.health_client import HealthClient
from phm_bt.ros.nodes import parameter, running, spin_until, steady_timer
from phm_bt.ros.sim.sensors import SensorPublishers
from phm_bt.ros.tree_host import TreeHost
from phm_bt.routing.queries import Point
from phm_bt.sim.log import Note, RunLog
from phm_bt.sim.scenario import Scenario, load_scenario
from phm_bt.sim.simulation import STEP_S
from phm_bt.sim.world import World


class SimulatedRobot:
    """It owns the simulated time, and publishes it on /clock."""

    def __init__(self, node: Node, scenario: Scenario, log: RunLog) -> None:
        self._node = node
        node.set_parameters([Parameter("use_sim_time", value=False)])
        node.get_clock()._set_ros_time_is_active(True)  # hearing our own /clock would lag a step
        self._clock = node.create_publisher(Clock, "/clock", 1)
        self._sensors = SensorPublishers(node, scenario.model)
        self.health = HealthClient(node)
        self.world = world = World(scenario, self, log)
        self.host = TreeHost(
            node,
            scenario.tree,
            health=self.health,
            navigator=world.driver,
            cargo=world.vehicle,
            base=scenario.site.base,
            tasks=world.tasks,
            crew=world.crew,
        )
        self.host.listeners.append(log.decide)

    @property
    def is_connected(self) -> bool:
        return self.health.is_ready and self._sensors.are_heard

    def step(self, duration_s: float = STEP_S) -> None:
        job = self.host.runner.mission.job
        self.world.advance(duration_s, job.task.id if job else "")
        self.host.tick()

    def sense(self, time_s: float, position: Point, readings: dict[str, float]) -> None:
        now = Time(nanoseconds=round(time_s * 1e9))
        self._node.get_clock().set_ros_time_override(now)
        self._clock.publish(Clock(clock=now.to_msg()))
        self._sensors.publish(readings, position, self.world.vehicle.payload_kg())

    def record(self, entry: Entry) -> object:
        return self.health.record(entry)


def main() -> None:
    with running("health_tree") as (node, executor, stopping):
        scenario = load_scenario(
            parameter(node, "scenario", "healthy", "A scenario file, or a shipped scenario."),
            model=parameter(node, "model", "", "In place of the scenario's.") or None,
            tree=parameter(node, "tree", "", "In place of the scenario's.") or None,
        )
        speed = parameter(node, "speed", 1.0, "Simulated seconds in a real one.")
        if not 0.0 < speed < math.inf:
            raise InputError(f"the parameter speed must be above 0, not {speed}")
        if not parameter(node, "orders", True, "Whether the scenario's orders are given."):
            scenario = dataclasses.replace(scenario, orders=(), end_at_base=False)

        def say(entry: object) -> None:
            if isinstance(entry, Note):
                node.get_logger().info(entry.text)

        robot = SimulatedRobot(node, scenario, RunLog(say))
        steady_timer(node, STEP_S / speed, robot.step)
        try:
            spin_until(executor, stopping)
        finally:
            robot.host.close()
            for _ in range(50):  # so that the senders of tasks hear how they ended
                executor.spin_once(timeout_sec=0.01)
