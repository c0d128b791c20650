"""Asks the running Nav2 how it is set up, so that nobody has to write that down twice."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node, NodeNameNonExistentError
from rclpy.parameter import parameter_value_to_python

from phm_bt.onboarding.nav2_speed import SPEED_PARAMETERS, top_speed_mps

_SOONEST_S, _LATEST_S = 0.5, 8.0
_OPEN_CALLS = 20


class RemoteParameters:
    """Those parameters of another node that `pick` chooses from all their names.

    A lifecycle node declares most of them late, and any may change. So it asks again and again,
    and more rarely while no new name appears.
    """

    def __init__(self, node: Node, name: str, pick: Callable[[list[str]], list[str]]) -> None:
        self._pick = pick
        self._lister = node.create_client(ListParameters, f"{name}/list_parameters")
        self._getter = node.create_client(GetParameters, f"{name}/get_parameters")
        self._calls: list[tuple[Any, Any]] = []
        self._asked_s, self._period_s, self._count = -math.inf, _SOONEST_S, 0
        self.values: Mapping[str, Any] = {}

    def poll(self) -> None:
        if time.monotonic() - self._asked_s < self._period_s:
            return
        self._asked_s = time.monotonic()
        if self._lister.service_is_ready() and self._getter.service_is_ready():
            self._period_s = min(1.5 * self._period_s, _LATEST_S)
            self._call(self._lister, ListParameters.Request(), self._listed)

    def _call(self, client: Any, request: Any, then: Callable[[Any], None]) -> None:
        call = client.call_async(request)
        call.add_done_callback(lambda done: then(done.result()))
        self._calls.append((client, call))
        if len(self._calls) > _OPEN_CALLS:  # a slow answer is welcome, but lost ones would pile up
            client, call = self._calls.pop(0)
            client.remove_pending_request(call)

    def _listed(self, reply: Any) -> None:
        if len(reply.result.names) != self._count:
            self._count, self._period_s = len(reply.result.names), _SOONEST_S
        names = self._pick(list(reply.result.names))

        def got(answer: Any) -> None:
            if len(answer.values) == len(names):
                values = map(parameter_value_to_python, answer.values)
                self.values = dict(zip(names, values, strict=True))

        if names:
            self._call(self._getter, GetParameters.Request(names=names), got)


def _ending(*ends: str) -> Callable[[list[str]], list[str]]:
    return lambda names: [name for name in names if name.endswith(ends)]


def _of_docks(names: list[str]) -> list[str]:
    """Asking for one that has no value fails, and `docks` is declared only without a database."""
    database = [] if "docks" in names else ["dock_database"]
    return _ending(".pose", ".frame", ".type", ".plugin", *database)(names)


class Nav2Settings:
    """Nav2's parameters. Each answer is empty, or None, while Nav2 has not given it."""

    def __init__(self, node: Node) -> None:
        self._node = node
        of_controllers = _ending("_plugins", *SPEED_PARAMETERS)
        self._smoother = RemoteParameters(node, "velocity_smoother", _ending("max_velocity"))
        self._controller = RemoteParameters(node, "controller_server", of_controllers)
        self._planner = RemoteParameters(node, "planner_server", _ending("planner_plugins"))
        frames = _ending("global_frame", "robot_base_frame")
        self._navigator = RemoteParameters(node, "bt_navigator", frames)
        self._docking = RemoteParameters(node, "docking_server", _of_docks)

    def poll(self) -> None:
        for each in (
            self._controller,
            self._smoother,
            self._planner,
            self._navigator,
            self._docking,
        ):
            each.poll()

    @property
    def map_frame(self) -> str:
        return str(self._navigator.values.get("global_frame") or "")

    @property
    def robot_frame(self) -> str:
        return str(self._navigator.values.get("robot_base_frame") or "")

    @property
    def docking(self) -> Mapping[str, Any]:
        return self._docking.values

    def speed_limit_topic(self) -> str:
        """What the controller subscribes to, after its parameter and any remapping."""
        try:
            topics = self._node.get_subscriber_names_and_types_by_node(
                "controller_server", self._node.get_namespace()
            )
        except NodeNameNonExistentError:
            return ""
        return next((name for name, kinds in topics if "nav2_msgs/msg/SpeedLimit" in kinds), "")

    def plugins(self, kind: str) -> list[str]:
        """The names of a kind: planner, controller, goal_checker, path_handler and so on."""
        server = self._planner if kind == "planner" else self._controller
        return list(server.values.get(f"{kind}_plugins") or ())

    @property
    def controller_mps(self) -> float | None:
        """The top speed of the fastest controller, of which a limit in per cent is a share."""
        return top_speed_mps(self._controller.values, None) if self._controller.values else None

    @property
    def top_speed_mps(self) -> float | None:
        """That at which the robot drives, once the velocity smoother has had its say."""
        if self.controller_mps is None:
            return None
        return top_speed_mps(self._controller.values, self._smoother.values or None)
