"""How a model declares its parameters. The schema and the checks both follow from this."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from phm_bt.files.schema import Schema, record
from phm_bt.reliability.handbook.units import PLAIN, TEMPERATURE, HandbookUnit, Units

Table = Mapping[Any, Any]

# The tables start near room temperature. Their formulas are followed down to the military grade's
# lower limit, so that a cool store is not an error.
COLDEST_C = -55.0


def load_tables(part: str) -> dict[str, Any]:
    """The rows of each table in a part's data file."""
    text = (Path(__file__).parent / "tables" / f"{part}.yaml").read_text(encoding="utf-8")
    tables = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))["tables"]
    return {name: table["rows"] for name, table in tables.items()}


@dataclass(frozen=True)
class Quantity:
    """A number or a formula. Its default and its range are in the first of its units."""

    name: str
    description: str
    units: Units = field(default_factory=lambda: PLAIN)
    default: float | None = None
    optional: bool = False  # whether it is needed depends on the other keys
    low: float = 0.0
    high: float = math.inf
    positive: bool = False

    @property
    def keys(self) -> dict[str, HandbookUnit]:
        return {f"{self.name}_{end}".rstrip("_"): unit for end, unit in self.units.items()}

    def properties(self) -> dict[str, Schema]:
        properties: dict[str, Schema] = {}
        for key, unit in self.keys.items():
            text = f"{self.description}, in {unit.symbol}" if unit.symbol else self.description
            schema: Schema = {"type": ["number", "string"], "description": f"{text}."}
            if properties:
                schema["description"] += f" In place of {next(iter(properties))}."
            elif self.default is not None:
                schema["default"] = self.default
            properties[key] = schema
        return properties


@dataclass(frozen=True)
class RowName:
    """The name of one row of a table."""

    name: str
    description: str
    rows: Table
    default: str | bool | None = None
    optional: bool = False

    @property
    def keys(self) -> tuple[str]:
        return (self.name,)

    def properties(self) -> dict[str, Schema]:
        schema: Schema = {"enum": list(self.rows), "description": f"{self.description}."}
        return {self.name: schema if self.default is None else {**schema, "default": self.default}}


@dataclass(frozen=True)
class Items:
    """A list of mappings, such as the sections of a shaft."""

    name: str
    description: str
    parameters: tuple[Parameter, ...]
    optional: bool = False
    default: None = None

    @property
    def keys(self) -> tuple[str]:
        return (self.name,)

    def properties(self) -> dict[str, Schema]:
        schema = {"type": "array", "minItems": 1, "items": schema_of(self.parameters)}
        return {self.name: {**schema, "description": f"{self.description}."}}


Parameter = Quantity | RowName | Items


def schema_of(parameters: tuple[Parameter, ...]) -> Schema:
    """The JSON Schema of a mapping of these parameters.

    A parameter with several units has no one key to require; reading the spec checks those.
    """
    return record(
        {key: schema for each in parameters for key, schema in each.properties().items()},
        [
            next(iter(each.keys))
            for each in parameters
            if each.default is None and not each.optional and len(each.keys) == 1
        ],
    )


def temperature(
    name: str,
    description: str,
    high: float = math.inf,
    default: float | None = None,
    optional: bool = False,
) -> Quantity:
    return Quantity(name, description, TEMPERATURE, default, optional, COLDEST_C, high)


def own_factor(name: str, instead_of: str) -> Quantity:
    """A factor that the user may give as a number, where no row of its table fits."""
    description = f"A factor of your own, in place of {instead_of}"
    return Quantity(name, description, optional=True, positive=True)
