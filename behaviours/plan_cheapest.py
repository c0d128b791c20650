from __future__ import annotations

import math
from typing import Any

from phm_bt.health.reports import Forecast, Prices
from phm_bt.mission.job import Job
from phm_bt.tree import ports

from ._mitigation import Mitigation
from ._planning import handling_port, required_prices


class PlanCheapest(Mitigation):
    """Takes the route, speed and load with the least expected cost, at the prices of SetPrices.

    The cost is the hours, the risk times the price of a breakdown, and the price of the life used
    up. It keeps to the limit of a PotcAtLeast before it, and fails only where no plan can. It
    looks again every `period_s` without interrupting the drive. The lower speed and payload hold
    until RestoreSpeed and RestorePayload.
    """

    max_detour_ratio = ports.number("The longest route allowed, over the shortest.", 2.5, low=1)
    min_speed_share = ports.number(
        "The lowest speed to consider, as a share of full speed.", 0.3, above=0, high=1
    )
    max_trips = ports.integer("The most trips for what is left of a payload.", 3, low=1, high=20)
    handling_s = handling_port()
    turn_s_per_rad = ports.number("The time that a corner adds.", 0.0, unit="s/rad", low=0)
    min_gain = ports.number(
        "The share of the cost that a change of plan must save.", 0.02, low=0, high=1
    )
    period_s = ports.number("The time between looks.", 10.0, unit="s", above=0)

    _full_speed_mps: float | None = None

    def freedom(self, job: Job) -> dict[str, Any]:
        assert job.route is not None
        in_force = self.mission.limits.speed_mps
        if self._full_speed_mps is None or in_force == math.inf:
            self._full_speed_mps = job.route.option.speed_mps
        can_split = job.next_stop == 0 and job.payload_kg > 0.0
        return {
            "prices": self.prices(),
            "max_detour_ratio": self.max_detour_ratio,
            "min_speed_mps": min(self.min_speed_share * self._full_speed_mps, in_force),
            "max_trips": self.max_trips if can_split else 1,
            "handling_s": self.handling_s,
            "turn_s_per_rad": self.turn_s_per_rad,
        }

    def prices(self) -> Prices:
        return required_prices(self)

    def interval_s(self) -> float:
        return self.period_s

    def aim_alone(self, job: Job) -> float:
        return job.plan.check.limit if job.plan.check else 0.0

    def gains(self, new: Forecast, present: Forecast) -> bool:
        return new.cost_h < present.cost_h * (1.0 - self.min_gain)
