"""The units in which a parameter may be given. A unit's name ends the parameter's key."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple


class HandbookUnit(NamedTuple):
    """A unit in which a parameter may be given. The formulas take `value * scale + offset`."""

    symbol: str
    scale: float = 1.0
    offset: float = 0.0


Units = Mapping[str, HandbookUnit]

ZERO_CELSIUS_K = 273.15
_INCH_M = 0.0254
_POUND_FORCE_N = 4.4482216152605
_PSI_PA = _POUND_FORCE_N / _INCH_M**2

# The first unit of each kind is the one that the formulas use.
PLAIN: Units = {"": HandbookUnit("")}
TEMPERATURE: Units = {
    "c": HandbookUnit("°C"),
    "k": HandbookUnit("K", 1.0, -ZERO_CELSIUS_K),
    "f": HandbookUnit("°F", 5 / 9, -32 * 5 / 9),
}
KELVIN: Units = {"k": HandbookUnit("K")}
LENGTH: Units = {
    "in": HandbookUnit("in"),
    "mm": HandbookUnit("mm", 1e-3 / _INCH_M),
    "m": HandbookUnit("m", 1 / _INCH_M),
}
ALTITUDE: Units = {"ft": HandbookUnit("ft"), "m": HandbookUnit("m", 1 / (12 * _INCH_M))}
MICRONS: Units = {"um": HandbookUnit("µm"), "m": HandbookUnit("m", 1e6)}
FORCE: Units = {"lbf": HandbookUnit("lbf"), "n": HandbookUnit("N", 1 / _POUND_FORCE_N)}
STRESS: Units = {
    "psi": HandbookUnit("psi"),
    "kpsi": HandbookUnit("kpsi", 1e3),
    "mpa": HandbookUnit("MPa", 1e6 / _PSI_PA),
    "pa": HandbookUnit("Pa", 1 / _PSI_PA),
}
ANGLE: Units = {"rad": HandbookUnit("rad"), "deg": HandbookUnit("degrees", math.pi / 180)}
ROTATION: Units = {"rpm": HandbookUnit("rpm"), "rad_s": HandbookUnit("rad/s", 30 / math.pi)}
CYCLING: Units = {
    "per_hour": HandbookUnit("cycles an hour"),
    "per_min": HandbookUnit("cycles a minute", 60.0),
    "per_s": HandbookUnit("cycles a second", 3600.0),
}
HOURS: Units = {"h": HandbookUnit("hours")}
FPMH: Units = {"fpmh": HandbookUnit("failures per million hours")}
FPMC: Units = {"fpmc": HandbookUnit("failures per million cycles")}
CAPACITANCE: Units = {
    "uf": HandbookUnit("µF"),
    "nf": HandbookUnit("nF", 1e-3),
    "pf": HandbookUnit("pF", 1e-6),
    "f": HandbookUnit("F", 1e6),
}
FREQUENCY: Units = {"mhz": HandbookUnit("MHz"), "hz": HandbookUnit("Hz", 1e-6)}
VOLTS: Units = {"v": HandbookUnit("V")}
AMPERES: Units = {"a": HandbookUnit("A")}
WATTS: Units = {"w": HandbookUnit("W")}
