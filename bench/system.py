"""A system evaluation: against RePyability, and as the diagram grows."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable

import numpy as np
import surpyval
from repyability import NodeState, NonRepairableRBD

from phm_bt.reliability.blocks import Parallel, Series
from phm_bt.reliability.laws import Weibull
from phm_bt.reliability.system import System

HOURS = 100.0


class Robot:
    """Worn Weibull parts in series, where every other stage is a redundant pair."""

    def __init__(self, parts: int) -> None:
        rng = np.random.default_rng(parts)
        names = [f"p{index}" for index in range(parts)]
        self.laws = {name: Weibull(rng.uniform(1, 4), rng.uniform(2e4, 9e4)) for name in names}
        self.age_h = rng.uniform(0, 6000, parts)
        triples = (names[start : start + 3] for start in range(0, parts, 3))
        self.stages = [stage for each in triples for stage in (each[:1], each[1:]) if stage]
        self.system = self.compile()
        self.added_h, self.failed = np.full(parts, HOURS), np.zeros(parts, dtype=bool)

    def compile(self) -> System:
        return System(self.laws, Series(tuple(Parallel(tuple(stage)) for stage in self.stages)))

    def ours(self) -> float:
        return 1.0 - float(self.system.risk(self.age_h, self.added_h, self.failed))

    def peer(self) -> Callable[[], float]:
        pairs = itertools.pairwise([["in"], *self.stages, ["out"]])
        edges = [edge for pair in pairs for edge in itertools.product(*pair)]
        models = {
            n: surpyval.Weibull.from_params([w.scale_h, w.shape]) for n, w in self.laws.items()
        }
        diagram = NonRepairableRBD(edges, models)
        state = {n: NodeState(age=age) for n, age in zip(self.laws, self.age_h, strict=True)}
        return lambda: float(diagram.sf_given_state(HOURS, state))


def best_us(*calls: Callable[[], object]) -> list[float]:
    """Each call's best mean over short runs, taken in turns so that load affects all alike."""
    best = [math.inf] * len(calls)
    for _, (index, call) in itertools.product(range(15), enumerate(calls)):
        count, start = 0, time.perf_counter()
        while (spent := time.perf_counter() - start) < 0.01 or not count:
            call()
            count += 1
        best[index] = min(best[index], 1e6 * spent / count)
    return best


def main() -> None:
    for parts in (13, 100):
        robot = Robot(parts)
        peer = robot.peer()
        if not math.isclose(robot.ours(), peer(), rel_tol=1e-10):
            raise SystemExit(f"the answers differ: {robot.ours()} and {peer()}")
        ours_us, peer_us = best_us(robot.ours, peer)
        print(
            f"system evaluation, {parts} parts: ours {ours_us:.1f} us, "
            f"RePyability {peer_us:.0f} us, {peer_us / ours_us:.1f}x as fast (target: at least 30x)"
        )
    for job, method in (("evaluation", "ours"), ("compilation", "compile")):
        large_us, small_us = best_us(*(getattr(Robot(parts), method) for parts in (1000, 100)))
        print(
            f"system {job}: 1,000 parts {large_us:.0f} us, 100 parts {small_us:.0f} us, "
            f"{large_us / small_us:.1f}x the cost (target: about 10x or less)"
        )


if __name__ == "__main__":
    main()
