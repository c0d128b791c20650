"""A tree's tasks, decisions and nodes, to and from ROS messages."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from phm_bt_interfaces import msg

from phm_bt.errors import InputError
from phm_bt.files.limits import MAX_STOPS
from phm_bt.health.reports import Prices
from phm_bt.mission.requests import CrewRequest
from phm_bt.ros.messages.health_messages import fields, flat, points
from phm_bt.routing.paths import check_path
from phm_bt.tree.decisions import Check, Decision, Weighed
from phm_bt.tree.interfaces import Stop, Task
from phm_bt.tree.snapshot import NodeSnapshot
from phm_bt.tree.status import RobotStatus

_TEXTS = ("action", "reason", "part", "task")
_NUMBERS = ("time_s", "potc_before", "potc_after", "value", "limit", "wear_acceleration")
_CHECK = ("node", "port", "passed", "file", "line")
_WEIGHED = (
    "route",
    "speed_mps",
    "payload_kg",
    "trips",
    "risk",
    "distance_m",
    "duration_s",
    "chosen",
)
_STATUS = ("time_s", "state", "reason", "advice", "since_s", "task", "in_service")
_NODE = ("tag", "name", "kind", "status", "feedback", "file", "line")


def or_nan(value: float | None) -> float:
    return math.nan if value is None else float(value)


def or_none(value: float) -> float | None:
    return None if math.isnan(value) else value


def task_to_msg(task: Task) -> Any:
    stops = [
        msg.Stop(
            name=stop.name,
            x=float(stop.position[0]),
            y=float(stop.position[1]),
            has_yaw=stop.yaw_rad is not None,
            yaw_rad=float(stop.yaw_rad or 0.0),
        )
        for stop in task.stops
    ]
    return msg.Task(id=task.id, stops=stops, payload_kg=float(task.payload_kg))


def task_from_msg(message: Any) -> Task:
    if not 1 <= len(message.stops) <= MAX_STOPS:
        raise InputError(f"a task needs from 1 to {MAX_STOPS} stops")
    check_path(np.array([pair for s in message.stops for pair in ((s.x, s.y), (s.yaw_rad, 0.0))]))
    if not 0.0 <= message.payload_kg < math.inf:
        raise InputError(f"payload_kg must be 0 or more, not {message.payload_kg}")
    if message.payload_kg and len(message.stops) < 2:
        raise InputError("a payload needs a stop to load at and one to unload at")
    stops = tuple(
        Stop(s.name or f"({s.x:.4g}, {s.y:.4g})", (s.x, s.y), s.yaw_rad if s.has_yaw else None)
        for s in message.stops
    )
    return Task(message.id, stops, message.payload_kg)


def decision_to_msg(decision: Decision) -> Any:
    return msg.Decision(
        position=flat(decision.position or ()),
        checks=[
            msg.Check(value=or_nan(each.value), limit=float(each.limit), **fields(each, _CHECK))
            for each in decision.checks
        ],
        options=[msg.Weighed(path=flat(o.path), **fields(o, _WEIGHED)) for o in decision.options],
        **fields(decision, _TEXTS),
        **{name: or_nan(value) for name, value in fields(decision, _NUMBERS).items()},
    )


def decision_from_msg(message: Any) -> Decision:
    numbers: dict[str, Any] = {k: or_none(v) for k, v in fields(message, _NUMBERS).items()}
    return Decision(
        position=next(iter(points(message.position)), None),
        checks=tuple(
            Check(value=or_none(each.value), limit=each.limit, **fields(each, _CHECK))
            for each in message.checks
        ),
        options=tuple(Weighed(path=points(o.path), **fields(o, _WEIGHED)) for o in message.options),
        **fields(message, _TEXTS),
        **numbers,
    )


def request_to_msg(request: CrewRequest) -> Any:
    return msg.CrewRequest(**fields(request, ("kind", "parts", "inputs", "reason")))


def help_to_msg(reason: str) -> Any:
    return msg.CrewRequest(kind="help", stranded=True, reason=reason)


def request_from_msg(message: Any) -> CrewRequest:
    return CrewRequest(message.kind, tuple(message.parts), tuple(message.inputs), message.reason)


def status_to_msg(status: RobotStatus) -> Any:
    prices = status.prices
    return msg.RobotStatus(
        requests=[request_to_msg(request) for request in status.requests],
        due_parts=status.due_parts,
        breakdown_cost_h=or_nan(prices.breakdown_cost_h if prices else None),
        service_cost_h=or_nan(prices.service_cost_h if prices else None),
        **fields(status, _STATUS),
    )


def status_from_msg(message: Any) -> RobotStatus:
    try:
        prices = Prices(message.breakdown_cost_h, message.service_cost_h)
    except InputError:  # NaN, from a tree that has none
        prices = None
    return RobotStatus(
        requests=tuple(map(request_from_msg, message.requests)),
        due_parts=tuple(message.due_parts),
        prices=prices,
        **fields(message, _STATUS),
    )


def nodes_to_msg(node: NodeSnapshot, depth: int = 0) -> Iterator[Any]:
    names, values = list(node.ports), list(node.ports.values())
    yield msg.TreeNode(depth=depth, port_name=names, port_value=values, **fields(node, _NODE))
    for child in node.children:
        yield from nodes_to_msg(child, depth + 1)


def nodes_from_msg(nodes: Sequence[Any]) -> NodeSnapshot:
    waiting: dict[int, list[NodeSnapshot]] = {}  # by depth, the children of a node yet to come
    for node in reversed(nodes):
        children = tuple(reversed(waiting.pop(node.depth + 1, [])))
        ports = dict(zip(node.port_name, node.port_value, strict=True))
        snapshot = NodeSnapshot(ports=ports, children=children, **fields(node, _NODE))
        waiting.setdefault(node.depth, []).append(snapshot)
    return waiting[0][0]
