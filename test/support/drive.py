"""A SimulatedRobot that a test steps, so that simulated time waits for a real server's answers."""

import contextlib
import json
import math
import time

from support.ros import require_ros

require_ros()

import rclpy  # noqa: E402
from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from phm_bt_interfaces.msg import CrewRequest  # noqa: E402

from phm_bt.ros.nodes import RECORDS  # noqa: E402
from phm_bt.ros.sim_robot import SimulatedRobot  # noqa: E402
from phm_bt.sim.log import RunLog  # noqa: E402
from phm_bt.sim.scenario import load_scenario  # noqa: E402
from phm_bt.sim.simulation import STEP_S  # noqa: E402
from phm_bt.tree.interfaces import Stop, Task  # noqa: E402
from phm_bt.tree.mission import COMMON_QUERY  # noqa: E402

BASE, GOAL = (0.7, 1.5), (10.4, 1.13)


def statuses(node):
    """The latest level and message on /diagnostics, by the end of each status's name."""
    seen = {}

    def hear(message):
        for status in message.status:
            seen[status.name.rpartition(": ")[2]] = status.level, status.message

    node.create_subscription(DiagnosticArray, "/diagnostics", hear, 10)
    return seen


class Drive(contextlib.ExitStack):
    """Until `connect`, and after `is_served` is cleared, time waits for nobody."""

    def __init__(self, station, folder, **scenario):
        super().__init__()
        path = folder / "scenario.yaml"
        path.write_text(json.dumps({"format": 1, "orders": [], "crew_attends": False, **scenario}))
        self.station, self.log, self.is_served = station, RunLog(), False
        self.node = rclpy.create_node("health_tree", context=station.node.context)
        station.executor.add_node(self.node)
        self.callback(self.node.destroy_node)
        self.callback(station.executor.remove_node, self.node)
        self.robot = SimulatedRobot(self.node, load_scenario(path), self.log)
        self.callback(self.robot.host.close)
        self.world, self.outcomes, self.calls = self.robot.world, [], []
        self.vehicle, self.driver = self.world.vehicle, self.world.driver
        self.node.create_subscription(CrewRequest, "crew_requests", self.calls.append, RECORDS)
        self._asked, ask = [], self.robot.health._ask

        def noted(*arguments):
            self._asked.append(ask(*arguments))
            return self._asked[-1]

        self.robot.health._ask = noted

    @property
    def actions(self):
        return [decision.action for decision in self.log.decisions]

    @property
    def is_home(self):
        return math.dist(self.driver.position(), BASE) < 0.5 and not self.driver.is_driving

    def reason(self, action):
        return next(each.reason for each in self.log.decisions if each.action == action)

    def connect(self):
        self.station.until(lambda: self.robot.is_connected)
        self._asked.clear()  # a server that died will never answer
        self.station.until(lambda: self.catch_up(all_known=True))
        self.is_served = True

    def catch_up(self, all_known=False):
        """Whether the server has reached our time. DDS may lose a new client's first reply."""
        answer, lost_s = self.robot.health.report(COMMON_QUERY), time.monotonic() + 10
        self.station.until(lambda: all(f.done() for f in self._asked) or time.monotonic() > lost_s)
        self._asked.clear()
        if not answer.cancel() and not answer.exception():
            self.report = answer.result()
            in_step = abs(self.report.time_s - self.world.now_s()) < 1.0
            if in_step and not (all_known and self.report.unknown):
                return True
        self.robot.sense(self.world.now_s(), self.vehicle.position, self.vehicle.readings())
        return False

    def step(self):
        self.robot.step()
        if self.is_served:
            self.station.until(self.catch_up)
        else:
            self.station.executor.spin_once(timeout_sec=0)

    def run(self, duration_s):
        for _ in range(round(duration_s / STEP_S)):
            self.step()

    def until(self, condition, within_s=60):
        """Gives the simulated seconds that it took."""
        for steps in range(round(within_s / STEP_S)):
            if condition():
                return steps * STEP_S
            self.step()
        raise AssertionError(f"not in {within_s} s: {[d.reason for d in self.log.decisions]}")

    def order(self):
        self.world.tasks.submit(Task("A", (Stop("intake", GOAL),)), self.outcomes.append)

    def set_off(self):
        """Leaves the robot 2 m into a drive of 10 m."""
        self.connect()
        self.order()
        self.until(lambda: self.vehicle.odometer_m >= 2.0)
        assert self.actions == ["accept"]

    def delivers(self):
        self.until(lambda: self.outcomes)
        there = math.dist(self.driver.position(), GOAL) < 0.1
        return there and [outcome.ending for outcome in self.outcomes] == ["delivered"]

    def stands(self, duration_s=3):
        before_m = self.vehicle.odometer_m
        self.run(duration_s)
        return self.vehicle.odometer_m == before_m and not self.driver.is_driving
