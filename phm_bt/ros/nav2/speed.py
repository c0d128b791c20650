"""Holds Nav2's controller to a speed."""

from __future__ import annotations

import math
import time
from typing import Any

from nav2_msgs.msg import SpeedLimit
from rclpy.node import Node

_REPUBLISH_S = 0.5  # a controller forgets the limit when it is reset or restarted
_CRAWL_MPS = 0.01  # to Nav2, 0 means no limit


class SpeedLimiter:
    """Nav2 obeys the last message, so other limits come in on other_speed_limit: the lowest wins.

    `full_speed_mps` is what such a limit means by 100%.
    """

    def __init__(self, node: Node, full_speed_mps: float) -> None:
        self._node, self._full_speed_mps = node, full_speed_mps
        self._publisher = node.create_publisher(SpeedLimit, "speed_limit", 10)
        node.create_subscription(SpeedLimit, "other_speed_limit", self._hear, 10)
        self._ours_mps = self._other_mps = self._sent_mps = math.inf
        self._sent_s = -math.inf

    def limit(self, speed_mps: float | None) -> None:
        self._ours_mps = math.inf if speed_mps is None else max(_CRAWL_MPS, speed_mps)
        self.poll(may_rise=False)

    def poll(self, may_rise: bool) -> None:
        speed_mps = min(self._ours_mps, self._other_mps, math.inf if may_rise else self._sent_mps)
        due = speed_mps < math.inf and time.monotonic() - self._sent_s >= _REPUBLISH_S
        if due or speed_mps != self._sent_mps:
            message = SpeedLimit(speed_limit=float(speed_mps) if speed_mps < math.inf else 0.0)
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(message)
            self._sent_mps, self._sent_s = speed_mps, time.monotonic()

    def _hear(self, message: Any) -> None:
        scale = self._full_speed_mps / 100.0 if message.percentage else 1.0
        if message.speed_limit >= 0.0:
            self._other_mps = message.speed_limit * scale or math.inf
