"""BehaviorTree.CPP's own leaves."""

from __future__ import annotations

from collections.abc import Callable

from py_trees.blackboard import Blackboard
from py_trees.common import Status

from phm_bt.tree import ports
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action


class AlwaysSuccess(Action):
    """Succeeds."""

    def update(self) -> Status:
        return SUCCESS


class AlwaysFailure(Action):
    """Fails."""

    def update(self) -> Status:
        return FAILURE


class Sleep(Action):
    """Waits on the robot's clock, then succeeds."""

    msec = ports.integer("Time to wait.", unit="ms", low=0)

    def initialise(self) -> None:
        self._started_s = self.mission.now_s

    def update(self) -> Status:
        return RUNNING if self.mission.elapsed_ms(self._started_s) < self.msec else SUCCESS


class SetBlackboard(Action):
    """Writes a value to the blackboard."""

    value = ports.text("The value, or the {key} to copy.")
    output_key = ports.text("The key to write. With {braces}, that entry holds the key's name.")

    #: Turns a key as this subtree names it into the blackboard's own. The loader sets it.
    resolve_key: Callable[[str], str]

    def update(self) -> Status:
        Blackboard.set(self.resolve_key(self.output_key.strip()), self.value)
        return SUCCESS
