"""A behaviour tree as an outline, for the run report and the console."""

from __future__ import annotations

from markupsafe import Markup

from phm_bt.console.markup import tag
from phm_bt.tree.snapshot import NodeSnapshot

# A sign as well as a colour, for those who cannot tell red from green.
_SIGNS = {"running": "▶", "success": "✓", "failure": "✕"}


def draw_tree(root: NodeSnapshot, *, with_status: bool = True) -> Markup:
    return tag("ul", _branch(root, with_status), class_="tree")


def _branch(node: NodeSnapshot, with_status: bool) -> Markup:
    status = node.status if with_status else "plain"
    row = [tag("b", node.name)]
    if with_status:
        row.insert(0, tag("i", _SIGNS.get(status, ""), title=status, aria_label=status, role="img"))
    if node.name != node.tag:
        row.append(tag("small", node.tag))
    row += [tag("code", f"{name}={value}") for name, value in node.ports.items()]
    if with_status and node.feedback:
        row.append(tag("em", node.feedback, title=node.feedback))
    line = tag("div", *row, class_=f"node {node.kind.lower()} {status}", data_tag=node.tag)
    children = [_branch(child, with_status) for child in node.children]
    return tag("li", line, tag("ul", *children) if children else "")
