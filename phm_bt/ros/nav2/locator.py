"""Where things are on the map, from TF. It does not matter what localises the robot."""

from __future__ import annotations

import math
from typing import Any

from rclpy.node import Node
from rclpy.time import Time
from tf2_geometry_msgs import do_transform_pose
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException

from phm_bt.errors import InputError
from phm_bt.ros.nav2.vias import Pose
from phm_bt.ros.nodes import RECORDS, now_s


class Locator:
    def __init__(self, node: Node, map_frame: str, robot_frame: str, max_age_s: float) -> None:
        self._node, self._max_age_s = node, max_age_s
        self.map_frame, self.robot_frame = map_frame, robot_frame
        self._buffer = Buffer()
        node.create_subscription(TFMessage, "/tf", self._on_moving, 100)
        node.create_subscription(TFMessage, "/tf_static", self._on_fixed, RECORDS)
        self._updated_s = 0.0
        #: The robot's, as of the last `update`. None while it is unknown, as `trouble` explains.
        self.pose: Pose | None = None
        self.trouble = ""

    def update(self) -> None:
        time_s, self.pose = now_s(self._node), None
        if time_s < self._updated_s - self._max_age_s:  # TF ignores what is older than it holds
            self._buffer.clear()
        self._updated_s = time_s
        link = f"transform from {self.map_frame} to {self.robot_frame}"
        try:
            found = self._buffer.lookup_transform(self.map_frame, self.robot_frame, Time())
        except TransformException:
            self.trouble = f"there is no {link}"
            return
        stamp_s = Time.from_msg(found.header.stamp).nanoseconds / 1e9
        if stamp_s and abs(time_s - stamp_s) > self._max_age_s:  # a static one has no stamp
            self.trouble = f"the {link} is more than {self._max_age_s:g} s from this node's time"
            return
        place, self.trouble = found.transform.translation, ""
        self.pose = Pose(place.x, place.y, _yaw_rad(found.transform.rotation))

    def on_map(self, message: Any) -> Pose:
        """A PoseStamped as of its stamp, or as of now where TF does not reach that time."""
        frame, pose = message.header.frame_id, message.pose
        place, turn = pose.position, pose.orientation
        if not all(map(math.isfinite, (place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w))):
            raise InputError("the pose is not finite")
        if not frame:
            raise InputError("the pose has no frame_id")
        if frame != self.map_frame:
            pose = do_transform_pose(pose, self._transform(frame, message.header.stamp))
        return Pose(pose.position.x, pose.position.y, _yaw_rad(pose.orientation))

    def _on_moving(self, message: Any) -> None:
        for transform in message.transforms:
            self._buffer.set_transform(transform, "tf")

    def _on_fixed(self, message: Any) -> None:
        for transform in message.transforms:
            self._buffer.set_transform_static(transform, "tf_static")

    def _transform(self, frame: str, stamp: Any) -> Any:
        for time in (Time(seconds=max(stamp.sec, 0), nanoseconds=stamp.nanosec), Time()):
            try:
                return self._buffer.lookup_transform(self.map_frame, frame, time)
            except TransformException:
                continue
        raise InputError(f"there is no transform from {self.map_frame} to the frame {frame}")


def _yaw_rad(q: Any) -> float:
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)
