"""Many parts' life laws, grouped so that one NumPy call serves every part of a kind."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import astuple
from functools import partial
from typing import Any

import numpy as np

from phm_bt.reliability.laws import Exponential, LifeLaw, Weibull, past, power_increase
from phm_bt.reliability.numerics import Floats, Indices, time_to_reach
from phm_bt.reliability.tabulated import Tables, Tabulated


class _PowerLaws:
    """Exponential and Weibull parts together: most models hold nothing else."""

    def __init__(self, laws: Sequence[Any]) -> None:
        rows = [
            (law.shape, 1.0 / law.scale_h, law.location_h)
            if isinstance(law, Weibull)
            else (1.0, law.rate_per_hour, 0.0)
            for law in laws
        ]
        self._shape, self._per_hour, self._location = np.array(rows).T.copy()[:, :, None]
        self._located = bool(self._location.any())

    def added_hazard(self, age: Floats, added: Floats) -> Any:
        if self._located:
            age, added = past(self._location, age, added)
        return power_increase(age, added, self._per_hour, self._shape)

    def hazard_per_hour(self, age: Floats) -> Any:
        over = age - self._location
        hazard = self._shape * self._per_hour * (over * self._per_hour) ** (self._shape - 1.0)
        return np.where(over < 0.0, 0.0, hazard)

    def hours_until(self, age: Floats, hazards: Floats) -> Any:
        over = np.maximum(age - self._location, 0.0)
        spent = (over * self._per_hour) ** self._shape
        worn = over * np.expm1(np.log1p(hazards / spent) / self._shape)
        young = (spent + hazards) ** (1.0 / self._shape) / self._per_hour + self._location - age
        return np.where(spent > hazards, worn, young)


class LawArrays:
    """The life laws of many parts, evaluated together.

    Arguments are [parts, cases], or broadcast to that. Callers silence NumPy's warnings.
    """

    def __init__(self, laws: Sequence[LifeLaw]) -> None:
        kinds: dict[type, list[int]] = {}
        for index, law in enumerate(laws):
            kind = _PowerLaws if type(law) in (Exponential, Weibull) else type(law)
            kinds.setdefault(kind, []).append(index)
        self._groups: list[tuple[Indices, Any]] = []
        for kind, indices in kinds.items():
            alike: list[Any] = [laws[index] for index in indices]
            if kind is _PowerLaws:
                group: Any = _PowerLaws(alike)
            elif kind is Tabulated:
                group = Tables(alike)
            else:
                group = kind(*np.array([astuple(law) for law in alike], dtype=float).T[:, :, None])
            self._groups.append((np.array(indices), group))

    def added_hazard(self, age: Floats, added: Floats) -> Floats:
        return self._gather(lambda law, rows: law.added_hazard(age[rows], added[rows]))

    def hazard_per_hour(self, age: Floats) -> Floats:
        return self._gather(lambda law, rows: law.hazard_per_hour(age[rows]))

    def hours_until(self, age: Floats, hazards: Floats) -> Floats:
        """The effective hours in which each part adds each of these hazards."""

        def solve(law: Any, rows: Any) -> Any:
            if isinstance(law, _PowerLaws | Tables):
                return law.hours_until(age[rows], hazards)
            return time_to_reach(partial(law.added_hazard, age[rows]), hazards, rounds=4)

        return self._gather(solve)

    def _gather(self, compute: Callable[[Any, Any], Floats]) -> Floats:
        if len(self._groups) == 1:
            return compute(self._groups[0][1], slice(None))
        values = np.concatenate([compute(law, rows) for rows, law in self._groups])
        result = np.empty_like(values)
        result[np.concatenate([rows for rows, _ in self._groups])] = values
        return result
