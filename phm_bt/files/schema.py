"""The pieces from which each file format's JSON Schema is built."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

Schema = dict[str, Any]


def number(description: str = "", **keywords: float) -> Schema:
    """A number; the keywords are JSON Schema's, such as `minimum` and `default`."""
    return described({"type": "number", **keywords}, description)


def described(schema: Mapping[str, Any], description: str) -> Schema:
    return {**schema, "description": description} if description else dict(schema)


def record(properties: Mapping[str, Any], required: Sequence[str] = ()) -> Schema:
    """A mapping with these keys and no others."""
    return {
        "type": "object",
        "properties": dict(properties),
        "required": list(required),
        "additionalProperties": False,
    }


def named(values: Mapping[str, Any], names: Mapping[str, Any] | None = None) -> Schema:
    """A mapping from names of the user's choice."""
    return {"type": "object", "propertyNames": names or NAME, "additionalProperties": values}


def file_format(title: str, properties: Mapping[str, Any], required: Sequence[str] = ()) -> Schema:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": title,
        **record({"format": {"const": 1}, **properties}, ["format", *required]),
    }


NUMBER = number()
POSITIVE = number(exclusiveMinimum=0)
NOT_NEGATIVE = number(minimum=0)
FRACTION = number(minimum=0, maximum=1)
TEXT: Schema = {"type": "string"}
NAME: Schema = {
    "type": "string",
    "pattern": r"^\S(.{0,198}\S)?$",
    "description": "A name is one line of up to 200 characters, with no space at either end.",
}
POINT: Schema = {"type": "array", "items": NUMBER, "minItems": 2, "maxItems": 2}
