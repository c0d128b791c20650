"""The terms that the MIL-HDBK-217F models share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from phm_bt.reliability.handbook.parameters import Parameter, RowName, Table, own_factor
from phm_bt.reliability.handbook.reading import PartValues

# The handbook's tables were calculated with these rounded constants.
BOLTZMANN_EV_PER_K = 8.617e-5
ZERO_CELSIUS_K = 273.0
_REFERENCE_K = 298.0


def temperature_factor(activation_k: float, temperature_c: Any) -> Any:
    return np.exp(-activation_k * (1.0 / (temperature_c + ZERO_CELSIUS_K) - 1.0 / _REFERENCE_K))


def arrhenius_factor(activation_ev: float, temperature_c: Any) -> Any:
    return temperature_factor(activation_ev / BOLTZMANN_EV_PER_K, temperature_c)


def environment(tables: Mapping[str, Table]) -> tuple[Parameter, ...]:
    description = "Ground benign (GB), fixed (GF) or mobile (GM)"
    return (
        RowName("environment", description, tables["environment"], "GM"),
        own_factor("pi_e", "environment"),
    )


def grading(tables: Mapping[str, Table]) -> tuple[Parameter, ...]:
    """The parameters for quality and environment. An unknown quality counts as the worst."""
    grades = tables["quality"]
    return (
        RowName("quality", "The screening level", grades, max(grades, key=grades.__getitem__)),
        own_factor("pi_q", "quality"),
        *environment(tables),
    )


def graded(part: PartValues, **factors: Any) -> Any:
    """The product of these factors and those for quality and environment."""
    return part.product(
        **factors, pi_q=part.factor("pi_q", "quality"), pi_e=part.factor("pi_e", "environment")
    )
