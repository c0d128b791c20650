"""The base classes of everything that a tree file can name."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from phm_bt.errors import InputError
from phm_bt.mission.mission import Mission
from phm_bt.tree.interfaces import Robot
from phm_bt.tree.ports import Port

Kind = Literal["Action", "Condition", "Control", "Decorator", "SubTree"]

RUNNING, SUCCESS, FAILURE = Status.RUNNING, Status.SUCCESS, Status.FAILURE


@dataclass(frozen=True)
class Origin:
    """Where a node is written. `key` stays the same when the file is edited around it."""

    file: str
    line: int
    key: str
    port_places: Mapping[str, tuple[str, int]]  # the file and line of each literal


class Node(Behaviour):
    """A py_trees behaviour with ports. Its class name is its XML tag.

    The ports, `mission` and `robot` are there from `setup` on, but not in `__init__`.
    """

    kind: ClassVar[Kind]
    mission: Mission
    robot: Robot
    origin: Origin

    @classmethod
    def ports(cls) -> dict[str, Port[Any]]:
        """A class's own come before those it inherits."""
        names = dict.fromkeys(name for base in cls.__mro__ for name in vars(base))
        return {name: port for name in names if isinstance(port := getattr(cls, name, 0), Port)}

    @classmethod
    def check(cls, values: Mapping[str, Any], children: int) -> None:
        """Raises InputError where ports contradict each other. `values` lacks any {key} ports."""

    @classmethod
    def create(cls, name: str, children: Sequence[Behaviour]) -> Node:
        return cls(name)

    def bind(
        self,
        mission: Mission,
        origin: Origin,
        values: Mapping[str, Any],
        keys: Mapping[str, str],
        blackboard: dict[str, Any],
    ) -> None:
        self.mission, self.robot, self.origin = mission, mission.robot, origin
        self._port_keys, self._entries = keys, blackboard
        vars(self).update(values)

    @property
    def entries(self) -> Mapping[str, Any]:
        """The blackboard of the whole tree, to look at."""
        return self._entries

    def through_blackboard(self, port: Port[Any]) -> Any:
        key = self._port_keys.get(port.name)
        if port.is_output:
            return _discard if key is None else functools.partial(self._entries.__setitem__, key)
        try:
            if key not in self._entries:
                raise InputError(f"{port.name} reads a key that has not been written yet")
            return port.convert(self._entries[key])
        except InputError as error:
            raise InputError(error.cause, self.origin.file, self.origin.line) from None


def _discard(value: object) -> None:
    pass


class _Leaf(Node):
    def tick(self) -> Iterator[Behaviour]:
        # As py_trees' own, without its debug strings, and a wrong status is an error.
        if self.status is not RUNNING:
            self.initialise()
        status = self.update()
        if status is SUCCESS or status is FAILURE:
            self.terminate(status)
        elif status is not RUNNING:
            raise TypeError(f"update() returned {status!r}, not SUCCESS, FAILURE or RUNNING")
        self.status = status
        yield self

    def say(self, status: Status, feedback: str) -> Status:
        """Explains a status as it is returned."""
        self.feedback_message = feedback
        return status


class Action(_Leaf):
    """A leaf that does something."""

    kind = "Action"


class Condition(_Leaf):
    """A leaf that only looks."""

    kind = "Condition"
