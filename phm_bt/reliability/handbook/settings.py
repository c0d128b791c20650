"""Reads a `handbook:` mapping against its model's parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from phm_bt.errors import InputError, suggestion
from phm_bt.files.formula import Formula
from phm_bt.reliability.handbook.parameters import Items, Parameter, Quantity, RowName
from phm_bt.reliability.spec import SpecError

KeyPath = tuple[str | int, ...]


class Setting(NamedTuple):
    key: str  # as the user wrote it, with its unit
    value: Any  # a number, a Formula, a row's name or a list of Settings


@dataclass(frozen=True)
class GivenValues:
    path: KeyPath
    parameters: Mapping[str, Parameter]
    given: Mapping[str, Setting]

    def flattened(self) -> list[tuple[KeyPath, Any]]:
        """Every given value with its path, those inside lists too."""
        found = []
        for key, value in self.given.values():
            found.append(((*self.path, key), value))
            if isinstance(value, list):
                found += [pair for item in value for pair in item.flattened()]
        return found


def read_settings(spec: Any, parameters: tuple[Parameter, ...], path: KeyPath = ()) -> GivenValues:
    if not isinstance(spec, Mapping):
        raise SpecError("expected a mapping", path)
    owners = {key: parameter for parameter in parameters for key in parameter.keys}
    given: dict[str, Setting] = {}
    for key, value in spec.items():
        at = (*path, key)
        if key not in owners:
            raise SpecError(f"unknown key '{key}'{suggestion(key, owners)}", at)
        parameter = owners[key]
        if parameter.name in given:
            raise SpecError(f"given already as '{given[parameter.name].key}'", at)
        if isinstance(parameter, Quantity):
            value = _number(value, at)
        elif isinstance(parameter, RowName):
            value = _row_name(value, parameter, at)
        else:
            value = _items(value, parameter, at)
        given[parameter.name] = Setting(key, value)
    return GivenValues(path, {parameter.name: parameter for parameter in parameters}, given)


def _number(value: Any, path: KeyPath) -> Any:
    if isinstance(value, str):
        try:
            return Formula(value)
        except InputError as error:
            raise SpecError(error.cause, path) from None
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float | np.integer | np.floating)
        or not -1e308 < value < 1e308
    ):
        raise SpecError(f"expected a finite number or a formula, not {repr(value)[:40]}", path)
    return np.float64(float(value))  # so that a division by zero gives infinity and does not raise


def _row_name(value: Any, choice: RowName, path: KeyPath) -> Any:
    if value not in list(choice.rows):
        hint = suggestion(value, map(str, choice.rows))
        raise SpecError(f"{repr(value)[:40]} is not allowed{hint}", path)
    return value


def _items(value: Any, items: Items, path: KeyPath) -> list[GivenValues]:
    if not isinstance(value, list | tuple) or not value:
        raise SpecError("expected a list of at least one item", path)
    return [read_settings(item, items.parameters, (*path, i)) for i, item in enumerate(value)]
