"""The best service rules of `keep_out` and `alarm`, for each number of parts that they may use."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from phm_bt.campaign.baseline_tuning import candidates
from phm_bt.campaign.servicing import Rule
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.sim.signals import true_signals

_GOLDEN_RATIO = (1.0 + math.sqrt(5.0)) / 2.0


class Tuning(NamedTuple):
    """Rules, and what they gave in a life on the seeds that they were tuned on."""

    parts: float
    failures: float
    rules: tuple[Rule, ...]


def best_tunings(
    model: RobotModel, orders: int, rehearsals: Sequence[Mapping[str, Any]], has_alarm: bool
) -> list[Tuning]:
    """The tunings that no other beats on both failures and parts, the thriftiest first."""
    signals = true_signals(model)
    designs: dict[object, list[str]] = {}
    for name, part in model.parts.items():
        designs.setdefault((part.law, part.ageing, name in signals), []).append(name)
    frontier = [Tuning(0.0, 0.0, ())]
    for names in designs.values():
        tables = np.array([[each[name] for name in names] for each in rehearsals])
        failures, parts = tables.sum(axis=1).mean(axis=0).tolist()
        options = [
            Tuning(parts[place], failures[place], _rules(names, interval, share))
            for place, (interval, share) in enumerate(candidates(model, names[0], orders))
            if has_alarm or math.isinf(share)
        ]
        frontier = _unbeaten(
            [
                Tuning(a.parts + b.parts, a.failures + b.failures, a.rules + b.rules)
                for b in _unbeaten(options)
                for a in frontier
            ]
        )
    return frontier


def shared_out(frontier: Sequence[Tuning], parts: float, robots: int) -> list[Tuning]:
    """A tuning for each robot, so that they fail least with a mean of at least this many parts.

    One more service takes whole parts, which may be a quarter of them all. So some robots get the
    tuning just above that mean, and the rest the one just below.
    """
    hull = _lower_hull(frontier)
    above = next((place for place, each in enumerate(hull) if each.parts >= parts), None)
    if above is None or above == 0:
        return [hull[-1 if above is None else 0]] * robots
    thriftier, richer = hull[above - 1 : above + 1]
    count = math.ceil(robots * (parts - thriftier.parts) / (richer.parts - thriftier.parts))
    # In this order, any first few robots hold about their share of each.
    chosen = set(sorted(range(robots), key=lambda robot: robot * _GOLDEN_RATIO % 1.0)[:count])
    return [richer if robot in chosen else thriftier for robot in range(robots)]


def _lower_hull(frontier: Sequence[Tuning]) -> list[Tuning]:
    """Leaves out each tuning that a mix of two others beats."""
    hull: list[Tuning] = []
    for each in frontier:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) > _slope(hull[-1], each):
            hull.pop()
        hull.append(each)
    return hull


def _slope(first: Tuning, second: Tuning) -> float:
    return (second.failures - first.failures) / (second.parts - first.parts)


def _rules(names: Sequence[str], interval: float, share: float) -> tuple[Rule, ...]:
    is_idle = math.isinf(interval) and math.isinf(share)
    return () if is_idle else tuple(Rule(name, interval, share) for name in names)


def _unbeaten(tunings: Sequence[Tuning]) -> list[Tuning]:
    """The tunings that beat all thriftier ones.

    More parts must buy a real gain, or noise would pass for one.
    """
    kept: list[Tuning] = []
    for each in sorted(tunings):
        if not kept or each.failures < kept[-1].failures - 1e-4 * (
            1.0 + each.parts - kept[-1].parts
        ):
            kept.append(each)
    return kept
