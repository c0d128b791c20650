"""Offers the hazard map to Nav2's costmap, as the mask of a graded KeepoutFilter."""

from __future__ import annotations

import array
from typing import Any, NamedTuple

import numpy as np
from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid
from numpy.typing import NDArray
from rclpy.node import Node

from phm_bt.ros.nodes import LATCHED

_KEEPOUT = 0
_NO_COST = -1  # a 0 would also turn the costmap's unknown cells into free ones
_HIGHEST = 98  # from 100 on, the filter makes a cell a wall
_NEWS = 3  # each new mask makes Nav2 work through its whole costmap, and log a warning


class HazardMask:
    """The mask has the cells of Nav2's `map`, and those of the hazard map until that is heard.

    The filter counts a new mask's size in the costmap's cells, so it would apply only a corner of
    a coarser one.
    """

    def __init__(self, node: Node) -> None:
        self._mask = node.create_publisher(OccupancyGrid, "hazard_mask", LATCHED)
        self._info = node.create_publisher(CostmapFilterInfo, "hazard_filter_info", LATCHED)
        # A costmap has a namespace of its own, so the mask goes by its full name.
        topic = self._mask.topic_name
        self._info.publish(
            CostmapFilterInfo(type=_KEEPOUT, filter_mask_topic=topic, base=0.0, multiplier=1.0)
        )
        self._levels = np.empty(0, np.int8)
        self._hazard: Any = None
        self._layout: Any = None
        node.create_subscription(OccupancyGrid, "map", self._on_map, LATCHED)
        node.create_subscription(OccupancyGrid, "hazard_map", self._hear, LATCHED)

    def _hear(self, grid: Any) -> None:
        levels = np.asarray(grid.data, np.int8).clip(0, _HIGHEST)
        if levels.shape == self._levels.shape and (abs(levels - self._levels) < _NEWS).all():
            return
        self._levels, self._hazard = levels, grid
        self._publish()

    def _on_map(self, grid: Any) -> None:
        new, old = grid.info, self._layout
        self._layout = new
        if self._hazard is not None and (old is None or _cells_of(old) != _cells_of(new)):
            self._publish()

    def _publish(self) -> None:
        source = self._hazard.info
        layout = self._layout or source
        levels = np.pad(self._levels.reshape(source.height, source.width), 1)
        columns, rows = (
            _indices(to, of) for to, of in zip(_cells_of(layout), _cells_of(source), strict=True)
        )
        cells = np.where(levels > 0, levels, np.int8(_NO_COST))[np.ix_(rows, columns)]
        data = array.array("b", cells.tobytes())
        self._mask.publish(OccupancyGrid(header=self._hazard.header, info=layout, data=data))


class _Axis(NamedTuple):
    start_m: float
    cell_m: float
    cells: int


def _cells_of(info: Any) -> tuple[_Axis, _Axis]:
    corner = info.origin.position
    return _Axis(corner.x, info.resolution, info.width), _Axis(
        corner.y, info.resolution, info.height
    )


def _indices(to: _Axis, of: _Axis) -> NDArray[np.intp]:
    """Into the cells of `of`, with a border of one cell for all that lies outside them."""
    centres_m = to.start_m + (np.arange(to.cells) + 0.5) * to.cell_m
    found = np.floor((centres_m - of.start_m) / of.cell_m) + 1
    return np.asarray(found.clip(0, of.cells + 1), np.intp)
