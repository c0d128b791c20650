"""The ROS level: a scenario, with reliability_server in a process of its own."""

from __future__ import annotations

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from rclpy.logging import LoggingSeverity

from phm_bt.errors import PhmError
from phm_bt.health.record.owner import Owner
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.ros.nodes import running
from phm_bt.ros.sim.robot import SimulatedRobot
from phm_bt.sim.log import RunLog
from phm_bt.sim.result import RunResult
from phm_bt.sim.scenario import Scenario
from phm_bt.sim.world import World

_PATIENCE_S = 60.0


def server_parameters(scenario: Scenario, store: Path) -> dict[str, object]:
    """For a server of the scenario's robot. Writes the ages at the start into a new store."""
    with Store(store, write=True, owner=Owner(is_real=False)) as new:
        keeper = WearKeeper(HealthMonitor(scenario.model), new)
        keeper.monitor.restore(scenario.ages_h())
        keeper.save()
    assert scenario.site.document is not None
    return {
        "model": scenario.model.file,
        "site": scenario.site.document.file,
        "store": str(store),
        "wear_acceleration": float(scenario.wear_acceleration),
        "use_sim_time": True,
    }


@contextlib.contextmanager
def node_process(
    executable: str, parameters: dict[str, object], *ros_arguments: str
) -> Iterator[subprocess.Popen[bytes]]:
    """Runs one of our nodes, and ends it afterwards."""
    settings = [
        word
        for k, v in parameters.items()
        for word in ("-p", f"{k}:={json.dumps(v, ensure_ascii=False)}")
    ]
    command = [sys.executable, "-m", "phm_bt.ros.executables", executable, "--ros-args"]
    process = subprocess.Popen([*command, *settings, *ros_arguments], stdout=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(15.0)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def run_demo(scenario: Scenario, log: RunLog, progress: Callable[[World], None]) -> RunResult:
    """Simulated time waits for each answer, so a slow machine gives the same shift."""
    with contextlib.ExitStack() as stack:
        store = Path(stack.enter_context(tempfile.TemporaryDirectory()), "wear.db")
        parameters = server_parameters(scenario, store)
        server = stack.enter_context(
            node_process("reliability_server", parameters, "--log-level", "warn")
        )
        node, executor, stopping = stack.enter_context(running("health_tree"))
        node.get_logger().set_level(LoggingSeverity.WARN)
        robot = SimulatedRobot(node, scenario, log)
        stack.callback(robot.host.close)

        def wait(until: Callable[[], bool]) -> None:
            deadline_s = time.monotonic() + _PATIENCE_S
            while not stopping.is_set() and not until():
                if server.poll() is not None or time.monotonic() > deadline_s:
                    raise PhmError(f"reliability_server ended, or was silent for {_PATIENCE_S:g} s")
                executor.spin_once(timeout_sec=0.1)
            if stopping.is_set():
                raise KeyboardInterrupt

        def caught_up(all_known: bool = False) -> bool:
            world, answer = robot.world, robot.health.report(COMMON_QUERY)
            lost_s = time.monotonic() + 2.0  # DDS may lose the first reply to a new client
            wait(lambda: answer.done() or time.monotonic() > lost_s)
            if (
                answer.cancel()
                or answer.result().time_s < world.now_s() - 1e-6
                or (all_known and answer.result().unknown)
            ):
                robot.sense(world.now_s(), world.vehicle.position, world.vehicle.readings())
                return False
            log.sample(robot.host.runner.mission, answer.result())
            return True

        wait(lambda: robot.is_connected)
        wait(lambda: caught_up(all_known=True))
        while not robot.world.is_over:
            for _ in range(4):
                robot.step()
                wait(lambda: not robot.health.pending)
            wait(caught_up)
            progress(robot.world)
        runner = robot.host.runner
        return RunResult(robot.world, log, runner.snapshot(), "ros", runner.fault)
