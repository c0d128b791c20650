"""Builds plain values from PyYAML's events, keeping lines and enforcing the limits.

PyYAML's own loader takes the last of two equal keys, reads `1e-6` as text, `010` as 8 and `no` as
false, and recurses without bound. Scalars here follow YAML 1.2.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import yaml

from phm_bt.errors import InputError
from phm_bt.files.limits import MAX_NESTING, MAX_YAML_VALUES

#: Nav2's files are read as Nav2 reads them, with tags, infinities and repeated keys. Of two equal
#: keys, the first holds in a map's description, and the last in a ROS parameter file.
Dialect = Literal["own", "map", "parameters"]

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[0-9]{1,3}(_[0-9]{3})+(\.[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_NOT_FINITE = {".nan", ".inf", "+.inf", "-.inf"}


@dataclass
class YamlNode:
    """A value with its line, and the nodes of its keys or items."""

    value: Any
    line: int
    children: dict[str | int, YamlNode] = field(default_factory=dict)
    size: int = 1
    depth: int = 0


def read_yaml(text: str, file: str, dialect: Dialect = "own") -> YamlNode:
    if dialect != "own":
        text = re.sub(r"\A%YAML:.*", "", text)  # as OpenCV writes it
    if dialect == "map":  # yaml-cpp takes a tab for a space, except in indentation
        text = re.sub(r"(?<=[^\s])\t+", " ", text)
    try:
        return _Builder(yaml.parse(text, Loader=_LOADER), file, dialect).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line + 1 if mark else 1
        cause = " ".join(filter(None, (error.problem, error.context)))
        if error.context_mark and error.context_mark.line + 1 != line:
            cause += f" that starts on line {error.context_mark.line + 1}"
        lines = text.split("\n")
        if "".join(lines[line - 1 : line]).lstrip(" ").startswith("\t"):
            cause += "; indent with spaces, not tabs"
        for number in range(max(line - 1, 1), min(line, len(lines)) + 1):
            if re.search(r"^ *\xa0|:\xa0", lines[number - 1]):  # as copied from a web page
                cause += f"; line {number} holds a no-break space, where a plain one is needed"
        raise InputError(f"not valid YAML: {cause}", file, line) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"not valid YAML: {error.reason}", file, line) from None
    except UnicodeError as error:
        raise InputError(f"not valid YAML: {error}", file) from None


class _Builder:
    def __init__(self, events: Iterator[Any], file: str, dialect: Dialect) -> None:
        self._events = events
        self._dialect = dialect
        self._file = file
        self._anchors: dict[str, YamlNode] = {}
        self._values = 0

    def document(self) -> YamlNode:
        next(self._events)
        root = None
        while isinstance(next(self._events), yaml.DocumentStartEvent):
            node = self._node(next(self._events), 0)
            next(self._events)
            if node.value is None:
                continue
            if root is not None:
                raise InputError("a second YAML document; a file holds one", self._file, node.line)
            root = node
            if self._dialect != "own":
                break
        if root is None:
            raise InputError("the file is empty", self._file, 1)
        return root

    def _node(self, event: Any, level: int) -> YamlNode:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"*{event.anchor} names no finished anchor", self._file, line)
            node = self._anchors[str(event.anchor)]
            self._count(node.size, level + node.depth, line)
            return node
        self._count(1, level, line)
        if event.tag is not None and self._dialect == "own":
            raise InputError(f"YAML tags such as {event.tag} are not supported", self._file, line)
        before = self._values
        if isinstance(event, yaml.ScalarEvent):
            node = YamlNode(event.value if event.style else self._scalar(event.value, line), line)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self._sequence(line, level + 1)
        else:
            node = self._mapping(line, level + 1)
        node.size = self._values - before + 1
        node.depth = max((child.depth + 1 for child in node.children.values()), default=0)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _count(self, values: int, level: int, line: int) -> None:
        self._values += values
        if level > MAX_NESTING:
            raise InputError(f"nested deeper than the limit of {MAX_NESTING}", self._file, line)
        if self._values > MAX_YAML_VALUES:
            cause = f"more than the limit of {MAX_YAML_VALUES:,} values, with aliases expanded"
            raise InputError(cause, self._file, line)

    def _scalar(self, text: str, line: int) -> Any:
        word = text.lower()
        if word in _WORDS:
            return _WORDS[word]
        if _INTEGER.fullmatch(text):
            return int(text)
        numeric = _FLOAT.fullmatch(text) or _GROUPED.fullmatch(text)
        if word in _NOT_FINITE or (numeric and abs(float(text)) == float("inf")):
            if self._dialect != "own":
                return text
            raise InputError(f"{text[:40]} is not a finite number", self._file, line)
        return float(text) if numeric else text

    def _sequence(self, line: int, level: int) -> YamlNode:
        items = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._node(event, level))
        return YamlNode([item.value for item in items], line, dict(enumerate(items)))

    def _mapping(self, line: int, level: int) -> YamlNode:
        own: dict[str | int, YamlNode] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key_line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError("a key must be a plain name", self._file, key_line)
            key = event.value
            if key in own and self._dialect == "own":
                cause = f"the key '{key}' is repeated; it first stands on line {own[key].line}"
                raise InputError(cause, self._file, key_line)
            child = self._node(next(self._events), level)
            node = YamlNode(child.value, key_line, child.children, child.size, child.depth)
            if key not in own:
                own[key] = node
            elif self._dialect == "parameters":
                own[key] = _overlaid(own[key], node)
        children = {**self._merged(own.pop("<<")), **own} if "<<" in own else own
        return YamlNode({key: child.value for key, child in children.items()}, line, children)

    def _merged(self, merge: YamlNode) -> dict[str | int, YamlNode]:
        sources = list(merge.children.values()) if isinstance(merge.value, list) else [merge]
        if not all(isinstance(source.value, dict) for source in sources):
            raise InputError("'<<' merges mappings only", self._file, merge.line)
        return {key: node for source in reversed(sources) for key, node in source.children.items()}


def _overlaid(earlier: YamlNode, later: YamlNode) -> YamlNode:
    if not (isinstance(earlier.value, dict) and isinstance(later.value, dict)):
        return later
    children = dict(earlier.children)
    for key, node in later.children.items():
        children[key] = _overlaid(children[key], node) if key in children else node
    value = {key: child.value for key, child in children.items()}
    return YamlNode(value, earlier.line, children, earlier.size + later.size, later.depth)
