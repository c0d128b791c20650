"""What the console knows of a robot, and what it may ask of it."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from phm_bt.health.record.events import Entry, Event
from phm_bt.health.record.history import sample
from phm_bt.health.reports import HealthQuery, HealthReport
from phm_bt.maintenance.reports import DueQuery, DueReport
from phm_bt.routing.learning.areas import LearntZone
from phm_bt.routing.queries import Point
from phm_bt.sim.log import Note
from phm_bt.tree.decisions import Decision
from phm_bt.tree.snapshot import NodeSnapshot
from phm_bt.tree.status import RobotStatus

T = TypeVar("T")
Record = Mapping[str, Any]

STALE_S = 4.0
#: How many of the stored decisions the console reads.
EARLIER_DECISIONS = 1_000

_LIVE_S = 600.0
_MAX_PART_SAMPLES = 100_000


@dataclass(frozen=True)
class Files:
    model: Path | None  # None where the robot's file is not on this machine
    tree: Path | None
    site: Path | None
    store: Path | None


@dataclass(frozen=True)
class Activity:
    """What the tree is doing."""

    tree: NodeSnapshot
    fault: str
    reload_error: str
    task: str
    tasks: int
    position: Point | None
    path: Sequence[Point]
    risk: float | None
    speed_limit_mps: float
    payload_kg: float

    @property
    def risk_limit(self) -> float | None:
        written = [n.ports.get("min_potc", "") for n in self.tree.walk() if n.tag == "PotcAtLeast"]
        return min((1.0 - float(text) for text in written if text[:1].isdigit()), default=None)


class Latest(Generic[T]):
    """The last value heard from one source, and how long ago that was."""

    def __init__(self) -> None:
        self._heard: tuple[T | None, float] = None, -math.inf

    @property
    def last(self) -> T | None:
        return self._heard[0]

    @property
    def age_s(self) -> float:
        return time.monotonic() - self._heard[1]

    @property
    def fresh(self) -> T | None:
        value, heard_s = self._heard
        return value if time.monotonic() - heard_s <= STALE_S else None

    def tell(self, value: T | None, is_news: bool = True) -> None:
        self._heard = value, time.monotonic() if is_news else self._heard[1]


@dataclass(frozen=True)
class RobotSnapshot:
    """All that a view may show as current. What is stale is None."""

    report: HealthReport | None
    typical: HealthReport | None  # the same robot at typical conditions
    due: DueReport | None
    activity: Activity | None
    status: RobotStatus | None
    report_age_s: float
    status_age_s: float

    @property
    def trend(self) -> HealthReport | None:
        """The typical figures, unless they rest on a missing reading or on an earlier model."""
        report, typical = self.report, self.typical
        if report is None or typical is None or typical.unknown:
            return None
        is_same = [part.name for part in report.parts] == [part.name for part in typical.parts]
        return typical if is_same else None


class RobotCache:
    """What was last heard of a robot.

    One thread writes, and any may read a value or `copy()` a deque. Neither ever waits.
    """

    def __init__(self) -> None:
        self.heard_report = Latest[HealthReport]()
        self.heard_typical = Latest[HealthReport]()
        self.due = Latest[DueReport]()
        self.heard_activity = Latest[Activity]()
        self.status = Latest[RobotStatus]()
        self.zones: Sequence[LearntZone] = ()
        self.trouble = ""
        self.samples: deque[dict[str, Any]] = deque()
        self.entries: deque[Decision | Note] = deque(maxlen=2_000)
        self.track: deque[Point] = deque(maxlen=150)

    def now(self) -> RobotSnapshot:
        report = self.heard_report.fresh
        return RobotSnapshot(
            report,
            self.heard_typical.fresh if report else None,
            self.due.fresh if report else None,
            self.heard_activity.fresh,
            self.status.fresh,
            self.heard_report.age_s,
            self.status.age_s,
        )

    def due_query(self) -> DueQuery:
        """The question of what is due, at the tree's prices, so that both agree."""
        status = self.status.last
        return DueQuery(status.prices if status else None)

    def on_health(self, report: HealthReport, paused: bool = False) -> None:
        before, samples = self.heard_report.last, self.samples
        # A server whose clock has stopped repeats itself, and that is no news.
        self.heard_report.tell(report, paused or before is None or report.time_s != before.time_s)
        if samples and report.time_s < samples[-1]["time_s"]:
            samples.clear()
        if samples and report.time_s - samples[-1]["time_s"] < 0.9:
            return
        now = self.now()
        limit = now.activity.risk_limit if now.activity else None
        task = {"task_risk": task_risk(now), "task_risk_limit": limit}
        samples.append(sample(report, now.trend) | task)
        while (
            report.time_s - samples[0]["time_s"] > _LIVE_S
            or (len(samples) - 1) * len(report.parts) > _MAX_PART_SAMPLES
        ):
            samples.popleft()

    def on_activity(self, activity: Activity) -> None:
        self.heard_activity.tell(activity)
        if activity.position is not None:
            self.on_position(activity.position)

    def on_position(self, position: Point) -> None:
        if not self.track or math.dist(position, self.track[-1]) > 0.3:
            self.track.append(position)


def is_down(report: HealthReport) -> bool:
    return report.rul_hours <= 0.0 and any(part.failed for part in report.parts)


def task_risk(now: RobotSnapshot) -> float | None:
    """The risk of the task in hand.

    A tree forecasts its task only while it works on it, so at other times the figure is old.
    """
    if now.report is None or now.activity is None or now.status is None or not now.activity.task:
        return None
    if is_down(now.report):
        return 1.0
    return now.activity.risk if now.status.state == "working" and not now.report.unknown else None


class Link(Protocol):
    """A robot. Each method waits for it, up to a deadline, and raises PhmError if it refuses."""

    name: str  # in the fleet and in the metrics
    title: str
    cache: RobotCache

    @property
    def files(self) -> Files: ...

    def report(self, query: HealthQuery) -> HealthReport: ...

    def record(self, entry: Entry) -> Sequence[Event]: ...

    def history(self, last: int) -> Sequence[Event]: ...

    def signals(self) -> Mapping[str, Record]:
        """Each part's condition signal, as `signal_views` gives them."""

    def stored_samples(self, span_s: float, most: int) -> Sequence[Record]:
        """Spread evenly over the latest `span_s` of the history."""

    def earlier_decisions(self) -> Sequence[Record]:
        """The stored decisions that are not among the cache's entries, oldest first."""

    def reload_model(self) -> None: ...

    def reload_tree(self) -> None: ...
