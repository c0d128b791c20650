"""Nav2's control nodes and decorators, as they behave in Jazzy. Time is the robot's clock."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from phm_bt.errors import InputError
from phm_bt.tree import ports
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS
from phm_bt.tree.xml.controls import _Control
from phm_bt.tree.xml.decorators import _Decorator

_MOST_RETRIES_IN_A_TICK = 10


class PipelineSequence(_Control):
    """Ticks its earlier children again while a later one runs; fails as soon as any fails."""

    def tick(self) -> Iterator[Behaviour]:
        if self.status is not RUNNING:
            self.stop(Status.INVALID)
            self._furthest = 0
        status = SUCCESS
        for place, child in enumerate(self.children):
            self.current_child = child
            yield from child.tick()
            if child.status is FAILURE or (child.status is RUNNING and place >= self._furthest):
                status = child.status
                self._furthest = place
                break
        self._end_tick(status)
        yield self


class RecoveryNode(_Control):
    """When its first child fails, runs the second, and tries the first again if that succeeds."""

    number_of_retries = ports.integer("Recoveries before it gives up.", 1, low=0)

    @classmethod
    def check(cls, values: Mapping[str, Any], children: int) -> None:
        if children != 2:
            raise InputError(f"needs two children, the work and its recovery, not {children}")

    def tick(self) -> Iterator[Behaviour]:
        if self.status is not RUNNING:
            self.stop(Status.INVALID)
            self._retries = 0
            self._recovering = False
        status = RUNNING
        # Children that end at once would otherwise use up every retry in one long tick.
        for _ in range(2 * _MOST_RETRIES_IN_A_TICK + 1):
            child = self.current_child = self.children[self._recovering]
            yield from child.tick()
            if self._recovering and child.status is SUCCESS:
                self._retries += 1
                self._recovering = False
            elif not self._recovering and self._may_recover(child):
                self._recovering = True
            else:
                status = child.status
                break
        self._end_tick(status)
        yield self

    def _may_recover(self, work: Behaviour) -> bool:
        return work.status is FAILURE and self._retries < self.number_of_retries


class RoundRobin(_Control):
    """Tries its children in turn until one succeeds, and next time starts with the one after."""

    wrap_around = ports.text(
        "Whether the first child follows the last.", "true", choices=("true", "false")
    )
    _place = 0
    _failures = 0

    def terminate(self, new_status: Status) -> None:
        if self.status is RUNNING:  # only a halt makes it forget its place
            self._place = self._failures = 0

    def tick(self) -> Iterator[Behaviour]:
        status = FAILURE
        while status is FAILURE and self._failures < len(self.children):
            child = self.current_child = self.children[self._place]
            yield from child.tick()
            if child.status is not RUNNING:
                self._place = (self._place + 1) % len(self.children)
                if self._place == 0 and self.wrap_around == "false":
                    break
            status = child.status
            self._failures += status is FAILURE
        if status is not RUNNING:
            self._failures = 0
        if status is FAILURE:
            self._place = 0
        self._end_tick(status)
        yield self


class _PipelineDecorator(_Decorator):
    def _starts_afresh(self) -> bool:
        """Every parent but a PipelineSequence resets a child that has ended."""
        if isinstance(self.parent, PipelineSequence):
            return self.status is Status.INVALID
        return self.status is not RUNNING


class RateController(_PipelineDecorator):
    """In a PipelineSequence, starts its child again only at this rate, and runs in between."""

    hz = ports.number("How often the child may start.", 10.0, unit="Hz", above=0.0)

    def tick(self) -> Iterator[Behaviour]:
        afresh = self._starts_afresh()
        if afresh:
            self._since_s = self.mission.now_s
        is_due = self.mission.elapsed_ms(self._since_s) >= 1000.0 / self.hz
        self.status = RUNNING
        if afresh or is_due or self.decorated.status is RUNNING:
            yield from self.decorated.tick()
            self.status = self.decorated.status
            if self.status is SUCCESS:
                self._since_s = self.mission.now_s
        yield self


class SingleTrigger(_PipelineDecorator):
    """Runs its child once. In a PipelineSequence it fails on every tick after that."""

    def tick(self) -> Iterator[Behaviour]:
        if self._starts_afresh() or self.status is RUNNING:
            yield from self.decorated.tick()
            self.status = self.decorated.status
        else:
            self.status = FAILURE
        yield self
