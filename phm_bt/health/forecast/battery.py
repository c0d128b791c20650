"""The chance that the charge runs out."""

from __future__ import annotations

import math
from dataclasses import dataclass

from phm_bt.files.formula import Formula
from phm_bt.health.model.inputs import Sensor

# A margin of this many standard deviations leaves a risk of 1e-9.
_MARGIN_SDS = 6.0


@dataclass(frozen=True)
class Battery:
    capacity_wh: float
    power_w: Formula
    sensor: Sensor
    reserve: float  # the share of the capacity that cannot be used
    energy_sd_ratio: float  # the error of a predicted energy, as a share of it
    charge_sd: float  # the error of the charge reading, as a share of the capacity

    def shortfall_risk(self, charge: float, needed_wh: float, capacity_ratio: float = 1.0) -> float:
        """Both errors are taken as normal and independent. A faded battery holds less."""
        if needed_wh == 0.0:
            return 0.0
        held_wh = self.capacity_wh * capacity_ratio
        margin_wh = (charge - self.reserve) * held_wh - needed_wh
        sd_wh = math.hypot(self.energy_sd_ratio * needed_wh, self.charge_sd * held_wh)
        if sd_wh == 0.0 or not math.isfinite(margin_wh):
            return 0.0 if margin_wh >= 0.0 else 1.0
        return 0.5 * math.erfc(margin_wh / (sd_wh * math.sqrt(2.0)))

    def needed_charge(self, needed_wh: float, capacity_ratio: float = 1.0) -> float:
        """The charge at which the risk of running out no longer counts. It may pass 1."""
        share = needed_wh / max(self.capacity_wh * capacity_ratio, 1e-9)
        sd = math.hypot(self.energy_sd_ratio * share, self.charge_sd)
        return self.reserve + share + _MARGIN_SDS * sd
