from __future__ import annotations

from py_trees.common import Status

from ._due import DueWatch
from ._service_gate import ServiceGate


class NoServiceDue(DueWatch, ServiceGate):
    """Fails while a part is due or has failed, or something needs an inspection.

    A part is due when going on with it costs more an hour than a new one does in the long run, at
    the prices of SetPrices, or else the service's. One whose hazard does not rise is never due.
    Parts that are nearly due share the visit. In a fleet the robot works on until its turn, unless
    it cannot move.
    """

    def update(self) -> Status:
        if (needs := self.present_needs(self.work_on_s)) is None:
            return self.without_answer(self.due_feed, self.max_age_s, "what is due")
        if needs != self._needs:
            self.set_needs(needs)
        return self.verdict()

    def may_stop_now(self) -> bool:
        return True
