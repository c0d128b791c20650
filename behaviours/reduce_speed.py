from __future__ import annotations

from typing import Any

from phm_bt.mission.job import Job
from phm_bt.tree import ports

from ._mitigation import Mitigation


class ReduceSpeed(Mitigation):
    """Lets the plan drive more slowly. The lower speed holds until RestoreSpeed.

    On its own it takes the safest speed, which need not be the lowest, or else its fixed limit.
    """

    min_speed_mps = ports.number("The lowest speed to consider.", 0.3, unit="m/s", above=0)
    speed_mps = ports.optional_number("A fixed limit, in place of a search.", unit="m/s", above=0)

    def freedom(self, job: Job) -> dict[str, Any]:
        in_force = self.mission.limits.speed_mps
        if self.speed_mps is None:
            return {"min_speed_mps": min(self.min_speed_mps, in_force)}
        return {"max_speed_mps": self.speed_mps} if self.speed_mps < in_force else {}

    def pending_limit(self) -> bool:
        return self.speed_mps is not None and self.speed_mps < self.mission.limits.speed_mps

    def impose(self) -> None:
        if self.speed_mps is not None and self.pending_limit():
            job = self.mission.job
            if job is None or job.route is None or job.route.option.speed_mps > self.speed_mps:
                reason = f"Slowing to {self.speed_mps:g} m/s, the limit set in the tree."
                self.mission.decide("reduce_speed", reason, once=reason)
            self.mission.limits.set_speed(self.speed_mps)
