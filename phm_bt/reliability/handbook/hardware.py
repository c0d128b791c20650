"""Springs, piston actuators and fasteners, by the NSWC handbook."""

from __future__ import annotations

from typing import Any

import numpy as np

from phm_bt.reliability.handbook import units
from phm_bt.reliability.handbook.nswc import OPERATING_TEMPERATURE, hot_steel_factor
from phm_bt.reliability.handbook.parameters import Quantity, RowName, load_tables, own_factor
from phm_bt.reliability.handbook.part import model
from phm_bt.reliability.handbook.reading import PartValues, banded
from phm_bt.reliability.handbook.units import CYCLING, LENGTH, STRESS

_SPRING = load_tables("spring")
_ACTUATOR = load_tables("actuator")
_FASTENER = load_tables("fastener")

_ACTUATOR_AMBIENT_K = 298.35
_STEEL_MODULUS_PSI = 30e6


@model(
    "A compression spring (NSWC chapter 4).",
    RowName("material", "Gives the rigidity factor", _SPRING["rigidity"], optional=True),
    own_factor("c_g", "material"),
    RowName(
        "strength_material",
        "Gives the strength factor, where material does not",
        _SPRING["strength"],
        optional=True,
    ),
    own_factor("c_y", "strength_material"),
    Quantity("wire_diameter", "The diameter of the wire", LENGTH, positive=True),
    Quantity("coil_diameter", "The mean diameter of the coil", LENGTH, positive=True),
    Quantity("active_coils", "The number of active coils", positive=True),
    Quantity("deflection", "The working deflection", LENGTH),
    Quantity("cycles", "How often it is compressed", CYCLING),
    Quantity("c_r", "A factor for corrosion, from experience", default=1.0, low=1.0),
    Quantity("c_m", "A factor for manufacture, from experience", default=1.0, low=1.0),
)
def spring(part: PartValues) -> Any:
    wire_in, coil_in = part.number("wire_diameter"), part.number("coil_diameter")
    # Wahl's factor has a pole where the coil is as narrow as its wire.
    index = part.within("coil_diameter / wire_diameter", coil_in / wire_in, low=2.0)
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    pace = part.number("cycles") / 60.0 / 300.0
    return part.product(
        lambda_b=23.8,
        c_g=part.factor("c_g", "material"),
        c_dw=(wire_in / 0.085) ** 3,
        c_dc=(0.58 / coil_in) ** 6,
        c_n=(14.0 / part.number("active_coils")) ** 3,
        c_y=_spring_strength(part),
        c_l=(part.number("deflection") / 1.07) ** 3,
        c_k=(wahl / 1.219) ** 3,
        c_cs=np.maximum(np.maximum(pace, 0.1), pace**3),
        c_r=part.number("c_r"),
        c_m=part.number("c_m"),
    )


def _spring_strength(part: PartValues) -> Any:
    by_material = part.has("material") and not part.has("c_y") and not part.has("strength_material")
    if by_material and part.choice("material") in _SPRING["strength"]:
        return _SPRING["strength"][part.choice("material")]
    return part.factor("c_y", "strength_material")


@model(
    "A piston in a cylinder (NSWC chapter 9).",
    Quantity("cycles", "How often it strokes", CYCLING),
    Quantity("load", "The axial load", units.FORCE),
    Quantity("bore", "The cylinder's diameter", LENGTH, positive=True),
    Quantity("piston", "The piston's diameter", LENGTH, positive=True),
    RowName("material", "The softer of the two metals", _ACTUATOR["yield_kpsi"], optional=True),
    Quantity("yield_strength", "That metal's yield strength", STRESS, optional=True, positive=True),
    Quantity(
        "wear_factor",
        "0.2 for metals prone to adhesive wear, else 0.54",
        default=0.2,
        low=0.2,
        high=0.54,
    ),
    Quantity(
        "cylinder_modulus", "The cylinder's modulus", STRESS, _STEEL_MODULUS_PSI, positive=True
    ),
    Quantity("piston_modulus", "The piston's modulus", STRESS, _STEEL_MODULUS_PSI, positive=True),
    Quantity("cylinder_poisson", "The cylinder's Poisson ratio", default=0.3, high=0.5),
    Quantity("piston_poisson", "The piston's Poisson ratio", default=0.3, high=0.5),
    Quantity(
        "c_h", "The hardness of what abrades over that of the surface", default=1.0, positive=True
    ),
    RowName("abrasive", "What abrades, in place of c_h", _ACTUATOR["hardness"], optional=True),
    RowName("surface", "What is abraded", _ACTUATOR["hardness"], optional=True),
    Quantity("filter_size", "The filter's size", units.MICRONS, 10.0, positive=True),
    Quantity("c_n", "A factor for particles, up to 2 where severe", default=1.0, low=1.0, high=2.0),
    Quantity(
        "activation", "The activation constant", units.KELVIN, 1200.0, low=1200.0, high=6000.0
    ),
    OPERATING_TEMPERATURE,
)
def actuator(part: PartValues) -> Any:
    by_table = part.has("abrasive") or part.has("surface")
    kelvin = part.number("temperature") + units.ZERO_CELSIUS_K
    wear_cycles = _wear_cycles(part)
    part.note(n_o=wear_cycles)
    return part.number("cycles") * part.product(
        lambda_b=1e6 / wear_cycles,
        c_h=part.row("abrasive") / part.row("surface") if by_table else part.number("c_h"),
        c_s=part.number("filter_size") / 10.0,
        c_n=part.number("c_n"),
        c_t=np.exp(part.number("activation") * (1.0 / _ACTUATOR_AMBIENT_K - 1.0 / kelvin)),
    )


def _wear_cycles(part: PartValues) -> Any:
    bore_in, piston_in = part.number("bore"), part.number("piston")
    clearance_in = part.within("bore - piston, in inches,", bore_in - piston_in, positive=True)
    compliance = sum(
        (1.0 - part.number(f"{side}_poisson") ** 2) / part.number(f"{side}_modulus")
        for side in ("cylinder", "piston")
    )
    curvature = clearance_in / (bore_in * piston_in)
    contact_psi = np.cbrt(part.number("load") * (curvature / compliance) ** 2)
    if part.either("yield_strength", "material"):
        yield_psi = part.number("yield_strength")
    else:
        yield_psi = 1e3 * min(part.row("material"))
    return 17.7e3 * (part.number("wear_factor") * yield_psi / contact_psi) ** 9


@model(
    "A threaded fastener (NSWC chapter 16).",
    RowName("grade", "The grade or class", _FASTENER["grade"], optional=True),
    Quantity(
        "base",
        "A rate from a fatigue test, in place of the grade",
        units.FPMH,
        optional=True,
        positive=True,
    ),
    Quantity(
        "diameter",
        "The major diameter, where the rate depends on it",
        LENGTH,
        optional=True,
        positive=True,
    ),
    RowName(
        "loading", "How it is loaded; high strength is over 220 kpsi", _FASTENER["loading"], "axial"
    ),
    own_factor("c_l", "loading"),
    OPERATING_TEMPERATURE,
    RowName("impact", "The shock in service", _FASTENER["impact"], "light"),
    RowName("vibration", "Normal, or high and continuous", _FASTENER["impact"]["light"], "normal"),
    own_factor("c_i", "impact and vibration"),
    RowName("threads", "With a grade: how the threads were made", _FASTENER["threads"], "cut"),
    own_factor("c_k", "threads"),
)
def fastener(part: PartValues) -> Any:
    c_sz = 1.0
    if part.either("base", "grade"):
        base_fpmh, c_k = part.number("base"), part.number("c_k")
        if part.choice("loading") in ("bending", "torsion"):
            c_sz = (0.37 * part.number("diameter", high=2.0) / 0.3) ** -0.1133
    else:
        grade = part.row("grade")
        base_fpmh = _grade_fpmh(part, grade)
        c_k = part.number("c_k") if part.has("c_k") else part.row("threads")[grade["like"]]
    return part.product(
        lambda_b=base_fpmh,
        c_sz=c_sz,
        c_l=part.factor("c_l", "loading"),
        c_t=hot_steel_factor(part),
        c_i=part.factor("c_i", "impact", "vibration"),
        c_k=c_k,
    )


def _grade_fpmh(part: PartValues, grade: dict[str, Any]) -> Any:
    sizes = grade["sizes"]
    if len(sizes) == 1 and not part.has("diameter"):
        return sizes[0][1]
    return banded(sizes, part.number("diameter", low=grade["from_in"], high=sizes[-1][0]))
