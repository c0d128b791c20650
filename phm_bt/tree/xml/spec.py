"""A checked tree, as plain data that needs no robot."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from phm_bt.tree.node import Node
from phm_bt.tree.xml.markup import Attribute


@dataclass(eq=False)
class NodeSpec:
    cls: type[Node]
    name: str
    file: str
    line: int
    written: dict[str, str]  # the port attributes, as in the file
    values: dict[str, Any] = field(default_factory=dict)  # literals and defaults
    keys: dict[str, str] = field(default_factory=dict)  # the other ports' blackboard keys
    literals: list[tuple[str, Attribute]] = field(default_factory=list)  # all that reach a port
    children: list[NodeSpec] = field(default_factory=list)

    @property
    def tag(self) -> str:
        return self.cls.__name__

    def walk(self) -> Iterator[NodeSpec]:
        yield self
        for child in self.children:
            yield from child.walk()


@dataclass(frozen=True, eq=False)
class TreeSpec:
    root: NodeSpec  # with every subtree expanded
    files: tuple[Path, ...]  # the main file, then its includes
    blackboard: Mapping[str, str]  # the literals given to subtrees
