"""Life laws, and the `life:` mapping that describes one in a model file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from phm_bt.files.schema import Schema, number, record
from phm_bt.reliability.laws import (
    Bathtub,
    Exponential,
    Gamma,
    Gumbel,
    LifeLaw,
    Lognormal,
    Mechatronic,
    Normal,
    Weibull,
)
from phm_bt.reliability.spec import SpecError, law_schema, one_of, read_law


def _positive(description: str, **keywords: float) -> Schema:
    return number(description, exclusiveMinimum=0, **keywords)


_RATES = {
    "rate_fpmh": _positive("Failures per million hours."),
    "rate_per_hour": _positive("Failures per hour."),
    "mttf_h": _positive("The reciprocal of the failure rate, in hours."),
}
_LOCATION = number("The failure-free period, in hours.", minimum=0, default=0)
_QUOTED_LIVES = {"l2_h": 0.02, "l10_h": 0.1}
_WEIBULL = {
    "shape": _positive("Below 1 for early failures, above 1 for wear-out."),
    "scale_h": _positive("Hours past the location by which 63.2% have failed."),
    "l2_h": _positive("The age by which 2% have failed, in place of scale_h."),
    "l10_h": _positive("The age by which 10% have failed, in place of scale_h."),
    "location_h": _LOCATION,
}
_BATHTUB = {
    "early_weight": number("The weight of the early-failure term.", minimum=0, maximum=1),
    "early_rate": _positive("The early term's rate, per hour^early_shape."),
    "wear_rate": _positive("The wear-out term's rate, per hour^wear_shape."),
    "early_shape": _positive("The early term's exponent.", default=0.5),
    "wear_shape": _positive("The wear-out term's exponent.", default=1),
}
_MECHATRONIC = {
    **_RATES,
    "alpha": number("The first hazard as a multiple of the settled rate.", minimum=0),
    "beta_per_hour": _positive("How fast the hazard settles."),
    "location_h": _LOCATION,
}


def _all_required(**properties: Schema) -> Schema:
    return record(properties, list(properties))


_BRANCHES = {
    "exponential": one_of(record(_RATES), *_RATES),
    "weibull": one_of(record(_WEIBULL, ["shape"]), "scale_h", *_QUOTED_LIVES),
    "gamma": _all_required(
        shape=_positive("Below 1 for early failures, above 1 for wear-out."),
        scale_h=_positive("The mean life divided by the shape, in hours."),
    ),
    "normal": _all_required(
        mean_h=_positive("The mean life, in hours."),
        sd_h=_positive("The life's standard deviation, in hours."),
    ),
    "lognormal": _all_required(
        mu=number("The mean of ln(hours)."),
        sigma=_positive("The standard deviation of ln(hours)."),
    ),
    "gumbel": _all_required(
        location_h=number("The age by which 63.2% have failed, in hours."),
        scale_h=_positive("The hours in which the hazard grows e-fold."),
    ),
    "bathtub": record(_BATHTUB, ["early_weight", "early_rate", "wear_rate"]),
    "mechatronic": one_of(record(_MECHATRONIC, ["alpha", "beta_per_hour"]), *_RATES),
}
_CLASSES: dict[str, type[LifeLaw]] = {
    law.__name__.lower(): law
    for law in (Exponential, Weibull, Gamma, Normal, Lognormal, Gumbel, Bathtub, Mechatronic)
}


def life_schema() -> Schema:
    return law_schema("How the part's life is distributed at its reference conditions.", _BRANCHES)


def life_from_spec(spec: Mapping[str, Any]) -> LifeLaw:
    name, given = read_law(spec, _BRANCHES)
    keys = {key: float(value) for key, value in given.items()}
    for key in _RATES.keys() & keys.keys():
        value = keys.pop(key)
        if not 1e-290 < value < 1e290:
            raise SpecError(f"{key} must be finite and above 0, not {value:g}", (key,))
        rates = {"rate_fpmh": value / 1e6, "rate_per_hour": value, "mttf_h": 1.0 / value}
        keys["rate_per_hour"] = rates[key]
    for key in _QUOTED_LIVES.keys() & keys.keys():
        location_h = keys.get("location_h", 0.0)
        try:
            return Weibull.from_life(keys["shape"], keys[key], _QUOTED_LIVES[key], location_h)
        except SpecError as error:
            raise SpecError(error.cause, (key,)) from None
    if name == "normal":
        return Normal(keys["mean_h"], keys["sd_h"])
    return _CLASSES[name](**keys)


def life_to_spec(law: LifeLaw) -> dict[str, Any]:
    """The mapping that `life_from_spec` turns back into this law."""
    keys = {key.replace("centre_h", "mean_h"): float(value) for key, value in asdict(law).items()}
    if not isinstance(law, Gumbel) and keys.get("location_h") == 0.0:
        del keys["location_h"]
    return {"law": type(law).__name__.lower(), **keys}
