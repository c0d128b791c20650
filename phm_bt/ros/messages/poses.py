"""Places on the map as ROS poses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped


def pose_to_msg(pose: Sequence[float], frame: str) -> Any:
    """A PoseStamped from x, y and yaw. With no stamp it stays valid, however long the trip is."""
    message, (x, y, yaw_rad) = PoseStamped(), pose
    message.header.frame_id = frame
    message.pose.position.x, message.pose.position.y = float(x), float(y)
    message.pose.orientation.z = math.sin(yaw_rad / 2)
    message.pose.orientation.w = math.cos(yaw_rad / 2)
    return message
