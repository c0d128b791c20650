"""The gates' latest verdicts, their latches, and the cause for which work has stopped."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from phm_bt.mission.causes import Cause
from phm_bt.tree.decisions import Check

# Many chargers stop a little short of 1.
FULL_CHARGE = 0.98
# A task is planned again from the charger, and may need a little more from there.
_SPARE_CHARGE = 0.05
_WORTH_CHARGING = 0.01


@dataclass(frozen=True)
class Latch:
    """A gate that has failed, and stays shut until its resume level."""

    limit: float  # the one that it failed
    resume: float = 0.0  # where a task needs more than the gate's own resume level
    note: str = ""  # opens its sentence, where another node shut it


class _Charger(NamedTuple):
    key: str
    limit: float
    resume: float
    charge: float


class Gates:
    """A gate is known by its node's key, which stays the same across a reload."""

    def __init__(self) -> None:
        self._checks: dict[str, Check] = {}
        self._latches: dict[str, Latch] = {}
        self._of_task: set[str] = set()
        self._cause: Cause | None = None
        self._charger: _Charger | None = None

    @property
    def checks(self) -> Mapping[str, Check]:
        return self._checks

    @property
    def cause(self) -> Cause | None:
        return self._cause

    @property
    def is_shut(self) -> bool:
        """Whether the cause is a gate that still fails."""
        check = self._checks.get(self._cause.source) if self._cause else None
        return check is not None and not check.passed

    def note(self, key: str, check: Check) -> None:
        self._checks[key] = check
        if check.passed:
            self.lift(key)

    def stop_for(self, cause: Cause) -> None:
        self._cause = cause

    def lift(self, key: str | None = None) -> None:
        """Drops the cause if it is that node's, or with no key any cause."""
        if self._cause is not None and key in (None, self._cause.source):
            self._cause = None

    def latch(self, key: str) -> Latch | None:
        return self._latches.get(key)

    def trip(self, key: str, limit: float) -> Latch:
        """A gate that is latched already keeps its latch."""
        return self._latches.setdefault(key, Latch(limit))

    def release(self, key: str) -> None:
        self._latches.pop(key, None)

    def tie_to_task(self, key: str) -> None:
        """This gate's verdict and latch end with the task."""
        self._of_task.add(key)

    def is_tied_to_task(self, key: str) -> bool:
        return key in self._of_task

    def offer_charging(self, key: str, limit: float, resume: float, charge: float | None) -> None:
        """A battery gate gives its levels, and the charge if that is known."""
        self._charger = None if charge is None else _Charger(key, limit, resume, charge)

    @property
    def charge(self) -> float | None:
        """As a battery gate last saw it."""
        return self._charger.charge if self._charger else None

    def demand_charging(self, note: str, needed: float) -> bool:
        """Shuts that gate until its resume level, or until the `needed` charge if that is more.

        False where there is no such gate, or waiting would add no charge.
        """
        if (gate := self._charger) is None:
            return False
        level = gate.resume
        if needed + _SPARE_CHARGE > level:
            level = max(level, min(math.ceil((needed + _SPARE_CHARGE) * 100) / 100, FULL_CHARGE))
        if gate.charge > level - _WORTH_CHARGING:
            return False
        self._latches[gate.key] = Latch(gate.limit, level, note)
        return True

    def start_task(self) -> None:
        self._cause = None
        for key in self._of_task:
            self._checks.pop(key, None)
            self._latches.pop(key, None)

    def forget_verdicts(self) -> None:
        """For a new tree, whose gates have not spoken yet. The latches stay."""
        self._checks.clear()
        self._charger = None
