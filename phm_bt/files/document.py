"""A YAML file that can point at the line of any of its values."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from phm_bt.errors import InputError
from phm_bt.files.schema_errors import explain
from phm_bt.files.text import FilePath, read_text
from phm_bt.files.yaml_reader import Dialect, YamlNode, read_yaml

KeyPath = Sequence[str | int]

_ERRORS_COMPARED = 20


class Document:
    def __init__(self, root: YamlNode, file: str) -> None:
        self._root = root
        self.data: Any = root.value
        self.file = file

    def line(self, path: KeyPath) -> int:
        """The line of the value at `path`, or of its nearest ancestor that exists."""
        node = self._root
        for key in path:
            if key not in node.children:
                break
            node = node.children[key]
        return node.line

    def error(self, path: KeyPath, cause: str) -> InputError:
        place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path)
        cause = f"{place.removeprefix('.')}: {cause}" if path else cause
        return InputError(cause, self.file, self.line(path))

    def validate(self, schema: Mapping[str, Any]) -> None:
        from jsonschema import Draft202012Validator

        errors = Draft202012Validator(schema).iter_errors(self.data)
        faults = [explain(error) for error in itertools.islice(errors, _ERRORS_COMPARED)]
        if faults:
            fault = min(faults, key=lambda fault: (fault.rank, self.line(fault.path)))
            raise self.error(fault.path, fault.cause)


def parse_document(text: str, file: FilePath, schema: Mapping[str, Any] | None = None) -> Document:
    document = Document(read_yaml(text, str(file)), str(file))
    if schema is not None:
        document.validate(schema)
    return document


def load_document(path: FilePath, schema: Mapping[str, Any] | None = None) -> Document:
    return parse_document(read_text(path), path, schema)


def load_nav2_document(path: FilePath, dialect: Dialect) -> Document:
    return Document(read_yaml(read_text(path), str(path), dialect), str(path))
