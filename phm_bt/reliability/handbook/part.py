"""A handbook model, and a part that it describes."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from phm_bt.files.formula import Formula
from phm_bt.reliability.handbook.parameters import Parameter
from phm_bt.reliability.handbook.reading import Evaluation, PartValues
from phm_bt.reliability.handbook.settings import read_settings
from phm_bt.reliability.spec import SpecError

#: A mean life of one second: as good as failed, yet finite, so that wear can still be added up.
WORST_RATE_PER_HOUR = 3600.0

RateFormula = Callable[[PartValues], Any]


@dataclass(frozen=True)
class Model:
    name: str
    description: str
    parameters: tuple[Parameter, ...]
    rate_fpmh: RateFormula

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles the model by name, since it has taken its formula's place in their module."""
        return pkgutil.resolve_name, (f"{self.rate_fpmh.__module__}:{self.rate_fpmh.__name__}",)


def model(description: str, *parameters: Parameter) -> Callable[[RateFormula], Model]:
    """Declares a model, named after the function that gives its failures per million hours."""
    return lambda formula: Model(formula.__name__, description, parameters, formula)


class HandbookPart:
    """A part's failure rate as a function of the inputs in `names`, floats or arrays."""

    def __init__(self, model: Model, spec: Mapping[str, Any]) -> None:
        self._model = model
        self._spec = spec
        self._settings = read_settings(spec, model.parameters)
        given = self._settings.flattened()
        formulas = [value for _, value in given if isinstance(value, Formula)]
        self.names = frozenset(name for formula in formulas for name in formula.names)
        trial = Evaluation(dict.fromkeys(self.names, np.nan))
        self._evaluate(trial)
        for path, _ in given:
            if path not in trial.used:
                raise SpecError("has no effect beside the other keys given; remove one", path)
        self._constant_per_hour = None if self.names else self._rate_per_hour({})

    def rate_per_hour(self, values: Mapping[str, Any]) -> Any:
        """The failure rate.

        Out of range, the worse of extrapolating and of holding each value at its limit.
        """
        if self._constant_per_hour is not None:
            return self._constant_per_hour
        return self._rate_per_hour(values)

    def out_of_range(self, values: Mapping[str, Any]) -> list[str]:
        """A sentence for each parameter that is outside the model's range."""
        run = Evaluation(values)
        rate_per_hour = self._evaluate(run)
        if not run.faults and not np.all(rate_per_hour <= WORST_RATE_PER_HOUR):
            return [f"the {self._model.name} model gives a life of under a second; check the units"]
        return list(dict.fromkeys(run.faults))

    def factors(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The terms of the rate under the handbook's symbols, such as `pi_t`."""
        run = Evaluation(values)
        self._evaluate(run)
        return run.factors

    def __reduce__(self) -> tuple[Any, ...]:
        return HandbookPart, (self._model, self._spec)

    def _rate_per_hour(self, values: Mapping[str, Any]) -> Any:
        run = Evaluation(values)
        rate = self._evaluate(run)
        if run.faults:
            rate = np.fmax(rate, self._evaluate(Evaluation(values, clipped=True)))
            rate = np.where(run.meaningless | (rate < 0.0), np.nan, rate)
        return np.fmin(rate, WORST_RATE_PER_HOUR)

    def _evaluate(self, run: Evaluation) -> Any:
        with np.errstate(all="ignore"):
            return self._model.rate_fpmh(PartValues(self._settings, run)) * 1e-6
