"""The question of which parts are due, and its answer, as plain values."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass
from typing import Literal

from phm_bt.errors import InputError
from phm_bt.health.reports import Prices

#: For a question that names no prices, where no tree has named any either.
DEFAULT_PRICES = Prices(breakdown_cost_h=1000.0, service_cost_h=40.0)

#: What a part's due time rests on. A part with one of the last four is never due.
Basis = Literal[
    "failed",
    "age",
    "signal",
    "interval",
    "constant_rate",
    "redundant",
    "run_to_failure",
    "retiring",
]


@dataclass(frozen=True)
class DueQuery:
    """With no prices, a service takes those of the robot's tree, or the defaults."""

    prices: Prices | None = None
    ahead_h: float = 0.0  # a part that is due within these running hours is replaced now
    #: When the robot leaves service. Infinity is never, and None is as the tree has said.
    retire_in_days: float | None = None
    #: Only the robot's tree sets it. The service then keeps the prices and the retirement.
    is_policy: bool = False


def days_until(date: str) -> float:
    """To the end of that day. With no date, or past it, the robot is taken to work on for ever."""
    if not date:
        return math.inf
    try:
        last = datetime.date.fromisoformat(date)
    except ValueError:
        raise InputError(f"retire_on must be a date such as 2030-06-30, not '{date}'") from None
    left = datetime.datetime.combine(last, datetime.time.max) - datetime.datetime.now()
    days = left / datetime.timedelta(days=1)
    return days if days > 0.0 else math.inf


@dataclass(frozen=True)
class PartDue:
    """Running hours are hours of work at the model's default inputs. Infinity means never."""

    name: str
    basis: Basis
    due_in_h: float  # 0 if it is overdue
    due_in_days: float  # at the robot's recent duty; NaN where that is not known
    visit: int  # parts with the same number share a visit; 1 is the next, and 0 is none
    age_h: float  # in effective hours, as due_age_h is
    due_age_h: float
    rul_p05_h: float  # its remaining life, with a 90% interval
    rul_p50_h: float
    rul_p95_h: float
    hazard_per_hour: float
    service_cost_h: float
    cost_per_h: float  # what going on with it costs, in hours of work for each running hour
    new_cost_per_h: float  # what a new one costs in the long run


@dataclass(frozen=True)
class Inspection:
    """Something that a person should look at, because no new part would settle it."""

    subject: str  # an input or a part
    kind: Literal["offset", "unwatched", "change", "silent"]
    reason: str


@dataclass(frozen=True)
class Visit:
    """It takes place when the first of its parts is due."""

    in_h: float
    in_days: float
    parts: tuple[str, ...]


@dataclass(frozen=True)
class DueReport:
    time_s: float
    prices: Prices
    parts: tuple[PartDue, ...]  # in the model's order
    now: tuple[str, ...]  # to replace now, with the parts that share their visit
    inspections: tuple[Inspection, ...] = ()

    @property
    def visits(self) -> tuple[Visit, ...]:
        """Soonest first. Each part is in its next visit only."""
        groups: dict[int, list[PartDue]] = {}
        for part in sorted(self.parts, key=in_order):
            if part.visit:
                groups.setdefault(part.visit, []).append(part)
        return tuple(
            Visit(
                parts[0].due_in_h,
                parts[0].due_in_days,
                tuple(part.name for part in parts),
            )
            for parts in groups.values()
        )


def in_order(part: PartDue) -> tuple[float, float, float]:
    """A key that sorts parts by visit and then by date, with those that are never due last."""
    days = math.inf if math.isnan(part.due_in_days) else part.due_in_days
    return part.visit or math.inf, days, part.due_in_h
