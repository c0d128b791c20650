"""A tree with each node's status, as plain values for drawing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from phm_bt.tree.xml.spec import NodeSpec


@dataclass(frozen=True)
class NodeSnapshot:
    tag: str
    name: str  # the tag, where the node has no name
    kind: str  # Action, Condition, Control, Decorator or SubTree
    status: str  # idle, running, success or failure
    feedback: str
    ports: Mapping[str, str]  # as written
    file: str
    line: int
    children: tuple[NodeSnapshot, ...]

    def walk(self) -> Iterator[NodeSnapshot]:
        yield self
        for child in self.children:
            yield from child.walk()


def snapshot_of(spec: NodeSpec, node: Behaviour | None = None) -> NodeSnapshot:
    """Without the running `node`, everything is idle."""
    status, feedback = "idle", ""
    if node is not None and node.status is not Status.INVALID:
        status, feedback = node.status.name.lower(), node.feedback_message
    children = tuple(
        snapshot_of(child, None if node is None else node.children[index])
        for index, child in enumerate(spec.children)
    )
    return NodeSnapshot(
        spec.tag,
        spec.name,
        spec.cls.kind,
        status,
        feedback,
        spec.written,
        spec.file,
        spec.line,
        children,
    )
