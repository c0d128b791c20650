"""The learning floor on a robot: shared by threads, handed to the advisor, kept in the store."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Mapping
from typing import Any

from phm_bt.errors import InputError
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.sensing.readings import Present
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.learning.areas import LearntZone
from phm_bt.routing.learning.learning_floor import LearningFloor
from phm_bt.routing.queries import Point
from phm_bt.routing.zones import Conditions

_SAVE_EVERY_S = 60.0


class KeptFloor:
    def __init__(self, advisor: Advisor, model: RobotModel, half_life_h: float) -> None:
        if not half_life_h >= 0.0:
            raise InputError(f"floor_half_life_h must be 0 or more, not {half_life_h}")
        self._half_life_h, self._lock = half_life_h, threading.RLock()
        self._saved_s = -math.inf
        self.is_unsaved = False
        self._begin(advisor, model)

    @property
    def zones(self) -> tuple[LearntZone, ...]:
        return self._floor.zones

    @property
    def needs_places(self) -> bool:
        """Whether the robot's position could change anything."""
        return self._learns or bool(self.drawn.zones.zones)

    def zone_at(self, position: Point) -> Conditions:
        return self._floor.zone_at(position)

    def watch(self, time_s: float, present: Present) -> None:
        with self._lock:
            if self._learns and self._floor.watch(time_s, present):
                self._advisor.use_site(self._floor.site)
                self.is_unsaved = True

    def start_over(self, advisor: Advisor, model: RobotModel) -> None:
        """With an edited site or model. What was read stays, if the site keeps its name."""
        with self._lock:
            kept = self._dump()
            self._begin(advisor, model)
            self.restore(kept)

    def restore(self, kept: Mapping[str, Any]) -> None:
        with self._lock:
            if self._learns and kept.get("site") == self.drawn.name:
                self._floor.restore(kept["inputs"], time.time() - kept["unix_time_s"])
                self._advisor.use_site(self._floor.site)

    def to_save(self) -> dict[str, Any]:
        """The store's slot, when it is worth writing."""
        with self._lock:
            is_time = self.is_unsaved or time.monotonic() - self._saved_s >= _SAVE_EVERY_S
            if not (self._learns and is_time):
                return {}
            self.is_unsaved, self._saved_s = False, time.monotonic()
            return {"floor": self._dump()}

    def _begin(self, advisor: Advisor, model: RobotModel) -> None:
        self._advisor, self.drawn = advisor, advisor.site
        self._floor = LearningFloor(self.drawn, model, self._half_life_h or math.inf)
        self._learns = self._half_life_h > 0.0 and bool(self._floor.attributions)

    def _dump(self) -> dict[str, Any]:
        return {"site": self.drawn.name, "unix_time_s": time.time(), "inputs": self._floor.dump()}
