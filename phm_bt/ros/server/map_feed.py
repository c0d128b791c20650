"""Hands the map that Nav2 publishes to the health service."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from phm_bt.files.limits import MAX_MAP_CELLS
from phm_bt.ros.nodes import LATCHED
from phm_bt.routing.maps import GridMap
from phm_bt.service.robot_service import RobotService

_OCCUPIED = 100
# SLAM publishes a new map every few seconds. Following it gets this share of a core.
_BUSY_SHARE = 0.03


class MapFeed:
    def __init__(self, node: Node, service: RobotService, map_frame: str) -> None:
        self._service, self._frame, self._log = service, map_frame, node.get_logger()
        self._heard: Any = None
        self._used: Any = None
        self._rest_until_s = 0.0
        node.create_subscription(OccupancyGrid, "map", self._hear, LATCHED)

    def follow(self) -> None:
        """Call it each second, from a thread that may take long."""
        grid, began_s, service = self._heard, time.monotonic(), self._service
        if grid is self._used or began_s < self._rest_until_s:
            return
        self._used, info, doubt = grid, grid.info, service.map_doubt
        if grid.header.frame_id not in ("", self._frame):
            frames = f"it is in the frame {grid.header.frame_id}, and map_frame is {self._frame}"
            service.map_doubt = f"Nav2's map is not used: {frames}"
        elif len(grid.data) > MAX_MAP_CELLS:
            service.map_doubt = f"Nav2's map is not used: it has over {MAX_MAP_CELLS:,} cells"
        elif info.resolution > 0.0 and len(grid.data) == info.height * info.width > 0:
            cells = np.asarray(grid.data, np.int8).reshape(info.height, info.width)
            origin = info.origin.position.x, info.origin.position.y
            # The message holds the resolution in single precision.
            resolution_m = float(f"{info.resolution:.6g}")
            service.follow_map(GridMap((cells < 0) | (cells >= _OCCUPIED), resolution_m, origin))
        if service.map_doubt and not doubt:
            self._log.warning(f"Map: {service.map_doubt}")
        self._rest_until_s = began_s + (time.monotonic() - began_s) / _BUSY_SHARE

    def _hear(self, grid: Any) -> None:
        self._heard = grid
