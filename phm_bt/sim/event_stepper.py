"""Runs a simulation from one event to the next, which is several times as fast as even steps."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from phm_bt.routing.paths import length_m
from phm_bt.sim.signals import Copy
from phm_bt.sim.simulation import STEP_S, TICKS_A_STEP, Simulation
from phm_bt.sim.truth import Floats
from phm_bt.tree.xml.spec import NodeSpec

_LONGEST_S = 3.0
_LONGEST_BETWEEN_ROUNDS_S = 40.0
_MOST_STEPS_A_ROUND = 8
# A stride ends this far past the edge of a zone, so that the next one begins on its other side.
_PAST_EDGE_M = 0.001
#: The tree gets a tick each time that a signal has moved by another of these shares of its range.
SIGNAL_STEPS = np.arange(0.04, 1.0, 0.04)
_USED = np.linspace(0.0, 1.0, 4001)


class EventStepper:
    """Runs a simulation in long steps, called strides.

    A stride ends at a stop, at the edge of a zone, and before a reading could time out. An idle
    robot is ticked before every stride, and a busy one at each stop. While it is busy its tree's
    clock stands still, except for a round of questions to the health service: after each delivery
    or breakdown, when its map changes, when a watched signal moves, and at least every 40 s. So
    accelerated wear cannot step over a warning.
    """

    def __init__(
        self, simulation: Simulation, is_watched: bool, after_tick: Callable[[], None]
    ) -> None:
        self._simulation, self._world = simulation, simulation.world
        self._is_watched, self._after_tick = is_watched, after_tick
        sensors = simulation.world.scenario.model.sensors.values()
        self._longest_s = min(_LONGEST_S, *(0.9 * sensor.timeout_s for sensor in sensors))
        simulation.monitor.signals.are_periodic = False
        self._round_s = _round_s(simulation.runner.spec.root)
        self._ticked_s = self._asked_s = 0.0
        self._was_busy = self._has_news = False
        self._drive: object = None
        self._marks_m: list[float] = []  # the odometer at the edges ahead and the end, last first
        self._steps_h: dict[int, tuple[Copy, Floats]] = {}
        self._stops_h: Floats = np.full(len(self._world.vehicle.wear.age_h), math.inf)

    def take(self) -> float:
        """Takes one stride, and gives its length in seconds."""
        simulation, world = self._simulation, self._world
        self._has_news |= world.now_s() - self._asked_s >= _LONGEST_BETWEEN_ROUNDS_S
        if self._has_news or not self._is_busy:
            self._tick()
        site, was_loaded = simulation.advisor.site, world.vehicle.payload_kg() > 0.0
        breakdowns = world.crew.breakdowns
        duration_s = world.stride(self._length_s(), self._stops_h)
        simulation.monitor.advance(world.now_s())
        has_moved = self._is_watched and self._move_stops()
        has_delivered = was_loaded and not world.vehicle.payload_kg()
        has_changed = world.crew.breakdowns > breakdowns or simulation.advisor.site is not site
        self._has_news = has_moved or has_delivered or has_changed
        return duration_s

    @property
    def _is_busy(self) -> bool:
        return self._world.driver.is_driving or self._world.vehicle.handling_left_s < math.inf

    def _tick(self) -> None:
        world, shown_s = self._world, [0.0]
        if self._was_busy:
            world.tree_clock.behind_s += world.now_s() - self._ticked_s
            shown_s = self._round_s if self._has_news else shown_s
        self._ticked_s = world.now_s()
        if self._has_news or not self._was_busy:
            self._asked_s = world.now_s()
        for step_s in shown_s:
            world.tree_clock.behind_s -= step_s
            self._think()
        self._was_busy = self._is_busy

    def _think(self) -> None:
        """Ticks until the tree has nothing more to ask."""
        simulation, world = self._simulation, self._world
        for _ in range(2 * TICKS_A_STEP):
            tasks = len(world.tasks)
            simulation.runner.tick()
            has_ended_task = len(world.tasks) < tasks
            self._after_tick()
            if not (simulation.health.serve() or has_ended_task):
                return

    def _length_s(self) -> float:
        world, vehicle = self._world, self._world.vehicle
        if world.driver.is_driving:
            return max(min(self._longest_s, self._to_next_mark_m() / world.driver.speed_mps), 1e-3)
        if vehicle.handling_left_s < math.inf:
            return max(min(self._longest_s, vehicle.handling_left_s), 1e-3)
        if vehicle.is_docked or world.crew.is_busy:
            return min(self._longest_s, max(self._round_s[0], 1.0))
        return STEP_S  # a tree that has not set off may only need another tick

    def _to_next_mark_m(self) -> float:
        driver, vehicle = self._world.driver, self._world.vehicle
        if driver.latest_drive is not self._drive:
            self._drive, path = driver.latest_drive, driver.remaining_path()
            end_m = length_m(path)
            edges_m = [min(m + _PAST_EDGE_M, end_m) for m in vehicle.floor.edges_along_m(path)]
            self._marks_m = [vehicle.odometer_m + m for m in reversed([*edges_m, end_m])]
        while len(self._marks_m) > 1 and self._marks_m[-1] <= vehicle.odometer_m + 1e-9:
            self._marks_m.pop()
        return self._marks_m[-1] - vehicle.odometer_m

    def _move_stops(self) -> bool:
        """Finds the age at which each signal takes its next step. True if one has just taken it."""
        wear, has_moved = self._world.vehicle.wear, False
        for index, copy in wear.copies.items():
            age_h = wear.age_h.item(index)
            if index not in self._steps_h or self._steps_h[index][0] is not copy:
                shares = np.interp(SIGNAL_STEPS, copy.signal.shape(_USED, copy.onset), _USED)
                ages_h = shares * wear.life_h[index] if copy.gives_sign else ()
                self._steps_h[index] = copy, np.append(ages_h, math.inf)
            elif age_h >= self._stops_h.item(index):
                has_moved = True
            else:
                continue
            ages_h = self._steps_h[index][1]
            self._stops_h[index] = ages_h[np.searchsorted(ages_h, age_h, "right")]
        return has_moved


def _round_s(root: NodeSpec) -> list[float]:
    """Steps of the clock after which every gate has asked again, and no answer has got too old."""
    gates = [node.values for node in root.walk() if "max_age_s" in node.values]
    longest_s = min([2.0 * _LONGEST_S, *(0.9 * gate["max_age_s"] for gate in gates)])
    whole_s = max([1.0, *(gate.get("period_s", 0.0) for gate in gates)]) * 1.001
    steps = min(math.ceil(whole_s / longest_s), _MOST_STEPS_A_ROUND)
    return [min(whole_s / steps, longest_s)] * steps
