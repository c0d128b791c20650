"""How the plain policies choose parts to replace: by the count of orders, and by an alarm."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from phm_bt.sim.signals import Copy
from phm_bt.sim.vehicle import Vehicle


class Rule(NamedTuple):
    part: str
    every_orders: float = math.inf  # counted from its last replacement, for whatever reason
    alarm_share: float = math.inf  # of the way from a typical copy's level when new to its last


class ServicePlanner:
    """A rival's service planner.

    `plan` names parts to replace before the order with that number, whatever their age.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        parts: Sequence[str],
        rules: Sequence[Rule],
        plan: dict[int, list[str]],
    ) -> None:
        self._vehicle, self._rules, self._plan = vehicle, rules, plan
        self._fitted_at = dict.fromkeys(parts, 0.0)
        self._alarms = [
            (parts.index(rule.part), rule) for rule in rules if math.isfinite(rule.alarm_share)
        ]
        #: The parts that wait for the crew.
        self.wanted: dict[str, None] = {}

    def before_order(self, done: float) -> None:
        self.wanted.update(dict.fromkeys(self._plan.pop(round(done), ())))
        for rule in self._rules:
            if round(done - self._fitted_at[rule.part]) >= rule.every_orders:
                self.wanted[rule.part] = None

    def listen(self) -> None:
        """Checks the alarms.

        The alarm is as good as one can be: it sees the signal free of noise and of the work.
        """
        wear = self._vehicle.wear
        for index, rule in self._alarms:
            if wear.copies[index].signal.progress(wear.level(index)) >= rule.alarm_share:
                self.wanted[rule.part] = None

    def can_sound(self, index: int, copy: Copy) -> bool:
        """Whether that part has an alarm, at a level which this copy reaches before it fails."""
        last = copy.signal.progress(copy.level(1.0))
        return any(place == index and last >= rule.alarm_share for place, rule in self._alarms)

    def replaced(self, parts: Iterable[str], done: float) -> None:
        for part in parts:
            self._fitted_at[part] = done
            self.wanted.pop(part, None)
