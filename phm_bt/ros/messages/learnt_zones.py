"""The zones that the robot has learnt, to and from ROS messages."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from phm_bt_interfaces import msg

from phm_bt.ros.messages.health_messages import fields, flat, points
from phm_bt.routing.learning.areas import LearntZone

#: The server publishes them here, latched.
TOPIC = "learnt_zones"

_PLAIN = ("name", "input", "value", "drawn")


def to_msg(zones: Sequence[LearntZone]) -> Any:
    return msg.LearntZones(
        zones=[msg.LearntZone(polygon=flat(zone.polygon), **fields(zone, _PLAIN)) for zone in zones]
    )


def from_msg(message: Any) -> tuple[LearntZone, ...]:
    return tuple(
        LearntZone(polygon=points(zone.polygon), **fields(zone, _PLAIN)) for zone in message.zones
    )
