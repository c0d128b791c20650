from __future__ import annotations

from typing import Any

from phm_bt.mission.job import Job
from phm_bt.tree import ports

from ._mitigation import Mitigation


class PlanSafestRoute(Mitigation):
    """Lets the plan take another route.

    On its own it takes the safest route if that gains `min_gain` on the route in hand, and looks
    again every `period_s` without interrupting the drive.
    """

    max_detour_ratio = ports.number("The longest route allowed, over the shortest.", 2.0, low=1)
    min_gain = ports.number("The share of the risk that a detour must remove.", 0.1, low=0, high=1)
    period_s = ports.number("On its own: the time between looks.", 10.0, unit="s", above=0)

    def freedom(self, job: Job) -> dict[str, Any]:
        return {"max_detour_ratio": self.max_detour_ratio}

    def least_gain(self) -> float:
        return self.min_gain

    def interval_s(self) -> float:
        return self.period_s
