"""Copies of a tree with a number changed, or with one of its means taken out."""

from __future__ import annotations

import contextlib
import dataclasses
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from phm_bt.campaign.bundle import Bundle, under
from phm_bt.errors import InputError, suggestion
from phm_bt.files.text import decode
from phm_bt.health.reports import Prices
from phm_bt.tree.xml.loader import load_tree
from phm_bt.tree.xml.prices import prices_of
from phm_bt.tree.xml.thresholds import Threshold, list_thresholds, set_threshold

# The first of these that a tree has is its knob, and is turned down and up by these ratios.
_KNOBS = {"breakdown_cost_h": (1 / 3, 3.0), "min_rul_h": (0.5, 1.5)}


class _Ablation(NamedTuple):
    failing: Sequence[str] = ()
    succeeding: Sequence[str] = ()
    planner_ports: Mapping[str, str] = {}


_MITIGATIONS = ("PlanSafestRoute", "ReduceSpeed", "ReducePayload")
_GATES = ("RulAtLeast", "ReliabilityAtLeast", "NoServiceDue")
_PLANNER = "PlanCheapest"
_NO_DETOUR, _FULL_SPEED, _ONE_TRIP = (
    {"max_detour_ratio": "1"},
    {"min_speed_share": "1"},
    {"max_trips": "1"},
)
_ABLATIONS = {
    "without_routing": _Ablation(["PlanSafestRoute"], planner_ports=_NO_DETOUR),
    "without_speed": _Ablation(["ReduceSpeed"], planner_ports=_FULL_SPEED),
    "without_load": _Ablation(["ReducePayload"], planner_ports=_ONE_TRIP),
    "without_maintenance": _Ablation(succeeding=_GATES),
    "maintenance_only": _Ablation(
        (), ("PotcAtLeast", *_MITIGATIONS), _NO_DETOUR | _FULL_SPEED | _ONE_TRIP
    ),
}


def ablations(bundle: Bundle) -> dict[str, Bundle]:
    return {name: _ablated(bundle, ablation) for name, ablation in _ABLATIONS.items()}


def turned(bundle: Bundle) -> tuple[str, float, dict[float, Bundle]] | None:
    """The tree's knob, its value, and the tree at a lower and a higher one. None with no knob."""
    with _unpacked(bundle) as folder:
        found = list_thresholds(load_tree(under(folder, bundle.tree)))
    for port, ratios in _KNOBS.items():
        matches = [each for each in found if each.port == port]
        if len(matches) == 1:
            values = [float(f"{matches[0].value * ratio:.3g}") for ratio in ratios]
            with contextlib.suppress(InputError):  # the tree's other numbers may forbid the value
                return port, matches[0].value, {v: with_values(bundle, {port: v}) for v in values}
    return None


def prices(bundle: Bundle) -> Prices | None:
    with _unpacked(bundle) as folder:
        return prices_of(load_tree(under(folder, bundle.tree)))


def with_prices_times(bundle: Bundle, scale: float) -> Bundle:
    """The bundle with both prices scaled.

    Parts fall due as before, since that goes by the ratio. Time counts for less in a plan.
    """
    written = prices(bundle)
    if written is None:
        raise InputError("has no SetPrices with numbers, so it has no prices to scale", bundle.tree)
    values = {port: price_h * scale for port, price_h in dataclasses.asdict(written).items()}
    return dataclasses.replace(with_values(bundle, values), price_scale=bundle.price_scale * scale)


def with_values(bundle: Bundle, values: Mapping[str, float]) -> Bundle:
    """The bundle with these values in its tree.

    A name is PORT or NODE.PORT. A `resume_` level moves with its `min_` level.
    """
    with _unpacked(bundle) as folder:
        try:
            for name, value in values.items():
                _set(under(folder, bundle.tree), name, value)
        except InputError as error:
            file = error.file and error.file.removeprefix(str(folder))
            raise InputError(error.cause, file, error.line) from None
        files = {path: under(folder, path).read_bytes() for path in bundle.tree_files}
    return dataclasses.replace(bundle, tree_files=files)


@contextlib.contextmanager
def _unpacked(bundle: Bundle) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        bundle.unpack(Path(scratch))
        yield Path(scratch)


def _ablated(bundle: Bundle, ablation: _Ablation) -> Bundle:
    stand_ins = dict.fromkeys(ablation.failing, "AlwaysFailure")
    stand_ins |= dict.fromkeys(ablation.succeeding, "AlwaysSuccess")
    parser = etree.XMLParser(resolve_entities=False, encoding="utf-8")
    files = {}
    for path, content in bundle.tree_files.items():
        root = etree.fromstring(decode(content, path).encode(), parser)
        for node in root.iterfind("BehaviorTree//*"):
            tag = node.get("ID", "") if node.tag in ("Action", "Condition") else node.tag
            if tag in stand_ins:
                node.attrib.clear()
                node.tag = stand_ins[tag]
            elif tag == _PLANNER:
                for port, text in ablation.planner_ports.items():
                    node.set(port, text)
        files[path] = etree.tostring(root)
    return dataclasses.replace(bundle, tree_files=files)


def _set(tree: Path, name: str, value: float) -> None:
    found = list_thresholds(load_tree(tree))
    matches = [index for index, each in enumerate(found) if name in _names(each)]
    if len(matches) != 1:
        known = {f"{each.name}.{each.port}" for each in found}
        cause = "is written more than once; use NAME.PORT" if matches else "is not written"
        raise InputError(f"'{name}' {cause}{'' if matches else suggestion(name, known)}", tree)
    least = found[matches[0]]
    changes = [(matches[0], value)]
    resume = (least.file, least.name, least.port.replace("min_", "resume_"))
    for index, each in enumerate(found):
        if each is not least and (each.file, each.name, each.port) == resume:
            changes.append(
                (index, min(each.high, float(f"{value + each.value - least.value:.15g}")))
            )
    # In the order that keeps the resume level above the other all along.
    for index, number in changes[:: -1 if value > least.value else 1]:
        set_threshold(tree, list_thresholds(load_tree(tree))[index], number)


def _names(threshold: Threshold) -> tuple[str, ...]:
    return (
        threshold.port,
        f"{threshold.node}.{threshold.port}",
        f"{threshold.name}.{threshold.port}",
    )
