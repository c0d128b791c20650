"""Loads BehaviorTree.CPP version 4 XML. What it does not support is refused, never ignored."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any, NamedTuple

from phm_bt import shipped
from phm_bt.errors import InputError, suggestion
from phm_bt.files.limits import MAX_NESTING, MAX_TREE_NODES
from phm_bt.files.text import FilePath, read_bytes
from phm_bt.tree.node import Node
from phm_bt.tree.ports import Port
from phm_bt.tree.xml.decorators import SubTree
from phm_bt.tree.xml.leaves import SetBlackboard
from phm_bt.tree.xml.markup import Attribute, Element
from phm_bt.tree.xml.plain import Importer, Plain
from phm_bt.tree.xml.registry import Registry, discover
from phm_bt.tree.xml.sources import Reader, Sources
from phm_bt.tree.xml.spec import NodeSpec, TreeSpec
from phm_bt.tree.xml.wiring import Scope, Wiring, key_in, literal

_KINDS = ("Action", "Condition", "Control", "Decorator")
_SCRIPTS = (
    *("_skipIf", "_successIf", "_failureIf", "_while"),
    *("_onSuccess", "_onFailure", "_onHalted", "_post"),
)
_MEANINGFUL = {"autoremap", "shared_blackboard", *(name[1:].lower() for name in _SCRIPTS)}
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False, "": False}
_MAX_PORTS = 10 * MAX_TREE_NODES


def load_tree(
    tree: FilePath, *, registry: Registry | None = None, read: Reader = read_bytes
) -> TreeSpec:
    """Reads and checks a file or a shipped tree, with no robot. Raises InputError.

    `FILE#ID` chooses the tree to run among those of the file.
    """
    path, main = shipped.split_tree(shipped.resolve("tree", tree))
    sources = Sources(path, read, main)
    expander = _Expander(sources, registry or discover(), Importer(read))
    root, wiring = expander.expand(sources.main, complete=True)
    for name in sources.trees:
        if name not in expander.reached:  # a mistake in a tree that is not used yet is still one
            expander.expand(name, complete=False)
    initial = {key: attribute.text for key, attribute in wiring.initial.items()}
    return TreeSpec(root, tuple(sources.files), initial, frozenset(wiring.written))


class _Setter(NamedTuple):
    node: NodeSpec
    scope: Scope
    key: Attribute
    value: Attribute


class _Expander:
    def __init__(self, sources: Sources, registry: Registry, importer: Importer) -> None:
        self._sources, self._registry, self._importer = sources, registry, importer
        self._nodes = self._attributes = 0
        self.reached: set[str] = set()

    def expand(self, name: str, complete: bool) -> tuple[NodeSpec, Wiring]:
        self._wiring = Wiring()
        self._setters: list[_Setter] = []
        self._passed: list[tuple[str, Scope, Attribute]] = []
        self.reached.add(name)
        root = self._node(self._sources.trees[name].children[0], Scope(), (name,), 1)
        # Those that take their key's name from the blackboard come after those that may set it.
        for setter in sorted(self._setters, key=lambda each: "output_key" in each.node.keys):
            self._assign(setter, complete)
        for tree, scope, attribute in self._passed:
            if attribute.name not in scope.used:
                hint = suggestion(attribute.name, scope.used)
                raise attribute.error(f"the tree '{tree}' does not use {{{attribute.name}}}{hint}")
        # What a plain behaviour writes cannot be known before it runs.
        self._wiring.settle(complete and not any(issubclass(n.cls, Plain) for n in root.walk()))
        for node in root.walk():
            try:
                node.cls.check(node.values, len(node.children))
            except InputError as error:
                raise InputError(f"{node.tag}: {error.cause}", node.file, node.line) from None
        return root, self._wiring

    def _node(self, element: Element, scope: Scope, trees: tuple[str, ...], depth: int) -> NodeSpec:
        self._nodes += 1
        self._attributes += len(element.attributes)
        if self._nodes > MAX_TREE_NODES or self._attributes > _MAX_PORTS:
            raise element.error(
                f"with its subtrees, over the limit of {MAX_TREE_NODES:,} nodes "
                f"or {_MAX_PORTS:,} ports"
            )
        if depth > MAX_NESTING:
            raise element.error(f"with its subtrees, nested deeper than the limit of {MAX_NESTING}")
        cls = self._class_of(element)
        _check_children(element, cls)
        given = _port_attributes(element)
        name = element.get("name") or (element.get("ID") if cls is SubTree else cls.__name__)
        written = {port: attribute.text for port, attribute in given.items()}
        node = NodeSpec(cls, name, element.file, element.line, written)
        if cls is SubTree:
            node.children = [self._subtree(element, given, scope, trees, depth)]
        else:
            self._bind(node, given, scope)
            node.children = [self._node(c, scope, trees, depth + 1) for c in element.children]
        return node

    def _class_of(self, element: Element) -> type[Node]:
        explicit = element.tag in _KINDS
        if (explicit or element.tag == "SubTree") and not element.get("ID"):
            raise element.error(f"<{element.tag}> needs an ID")
        tag = element.get("ID") if explicit else element.tag
        try:
            is_placed = explicit and ":" in tag
            cls = (
                self._importer.find(tag, Path(element.file))
                if is_placed
                else self._registry.find(tag)
            )
        except InputError as error:
            raise element.error(error.cause) from None
        if explicit and element.tag != cls.kind and {element.tag, cls.kind} != {*_KINDS[:2]}:
            raise element.error(f'write <{cls.kind} ID="{tag}">, not <{element.tag}>')
        if not explicit and cls is not SubTree and element.get("ID") not in ("", element.tag):
            raise element.attributes["ID"].error(f"{element.tag} takes a name, not an ID")
        return cls

    def _bind(self, node: NodeSpec, given: dict[str, Attribute], scope: Scope) -> None:
        ports = node.cls.ports()
        for name, attribute in given.items():
            if name not in ports:
                raise attribute.error(f"{node.tag} has no port '{name}'{suggestion(name, ports)}")
        for name, port in ports.items():
            # Groot2 saves a port that was left blank as an empty attribute.
            if name in given and given[name].text.strip():
                self._connect(node, port, given[name], scope)
            elif port.required:
                line = given[name].line if name in given else node.line
                raise InputError(f"{node.tag} needs {name}: {port.meaning}", node.file, line)
            elif not port.takes_key:
                node.values[name] = port.default
        if node.cls is SetBlackboard:
            node.resolve = scope.resolve
            self._setters.append(_Setter(node, scope, given["output_key"], given["value"]))

    def _assign(self, setter: _Setter, complete: bool) -> None:
        """Notes each key that a SetBlackboard may write, as far as the file shows."""
        wiring, names = self._wiring, [setter.key]
        if holder := setter.node.keys.get("output_key"):
            names = [
                each for each in (wiring.initial.get(holder), *wiring.assigned[holder]) if each
            ]
            if complete and not names and holder not in wiring.written:
                key = key_in(setter.key, "output_key")
                raise setter.key.error(
                    f'output_key="{{{key}}}" writes to the key whose name is stored in {key}, and '
                    f'nothing stores one there; to write {key} itself, give output_key="{key}"'
                )
        for name in names:
            braced = dataclasses.replace(name, text=f"{{{name.text.strip()}}}")
            written = setter.scope.resolve(key_in(braced, "output_key") or "")
            wiring.written.add(written)
            if "value" in setter.node.values:
                wiring.assigned[written][setter.value] = None

    def _connect(self, node: NodeSpec, port: Port[Any], given: Attribute, scope: Scope) -> None:
        key = key_in(given, port.name)
        if key is None and port.takes_key:
            braced = f"{{{given.text.strip()}}}"
            what = "an output" if port.is_output else "read from the blackboard"
            raise given.error(f'{port.name} is {what}: write {port.name}="{braced}"')
        if key is None:
            node.values[port.name] = literal(node, port, given)
            return
        node.keys[port.name] = scope.resolve(key)
        if port.is_output or issubclass(node.cls, Plain):  # which is given the key's name
            self._wiring.written.add(node.keys[port.name])
        else:
            self._wiring.readers.append((node, port, given))

    def _subtree(
        self,
        element: Element,
        given: dict[str, Attribute],
        outer: Scope,
        trees: tuple[str, ...],
        depth: int,
    ) -> NodeSpec:
        name, known = element.get("ID"), self._sources.trees
        if name not in known:
            raise element.error(f"there is no tree '{name}'{suggestion(name, known)}")
        if name in trees:
            raise element.error(f"a tree cannot contain itself: {' > '.join((*trees, name))}")
        if element.get("_autoremap").lower() not in _BOOLEANS:
            raise element.attributes["_autoremap"].error("_autoremap must be true or false")
        self.reached.add(name)
        scope = Scope(f"/{self._nodes}", outer, _BOOLEANS[element.get("_autoremap").lower()])
        declared = self._sources.subtree_ports.get(name, {})
        self._attributes += len(declared)
        passed = {port: value for port, value in given.items() if value.text.strip()}
        defaults = {} if scope.autoremap else {p: v for p, v in declared.items() if v is not None}
        for port, attribute in {**defaults, **passed}.items():
            key = key_in(attribute, port)
            scope.remapped[port] = outer.resolve(key) if key else f"{scope.prefix}/{port}"
            if key is None:
                self._wiring.initial[scope.remapped[port]] = attribute
        self._passed += [(name, scope, passed[port]) for port in passed if port not in declared]
        return self._node(known[name].children[0], scope, (*trees, name), depth + 1)


def _port_attributes(element: Element) -> dict[str, Attribute]:
    given = {}
    for name, attribute in element.attributes.items():
        if name in _SCRIPTS:
            if attribute.text.strip():
                raise attribute.error(f"scripts such as {name} are not supported; use a node")
        elif name == "_autoremap" and element.tag == "SubTree":
            continue
        elif name.startswith("_"):
            # BehaviorTree.CPP passes over these, and editors keep their notes in them.
            if name.strip("_").lower() in _MEANINGFUL:
                hint = suggestion(name, (*_SCRIPTS, "_autoremap"))
                raise attribute.error(f"{name} would have no effect on {element.tag}{hint}")
        elif name not in ("ID", "name"):
            given[name] = attribute
    return given


def _check_children(element: Element, cls: type[Node]) -> None:
    count = len(element.children)
    if cls.kind == "Control" and count == 0:
        raise element.error(f"{cls.__name__} needs at least one child")
    if cls.kind == "Decorator" and count != 1:
        raise element.error(f"{cls.__name__} needs exactly one child, not {count}")
    if cls.kind not in ("Control", "Decorator") and count:
        raise element.children[0].error(f"{cls.__name__} cannot have children")
