"""Notes, during a launch, where each of Nav2's movers was meant to send its `cmd_vel`.

Our remapping comes first and hides the launch file's own, so motion_guard has to be told.
"""

from __future__ import annotations

import itertools
import json
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from launch_ros.actions import load_composable_nodes

from phm_bt.files.text import write_atomically
from phm_bt.ros.nav2.names import MOVERS, UNGATED


class WheelRoutes:
    """Keeps the topics in `file`, by each mover's full name. Give it every process that starts."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="phm_bt_gate_")
        self.file = Path(self._folder.name, "cmd_vel.json")
        self._topics: dict[str, str] = {}
        # No event of launch tells the remappings of a node that goes into a container.
        make_request = load_composable_nodes.get_composable_node_load_request

        def noted(*arguments: Any) -> Any:
            if (request := make_request(*arguments)) is not None:
                self._note(request.node_namespace, request.node_name, request.remap_rules)
            return request

        load_composable_nodes.get_composable_node_load_request = noted

    def on_process_start(self, event: Any, _: Any) -> None:
        words = list(event.cmd)
        rules = [rule for flag, rule in itertools.pairwise(words) if flag in ("-r", "--remap")]
        # A prefix, such as gdb, may come before the executable.
        executable = next((Path(word).name for word in words if Path(word).name in MOVERS), "-")
        name = _target(rules, "", ["__node", "__name"]) or executable
        self._note(_target(rules, name, ["__ns"]), name, rules)

    def _note(self, namespace: str, name: str, rules: Sequence[str]) -> None:
        if name and name not in MOVERS:  # a component with no name given may be one too
            return
        namespace = f"/{namespace.strip('/')}".rstrip("/")
        theirs = [rule for rule in rules if f":={UNGATED}" not in rule]
        topic = _target(theirs, name, ["cmd_vel", f"{namespace}/cmd_vel"])
        if name or topic or f"{namespace}/" not in self._topics:
            self._topics[f"{namespace}/{name}"] = topic or "cmd_vel"
            write_atomically(self.file, json.dumps(self._topics).encode())


def _target(rules: Sequence[str], node: str, sources: Sequence[str]) -> str:
    """What the first rule that fits that node makes of one of these names."""
    for rule in rules:
        match, _, target = rule.replace("rostopic://", "").partition(":=")
        only_for, _, source = match.rpartition(":")
        if source in sources and only_for in ("", node):
            return target
    return ""
