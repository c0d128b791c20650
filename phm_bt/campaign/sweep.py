"""Sweeps a tree's thresholds for the most throughput within a breakdown budget."""

from __future__ import annotations

import dataclasses
import itertools
import math
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from phm_bt.campaign.bundle import Bundle, under
from phm_bt.campaign.figures import BREAKDOWNS, THROUGHPUT, summarise
from phm_bt.campaign.lifetime import Settings
from phm_bt.campaign.policies import live_all
from phm_bt.campaign.workers import Workers
from phm_bt.errors import InputError, suggestion
from phm_bt.tree.loader import load_tree
from phm_bt.tree.thresholds import Threshold, list_thresholds, set_threshold

MAX_CANDIDATES = 200

# Trying ever more candidates on fresh seeds would in the end confirm one by luck.
_CONFIRMATIONS = 3


def run_sweep(
    bundle: Bundle,
    values: Mapping[str, Sequence[float]],
    budget: float,
    settings: Settings,
    seeds: range,
    workers: Workers,
) -> tuple[dict[str, Any], Bundle | None]:
    """The result, and the tree that met the budget on fresh seeds too, if any did."""
    if math.prod(map(len, values.values())) > MAX_CANDIDATES:
        raise InputError(f"more than the limit of {MAX_CANDIDATES} combinations")
    grid = [dict(zip(values, each, strict=True)) for each in itertools.product(*values.values())]
    trees = {str(index): with_values(bundle, each) for index, each in enumerate(grid)}
    lives = live_all(trees, settings, seeds, workers)
    candidates = [
        {"values": v, **summarise(life)} for v, life in zip(grid, lives.values(), strict=True)
    ]
    within = [index for index, each in enumerate(candidates) if each[BREAKDOWNS] <= budget]
    within.sort(key=lambda index: -candidates[index][THROUGHPUT])
    chosen, fresh = None, seeds
    for index in within[:_CONFIRMATIONS]:
        fresh = range(fresh.stop, fresh.stop + len(seeds))
        again = summarise(live_all({"": trees[str(index)]}, settings, fresh, workers)[""])
        candidates[index]["fresh_seeds"] = again
        if again[BREAKDOWNS] <= budget:
            chosen = index
            break
    result = {
        "simulated": True,
        "robots": len(seeds),
        "seed": seeds.start,
        **dataclasses.asdict(settings),
        "budget": budget,
        "candidates": candidates,
        "chosen": None if chosen is None else candidates[chosen],
    }
    return result, None if chosen is None else trees[str(chosen)]


def with_values(bundle: Bundle, values: Mapping[str, float]) -> Bundle:
    """A name is PORT or NODE.PORT. A `resume_` level moves with its `min_` level."""
    with tempfile.TemporaryDirectory() as scratch:
        bundle.unpack(folder := Path(scratch))
        tree = under(folder, bundle.tree)
        try:
            for name, value in values.items():
                _set(tree, name, value)
        except InputError as error:
            file = error.file and error.file.removeprefix(scratch)
            raise InputError(error.cause, file, error.line) from None
        files = {path: under(folder, path).read_bytes() for path in bundle.tree_files}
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
