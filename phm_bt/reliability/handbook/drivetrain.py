"""Parts that turn, by the NSWC handbook."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from phm_bt.reliability.handbook import units
from phm_bt.reliability.handbook.nswc import (
    OPERATING_TEMPERATURE,
    VISCOSITY,
    hot_steel_factor,
    lubricant_factor,
)
from phm_bt.reliability.handbook.parameters import (
    Items,
    Quantity,
    RowName,
    load_tables,
    own_factor,
    temperature,
)
from phm_bt.reliability.handbook.part import model
from phm_bt.reliability.handbook.reading import PartValues, banded
from phm_bt.reliability.handbook.units import FORCE, FPMC, FPMH, HOURS, LENGTH, ROTATION, STRESS

_BEARING = load_tables("bearing")
_GEAR = load_tables("gear")
_MOTOR = load_tables("motor_nswc")
_COUPLING = load_tables("coupling")
_SHAFT = load_tables("shaft")

_LARGE_BEARING_IN = 100 / 25.4
_HOUSING_RATE = 0.001  # per million hours of a motor, or per million cycles of a coupling
_BRUSH_FPMH = 3.2

_LOAD = Quantity("load", "The equivalent radial load", FORCE)
_LOAD_RATING = Quantity("load_rating", "The dynamic load rating", FORCE, positive=True)
_CYCLES = Quantity("cycles", "How often it turns or is loaded", units.CYCLING)


@model(
    "A rolling bearing (NSWC chapter 7).",
    RowName("kind", "The rolling element", _BEARING["load_power"]),
    _LOAD,
    _LOAD_RATING,
    Quantity("speed", "The speed, from which the L10 life follows", ROTATION, optional=True),
    Quantity(
        "rated_l10",
        "The L10 life at the load rating, in place of the speed",
        HOURS,
        optional=True,
        positive=True,
    ),
    Quantity(
        "reliability_percent",
        "The reliability that life is adjusted to",
        default=90.0,
        low=1.0,
        high=99.99,
    ),
    VISCOSITY,
    Quantity("water_percent", "The water in the lubricant", default=0.0, high=100.0),
    OPERATING_TEMPERATURE,
    RowName("service", "The shock, or the kind of drive", _BEARING["service"], "uniform"),
    own_factor("c_sf", "service"),
    RowName("cleanliness", "The state of the lubricant", _BEARING["cleanliness"], "normal"),
    Quantity(
        "diameter",
        "For cleanliness; under 100 mm if left out",
        LENGTH,
        optional=True,
        positive=True,
    ),
    own_factor("c_c", "cleanliness"),
)
def bearing(part: PartValues) -> Any:
    rating = part.number("load_rating")
    if part.either("rated_l10", "speed"):
        base_fpmh, load = 1e6 / part.number("rated_l10"), part.number("load")
    else:
        # At its load rating a bearing's L10 life is a million revolutions.
        base_fpmh, load = 60.0 * part.number("speed"), part.number("load", high=rating)
    water = part.number("water_percent")
    return part.product(
        lambda_b=base_fpmh,
        c_y=(load / rating) ** part.row("kind"),
        c_r=0.223 / np.log(100.0 / part.number("reliability_percent")) ** (2 / 3),
        c_v=lubricant_factor(part),
        c_cw=np.where(water <= 0.8, 1.0 + 25.5 * water - 16.25 * water**2, 11.0),
        c_t=np.maximum(part.number("temperature") / 183.0, 1.0) ** 3,
        c_sf=part.factor("c_sf", "service", "kind"),
        c_c=_contamination(part),
    )


def _contamination(part: PartValues) -> Any:
    if part.has("c_c"):
        return part.number("c_c")
    small, large = part.row("cleanliness")
    if not part.has("diameter"):
        return small
    return banded([(_LARGE_BEARING_IN, small), (math.inf, large)], part.number("diameter"))


@model(
    "A gear (NSWC chapter 8).",
    Quantity("design_speed", "The speed that it is designed for", ROTATION, positive=True),
    Quantity("design_life_revolutions", "The life that it is designed for", positive=True),
    Quantity("speed", "The operating speed, if not the design speed", ROTATION, optional=True),
    Quantity("load_ratio", "The operating over the design load", optional=True),
    Quantity("load", "The operating load, in place of the ratio", FORCE, optional=True),
    Quantity(
        "design_load", "The load that it is designed for", FORCE, optional=True, positive=True
    ),
    Quantity("misalignment", "The misalignment", units.ANGLE, 0.006, positive=True),
    VISCOSITY,
    OPERATING_TEMPERATURE,
    RowName("prime_mover", "The shock from what drives it", _GEAR["service"], "uniform"),
    RowName("driven", "The shock from what it drives", _GEAR["service"]["uniform"], "uniform"),
    own_factor("c_gv", "prime_mover and driven"),
)
def gear(part: PartValues) -> Any:
    design_rpm = part.number("design_speed")
    speed_ratio = part.number("speed") / design_rpm if part.has("speed") else 1.0
    return part.product(
        lambda_b=1e6 * 60.0 * design_rpm / part.number("design_life_revolutions"),
        c_gs=1.0 + speed_ratio**0.7,
        c_gp=(part.ratio("load_ratio", "load", "design_load") / 0.5) ** 4.69,
        c_ga=(part.number("misalignment") / 0.006) ** 2.36,
        c_gl=lubricant_factor(part),
        c_gt=hot_steel_factor(part),
        c_gv=part.factor("c_gv", "prime_mover", "driven"),
    )


@model(
    "An electric motor, as the sum of its parts (NSWC chapter 14).",
    RowName("kind", "The type of motor", _MOTOR["kind"]),
    RowName("service", "The impact of the load", _MOTOR["service"], "uniform"),
    own_factor("c_sf", "service"),
    temperature("ambient", "The temperature around it at full load"),
    Quantity("winding_life", "The expected life of the windings", HOURS, 25000.0, positive=True),
    RowName("insulation_class", "Limits the ambient", _MOTOR["insulation"], optional=True),
    Quantity(
        "rise",
        "With a class: the windings' rise, if not all it allows",
        units.KELVIN,
        optional=True,
    ),
    Quantity(
        "voltage_offset_ratio",
        "The supply's error over the rated voltage",
        default=0.0,
        low=-1.0,
        high=1.0,
    ),
    Quantity("voltage", "The supply voltage, in place of the ratio", units.VOLTS, optional=True),
    Quantity("rated_voltage", "The rated voltage", units.VOLTS, optional=True, positive=True),
    Quantity("unbalance_percent", "For ac_polyphase: the voltage unbalance", default=0.0, high=3.0),
    Quantity("altitude", "The altitude", units.ALTITUDE, 0.0, low=-math.inf),
    Quantity("brushes", "How many brushes it has; needed for dc", optional=True),
    Quantity("other", "The rate of its shaft, bearings, gears and capacitor", FPMH, 0.0),
)
def motor_nswc(part: PartValues) -> Any:
    hottest_c = math.inf
    if part.has("insulation_class"):
        rating_c, rise_k, hot_spot_k = part.row("insulation_class")
        hottest_c = rating_c - hot_spot_k - (part.number("rise") if part.has("rise") else rise_k)
    windings_fpmh = part.product(
        lambda_wi_b=1e6 / part.number("winding_life"),
        c_t=2.0 ** ((part.number("ambient", high=hottest_c) - 40.0) / 10.0),
        c_v=_supply_factor(part),
        c_alt=1.0 + 8e-5 * np.maximum(part.number("altitude") - 3300.0, 0.0),
    )
    brushes = part.number("brushes") if part.has("brushes") or part.choice("kind") == "dc" else 0.0
    base_fpmh = part.product(lambda_b=part.row("kind"), c_sf=part.factor("c_sf", "service"))
    return base_fpmh + windings_fpmh + _BRUSH_FPMH * brushes + _HOUSING_RATE + part.number("other")


def _supply_factor(part: PartValues) -> Any:
    if part.choice("kind") == "ac_polyphase":
        return 1.0 + (0.4 * part.number("unbalance_percent")) ** 2.5
    if part.has("voltage") or part.has("rated_voltage"):
        offset = part.number("voltage") / part.number("rated_voltage") - 1.0
    else:
        offset = part.number("voltage_offset_ratio")
    return 2.0 ** (10.0 * abs(offset))


@model(
    "A gear coupling (NSWC chapter 17).",
    _CYCLES,
    Quantity("base", "The coupling's own rate", FPMC, 5.0),
    RowName("driven", "The shock from what it drives", _COUPLING["service"], "uniform"),
    RowName("torque", "Normal, or high or uneven", _COUPLING["service"]["uniform"], "normal"),
    own_factor("c_sf", "driven and torque"),
    Quantity("gears", "The rate of its gears", FPMC, 0.0),
    Quantity("seals", "The rate of its seals", FPMC, 0.0),
)
def coupling(part: PartValues) -> Any:
    own = part.product(lambda_b=part.number("base"), c_sf=part.factor("c_sf", "driven", "torque"))
    rate_fpmc = own + part.number("gears") + part.number("seals") + _HOUSING_RATE
    return rate_fpmc * part.number("cycles")


_SECTION = (
    Quantity("length", "The section's length", LENGTH, positive=True),
    Quantity("diameter", "The section's diameter", LENGTH, positive=True),
)


@model(
    "A shaft (NSWC chapter 20).",
    _CYCLES,
    Quantity("cycles_to_failure", "The fatigue life at the working stress", positive=True),
    Items("sections", "The sections, in order along it", _SECTION),
    Quantity("fillet_radius", "The radius at each shoulder", LENGTH, optional=True, positive=True),
    Quantity("load", "The radial load or unbalance force", FORCE),
    RowName(
        "material", "Gives the modulus and the endurance limit", _SHAFT["material"], optional=True
    ),
    Quantity("modulus", "The modulus of elasticity", STRESS, optional=True, positive=True),
    RowName("finish", "The surface finish", _SHAFT["finish"], "polished"),
    Quantity(
        "tensile_strength", "The tensile strength", STRESS, optional=True, high=3e5, positive=True
    ),
    Quantity(
        "stress", "The working stress, to check against the endurance limit", STRESS, optional=True
    ),
    RowName("application", "Gives the deflection allowed", _SHAFT["deflection_in"], "actuator"),
    Quantity(
        "allowed_deflection", "A deflection of your own", LENGTH, optional=True, positive=True
    ),
    OPERATING_TEMPERATURE,
    Quantity(
        "groove_depth",
        "The depth of a groove in the widest section",
        LENGTH,
        optional=True,
        positive=True,
    ),
    Quantity("groove_radius", "The radius of that groove", LENGTH, optional=True, positive=True),
    own_factor("c_sc_g", "the groove's size"),
)
def shaft(part: PartValues) -> Any:
    sections = [(each.number("length"), each.number("diameter")) for each in part.items("sections")]
    diameters = [diameter for _, diameter in sections]
    bending = sum(length**3 / (math.pi * diameter**4 / 64) for length, diameter in sections)
    stiffness = _modulus_psi(part) * part.factor("allowed_deflection", "application")
    shoulders = sum(_shoulder(part, *pair) for pair in itertools.pairwise(diameters))
    groove = _groove(part, diameters)
    part.note(c_sc_r=shoulders, c_sc_g=groove)
    _check_endurance(part)
    finish = part.row("finish")
    needs_strength = len(finish) > 1 or part.has("tensile_strength")
    strength_kpsi = part.number("tensile_strength") / 1e3 if needs_strength else 0.0
    return part.number("cycles") * part.product(
        lambda_b=1e6 / part.number("cycles_to_failure"),
        c_f=np.polyval(finish[::-1], strength_kpsi),
        c_t=hot_steel_factor(part),
        c_dy=0.0043 * part.number("load") / stiffness * bending,
        c_sc=shoulders + groove,
    )


def _modulus_psi(part: PartValues) -> Any:
    if part.either("modulus", "material") or "modulus_mpsi" not in part.row("material"):
        return part.number("modulus")
    return 1e6 * part.row("material")["modulus_mpsi"]


def _check_endurance(part: PartValues) -> None:
    if part.has("stress"):
        material = part.row("material")
        limit_psi = material["endurance_ratio"] * part.number("tensile_strength")
        ceiling_psi = 1e3 * material.get("endurance_ceiling_kpsi", math.inf)
        part.number("stress", high=np.minimum(limit_psi, ceiling_psi))


def _shoulder(part: PartValues, first_in: Any, second_in: Any) -> Any:
    small, large = np.minimum(first_in, second_in), np.maximum(first_in, second_in)
    fillet = part.number("fillet_radius") / small
    return np.where(large > small, (0.3 / fillet) ** 0.2 * (large / small) ** (1.0 - fillet), 0.0)


def _groove(part: PartValues, diameters: list[Any]) -> Any:
    if part.has("c_sc_g"):
        return part.number("c_sc_g")
    if not part.has("groove_depth"):
        return 1.0
    rows = _SHAFT["groove"]
    depths = list(rows)
    depth_in = part.number("groove_depth")
    widest_in = np.max(np.broadcast_arrays(*diameters), axis=0)
    depth = part.within("groove_depth / diameter", depth_in / widest_in, depths[0], depths[-1])
    # The shallower rows end sooner, so the row below sets the limit.
    below = np.searchsorted(depths[1:], depth * (1.0 + 1e-12), side="right")
    sharpest = np.array([max(row) for row in rows.values()])[below]
    sharpness = depth_in / part.number("groove_radius")
    sharpness = part.within("groove_depth / groove_radius", sharpness, high=sharpest)
    return sum(
        np.interp(depth, depths, weights) * _extrapolated(row, sharpness)
        for weights, row in zip(np.eye(len(rows)), rows.values(), strict=True)
    )


def _extrapolated(row: dict[float, float], x: Any) -> Any:
    xs, ys = list(row), list(row.values())
    slope = (ys[-1] - ys[-2]) / (xs[-1] - xs[-2])
    return np.interp(x, xs, ys) + slope * np.maximum(x - xs[-1], 0.0)


@model(
    "A power screw (NSWC chapter 23).",
    Quantity("base", "The rate from its published life at the load rating", FPMH, positive=True),
    _LOAD,
    _LOAD_RATING,
)
def power_screw(part: PartValues) -> Any:
    load_ratio = part.number("load") / part.number("load_rating")
    return part.product(lambda_b=part.number("base"), c_y=load_ratio**3)
