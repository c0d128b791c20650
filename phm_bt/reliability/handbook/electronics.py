"""Circuit-board parts, by MIL-HDBK-217F Notice 2."""

from __future__ import annotations

from typing import Any

import numpy as np

from phm_bt.reliability.handbook.mil217 import (
    arrhenius_factor,
    environment,
    graded,
    grading,
    temperature_factor,
)
from phm_bt.reliability.handbook.parameters import Quantity, RowName, load_tables, temperature
from phm_bt.reliability.handbook.part import model
from phm_bt.reliability.handbook.reading import PartValues, banded
from phm_bt.reliability.handbook.units import CAPACITANCE, FREQUENCY, KELVIN, VOLTS, WATTS

_DIODE = load_tables("diode")
_FET = load_tables("fet")
_RESISTOR = load_tables("resistor")
_CAPACITOR = load_tables("capacitor")
_INDUCTOR = load_tables("inductor")
_CRYSTAL = load_tables("crystal")
_FUSE = load_tables("fuse")

_HOTTEST_COIL_C = 190.0

_JUNCTION = temperature("junction", "The junction temperature", high=175.0)
_RATING = temperature("rated_temperature", "The part's temperature rating", default=150.0)
_VOLTAGE = (
    Quantity("voltage_ratio", "The applied over the rated voltage", optional=True, high=1.0),
    Quantity("voltage", "The peak applied voltage, in place of the ratio", VOLTS, optional=True),
    Quantity("rated_voltage", "The rated voltage", VOLTS, optional=True, positive=True),
)


@model(
    "A low-frequency diode (MIL-HDBK-217F 6.1).",
    RowName("kind", "The type or application", _DIODE["kind"]),
    _JUNCTION,
    *_VOLTAGE,
    Quantity("junctions", "The junctions in a high_voltage_stack", optional=True, low=1.0),
    RowName("bonded", "Whether the contacts are metallurgically bonded", _DIODE["bonded"], True),
    *grading(_DIODE),
)
def diode(part: PartValues) -> Any:
    kind = part.row("kind")
    pi_s: Any = 1.0
    if kind["voltage_stress"] or part.has("voltage_ratio") or part.has("voltage"):
        stress = part.ratio("voltage_ratio", "voltage", "rated_voltage")
        pi_s = np.where(stress <= 0.3, 0.054, stress**2.43) if kind["voltage_stress"] else 1.0
    junctions = part.number("junctions") if kind.get("per_junction") else 1.0
    return graded(
        part,
        lambda_b=kind["base_fpmh"] * junctions,
        pi_t=temperature_factor(kind["activation_k"], part.number("junction")),
        pi_s=pi_s,
        pi_c=part.row("bonded"),
    )


@model(
    "A high-frequency silicon FET (MIL-HDBK-217F 6.9).",
    RowName("kind", "The type of transistor", _FET["kind"]),
    _JUNCTION,
    *grading(_FET),
)
def fet(part: PartValues) -> Any:
    pi_t = temperature_factor(1925.0, part.number("junction"))
    return graded(part, lambda_b=part.row("kind"), pi_t=pi_t)


@model(
    "A resistor (MIL-HDBK-217F 9.1).",
    RowName("style", "The military style, such as RM for a film chip", _RESISTOR["style"]),
    temperature("case", "The case temperature; at low power, the ambient"),
    _RATING,
    Quantity("power", "The power dissipated", WATTS),
    Quantity("rated_power", "The rated power", WATTS, positive=True),
    *grading(_RESISTOR),
)
def resistor(part: PartValues) -> Any:
    base_fpmh, temperature_column, stress_column = part.row("style")
    case_c = part.number("case", high=part.number("rated_temperature"))
    rated_w = part.number("rated_power")
    power_w = part.number("power", high=rated_w)
    scale, slope = _RESISTOR["power_stress"][stress_column]
    return graded(
        part,
        lambda_b=base_fpmh,
        pi_t=arrhenius_factor(_RESISTOR["activation_ev"][temperature_column], case_c),
        pi_p=power_w**0.39,
        pi_s=scale * np.exp(slope * power_w / rated_w),
    )


@model(
    "A capacitor (MIL-HDBK-217F 10.1).",
    RowName("style", "The military style, such as CDR for a ceramic chip", _CAPACITOR["style"]),
    Quantity("capacitance", "The capacitance", CAPACITANCE, positive=True),
    temperature("ambient", "The temperature around it"),
    _RATING,
    *_VOLTAGE,
    Quantity(
        "circuit_ohms_per_volt", "CSR and CWR: series resistance per volt applied", default=0.0
    ),
    *grading(_CAPACITOR),
)
def capacitor(part: PartValues) -> Any:
    base_fpmh, temperature_column, size_column, voltage_column, solid_tantalum = part.row("style")
    ambient_c = part.number("ambient", high=part.number("rated_temperature"))
    knee, power = _CAPACITOR["voltage_stress"][voltage_column]
    resistance = part.number("circuit_ohms_per_volt")
    return graded(
        part,
        lambda_b=base_fpmh,
        pi_t=arrhenius_factor(_CAPACITOR["activation_ev"][temperature_column], ambient_c),
        pi_c=part.number("capacitance") ** _CAPACITOR["capacitance_power"][size_column],
        pi_v=(part.ratio("voltage_ratio", "voltage", "rated_voltage") / knee) ** power + 1.0,
        pi_sr=banded(_CAPACITOR["series_resistance"], resistance) if solid_tantalum else 1.0,
    )


@model(
    "A coil (MIL-HDBK-217F 11.2).",
    RowName("kind", "A fixed inductor or choke, or a variable one", _INDUCTOR["kind"]),
    temperature("hot_spot", "The hot-spot temperature", _HOTTEST_COIL_C, optional=True),
    temperature("ambient", "The temperature around it, in place of the hot spot", optional=True),
    Quantity("rise", "With the ambient: the winding's mean rise above it", KELVIN, optional=True),
    *grading(_INDUCTOR),
)
def inductor(part: PartValues) -> Any:
    if part.either("hot_spot", "ambient"):
        hot_spot_c = part.number("hot_spot")
    else:
        rise_k = 1.1 * part.number("rise")
        hot_spot_c = part.number("ambient", high=_HOTTEST_COIL_C - rise_k) + rise_k
    return graded(part, lambda_b=part.row("kind"), pi_t=arrhenius_factor(0.11, hot_spot_c))


@model(
    "A quartz crystal (MIL-HDBK-217F 19.1).",
    Quantity("frequency", "The frequency", FREQUENCY, positive=True),
    *grading(_CRYSTAL),
)
def crystal(part: PartValues) -> Any:
    return graded(part, lambda_b=0.013 * part.number("frequency") ** 0.23)


@model("A fuse (MIL-HDBK-217F 22.1).", *environment(_FUSE))
def fuse(part: PartValues) -> Any:
    return part.product(lambda_b=_FUSE["base"]["any"], pi_e=part.factor("pi_e", "environment"))
