from __future__ import annotations

from typing import Any

from phm_bt import wording
from phm_bt.health.reports import HealthReport
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.tree import ports

from ._evidence import worst_parts
from ._gate import Measure, WearGate, conditions_port


class ReliabilityAtLeast(WearGate):
    """Succeeds while the chance of surviving the next `horizon_h` hours is at least the limit."""

    quantity, min_port, resume_port = "reliability", "min_reliability", "resume_reliability"

    min_reliability = ports.number("The least reliability to work on.", low=0, high=1)
    resume_reliability = ports.optional_number("Needed again after a failure.", low=0, high=1)
    horizon_h = ports.number("The time to survive.", COMMON_QUERY.horizon_h, unit="h", above=0)
    conditions = conditions_port()

    def question(self) -> tuple[Any, ...]:
        return self.horizon_h, COMMON_QUERY.rul_level, self.conditions

    def measure(self, answer: HealthReport) -> Measure:
        parts = worst_parts(answer)
        return Measure(answer.reliability, answer.unknown, answer.top_part, parts, answer.signals)

    def show(self, value: float) -> str:
        return f"{wording.probability(value)} over {wording.hours(self.horizon_h)}"
