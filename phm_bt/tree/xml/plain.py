"""Behaviours that a tree names by where they are: `FILE.py:Class` or `module:Class`.

They may be plain py_trees behaviours, whose constructor's arguments then serve as ports.
"""

from __future__ import annotations

import ast
import contextlib
import enum
import hashlib
import importlib
import inspect
import sys
import traceback
import typing
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.composites import Composite
from py_trees.decorators import Decorator

from phm_bt.errors import InputError, suggestion
from phm_bt.tree.node import Node
from phm_bt.tree.ports import Port
from phm_bt.tree.xml.sources import Reader

_FROM_THE_TREE = ("name", "child", "children")


class Plain(Node):
    """Describes a plain behaviour to the loader as a node with ports. It is never made itself."""

    behaviour: ClassVar[type[Behaviour]]
    arguments: ClassVar[dict[str, Port[Any]]]

    @classmethod
    def ports(cls) -> dict[str, Port[Any]]:  # type: ignore[override]
        return cls.arguments

    @classmethod
    def create(cls, name: str, children: Sequence[Behaviour], **ports: Any) -> Behaviour:
        if cls.kind == "Decorator":
            ports["child"] = children[0]
        made = cls.behaviour(name=name, **ports)
        if isinstance(made, Composite):
            made.add_children(list(children))
        return made


class _Argument(Port[Any]):
    """An argument of a constructor. Its annotation or its default says how the text is read."""

    hint: object = None

    def convert(self, given: object) -> Any:
        text = str(given).strip()
        if isinstance(self.hint, type) and issubclass(self.hint, enum.Enum):
            if text not in (names := self.hint.__members__):
                raise InputError(f"{self.name} cannot be '{text}'{suggestion(text, names)}")
            return names[text]
        if self.hint is bool:
            if text.lower() not in ("true", "false"):
                raise InputError(f"{self.name} must be true or false, not '{text}'")
            return text.lower() == "true"
        if self.hint is None:
            with contextlib.suppress(ValueError, SyntaxError):
                return ast.literal_eval(text)
        return super().convert(given)


class Importer:
    """Finds such classes for one load of a tree. A file is run anew at each load."""

    def __init__(self, read: Reader) -> None:
        self._read = read
        self._modules: dict[Path, ModuleType] = {}

    def find(self, reference: str, tree_file: Path) -> type[Node]:
        place, _, name = reference.rpartition(":")
        try:
            is_file = place.endswith(".py")
            module = (
                self._run(tree_file.parent / place) if is_file else importlib.import_module(place)
            )
        except InputError as error:
            raise InputError(str(error)) from None
        except Exception as error:  # users' code can raise anything
            frames = [f for f in traceback.extract_tb(error.__traceback__) if place in f.filename]
            line = f" at line {frames[-1].lineno}" if frames else ""
            raise InputError(
                f"{place} did not load{line}: {type(error).__name__}: {error}"
            ) from None
        found = {key: cls for key, cls in vars(module).items() if _is_behaviour(cls)}
        if name not in found:
            raise InputError(f"{place} has no py_trees behaviour '{name}'{suggestion(name, found)}")
        return found[name] if issubclass(found[name], Node) else _described(found[name])

    def _run(self, path: Path) -> ModuleType:
        if path not in self._modules:
            name = f"phm_bt_file_{hashlib.sha256(bytes(path.resolve())).hexdigest()[:12]}"
            module = sys.modules[name] = ModuleType(name)  # dataclasses look their module up
            module.__file__ = str(path)
            exec(compile(self._read(path), path, "exec", dont_inherit=True), vars(module))
            self._modules[path] = module
        return self._modules[path]


def _is_behaviour(cls: object) -> bool:
    return isinstance(cls, type) and issubclass(cls, Behaviour) and not inspect.isabstract(cls)


def _described(behaviour: type[Behaviour]) -> type[Node]:
    kind = "Decorator" if issubclass(behaviour, Decorator) else "Action"
    hints: dict[str, Any] = {}
    with contextlib.suppress(NameError):  # of a type that is imported only for type checkers
        hints = typing.get_type_hints(behaviour.__init__)
    arguments = {
        name: _port(parameter, hints.get(name))
        for name, parameter in inspect.signature(behaviour).parameters.items()
        if name not in _FROM_THE_TREE
        and parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }
    members = {
        "kind": "Control" if issubclass(behaviour, Composite) else kind,
        "behaviour": behaviour,
        "arguments": arguments,
    }
    return type(behaviour.__name__, (Plain,), members)


def _port(parameter: inspect.Parameter, hint: Any) -> Port[Any]:
    is_required = parameter.default is parameter.empty
    kinds = [each for each in typing.get_args(hint) or (hint,) if each is not type(None)]
    if hint is None and not is_required:  # `speed=1` may well take 0.5
        kinds = [None if type(parameter.default) is int else type(parameter.default)]
    kind = kinds[0] if len(kinds) == 1 and typing.get_origin(hint) not in (list, tuple) else None
    is_known = isinstance(kind, type) and issubclass(kind, str | float | int | enum.Enum)
    port = _Argument(
        "double" if kind is float else "int" if kind is int else "string",
        "an argument of its constructor",
        required=is_required,
        name=parameter.name,
    )
    port.hint = kind if is_known else None
    return port
