from __future__ import annotations

import dataclasses
import math

from py_trees.common import Status

from phm_bt.health.reports import CHARGE, HealthReport
from phm_bt.mission.causes import Cause
from phm_bt.tree import ports
from phm_bt.tree.decisions import Check
from phm_bt.tree.node import FAILURE, SUCCESS

from ._gate import Measure, ReportGate


class BatteryAtLeast(ReportGate):
    """Succeeds while the charge is at least the limit. Without a battery it is unknown.

    It also succeeds while the next task leads to a charger, or only to the base.
    """

    quantity, min_port, resume_port = "the charge", "min_charge", "resume_charge"

    min_charge = ports.number("The least charge to work on; 1 is full.", low=0, high=1)
    resume_charge = ports.optional_number("Needed again after a failure.", low=0, high=1)

    def update(self) -> Status:
        status, cause = super().update(), self.mission.cause
        if status is FAILURE and cause and not cause.unknown and self.mission.is_bound_for_charger:
            self.mission.gates.lift(self.origin.key)
            return SUCCESS
        return status

    def measure(self, answer: HealthReport) -> Measure:
        if CHARGE in answer.unknown:
            return Measure(math.nan, (CHARGE,))
        return Measure(answer.charge, ())

    def show(self, value: float) -> str:
        # Rounded down, so that a value under the limit never reads as equal to it.
        return f"{math.floor(value * 1000 + 1e-9) / 10:g}%"

    def judged(
        self, answer: HealthReport | None, check: Check, cause: Cause | None
    ) -> Cause | None:
        limit, resume = self.levels()
        self.mission.gates.offer_charging(self.origin.key, limit, resume, check.value)
        if cause is not None and cause.unknown and answer and CHARGE not in answer.unknown:
            advice = 'Add the battery to the model, or give BatteryAtLeast on_unknown="pass".'
            return dataclasses.replace(cause, text="the model has no battery", advice=advice)
        if cause is None or cause.unknown:
            return cause
        return dataclasses.replace(cause, part=CHARGE, until_charge=resume)
