"""The units in which a parameter may be given. A unit's name ends the parameter's key."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple


class Unit(NamedTuple):
    """The formulas take `value * scale + offset`."""

    symbol: str
    scale: float = 1.0
    offset: float = 0.0


Units = Mapping[str, Unit]

ZERO_CELSIUS_K = 273.15
_INCH_M = 0.0254
_POUND_FORCE_N = 4.4482216152605
_PSI_PA = _POUND_FORCE_N / _INCH_M**2

# The first unit of each kind is the one that the formulas use.
PLAIN: Units = {"": Unit("")}
TEMPERATURE: Units = {
    "c": Unit("°C"),
    "k": Unit("K", 1.0, -ZERO_CELSIUS_K),
    "f": Unit("°F", 5 / 9, -32 * 5 / 9),
}
KELVIN: Units = {"k": Unit("K")}
LENGTH: Units = {"in": Unit("in"), "mm": Unit("mm", 1e-3 / _INCH_M), "m": Unit("m", 1 / _INCH_M)}
ALTITUDE: Units = {"ft": Unit("ft"), "m": Unit("m", 1 / (12 * _INCH_M))}
MICRONS: Units = {"um": Unit("µm"), "m": Unit("m", 1e6)}
FORCE: Units = {"lbf": Unit("lbf"), "n": Unit("N", 1 / _POUND_FORCE_N)}
STRESS: Units = {
    "psi": Unit("psi"),
    "kpsi": Unit("kpsi", 1e3),
    "mpa": Unit("MPa", 1e6 / _PSI_PA),
    "pa": Unit("Pa", 1 / _PSI_PA),
}
ANGLE: Units = {"rad": Unit("rad"), "deg": Unit("degrees", math.pi / 180)}
ROTATION: Units = {"rpm": Unit("rpm"), "rad_s": Unit("rad/s", 30 / math.pi)}
CYCLING: Units = {
    "per_hour": Unit("cycles an hour"),
    "per_min": Unit("cycles a minute", 60.0),
    "per_s": Unit("cycles a second", 3600.0),
}
HOURS: Units = {"h": Unit("hours")}
FPMH: Units = {"fpmh": Unit("failures per million hours")}
FPMC: Units = {"fpmc": Unit("failures per million cycles")}
CAPACITANCE: Units = {
    "uf": Unit("µF"),
    "nf": Unit("nF", 1e-3),
    "pf": Unit("pF", 1e-6),
    "f": Unit("F", 1e6),
}
FREQUENCY: Units = {"mhz": Unit("MHz"), "hz": Unit("Hz", 1e-6)}
VOLTS: Units = {"v": Unit("V")}
AMPERES: Units = {"a": Unit("A")}
WATTS: Units = {"w": Unit("W")}
