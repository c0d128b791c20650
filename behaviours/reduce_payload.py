from __future__ import annotations

from typing import Any

from phm_bt.mission.job import Job
from phm_bt.tree import ports

from ._mitigation import Mitigation


class ReducePayload(Mitigation):
    """Lets the plan split the payload into several trips, before loading. The rest stays queued.

    The lower payload holds until RestorePayload. On its own it takes the safest split, which may
    be none, or else its fixed limit.
    """

    max_trips = ports.integer("The most trips to consider.", 3, low=1, high=20)
    payload_kg = ports.optional_number("A fixed limit, in place of a search.", unit="kg", above=0)

    def freedom(self, job: Job) -> dict[str, Any]:
        if job.next_stop > 0 or job.payload_kg == 0.0:
            return {}
        if self.payload_kg is None:
            return {"max_trips": self.max_trips}
        return {"max_payload_kg": self.payload_kg} if self.pending_limit() else {}

    def pending_limit(self) -> bool:
        return self.payload_kg is not None and self.payload_kg < self.mission.limits.payload_kg

    def impose(self) -> None:
        if self.payload_kg is not None and self.pending_limit():
            job = self.mission.job
            if job is None or job.route is None or job.route.option.payload_kg > self.payload_kg:
                reason = f"Loading at most {self.payload_kg:g} kg, the limit set in the tree."
                self.mission.decide("reduce_load", reason, once=reason)
            self.mission.limits.set_payload(self.payload_kg)
