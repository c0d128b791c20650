"""The base classes of our behaviours: py_trees behaviours with ports."""

from __future__ import annotations

import abc
import functools
import importlib
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard
from py_trees.common import Access, Status

from phm_bt.errors import InputError, PhmError, suggestion
from phm_bt.mission.mission import Mission
from phm_bt.mission.standalone import StandaloneMission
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
    #: The file and line of each literal.
    port_places: Mapping[str, tuple[str, int]] = field(default_factory=dict)


class _PortsAsKeywords(abc.ABCMeta):
    """Sets the ports once `__init__` has run, so that no subclass has to pass them on."""

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        assert issubclass(cls, Node)
        given = {name: keywords.pop(name) for name in cls.ports() if name in keywords}
        node, caller = super().__call__(*arguments, **keywords), sys._getframe(1)
        node.origin = Origin(caller.f_code.co_filename, caller.f_lineno, str(node.id))
        node._set_ports(given)
        return node


class Node(Behaviour, metaclass=_PortsAsKeywords):
    """A py_trees behaviour with ports. Its class name is its XML tag.

    Each port is a keyword of the constructor, which takes a value or a blackboard "{key}". The
    ports, `mission` and `robot` are there from `setup` on, but not in `__init__`.
    """

    kind: ClassVar[Kind]
    mission: Mission
    robot: Robot
    origin: Origin

    def __init__(self, name: str, **unknown: Any) -> None:
        for port in unknown:
            hint = suggestion(port, self.ports())
            raise InputError(f"{type(self).__name__} has no port '{port}'{hint}")
        super().__init__(name)

    @classmethod
    @functools.cache
    def ports(cls) -> Mapping[str, Port[Any]]:
        """Its ports by name. A class's own come before those it inherits."""
        names = dict.fromkeys(name for base in cls.__mro__ for name in vars(base))
        return {name: port for name in names if isinstance(port := getattr(cls, name, 0), Port)}

    @classmethod
    def check(cls, values: Mapping[str, Any], children: int) -> None:
        """Raises InputError where ports contradict each other. `values` lacks any {key} ports."""

    @classmethod
    def create(cls, name: str, children: Sequence[Behaviour], **ports: Any) -> Behaviour:
        """Calls the constructor, for the XML loader."""
        return cls(name, **ports)

    def join(self, mission: Mission) -> None:
        """Makes it one of the nodes that share this mission."""
        self.mission, self.robot = mission, mission.robot

    def has_key(self, port: str) -> bool:
        """Whether the port was given a blackboard key."""
        return port in self._keys

    def through_blackboard(self, port: Port[Any]) -> Any:
        key = self._keys.get(port.name)
        if port.is_output:
            return _discard if key is None else functools.partial(self._board.set, key)
        try:
            return None if key is None else port.convert(self._board.get(key))
        except KeyError:
            if port.type == "entry":
                return None
            cause = f"{port.name} reads a key that has not been written yet"
        except InputError as error:
            cause = error.cause
        raise InputError(cause, self.origin.file, self.origin.line)

    def _set_ports(self, given: Mapping[str, Any]) -> None:
        values, self._keys = {}, dict[str, str]()
        for name, port in self.ports().items():
            if (value := given.get(name)) is None and port.required:
                raise InputError(f"{type(self).__name__} needs {name}: {port.meaning}")
            is_braced = isinstance(value, str) and value[:1] + value[-1:] == "{}"
            if value is not None and (is_braced or port.takes_key):
                self._connect(port, value)
            elif not port.takes_key:
                values[name] = port.default if value is None else port.convert(value)
        if self.kind != "Control":  # which has no children yet
            self.check(values, len(self.children))
        vars(self).update(values)

    def _connect(self, port: Port[Any], key: object) -> None:
        if not isinstance(key, str):
            raise InputError(f"{port.name} takes the name of a blackboard key, not {key!r}")
        if not self._keys:
            self._board = self.attach_blackboard_client()
        # A client takes a relative key such as "name" for an attribute of its own.
        self._keys[port.name] = key = Blackboard.absolute_name("/", key.strip("{}"))
        self._board.register_key(
            Blackboard.key(key), Access.WRITE if port.is_output else Access.READ
        )


def _discard(value: object) -> None:
    pass


class _Leaf(Node):
    #: What it needs of the robot beyond its health, in a tree that someone else runs.
    needs: Literal["", "place", "navigator", "tasks"] = ""

    _has_runner = False

    def join(self, mission: Mission) -> None:
        super().join(mission)
        self._has_runner = mission.has_tasks

    def setup(self, **given: Any) -> None:
        """Connects it to the health service, unless our runner has.

        Give `node`, for the reliability_server of its namespace. Or give `health`, and perhaps a
        `clock` that returns seconds and a `navigator`.
        """
        if self._has_runner:
            return
        if self.needs == "tasks":
            raise PhmError(f"{type(self).__name__} works on a task queue, so it needs a TreeRunner")
        mission = _shared_mission(given)
        if self.needs:
            mission.prepare(drives=self.needs == "navigator")
        self.join(mission)

    def tick(self) -> Iterator[Behaviour]:
        if not self._has_runner:
            if not isinstance(mission := getattr(self, "mission", None), StandaloneMission):
                raise PhmError(f"{self.name} is not connected; call setup(node=...) on the tree")
            mission.on_tick(self)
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


def _shared_mission(given: Mapping[str, Any]) -> StandaloneMission:
    """The one for all behaviours that are set up alike. It lives as long as their connection."""
    own = {name: given[name] for name in ("health", "clock", "navigator") if name in given}
    if (owner := own.get("health", given.get("node"))) is None:
        raise PhmError("setup() needs node=, a ROS node, or health=, the embedded service")
    missions: dict[object, StandaloneMission] = vars(owner).setdefault("_phm_bt_missions", {})
    key = own.get("clock"), own.get("navigator")
    if key not in missions and "health" in own:
        missions[key] = StandaloneMission(**own)
    elif key not in missions:  # only the package `ros` may import ROS
        missions[key] = importlib.import_module("phm_bt.ros.own_tree").NodeMission(owner)
    return missions[key]


class Action(_Leaf):
    """A leaf that does something."""

    kind = "Action"


class Condition(_Leaf):
    """A leaf that only looks."""

    kind = "Condition"
