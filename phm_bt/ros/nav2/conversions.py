"""Poses, paths and results, to and from Nav2's messages."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from nav2_msgs import action

from phm_bt.ros.messages.poses import pose_to_msg
from phm_bt.ros.nav2.vias import Pose, thinned
from phm_bt.routing.queries import Polyline

_ERROR_NAMES = {
    code: name
    for kind in ("FollowPath", "ComputePathToPose", "ComputePathThroughPoses", "Spin", "BackUp")
    for result in [getattr(action, kind).Result]
    for name in dir(type(result))
    if name.isupper() and isinstance(code := getattr(result, name), int) and code
}


def explain(result: Any) -> str:
    """Jazzy's servers give a code and leave the text empty."""
    code = result.error_code
    name = f"{_ERROR_NAMES.get(code, 'error')} ({code})" if code else ""
    return ", ".join(filter(None, [name, getattr(result, "error_msg", "")]))


def error_name(result: Any) -> str:
    return _ERROR_NAMES.get(getattr(result, "error_code", 0), "")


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
