"""Connects a node to a running Nav2, and follows how that is set up."""

from __future__ import annotations

import dataclasses
import math
import time
from pathlib import Path
from typing import Any

from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
from rclpy.node import Node

from phm_bt.errors import InputError
from phm_bt.ros.nav2 import names
from phm_bt.ros.nav2.actions import ISSUER, ActionLink
from phm_bt.ros.nav2.conversions import explain
from phm_bt.ros.nav2.drive import DriveSetup
from phm_bt.ros.nav2.goals import GoalOwner
from phm_bt.ros.nav2.locator import Locator
from phm_bt.ros.nav2.navigator import Nav2Navigator
from phm_bt.ros.nav2.settings import Nav2Settings
from phm_bt.ros.nav2.speed import SpeedLimiter
from phm_bt.ros.nav2.steering_tree import SteeringTree, plugin_name
from phm_bt.ros.nav2.top_speed import TopSpeed
from phm_bt.ros.nodes import forward_clock, parameter
from phm_bt.service.protocol import Health

_FOLLOW_S = 1.0


def _option(default: Any, meaning: str) -> Any:
    return dataclasses.field(default=default, metadata={"meaning": meaning})


@dataclasses.dataclass(frozen=True)
class LinkOptions:
    """The parameters of the link. An empty name is taken from Nav2."""

    map_frame: str = _option("", "The frame of the site and of Nav2's plans.")
    robot_frame: str = _option("", "The frame of the robot.")
    planner_id: str = _option("", "The planner that nav2_tree uses.")
    # bt_navigator opens it, perhaps on another machine, so it is not checked here.
    nav2_tree: str = _option("", "The file of the tree with which Nav2 drives a detour.")
    server_timeout_s: float = _option(10.0, "The longest wait for Nav2.")
    pose_timeout_s: float = _option(3.0, "An older transform counts as unknown.")
    goal_tolerance_m: float = _option(1.0, "How far short Nav2 may stop.")
    stall_timeout_s: float = _option(120.0, "The longest standstill in a drive.")
    full_speed_mps: float = _option(0.0, "The top speed of a controller that does not tell it.")

    @classmethod
    def of(cls, node: Node) -> LinkOptions:
        """Declares them as the node's parameters."""
        values: dict[str, Any] = {}
        for each in dataclasses.fields(cls):
            default: Any = each.default
            read = positive if default and isinstance(default, float) else parameter
            values[each.name] = read(node, each.name, default, each.metadata["meaning"])
        if not 0.0 <= (speed_mps := values["full_speed_mps"]) < math.inf:
            raise InputError(f"the parameter full_speed_mps must be 0 or more, not {speed_mps}")
        return cls(**values)


def positive(node: Node, name: str, default: float, description: str) -> float:
    value = parameter(node, name, default, description)
    if not 0.0 < value < math.inf:
        raise InputError(f"the parameter {name} must be above 0, not {value}")
    return value


class Nav2Link:
    """Knows where the robot is and how Nav2 is set up. Call `poll` before each tick."""

    def __init__(self, node: Node, options: LinkOptions, health: Health) -> None:
        self._node, self.options, self.clock = node, options, forward_clock(node)
        self.settings, self.top_speed = Nav2Settings(node), TopSpeed(health)
        frames = options.map_frame or "map", options.robot_frame or "base_link"
        self.locator = Locator(node, *frames, options.pose_timeout_s)
        self._followed_s = -math.inf
        self.driver: Driver | None = None

    @property
    def planner_id(self) -> str:
        return self.options.planner_id or plugin_name("planner", self.settings.plugins("planner"))

    def action(self, kind: Any, name: str, issuer: bytes = b"") -> ActionLink:
        return ActionLink(self._node, kind, name, explain, issuer)

    def owner(self, action: ActionLink, insist: bool = True) -> GoalOwner:
        return GoalOwner(action, self.clock, self.options.server_timeout_s, insist)

    def poll(self) -> None:
        self.locator.update()
        if time.monotonic() - self._followed_s >= _FOLLOW_S:
            self._followed_s = time.monotonic()
            self._follow_nav2()
        if self.driver is not None:
            self.driver.navigator.poll()

    def _follow_nav2(self) -> None:
        given, nav2, locator = self.options, self.settings, self.locator
        nav2.poll()
        self.top_speed.poll()
        locator.map_frame = given.map_frame or nav2.map_frame or locator.map_frame
        locator.robot_frame = given.robot_frame or nav2.robot_frame or locator.robot_frame
        if self.driver is not None:
            self.driver.follow_nav2()


class Driver:
    """The part of a link that drives: bt_navigator's actions, the speed limit and the navigator.

    The gate's has the last word on speed, and is `in_front` where Nav2's actions are under
    `ungated/`. Any other is a client of Nav2 like the rest.
    """

    def __init__(
        self,
        node: Node,
        link: Nav2Link,
        *,
        is_gate: bool = False,
        in_front: bool = False,
        memory: Path | None = None,
    ) -> None:
        self._link, self._is_gate, options = link, is_gate, link.options
        prefix, issuer = names.UNGATED if in_front else "", ISSUER if is_gate else b""
        kinds = {names.TO_POSE: NavigateToPose, names.THROUGH_POSES: NavigateThroughPoses}
        self.actions = {
            name: link.action(kind, prefix + name, issuer) for name, kind in kinds.items()
        }
        self.owner = link.owner(self.actions[names.THROUGH_POSES])
        self._steering = None if options.nav2_tree else SteeringTree()
        self._setup = DriveSetup(
            self.owner,
            self.actions[names.TO_POSE],
            link.locator,
            options.nav2_tree,
            options.goal_tolerance_m,
            options.stall_timeout_s,
        )
        topic = names.LOWEST_LIMIT if in_front else "speed_limit"
        self._limiter = SpeedLimiter(node, options.full_speed_mps or 1.0, topic, memory, is_gate)
        self.navigator = Nav2Navigator(node, self._setup, self._limiter)
        link.driver = self
        self.follow_nav2()

    def follow_nav2(self) -> None:
        link, settings = self._link, self._link.settings
        if self._steering is not None:
            self._setup.nav2_tree = self._steering.file(link.planner_id, settings.plugins)
        known_mps = settings.controller_mps
        assumed_mps = link.options.full_speed_mps or link.top_speed.model_mps or 1.0
        self._limiter.set_top_speed(known_mps or assumed_mps, known_mps is not None)
        if self._is_gate and (topic := settings.speed_limit_topic()):
            self._limiter.send_to(topic)
