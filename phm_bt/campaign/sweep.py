"""Sweeps a tree's thresholds for the most throughput within a breakdown budget."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from phm_bt.campaign.budget import MEETS, TOO_FEW, Budget
from phm_bt.campaign.bundle import Bundle
from phm_bt.campaign.figures import THROUGHPUT, summarise
from phm_bt.campaign.lifetime import LifetimeJob, Settings
from phm_bt.campaign.variants import with_values
from phm_bt.campaign.workers import Workers
from phm_bt.errors import InputError

MAX_CANDIDATES = 200

# Trying ever more candidates on fresh seeds would in the end confirm one by luck.
_CONFIRMATIONS = 3


def run_sweep(
    bundle: Bundle,
    values: Mapping[str, Sequence[float]],
    budget: Budget | float,
    settings: Settings,
    seeds: range,
    workers: Workers,
) -> tuple[dict[str, Any], Bundle | None]:
    """The result, and the tree that met the budget on fresh seeds too, if any did."""
    if math.prod(map(len, values.values())) > MAX_CANDIDATES:
        raise InputError(f"more than the limit of {MAX_CANDIDATES} combinations")
    budget = budget if isinstance(budget, Budget) else Budget(budget)
    grid = [dict(zip(values, each, strict=True)) for each in itertools.product(*values.values())]
    trees = [with_values(bundle, each) for each in grid]
    lives = workers.run_each(
        [[LifetimeJob(tree, settings, seed) for seed in seeds] for tree in trees]
    )
    candidates = [
        {"values": each, **summarise(life), **budget.judge(life)}
        for each, life in zip(grid, lives, strict=True)
    ]
    within = [index for index, each in enumerate(candidates) if each["verdict"] == MEETS]
    within.sort(key=lambda index: -candidates[index][THROUGHPUT])
    chosen, fresh = None, seeds
    for index in within[:_CONFIRMATIONS]:
        fresh = range(fresh.stop, fresh.stop + len(seeds))
        life = workers.run([LifetimeJob(trees[index], settings, seed) for seed in fresh])
        again = candidates[index]["fresh_seeds"] = {**summarise(life), **budget.judge(life)}
        if again["verdict"] == MEETS:
            chosen = index
            break
    latest = [each.get("fresh_seeds", each) for each in candidates]
    needed = [each["robots_needed"] for each in latest if each["verdict"] == TOO_FEW]
    result = {
        "simulated": True,
        "robots": len(seeds),
        "seed": seeds.start,
        **settings.described(),
        "budget": budget.limit,
        "budget_unit": budget.unit,
        "candidates": candidates,
        "chosen": None if chosen is None else candidates[chosen],
        "robots_needed": min(needed) if needed and chosen is None else None,
    }
    return result, None if chosen is None else trees[chosen]
