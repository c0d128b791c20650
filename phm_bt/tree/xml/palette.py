"""Describes the nodes from their port declarations: for Groot2, and as a table for the docs."""

from __future__ import annotations

import inspect
from collections import Counter
from typing import Any
from xml.etree import ElementTree

from phm_bt.errors import PhmError
from phm_bt.tree.node import Node
from phm_bt.tree.ports import Port
from phm_bt.tree.xml.registry import Registry, is_built_in

_TYPES = {"double": "double", "int": "int", "string": "std::string", "entry": "BT::Any"}

_TABLE_HEAD = ("| Port | Default | Values | Meaning |", "|---|---|---|---|")


def palette_xml(registry: Registry) -> str:
    """A TreeNodesModel of the nodes that Groot2 does not know already."""
    root = ElementTree.Element("root", BTCPP_format="4")
    model = ElementTree.SubElement(root, "TreeNodesModel")
    for cls in _added(registry):
        node = ElementTree.SubElement(model, cls.kind, ID=cls.__name__)
        for name, port in cls.ports().items():
            tag = "output_port" if port.is_output else "input_port"
            entry = ElementTree.SubElement(node, tag, name=name, type=_TYPES[port.type])
            if port.default is not None:
                entry.set("default", _default(port))
            entry.text = _plain(port)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def palette_markdown(registry: Registry) -> str:
    """Each node's docstring and a table of its ports. Ports that many nodes share come first."""
    rows = {cls: dict(map(_row, cls.ports().values())) for cls in _added(registry)}
    counts = Counter(row for each in rows.values() for row in each.items())
    shared = {name: row for (name, row), count in counts.most_common()[::-1] if count > 2}
    lines = ["### Shared ports", "", *_TABLE_HEAD, *sorted(shared.values()), ""]
    for cls, own in rows.items():
        lines += [f"### {cls.__name__}", "", inspect.cleandoc(cls.__doc__ or ""), ""]
        if table := [row for name, row in own.items() if shared.get(name) != row]:
            lines += [*_TABLE_HEAD, *table, ""]
        if names := [f"`{name}`" for name, row in own.items() if shared.get(name) == row]:
            lines += [f"Shared ports: {', '.join(names)}.", ""]
    return "\n".join(lines)


def _row(port: Port[Any]) -> tuple[str, str]:
    values = f"{'output: ' * port.is_output}a `{{key}}`" if port.takes_key else _values(port)
    return port.name, f"| `{port.name}` | {_default(port)} | {values} | {port.meaning} |"


def _added(registry: Registry) -> list[type[Node]]:
    if problems := [*registry.broken, *registry.clashes.values()]:
        raise PhmError("; ".join(problems))
    classes = [cls for cls in registry.nodes.values() if not is_built_in(cls)]
    return sorted(classes, key=lambda cls: (cls.kind != "Condition", cls.__name__))


def _plain(port: Port[Any]) -> str:
    meaning = port.meaning.replace("`", "'")
    return f"{meaning} Values: {_values(port)}." if _values(port) else meaning


def _default(port: Port[Any]) -> str:
    if port.default is None:
        return "required" if port.required else "none"
    return f"{port.default:.12g}" if isinstance(port.default, float) else str(port.default)


def _values(port: Port[Any]) -> str:
    return f"{port.allowed} {port.unit}".strip()
