"""The simulator's side of the vehicle: its time, its true motion and its wheels."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from phm_bt.ros.nodes import READINGS, steady_timer
from phm_bt.routing.queries import Point

_LOOPBACK_STEP_S = 0.04
_COMMAND_TIMEOUT_S = 1.0  # Gazebo's drive would obey the last command for ever


class Motion:
    """Publishes /clock once `is_running`: Gazebo's own would wake each Python node at every step.

    With a `loopback_speed`, Nav2's loopback simulator moves the robot, by a clock that runs here.
    """

    def __init__(self, node: Node, start: Point, loopback_speed: float | None) -> None:
        self.time_s, self.position, self.speed_mps = 0.0, start, 0.0
        self.is_running = self.is_braked = False
        self._origin = start if loopback_speed else (0.0, 0.0)
        self._commanded_s = self._heard_s = -math.inf
        self._clock = node.create_publisher(Clock, "/clock", 1)
        self._wheels = node.create_publisher(Twist, "wheel_cmd", 1)
        self._is_loopback = loopback_speed is not None
        node.create_subscription(Twist, "cmd_vel", self._command, 1)
        node.create_subscription(Odometry, "truth", self._move, READINGS)
        if loopback_speed is not None:
            self._placing = node.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
            self._placer = steady_timer(node, 0.5, self._place)
            steady_timer(node, _LOOPBACK_STEP_S / loopback_speed, self._tick_loopback)

    def _command(self, twist: Any) -> None:
        self._commanded_s = self.time_s
        self._wheels.publish(Twist() if self.is_braked else twist)

    def _move(self, odometry: Any) -> None:
        place, velocity = odometry.pose.pose.position, odometry.twist.twist.linear
        self.position = self._origin[0] + place.x, self._origin[1] + place.y
        self.speed_mps, self._heard_s = math.hypot(velocity.x, velocity.y), self.time_s
        if not self._is_loopback:
            self._set_time(odometry.header.stamp.sec + odometry.header.stamp.nanosec / 1e9)
        else:
            self._placer.cancel()

    def _place(self) -> None:
        """The loopback simulator waits for this, and gives no odometry until it is driven."""
        pose = PoseWithCovarianceStamped()
        pose.header.frame_id = "map"
        pose.pose.pose.position.x, pose.pose.pose.position.y = self._origin
        if self._commanded_s == -math.inf:
            self._placing.publish(pose)

    def _tick_loopback(self) -> None:
        if self.time_s - self._heard_s > 0.5:
            self.speed_mps = 0.0
        self._set_time(self.time_s + _LOOPBACK_STEP_S)

    def _set_time(self, time_s: float) -> None:
        if not self.is_running:
            return
        self.time_s = time_s
        self._clock.publish(Clock(clock=Time(nanoseconds=round(time_s * 1e9)).to_msg()))
        if self.speed_mps > 1e-3 and time_s - self._commanded_s > _COMMAND_TIMEOUT_S:
            self._wheels.publish(Twist())
