"""Where the gate moves Nav2's own names to, so that it can serve them itself."""

from __future__ import annotations

MODES = ("enforce", "observe")
UNGATED = "ungated/"
TO_POSE, THROUGH_POSES = "navigate_to_pose", "navigate_through_poses"
#: What the controller hears in place of `speed_limit`.
LOWEST_LIMIT = "gated/speed_limit"
PERMIT = "motion_permit"
#: Nav2's nodes that make velocity commands. Others, such as the smoother, only pass them on.
MOVERS = ("controller_server", "behavior_server", "docking_server", "following_server")

# Jazzy ignores a remapping of an action's own name, so each of its parts is named.
_ACTION_PARTS = ("send_goal", "cancel_goal", "get_result", "feedback", "status")

# A node's name before a rule keeps the rule to that node, also within a container.
GOAL_TOPIC_REMAP = ("bt_navigator:goal_pose", "ungated_goal_pose")
SPEED_REMAP = ("controller_server:speed_limit", LOWEST_LIMIT)
ACTION_REMAPS = tuple(
    (f"bt_navigator:{action}/_action/{part}", f"{UNGATED}{action}/_action/{part}")
    for action in (TO_POSE, THROUGH_POSES)
    for part in _ACTION_PARTS
)


def held_commands(mover: str) -> str:
    """Where a mover's `cmd_vel` goes instead, for motion_guard to pass on."""
    return f"{UNGATED}{mover}/cmd_vel"


#: Those that put a whole Nav2 behind the gate.
REMAPS = (
    *ACTION_REMAPS,
    GOAL_TOPIC_REMAP,
    SPEED_REMAP,
    *((f"{mover}:cmd_vel", held_commands(mover)) for mover in MOVERS),
)
