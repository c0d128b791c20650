"""The health of any block, worked out from the service's report on the parts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from phm_bt.health.model import RobotModel
from phm_bt.health.reports import HealthQuery, HealthReport
from phm_bt.reliability.blocks import Block, part_names
from phm_bt.reliability.system import System

_LEVEL = HealthQuery().rul_level


@dataclass(frozen=True)
class Figures:
    risk: float
    hazard_per_hour: float
    rul_hours: float
    count: int
    down: bool


class Outlook:
    """`report` gives remaining life at the default level, and names the same parts as `model`."""

    def __init__(self, model: RobotModel, report: HealthReport) -> None:
        self.model = model
        self._parts = {part.name: part for part in report.parts}
        parts = [self._parts[name] for name in model.parts]
        self._age_h = np.array([part.age_h for part in parts])
        self._failed = np.array([part.failed for part in parts])
        # A report holds no ageing rates, but remaining life is inversely proportional to them.
        at_one = model.system.part_remaining_h(
            self._age_h, np.ones(len(parts)), self._failed, [_LEVEL]
        )
        with np.errstate(all="ignore"):
            rates = at_one[0] / [part.rul_hours for part in parts]
        # That says nothing of a cold spare, which is taken at the default inputs.
        self._rates = np.where(np.isfinite(rates), rates, model.ageing_rates(model.resolve({})))

    def of(self, block: Block, horizon_h: float) -> Figures:
        if isinstance(block, str):
            part, law = self._parts[block], self.model.parts[block].law
            added_h = self._rates[self.model.part_indices([block])[0]] * horizon_h
            risk = 1.0 if part.failed else -math.expm1(-law.added_hazard(part.age_h, added_h))
            return Figures(risk, part.hazard_per_hour, part.rul_hours, 1, part.failed)
        system, age_h, rates, failed = self._system(block)
        if self.model.rule == "report" and not failed.any():
            hazards = [self._parts[name].hazard_per_hour for name in system.names]
            hazard = system.report_rate_per_hour(hazards)
            rul_h = -math.log(_LEVEL) / hazard if hazard else math.inf
        else:
            hazard = system.hazard_per_hour(age_h, rates, failed)
            rul_h = float(system.remaining_h(age_h, rates, failed, [_LEVEL])[0])
        (risk,) = self._risks(system, age_h, rates, failed, [horizon_h])
        return Figures(risk, hazard, rul_h, len(age_h), system.is_down(failed))

    def risks(self, block: Block, horizons_h: list[float]) -> list[float]:
        return self._risks(*self._system(block), horizons_h)

    def _risks(
        self, system: System, age_h: Any, rates: Any, failed: Any, horizons_h: list[float]
    ) -> list[float]:
        added_h = np.outer(rates, horizons_h)
        exact = np.atleast_1d(system.risk(age_h, added_h, failed))
        if self.model.rule == "report":  # as health.outlook.system_risk has it
            laws = [self.model.parts[name].law for name in system.names]
            hazards = [
                law.added_hazard(*ages) for law, *ages in zip(laws, age_h, added_h, strict=True)
            ]
            rule = -np.expm1([-system.report_rate_per_hour(each) for each in np.transpose(hazards)])
            exact = np.maximum(rule, exact * failed.any())
        return [float(risk) for risk in exact]

    def _system(self, block: Block) -> tuple[System, Any, Any, Any]:
        model, system = self.model, self.model.system
        rows = model.part_indices(part_names(block))
        if block != system.structure:
            system = System(
                {system.names[i]: model.parts[system.names[i]].law for i in rows}, block
            )
        return system, self._age_h[rows], self._rates[rows], self._failed[rows]
