"""The limits on speed and payload that are in force."""

from __future__ import annotations

import math
from collections.abc import Callable

from phm_bt.mission.job import Job
from phm_bt.tree.interfaces import Navigator


class Limits:
    """A change outdates the plan of the job in hand, where it bears on that. Infinity lifts one."""

    def __init__(self, navigator: Navigator, job: Callable[[], Job | None]) -> None:
        self._navigator = navigator
        self._job = job
        self._speed_mps = math.inf
        self._payload_kg = math.inf

    @property
    def speed_mps(self) -> float:
        return self._speed_mps

    @property
    def payload_kg(self) -> float:
        return self._payload_kg

    def set_speed(self, speed_mps: float) -> None:
        if speed_mps == self._speed_mps:
            return
        self._speed_mps = speed_mps
        self._navigator.limit_speed(speed_mps if math.isfinite(speed_mps) else None)
        if (job := self._job()) is not None:
            job.plan.outdate()

    def set_payload(self, payload_kg: float) -> None:
        if payload_kg == self._payload_kg:
            return
        self._payload_kg = payload_kg
        if (job := self._job()) is not None and job.next_stop == 0:
            job.plan.outdate()
