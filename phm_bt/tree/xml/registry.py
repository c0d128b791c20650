"""Finds the node classes: the built-in ones, and those of the `phm_bt.behaviours` entry points."""

from __future__ import annotations

import importlib.metadata
import importlib.util
import inspect
import sys
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import TypeGuard

from phm_bt.errors import InputError, suggestion
from phm_bt.tree.node import Action, Node
from phm_bt.tree.xml import controls, decorators, leaves, nav2_controls

GROUP = "phm_bt.behaviours"
_SHIPPED = "phm_bt_behaviours"
_RESERVED = {*dir(Action), "ID", "name", "id", "status", "parent", "children", "mission", "robot"}
_UNSUPPORTED = {
    *("AsyncFallback", "AsyncSequence", "ManualSelector", "TryCatch", "Precondition", "RunOnce"),
    *("SkipUnlessUpdated", "WaitValueUpdate"),
    *("Script", "ScriptCondition", "UnsetBlackboard", "WasEntryUpdated"),
    *(f"Switch{count}" for count in range(2, 7)),
    *(f"Loop{kind}" for kind in ("Bool", "Double", "Int", "String")),
}
_NAV2_ONLY = {
    *("ComputePathToPose", "ComputePathThroughPoses", "FollowPath", "NavigateToPose", "Spin"),
    *("NavigateThroughPoses", "BackUp", "Wait", "ClearEntireCostmap", "GoalUpdated", "SmoothPath"),
    *("DistanceController", "SpeedController", "PlannerSelector", "ControllerSelector"),
}
_VERSION_3 = {
    "SequenceStar": "SequenceWithMemory",
    "SubTreePlus": "SubTree",
    "RetryUntilSuccesful": "RetryUntilSuccessful",
}


@dataclass
class Registry:
    """The node classes by tag. A broken or clashing package stops only the trees that need it."""

    nodes: dict[str, type[Node]] = field(default_factory=dict)
    clashes: dict[str, str] = field(default_factory=dict)
    broken: list[str] = field(default_factory=list)

    def add(self, source: object) -> None:
        """Takes a node class, or a module of them."""
        found = _classes_in(source) if isinstance(source, ModuleType) else [source]
        if not found:
            raise TypeError("it holds no Action or Condition class")
        for cls in found:
            if not _is_node(cls):
                raise TypeError(f"{cls!r} is not an Action or Condition with an update method")
            if taken := sorted(_RESERVED.intersection(cls.ports())):
                raise TypeError(f"{cls.__name__} cannot have a port named '{taken[0]}'")
            if (first := self.nodes.setdefault(cls.__name__, cls)) is not cls:
                self.clashes[cls.__name__] = (
                    f"{cls.__name__} is defined in both {first.__module__} and {cls.__module__}"
                )

    def find(self, tag: str) -> type[Node]:
        if tag in self.clashes:
            raise InputError(self.clashes[tag])
        if tag in self.nodes:
            return self.nodes[tag]
        if tag in _VERSION_3:
            raise InputError(f"{tag} belongs to version 3 of the format; write {_VERSION_3[tag]}")
        if tag in _UNSUPPORTED:
            raise InputError(f"BehaviorTree.CPP's {tag} is not supported")
        if tag in _NAV2_ONLY:
            raise InputError(f"{tag} runs in Nav2's bt_navigator, in the tree that a goal names")
        notes = "".join(f" ({problem})" for problem in self.broken)
        raise InputError(f"unknown node '{tag}'{suggestion(tag, self.nodes)}{notes}")


def is_built_in(cls: type[Node]) -> bool:
    """Whether BehaviorTree.CPP, and so Groot2, has this node already."""
    return cls.__module__.startswith("phm_bt.tree.") and cls.__module__ != nav2_controls.__name__


def discover() -> Registry:
    registry = Registry()
    for module in (controls, decorators, leaves, nav2_controls, _shipped_behaviours()):
        registry.add(module)
    for entry in importlib.metadata.entry_points(group=GROUP):
        try:
            registry.add(entry.load())
        except Exception as error:  # importing another package can raise anything
            registry.broken.append(f"the entry point '{entry.name}' did not load: {error}")
    return registry


def _is_node(cls: object) -> TypeGuard[type[Node]]:
    is_node = isinstance(cls, type) and issubclass(cls, Node)
    return is_node and hasattr(cls, "kind") and not inspect.isabstract(cls)


def _classes_in(module: ModuleType) -> list[object]:
    """Those that it exports, or else those defined in it or below it."""
    exported = getattr(module, "__all__", None)
    return [
        cls
        for name, cls in vars(module).items()
        if _is_node(cls) and not name.startswith("_")
        if (
            name in exported if exported else f"{cls.__module__}.".startswith(f"{module.__name__}.")
        )
    ]


def _shipped_behaviours() -> ModuleType:
    """A checkout on PYTHONPATH has no entry points, and its folder is not named as the package."""
    if _SHIPPED not in sys.modules and importlib.util.find_spec(_SHIPPED) is None:
        source = Path(__file__).resolve().parents[3] / "behaviours" / "__init__.py"
        spec = importlib.util.spec_from_file_location(_SHIPPED, source)
        if spec and spec.loader and source.is_file():
            sys.modules[_SHIPPED] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[_SHIPPED])
    return importlib.import_module(_SHIPPED)
