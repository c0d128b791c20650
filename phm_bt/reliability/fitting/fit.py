"""Maximum-likelihood fits, with their confidence bounds, and a ranking of the laws."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from phm_bt.errors import suggestion
from phm_bt.reliability.fitting import search
from phm_bt.reliability.fitting.families import FAMILIES, Family
from phm_bt.reliability.fitting.goodness import ChiSquare, chi_square
from phm_bt.reliability.fitting.records import Records
from phm_bt.reliability.laws import Exponential, LifeLaw
from phm_bt.reliability.numerics import Floats
from phm_bt.reliability.spec import SpecError

LAWS = tuple(FAMILIES)

_FEW_FAILURES = 10


@dataclass(frozen=True, eq=False)
class Fit:
    name: str
    law: LifeLaw
    parameters: dict[str, float]  # under the model file's keys
    confidence: float
    bounds: dict[str, tuple[float, float]]  # two-sided; empty if the likelihood has no clear peak
    log_likelihood: float
    aicc: float  # Akaike's criterion, corrected for small samples; lower is better
    chi_square: ChiSquare | None
    notes: tuple[str, ...]
    _family: Family = field(repr=False)
    _peak: Floats = field(repr=False)
    _covariance: Floats | None = field(repr=False)

    def bounds_of(self, quantity: Callable[[LifeLaw], Any]) -> tuple[Any, Any] | None:
        """Bounds on a positive quantity of the law, such as a life, by the delta method."""
        if isinstance(self.law, Exponential):
            ends = [quantity(Exponential(rate)) for rate in self.bounds["rate_per_hour"]]
            return np.minimum(*ends), np.maximum(*ends)
        if self._covariance is None:
            return None
        with np.errstate(all="ignore"):
            steps = np.diag(1e-6 * np.minimum(np.sqrt(self._covariance.diagonal()), 1.0))
            centre = np.log(quantity(self.law))
            moved = [np.log(quantity(self._family.law(self._peak + step))) for step in steps]
            slopes = (np.array(moved) - centre).T / steps.diagonal()
            error = np.sqrt(np.sum(slopes @ self._covariance * slopes, axis=-1))
            margin = special.ndtri(0.5 + self.confidence / 2) * error
            return np.exp(centre - margin), np.exp(centre + margin)


def fit_law(records: Records, name: str, confidence: float = 0.95) -> Fit:
    _check(records, name, confidence)
    size, describe = FAMILIES[name]
    with np.errstate(all="ignore"):
        try:
            family = describe(records)
            peak = family.peak(records)
            cost = family.cost(records, peak)
        except (ValueError, ArithmeticError):
            cost = math.inf
        if cost == math.inf:
            raise SpecError(f"no {name} law with finite parameters fits these failures")
        covariance, notes = _spread(family, records, peak)
        bounds = {} if covariance is None else _wald_bounds(family, peak, covariance, confidence)
    if name == "exponential":
        bounds = {"rate_per_hour": _rate_bounds(records, confidence)}
    elif covariance is not None and records.failures.sum() < _FEW_FAILURES:
        notes.append(f"with under {_FEW_FAILURES} failures, the bounds are only a guide")
    law, spare = family.law(peak), float(records.units.sum()) - size - 1
    return Fit(
        name=name,
        law=law,
        parameters={axis.key: axis.value(x) for axis, x in zip(family.axes, peak, strict=True)},
        confidence=confidence,
        bounds=bounds,
        log_likelihood=-cost,
        aicc=2 * cost + 2 * size * (1 + (size + 1) / spare) if spare > 0 else math.inf,
        chi_square=chi_square(law, records, size),
        notes=tuple(notes),
        _family=family,
        _peak=peak,
        _covariance=covariance,
    )


def rank_laws(records: Records, confidence: float = 0.95) -> list[Fit]:
    """Every law that the records can support, best first. Ties go to the simpler law."""
    fits = [fit_law(records, LAWS[0], confidence)]
    for name in LAWS[1:]:
        try:
            fits.append(fit_law(records, name, confidence))
        except SpecError:
            continue
    return sorted(fits, key=lambda fit: (fit.aicc, len(fit.parameters)))


def _check(records: Records, name: str, confidence: float) -> None:
    if name not in FAMILIES:
        raise SpecError(f"no law '{name}'{suggestion(name, FAMILIES)}")
    if not 0.0 < confidence < 1.0:
        raise SpecError(f"the confidence must be between 0 and 1, not {confidence}")
    distinct, size = len(records.failure_hours), FAMILIES[name][0]
    if not distinct:
        most = -math.log1p(-confidence) / max(float(records.units @ records.hours), 1e-300)
        raise SpecError(
            f"no unit has failed, so no law can be fitted; with {100 * confidence:g}% confidence "
            f"a constant rate is below {most:.4g} per hour"
        )
    if distinct < size:
        raise SpecError(
            f"{name} needs failures at {size} or more different times, and there are {distinct}; "
            "try the exponential law"
        )


def _spread(family: Family, records: Records, peak: Floats) -> tuple[Floats | None, list[str]]:
    if family.note:
        return None, [f"{family.note}, and there are no bounds"]
    edge = np.abs(family.limits - peak[:, None]).min(axis=1) < 1e-4
    if edge.any():
        keys = " and ".join(axis.key for axis, at in zip(family.axes, edge, strict=True) if at)
        return None, [f"the best {keys} is at the end of its range, so there are no bounds"]
    covariance = search.covariance(search.derivatives(partial(family.cost, records), peak)[1])
    if covariance is None:
        return None, ["the failures do not settle every parameter, so there are no bounds"]
    return covariance, []


def _wald_bounds(
    family: Family, peak: Floats, covariance: Floats, confidence: float
) -> dict[str, tuple[float, float]]:
    margins = special.ndtri(0.5 + confidence / 2) * np.sqrt(covariance.diagonal())
    bounds = {}
    for axis, centre, margin in zip(family.axes, peak, margins, strict=True):
        low, high = centre - margin, centre + margin
        if axis.kind == "linear":
            low, high = np.clip([low, high], *axis.limits)
        bounds[axis.key] = (axis.value(low), axis.value(high))
    return bounds


def _rate_bounds(records: Records, confidence: float) -> tuple[float, float]:
    """The chi-square bounds. If units outlast the last failure, one more failure is allowed for."""
    failures, exposure_h = records.failures.sum(), records.units @ records.hours
    outlasted = records.hours[-1] > records.failure_hours[-1]
    tail = (1.0 - confidence) / 2
    low = special.gammaincinv(failures, tail)
    high = special.gammainccinv(failures + outlasted, tail)
    return float(low / exposure_h), float(high / exposure_h)
