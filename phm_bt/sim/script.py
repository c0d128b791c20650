"""Plays a scenario's orders and events at their times."""

from __future__ import annotations

from collections.abc import Callable

from phm_bt.mission.queue import Outcome
from phm_bt.routing.site import BASE
from phm_bt.sim.scenario import Mishap, Scenario
from phm_bt.sim.vehicle import Vehicle
from phm_bt.tree.interfaces import Stop, Task

Submit = Callable[[Task, Callable[[Outcome], None]], None]

_PARKING = "end of shift"


class Script:
    def __init__(
        self, scenario: Scenario, vehicle: Vehicle, submit: Submit, note: Callable[[str], None]
    ) -> None:
        self._scenario, self._vehicle, self._submit, self._note = scenario, vehicle, submit, note
        #: Of the orders that have ended, in that order.
        self.outcomes: list[Outcome] = []
        self._orders = sorted(scenario.orders, key=lambda order: order.at_s)
        self._events = list(scenario.events)
        self._taken_at_m = {"": 0.0}
        self._must_park = scenario.end_at_base

    @property
    def is_busy(self) -> bool:
        """Whether the clock alone will bring something more."""
        return bool(self._orders) or any(e.at_s > self._vehicle.time_s for e in self._events)

    def advance(self, task_in_hand: str) -> None:
        scenario, vehicle = self._scenario, self._vehicle
        self._taken_at_m.setdefault(task_in_hand, vehicle.odometer_m)
        while self._orders and self._orders[0].at_s <= vehicle.time_s:
            self._submit(self._orders.pop(0).task, self._ended)
        for event in [event for event in self._events if self._is_due(event)]:
            self._events.remove(event)
            vehicle.suffer(event.fault)
            self._note(event.note)
        if self._must_park and len(self.outcomes) == len(scenario.orders):
            self._must_park = False
            if not vehicle.is_docked:
                self._submit(
                    Task(_PARKING, (Stop(BASE, scenario.site.place(BASE)),)), lambda _: None
                )

    def _is_due(self, event: Mishap) -> bool:
        if event.order not in self._taken_at_m or self._vehicle.time_s < event.at_s:
            return False
        return self._vehicle.odometer_m - self._taken_at_m[event.order] >= event.after_m

    def _ended(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        if outcome.ending == "delivered":
            task, load = (
                outcome.left,
                f", {outcome.delivered_kg:.4g} kg" * bool(outcome.delivered_kg),
            )
            self._note(f"Delivered task {task.label} to {task.stops[-1].name}{load}.")
