"""Rewrites jsonschema's errors as sentences about the user's file."""

from __future__ import annotations

import re
import reprlib
from typing import TYPE_CHECKING, Any, NamedTuple

from phm_bt.errors import suggestion

if TYPE_CHECKING:
    from jsonschema import ValidationError

_TYPES = {
    "object": "a mapping",
    "array": "a list",
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "null": "nothing",
}
_BOUNDS = {
    "minimum": "must be at least {limit}, not {got}",
    "maximum": "must be at most {limit}, not {got}",
    "exclusiveMinimum": "must be above {limit}, not {got}",
    "exclusiveMaximum": "must be below {limit}, not {got}",
    "minItems": "needs at least {limit} item(s), not {got}",
    "maxItems": "takes at most {limit} item(s), not {got}",
    "minProperties": "needs at least {limit} key(s)",
    "maxProperties": "takes at most {limit} key(s)",
}
_COMMA_HINT = "; write numbers with a decimal point and no commas, as 0.5 or 1000"


class SchemaFault(NamedTuple):
    path: tuple[str | int, ...]
    cause: str
    rank: int = 2  # the lowest is shown: a misspelt key also causes a missing one


def explain(error: ValidationError) -> SchemaFault:
    path, kind = tuple(error.absolute_path), str(error.validator)
    wanted: Any = error.validator_value
    value: Any = error.instance
    schema: Any = error.schema
    got = "nothing" if value is None else reprlib.repr(value)
    if _is_quoted_number(kind, wanted, value):
        return SchemaFault(path, f"expected a number, not the text {got}; remove the quotes", 1)
    if path == ("format",):
        return SchemaFault(
            path, f"this version reads format {schema.get('const', 1)}, not {got}", 0
        )
    if kind in ("anyOf", "oneOf"):
        return _alternatives(error, path, got)
    if kind == "additionalProperties":
        return _unknown_key(path, value, schema.get("properties", {}))
    if kind == "required":
        return SchemaFault(
            path, f"the key '{next(k for k in wanted if k not in value)}' is missing", 3
        )
    if kind == "type":
        return _wrong_type(path, [wanted] if isinstance(wanted, str) else wanted, value, got)
    if kind == "enum":
        return SchemaFault(path, f"{got} is not allowed{suggestion(value, map(str, wanted))}", 1)
    if kind == "pattern" and "description" in schema:
        if "propertyNames" in error.absolute_schema_path:
            path = (*path, value)
        return SchemaFault(path, f"{got} does not fit. {schema['description']}")
    if kind in _BOUNDS:
        return SchemaFault(path, _BOUNDS[kind].format(limit=wanted, got=got))
    return SchemaFault(path, error.message[:200])


def _is_quoted_number(kind: str, wanted: Any, value: object) -> bool:
    if not (isinstance(value, str) and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?([eE]-?[0-9]+)?", value)):
        return False
    if kind == "type":
        return wanted in ("number", "integer")
    return kind in ("const", "enum") and value in map(str, wanted if kind == "enum" else [wanted])


def _unknown_key(path: tuple[str | int, ...], value: dict[str, Any], known: Any) -> SchemaFault:
    key = next(key for key in value if key not in known)
    # In {rate: 0,5} the comma starts a new key.
    split_number = key[:1].isdigit() and value[key] is None
    unused = [name for name in known if name not in value] or known
    hint = _COMMA_HINT if split_number else suggestion(key, unused)
    return SchemaFault((*path, key), f"unknown key '{key}'{hint}", 1)


def _wrong_type(
    path: tuple[str | int, ...], types: list[str], value: object, got: str
) -> SchemaFault:
    comma = isinstance(value, str) and re.fullmatch(r"[-+0-9.eE]+,[-+0-9.,eE]+", value)
    wanted = " or ".join(dict.fromkeys(_TYPES[name] for name in types))
    return SchemaFault(path, f"expected {wanted}, not {got}{_COMMA_HINT if comma else ''}")


def _alternatives(error: ValidationError, path: tuple[str | int, ...], got: str) -> SchemaFault:
    """Explains the alternative that the user most likely meant."""
    branches: Any = error.validator_value
    if all(set(branch) == {"required"} for branch in branches):
        choices = " or ".join(" with ".join(branch["required"]) for branch in branches)
        count = "exactly" if error.validator == "oneOf" else "at least"
        return SchemaFault(path, f"needs {count} one of {choices}", 3)
    if not error.context:
        return SchemaFault(path, f"{got} is ambiguous")
    wrong_type = [e for e in error.context if e.validator == "type" and not e.relative_path]
    ruled_out = {e.relative_schema_path[0] for e in wrong_type}
    faults = [explain(e) for e in error.context if e.relative_schema_path[0] not in ruled_out]
    if faults:
        return min(faults, key=lambda fault: (-len(fault.path), fault.rank))
    wanted: list[Any] = [e.validator_value for e in wrong_type]
    types = [name for each in wanted for name in ([each] if isinstance(each, str) else each)]
    return _wrong_type(path, types, error.instance, got)
