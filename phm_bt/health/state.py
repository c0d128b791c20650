"""A snapshot of a robot's wear and conditions, and the questions it can answer."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phm_bt.health import forecast, outlook
from phm_bt.health.ageing import STANDING_MPS
from phm_bt.health.inputs import PAYLOAD, SPEED
from phm_bt.health.model import RobotModel
from phm_bt.health.readings import Present
from phm_bt.health.reports import (
    CHARGE,
    Conditions,
    Forecast,
    HealthQuery,
    HealthReport,
    Journey,
)

# Stands for an ageing rate that has no value, so that such a part forecasts as sure to fail.
_RUINOUS_RATE = 1e15
_REPORTS_KEPT = 8


@dataclass(frozen=True, eq=False)
class HealthState:
    """It never changes, so a long plan can work on it while readings go on."""

    model: RobotModel
    time_s: float
    age_h: NDArray[np.float64]
    failed: NDArray[np.bool_]
    present: Present
    maintenance_count: int = 0
    wear_acceleration: float = 1.0
    _reports: dict[HealthQuery, HealthReport] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def at_start(cls, model: RobotModel) -> HealthState:
        """The ages in the model file, at its default inputs."""
        age_h = np.array([part.age_h for part in model.parts.values()])
        return cls(model, 0.0, age_h, np.zeros(len(age_h), np.bool_), Present.at_defaults(model))

    @property
    def charge(self) -> float:
        """The pessimistic value where it is unknown; NaN where the model has no battery."""
        return math.nan if self.model.battery is None else self.present.values[CHARGE]

    def ages_h(self) -> dict[str, float]:
        return dict(zip(self.model.parts, self.age_h.tolist(), strict=True))

    def failed_parts(self) -> tuple[str, ...]:
        return tuple(self.model.system.names[index] for index in np.flatnonzero(self.failed))

    def predict(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every input under the given conditions, corrected by what the sensors say."""
        if self.model.battery is not None:
            given = {**given, CHARGE: self.charge}
        return self.model.resolve(given, self.present.corrections)

    def rates(self, values: Mapping[str, Any]) -> NDArray[np.float64]:
        rates = self.model.ageing_rates(values)
        return np.where((rates >= 0.0) & (rates < _RUINOUS_RATE), rates, _RUINOUS_RATE)

    def working_values(self, conditions: Conditions = "present") -> dict[str, Any]:
        """A standing robot is taken at its default speed, or parking would look like a cure."""
        if conditions == "typical":
            return self.predict({})
        now = self.present.values
        given = {**self.present.zone, PAYLOAD: now[PAYLOAD]}
        return self.predict({**given, SPEED: now[SPEED]} if now[SPEED] >= STANDING_MPS else given)

    def report(self, query: HealthQuery | None = None) -> HealthReport:
        query = query or HealthQuery()
        report = self._reports.get(query) or outlook.health_report(self, query)
        if len(self._reports) < _REPORTS_KEPT:
            self._reports[query] = report
        return report

    def mttf_h(self) -> float:
        """The mean time to the next failure of the system, at present conditions."""
        return outlook.mttf_h(self)

    def forecast(self, journeys: Sequence[Journey]) -> list[Forecast]:
        return forecast.by_hazard(self, journeys)

    def report_forecast(
        self, journeys: Sequence[Journey], mission_h: float = 1000.0, reference_m: float = 1.0
    ) -> list[Forecast]:
        """The PHM report's R^(d/d0), which knows nothing of zones, speed, load or charge."""
        return forecast.by_report(self, journeys, mission_h, reference_m)

    def risk_per_metre(
        self, zones: Sequence[Mapping[str, float]], speed_mps: float, payload_kg: float
    ) -> NDArray[np.float64]:
        return forecast.risk_per_metre(self, zones, speed_mps, payload_kg)
