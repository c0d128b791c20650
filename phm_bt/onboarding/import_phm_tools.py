"""Converts a robot saved by the ROS 1 PHM tool (inomuh/phm_tools) into a model file.

Such a file is a tree: the system, its modules, their sub-modules and their components. Each level
may group its children in series or in parallel, and names one group or child as its final result.
"""

from __future__ import annotations

import contextlib
import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from phm_bt.errors import InputError, suggestion
from phm_bt.files.document import Document, load_document, parse_document
from phm_bt.files.formula import Formula
from phm_bt.files.limits import MAX_INPUTS, MAX_NESTING, MAX_PARTS
from phm_bt.files.text import FilePath
from phm_bt.health.loader import model_from_document
from phm_bt.health.model.robot_model import RobotModel

_Path = tuple[str, ...]

_RATE, _GROUPS, _FINAL = "Failure Rate", "Configurations", "Final Configuration"
_NOT_CHILDREN = {_RATE, _GROUPS, _FINAL, "Reliability", "Elements", "Formula"}
_NOT_GROUPS = {"Configuration Count", "Depth Level"}
_KINDS = {"Serial": "series", "Parallel": "parallel"}
_SYSTEM = ("System",)
_LONGEST_NAME = 180


@dataclass(frozen=True)
class Conversion:
    text: str  # the model file
    model: RobotModel  # that text, loaded
    saved_rate_per_hour: float  # the system rate that the tool stored
    notes: tuple[str, ...]  # what could not be carried over as it was


def convert(file: FilePath, name: str) -> Conversion:
    document = load_document(file)
    if not isinstance(document.data, dict) or "System" not in document.data:
        raise document.error((), "not a robot saved by the PHM tool: the key 'System' is missing")
    converter = _Converter(document)
    text = converter.model_text(name)
    try:
        model = model_from_document(parse_document(text, file))
    except InputError as error:
        raise InputError(f"does not make a usable model: {error.cause}", file) from None
    return Conversion(text, model, converter.rate_per_hour(_SYSTEM), tuple(converter.notes))


class _Converter:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._name_counts = Counter(path[-1] for path in self._descendants(_SYSTEM))
        self._labels: set[str] = set()
        self._copies: Counter[str] = Counter()
        self._visited: set[_Path] = set()
        self._mentions = 0
        self._variables: dict[str, float] = {}
        self._parts: dict[str, Any] = {}
        self._modules: dict[str, Any] = {}
        self.notes: dict[str, None] = {}

    def model_text(self, name: str) -> str:
        system = self._content(_SYSTEM, 0)
        if system is None:
            raise self._document.error(_SYSTEM, "holds no part with a failure rate")
        lines = [
            "# Converted from a robot saved by the ROS 1 PHM tool.",
            *(f"# Note: {note}" for note in self.notes),
            "format: 1",
            f"name: {_flow(_tidy(name))}",
            "# The tool's rule for parallel groups is not sound. Delete it for exact results.",
            "rule: report",
        ]
        sections = {"variables": self._variables, "parts": self._parts, "modules": self._modules}
        for section, entries in sections.items():
            if entries:
                lines += ["", f"{section}:"]
                lines += [f"  {_flow(key)}: {_flow(value)}" for key, value in entries.items()]
        return "\n".join([*lines, "", f"system: {_flow(system)}", ""])

    def rate_per_hour(self, path: _Path) -> float:
        rate = self._mapping(path).get(_RATE)
        if isinstance(rate, dict):
            rate = rate.get("Nominal")
        if rate in (None, "", "None"):
            return 0.0
        if isinstance(rate, bool) or not isinstance(rate, int | float) or not 0 <= rate < 1e100:
            cause = f"expected a rate of 0 or more, not {repr(rate)[:40]}"
            raise self._document.error((*path, _RATE), cause)
        return float(rate)

    def _mapping(self, path: _Path) -> dict[str, Any]:
        node: dict[str, Any] = self._document.data
        for depth, key in enumerate(path, 1):
            node = node.get(key, {})
            if not isinstance(node, dict):
                raise self._document.error(path[:depth], "expected a mapping")
        return node

    def _children(self, path: _Path) -> list[str]:
        return [name for name in self._mapping(path) if name not in _NOT_CHILDREN]

    def _groups(self, path: _Path) -> list[str]:
        return [name for name in self._mapping((*path, _GROUPS)) if name not in _NOT_GROUPS]

    def _descendants(self, path: _Path) -> Iterator[_Path]:
        for child in self._children(path):
            yield (*path, child)
            yield from self._descendants((*path, child))

    def _note(self, path: _Path, text: str) -> None:
        self.notes[f"{_tidy('/'.join(path[1:] or path))} {text}"] = None

    def _content(self, path: _Path, depth: int) -> Any:
        """The block of a level that has children; None if none of them has a rate."""
        children, final = self._children(path), self._mapping(path).get(_FINAL)
        if final in (None, ""):
            if len(children) > 1:
                self._note(path, "has no final configuration, so all that it holds is in series.")
            return _joined("series", [self._node((*path, name), depth + 1) for name in children])
        block = self._member(path, final, (*path, _FINAL), depth)
        for name in children:
            if (*path, name) not in self._visited:
                rate = f"{self.rate_per_hour((*path, name)):g} per hour"
                self._note(
                    (*path, name), f"({rate}) is in no final configuration, and is left out."
                )
        return block

    def _member(self, owner: _Path, name: Any, at: tuple[str | int, ...], depth: int) -> Any:
        self._mentions += 1
        if depth > MAX_NESTING or self._mentions > 2 * MAX_PARTS:
            cause = f"holds itself, or expands past {MAX_NESTING} levels or {MAX_PARTS:,} parts"
            raise self._document.error(at, cause)
        name = name if isinstance(name, str) else _as_written(name, self._children(owner))
        if name in _NOT_GROUPS or name not in self._mapping((*owner, _GROUPS)):
            if name in _NOT_CHILDREN or name not in self._mapping(owner):
                hint = suggestion(name, [*self._groups(owner), *self._children(owner)])
                raise self._document.error(at, f"nothing here is named '{name[:60]}'{hint}")
            return self._node((*owner, name), depth + 1)
        path = (*owner, _GROUPS, name)
        group = self._mapping(path)
        kind, members = _KINDS.get(str(group.get("Type"))), group.get("Components")
        if kind is None:
            raise self._document.error((*path, "Type"), "expected Serial or Parallel")
        if not isinstance(members, list):
            raise self._document.error((*path, "Components"), "expected a list")
        blocks = [
            self._member(owner, member, (*path, "Components", index), depth + 1)
            for index, member in enumerate(members)
        ]
        return _joined(kind, blocks)

    def _node(self, path: _Path, depth: int) -> str | None:
        """A new part or module. The tool counts a name listed twice as two units, not as one."""
        self._visited.add(path)
        rate_per_hour, children = self.rate_per_hour(path), self._children(path)
        configured = self._mapping(path).get(_FINAL) or self._groups(path)
        if children and (configured or not rate_per_hour):
            block = self._content(path, depth)
            if block is None:
                return None
            label = self._label(path)
            self._modules[label] = {"block": block}
            return label
        if not rate_per_hour:
            self._note(path, "has no failure rate, and is left out. Add it once you know one.")
            return None
        if children:
            self._note(path, "keeps its own rate; what it holds is in no configuration.")
        label = self._label(path)
        rate_fpmh = float(f"{rate_per_hour * 1e6:.15g}")
        life = {"life": {"law": "exponential", "rate_fpmh": rate_fpmh}}
        self._parts[label] = self._formula_part(path, label, rate_per_hour) or life
        return label

    def _label(self, path: _Path) -> str:
        """The saved name, after its parent's where it is not unique."""
        base = _tidy("/".join(path[1:][-2:]) if self._name_counts[path[-1]] > 1 else path[-1])
        label = base
        while label in self._labels:
            self._copies[base] += 1
            label = f"{base} ({self._copies[base] + 1})"
        self._labels.add(label)
        return label

    def _formula_part(self, path: _Path, label: str, saved: float) -> dict[str, str] | None:
        """Keeps a user's formula only if the safe evaluator gets the saved rate from it."""
        text = str(self._mapping(path).get("Formula") or "")
        if not text:
            return None
        prefix = f"{re.sub(r'[^a-z0-9]+', '_', f'p{len(self._parts) + 1} {label.lower()}')[:30]}_"
        try:
            formula = Formula(" ".join(text.replace("math.", "").split()))
            values = {
                n: float(self._mapping((*path, "Elements", n))["Value"]) for n in formula.names
            }
            renamed = re.sub(
                r"\b[A-Za-z_]\w*", lambda m: prefix * (m[0] in values) + m[0], formula.text
            )
            kept = (
                math.isclose(formula(values), saved, rel_tol=1e-9)
                and renamed.isascii()
                and all(map(math.isfinite, values.values()))
                and len(self._variables) + len(values) <= MAX_INPUTS
            )
            per_million = Formula(f"1e6 * ({renamed})")
        except (InputError, KeyError, TypeError, ValueError):
            kept = False
        if not kept:
            self._note(path, f"keeps its saved rate in place of its formula: {_tidy(text)}")
            return None
        self._variables |= {prefix + name: values[name] for name in sorted(values)}
        return {"rate_formula_fpmh": per_million.text}


def _as_written(value: object, names: list[str]) -> str:
    """The tool leaves a name such as 0805 unquoted, and in a list it is read as a number."""
    for name in names:
        with contextlib.suppress(ValueError):
            if float(name) == value:
                return name
    return str(value)


def _joined(kind: str, blocks: list[Any]) -> Any:
    present = [block for block in blocks if block is not None]
    return {kind: present} if len(present) > 1 else next(iter(present), None)


def _tidy(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return " ".join(printable[:_LONGEST_NAME].split()) or "unnamed"


def _flow(value: Any) -> str:
    """YAML on one line. Any text that could be read as something else is quoted."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_ ./()-]*", value)
    if plain and value.lower() not in ("true", "false", "null", "yes", "no", "on", "off"):
        return str(value)
    return json.dumps(value, ensure_ascii=False)
