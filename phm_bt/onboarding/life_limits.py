"""A tree's limit on remaining life or on reliability, and when a robot will reach it."""

from __future__ import annotations

import dataclasses
import math

from phm_bt.health.reports import HealthQuery
from phm_bt.health.state import HealthState
from phm_bt.tree.xml.spec import NodeSpec, TreeSpec
from phm_bt.wording import hours, probability

#: By node: the ports of its limit, and of the level at which the robot goes back to work.
LIFE_GATES = {
    "RulAtLeast": ("min_rul_h", "resume_rul_h"),
    "ReliabilityAtLeast": ("min_reliability", "resume_reliability"),
}

_LONGEST_H = 1e6
_HALVINGS = 14


class LifeLimit:
    def __init__(self, node: NodeSpec) -> None:
        self.node, self._is_life = node, node.tag == "RulAtLeast"
        least, resume = (node.values[port] for port in LIFE_GATES[node.tag])
        self.least: float = least
        self.resume: float = least if resume is None else resume
        asked = {key: node.values[key] for key in ("horizon_h", "rul_level") if key in node.values}
        self.query = HealthQuery(conditions="typical", **asked)

    def value(self, state: HealthState) -> float:
        report = state.report(self.query)
        return report.rul_hours if self._is_life else report.reliability

    def shown(self, value: float, is_brief: bool = False) -> str:
        if self._is_life:
            return hours(value) if is_brief else f"a remaining life of {hours(value)}"
        whole = f"a reliability of {probability(value)} over {hours(self.query.horizon_h)}"
        return probability(value) if is_brief else whole

    def reached_in_h(self, state: HealthState) -> float:
        """Running hours at the model's default inputs. Infinity means never."""

        def holds(after_h: float) -> bool:
            return self.value(after(state, after_h)) >= self.least

        if not holds(0.0):
            return 0.0
        low_h, high_h = 0.0, 1.0
        while holds(high_h):
            if high_h > _LONGEST_H:
                return math.inf
            low_h, high_h = high_h, 2.0 * high_h
        for _ in range(_HALVINGS):
            middle_h = 0.5 * (low_h + high_h)
            low_h, high_h = (middle_h, high_h) if holds(middle_h) else (low_h, middle_h)
        return high_h


def life_limits(tree: TreeSpec) -> list[LifeLimit]:
    """Those whose figures are written in the tree."""
    return [
        LifeLimit(node) for node in tree.root.walk() if node.tag in LIFE_GATES and not node.keys
    ]


def after(state: HealthState, running_h: float) -> HealthState:
    """The robot after these hours of work, if nothing fails."""
    rates = state.rates(state.working_values("typical")) * state.system.wear_factors(state.failed)
    return dataclasses.replace(state, age_h=state.age_h + rates * running_h)
