"""The node that talks to Nav2, and Nav2's messages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav2_msgs import action
from nav2_simple_commander.robot_navigator import BasicNavigator
from rclpy.action import ActionClient, ActionServer

from phm_bt.ros.nav2.vias import Pose, thinned
from phm_bt.ros.nodes import SplitNode
from phm_bt.routing.queries import Polyline

_ERROR_NAMES = {
    code: name
    for kind in ("FollowPath", "ComputePathToPose", "ComputePathThroughPoses", "Spin", "BackUp")
    for result in [getattr(action, kind).Result]
    for name in dir(type(result))
    if name.isupper() and isinstance(code := getattr(result, name), int) and code
}


class ActionNode(SplitNode):
    """Its actions end with it. rclpy would leave them to be discovered."""

    def destroy_node(self) -> None:
        for each in list(self.waitables):
            if isinstance(each, ActionClient | ActionServer):
                each.destroy()
        SplitNode.destroy_node(self)  # BasicNavigator's would destroy its clients a second time


class Commander(ActionNode, BasicNavigator):  # type: ignore[misc]
    """For programs that give it to HealthTree. Prefer ActionNode, which destroys nothing at start.

    Fast DDS may lose for good the subscriptions of a node that does, as docs/nav2.md explains.
    """

    def __init__(self, name: str) -> None:
        super().__init__(node_name=name)
        # Everything in the wait set costs time for each message that the node hears.
        used = (self.nav_through_poses_client, self.compute_path_to_pose_client)
        for client in list(self.waitables):
            if isinstance(client, ActionClient) and client not in used:
                client.destroy()
        for client in list(self.clients):
            self.destroy_client(client)
        self.destroy_subscription(self.localization_pose_sub)
        self.destroy_publisher(self.initial_pose_pub)


def explain(result: Any) -> str:
    """Jazzy's servers give a code and leave the text empty."""
    code = result.error_code
    name = f"{_ERROR_NAMES.get(code, 'error')} ({code})" if code else ""
    return ", ".join(filter(None, [name, getattr(result, "error_msg", "")]))


def error_name(result: Any) -> str:
    return _ERROR_NAMES.get(getattr(result, "error_code", 0), "")


def pose_to_msg(pose: Pose, frame: str) -> Any:
    """With no stamp it stays valid, however long the trip is."""
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.position.x, message.pose.position.y = float(pose.x), float(pose.y)
    message.pose.orientation.z = math.sin(pose.yaw_rad / 2)
    message.pose.orientation.w = math.cos(pose.yaw_rad / 2)
    return message


def set_poses(request: Any, poses: Sequence[Pose], frame: str, field: str = "poses") -> None:
    """Jazzy's actions take a list of poses. From Kilted on they take nav_msgs/Goals."""
    messages = [pose_to_msg(pose, frame) for pose in poses]
    if hasattr(goals := getattr(request, field), "goals"):
        goals.header.frame_id, goals.goals = frame, messages
    else:
        setattr(request, field, messages)


def poses_of(request: Any) -> list[Any]:
    """Those of a NavigateToPose or a NavigateThroughPoses goal."""
    if hasattr(request, "pose"):
        return [request.pose]
    return list(getattr(request.poses, "goals", request.poses))


def path_from_msg(message: Any) -> Polyline:
    places = (each.pose.position for each in message.poses)
    return thinned(np.array([(place.x, place.y) for place in places]).reshape(-1, 2))
