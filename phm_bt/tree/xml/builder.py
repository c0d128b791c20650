"""Makes the py_trees behaviours of a checked tree, by calling their constructors."""

from __future__ import annotations

import itertools
from collections import Counter

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard

from phm_bt.errors import InputError
from phm_bt.mission.mission import Mission
from phm_bt.tree.node import Node, Origin
from phm_bt.tree.xml.leaves import SetBlackboard
from phm_bt.tree.xml.plain import Plain
from phm_bt.tree.xml.spec import NodeSpec, TreeSpec

_numbers = itertools.count(1)


class BuiltTree:
    """The behaviours of one tree, and their part of py_trees' blackboard.

    One process may run many robots, so a tree's keys have a namespace of their own. They are at
    the root instead if it `shares_keys`, or has plain behaviours, which know no other place.
    """

    def __init__(self, spec: TreeSpec, mission: Mission, shares_keys: bool = False) -> None:
        self.spec, self._mission = spec, mission
        shares_keys = shares_keys or any(issubclass(each.cls, Plain) for each in spec.root.walk())
        self._namespace = "" if shares_keys else f"/phm_bt_{next(_numbers)}"
        self._seen: Counter[tuple[str, str]] = Counter()
        #: Each behaviour with its element, children first.
        self.parts: list[tuple[Behaviour, NodeSpec]] = []
        self.root = self._build(spec.root)

    def key(self, key: str) -> str:
        """A key of this tree as py_trees knows it, to which a dot would name an attribute."""
        return self._namespace + key.replace(".", "_")

    def fill_blackboard(self) -> None:
        for key, value in self.spec.blackboard.items():
            Blackboard.set(self.key(key), value)

    def clear_blackboard(self) -> None:
        for behaviour, _ in self.parts:
            while behaviour.blackboards:
                behaviour.blackboards.pop().unregister(clear=False)
        for key in (*self.spec.written, *self.spec.blackboard):
            Blackboard.unset(self.key(key))

    def _build(self, part: NodeSpec) -> Behaviour:
        self._seen[part.tag, part.name] += 1
        identity = f"{part.tag}/{part.name}/{self._seen[part.tag, part.name]}"
        children = [self._build(child) for child in part.children]
        ports = {name: value for name, value in part.values.items() if value is not None}
        braces = "{}" if issubclass(part.cls, Plain) else "{{{}}}"
        ports |= {name: braces.format(self.key(key)) for name, key in part.keys.items()}
        try:
            behaviour = part.cls.create(part.name, children, **ports)
        except Exception as error:  # users' constructors can raise anything
            raise InputError(f"{part.tag} failed: {error!r}", part.file, part.line) from error
        if isinstance(behaviour, Node):
            places = {port: (source.file, source.line) for port, source in part.literals}
            behaviour.origin = Origin(part.file, part.line, identity, places)
            behaviour.join(self._mission)
        if isinstance(behaviour, SetBlackboard):
            behaviour.resolve_key = lambda key: self.key(part.resolve(key))
        self.parts.append((behaviour, part))
        return behaviour
