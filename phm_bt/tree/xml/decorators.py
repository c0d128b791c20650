"""BehaviorTree.CPP's decorators. Those that measure time use the robot's clock."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from py_trees import decorators
from py_trees.behaviour import Behaviour
from py_trees.common import Status

from phm_bt.tree import ports
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Kind, Node


class _Decorator(Node, decorators.Decorator):
    kind: ClassVar[Kind] = "Decorator"
    outcomes: ClassVar[dict[Status, Status]] = {}

    def __init__(self, name: str, child: Behaviour) -> None:
        decorators.Decorator.__init__(self, name, child)

    @classmethod
    def create(cls, name: str, children: Sequence[Behaviour], **ports: Any) -> Node:
        return cls(name, children[0], **ports)

    def update(self) -> Status:
        return self.outcomes.get(self.decorated.status, self.decorated.status)


class SubTree(_Decorator):
    """Runs another BehaviorTree, with a blackboard of its own."""

    kind = "SubTree"


class Inverter(_Decorator):
    """Swaps its child's success and failure."""

    outcomes: ClassVar = {SUCCESS: FAILURE, FAILURE: SUCCESS}


class ForceSuccess(_Decorator):
    """Succeeds however its child ends."""

    outcomes: ClassVar = {FAILURE: SUCCESS}


class ForceFailure(_Decorator):
    """Fails however its child ends."""

    outcomes: ClassVar = {SUCCESS: FAILURE}


class KeepRunningUntilFailure(_Decorator):
    """Starts its child again after each success."""

    outcomes: ClassVar = {SUCCESS: RUNNING}


class _Loop(_Decorator):
    def _loop(self, again_on: Status, times: int) -> Iterator[Behaviour]:
        if self.status is not RUNNING:
            self._count = 0
        status = again_on
        while status is again_on and (times == -1 or self._count < times):
            was_running = self.decorated.status is RUNNING
            yield from self.decorated.tick()
            status = self.decorated.status
            if status is again_on:
                self._count += 1
                # A child that ends at once gets one turn a tick, or the tick might never end.
                if not was_running and self._count != times:
                    status = RUNNING
        self.status = status
        yield self


class Repeat(_Loop):
    """Runs its child until it has succeeded this many times; fails when it fails."""

    num_cycles = ports.integer("Successes needed; -1 is without end.", low=-1)

    def tick(self) -> Iterator[Behaviour]:
        yield from self._loop(SUCCESS, self.num_cycles)


class RetryUntilSuccessful(_Loop):
    """Starts its child again after a failure, up to this many attempts."""

    num_attempts = ports.integer("Attempts in all; -1 is without end.", low=-1)

    def tick(self) -> Iterator[Behaviour]:
        yield from self._loop(FAILURE, self.num_attempts)


class Timeout(_Decorator):
    """Halts its child and fails once the time is up."""

    msec = ports.integer("Time allowed; 0 is no limit.", unit="ms", low=0)

    def initialise(self) -> None:
        self._started_s = self.mission.now_s

    def tick(self) -> Iterator[Behaviour]:
        if self.status is RUNNING and 0 < self.msec <= self.mission.elapsed_ms(self._started_s):
            self.feedback_message = f"timed out after {self.msec} ms"
            self.stop(FAILURE)
            yield self
        else:
            self.feedback_message = ""
            yield from super().tick()


class Delay(_Decorator):
    """Waits, then runs its child."""

    delay_msec = ports.integer("Time to wait.", unit="ms", low=0)

    def tick(self) -> Iterator[Behaviour]:
        if self.status is not RUNNING:
            self._started_s = self.mission.now_s
            self.status = RUNNING
        if self.mission.elapsed_ms(self._started_s) < self.delay_msec:
            yield self
        else:
            yield from super().tick()
