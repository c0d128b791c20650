"""What the mappings that describe laws and blocks have in common."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from phm_bt.errors import PhmError, suggestion
from phm_bt.files.schema import Schema


class SpecError(PhmError, ValueError):
    """A law or block that cannot be built. `path` holds the keys that lead to the fault."""

    def __init__(self, cause: str, path: tuple[str | int, ...] = ()) -> None:
        super().__init__(cause, path)
        self.cause = cause
        self.path = tuple(path)

    def __str__(self) -> str:
        return self.cause

    def under(self, *keys: str | int) -> SpecError:
        return SpecError(self.cause, (*keys, *self.path))


def law_schema(description: str, branches: Mapping[str, Schema]) -> Schema:
    """A mapping whose `law` key selects one of the records in `branches`."""
    return {
        "type": "object",
        "description": description,
        "required": ["law"],
        "properties": {"law": {"enum": list(branches), "description": "The law's name."}},
        "allOf": [
            {
                "if": {"properties": {"law": {"const": name}}, "required": ["law"]},
                "then": {**branch, "properties": {"law": {"const": name}, **branch["properties"]}},
            }
            for name, branch in branches.items()
        ],
    }


def read_law(spec: Mapping[str, Any], branches: Mapping[str, Schema]) -> tuple[str, dict[str, Any]]:
    """The law's name and its other keys, checked for callers that have not used the schema."""
    keys = dict(spec)
    name = keys.pop("law", None)
    if not isinstance(name, str) or name not in branches:
        raise SpecError(f"no law {name!r}{suggestion(name, branches)}", ("law",))
    branch = branches[name]
    for key in keys:
        if key not in branch["properties"]:
            raise SpecError(f"unknown key '{key}'{suggestion(key, branch['properties'])}", (key,))
    for key in branch["required"]:
        if key not in keys:
            raise SpecError(f"the key '{key}' is missing")
    choices = [option["required"][0] for option in branch.get("oneOf", ())]
    if choices and sum(key in keys for key in choices) != 1:
        raise SpecError(f"needs exactly one of {' or '.join(choices)}")
    return name, keys


def one_of(record: Schema, *keys: str) -> Schema:
    return {**record, "oneOf": [{"required": [key]} for key in keys]}
