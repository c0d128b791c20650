"""The chance that the charge runs out."""

from __future__ import annotations

import math
from dataclasses import dataclass

from phm_bt.files.formula import Formula
from phm_bt.health.inputs import Sensor


@dataclass(frozen=True)
class Battery:
    capacity_wh: float
    power_w: Formula
    sensor: Sensor
    reserve: float  # the share of the capacity that cannot be used
    energy_sd_ratio: float  # the error of a predicted energy, as a share of it
    charge_sd: float  # the error of the charge reading, as a share of the capacity

    def shortfall_risk(self, charge: float, needed_wh: float) -> float:
        """Both errors are taken as normal and independent."""
        if needed_wh == 0.0:
            return 0.0
        margin_wh = (charge - self.reserve) * self.capacity_wh - needed_wh
        sd_wh = math.hypot(self.energy_sd_ratio * needed_wh, self.charge_sd * self.capacity_wh)
        if sd_wh == 0.0 or not math.isfinite(margin_wh):
            return 0.0 if margin_wh >= 0.0 else 1.0
        return 0.5 * math.erfc(margin_wh / (sd_wh * math.sqrt(2.0)))
