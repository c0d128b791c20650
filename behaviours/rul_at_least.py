from __future__ import annotations

import math
from typing import Any

from phm_bt import wording
from phm_bt.health.reports import HealthReport, PartHealth
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.tree import ports

from ._evidence import worst_parts
from ._gate import Measure, WearGate, conditions_port


class RulAtLeast(WearGate):
    """Succeeds while the robot's remaining useful life is at least the limit."""

    quantity, min_port, resume_port = "remaining life", "min_rul_h", "resume_rul_h"

    min_rul_h = ports.number("The least remaining life to work on.", unit="h", low=0)
    resume_rul_h = ports.optional_number("Needed again after a failure.", unit="h", low=0)
    rul_level = ports.number(
        "Life ends when reliability falls to this.", COMMON_QUERY.rul_level, above=0, high=0.999999
    )
    estimate = ports.text(
        "`level` is the time to `rul_level`. `low` is the low end of the 90% interval of the "
        "remaining life, and `median` its middle.",
        "level",
        choices=("level", "low", "median"),
    )
    conditions = conditions_port()

    def question(self) -> tuple[Any, ...]:
        return COMMON_QUERY.horizon_h, self.rul_level, self.conditions

    def measure(self, answer: HealthReport) -> Measure:
        needed_h = self.levels()[1]
        # A part in a redundant pair can be short of life without limiting the robot's.
        notable = [p for p in answer.parts if p.risk_share > 0.01 and not p.constant_rate]
        spent = [part.name for part in notable if self._life_h(part) < needed_h]
        parts = tuple(dict.fromkeys([*worst_parts(answer), *spent]))
        return Measure(self._life_h(answer), answer.unknown, answer.top_part, parts, answer.signals)

    def _life_h(self, health: HealthReport | PartHealth) -> float:
        if self.estimate == "level":
            return health.rul_hours
        return health.rul_p05_h if self.estimate == "low" else health.median_life_hours

    def show(self, value: float) -> str:
        # Rounded up, 449.6 h would read as "450 h, below the limit of 450 h".
        return wording.hours(math.floor(value) if 100.0 <= value < math.inf else value)
