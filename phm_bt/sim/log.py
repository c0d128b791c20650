"""What happened in a run, for the terminal, the report and the console."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from phm_bt.health.reports import HealthReport
from phm_bt.mission.mission import Mission
from phm_bt.routing.queries import Point
from phm_bt.tree.decisions import Decision

_KEPT = 50_000


@dataclass(frozen=True)
class Note:
    """Something that the world did."""

    time_s: float
    text: str


@dataclass(frozen=True)
class Sample:
    time_s: float
    position: Point | None
    risk: float | None  # of what is left of the task; None with no task, or unknown health
    risk_limit: float | None
    rul_hours: float | None  # at typical conditions; None while health is unknown
    rul_limit_h: float | None
    charge: float
    inputs: Mapping[str, float | None]
    life_interval_h: tuple[float, float] | None = None  # holds the failure 9 times in 10


class RunLog:
    """The record of a run. It keeps the latest 50,000 of each kind."""

    def __init__(self, listener: Callable[[Decision | Note], None] | None = None) -> None:
        self._listener = listener
        self.decisions: deque[Decision] = deque(maxlen=_KEPT)
        self.notes: deque[Note] = deque(maxlen=_KEPT)
        self.samples: deque[Sample] = deque(maxlen=_KEPT)

    def decide(self, decision: Decision) -> None:
        self.decisions.append(decision)
        if self._listener is not None:
            self._listener(decision)

    def note(self, time_s: float, text: str) -> None:
        self.notes.append(Note(time_s, text))
        if self._listener is not None:
            self._listener(self.notes[-1])

    def sample(self, mission: Mission, report: HealthReport) -> None:
        limits = {check.node: check.limit for check in mission.checks.values()}
        forecast = mission.job.forecast if mission.job else None
        self.samples.append(
            Sample(
                time_s=mission.robot.clock.now_s(),
                position=mission.robot.navigator.position(),
                risk=forecast.risk if forecast else None,
                risk_limit=1.0 - limits["PotcAtLeast"] if "PotcAtLeast" in limits else None,
                rul_hours=None if report.unknown else report.rul_hours,
                rul_limit_h=limits.get("RulAtLeast"),
                charge=report.charge,
                inputs={each.name: each.value if each.known else None for each in report.inputs},
                life_interval_h=None if report.unknown else (report.rul_p05_h, report.rul_p95_h),
            )
        )
