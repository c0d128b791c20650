"""What diagnostic statuses say of this robot's parts: failed, working, or nothing."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from phm_bt.health.record.events import FAULT, Entry
from phm_bt.health.sensing.messages import ERROR, STALE, level_of
from phm_bt.health.sensing.ownership import UNSIGNED, Ownership
from phm_bt.health.sensing.readings import Unheard
from phm_bt.health.wear.monitor import HealthMonitor

# A status is missed after this long, or after this many of its own periods.
_SILENCE_S, _SILENT_PERIODS = 10.0, 5.0
_PERIODIC_MESSAGES = 3
# diagnostic_updater speaks once a second. An OK between such ERRORs is another sender's.
_SAME_ERROR_S = 1.5
_LIFECYCLE = {"active", "inactive", "unconfigured", "finalized"}
_MOST_SENDERS = 100


@dataclass
class _Status:
    """One status of a part, as far as it has been heard."""

    heard_s: float
    messages: int = 0
    period_s: float = 0.0
    trouble: str = ""  # why it says nothing of the part
    error: str = ""
    error_since_s: float = math.nan
    error_s: float = -math.inf
    is_error: bool = False
    active: set[str] = field(default_factory=set)  # ros2_control's components that have run

    def take(self, time_s: float, status: Any) -> None:
        level, self.trouble = level_of(status), ""
        self.period_s = max(time_s - self.heard_s, 0.9 * self.period_s)
        self.heard_s, self.messages = time_s, self.messages + 1
        if "controller_manager" in status.name:
            # ros2_control calls jitter an ERROR, and tells of dead hardware only in its values.
            level = STALE if level == STALE else 0
            states = {p.key: p.value for p in status.values if p.value in _LIFECYCLE}
            self.active |= {key for key, state in states.items() if state == "active"}
            for key, state in states.items():
                if state in ("unconfigured", "finalized") and (
                    key in self.active or not self.active
                ):
                    self.trouble = f"says that {key} is {state}"
        if level == STALE:
            self.trouble = "is stale"
            return
        if level == ERROR:
            if not (self.is_error or time_s - self.error_s <= _SAME_ERROR_S):
                self.error_since_s, self.error = time_s, status.message[:200]
            self.error_s = time_s
        self.is_error = level == ERROR

    def doubt(self, time_s: float) -> str:
        limit_s = max(_SILENCE_S, _SILENT_PERIODS * self.period_s)
        is_silent = self.messages >= _PERIODIC_MESSAGES and time_s - self.heard_s > limit_s
        return "has fallen silent" if is_silent else self.trouble


class FaultWatch:
    """An ERROR is a fault once it has stood for the part's hold time.

    A part whose status does not come is not watched. If it did come before, and the robot needs
    the part, then its health is unknown.
    """

    def __init__(
        self, monitor: HealthMonitor, ownership: Ownership, on_fault: Callable[[Entry], object]
    ) -> None:
        self._monitor, self._ownership, self._on_fault = monitor, ownership, on_fault
        self.parts = {name: part for name, part in monitor.model.parts.items() if part.diagnostic}
        self._statuses: dict[str, dict[tuple[str, str], _Status]] = {n: {} for n in self.parts}
        self._parts_of = functools.lru_cache(4096)(self._named_in)
        self._unsigned: set[str] = set()
        self._began_s = self._settled_s = math.nan

    def on_shared(self, time_s: float, message: Any) -> None:
        self._take(time_s, message, is_own_topic=False)

    def on_own(self, time_s: float, message: Any) -> None:
        self._take(time_s, message, is_own_topic=True)

    def settle(self, time_s: float) -> None:
        if not self.parts:
            return
        if not abs(time_s - self._settled_s) <= 600.0 or time_s < self._settled_s - 1.0:
            self._follow_jump(time_s)
        self._settled_s, doubts = time_s, {}
        for name, statuses in self._statuses.items():
            for (title, _), status in statuses.items():
                hold_s = self.parts[name].diagnostic_hold_s
                if status.is_error and time_s - status.error_since_s >= hold_s:
                    status.is_error, status.error_s = False, -math.inf
                    if not self._has_failed(name):
                        by = f"the diagnostic '{title[:150]}'"
                        self._on_fault(Entry(FAULT, (name,), by, status.error))
            found = [each.doubt(time_s) for each in statuses.values()]
            if found and all(found):
                doubts[name] = f"its status '{self.parts[name].diagnostic}' {found[-1]}"
        self._tell(doubts, is_overdue=time_s - self._began_s >= _SILENCE_S)

    def never_heard(self) -> list[str]:
        """A sentence, if some part's status has not come."""
        names = [name for name, statuses in self._statuses.items() if not statuses]
        titles = ", ".join(dict.fromkeys(f"'{self.parts[name].diagnostic}'" for name in names))
        why = f": {UNSIGNED}" if self._unsigned.intersection(names) else ""
        text = f"the status {titles} was never heard on /diagnostics{why}"
        return [f"{text}. So no fault of {', '.join(names)} would be noticed"] if names else []

    def _take(self, time_s: float, message: Any, is_own_topic: bool) -> None:
        self.settle(time_s)
        for status in message.status:
            for name in self._parts_of(status.name):
                part, statuses = self.parts[name], self._statuses[name]
                key = status.name, status.hardware_id
                is_ours = self._ownership.is_ours(
                    status, part.diagnostic, part.hardware_id, is_own_topic
                )
                if is_ours is None:  # as it may be once another robot has started
                    self._unsigned.add(name)
                    statuses.pop(key, None)
                elif is_ours:
                    if key not in statuses and len(statuses) >= _MOST_SENDERS:
                        del statuses[next(iter(statuses))]
                    statuses.setdefault(key, _Status(time_s)).take(time_s, status)
        self.settle(time_s)

    def _named_in(self, title: str) -> list[str]:
        return [name for name, part in self.parts.items() if title.endswith(part.diagnostic)]

    def _follow_jump(self, time_s: float) -> None:
        """After a jump of the clock, the statuses keep the age that they had."""
        jump_s, self._began_s = time_s - self._settled_s, time_s
        for status in (each for own in self._statuses.values() for each in own.values()):
            status.heard_s += jump_s
            status.error_since_s += jump_s
            status.error_s += jump_s

    def _tell(self, doubts: dict[str, str], is_overdue: bool) -> None:
        model = self._monitor.model
        silent = {name for name, statuses in self._statuses.items() if not statuses}
        doubts = {name: why for name, why in doubts.items() if not self._has_failed(name)}
        spare = [name for name in doubts if model.system.redundant[model.part_indices([name])[0]]]
        warnings = [f"{name} is not watched: {doubts[name]}" for name in spare]
        self._monitor.observe_unheard(
            Unheard(
                frozenset(silent | doubts.keys()),
                {name: why for name, why in doubts.items() if name not in spare},
                (*warnings, *(self.never_heard() if is_overdue and silent else ())),
            )
        )

    def _has_failed(self, name: str) -> bool:
        return self._monitor.wear()[name].failed
