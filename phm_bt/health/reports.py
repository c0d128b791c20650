"""What goes into the health service and what comes out, as plain values."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from phm_bt.errors import InputError

T = TypeVar("T")

Conditions = Literal["present", "typical"]

#: Names that stand beside the model's inputs in `unknown`, and beside its parts in `top_part`.
ODOMETRY = "odometry"
CHARGE = "charge"


class Stretch(NamedTuple):
    """A distance driven under one set of conditions."""

    distance_m: float
    speed_mps: float
    payload_kg: float
    zone: Mapping[str, float]  # the inputs that the zone sets; empty outside every zone


class Pause(NamedTuple):
    """Time spent on the spot: loading, turning or waiting."""

    duration_s: float
    payload_kg: float
    zone: Mapping[str, float]


class Journey(NamedTuple):
    """A task's stretches, and those of the way back to base, which only the charge must cover."""

    task: tuple[Stretch | Pause, ...]
    home: tuple[Stretch | Pause, ...] = ()


@dataclass(frozen=True)
class Prices:
    """What a breakdown and the replacement of one part are each worth, in hours of work."""

    breakdown_cost_h: float
    service_cost_h: float

    def __post_init__(self) -> None:
        if not 0.0 <= self.breakdown_cost_h < math.inf:
            raise InputError(f"breakdown_cost_h must be 0 or more, not {self.breakdown_cost_h}")
        if not 0.0 < self.service_cost_h < math.inf:  # a free part would be due at once, for ever
            raise InputError(f"service_cost_h must be above 0, not {self.service_cost_h}")


@dataclass(frozen=True)
class Forecast:
    """What a journey would cost the robot as it is now."""

    potc: float
    risk: float  # 1 - potc, without the rounding
    wear_risk: float
    energy_risk: float
    distance_m: float
    duration_s: float
    energy_wh: float
    top_part: str  # the part that contributes most risk, CHARGE, or empty where there is no risk
    top_share: float
    unknown: tuple[str, ...] = ()  # readings that were replaced by their pessimistic values
    cost_h: float = math.nan  # hours + breakdown_cost_h * risk + life_cost_h; NaN without prices
    life_cost_h: float = math.nan  # the price of the life that it uses up
    needed_charge: float = math.nan  # for the task and the way home, with a margin; may pass 1
    signals: tuple[str, ...] = ()  # the parts whose risk rests on their condition signal
    wear_part: str = ""  # the part that contributes most of wear_risk
    wear_share: float = 0.0


@dataclass(frozen=True)
class HealthQuery:
    """`present` conditions are the sensors'; `typical` ones are the model's defaults.

    Both carry forward what the sensors read beyond their prediction. Typical conditions do not
    change with where the robot stands, which suits a gate that sends it to maintenance.
    """

    horizon_h: float = 1.0
    rul_level: float = 0.9
    conditions: Conditions = "present"
    renewed: tuple[str, ...] = ()  # what if these parts were new?


@dataclass(frozen=True)
class PartHealth:
    name: str
    age_h: float
    reliability: float
    hazard_per_hour: float
    rul_hours: float
    median_life_hours: float
    risk_share: float
    failed: bool
    rul_p05_h: float = math.nan  # with median_life_hours, a 90% interval of its remaining life
    rul_p95_h: float = math.nan
    signal: str = ""  # its condition signal's status; empty where it has none
    signal_value: float = field(default=math.nan, compare=False)
    assumed_h: float = 0.0  # how much of age_h rests on guesses
    unnoticed_risk: float = 0.0  # that it is redundant, unwatched, and has failed already
    constant_rate: bool = False  # its hazard does not change with age, so show its rate


@dataclass(frozen=True)
class InputValue:
    name: str
    value: float  # the pessimistic value where `known` is false
    predicted: float
    known: bool
    unit: str


@dataclass(frozen=True)
class HealthReport:
    """The robot's health over the next `horizon_h` hours."""

    time_s: float
    horizon_h: float
    reliability: float
    risk: float
    hazard_per_hour: float
    rul_hours: float
    median_life_hours: float
    charge: float  # 0 to 1; NaN where it is unknown or the model has no battery
    top_part: str
    parts: tuple[PartHealth, ...]
    inputs: tuple[InputValue, ...]
    unknown: tuple[str, ...]  # silent, stale or invalid readings: input names, ODOMETRY, CHARGE
    maintenance_count: int  # grows with every recorded maintenance
    wear_acceleration: float  # hours of wear added per hour; forecasts are never accelerated
    warnings: tuple[str, ...] = ()  # such as a handbook model used outside its range
    rul_p05_h: float = math.nan  # with median_life_hours, a 90% interval of the remaining life
    rul_p95_h: float = math.nan
    signals: tuple[str, ...] = ()  # the parts whose figures rest on their condition signal
    unknown_causes: tuple[str, ...] = ()  # one for each of `unknown`; empty where none is known
    capacity_ratio: float = 1.0  # the share of its rated capacity that the battery still holds


def records(
    kind: type[T], rows: Iterable[dict[str, Any]], columns: Iterable[tuple[str, Iterable[Any]]]
) -> tuple[T, ...]:
    """One record for each row, with the columns filled in. Each row must have all the fields.

    A frozen record's own constructor takes several times as long.
    """
    fields = [row.copy() for row in rows]
    for name, column in columns:
        for own, value in zip(fields, column):  # noqa: B905 (a column may be a longer iterator)
            own[name] = value
    made = [object.__new__(kind) for _ in fields]
    for record, own in zip(made, fields, strict=True):
        object.__setattr__(record, "__dict__", own)
    return tuple(made)
