"""`factory_vehicle`: gives the ATV its temperatures, battery and payload, and plays a scenario."""

from __future__ import annotations

import dataclasses
from typing import Any

from phm_bt_interfaces import msg
from rclpy.node import Node

from phm_bt.health.model.inputs import SPEED
from phm_bt.health.record.events import FAULT, Entry
from phm_bt.health.wear.ageing import STANDING_MPS
from phm_bt.ros.client.health_client import HealthClient
from phm_bt.ros.messages.tree_messages import decision_from_msg, request_from_msg
from phm_bt.ros.nodes import LATCHED, RECORDS, parameter, running, spin_until, steady_timer
from phm_bt.ros.sim.motion import Motion
from phm_bt.ros.sim.plant import CargoServer, OrderSender
from phm_bt.ros.sim.sensors import SensorPublishers
from phm_bt.sim.crew import SimCrew
from phm_bt.sim.log import RunLog
from phm_bt.sim.scenario import load_scenario
from phm_bt.sim.script import Script
from phm_bt.sim.vehicle import Vehicle
from phm_bt.sim.witness import Witness
from phm_bt.wording import acceleration

_STEP_S = 0.1


class FactoryVehicle:
    def __init__(self, node: Node) -> None:
        self._scenario = scenario = load_scenario(
            parameter(node, "scenario", "shift", "A scenario file, or a shipped scenario."),
            model=parameter(node, "model", "", "In place of the scenario's.") or None,
        )
        loopback = parameter(node, "loopback", False, "Whether Nav2's loopback simulator moves it.")
        speed = parameter(node, "speed", 1.0, "Simulated seconds in a real one.")
        self._say, self._log = node.get_logger().info, RunLog()
        self._motion = Motion(node, scenario.start.position, speed if loopback else None)
        self._vehicle = vehicle = Vehicle(scenario)
        # Gazebo has odometry of its own. The loopback simulator's falls silent at a standstill.
        self._sensors = SensorPublishers(node, scenario.model, () if loopback else (SPEED,))
        self._health, self._orders = HealthClient(node), OrderSender(node)
        self._cargo = CargoServer(node, vehicle)
        self._crew = SimCrew(scenario, vehicle, self._health.record, self._note)
        self._script = Script(scenario, vehicle, self._orders.submit, self._note)
        self._witness = Witness(scenario, vehicle, self._crew)
        self._result = node.create_publisher(msg.ScenarioResult, "scenario_result", LATCHED)
        self._is_judged = False
        self._task, self._time_s, self._is_done = "", 0.0, not scenario.orders
        node.create_subscription(msg.CrewRequest, "crew_requests", self._call_crew, 10)
        node.create_subscription(msg.Decision, "decisions", self._follow, RECORDS)
        steady_timer(node, _STEP_S / speed, self._step)
        if scenario.wear_acceleration != 1.0:
            self._note(acceleration(scenario.wear_acceleration))

    def _step(self) -> None:
        motion, vehicle = self._motion, self._vehicle
        duration_s, self._time_s = max(motion.time_s - self._time_s, 0.0), motion.time_s
        if self._orders.is_ready:  # the scenario's time starts here
            self._script.advance(self._task)
            for part in vehicle.advance(duration_s, motion.position, motion.speed_mps):
                self._note(f"{part} has failed.")
                self._health.record(Entry(FAULT, (part,)))
            self._crew.advance()
            speed_mps = motion.speed_mps if motion.speed_mps >= STANDING_MPS else 0.0
            self._witness.watch(self._script, speed_mps, not self._is_done)
        motion.is_braked = bool(vehicle.trouble)
        self._sensors.publish(vehicle.readings(), motion.position, vehicle.payload_kg())
        # Time before the server hears the sensors would count as wear at their worst values.
        motion.is_running = motion.is_running or (self._health.is_ready and self._sensors.are_heard)
        if not self._is_done and len(self._script.outcomes) == len(self._scenario.orders):
            self._is_done = True
            endings = [outcome.ending for outcome in self._script.outcomes]
            self._note(
                f"Every order has ended: {endings.count('delivered')} of {len(endings)} delivered."
            )
        if self._witness.is_over and not self._is_judged:
            self._judge()

    def _judge(self) -> None:
        self._is_judged, verdict = True, self._witness.verdict(self._script, self._log)
        expects, unmet = bool(self._scenario.expect), list(verdict.unmet)
        self._result.publish(
            msg.ScenarioResult(has_expectations=expects, unmet=unmet, story=verdict.story)
        )
        if expects:
            self._say(" ".join(unmet) or "The run went as the scenario expects.")

    def _note(self, text: str) -> None:
        self._log.note(self._vehicle.time_s, text)
        self._say(text)

    def _follow(self, message: Any) -> None:
        self._task = message.task
        # The scenario's time starts later than the simulator's.
        time_s = self._vehicle.time_s
        self._log.decide(dataclasses.replace(decision_from_msg(message), time_s=time_s))

    def _call_crew(self, request: Any) -> None:
        if request.stranded:
            self._crew.call_for_help(request.reason)
        else:
            self._crew.request(request_from_msg(request))


def main() -> None:
    with running("factory_vehicle") as (node, executor, stopping):
        _vehicle = FactoryVehicle(node)
        spin_until(executor, stopping)
