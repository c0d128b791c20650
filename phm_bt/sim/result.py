"""A finished run, at any level."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

from phm_bt.files.plain import plain
from phm_bt.sim.log import RunLog
from phm_bt.sim.vehicle import DOCK_RADIUS_M
from phm_bt.sim.witness import Verdict
from phm_bt.sim.world import World
from phm_bt.tree.snapshot import NodeSnapshot


@dataclass(frozen=True)
class RunResult:
    world: World
    log: RunLog
    tree: NodeSnapshot
    level: Literal["embedded", "ros"]
    fault: str = ""  # of a tree that raised an exception

    def verdict(self) -> Verdict:
        return self.world.witness.verdict(self.world.script, self.log)

    def summary(self) -> dict[str, Any]:
        world, scenario = self.world, self.world.scenario
        endings, base = [outcome.ending for outcome in world.script.outcomes], scenario.site.base
        return {
            "scenario": scenario.name,
            "level": self.level,
            "seed": scenario.seed,
            "wear_acceleration": scenario.wear_acceleration,
            "finished": not world.witness.is_out_of_time and not self.fault,
            "orders": len(scenario.orders),
            "delivered": endings.count("delivered"),
            "delivered_kg": sum(outcome.delivered_kg for outcome in world.script.outcomes),
            "refused": endings.count("refused"),
            "breakdowns": world.crew.breakdowns,
            "distance_m": world.vehicle.odometer_m,
            "duration_s": world.now_s(),
            "at_base": base is not None
            and math.dist(world.vehicle.position, base) <= DOCK_RADIUS_M,
            "unmet": list(self.verdict().unmet),
            "decisions": plain(list(self.log.decisions)),
        }
