from __future__ import annotations

import math
from typing import Any

from phm_bt import wording
from phm_bt.health.reports import HealthReport
from phm_bt.tree import ports
from phm_bt.tree.mission import COMMON_QUERY

from ._evidence import worst_parts
from ._gate import Reading, ReportGate, conditions_port


class RulAtLeast(ReportGate):
    """Succeeds while the robot's remaining useful life is at least the limit."""

    quantity, min_port, resume_port = "remaining life", "min_rul_h", "resume_rul_h"

    min_rul_h = ports.number("The least remaining life to work on.", unit="h", low=0)
    resume_rul_h = ports.optional_number("Needed again after a failure.", unit="h", low=0)
    rul_level = ports.number(
        "Life ends when reliability falls to this.", COMMON_QUERY.rul_level, above=0, high=0.999999
    )
    conditions = conditions_port()

    def question(self) -> tuple[Any, ...]:
        return COMMON_QUERY.horizon_h, self.rul_level, self.conditions

    def measure(self, answer: HealthReport) -> Reading:
        needed_h = self.levels()[1]
        # A part in a redundant pair can be short of life without limiting the robot's.
        spent = [p.name for p in answer.parts if p.rul_hours < needed_h and p.risk_share > 0.01]
        parts = tuple(dict.fromkeys([*worst_parts(answer), *spent]))
        return Reading(answer.rul_hours, answer.unknown, answer.top_part, parts)

    def show(self, value: float) -> str:
        # Rounded up, 449.6 h would read as "450 h, below the limit of 450 h".
        return wording.hours(math.floor(value) if 100.0 <= value < math.inf else value)
