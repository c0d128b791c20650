"""Whether the robot may be moved at all, by the tree or by anyone who calls Nav2."""

from __future__ import annotations

from phm_bt.health.reports import CHARGE
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.tree.runner import TreeRunner
from phm_bt.tree.status import failed
from phm_bt.tree.xml.spec import TreeSpec
from phm_bt.wording import listed

_PERIOD_S, _MAX_AGE_S = 2.0, 5.0


class Permit:
    """Withheld from a robot that has broken down, and for health that its tree does not drive on.

    One refused goal, a low charge and the way home do not withhold it.
    """

    def __init__(self, runner: TreeRunner) -> None:
        self._runner = runner
        self._spec: TreeSpec | None = None

    def objection(self, is_driving: bool, is_docking: bool = False) -> str:
        """Why the robot must stand, as a clause. Empty where it may move. Call it after a tick."""
        mission, gates = self._runner.mission, self._runner.mission.gates
        self._follow_tree()
        feed = mission.feed(COMMON_QUERY)
        report = feed.read(mission.now_s, mission.ticks, _PERIOD_S, self._max_age_s)
        if self._runner.fault:
            return "the tree has stopped for an error"
        if mission.broken_parts:
            return failed(mission.broken_parts)
        if is_driving or (mission.travel.is_returning and not mission.journal.trouble):
            return ""
        if report is None and not self._on_unknown <= {"pass"}:
            return "health is unknown because the health service has not answered"
        unknown = (
            [name for name in report.unknown if not (is_docking and name == CHARGE)]
            if report
            else []
        )
        if unknown and "fail" in self._on_unknown:
            return f"health is unknown because there is no valid reading of {listed(unknown)}"
        cause = gates.cause
        is_for_good = (
            cause and cause.until_charge is None and not gates.is_tied_to_task(cause.source)
        )
        return cause.text if cause and is_for_good and gates.is_shut else ""

    def _follow_tree(self) -> None:
        """Notes what the tree's conditions do about unknown health, and when they call it that."""
        if self._runner.spec is self._spec:
            return
        self._spec = self._runner.spec
        nodes = (node for node in self._spec.root.walk() if node.cls.kind == "Condition")
        gates = [
            node
            for node in nodes
            if "on_unknown" in node.cls.ports() or node.tag == "HealthDataFresh"
        ]
        self._on_unknown = {node.values.get("on_unknown", "fail") for node in gates} or {"fail"}
        self._max_age_s = max([_MAX_AGE_S, *(node.values.get("max_age_s", 0.0) for node in gates)])
