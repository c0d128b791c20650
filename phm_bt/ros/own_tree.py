"""Connects our behaviours through the ROS node of a tree that someone else runs."""

from __future__ import annotations

import importlib.util
import math
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node

from phm_bt.errors import PhmError
from phm_bt.mission.standalone import StandaloneMission
from phm_bt.ros.client.health_client import HealthClient
from phm_bt.ros.messages.poses import pose_to_msg
from phm_bt.ros.nodes import forward_clock, steady_timer
from phm_bt.ros.reporter import Reporter
from phm_bt.routing.queries import Point, Polyline

_POLL_S = 0.1


class NodeMission(StandaloneMission):
    """Asks the reliability_server of the node's namespace, and drives through its Nav2.

    Where Nav2 is installed, the position comes from TF. Tick the tree from the node's executor.
    """

    def __init__(self, node: Node) -> None:
        reporter, self._client = Reporter(node), HealthClient(node)
        super().__init__(self._client, reporter.now_s, None, reporter, reporter.record)
        self._node, self._clock = node, forward_clock(node)
        self._link: Any = None

    def prepare(self, *, drives: bool) -> None:
        if importlib.util.find_spec("nav2_msgs") is not None:
            self._connect(drives)
        elif drives:
            raise PhmError("a behaviour that drives needs Nav2. Source a ROS 2 install that has it")
        super().prepare(drives=drives)

    def position(self) -> Point | None:
        pose = self._link and self._link.locator.pose
        return pose.position if pose else super().position()

    def is_connected(self) -> bool:
        return self._client.is_ready and super().is_connected()

    def as_path(self, path: Polyline, yaw_rad: float | None) -> Any:
        frame = self._info.latest.map_frame if self._info.latest else "map"
        yaws_rad = [math.atan2(y, x) for x, y in np.diff(path, axis=0).tolist()] or [0.0]
        yaws_rad[len(path) - 1 :] = [yaws_rad[-1] if yaw_rad is None else yaw_rad]
        poses = zip(path.tolist(), yaws_rad, strict=True)
        message = Path(poses=[pose_to_msg((*point, yaw), frame) for point, yaw in poses])
        message.header.frame_id = frame
        return message

    def _connect(self, drives: bool) -> None:
        from phm_bt.ros.nav2.link import Driver, LinkOptions, Nav2Link

        if self._link is None:
            self._link = Nav2Link(self._node, LinkOptions(), self.robot.health)
            steady_timer(self._node, _POLL_S, self._link.poll)
        if drives and self.navigator is None:
            self.navigator = Driver(self._node, self._link).navigator
