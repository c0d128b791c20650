"""The health service: a robot's wear, its record and its floor, and the questions about them.

Its hosts are `EmbeddedHealth` in a simulation, and `RobotService` on a robot.
"""

from __future__ import annotations

import dataclasses
import json
import math
import threading
from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

from phm_bt.errors import InputError, suggestion
from phm_bt.files.plain import plain
from phm_bt.health.condition.signal_view import signal_views
from phm_bt.health.record.calendar import days_in_service
from phm_bt.health.record.events import Entry, Event
from phm_bt.health.record.history import sample
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.spans import Span
from phm_bt.health.record.store import Store
from phm_bt.health.reports import Forecast, HealthQuery, HealthReport, Prices
from phm_bt.health.state import HealthState
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.maintenance.due import what_is_due
from phm_bt.maintenance.reports import DEFAULT_PRICES, DueQuery, DueReport
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.learning.kept_floor import KeptFloor
from phm_bt.routing.queries import Plan, PlanRequest, ScoreRequest
from phm_bt.service.protocol import RobotInfo

_SAMPLE_S = 10.0
_UNSAVED_DECISIONS = 1_000
_TYPICAL = HealthQuery(conditions="typical")


class HealthService:
    """Safe to share between threads. Its host feeds `monitor`, and calls `save` now and then."""

    def __init__(
        self, monitor: HealthMonitor, advisor: Advisor, floor: KeptFloor, store: Store
    ) -> None:
        self.monitor, self.advisor, self.floor = monitor, advisor, floor
        self._policy = DueQuery(retire_in_days=math.inf)  # as the robot's tree last asked
        self._decisions: deque[object] = deque(maxlen=_UNSAVED_DECISIONS)
        self._sampled_s: float | None = None
        self._saving = threading.RLock()
        self._use(store)

    @property
    def store(self) -> Store:
        return self._keeper.store

    def state(self) -> HealthState:
        return self.monitor.state()

    def report(self, query: HealthQuery) -> HealthReport:
        return self.state().report(query)

    def score(self, request: ScoreRequest) -> tuple[Forecast, ...]:
        return self.advisor.score(self.state(), request)

    def plan(self, request: PlanRequest) -> Plan:
        return self.advisor.plan(self.state(), request)

    def due(self, query: DueQuery) -> DueReport:
        """What the query leaves open is as the tree last asked. Any other query is a what-if."""
        policy, days = self._policy, query.retire_in_days
        query = dataclasses.replace(
            query,
            prices=query.prices or policy.prices or DEFAULT_PRICES,
            retire_in_days=policy.retire_in_days if days is None else days,
        )
        state = self.state()
        report = what_is_due(state, query, days_in_service(self.store, state.model))
        if query.is_policy:
            self._policy = query
        return report

    def robot_info(self) -> RobotInfo:
        monitor = self.monitor
        return RobotInfo(
            monitor.readings.position, self.advisor.site.base, monitor.model.max_speed_mps
        )

    def record(self, entry: Entry) -> list[Event]:
        """Adds an entry to the wear record. It is in the store when this returns."""
        return self._keeper.record(entry)

    def count_fault(self, entry: Entry) -> None:
        """For a thread that must not wait for the disk. The next `save` stores it."""
        self._keeper.count_fault(entry)

    def history(self, part: str = "", last: int | None = 100) -> list[Event]:
        self.state()
        if part and part not in (known := {*self.monitor.model.parts, *self.store.wear()}):
            raise InputError(f"unknown part '{part}'{suggestion(part, known)}")
        return self._keeper.history(part, last)

    def kept_json(self, kind: str, last: int, span_s: float = 0.0) -> str:
        """The parts' signals, or decisions or samples as `Store.history_json` gives them."""
        self.state()
        if kind == "signals":
            return json.dumps(plain(signal_views(self.monitor)))
        if kind not in ("decisions", "samples"):
            raise InputError(f"the kind must be decisions, samples or signals, not {kind!r}")
        records = self.store.history_json(
            "samples" if kind == "samples" else "decisions", last, span_s
        )
        return f"[{','.join(records)}]"

    def remember(self, decision: object) -> None:
        self._decisions.append(decision)

    def save(self) -> None:
        """Waits for the disk. What cannot be written is kept for the next call."""
        self._save(self.floor.to_save())

    def _use(self, store: Store) -> None:
        self._keeper = WearKeeper(self.monitor, store)
        self.floor.restore(store.slot("floor", {}))
        if prices := store.slot("prices"):
            self._policy = dataclasses.replace(self._policy, prices=Prices(*prices))

    def _save(
        self, slots: Mapping[str, Any], spans: Iterable[Span] = (), sample_s: float = _SAMPLE_S
    ) -> None:
        with self._saving:
            state, prices = self.state(), self._policy.prices
            priced = {"prices": dataclasses.astuple(prices)} if prices else {}
            self._keeper.save({**slots, **priced}, spans)
            decisions = list(self._decisions.copy())
            self.store.append("decisions", decisions)
            for _ in decisions:
                self._decisions.popleft()
            if self._sampled_s is None or abs(state.time_s - self._sampled_s) >= sample_s:
                self.store.append("samples", [sample(state.report(), state.report(_TYPICAL))])
                self._sampled_s = state.time_s
