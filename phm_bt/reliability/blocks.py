"""Reliability block diagrams, and the mappings that describe them in a model file."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from phm_bt.errors import suggestion
from phm_bt.files.schema import Schema, described, number, record
from phm_bt.reliability.spec import SpecError

IN, OUT = "in", "out"


@dataclass(frozen=True)
class Series:
    children: tuple[Block, ...]

    def __post_init__(self) -> None:
        _freeze(self, "children")


@dataclass(frozen=True)
class Parallel:
    children: tuple[Block, ...]

    def __post_init__(self) -> None:
        _freeze(self, "children")


@dataclass(frozen=True)
class KOfN:
    """A block that works while at least `k` children do."""

    k: int
    children: tuple[Block, ...]

    def __post_init__(self) -> None:
        _freeze(self, "children")
        _check_count("k", self.k, len(self.children))


@dataclass(frozen=True)
class Standby:
    """A block with cold spares.

    The first `active` units run. The others wait cold, and are switched in in their order.
    """

    units: tuple[Block, ...]
    switch_reliability: float = 1.0
    active: int = 1

    def __post_init__(self) -> None:
        _freeze(self, "units")
        _check_count("active", self.active, len(self.units))
        if not 0.0 <= self.switch_reliability <= 1.0:
            raise SpecError("must be from 0 to 1", ("switch_reliability",))


@dataclass(frozen=True)
class SharedLoad:
    """A block whose units share a load.

    Works while `k` units do. A unit whose load doubles ages `survivor_factor` times as fast.
    """

    units: tuple[Block, ...]
    survivor_factor: float
    k: int = 1

    def __post_init__(self) -> None:
        _freeze(self, "units")
        _check_count("k", self.k, len(self.units))
        if not 1.0 <= self.survivor_factor <= 1e6:
            raise SpecError("must be from 1 to 1,000,000", ("survivor_factor",))

    def ageing(self, survivors: int) -> float:
        return math.pow(self.survivor_factor, math.log2(len(self.units) / survivors))


@dataclass(frozen=True)
class Network:
    """A block that works while a directed path of working blocks leads from "in" to "out"."""

    edges: tuple[tuple[Block, Block], ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", tuple(map(tuple, self.edges)))
        fed = set(walk(self.edges, IN))
        useful = set(walk([(end, start) for start, end in self.edges], OUT))
        if OUT not in fed:
            raise SpecError("no path leads from 'in' to 'out'", ("edges",))
        for index, (start, end) in enumerate(self.edges):
            if start == OUT or end == IN:
                raise SpecError("no edge may enter 'in' or leave 'out'", ("edges", index))
            if (start, end) == (IN, OUT):
                raise SpecError("an edge from 'in' to 'out' bypasses every part", ("edges", index))
            if start not in fed or end not in useful:
                raise SpecError("this edge is on no path from 'in' to 'out'", ("edges", index))


Block: TypeAlias = str | Series | Parallel | KOfN | Standby | SharedLoad | Network


def _freeze(block: object, field: str) -> None:
    members = tuple(getattr(block, field))
    if not members:
        raise SpecError("a block needs at least one member")
    object.__setattr__(block, field, members)


def _check_count(key: str, count: int, members: int) -> None:
    if not 1 <= count <= members:
        raise SpecError(f"{key} must be from 1 to the {members} member(s), not {count}", (key,))


def walk(edges: Iterable[tuple[Block, Block]], start: Block, deep: bool = False) -> list[Block]:
    """What can be reached from `start`, in breadth-first or depth-first order."""
    onward: dict[Block, list[Block]] = {}
    for source, target in edges:
        onward.setdefault(source, []).append(target)
    seen: dict[Block, None] = {}
    waiting, position = [start], 0
    while position < len(waiting):
        node = waiting.pop() if deep else waiting[position]
        position += not deep
        if node not in seen:
            seen[node] = None
            waiting += onward.get(node, ())
    return list(seen)


def members(block: Block) -> tuple[Block, ...]:
    """The blocks directly inside this one."""
    if isinstance(block, str):
        return ()
    if isinstance(block, Network):
        nodes = dict.fromkeys(node for edge in block.edges for node in edge)
        return tuple(node for node in nodes if node not in (IN, OUT))
    return block.units if isinstance(block, Standby | SharedLoad) else block.children


def part_names(block: Block) -> tuple[str, ...]:
    """Each part once, in order of first mention."""
    if isinstance(block, str):
        return (block,)
    return tuple(dict.fromkeys(name for member in members(block) for name in part_names(member)))


def block_from_spec(spec: Any, resolve: Callable[[str], Block] = str) -> Block:
    """The block that a model file's mapping describes.

    `resolve` turns a name into a part's name, or into the block that the name stands for.
    """
    if isinstance(spec, str):
        return resolve(spec)
    if not isinstance(spec, Mapping) or len(spec) != 1:
        raise SpecError(f"a block is a name, or a mapping with one of {', '.join(_KINDS)}")
    ((kind, body),) = spec.items()
    if kind not in _KINDS:
        raise SpecError(f"unknown block '{kind}'{suggestion(kind, _KINDS)}", (kind,))
    try:
        return _build(kind, body, resolve)
    except SpecError as error:
        raise error.under(kind) from None


def _build(kind: str, body: Any, resolve: Callable[[str], Block]) -> Block:
    if kind == "series":
        return Series(_each(body, resolve))
    if kind == "parallel":
        return Parallel(_each(body, resolve))
    if kind == "k_of_n":
        return KOfN(int(body["k"]), _each(body["of"], resolve, "of"))
    if kind == "network":
        known: dict[str, Block] = {IN: IN, OUT: OUT}

        def node(name: str) -> Block:
            return known[name] if name in known else known.setdefault(name, resolve(name))

        pairs = (_each(edge, node, "edges", index) for index, edge in enumerate(body["edges"]))
        return Network(tuple((start, end) for start, end in pairs))
    units = _each(body["units"], resolve, "units")
    if kind == "standby":
        return Standby(units, body.get("switch_reliability", 1.0), int(body.get("active", 1)))
    return SharedLoad(units, body["survivor_factor"], int(body.get("k", 1)))


def _each(
    specs: Sequence[Any], resolve: Callable[[str], Block], *path: str | int
) -> tuple[Block, ...]:
    blocks = []
    for index, spec in enumerate(specs):
        try:
            blocks.append(block_from_spec(spec, resolve))
        except SpecError as error:
            raise error.under(*path, index) from None
    return tuple(blocks)


def _blocks(description: str) -> Schema:
    items = {"$ref": "#/$defs/block"}
    return {"type": "array", "items": items, "minItems": 1, "description": description}


def _count(description: str, **keywords: int) -> Schema:
    return {"type": "integer", "minimum": 1, "description": description, **keywords}


_EDGE = {"type": "array", "items": {"type": "string"}, "minItems": 2, "maxItems": 2}
_STANDBY = {
    "units": _blocks("The running units, then the spares in their order of use."),
    "switch_reliability": number(
        "The chance that a switch works.", minimum=0, maximum=1, default=1
    ),
    "active": _count("How many units must run.", default=1),
}
_SHARED_LOAD = {
    "units": _blocks("The units that share the load."),
    "survivor_factor": number("How many times as fast a unit ages at twice the load.", minimum=1),
    "k": _count("How many units must work.", default=1),
}
_K_OF_N = {"k": _count("How many must work."), "of": _blocks("The members.")}
_NETWORK = {"edges": described({"type": "array", "items": _EDGE}, "Directed [from, to] pairs.")}
_KINDS = {
    "series": _blocks("All must work."),
    "parallel": _blocks("One must work."),
    "k_of_n": described(record(_K_OF_N, ["k", "of"]), "Some must work."),
    "standby": described(record(_STANDBY, ["units"]), "Cold spares."),
    "shared_load": described(
        record(_SHARED_LOAD, ["units", "survivor_factor"]), "Survivors work harder."
    ),
    "network": described(record(_NETWORK, ["edges"]), "A path must lead from 'in' to 'out'."),
}


def block_schema_defs() -> dict[str, Schema]:
    """Entries for a schema's `$defs`; refer to `#/$defs/block`."""
    block = {
        "description": "A part's or a module's name, or a mapping with one key.",
        "type": ["string", "object"],
        "properties": _KINDS,
        "additionalProperties": False,
        "minProperties": 1,
        "maxProperties": 1,
    }
    return {"block": block}
