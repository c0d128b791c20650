"""Every handbook model, by the name that a model file uses."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from phm_bt.errors import suggestion
from phm_bt.files.schema import Schema
from phm_bt.reliability.handbook import drivetrain, electromechanics, electronics, hardware, listed
from phm_bt.reliability.handbook.parameters import schema_of
from phm_bt.reliability.handbook.part import HandbookPart, Model
from phm_bt.reliability.spec import SpecError

MODELS = {
    model.name: model
    for module in (drivetrain, hardware, electronics, electromechanics, listed)
    for model in vars(module).values()
    if isinstance(model, Model)
}


def handbook_schema() -> Schema:
    """The JSON Schema of a part's `handbook:` mapping."""
    return {
        "type": "object",
        "description": "A failure rate from a handbook's part model.",
        "properties": {"model": {"enum": list(MODELS), "description": "The kind of part."}},
        "required": ["model"],
        "allOf": [_branch(model) for model in MODELS.values()],
    }


def handbook_from_spec(spec: Mapping[str, Any]) -> HandbookPart:
    if not isinstance(spec, Mapping) or "model" not in spec:
        raise SpecError("needs the key 'model'")
    name = spec["model"]
    if not isinstance(name, str) or name not in MODELS:
        raise SpecError(f"no handbook model '{name}'{suggestion(name, MODELS)}", ("model",))
    return HandbookPart(MODELS[name], {key: spec[key] for key in spec if key != "model"})


def _branch(model: Model) -> Schema:
    keys = schema_of(model.parameters)
    name = {"const": model.name, "description": model.description}
    return {
        "if": {"properties": {"model": {"const": model.name}}, "required": ["model"]},
        "then": {**keys, "properties": {"model": name, **keys["properties"]}},
    }
