"""A snapshot of a robot's wear and conditions, with the questions it can answer."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from phm_bt.health.forecast import potc, remaining_life
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import CHARGE, Forecast, HealthQuery, HealthReport, Journey
from phm_bt.health.sensing.readings import Present
from phm_bt.health.wear.snapshot import HealthSnapshot

_REPORTS_KEPT = 8


@dataclass(frozen=True, eq=False)
class HealthState(HealthSnapshot):
    _reports: dict[HealthQuery, HealthReport] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def at_start(cls, model: RobotModel) -> HealthState:
        """The ages in the model file, at its default inputs."""
        age_h = np.array([part.age_h for part in model.parts.values()])
        failed = np.zeros(len(age_h), np.bool_)
        return cls(model, 0.0, age_h, failed, Present.at_defaults(model), is_settled=True)

    def renewed(self, parts: Iterable[str]) -> HealthState:
        """The robot as it would be if these parts were new."""
        kept = np.ones(len(self.age_h), np.bool_)
        kept[self.model.part_indices(parts)] = False
        names = {name for name, stays in zip(self.model.parts, kept, strict=True) if stays}
        cells = [name for name in self.conditioned if self.model.parts[name].holds_capacity]
        return dataclasses.replace(
            self,
            age_h=self.age_h * kept,
            failed=self.failed & kept,
            assumed_h=None if self.assumed_h is None else self.assumed_h * kept,
            known_good_h=None if self.known_good_h is None else self.known_good_h * kept,
            conditioned={name: each for name, each in self.conditioned.items() if name in names},
            capacity_ratio=1.0 if cells and names.isdisjoint(cells) else self.capacity_ratio,
        )

    def charged(self, charge: float) -> HealthState:
        """The robot as it would be with this charge."""
        if self.model.battery is None:
            return self
        present = dataclasses.replace(self.present, values={**self.present.values, CHARGE: charge})
        return dataclasses.replace(self, present=present)

    def starting_at(self, values: Mapping[str, float]) -> HealthState:
        """The robot with these inputs as they are now. Forecasts follow their lag from there."""
        present = dataclasses.replace(self.present, values={**self.present.values, **values})
        return dataclasses.replace(self, present=present, is_settled=False)

    def report(self, query: HealthQuery | None = None) -> HealthReport:
        query = query or HealthQuery()
        if query.renewed:
            return self.renewed(query.renewed).report(dataclasses.replace(query, renewed=()))
        report = self._reports.get(query) or remaining_life.health_report(self, query)
        if len(self._reports) < _REPORTS_KEPT:
            self._reports[query] = report
        return report

    def mttf_h(self) -> float:
        """The mean time to the next failure of the system, at present conditions."""
        return remaining_life.mttf_h(self)

    def forecast(
        self, journeys: Sequence[Journey], costs: potc.WearCosts | None = None
    ) -> list[Forecast]:
        return potc.by_hazard(self, journeys, costs)

    def report_forecast(
        self, journeys: Sequence[Journey], mission_h: float = 1000.0, reference_m: float = 1.0
    ) -> list[Forecast]:
        """The PHM report's R^(d/d0), which knows nothing of zones, speed, load or charge."""
        return potc.by_report(self, journeys, mission_h, reference_m)

    def risk_per_metre(
        self, zones: Sequence[Mapping[str, float]], speed_mps: float, payload_kg: float
    ) -> NDArray[np.float64]:
        return potc.risk_per_metre(self, zones, speed_mps, payload_kg)
