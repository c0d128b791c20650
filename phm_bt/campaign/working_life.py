"""A robot works through its orders, and the plant's clock is kept beside the simulator's.

Wear is accelerated so that one simulated order stands for thousands of real ones. A service or a
repair happens only once, so that errand runs at the real rate: from the moment that a part is
wanted until the crew has been, nothing is accelerated, and the work done meanwhile earns nothing.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence

from phm_bt.campaign.servicing import ServicePlanner
from phm_bt.errors import PhmError
from phm_bt.mission.queue import Outcome
from phm_bt.mission.requests import CrewRequest
from phm_bt.sim.event_stepper import EventStepper
from phm_bt.sim.simulation import Simulation
from phm_bt.tree.interfaces import Task

# A robot that ends no order for this long has given up. The rest of its orders count as refused.
_STALLED_S = 3600.0


class WorkingLife:
    """One robot's simulated life.

    It ends after `count` orders. The rest of `orders` make up for those done on errands.
    """

    def __init__(
        self,
        simulation: Simulation,
        orders: Sequence[Task],
        count: int,
        planner: ServicePlanner,
        knows_retirement: bool = False,
    ) -> None:
        self._simulation, self._world, self._planner = simulation, simulation.world, planner
        self._waiting, self._count = deque(orders), count
        #: Each order that has ended, with the share of it that counts.
        self.outcomes: list[tuple[Outcome, float]] = []
        self.done = 0.0
        self.routine_s = 0.0  # with the time that it takes to charge what was used
        self.errand_s = 0.0
        self.stall = ""
        self._order_s = [0.0, 0.0]  # on the order in hand: in routine work, and on the last errand
        self._ended_s = 0.0
        self._is_on_errand = False
        self._knows_retirement = knows_retirement
        simulation.runner.mission.service.retire_in_days = math.inf
        # One order stands for thousands, so the recent duty must not go by the last few.
        simulation.monitor.duty.memory_h *= self._world.scenario.wear_acceleration
        self._world.crew.listeners.append(lambda parts: planner.replaced(parts, self.done))

    def run(self, is_watched: bool, after_stride: Callable[[float], None] | None = None) -> None:
        """Runs the life to its end.

        `after_stride` gets the seconds of each stride of routine work.
        """
        world, runner = self._world, self._simulation.runner
        strides = EventStepper(self._simulation, is_watched, self._after_tick)
        while self._give_work():
            charge = world.vehicle.charge
            duration_s = strides.take()
            if runner.fault:
                raise PhmError(runner.fault)
            if self._is_on_errand:
                self.errand_s += duration_s
                self._order_s[1] += duration_s
            else:
                owed_s = (charge - world.vehicle.charge) * world.scenario.times.charging_s
                self.routine_s += duration_s + owed_s
                self._order_s = [self._order_s[0] + duration_s, 0.0]
                if after_stride is not None:
                    after_stride(duration_s)
            self._planner.listen()
            self._set_pace()
        runner.shutdown()

    def _after_tick(self) -> None:
        self._give_work()
        self._set_pace()

    def _give_work(self) -> bool:
        """Gives the robot its next order, if it is free. False once the life is over."""
        world = self._world
        if world.now_s() - self._ended_s >= _STALLED_S:
            self.stall = self._why_stalled()
            return False
        if len(world.tasks):
            return True
        if self.done >= self._count - 0.5:
            return False
        if not self._waiting:
            self.stall = "It went on working with parts that it wanted replaced."
            return False
        if not (self._planner.wanted and world.crew.is_busy):
            self._planner.before_order(self.done)
            self._ended_s, self._order_s = world.now_s(), [0.0, 0.0]
            if self._planner.wanted:
                world.tasks.submit(Task("service", (world.scenario.start,)), self._call_crew)
            else:
                world.tasks.submit(self._waiting.popleft(), self._end)
        return True

    def _why_stalled(self) -> str:
        runner, decisions = self._simulation.runner, self._simulation.log.decisions
        if (cause := runner.mission.cause) is not None:
            return f"{cause.text}."
        return decisions[-1].reason if decisions else "Its tree took no decision."

    def _call_crew(self, outcome: Outcome) -> None:
        self._world.crew.request(CrewRequest("replace", tuple(self._planner.wanted)))

    def _end(self, outcome: Outcome) -> None:
        routine_s, errand_s = self._order_s
        share = routine_s / (routine_s + errand_s) if errand_s else 1.0
        self.outcomes.append((outcome, share))
        self.done += share
        if self._knows_retirement and 1.0 <= self.done < self._count:
            self._tell_retirement()

    def _tell_retirement(self) -> None:
        """Tells the tree how long it has left.

        The orders that are left are taken to last as long as those so far.
        """
        world = self._world
        days = (world.now_s() - self.errand_s) * world.scenario.wear_acceleration / 86400.0
        left_days = days * (self._count - self.done) / self.done
        self._simulation.runner.mission.service.retire_in_days = left_days or math.inf

    def _set_pace(self) -> None:
        simulation, world = self._simulation, self._world
        mission = simulation.runner.mission
        asked = mission.service.parts_wanted or (mission.cause is not None and mission.cause.parts)
        is_wanted = self._planner.wanted or asked
        is_on_errand = bool(is_wanted) or world.crew.is_busy
        if is_on_errand != self._is_on_errand:
            self._is_on_errand = is_on_errand
            simulation.accelerate(1.0 if is_on_errand else world.scenario.wear_acceleration)
