"""The simulated ATV and its tree in the test's process, with a real server in another."""

import json

from support.station import Station

from phm_bt.ros.sim.demo import server_parameters
from phm_bt.ros.sim.robot import SimulatedRobot
from phm_bt.sim.log import RunLog
from phm_bt.sim.scenario import load_scenario


class RosRobot(Station):
    """By default it has one order, to the foundry 23 m away, and no crew."""

    def __init__(self, folder, **keys):
        path, self.log = folder / "scenario.yaml", RunLog()
        keys = {"format": 1, "crew_attends": False, "orders": [{"stops": ["foundry"]}], **keys}
        path.write_text(json.dumps(keys))
        self.scenario = load_scenario(path)
        self.parameters = server_parameters(self.scenario, folder / "wear.db")
        self.is_served, self.clock_shift_s, self.odometry_shift_m = False, 0.0, 0.0
        self._unanswered = 0
        super().__init__(folder.name, self.scenario.model.file)

    def connect(self):
        self.robot = SimulatedRobot(self.node, self.scenario, self.log)
        self.health, self.world, sense = self.robot.health, self.robot.world, self.robot.sense
        self.robot.sense = lambda time_s, place, readings: sense(
            time_s + self.clock_shift_s, (place[0] + self.odometry_shift_m, place[1]), readings
        )

    def bring_up(self):
        self.serve(**self.parameters)
        self.until(lambda: self.robot.is_connected)
        # A gate that is not being ticked keeps its last question to a server that died.
        self.is_served, self._unanswered = True, self.health.pending
        self.until(lambda: self._sense() or (self.is_in_step() and not self.report().unknown))
        return self

    def run(self, duration_s):
        """Simulated time waits for the server's answers while `is_served`."""
        for _ in range(round(duration_s * 4)):
            self._unanswered = min(self._unanswered, self.health.pending)
            self.robot.step()
            self.executor.spin_once(timeout_sec=0)
            if self.is_served:
                self.until(lambda: self.health.pending <= self._unanswered)
                if self.world.now_s() % 1 == 0:
                    self.until(self.is_in_step)

    def run_until(self, condition, within_s=120):
        end_s = self.world.now_s() + within_s
        while not condition():
            assert self.world.now_s() < end_s, [each.reason for each in self.log.decisions]
            self.run(0.25)

    def is_in_step(self):
        world = self.world
        if abs(self.report().time_s - world.now_s() - self.clock_shift_s) < 0.3:
            return True
        self._sense()
        return False

    def _sense(self):
        vehicle = self.world.vehicle
        self.robot.sense(vehicle.time_s, vehicle.position, vehicle.readings())

    def stands(self):
        before = self.world.vehicle.odometer_m
        self.run(5)
        return self.world.vehicle.odometer_m == before

    def delivers(self):
        self.run_until(lambda: self.world.script.outcomes)
        return [each.ending for each in self.world.script.outcomes] == ["delivered"]

    def age_s(self, part):
        return 3600 * next(each.age_h for each in self.report().parts if each.name == part)

    @property
    def actions(self):
        return [each.action for each in self.log.decisions]

    @property
    def reason(self):
        return self.log.decisions[-1].reason
