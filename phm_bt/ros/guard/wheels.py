"""Passes Nav2's velocity commands on towards the wheels, or holds them back."""

from __future__ import annotations

import contextlib
import functools
import json
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node, NodeNameNonExistentError

from phm_bt.ros.nav2.names import MOVERS, held_commands

_KINDS = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}
_STOPS = 3  # in case one is lost. More would fight a person's own commands


@dataclass
class _Output:
    """A topic that some of Nav2's movers would write."""

    publisher: Any
    stop: Any
    stops_owed: int = _STOPS  # an earlier guard may have died after a command


class Wheels:
    """Stands between each of Nav2's movers and the topic that it was launched to write.

    The launch notes those topics in `outputs_file`, as it starts the movers.
    """

    def __init__(self, node: Node, outputs_file: Path, may_move: Callable[[], bool]) -> None:
        self._node, self._file, self._may_move = node, outputs_file, may_move
        self._outputs: dict[str, _Output] = {}
        self._connected: set[str] = set()
        #: When a command to move was last held back.
        self.held_s = -math.inf

    def connect(self) -> None:
        """Looks for movers that have started, since only they can say which type they send."""
        for mover in set(MOVERS) - self._connected:
            source = self._node.resolve_topic_name(held_commands(mover))
            offers = self._node.get_publishers_info_by_topic(source)
            kind = next(
                (_KINDS[each.topic_type] for each in offers if each.topic_type in _KINDS), None
            )
            if kind is None or not (topic := self._topic_of(mover)):
                continue
            if topic not in self._outputs:
                self._outputs[topic] = _Output(self._node.create_publisher(kind, topic, 1), kind())
            pass_on = functools.partial(self._pass_on, self._outputs[topic])
            self._node.create_subscription(kind, source, pass_on, 1)
            self._connected.add(mover)

    def hold(self) -> None:
        """Stops the robot, if its last command came through here."""
        for output in self._outputs.values():
            if output.stops_owed and output.publisher.get_subscription_count():
                output.stops_owed -= 1
                output.publisher.publish(output.stop)

    def unheld(self) -> list[str]:
        """The movers whose commands do not come through here."""
        found, namespace = [], self._node.get_namespace()
        for mover in set(MOVERS) - self._connected:
            with contextlib.suppress(NodeNameNonExistentError):
                topics = self._node.get_publisher_names_and_types_by_node(mover, namespace)
                sent = [name for name, kinds in topics if _KINDS.keys() & set(kinds)]
                if sent and self._node.resolve_topic_name(held_commands(mover)) not in sent:
                    found.append(mover)
        return sorted(found)

    def _topic_of(self, mover: str) -> str:
        try:
            topics = json.loads(self._file.read_text())
        except (OSError, ValueError):  # the launch has not written it yet
            return ""
        namespace = self._node.get_namespace().rstrip("/")
        topic = topics.get(f"{namespace}/{mover}") or topics.get(f"{namespace}/")
        return str(self._node.resolve_topic_name(topic)) if topic else ""

    def _pass_on(self, output: _Output, command: Any) -> None:
        if isinstance(command, TwistStamped):  # so the guard needs no clock, which may be simulated
            output.stop.header = command.header
        is_stop = command == output.stop
        if self._may_move():
            output.publisher.publish(command)
            output.stops_owed = 0 if is_stop else _STOPS
        elif not is_stop:
            self.held_s = time.monotonic()
