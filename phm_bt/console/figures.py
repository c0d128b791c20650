"""The health of any block, worked out from the service's report on the parts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from phm_bt.health.forecast.remaining_life import INTERVAL_LEVELS
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import HealthQuery, HealthReport, PartHealth
from phm_bt.reliability.aged import AgedSystem
from phm_bt.reliability.blocks import Block, part_names
from phm_bt.reliability.numerics import TINY, Floats
from phm_bt.reliability.system import System
from phm_bt.reliability.tabulated import Tabulated

_LEVEL = HealthQuery().rul_level
_FITS = 20


@dataclass(frozen=True)
class Figures:
    risk: float
    hazard_per_hour: float
    rul_hours: float
    count: int
    down: bool
    constant_rate: bool = False  # of every part in it, so its life does not fall with use


class Outlook:
    """The figures of a model's blocks and parts, worked out from a health report.

    `report` gives remaining life at the default level, and names the same parts as `model`.
    """

    def __init__(self, model: RobotModel, report: HealthReport) -> None:
        self.model, self._report = model, report
        self._parts = {part.name: part for part in report.parts}
        parts = [self._parts[name] for name in model.parts]
        laws = {name: _as_forecast(self._parts[name], report.horizon_h) for name in report.signals}
        self._whole = model.system.with_laws({n: law for n, law in laws.items() if law is not None})
        self._age_h = np.array([part.age_h for part in parts])
        self._failed = np.array([part.failed for part in parts])
        # A report holds no ageing rates, but remaining life is inversely proportional to them.
        at_one = self._whole.part_remaining_h(
            self._age_h, np.ones(len(parts)), self._failed, [_LEVEL]
        )
        with np.errstate(all="ignore"):
            rates = at_one[0] / [part.rul_hours for part in parts]
        # That says nothing of a cold spare, which is taken at the default inputs.
        self._rates = np.where(np.isfinite(rates), rates, model.ageing_rates(model.resolve({})))
        self._unseen_h = self._unseen(np.array([part.unnoticed_risk for part in parts]))

    def of(self, block: Block, horizon_h: float) -> Figures:
        names = part_names(block)
        steady = all(self._parts[name].constant_rate for name in names)
        (risk,) = self.risks(block, [horizon_h])
        if isinstance(block, str):
            part = self._parts[block]
            return Figures(risk, part.hazard_per_hour, part.rul_hours, 1, part.failed, steady)
        system, rows = self._system(block)
        rates, failed = self._rates[rows], self._failed[rows]
        if block == self._whole.structure:
            hazard, rul_h = self._report.hazard_per_hour, self._report.rul_hours
            risk = self._report.risk if horizon_h == self._report.horizon_h else risk
        elif self.model.rule == "report" and not failed.any():
            hazards = [self._parts[name].hazard_per_hour for name in system.names]
            hazard = system.report_rate_per_hour(hazards)
            rul_h = -math.log(_LEVEL) / hazard if hazard else math.inf
        else:
            aged = self._aged(system, rows)
            hazard, rul_h = aged.hazard_per_hour(rates), float(aged.remaining_h(rates, [_LEVEL])[0])
        return Figures(risk, hazard, rul_h, len(names), system.is_down(failed), steady)

    def risks(self, block: Block, horizons_h: list[float]) -> list[float]:
        if isinstance(block, str):
            part, (row,) = self._parts[block], self.model.part_indices([block])
            added_h = self._rates[row] * np.array(horizons_h)
            hazards = self._whole.laws[block].added_hazard(part.age_h, added_h)
            return [1.0 if part.failed else -math.expm1(-hazard) for hazard in hazards]
        system, rows = self._system(block)
        added_h = np.outer(self._rates[rows], horizons_h)
        exact = self._aged(system, rows).risk(added_h)
        if self.model.rule == "report":  # as health.outlook.system_risk has it
            each = zip(system.laws.values(), self._age_h[rows], added_h, strict=True)
            by_case = np.transpose([law.added_hazard(*ages_h) for law, *ages_h in each])
            rule = -np.expm1([-system.report_rate_per_hour(case) for case in by_case])
            exact = np.maximum(rule, exact * self._failed[rows].any())
        return [float(risk) for risk in exact]

    def _system(self, block: Block) -> tuple[System, Any]:
        whole = self._whole
        if block == whole.structure:
            return whole, np.arange(len(whole.names))
        rows = self.model.part_indices(part_names(block))
        return System({whole.names[i]: whole.laws[whole.names[i]] for i in rows}, block), rows

    def _aged(self, system: System, rows: Any) -> AgedSystem:
        return AgedSystem(system, self._age_h[rows], self._failed[rows], self._unseen_h[rows])

    def _unseen(self, reported: Floats) -> Floats:
        """The hours since each unwatched part was seen to work, from the risk that they gave."""
        unseen_h = np.where(reported > 0.0, self._age_h, 0.0)
        for _ in range(_FITS if reported.any() else 0):
            risks = AgedSystem(self._whole, self._age_h, self._failed, unseen_h).unnoticed_risks()
            if np.allclose(risks, reported, rtol=1e-4, atol=0.0):
                break
            unseen_h = np.minimum(unseen_h * reported / np.maximum(risks, TINY), self._age_h)
        return unseen_h


def _as_forecast(part: PartHealth, horizon_h: float) -> Tabulated | None:
    """A law through the points that the service reports of a part with a condition signal."""
    ahead_h = (part.rul_p05_h, part.rul_hours, part.median_life_hours, part.rul_p95_h, horizon_h)
    levels = (INTERVAL_LEVELS[0], _LEVEL, *INTERVAL_LEVELS[1:], part.reliability)
    ages_h, hazards = [part.age_h], [0.0]
    for hours, level in sorted(zip(ahead_h, levels, strict=True)):
        if ages_h[-1] < part.age_h + hours < math.inf and level > 0.0:
            ages_h.append(part.age_h + hours)
            hazards.append(max(-math.log(level), hazards[-1]))
    return Tabulated(np.array(ages_h), np.array(hazards)) if len(ages_h) > 1 else None
