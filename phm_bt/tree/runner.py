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
from phm_bt.tree.snapshot import NodeSnapshot, snapshot_of
from phm_bt.tree.status import RobotStatus, StatusWatch
from phm_bt.tree.xml.builder import BuiltTree
from phm_bt.tree.xml.loader import load_tree
from phm_bt.tree.xml.registry import Registry

_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())

# A node that has adopted a plan asks for another pass, so that the gates see it first.
_PASSES = 2


class TreeRunner:
    """Runs an XML tree on a robot, from one thread. A tree that ends starts again.

    `tree_factory` wraps the first root in a py_trees BehaviourTree, such as py_trees_ros', and
    sets it up. Every other root has `setup(**setup_arguments)` called on each of its nodes.
    With `shares_keys`, the tree's {keys} are at the root of py_trees' blackboard.
    """

    def __init__(
        self,
        tree: FilePath,
        robot: Robot,
        *,
        tree_factory: Callable[[Behaviour], BehaviourTree] | None = None,
        setup_arguments: Mapping[str, Any] | None = None,
        registry: Registry | None = None,
        shares_keys: bool = False,
    ) -> None:
        self.path = shipped.resolve("tree", tree)
        self.mission = Mission(robot)
        self.fault = ""  # why the tree is halted, after an exception
        self.reload_error: InputError | None = None  # of the latest reload, if it was refused
        self._status = StatusWatch(self.mission)
        self._setup_arguments = setup_arguments or {}
        self._registry, self._shares_keys = registry, shares_keys
        self._stamps: dict[Path, object] = {}
        self._closed = False
        self._adopt(self._load(self.path, set_up=tree_factory is None))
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
            built = self._load(path, set_up=True)
        except InputError as error:
            # Keep watching the files of both: the cure may be in either.
            self._stamps = watched if tree else {**stamps(watched), **self._stamps}
            self.reload_error = error
            raise
        self._retire()
        self._adopt(built)
        self.path, self.tree.root = path, built.root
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
            mission.limits.set_speed(math.inf)
        with _logged():
            mission.cargo.settle(mission.now_s)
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

    def _load(self, path: Path, set_up: bool) -> BuiltTree:
        def read(file: Path) -> bytes:
            self._stamps[file] = stamp(file)  # first, so that a save meanwhile is not missed
            return read_bytes(file)

        self._stamps = {}
        spec = load_tree(path, registry=self._registry, read=read)
        built = BuiltTree(spec, self.mission, self._shares_keys)
        if set_up:
            self._set_up(built)
        return built

    def _adopt(self, built: BuiltTree) -> None:
        self._built, self.spec, self.root = built, built.spec, built.root
        built.fill_blackboard()

    def _set_up(self, built: BuiltTree) -> None:
        for count, (node, part) in enumerate(built.parts):
            try:
                node.setup(**self._setup_arguments)
            except Exception as error:
                for other, _ in built.parts[:count]:
                    with _logged():
                        other.shutdown()
                cause = f"{part.tag} could not be set up: {error!r}"
                raise InputError(cause, part.file, part.line) from error

    def _halt(self) -> None:
        # Node by node, so that one that raises cannot keep another's goal alive.
        for node, _ in self._built.parts:
            if node.status is not Status.INVALID:
                with _logged():
                    node.stop(Status.INVALID)
                node.status = Status.INVALID

    def _retire(self) -> None:
        self._halt()
        for node, _ in self._built.parts:
            with _logged():
                node.shutdown()
        with _logged():
            self._built.clear_blackboard()

    def _fail(self, error: Exception) -> None:
        _log.error("A behaviour raised an exception", exc_info=error)
        culprit, parts = "The tree", {id(node): part for node, part in self._built.parts}
        for frame, _ in traceback.walk_tb(error.__traceback__):
            if part := parts.get(id(frame.f_locals.get("self"))):
                culprit = f"{part.tag} ({part.file}:{part.line})"
        what = str(error) if isinstance(error, PhmError) else f"{type(error).__name__}: {error}"
        self.fault = f"{culprit} failed: {what}. The robot has stopped until the tree is reloaded."
        self._halt()
        with _logged():
            self.mission.robot.navigator.stop()
        with _logged():
            self.mission.call_for_help(self.fault, once=None)


@contextlib.contextmanager
def _logged() -> Iterator[None]:
    """While stopping, one failure must not skip the steps after it."""
    try:
        yield
    except Exception:
        _log.exception("A step of stopping the tree failed")
