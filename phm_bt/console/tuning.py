"""A tree's thresholds, and which recorded decisions another value would have turned."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from phm_bt import wording
from phm_bt.console import workspace
from phm_bt.errors import InputError
from phm_bt.files.text import read_bytes
from phm_bt.tree.xml.loader import load_tree
from phm_bt.tree.xml.spec import TreeSpec
from phm_bt.tree.xml.thresholds import Threshold, list_thresholds, with_threshold

Record = Mapping[str, Any]  # a decision, as the store keeps it

# The limits on a search, and what they rule out.
_SEARCH_LIMITS = {
    ("ReduceSpeed", "min_speed_mps"): "reduce_speed",
    ("ReducePayload", "max_trips"): "reduce_load",
    ("PlanSafestRoute", "max_detour_ratio"): "replan",
    ("PlanSafestRoute", "min_gain"): "replan",
}
_GOES_ON = ("accept", "replan", "reduce_speed", "reduce_load")


class _Loaded(NamedTuple):
    version: str
    spec: TreeSpec
    thresholds: tuple[Threshold, ...]
    contents: dict[Path, bytes]


class TreeFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._saving = threading.Lock()
        self._started_on = set(self._load().contents)

    def read(self) -> dict[str, Any]:
        tree = self._load()
        return {
            "file": str(self.path),
            "version": tree.version,
            "read_only": workspace.why_read_only(self.path),
            "thresholds": tree.thresholds,
        }

    def version(self) -> str:
        try:
            return self._load().version
        except InputError as error:
            return workspace.version_of(str(error).encode())

    def preview(
        self, version: str, index: int, text: str, decisions: Sequence[Record]
    ) -> dict[str, Any]:
        tree, threshold = self._find(version, index)
        with_threshold(self.path, threshold, text)
        value, judge = float(text), _judge(tree, threshold)
        verdicts = [(each, judge(value, each)) for each in decisions]
        return {
            "threshold": threshold,
            "value": value,
            "recorded": len(decisions),
            "judged": sum(verdict is not None for _, verdict in verdicts),
            "turned": [(each, verdict) for each, verdict in reversed(verdicts) if verdict],
            "resume": _resume_level(tree, threshold) if value < threshold.value else None,
            "limits_search": (threshold.node, threshold.port) in _SEARCH_LIMITS,
        }

    def save(self, version: str, index: int, text: str) -> Threshold | None:
        """Writes a new limit into the tree's file.

        Gives the resume level that a lowered limit has left where it was.
        """
        with self._saving:
            tree, threshold = self._find(version, index)
            path = Path(threshold.file)
            if path not in self._started_on:
                raise InputError("was included after the console started; restart it", path)
            workspace.save(path, tree.contents[path], with_threshold(self.path, threshold, text))
        return _resume_level(tree, threshold) if float(text) < threshold.value else None

    def _find(self, version: str, index: int) -> tuple[_Loaded, Threshold]:
        tree = self._load()
        if tree.version != version:
            raise workspace.ChangedMeanwhileError(self.path)
        if not 0 <= index < len(tree.thresholds):
            raise InputError(f"the tree has no threshold number {index}")
        return tree, tree.thresholds[index]

    def _load(self) -> _Loaded:
        contents: dict[Path, bytes] = {}
        spec = load_tree(self.path, read=lambda path: contents.setdefault(path, read_bytes(path)))
        version = workspace.version_of(*contents.values())
        return _Loaded(version, spec, list_thresholds(spec), contents)


def _resume_level(tree: _Loaded, limit: Threshold) -> Threshold | None:
    """The level that the same gate asks for once it has stopped the robot."""
    by_place = {(each.file, each.span[0]): each for each in tree.thresholds}
    for node in tree.spec.root.walk():
        own = {name: by_place.get((source.file, source.offset)) for name, source in node.literals}
        if own.get(getattr(node.cls, "min_port", "")) == limit:
            return own.get(getattr(node.cls, "resume_port", ""))
    return None


def _judge(tree: _Loaded, threshold: Threshold) -> Callable[[float, Record], str | None]:
    """A function that replays one decision under another limit.

    It says how a decision would have differed: empty if not at all, None if it cannot tell.
    """
    key, place = (threshold.node, threshold.port), (Path(threshold.file).name, threshold.line)
    # Only twins need telling apart by their place, which an edit may have moved.
    is_twin = sum((each.node, each.port) == key for each in tree.thresholds) > 1
    follows_gate = any(
        (source.file, source.offset) == (threshold.file, threshold.span[0])
        for parent in tree.spec.root.walk()
        for node in itertools.dropwhile(lambda child: child.tag != "PotcAtLeast", parent.children)
        for _, source in node.literals
    )

    def judge(value: float, decision: Record) -> str | None:
        if _SEARCH_LIMITS.get(key) == decision["action"]:
            # A change that no failed gate asked for has no limit.
            is_its_own = not is_twin or follows_gate == (decision["limit"] is not None)
            return _ruled_out(threshold.port, value, decision["options"]) if is_its_own else None
        for check in decision["checks"]:
            is_its_own = not is_twin or (Path(check["file"]).name, check["line"]) == place
            if check["node"] != threshold.node or not is_its_own or check["value"] is None:
                continue
            if check["port"] == threshold.port:
                return _judged(threshold, value, check, decision)
            # The gate has tripped on its limit, and has since moved on to its resume level.
            if (
                threshold.port.startswith("min_")
                and decision["limit"] == threshold.value
                and decision["value"] is not None
                and not check["passed"]
            ):
                return _judged(threshold, value, {**check, "value": decision["value"]}, decision)
        return None

    return judge


def _judged(threshold: Threshold, limit: float, check: Record, decision: Record) -> str:
    is_potc, found = threshold.node == "PotcAtLeast", check["value"]
    shown = wording.probability(found) if is_potc else f"{found:.6g} {threshold.unit}".strip()
    passes = found <= limit if threshold.port.startswith("max_") else found >= limit
    if passes and not check["passed"]:
        return f"Not needed: {shown} would have met the new limit."
    if check["passed"]:
        # A robot that had stopped for another reason would have stopped all the same.
        stops = not passes and decision["action"] in _GOES_ON
        return f"Would have stopped: {shown} would have missed the new limit." if stops else ""
    if is_potc and decision["options"]:
        best = 1.0 - min(option["risk"] for option in decision["options"])
        after = decision["potc_after"]
        if decision["action"] == "refuse" and check["limit"] > best >= limit:
            return f"Not refused: an option gave {wording.probability(best)}."
        if decision["action"] in _GOES_ON and after is not None and after < limit:
            return f"Not enough: the change gave {wording.probability(after)}."
    return ""


def _ruled_out(port: str, limit: float, options: Sequence[Record]) -> str | None:
    chosen = next((option for option in options if option["chosen"]), None)
    if chosen is None:
        return None
    if port == "min_speed_mps":
        speed = chosen["speed_mps"]
        return f"Ruled out: it drove at {speed:g} m/s." if speed < limit else ""
    if port == "max_trips":
        return f"Ruled out: it made {chosen['trips']} trips." if chosen["trips"] > limit else ""
    alike = [o for o in options if all(o[key] == chosen[key] for key in ("speed_mps", "trips"))]
    direct = next((option for option in alike if option["route"] == "shortest"), None)
    if direct is None or not direct["distance_m"] or not direct["risk"]:
        return None
    if port == "min_gain":
        gain = 1.0 - chosen["risk"] / direct["risk"]
        return f"Ruled out: the detour removed {gain:.0%} of the risk." if gain < limit else ""
    ratio = chosen["distance_m"] / direct["distance_m"]
    return f"Ruled out: the detour was {ratio:.2f} times the shortest way." if ratio > limit else ""
