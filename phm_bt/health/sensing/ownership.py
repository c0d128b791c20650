"""Which diagnostic statuses are this robot's. Every robot on a network shares /diagnostics."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import Any

#: Why a status is taken for nobody's.
UNSIGNED = (
    "several robots share /diagnostics, and it does not show whose it is; give the robot a "
    "`hardware_id` in its model, or remap /diagnostics into its namespace"
)


class Ownership:
    def __init__(self, namespace: str) -> None:
        self.namespace = namespace.strip("/")
        own = re.escape(self.namespace.rpartition("/")[2])
        self._own = re.compile(rf"(?<![^\W_]){own}(?![^\W_])" if own else "(?!)")
        # Robots are mostly named alike, such as amr1 and amr2.
        alike = re.sub(r"\d+", r"\\d+", own)
        self._sibling = re.compile(rf"(?<![^\W_])(?!{own}(?!\d)){alike}" if own else "(?!)")
        self._own_nodes: set[str] = set()
        self._is_shared = False

    def see_senders(self, senders: Iterable[tuple[str, str]], robots: Collection[str]) -> None:
        """Takes the name and namespace of each node on /diagnostics, and robots' namespaces."""
        others = {each.strip("/") for each in robots} - {"", self.namespace}
        own, foreign = set[str](), set[str]()
        for node, space in senders:
            space = f"{space.strip('/')}/"
            is_other = any(space.startswith(f"{each}/") for each in others)
            is_inside = bool(self.namespace) and space.startswith(f"{self.namespace}/")
            is_foreign = not is_inside and (is_other or self._sibling.search(space))
            (foreign if is_foreign else own).add(node)
        self._own_nodes, self._is_shared = own - foreign - {""}, bool(foreign)

    def is_ours(self, status: Any, name: str, hardware_id: str, is_own_topic: bool) -> bool | None:
        """Whether it is this robot's status of that name. None where nothing shows whose it is."""
        # diagnostic_updater puts its node's name first.
        if status.name != name and not status.name.endswith(f": {name}"):
            return False
        if hardware_id:
            return bool(status.hardware_id == hardware_id)
        node = status.name.removesuffix(name).strip("/: ")
        signature = f"{node} {status.hardware_id}"
        if is_own_topic or self._own.search(signature):
            return True
        if self._sibling.search(signature) or (self.namespace and "/" in node):
            return False
        if not self._is_shared:
            return True
        return True if node.rpartition("/")[2] in self._own_nodes else None
