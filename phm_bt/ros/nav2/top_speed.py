"""Compares the top speed in the model with that of Nav2's controller."""

from __future__ import annotations

import math
import time
from concurrent.futures import Future

from phm_bt.ros.server.diagnostics import OK, WARN, Status
from phm_bt.routing.queries import Plan, PlanRequest
from phm_bt.tree.interfaces import Health

_AGAIN_S = 10.0  # the model may be edited
_SAME = 0.02
_ANY_TRIP = PlanRequest((0.0, 0.0), ((0.0, 0.0),), any_place=True)


class TopSpeed:
    """The model's is the speed of a plan with no limit."""

    def __init__(self, service: Health) -> None:
        self._service, self._asked_s = service, -math.inf
        self._plan: Future[Plan] = Future()
        self.model_mps: float | None = None

    def poll(self) -> None:
        if self._plan.done() and self._plan.exception() is None:
            self.model_mps = self._plan.result().options[0].speed_mps
        if time.monotonic() - self._asked_s >= (_AGAIN_S if self.model_mps else 2.0):
            self._plan.cancel()
            self._plan, self._asked_s = self._service.plan(_ANY_TRIP), time.monotonic()

    def status(self, controller_mps: float | None) -> Status:
        if controller_mps is None or self.model_mps is None:
            who = "the controller" if controller_mps is None else "the model"
            return OK, f"the top speed of {who} is not known"
        if math.isclose(self.model_mps, controller_mps, rel_tol=_SAME):
            return OK, f"the top speed is {controller_mps:g} m/s"
        return WARN, (
            f"the model's max_speed_mps is {self.model_mps:g} m/s, but the controller's is "
            f"{controller_mps:g} m/s, so forecasts assume a speed that the robot does not drive at"
        )
