"""The health service on a robot, apart from ROS: its files, its clocks and its store."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from phm_bt import shipped
from phm_bt.errors import InputError
from phm_bt.files.watch import stamps
from phm_bt.health.loader import load_model
from phm_bt.health.model.inputs import SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record import events as kinds
from phm_bt.health.record.calendar import Calendar
from phm_bt.health.record.events import Entry, Event, Wear
from phm_bt.health.record.owner import Owner
from phm_bt.health.record.rollback_marker import note_faults
from phm_bt.health.record.spans import Span
from phm_bt.health.record.store import OWNER_SLOT, Store
from phm_bt.health.record.store_file import (
    ForeignStoreError,
    StoreError,
    StoreInUseError,
)
from phm_bt.health.state import HealthState
from phm_bt.health.wear.ageing import STANDING_MPS
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.learning.kept_floor import KeptFloor
from phm_bt.routing.learning.learning_floor import HALF_LIFE_H
from phm_bt.routing.live_map import on_live_map
from phm_bt.routing.maps import GridMap
from phm_bt.routing.site import Site, load_site
from phm_bt.service.health_service import HealthService
from phm_bt.service.store_place import StorePlace

#: A robot that stands saves this often, which spares its flash. An entry is saved at once.
STANDING_SAVE_S = 30.0
_STANDING_SAMPLE_S = 120.0
# Answers this near in time share one snapshot, and so one computation.
_SNAPSHOT_S = 0.1
# A longer gap in the clock is a jump, such as a first time fix, and not work.
_LONGEST_STEP_S = 600.0
_RETRY_S = 2.0


class RobotService(HealthService):
    """`site` may be empty. With a `floor_half_life_h` of 0, it learns nothing about the floor.

    While its store cannot be used, health is unknown, and each `save` tries the store again.
    """

    def __init__(
        self,
        model: str,
        site: str,
        place: StorePlace,
        now_s: Callable[[], float],
        wear_acceleration: float = 1.0,
        floor_half_life_h: float = HALF_LIFE_H,
        is_time_simulated: Callable[[], bool] = lambda: False,
    ) -> None:
        self._place, self._now_s = place, now_s
        self._is_real: Callable[[], bool] = lambda: (
            wear_acceleration == 1.0 and not is_time_simulated()
        )
        self.model_path = shipped.resolve("model", model)
        self.site_path = shipped.resolve("site", site) if site else None
        self._stamps = stamps([])
        robot, self._site = self._load()
        advisor = Advisor(self._site)
        advisor.prepare(robot.radius_m)
        floor = KeptFloor(advisor, robot, floor_half_life_h)
        monitor = HealthMonitor(
            robot, floor.zone_at, wear_acceleration, _LONGEST_STEP_S, zero_is_unset=True
        )
        super().__init__(monitor, advisor, floor, Store(None))
        #: Why the store cannot be used.
        self.damage: InputError | None = None
        self.write_error = self.reload_error = ""
        #: Whether Nav2's map and the site's disagree, or why Nav2's is not used.
        self.map_doubt = ""
        self._live_map: GridMap | None = None
        self._reloading = threading.Lock()
        self._snapshot: tuple[HealthState, float] | None = None
        self._saved_s = self._retry_s = self._moved_s = -math.inf
        self._saved_policy = self._policy
        self._is_store_new = False
        self._begin()
        if isinstance(self.damage, StoreInUseError):
            raise self.damage
        self.save()  # parts on the calendar have aged meanwhile

    @property
    def notes(self) -> list[str]:
        """What the last load of the model changed, and what is doubtful in the site."""
        return [*self._keeper.changes, *map(str, self.floor.drawn.warnings(self.monitor.model))]

    @property
    def loss(self) -> str:
        """What the store was found at this start to have lost."""
        return self.store.loss.text if self.store.loss else ""

    def state(self) -> HealthState:
        if (damage := self.damage) is not None:
            raise StoreError(damage.cause, damage.file)
        now_s, wall_s, kept = self._now_s(), time.monotonic(), self._snapshot
        if kept and abs(now_s - kept[0].time_s) < _SNAPSHOT_S and wall_s - kept[1] < _SNAPSHOT_S:
            return kept[0]
        with self.monitor.lock:  # or a failure reported meanwhile could be hidden by this snapshot
            self.monitor.advance(self._now_s())
            state = self.monitor.state()
            self._snapshot = state, wall_s
        return state

    def record(self, entry: Entry) -> list[Event]:
        is_fault = entry.kind == kinds.FAULT and entry.unix_time_s is None
        try:
            with self._saving:
                self._follow_clock()
                if is_fault and self.damage is not None:
                    self.count_fault(entry)
                    self._note_faults()
                self.state()
                events = super().record(entry)
                if self.reload_error:  # the edit may have been refused for this very entry
                    self._stamps = dict.fromkeys(self._stamps, None)
                return events
        except StoreError as error:
            if is_fault:
                raise StoreError(f"the failure counts, but is not stored yet: {error}") from None
            raise
        finally:
            self._changed()

    def count_fault(self, entry: Entry) -> None:
        super().count_fault(entry)
        self._changed()

    def watch_floor(self) -> None:
        """Call it a few times a second while readings come."""
        self.monitor.readings.has_zones = bool(self.floor.drawn.zones.zones)
        present = self.monitor.conditions()
        if present.values[SPEED] >= STANDING_MPS:
            self._moved_s = time.monotonic()
        self.floor.watch(self._now_s(), present)

    def save(self, *, at_once: bool = False) -> None:
        """Call it each second. A failure to write is in `write_error`."""
        with self._saving:
            self._follow_clock()
            now_s = time.monotonic()
            if self.damage is not None and now_s >= self._retry_s:
                self._open()
            if self.damage is not None:
                self._note_faults()
                return
            has_moved = self._moved_s >= self._saved_s or self.floor.is_unsaved
            has_news = self._keeper.unsaved or self._decisions or self._saved_policy != self._policy
            is_time = self.write_error or now_s - self._saved_s >= STANDING_SAVE_S
            if not (at_once or has_moved or has_news or is_time):
                return
            self._saved_s, self._saved_policy = now_s, self._policy
            slots: dict[str, object] = {OWNER_SLOT: self._owner().known()}
            spans: list[Span] = []
            if self._was_real:
                dates, spans = self._calendar.pass_to(time.time(), now_s - self._began_s)
                slots |= dates
                self._changed()
            try:
                if has_moved:
                    self._save(slots | self.floor.to_save(), spans)
                else:
                    self._save(slots, spans, _STANDING_SAMPLE_S)
                self.write_error = ""
            except StoreError as error:
                self.write_error = str(error)

    def reload(self) -> None:
        """Takes the model and the site from their files. On InputError the old ones stay."""
        with self._reloading:
            try:
                model, site = self._load()
                advisor = self._advisor_for(site, model)  # wear is saved meanwhile
                with self._saving:
                    self._replace(model)
                self._route_with(advisor)
            except InputError as error:
                self.reload_error = str(error)
                raise
            self._site, self.reload_error = site, ""

    def follow_map(self, live: GridMap) -> None:
        """Routes on the map that Nav2 drives by. It may take seconds."""
        with self._reloading:
            self._live_map = live
            if self.floor.needs_places or self._site.map is not None:
                self._route_with(self._advisor_for(self._site, self.monitor.model))

    def files_changed(self) -> bool:
        return stamps(self._stamps) != self._stamps

    def close(self) -> None:
        self.floor.is_unsaved = True
        self.save(at_once=True)
        self.store.close()

    def _owner(self) -> Owner:
        return Owner.of(self.monitor.model, self._was_real, self._place.namespace)

    def _begin(self) -> None:
        """Starts from the ages in the model, until the store has given its own."""
        self._was_real, self._began_s = self._is_real(), time.monotonic()
        self._start_afresh(self.monitor.model)
        self._open()

    def _start_afresh(self, model: RobotModel) -> None:
        with self.monitor.lock:
            self.monitor.replace_model(model)
            self._use(Store(None))

    def _open(self) -> None:
        """What has happened while there was no store is added to what the store holds."""
        began_s, store = time.monotonic(), None
        try:
            path = self._place.path(self._was_real)
            self._is_store_new = path is not None and not path.exists()
            store = Store(path, write=True, owner=self._owner())
            with self.monitor.lock:
                meanwhile, faults = self.monitor.wear(), self._keeper.unsaved_faults()
                self._use(store)
                self._add(meanwhile, faults)
        except InputError as error:
            if store is not None:
                store.close()
            self.damage = error
            # Checking a large store takes seconds, and is not to keep a core busy.
            self._retry_s = time.monotonic() + max(_RETRY_S, 20.0 * (time.monotonic() - began_s))
        else:
            self._calendar, self.damage, self._saved_s = Calendar(self._keeper), None, -math.inf

    def _add(self, meanwhile: dict[str, Wear], faults: list[Event]) -> None:
        wear, parts = self.monitor.wear(), self.monitor.model.parts
        is_stored = bool(self.store.wear())
        for name, now in meanwhile.items():
            start = Wear(parts[name].age_h, now.failed, entry_h=now.entry_h)
            wear[name] = wear[name].shifted(start, now) if is_stored else replace(now, failed=False)
        self.monitor.restore_wear(wear)
        for fault in faults:
            if not wear[fault.part].failed:
                self._keeper.count_fault(Entry(kinds.FAULT, (fault.part,), fault.by, fault.note))

    def _replace(self, model: RobotModel) -> None:
        if self.damage is None:
            self._keeper.replace_model(model)
            return
        self._start_afresh(model)  # the store may fit this one
        self._open()

    def _note_faults(self) -> None:
        """Keeps faults beside this robot's store while it cannot be opened."""
        faults = self._keeper.unsaved_faults()
        is_own = not isinstance(self.damage, ForeignStoreError | StoreInUseError)
        if faults and is_own and (path := self._place.path(self._was_real)):
            note_faults(path, [fault.part for fault in faults])

    def _follow_clock(self) -> None:
        """Simulated time may begin after the start. Its wear then goes to a store of its own."""
        if self._is_real() != self._was_real:
            is_same_file = self._place.given and self._is_store_new
            if is_same_file and self.damage is None:  # it was made before the clock was known
                self.store.commit({}, slots={OWNER_SLOT: {}})
            self.store.close()
            self._begin()
            self._changed()

    def _changed(self) -> None:
        with self.monitor.lock:
            self._snapshot = None

    def _load(self) -> tuple[RobotModel, Site]:
        self._stamps = stamps(filter(None, [self.model_path, self.site_path]))
        return load_model(self.model_path), load_site(self.site_path) if self.site_path else Site()

    def _advisor_for(self, site: Site, model: RobotModel) -> Advisor:
        if self._live_map is not None:
            try:
                site, self.map_doubt = on_live_map(site, self._live_map)
            except InputError as error:
                self.map_doubt = f"Nav2's map is not used: {error}"
        advisor = self.advisor.on_site(site)
        advisor.prepare(model.radius_m)
        return advisor

    def _route_with(self, advisor: Advisor) -> None:
        self.floor.start_over(advisor, self.monitor.model)
        advisor.prepare(self.monitor.model.radius_m)  # with the learnt zones
        self.advisor = advisor
        self._changed()
