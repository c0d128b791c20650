"""Parts whose rates are listed in a table, and sums of known rates."""

from __future__ import annotations

from typing import Any

from phm_bt.reliability.handbook.parameters import Items, Quantity, RowName, load_tables
from phm_bt.reliability.handbook.part import model
from phm_bt.reliability.handbook.reading import PartValues
from phm_bt.reliability.handbook.units import CYCLING, FPMH

_SENSOR = load_tables("sensor")
_BATTERY = load_tables("battery")
_MISCELLANEOUS = load_tables("miscellaneous")

_SENSOR_TERMS = (
    Quantity("base", "The rate of the sensor's body", FPMH, 0.0),
    Quantity("line", "The rate of its transmission line", FPMH, 0.0),
    Quantity("processor", "The rate of its processor", FPMH, 0.0),
    Quantity("supply", "The rate of its power supply", FPMH, 0.0),
    Quantity("other", "The rate of its other parts", FPMH, 0.0),
)
_LINE = (
    Quantity("rate", "The generic rate of one", FPMH),
    Quantity("quantity", "How many there are", default=1.0),
    Quantity("pi_q", "The quality factor", default=1.0, positive=True),
    Quantity("pi_e", "The environment factor", default=1.0, positive=True),
)


@model(
    "A sensor and what serves it (NSWC chapter 19).",
    RowName("element", "The sensing element", _SENSOR["element"]),
    *_SENSOR_TERMS,
)
def sensor(part: PartValues) -> Any:
    return part.row("element") + sum(part.number(term.name) for term in _SENSOR_TERMS)


@model(
    "A battery's random failures, without its ageing (IEC TR 62380).",
    RowName("chemistry", "The kind of cell", _BATTERY["per_1e9_h"]),
)
def battery(part: PartValues) -> Any:
    return part.row("chemistry") / 1e3


@model(
    "A simple mechanical part (NSWC chapter 23).",
    RowName("kind", "The part", {**_MISCELLANEOUS["fpmh"], **_MISCELLANEOUS["fpmc"]}),
    Quantity("cycles", "For hinge, pillow_block and wire_rope: the use", CYCLING, optional=True),
)
def miscellaneous(part: PartValues) -> Any:
    by_cycles = part.choice("kind") in _MISCELLANEOUS["fpmc"]
    return part.row("kind") * (part.number("cycles") if by_cycles else 1.0)


@model(
    "An assembly that needs all its parts, as the sum of their rates (MIL-HDBK-217F appendix A).",
    Items("items", "One line for each kind of part", _LINE),
)
def parts_count(part: PartValues) -> Any:
    return sum(
        line.number("quantity") * line.number("rate") * line.number("pi_q") * line.number("pi_e")
        for line in part.items("items")
    )
