"""The terms that the NSWC models share."""

from __future__ import annotations

from typing import Any

import numpy as np

from phm_bt.reliability.handbook.parameters import Quantity, temperature
from phm_bt.reliability.handbook.reading import PartValues

OPERATING_TEMPERATURE = temperature("temperature", "The operating temperature", default=25.0)
VISCOSITY = Quantity(
    "viscosity_ratio",
    "The specified lubricant's viscosity over that in use",
    default=1.0,
    positive=True,
)


def hot_steel_factor(part: PartValues) -> Any:
    """Steel's heat factor: 1 up to 160 °F, then in proportion to the absolute temperature."""
    fahrenheit = part.number("temperature") * 1.8 + 32.0
    return np.maximum((460.0 + fahrenheit) / 620.0, 1.0)


def lubricant_factor(part: PartValues) -> Any:
    return part.number("viscosity_ratio") ** 0.54
