"""Compares the top speed in the model with that of Nav2's controller."""

from __future__ import annotations

import math
import time
from concurrent.futures import Future

from phm_bt.ros.diagnostics import OK, WARN, Status
from phm_bt.service.protocol import Health, RobotInfo

_AGAIN_S = 10.0  # the model may be edited
_SAME = 0.02


class TopSpeed:
    """Follows the model's top speed."""

    def __init__(self, service: Health) -> None:
        self._service, self._asked_s = service, -math.inf
        self._info: Future[RobotInfo] = Future()
        self.model_mps: float | None = None

    def poll(self) -> None:
        if self._info.done() and self._info.exception() is None:
            self.model_mps = self._info.result().max_speed_mps
        if time.monotonic() - self._asked_s >= (_AGAIN_S if self.model_mps else 2.0):
            self._info.cancel()
            self._info, self._asked_s = self._service.robot_info(), time.monotonic()

    def status(self, controller_mps: float | None) -> Status:
        if controller_mps is None or self.model_mps is None:
            who = "Nav2" if controller_mps is None else "the model"
            return OK, f"the top speed of {who} is not known"
        if math.isclose(self.model_mps, controller_mps, rel_tol=_SAME):
            return OK, f"the top speed is {controller_mps:g} m/s"
        return WARN, (
            f"the model's max_speed_mps is {self.model_mps:g} m/s, but Nav2's is "
            f"{controller_mps:g} m/s, so forecasts assume a speed that the robot does not drive at"
        )
