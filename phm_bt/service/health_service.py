"""The health service on a real robot, apart from ROS: its files, its store and its faults."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import astuple
from pathlib import Path
from typing import Any

from phm_bt import shipped
from phm_bt.errors import InputError, suggestion
from phm_bt.files.watch import stamps
from phm_bt.health.condition.signal_view import signal_views
from phm_bt.health.loader import load_model
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record import events as kinds
from phm_bt.health.record.calendar import Calendar
from phm_bt.health.record.events import Entry, Event
from phm_bt.health.record.persistence import WearKeeper, sample
from phm_bt.health.record.store import Store
from phm_bt.health.record.store_file import StoreError, StoreInUseError
from phm_bt.health.reports import HealthQuery, Prices
from phm_bt.health.state import HealthState
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.maintenance.reports import DueQuery, LatestPrices
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.learning.kept_floor import KeptFloor
from phm_bt.routing.learning.learning_floor import HALF_LIFE_H
from phm_bt.routing.site import Site, load_site

# Answers this near in time share one snapshot, and so one computation.
_SNAPSHOT_S = 0.1
# A longer gap in the clock is a jump, such as a first time fix, and not work.
_LONGEST_STEP_S = 600.0
_SAMPLE_S = 10.0
_UNSAVED_DECISIONS = 1_000
_TYPICAL = HealthQuery(conditions="typical")


class HealthService:
    """Safe to share between threads. `site` may be empty, and `store` None to keep nothing.

    With a `floor_half_life_h` of 0, it learns nothing about the floor.
    """

    def __init__(
        self,
        model: str,
        site: str,
        store: Path | None,
        now_s: Callable[[], float],
        wear_acceleration: float = 1.0,
        floor_half_life_h: float = HALF_LIFE_H,
    ) -> None:
        self._now_s, self._lock = now_s, threading.RLock()
        self.model_path = shipped.resolve("model", model)
        self.site_path = shipped.resolve("site", site) if site else None
        robot, self.advisor = self._load()
        self.floor = KeptFloor(self.advisor, robot, floor_half_life_h)
        self.monitor = HealthMonitor(
            robot, self.floor.zone_at, wear_acceleration, _LONGEST_STEP_S, zero_is_unset=True
        )
        self.prices = LatestPrices()
        #: Why the stored wear could not be read. Health is then unknown until a restart.
        self.damage: StoreError | None = None
        self.write_error = ""
        self.reload_error = ""
        self._is_kept = store is not None
        self._decisions: deque[object] = deque(maxlen=_UNSAVED_DECISIONS)
        self._snapshot: tuple[HealthState, float] | None = None
        self._sampled_s: float | None = None
        try:
            self._keeper = WearKeeper(self.monitor, Store(store, write=True))
        except StoreInUseError:
            raise
        except StoreError as error:
            self.damage, self._keeper = error, WearKeeper(self.monitor, Store(None))
        self._calendar = Calendar(self._keeper)
        self.floor.restore(self._keeper.store.slot("floor", {}))
        if prices := self._keeper.store.slot("prices"):
            self.prices.note(Prices(*prices))
        self.save()  # parts on the calendar have aged meanwhile

    @property
    def notes(self) -> list[str]:
        """What the last load of the model changed, and what is doubtful in the site."""
        return [*self._keeper.changes, *map(str, self.floor.drawn.warnings(self.monitor.model))]

    @property
    def loss(self) -> str:
        """What the store was found at this start to have lost."""
        return self._keeper.store.loss.text if self._keeper.store.loss else ""

    def state(self) -> HealthState:
        if self.damage is not None:
            raise StoreError(self.damage.cause, self.damage.file)
        now_s, wall_s, kept = self._now_s(), time.monotonic(), self._snapshot
        if kept and abs(now_s - kept[0].time_s) < _SNAPSHOT_S and wall_s - kept[1] < _SNAPSHOT_S:
            return kept[0]
        with self.monitor.lock:  # or a failure reported meanwhile could be hidden by this snapshot
            self.monitor.advance(self._now_s())
            state = self.monitor.state()
            self._snapshot = state, wall_s
        return state

    def record(self, entry: Entry) -> list[Event]:
        """It is on disk when this returns."""
        self.state()
        try:
            return self._keeper.record(entry)
        finally:
            self._changed()

    def record_maintenance(self, parts: Iterable[str], note: str) -> tuple[str, ...]:
        events = self.record(Entry(kinds.REPLACEMENT, tuple(parts), note=note))
        return tuple(event.part for event in events)

    def history(self, part: str = "", last: int | None = 100) -> list[Event]:
        self.state()
        if part and part not in (known := {*self.monitor.model.parts, *self._keeper.store.wear()}):
            raise InputError(f"unknown part '{part}'{suggestion(part, known)}")
        return self._keeper.history(part, last)

    def kept(self, kind: str, last: int) -> Any:
        """The latest decisions or samples, or the parts' signals, as JSON values."""
        self.state()
        if kind == "signals":
            return signal_views(self.monitor)
        if kind not in ("decisions", "samples"):
            raise InputError(f"the kind must be decisions, samples or signals, not {kind!r}")
        return self._keeper.store.history("samples" if kind == "samples" else "decisions", last)

    def watch_floor(self) -> None:
        """Call it a few times a second while the robot moves."""
        self.floor.watch(self._now_s(), self.monitor.conditions())

    def report_failed(self, part: str) -> None:
        """It counts at once. The next `save` stores it."""
        self.monitor.report_failed(part)
        self._changed()

    def remember(self, decision: object) -> None:
        self._decisions.append(decision)

    def save(self) -> None:
        """Waits for the disk. What cannot be written is kept for the next call."""
        if self.damage is not None or not self._is_kept:
            return
        with self._lock:
            slots, spans = self._calendar.pass_to(time.time())
            slots |= self.floor.to_save()
            if (prices := self.prices.fill(DueQuery()).prices) is not None:
                slots["prices"] = astuple(prices)
            state, store = self.state(), self._keeper.store
            try:
                self._keeper.save(slots=slots, spans=spans)
                unsaved = list(self._decisions.copy())
                store.append("decisions", unsaved)
                for _ in unsaved:
                    self._decisions.popleft()
                if self._sampled_s is None or abs(state.time_s - self._sampled_s) >= _SAMPLE_S:
                    store.append("samples", [sample(state.report(), state.report(_TYPICAL))])
                    self._sampled_s = state.time_s
            except StoreError as error:
                self.write_error = str(error)
            else:
                self.write_error = ""

    def reload(self) -> None:
        """Takes the model and the site from their files. On InputError the old ones stay."""
        with self._lock:
            try:
                model, advisor = self._load()
                self._keeper.replace_model(model)
                self.floor.start_over(advisor, model)
            except InputError as error:
                self.reload_error = str(error)
                raise
            self.advisor, self.reload_error = advisor, ""
            self._changed()

    def files_changed(self) -> bool:
        return stamps(self._stamps) != self._stamps

    def close(self) -> None:
        self.floor.is_unsaved = True
        self.save()
        self._keeper.store.close()

    def _changed(self) -> None:
        with self.monitor.lock:
            self._snapshot = None

    def _load(self) -> tuple[RobotModel, Advisor]:
        self._stamps = stamps(filter(None, [self.model_path, self.site_path]))
        model = load_model(self.model_path)
        advisor = Advisor(load_site(self.site_path) if self.site_path else Site())
        advisor.prepare(model.radius_m)
        return model, advisor
