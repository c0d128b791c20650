"""What the console knows of a robot, and what it may ask of it."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from phm_bt.health.keeper import sample
from phm_bt.health.reports import HealthReport
from phm_bt.routing.queries import Point
from phm_bt.sim.log import Note
from phm_bt.tree.decisions import Decision
from phm_bt.tree.snapshot import NodeSnapshot

STALE_S = 4.0

_LIVE_S = 600.0
_MAX_PART_SAMPLES = 100_000


@dataclass(frozen=True)
class Files:
    model: Path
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


class Board:
    """One thread writes, and any may read a value or `copy()` a deque. Neither ever waits."""

    def __init__(self) -> None:
        self.report: HealthReport | None = None
        #: The same robot at typical conditions, where that has been answered lately.
        self.typical: HealthReport | None = None
        self.activity: Activity | None = None
        self.trouble = ""
        self.samples: deque[dict[str, Any]] = deque()
        self.entries: deque[Decision | Note] = deque(maxlen=2_000)
        self.track: deque[Point] = deque(maxlen=150)
        self._report_at_s = self._activity_at_s = -math.inf

    @property
    def report_age_s(self) -> float:
        return time.monotonic() - self._report_at_s

    @property
    def activity_age_s(self) -> float:
        return time.monotonic() - self._activity_at_s

    def tell_health(self, report: HealthReport, paused: bool = False) -> None:
        # A server whose clock has stopped repeats itself, and that is no news.
        if paused or self.report is None or report.time_s != self.report.time_s:
            self._report_at_s = time.monotonic()
        self.report, samples, activity = report, self.samples, self.activity
        if samples and report.time_s < samples[-1]["time_s"]:
            samples.clear()
        if samples and report.time_s - samples[-1]["time_s"] < 0.9:
            return
        task = {}
        if activity is not None and self.activity_age_s < STALE_S:
            task = {"task_risk": activity.risk, "task_risk_limit": activity.risk_limit}
        samples.append(sample(report) | task)
        while (
            report.time_s - samples[0]["time_s"] > _LIVE_S
            or (len(samples) - 1) * len(report.parts) > _MAX_PART_SAMPLES
        ):
            samples.popleft()

    def tell_activity(self, activity: Activity) -> None:
        self.activity, self._activity_at_s = activity, time.monotonic()
        if activity.position is not None:
            self.tell_position(activity.position)

    def tell_position(self, position: Point) -> None:
        if not self.track or math.dist(position, self.track[-1]) > 0.3:
            self.track.append(position)


class Link(Protocol):
    """A robot. Each method waits for it, up to a deadline, and raises PhmError if it refuses."""

    title: str
    files: Files
    board: Board

    def record_maintenance(self, parts: Sequence[str], note: str) -> tuple[str, ...]: ...

    def reload_model(self) -> None: ...

    def reload_tree(self) -> None: ...
