"""A robot's health service with no ROS, on clocks that a test sets."""

import contextlib
import time

from phm_bt.service.robot_service import RobotService
from phm_bt.service.store_place import StorePlace

DAY_S = 86400.0


class Clocks:
    """`wall_s` may be set at will. `pass_s` moves the steady clock too."""

    def __init__(self, monkeypatch):
        self.wall_s, self.steady_s = 1.8e9, 1000.0
        monkeypatch.setattr(time, "time", lambda: self.wall_s)
        monkeypatch.setattr(time, "monotonic", lambda: self.steady_s)

    def pass_s(self, duration_s):
        self.wall_s += duration_s
        self.steady_s += duration_s

    def start(self, store="s.db", namespace="/", model="robot.yaml", **options):
        place = StorePlace(store, namespace)
        return contextlib.closing(RobotService(model, "", place, lambda: self.wall_s, **options))

    def run(self, service, duration_s, **readings):
        """In steps of at most 500 s."""
        end_s = self.steady_s + duration_s
        while self.steady_s < end_s:
            for name, value in readings.items():
                service.monitor.observe(self.wall_s, name, value)
            service.watch_floor()
            self.pass_s(min(500.0, end_s - self.steady_s))
            service.save()
