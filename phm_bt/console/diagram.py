"""A reliability block diagram as SVG. A series is a blue box, and a parallel a green capsule."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from typing import NamedTuple

from markupsafe import Markup

from phm_bt.console.markup import shorten, tag
from phm_bt.reliability import blocks
from phm_bt.reliability.blocks import Block

_WIDTH, _HEIGHT, _GAP, _PAD, _HEAD = 200, 112, 20, 22, 34


class Card(NamedTuple):
    """What a part or a closed module shows."""

    rows: list[tuple[str, str]]
    flag: str  # weakest, failed or empty


class _Shape(NamedTuple):
    """A drawn block. Wires meet it at `entry` on its left edge and `exit` on its right."""

    drawing: Markup
    width: float
    height: float
    entry: float
    exit: float


def relation(block: Block) -> str:
    count = len(blocks.members(block))
    match block:
        case blocks.Series():
            return "Series: all must work"
        case blocks.Parallel():
            return "Parallel: one must work"
        case blocks.KOfN(k=k):
            return f"{k} of {count} must work"
        case blocks.Standby(active=active):
            return f"Standby: {active} of {count} run"
        case blocks.SharedLoad(k=k):
            return f"Shared load: {k} of {count} needed"
    return "Network: one path must work"


def draw_diagram(
    block: Block, modules: Mapping[str, Block], card: Callable[[Block], Card], width_px: int
) -> Markup:
    """A block diagram as SVG.

    Modules inside `block` stay closed, as links. A long series wraps at `width_px`.
    """
    names = {id(each): name for name, each in modules.items()}

    def lay_out(inner: Block, room: float) -> _Shape:
        if isinstance(inner, str):
            return _card(inner, card(inner), "part")
        if inner is not block and id(inner) in names:
            return _card(names[id(inner)], card(inner), "module")
        shapes = [lay_out(member, room - 2 * _PAD - 2 * _GAP) for member in blocks.members(inner)]
        if isinstance(inner, blocks.Network):
            return _framed(_network(inner, shapes), inner, "network", 3)
        if isinstance(inner, blocks.Series):
            return _framed(_series(shapes, room - 2 * _PAD), inner, "series", 3)
        return _framed(_parallel(shapes), inner, "parallel", 30)

    shape = lay_out(block, width_px - 4)
    size = {"width": shape.width + 4, "height": shape.height + 4}
    box = f"-2 -2 {size['width']} {size['height']}"
    return tag(
        "svg", shape.drawing, viewBox=box, class_="diagram", aria_label="Block diagram", **size
    )


def _at(shape: _Shape, x: float, y: float) -> Markup:
    return tag("g", shape.drawing, transform=f"translate({x} {y})")


def _wire(path: str) -> Markup:
    return tag("path", d=path, class_="wire")


def _card(name: str, card: Card, kind: str) -> _Shape:
    shapes = [
        tag("title", name),
        tag("rect", width=_WIDTH, height=_HEIGHT, rx=6),
        tag("text", shorten(name, 22), x=10, y=23, class_="name"),
    ]
    if kind == "module":
        shapes.append(tag("text", "▸", x=_WIDTH - 10, y=23, text_anchor="end", class_="name"))
    for row, (label, value) in enumerate(card.rows):
        y = 45 + 18 * row
        shapes.append(tag("text", label, x=10, y=y))
        shapes.append(tag("text", value, x=_WIDTH - 10, y=y, text_anchor="end", class_="value"))
    if card.flag:
        label = (
            "HOLDS THE WEAKEST" if (kind, card.flag) == ("module", "weakest") else card.flag.upper()
        )
        width = 7 * len(label) + 16
        shapes.append(tag("rect", x=8, y=-8, width=width, height=16, rx=8, class_="flag"))
        shapes.append(tag("text", label, x=8 + width / 2, y=4, class_="flag"))
    link = {f"data_{kind}": name, "data_key": name, "tabindex": 0, "role": "link"}
    drawing = tag("g", *shapes, class_=f"block {kind} {card.flag}", **link)
    return _Shape(drawing, _WIDTH, _HEIGHT, _HEIGHT / 2, _HEIGHT / 2)


def _framed(inner: _Shape, block: Block, kind: str, radius: int) -> _Shape:
    width, height = inner.width + 2 * _PAD, inner.height + _HEAD + 14
    entry, leave = inner.entry + _HEAD, inner.exit + _HEAD
    drawing = tag(
        "g",
        tag("rect", width=width, height=height, rx=radius, class_=f"frame {kind}"),
        tag("text", relation(block), x=_PAD, y=18, class_=f"relation {kind}"),
        _wire(f"M0 {entry}h{_PAD}M{width} {leave}h{-_PAD}"),
        _at(inner, _PAD, _HEAD),
    )
    return _Shape(drawing, width, height, entry, leave)


def _series(shapes: list[_Shape], room: float) -> _Shape:
    rows: list[list[_Shape]] = [[]]
    for shape in shapes:
        if rows[-1] and sum(each.width + _GAP for each in rows[-1]) + shape.width > room:
            rows.append([])
        rows[-1].append(shape)
    width = max(sum(each.width + _GAP for each in row) - _GAP for row in rows)
    drawn, top, entries, wire, end = [], 0.0, [], "", (0.0, 0.0)
    for row in rows:
        line = max(shape.entry for shape in row) + top
        entries.append(line)
        if wire:  # back along the gap between the rows
            wire += f"h10V{top - _GAP}H-10V{line}"
        x, bottom = 0.0, top
        for shape in row:
            wire += f"H{x - _GAP / 2}V{line}H{x}" if x else "H0" if wire else ""
            y = line - shape.entry
            drawn.append(_at(shape, x, y))
            end, bottom = (x + shape.width, y + shape.exit), max(bottom, y + shape.height)
            wire, x = f"{wire}M{end[0]} {end[1]}", end[0] + _GAP
        top = bottom + 2 * _GAP
    drawing = Markup().join([_wire(f"{wire}H{width}"), *drawn])
    return _Shape(drawing, width, top - 2 * _GAP, entries[0], end[1])


def _parallel(shapes: list[_Shape]) -> _Shape:
    width = max(shape.width for shape in shapes) + 2 * _GAP
    tops = list(itertools.accumulate((shape.height + _GAP for shape in shapes), initial=0.0))
    middle, drawn = (tops[-1] - _GAP) / 2, []
    for shape, top in zip(shapes, tops, strict=False):
        x = (width - shape.width) / 2
        wire = f"M0 {middle}V{top + shape.entry}H{x}M{width} {middle}V{top + shape.exit}h{-x}"
        drawn += [_wire(wire), _at(shape, x, top)]
    return _Shape(Markup().join(drawn), width, 2 * middle, middle, middle)


def _network(network: blocks.Network, shapes: list[_Shape]) -> _Shape:
    """A network block, in columns by the fewest steps from the entry."""
    depth: dict[Block, int] = {blocks.IN: -1}
    for node in blocks.walk(network.edges, blocks.IN)[1:]:
        depth[node] = 1 + min(depth[a] for a, b in network.edges if b == node and a in depth)
    pitch, bottoms = max(shape.width for shape in shapes) + 3 * _GAP, dict[int, float]()
    starts, ends, drawn = {}, {}, []
    for node, shape in zip(blocks.members(network), shapes, strict=True):
        x, y = 1.5 * _GAP + pitch * depth[node], bottoms.get(depth[node], 0.0)
        bottoms[depth[node]] = y + shape.height + _GAP
        ends[node], starts[node] = (x, y + shape.entry), (x + shape.width, y + shape.exit)
        drawn.append(_at(shape, x, y))
    width, height = pitch * (max(bottoms) + 1), max(bottoms.values()) - _GAP
    starts[blocks.IN], ends[blocks.OUT] = (0, height / 2), (width, height / 2)
    for start, end in network.edges:
        (x0, y0), (x1, y1) = starts[start], ends[end]
        if 0 < x1 - x0 < _WIDTH:
            path = f"M{x0} {y0}C{x0 + 25} {y0} {x1 - 25} {y1} {x1} {y1}"
        else:  # it passes below the blocks in between
            path = f"M{x0} {y0}h8V{height + 12}H{x1 - 14}V{y1}H{x1}"
        drawn.insert(0, _wire(f"{path}m-7 -4l7 4l-7 4"))
    return _Shape(Markup().join(drawn), width, height + 12, height / 2, height / 2)
