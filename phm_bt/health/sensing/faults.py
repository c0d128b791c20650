"""Which ERRORs on /diagnostics mean that a part of this robot has failed."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from phm_bt.health.record.events import FAULT, Entry
from phm_bt.health.sensing.messages import level_of
from phm_bt.health.wear.monitor import HealthMonitor

_ERROR = 2


class Ownership:
    """Every robot on a network shares /diagnostics."""

    def __init__(self, namespace: str) -> None:
        self._namespace = namespace.strip("/")
        own = self._namespace.rpartition("/")[2]
        # Robots are mostly named alike, such as amr1 and amr2.
        alike = re.sub(r"\d+", r"\\d+", re.escape(own))
        self._sibling = (
            re.compile(rf"(?<![^\W_])(?!{re.escape(own)}(?!\d)){alike}") if own else None
        )

    def matches(self, status: Any, name: str, hardware_id: str = "") -> bool:
        # diagnostic_updater puts its node's name first.
        if status.name != name and not status.name.endswith(f": {name}"):
            return False
        if hardware_id:
            return bool(status.hardware_id == hardware_id)
        if self._sibling is None:
            return True
        node = status.name.removesuffix(name).strip("/: ")
        if "/" in node:
            return bool(node.startswith(f"{self._namespace}/"))
        return not self._sibling.search(f"{node} {status.hardware_id}")


class FaultWatch:
    """An ERROR counts once it has stood for the part's hold time with no OK or WARN after it."""

    def __init__(
        self, monitor: HealthMonitor, ownership: Ownership, on_fault: Callable[[Entry], object]
    ) -> None:
        self._on_fault = on_fault
        self._monitor, self._ownership = monitor, ownership
        self.parts = {name: part for name, part in monitor.model.parts.items() if part.diagnostic}
        self._errors: dict[tuple[str, str, str], tuple[float, str]] = {}  # since when, and its text

    def hear(self, time_s: float, message: Any) -> None:
        self.settle(time_s)
        for status in message.status:
            level = level_of(status)
            for name, part in self.parts.items() if level == _ERROR or self._errors else ():
                if self._ownership.matches(status, part.diagnostic, part.hardware_id):
                    key = name, status.name, status.hardware_id
                    if level == _ERROR:
                        self._errors.setdefault(key, (time_s, status.message[:200]))
                    elif level < _ERROR:
                        self._errors.pop(key, None)
        self.settle(time_s)

    def settle(self, time_s: float) -> None:
        for key, (since_s, text) in list(self._errors.items()):
            name, status, _ = key
            if time_s < since_s:  # the clock has jumped back
                self._errors[key] = time_s, text
            elif time_s - since_s >= self.parts[name].diagnostic_hold_s:
                del self._errors[key]
                with self._monitor.lock:
                    if (wear := self._monitor.wear().get(name)) and not wear.failed:
                        by = f"the diagnostic '{status[:150]}'"
                        self._on_fault(Entry(FAULT, (name,), by, text))
