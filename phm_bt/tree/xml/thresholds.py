"""Lists the numbers written in a tree, and changes one without touching the rest of the file."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

from phm_bt.errors import InputError
from phm_bt.files.text import FilePath, read_bytes, write_atomically
from phm_bt.tree.xml.loader import load_tree
from phm_bt.tree.xml.markup import replace_text
from phm_bt.tree.xml.spec import TreeSpec


@dataclass(frozen=True)
class Threshold:
    file: str
    line: int
    node: str  # the XML tag
    name: str
    port: str
    value: float
    unit: str
    meaning: str
    low: float
    high: float
    integer: bool
    span: tuple[int, int]  # offset and size, which tell apart two on one line


def list_thresholds(spec: TreeSpec) -> tuple[Threshold, ...]:
    """In the tree's order. One that is passed to a subtree is listed where it is written."""
    found: dict[tuple[str, int], Threshold] = {}
    for node in spec.root.walk():
        for name, source in node.literals:
            port = node.cls.ports()[name]
            if port.type in ("double", "int") and (source.file, source.offset) not in found:
                found[source.file, source.offset] = Threshold(
                    file=source.file,
                    line=source.line,
                    node=node.tag,
                    name=node.name,
                    port=name,
                    value=port.convert(source.text),
                    unit=port.unit,
                    meaning=port.meaning,
                    low=port.low,
                    high=port.high,
                    integer=port.type == "int",
                    span=(source.offset, source.size),
                )
    return tuple(found.values())


def with_threshold(tree: FilePath, threshold: Threshold, value: float | str) -> bytes:
    """The bytes of `threshold.file` with the new value.

    Raises InputError where the tree would not load, or has changed since it was listed.
    """
    contents: dict[Path, bytes] = {}

    def read(path: Path) -> bytes:
        if path not in contents:
            contents[path] = read_bytes(path)
        return contents[path]

    spec = load_tree(tree, read=read)
    if threshold not in list_thresholds(spec):
        raise InputError("the file has changed since it was read", threshold.file, threshold.line)
    cls = next(node.cls for node in spec.root.walk() if node.tag == threshold.node)
    try:
        number = cls.ports()[threshold.port].convert(value)
    except InputError as error:
        raise InputError(error.cause, threshold.file, threshold.line) from None
    text = str(int(number)) if number == math.floor(number) and abs(number) < 1e15 else repr(number)
    path = Path(threshold.file)
    contents[path] = replace_text(contents[path], threshold.file, *threshold.span, text)
    load_tree(tree, read=read)
    return contents[path]


def set_threshold(tree: FilePath, threshold: Threshold, value: float | str) -> None:
    """Saves what `with_threshold` gives, in one step."""
    write_atomically(threshold.file, with_threshold(tree, threshold, value))
