"""Resolves {key} ports across subtrees at load, so that a wrong key never waits for a tick."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from phm_bt.errors import InputError, suggestion
from phm_bt.tree.ports import Port
from phm_bt.tree.xml.markup import Attribute
from phm_bt.tree.xml.spec import NodeSpec

_KEY = re.compile(r"@?[\w.-]+")


def key_in(attribute: Attribute, port: str) -> str | None:
    """The key between the braces, or None for a literal."""
    text = attribute.text.strip()
    if text in ("=", "{=}"):
        return port
    if not (text.startswith("{") or text.endswith("}")):
        return None
    key = text[1:-1].strip()
    if not (text[0] + text[-1] == "{}" and _KEY.fullmatch(key)):
        raise attribute.error(f"{port}: '{text}' is not a blackboard key such as {{limit}}")
    return key


@dataclass(eq=False)
class Scope:
    """The blackboard of one use of a tree."""

    prefix: str = ""
    parent: Scope | None = None
    autoremap: bool = False
    remapped: dict[str, str] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def resolve(self, key: str) -> str:
        if key.startswith("@"):
            return f"/{key[1:]}"
        self.used.add(key)
        if key in self.remapped:
            return self.remapped[key]
        if self.parent and self.autoremap and not key.startswith("_"):
            return self.parent.resolve(key)
        return f"{self.prefix}/{key}"


class Wiring:
    """Who reads and who writes each key."""

    def __init__(self) -> None:
        self.initial: dict[str, Attribute] = {}
        self.assigned: dict[str, dict[Attribute, None]] = defaultdict(dict)  # by SetBlackboard
        self.written: set[str] = set()
        self.readers: list[tuple[NodeSpec, Port[Any], Attribute]] = []

    def settle(self, complete: bool) -> None:
        """Checks each literal against the ports it reaches. A key that is constant becomes one."""
        checked: set[tuple[str, Port[Any]]] = set()
        for node, port, attribute in self.readers:
            key = node.keys[port.name]
            if key in self.initial and key not in self.written:
                del node.keys[port.name]
                node.values[port.name] = literal(node, port, self.initial[key])
            elif key in self.written and (key, port) not in checked:
                checked.add((key, port))
                for source in (self.initial.get(key), *self.assigned[key]):
                    if source is not None:
                        literal(node, port, source)
            elif key not in self.written and complete:
                raise attribute.error(self._unwritten(port, key))

    def _unwritten(self, port: Port[Any], key: str) -> str:
        name = key.rpartition("/")[2]
        known = {other.rpartition("/")[2] for other in (*self.written, *self.initial)}
        hint = "; pass it in the <SubTree>" if name in known else suggestion(name, known)
        return f"{port.name} reads {{{name}}}, which nothing writes{hint}"


def literal(node: NodeSpec, port: Port[Any], attribute: Attribute) -> Any:
    node.literals.append((port.name, attribute))
    try:
        return port.convert(attribute.text)
    except InputError as error:
        raise attribute.error(f"{node.tag}: {error.cause}") from None
