"""BehaviorTree.CPP's control nodes, on py_trees' composites."""

from __future__ import annotations

from collections import abc
from typing import Any, ClassVar

from py_trees import composites
from py_trees.behaviour import Behaviour
from py_trees.common import Status

from phm_bt.errors import InputError
from phm_bt.tree import ports
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Node


class _Control(Node, composites.Composite):
    kind = "Control"

    @classmethod
    def create(cls, name: str, children: abc.Sequence[Behaviour], **ports: Any) -> Node:
        node = cls(name, **ports)
        node.add_children(list(children))
        return node

    def _end_tick(self, status: Status) -> None:
        """A node that has ended halts the children that still run."""
        if status is not RUNNING:
            self._halt_children()
        self.status = status

    def _halt_children(self, but: Behaviour | None = None) -> None:
        for child in self.children:
            if child.status is RUNNING and child is not but:
                child.stop(Status.INVALID)


class Sequence(_Control, composites.Sequence):
    """Runs its children in order until one fails, resuming the one that is running."""

    def __init__(self, name: str) -> None:
        composites.Sequence.__init__(self, name, memory=True)


class ReactiveSequence(_Control, composites.Sequence):
    """Starts from its first child on every tick; one that fails or runs halts those after it."""

    def __init__(self, name: str) -> None:
        composites.Sequence.__init__(self, name, memory=False)


class Fallback(_Control, composites.Selector):
    """Tries its children in order until one succeeds, resuming the one that is running."""

    def __init__(self, name: str) -> None:
        composites.Selector.__init__(self, name, memory=True)


class ReactiveFallback(_Control, composites.Selector):
    """Starts from its first child on every tick; one that succeeds or runs halts those after it."""

    def __init__(self, name: str) -> None:
        composites.Selector.__init__(self, name, memory=False)


class SequenceWithMemory(_Control, composites.Sequence):
    """A Sequence that keeps its place after a failure or a halt, until all have succeeded."""

    def __init__(self, name: str) -> None:
        composites.Sequence.__init__(self, name, memory=True)
        self._place = 0

    def tick(self) -> abc.Iterator[Behaviour]:
        for child in self.children[self._place :]:
            self.current_child = child
            yield from child.tick()
            if child.status is not SUCCESS:
                break
            self._place += 1
        else:
            self._place = 0
        self.status = child.status
        yield self


class Parallel(_Control):
    """Ticks every unfinished child, and halts the rest once enough have succeeded or failed."""

    success_count = ports.integer("Successes needed; -1 is all, -2 all but one.", -1)
    failure_count = ports.integer("Failures that end it; -1 is all, -2 all but one.", 1)

    @classmethod
    def check(cls, values: abc.Mapping[str, Any], children: int) -> None:
        for port, count in values.items():
            if not 1 <= abs(count) <= children:
                raise InputError(f"{port} is {count}, but there are {children} children")

    def tick(self) -> abc.Iterator[Behaviour]:
        if self.status is not RUNNING:
            self.stop(Status.INVALID)
        status = RUNNING
        for child in self.children:
            if child.status in (SUCCESS, FAILURE):
                continue
            self.current_child = child
            yield from child.tick()
            status = self._outcome()
            if status is not RUNNING:
                break
        self._end_tick(status)
        yield self

    def _outcome(self) -> Status:
        statuses = [child.status for child in self.children]
        needed, fatal = (
            count if count >= 0 else len(statuses) + count + 1
            for count in (self.success_count, self.failure_count)
        )
        if statuses.count(SUCCESS) >= needed:
            return SUCCESS
        failures = statuses.count(FAILURE)
        return FAILURE if failures == fatal or len(statuses) - failures < needed else RUNNING


class ParallelAll(_Control):
    """Runs every child to its end, and then fails if this many of them have failed."""

    max_failures = ports.integer("Failures that make it fail; -1 is all, -2 all but one.", 1)

    @classmethod
    def check(cls, values: abc.Mapping[str, Any], children: int) -> None:
        Parallel.check(values, children)

    def tick(self) -> abc.Iterator[Behaviour]:
        if self.status is not RUNNING:
            self.stop(Status.INVALID)
        for child in self.children:
            if child.status not in (SUCCESS, FAILURE):
                self.current_child = child
                yield from child.tick()
        statuses = [child.status for child in self.children]
        fatal = self.max_failures % (len(statuses) + 1)
        if RUNNING in statuses:
            self.status = RUNNING
        else:
            self.status = FAILURE if statuses.count(FAILURE) >= fatal else SUCCESS
        yield self


class _Branch(_Control):
    reactive: ClassVar[bool]

    @classmethod
    def check(cls, values: abc.Mapping[str, Any], children: int) -> None:
        if children not in (2, 3):
            raise InputError(f"needs a condition and one or two branches, not {children} children")

    def tick(self) -> abc.Iterator[Behaviour]:
        condition = self.current_child = self.children[0]
        if self.reactive or self.status is not RUNNING or condition.status is RUNNING:
            yield from condition.tick()
        status = condition.status
        branches = self.children[1:2] if status is SUCCESS else self.children[2:]
        if status is not RUNNING and branches:
            branch = self.current_child = branches[0]
            self._halt_children(but=branch)
            yield from branch.tick()
            status = branch.status
        self._end_tick(status)
        yield self


class IfThenElse(_Branch):
    """Runs its second child if the first succeeds, and otherwise its third, if there is one."""

    reactive = False


class WhileDoElse(_Branch):
    """An IfThenElse that asks its first child again on every tick, and halts the other branch."""

    reactive = True
