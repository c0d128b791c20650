"""A checked tree, as plain data that needs no robot."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from phm_bt.tree.node import Node
from phm_bt.tree.xml.markup import Attribute


@dataclass(eq=False)
class NodeSpec:
    """One element of the XML, with its ports checked."""

    cls: type[Node]
    name: str
    file: str
    line: int
    written: dict[str, str]  # the port attributes, as in the file
    values: dict[str, Any] = field(default_factory=dict)  # literals and defaults
    keys: dict[str, str] = field(default_factory=dict)  # the other ports' blackboard keys
    literals: list[tuple[str, Attribute]] = field(default_factory=list)  # all that reach a port
    children: list[NodeSpec] = field(default_factory=list)
    resolve: Callable[[str], str] = str  # from a key as its subtree names it, to the whole tree's

    @property
    def tag(self) -> str:
        return self.cls.__name__

    def walk(self) -> Iterator[NodeSpec]:
        yield self
        for child in self.children:
            yield from child.walk()


@dataclass(frozen=True, eq=False)
class TreeSpec:
    """A whole tree. Blackboard keys begin with a slash."""

    root: NodeSpec  # with every subtree expanded
    files: tuple[Path, ...]  # the main file, then its includes
    blackboard: Mapping[str, str]  # the literals given to subtrees
    written: frozenset[str] = frozenset()  # the keys that its ports write
