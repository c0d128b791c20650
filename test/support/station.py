"""A real reliability_server in its own process, and a node that feeds and asks it."""

# ruff: noqa: E402
import contextlib
import os
import time
from pathlib import Path

from support.ros import require_ros

require_ros()

from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from support.contexts import add_node, own_executor

from phm_bt.health.loader import load_model
from phm_bt.health.reports import HealthQuery
from phm_bt.ros.client.health_client import HealthClient
from phm_bt.ros.sim.demo import node_process
from phm_bt.ros.sim.sensors import SensorPublishers

DRIVING = {
    "speed": 1.0,
    "payload": 100.0,
    "temperature": 25.0,
    "humidity": 0.5,
    "motor_temperature": 55.0,
    "charge": 0.86,
}


class Station(contextlib.ExitStack):
    """Everything is in `namespace`, /clock and /diagnostics too."""

    def __init__(self, namespace, model="atv", sensors=True):
        super().__init__()
        self.model, self._has_sensors = str(model), sensors
        self.remaps = ["-r", f"__ns:=/{namespace}"]
        self.remaps += ["-r", "/clock:=clock", "-r", "/diagnostics:=diagnostics"]
        self.executor = self.enter_context(own_executor(*self.remaps))
        self.node = add_node(self.executor, "station")
        self.connect()

    def connect(self):
        self.health = HealthClient(self.node)
        if self._has_sensors:
            self.sensors = SensorPublishers(self.node, load_model(self.model))
        self.clock = self.node.create_publisher(Clock, "/clock", 1)

    def start(self, *arguments, **parameters):
        quiet = ["--log-level", "error"]
        settings = {"model": self.model, "store": "none", **parameters}
        settings = {k: str(v) if isinstance(v, Path) else v for k, v in settings.items()}
        server = node_process("reliability_server", settings, *self.remaps, *quiet, *arguments)
        self.server = self.enter_context(server)
        return self.server

    def serve(self, *arguments, **parameters):
        self.start(*arguments, **parameters)
        self.until(lambda: self.health.is_ready)
        self.until(self._answers)
        return self.server

    def _answers(self):
        future, end_s = self.health.report(HealthQuery()), time.monotonic() + 2
        self.until(lambda: future.done() or time.monotonic() > end_s)
        return not future.cancel() and "is not there" not in str(future.exception())

    def until(self, condition, within_s=90):
        deadline_s = time.monotonic() + within_s
        while not condition():
            assert time.monotonic() < deadline_s, "waited too long"
            self.executor.spin_once(timeout_sec=0.05)

    def wait(self, future):
        self.until(future.done)
        return future.result()

    def report(self, **query):
        return self.wait(self.health.report(HealthQuery(**query)))

    def on_time(self, time_s):
        self.clock.publish(Clock(clock=Time(nanoseconds=round(time_s * 1e9)).to_msg()))

    def feed(self, time_s=None, position=(0.7, 1.5), **readings):
        if time_s is not None:
            self.on_time(time_s)
        readings = {k: v for k, v in {**DRIVING, **readings}.items() if v is not None}
        self.sensors.publish(readings, position, 0.0)

    def memory_mb(self):
        pages = int(Path(f"/proc/{self.server.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20

    def cpu_s(self):
        fields = Path(f"/proc/{self.server.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
