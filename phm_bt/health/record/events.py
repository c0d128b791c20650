"""A part's wear, what people say of it, and what the record keeps of that."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

REPLACEMENT = "replacement"
INSPECTION = "inspection"
FAULT = "fault"
CLEARED = "cleared"
NOTE = "note"
CORRECTION = "correction"
SETTLEMENT = "settlement"
RENAME = "rename"
UNDO = "undo"
#: What a person or a program may enter.
KINDS = (REPLACEMENT, INSPECTION, FAULT, CLEARED, NOTE, CORRECTION, SETTLEMENT, RENAME, UNDO)
#: Each of these means that the crew has been at the robot.
VISITS = (REPLACEMENT, INSPECTION, CLEARED)

#: These may be dated in the past.
DATED = (REPLACEMENT, INSPECTION, FAULT, CLEARED, NOTE, CORRECTION)

# The record writes these itself.
EDIT = "edit"  # a part has entered or left the model
ADOPTION = "adoption"
REPLAY = "replay"
OFF = "off"
LOSS = "loss"

SETTLEMENTS = ("parked", "typical", "worst")

_SUMS = ("age_h", "assumed_h", "if_parked_h", "if_typical_h")
_MARKS = ("failed", "retired", "known_good_h", "entry_h")


@dataclass(frozen=True)
class Wear:
    """All hours are effective hours."""

    age_h: float = 0.0  # measured and assumed together, which is what forecasts take
    failed: bool = False
    retired: bool = False  # no longer in the model; its wear returns if the part does
    assumed_h: float = 0.0  # the share of the age that rests on pessimistic values
    if_parked_h: float = 0.0  # what the assumed hours come to if the robot stood
    if_typical_h: float = 0.0  # and if the unknown inputs were as the model predicts
    known_good_h: float = 0.0  # the age at the last inspection that found it working
    entry_h: float = 0.0  # the age at which the record began

    @property
    def measured_h(self) -> float:
        return max(self.age_h - self.assumed_h, 0.0)

    def shifted(self, before: Wear, after: Wear) -> Wear:
        """Changes as `before` changed into `after`, and keeps what has been added since."""
        changes: dict[str, Any] = {}
        for name in _SUMS:
            since_h = getattr(self, name) - getattr(before, name)
            changes[name] = max(getattr(after, name) + since_h, 0.0)
        for name in _MARKS:
            if getattr(after, name) != getattr(before, name):
                changes[name] = getattr(after, name)
        return dataclasses.replace(self, **changes)


@dataclass(frozen=True)
class Entry:
    """What somebody says of the robot."""

    kind: str
    parts: tuple[str, ...] = ()
    by: str = ""
    note: str = ""
    #: What a replacement or an inspection found. For a replacement, None leaves it to the record.
    failed: bool | None = None
    age_h: float = -1.0  # of a correction
    settle_as: str = ""  # one of SETTLEMENTS
    new_name: str = ""
    number: int = 0  # the entry to undo
    unix_time_s: float | None = None  # when it happened, if that was before now


@dataclass(frozen=True)
class Event:
    """What one entry did to one part. `part` is empty for the robot as a whole."""

    number: int  # shared by the events of one entry
    kind: str
    part: str
    text: str
    before: Wear = field(default_factory=Wear)
    after: Wear = field(default_factory=Wear)
    by: str = ""
    note: str = ""
    failed: bool | None = None  # what was found; None where nobody knows
    detail: Mapping[str, Any] = field(default_factory=dict)
    unix_time_s: float = field(default_factory=lambda: time.time())  # when it happened
    undone_by: int = 0
    recorded_s: float = field(default_factory=lambda: time.time())  # when it was entered

    @property
    def is_superseded(self) -> bool:
        """Whether it changes nothing, as it is dated before something that the record knew."""
        return "superseded" in self.detail

    @property
    def moves_readings(self) -> bool:
        """Whether it puts an age right, so that the ages of the part's readings must follow."""
        is_revision = self.kind in (CORRECTION, SETTLEMENT, UNDO) and "tracker" not in self.detail
        return is_revision and not self.is_superseded and self.before.age_h != self.after.age_h

    def summary(self) -> dict[str, Any]:
        """As the commands and the services show it."""
        return {
            "number": self.number,
            "unix_time_s": self.unix_time_s,
            "recorded_s": self.recorded_s,
            "kind": self.kind,
            "part": self.part,
            "by": self.by,
            "note": self.note,
            "failed": self.failed,
            "age_before_h": self.before.age_h,
            "age_after_h": self.after.age_h,
            "undone_by": self.undone_by,
            "text": self.text,
        }
