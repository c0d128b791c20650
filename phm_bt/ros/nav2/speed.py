"""Holds Nav2's controller to the lowest speed that anyone asks for."""

from __future__ import annotations

import contextlib
import json
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nav2_msgs.msg import SpeedLimit
from rclpy.node import Node

from phm_bt.ros.nav2.limits import NO_LIMIT, Limit, Writers, lowest
from phm_bt.ros.restarts import launch_id

_REPUBLISH_S = 0.5  # a controller forgets the limit when it is reset or restarted
_CRAWL_MPS = 0.01  # to Nav2, 0 means no limit
# These mark our own messages. A user's tree does not answer the gate, or each would hold the other.
_GATE_FRAME, _TREE_FRAME = "phm_bt", "phm_bt_tree"


class SpeedLimiter:
    """Hears every writer of speed limits, and has the last word, which is what Nav2 obeys.

    `full_speed_mps` is assumed for the controller's top speed until `set_top_speed` gives it.
    A SpeedFilter speaks only when its limit changes, so `memory` keeps what was heard for the
    process that follows a crash.
    """

    def __init__(
        self,
        node: Node,
        full_speed_mps: float,
        topic: str = "speed_limit",
        memory: Path | None = None,
        is_gate: bool = True,
    ) -> None:
        self._frame = _GATE_FRAME if is_gate else _TREE_FRAME
        self._node, self._top_mps, self._top_is_known = node, full_speed_mps, False
        self._memory, self._inherited = memory, _recall(memory)
        self._writers: dict[str, Writers] = {}
        self._ours = self._sent = NO_LIMIT
        self._sent_s, self._may_rise = -math.inf, True
        self._publisher: Any = None
        for name in ("speed_limit", "other_speed_limit"):
            self._listen(name)
        self.send_to(topic)

    def set_top_speed(self, speed_mps: float, is_known: bool) -> None:
        self._top_mps, self._top_is_known = speed_mps, is_known

    def send_to(self, topic: str) -> None:
        """The topic that the controller hears."""
        topic = self._node.resolve_topic_name(topic)
        if self._publisher is not None:
            if self._publisher.topic_name == topic:
                return
            self._node.destroy_publisher(self._publisher)
        self._publisher = self._node.create_publisher(SpeedLimit, topic, 10)
        self._listen(topic)

    def limit(self, speed_mps: float | None) -> None:
        self._ours = NO_LIMIT if speed_mps is None else Limit(max(_CRAWL_MPS, speed_mps))
        self.poll(may_rise=False)

    def poll(self, may_rise: bool) -> None:
        self._may_rise = may_rise
        limit = self._lowest()
        is_due = limit != NO_LIMIT and time.monotonic() - self._sent_s >= _REPUBLISH_S
        if is_due or limit != self._sent:
            self._send(limit)

    def _lowest(self) -> Limit:
        limits = [limit for each in self._writers.values() for _, limit in each.limits]
        if self._ours.value < self._top_mps:
            limits.append(self._ours)
        if not self._may_rise:
            limits.append(self._sent)
        limit = lowest(limits, self._top_mps, self._top_is_known)
        return Limit(round(limit.value, 9), limit.percentage)

    def _send(self, limit: Limit) -> None:
        message = SpeedLimit(speed_limit=float(limit.value), percentage=limit.percentage)
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.header.frame_id = self._frame
        self._publisher.publish(message)
        self._sent, self._sent_s = limit, time.monotonic()

    def _listen(self, name: str) -> None:
        topic = self._node.resolve_topic_name(name)
        if topic not in self._writers:
            self._writers[topic] = Writers(self._inherited.get(topic, ()))
            self._node.create_subscription(SpeedLimit, topic, self._hearer(topic), 100)

    def _hearer(self, topic: str) -> Callable[[Any, Any], None]:
        def hear(message: Any, info: Any) -> None:
            frame, limit = message.header.frame_id, Limit(message.speed_limit, message.percentage)
            if frame in (self._frame, _GATE_FRAME):
                return
            if 0.0 <= limit.value < math.inf:
                writers, number = self._writers[topic], info.get("publication_sequence_number")
                before = writers.limits
                writers.hear(limit, frame, number, self._others_on(topic))
                if writers.limits != before:
                    self._remember()
            else:
                warning = f"Ignored a speed limit of {limit.value} on {topic}"
                self._node.get_logger().warning(warning, throttle_duration_sec=10.0)
            self._send(self._lowest())  # at once, since the controller may have heard it too

        return hear

    def _others_on(self, topic: str) -> frozenset[bytes]:
        found, name = self._node.get_publishers_info_by_topic(topic), self._node.get_name()
        return frozenset(bytes(each.endpoint_gid) for each in found if each.node_name != name)

    def _remember(self) -> None:
        if self._memory is None:
            return
        limits = {topic: writers.limits for topic, writers in self._writers.items()}
        try:
            self._memory.parent.mkdir(parents=True, exist_ok=True)
            self._memory.write_text(json.dumps({"launch": launch_id(), "limits": limits}))
        except OSError as error:
            warning = f"Other writers' speed limits will not outlive a crash: {error}"
            self._node.get_logger().warning(warning, once=True)


def _recall(memory: Path | None) -> dict[str, list[tuple[str, Limit]]]:
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        if memory is not None and (kept := json.loads(memory.read_text()))["launch"] == launch_id():
            return {
                topic: [(frame, Limit(*limit)) for frame, limit in limits]
                for topic, limits in kept["limits"].items()
            }
    return {}
