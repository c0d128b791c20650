"""Ticks a tree on a robot, reloads it while it runs, and ends it safely."""

from __future__ import annotations

import contextlib
import logging
import math
import traceback
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.trees import BehaviourTree

from phm_bt import shipped
from phm_bt.errors import InputError, PhmError
from phm_bt.files.text import FilePath, read_bytes
from phm_bt.files.watch import stamp, stamps
from phm_bt.mission.mission import Mission
from phm_bt.tree.interfaces import Robot
from phm_bt.tree.node import Node
from phm_bt.tree.snapshot import NodeSnapshot, snapshot_of
from phm_bt.tree.status import RobotStatus, StatusWatch
from phm_bt.tree.xml.loader import build_tree, load_tree
from phm_bt.tree.xml.registry import Registry
from phm_bt.tree.xml.spec import TreeSpec

_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())

# A node that has adopted a plan asks for another pass, so that the gates see it first.
_PASSES = 2


class TreeRunner:
    """Call it from one thread. A tree that ends starts again on the next tick.

    `tree_factory` wraps the first root in a py_trees BehaviourTree, such as py_trees_ros', and
    sets it up. Every other root has `setup(**setup_arguments)` called on each of its nodes.
    """

    def __init__(
        self,
        tree: FilePath,
        robot: Robot,
        *,
        tree_factory: Callable[[Behaviour], BehaviourTree] | None = None,
        setup_arguments: Mapping[str, Any] | None = None,
        registry: Registry | None = None,
    ) -> None:
        self.path = shipped.resolve("tree", tree)
        self.mission = Mission(robot)
        self.fault = ""  # why the tree is halted, after an exception
        self.reload_error: InputError | None = None  # of the latest reload, if it was refused
        self._status = StatusWatch(self.mission)
        self._setup_arguments = setup_arguments or {}
        self._registry = registry
        self._stamps: dict[Path, object] = {}
        self._closed = False
        self.spec, self.root = self._load(self.path, set_up=tree_factory is None)
        self.tree = (tree_factory or BehaviourTree)(self.root)

    def tick(self) -> Status:
        """Never raises. After an exception the robot stands still until a reload."""
        if self.fault or self._closed:
            return Status.FAILURE
        try:
            for _ in range(_PASSES):
                self.mission.begin_tick()
                self._tick_tree()
                if self.root.status is Status.FAILURE:  # a shut gate may hide FollowRoute
                    self.mission.close_if_over()
                if not self.mission.end_tick():
                    break
            self._status.follow(self.fault)
        except Exception as error:  # whatever a behaviour raises, the robot must stop
            self._fail(error)
            return Status.FAILURE
        return self.root.status

    def reload(self, tree: FilePath | None = None) -> None:
        """Takes over from the file, or from another. On InputError the old tree runs on."""
        watched = self._stamps
        try:
            path = self.path if tree is None else shipped.resolve("tree", tree)
            spec, root = self._load(path, set_up=True)
        except InputError as error:
            # Keep watching the files of both: the cure may be in either.
            self._stamps = watched if tree else {**stamps(watched), **self._stamps}
            self.reload_error = error
            raise
        self._retire()
        self.path, self.spec, self.root, self.tree.root = path, spec, root, root
        self.fault, self.reload_error = "", None
        self.mission.forget_verdicts()
        if self.tree.tree_update_handler is not None:
            self.tree.tree_update_handler()

    def reload_if_changed(self) -> bool:
        """Reloads if the file or an include was saved. A bad edit raises InputError once."""
        if stamps(self._stamps) == self._stamps:
            return False
        self.reload()
        return True

    @property
    def is_waiting_for_task(self) -> bool:
        tip = self.root.tip()
        waits = (
            tip is not None and type(tip).__name__ == "NextTask" and tip.status is Status.RUNNING
        )
        return waits and self.mission.job is None

    def status(self) -> RobotStatus:
        """What the robot is doing, why, and what a person should do about it."""
        return self._status.read(self.fault)

    def snapshot(self) -> NodeSnapshot:
        return snapshot_of(self.spec.root, self.root)

    def shutdown(self) -> None:
        """Cancels motion and gives the task back. The caller shuts down a tree that it made."""
        if self._closed:
            return
        self._closed = True
        mission = self.mission
        self._retire()
        with _logged():
            mission.robot.navigator.stop()
            mission.limit_speed(math.inf)
        with _logged():
            mission.settle_handling()
            if not mission.close_if_over() and mission.job is not None:
                mission.give_back(mission.job, "The tree was shut down.")
        mission.close()

    def _tick_tree(self) -> None:
        tree = self.tree
        has_hooks = tree.visitors or tree.pre_tick_handlers or tree.post_tick_handlers
        if has_hooks or type(tree) is not BehaviourTree:
            tree.tick()
        else:  # py_trees would walk the whole tree again, for visitors that are not there
            self.root.tick_once()
            tree.count += 1

    def _load(self, path: Path, set_up: bool) -> tuple[TreeSpec, Node]:
        def read(file: Path) -> bytes:
            self._stamps[file] = stamp(file)  # first, so that a save meanwhile is not missed
            return read_bytes(file)

        self._stamps = {}
        spec = load_tree(path, registry=self._registry, read=read)
        root = build_tree(spec, self.mission)
        if set_up:
            self._set_up(root)
        return spec, root

    def _set_up(self, root: Node) -> None:
        ready: list[Node] = []
        for node in _nodes(root):
            try:
                node.setup(**self._setup_arguments)
            except Exception as error:
                for other in ready:
                    with _logged():
                        other.shutdown()
                cause = f"{type(node).__name__} could not be set up: {error!r}"
                raise InputError(cause, node.origin.file, node.origin.line) from error
            ready.append(node)

    def _halt(self) -> None:
        # Node by node, so that one that raises cannot keep another's goal alive.
        for node in _nodes(self.root):
            if node.status is not Status.INVALID:
                with _logged():
                    node.stop(Status.INVALID)
                node.status = Status.INVALID

    def _retire(self) -> None:
        self._halt()
        for node in _nodes(self.root):
            with _logged():
                node.shutdown()

    def _fail(self, error: Exception) -> None:
        _log.error("A behaviour raised an exception", exc_info=error)
        culprit = "The tree"
        for frame, _ in traceback.walk_tb(error.__traceback__):
            if isinstance(node := frame.f_locals.get("self"), Node):
                culprit = f"{type(node).__name__} ({node.origin.file}:{node.origin.line})"
        what = str(error) if isinstance(error, PhmError) else f"{type(error).__name__}: {error}"
        self.fault = f"{culprit} failed: {what}. The robot has stopped until the tree is reloaded."
        self._halt()
        with _logged():
            self.mission.robot.navigator.stop()
        with _logged():
            self.mission.call_for_help(self.fault, once=None)


def _nodes(root: Node) -> list[Node]:
    return [node for node in root.iterate() if isinstance(node, Node)]


@contextlib.contextmanager
def _logged() -> Iterator[None]:
    """While stopping, one failure must not skip the steps after it."""
    try:
        yield
    except Exception:
        _log.exception("A step of stopping the tree failed")
