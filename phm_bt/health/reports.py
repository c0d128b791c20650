"""What goes into the health service and what comes out, as plain values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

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


class Journey(NamedTuple):
    """A task's stretches, and those of the way back to base, which only the charge must cover."""

    task: tuple[Stretch, ...]
    home: tuple[Stretch, ...] = ()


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


@dataclass(frozen=True)
class HealthQuery:
    """`present` conditions are the sensors'; `typical` ones are the model's defaults.

    Both carry forward what the sensors read beyond their prediction. Typical conditions do not
    change with where the robot stands, which suits a gate that sends it to maintenance.
    """

    horizon_h: float = 1.0
    rul_level: float = 0.9
    conditions: Conditions = "present"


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
