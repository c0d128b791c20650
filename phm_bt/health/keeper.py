"""Keeps a monitor's wear in a store."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from typing import Any

from phm_bt.health.model import RobotModel
from phm_bt.health.monitor import HealthMonitor
from phm_bt.health.readings import ZoneLookup
from phm_bt.health.reports import HealthReport
from phm_bt.health.store import Store, StoredPart
from phm_bt.wording import hours

_PART_FIGURES = ("age_h", "reliability", "hazard_per_hour", "rul_hours", "risk_share")
_SYSTEM_FIGURES = ("time_s", "horizon_h", "reliability", "risk", "hazard_per_hour", "rul_hours")


class WearKeeper:
    """Loads the stored wear into the monitor. Its methods wait for the disk.

    They raise `StoreError` when it cannot be written. The monitor goes on counting, so the next
    `save` that works loses nothing.
    """

    def __init__(self, monitor: HealthMonitor, store: Store) -> None:
        self.monitor = monitor
        self.store = store
        # Without it, a save could write back the old age of a part that was just maintained.
        self._lock = threading.RLock()
        stored = store.parts()
        self._load(stored, monitor.model.parts)
        monitor.restore({}, maintenance_count=store.maintenance_count())
        #: What became of the parts that the model and the store did not share.
        self.changes = self._changes(stored) if stored else ()

    def save(self, replayed: Iterable[str] = ()) -> None:
        with self._lock:
            state = self.monitor.state()
            failed = set(state.failed_parts())
            parts = {name: StoredPart(age, name in failed) for name, age in state.ages_h().items()}
            gone = {
                name: part._replace(retired=True)
                for name, part in self.store.parts().items()
                if name not in parts and not part.retired
            }
            self.store.save_parts({**gone, **parts}, replayed)

    def record_maintenance(self, parts: Iterable[str], note: str = "") -> tuple[str, ...]:
        """Changes nothing unless the record reached the disk."""
        with self._lock:
            state = self.monitor.state()
            ages_h = list(state.ages_h().items())
            before_h = dict(ages_h[index] for index in state.model.part_indices(parts))
            if before_h:
                self.store.save_maintenance(before_h, note)
            return self.monitor.record_maintenance(before_h)

    def report_failed(self, part: str) -> None:
        """The failure counts at once, even if it cannot be written."""
        self.monitor.report_failed(part)
        self.save()

    def replace_model(
        self, model: RobotModel, zone_at: ZoneLookup | None = None
    ) -> tuple[str, ...]:
        """Says what became of the parts that differ. Their wear must be saved first."""
        with self._lock:
            self.save()
            stored, before = self.store.parts(), self.monitor.model.parts
            self.monitor.replace_model(model, zone_at)
            self._load(stored, [name for name in model.parts if name not in before])
            self.changes = self._changes(stored)
            return self.changes

    def _load(self, stored: dict[str, StoredPart], names: Iterable[str]) -> None:
        known = {name: stored[name] for name in names if name in stored}
        ages_h = {name: part.age_h for name, part in known.items()}
        self.monitor.restore(ages_h, [name for name, part in known.items() if part.failed])

    def _changes(self, stored: dict[str, StoredPart]) -> tuple[str, ...]:
        parts = self.monitor.model.parts
        new = [
            f"'{name}' is new and starts at {hours(part.age_h)}"
            for name, part in parts.items()
            if name not in stored
        ]
        moved = [
            f"'{name}' is back, with its {hours(part.age_h)} of wear"
            if part.retired
            else f"'{name}' left the model; the store keeps its {hours(part.age_h)} of wear"
            for name, part in stored.items()
            if part.retired == (name in parts)
        ]
        return (*moved, *new)


def sample(report: HealthReport) -> dict[str, Any]:
    """A report as the store's `samples` history keeps it."""
    return {
        **{figure: getattr(report, figure) for figure in _SYSTEM_FIGURES},
        "charge": report.charge,
        "inputs": {each.name: each.value if each.known else None for each in report.inputs},
        "parts": {p.name: {f: getattr(p, f) for f in _PART_FIGURES} for p in report.parts},
    }
