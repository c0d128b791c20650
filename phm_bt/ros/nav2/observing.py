"""Observe mode: every goal goes to Nav2 untouched, while the tree only says what it would do."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Container
from typing import Any

from phm_bt.mission.requests import CrewRequest
from phm_bt.ros.nav2.client_goal import Errand
from phm_bt.ros.nav2.drives import DriveSettings, WatchedDrive
from phm_bt.ros.nav2.goal_server import Client
from phm_bt.ros.nav2.goals import Goal, GoalOwner
from phm_bt.ros.nav2.locator import Locator
from phm_bt.ros.nav2.navigator import Nav2Navigator
from phm_bt.ros.tree_host import TreeHost
from phm_bt.routing.queries import Point, Polyline
from phm_bt.tree.decisions import Decision

_WOULD_HAVE = {
    "accept": "let the goal through",
    "refuse": "refused the goal",
    "replan": "taken another route",
    "reduce_speed": "slowed the robot",
    "reduce_load": "lightened the load",
    "return_to_base": "sent the robot to its base",
    "call_for_help": "stopped the robot and called for help",
    "call_for_service": "asked the crew for a service",
    "carry_on": "let the robot carry on",
}


class ObservingHost(TreeHost):
    """Its decisions say what would have been done, and it calls nobody out."""

    #: The tasks whose goals a client or Nav2 has ended. Dropping one is no refusal of the gate's.
    ended_by_others: Container[str] = ()

    def record(self, decision: Decision) -> None:
        what = f"the gate would have {_WOULD_HAVE.get(decision.action, 'acted')}"
        if decision.action == "refuse" and decision.task in self.ended_by_others:
            what = "the goal ended with no help from the gate"
        reason = f"Only observing: {what}. {decision.reason}"
        super().record(dataclasses.replace(decision, reason=reason))

    def request(self, request: CrewRequest) -> bool:
        return True

    def request_maintenance(self, parts: tuple[str, ...], reason: str) -> None:
        pass

    def call_for_help(self, reason: str) -> None:
        pass


class ObservingNavigator(Nav2Navigator):
    """It moves nothing. A drive for a client's goal looks on while Nav2 drives `passed_on`."""

    passed_on: Goal | None = None
    base: Point | None = None

    @property
    def may_drive_to_pose(self) -> bool:
        return self.passed_on is not None and hasattr(self.passed_on.request, "pose")

    def drive(self, path: Polyline, yaw_rad: float | None = None) -> WatchedDrive:
        self.stop()
        shared = self._owner, self._locator, self._settings, path
        if self.passed_on and self.errand and tuple(path[-1]) == self.errand.end:
            self.latest = _LookingOn(*shared, self.passed_on, self.errand)
            return self.latest
        # The way home lasts until the tree gives it up, so that it is decided on only once.
        goal = Goal(self._owner, None, math.inf, math.inf)
        if tuple(path[-1]) != self.base:
            goal.fail("the gate drives nothing in observe mode")
        self.latest = _LookingOn(*shared, goal, None)
        return self.latest


class _LookingOn(WatchedDrive):
    def __init__(
        self,
        owner: GoalOwner,
        locator: Locator,
        settings: DriveSettings,
        path: Polyline,
        goal: Goal,
        errand: Errand | None,
    ) -> None:
        super().__init__(owner, locator, settings, path)
        self.goal, self.errand = goal, errand
        if errand is not None:
            errand.choose(path)
            self._poses = list(errand.poses)

    def release(self) -> None:
        super().release()

    def on_plan(self, message: Any) -> None:
        """A detour that the tree has chosen is judged as if it were driven."""
        if self.errand is not None and not self.errand.detour:
            super().on_plan(message)

    def _check(self) -> None:
        if self.errand is not None:
            self.errand.passed = len(self._poses) - self._count_left()


class _Shadow(Client):
    """What the tree is told of a client. Nothing that it says reaches the real one."""

    def __init__(self, real: Client) -> None:
        super().__init__(real.request)
        self._real = real

    @property
    def has_cancelled(self) -> bool:
        return self._real.has_cancelled


@dataclasses.dataclass
class _Relay:
    client: Client
    owner: GoalOwner
    goal: Goal
    told: Any = None
    has_asked_to_cancel: bool = False


class GoalRelay:
    """Passes each goal on at once, and leaves it to Nav2 which of several it drives."""

    def __init__(
        self,
        owner_for: Callable[[Any], GoalOwner],
        navigator: ObservingNavigator,
        judge: Callable[[Client], None],
    ) -> None:
        self._owner_for, self._navigator, self._judge = owner_for, navigator, judge
        self._relays: list[_Relay] = []

    @property
    def owners(self) -> list[GoalOwner]:
        return [relay.owner for relay in self._relays]

    def take(self, client: Client) -> None:
        owner = self._owner_for(client.kind)
        relay = _Relay(client, owner, owner.submit(client.request, math.inf))
        self._relays.append(relay)
        self._navigator.passed_on = relay.goal
        self._judge(_Shadow(client))

    def poll(self) -> None:
        for relay in list(self._relays):
            relay.owner.poll()
            client, goal = relay.client, relay.goal
            if goal.future.cancelled():
                client.end(text="The goal was cancelled before Nav2 had ended it.")
            elif goal.future.done():
                client.end_as(goal)
            elif client.has_cancelled and goal.handle is None:
                goal.future.cancel()
            elif client.has_cancelled and goal.accepted and not relay.has_asked_to_cancel:
                relay.has_asked_to_cancel = True
                goal.ask_to_cancel()
            elif goal.feedback is not relay.told:
                relay.told = goal.feedback
                client.tell(goal.feedback)
            if client.has_ended and relay.owner.is_idle:
                self._relays.remove(relay)
