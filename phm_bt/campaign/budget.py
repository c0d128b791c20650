"""Whether some lifetimes show that a tree stays within a budget of breakdowns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from phm_bt.campaign.figures import PER_DELIVERIES, robots_needed, summarise
from phm_bt.campaign.workers import Lifetime

MEETS, OVER, TOO_FEW = "meets", "over", "too few to tell"

# With no breakdown at all, the true mean may still be this many.
_POISSON_TOP_OF_NONE = 3.689


@dataclass(frozen=True)
class Budget:
    limit: float
    unit: str = PER_DELIVERIES

    def judge(self, lifetimes: Sequence[Lifetime]) -> dict[str, Any]:
        """Whether these lifetimes meet the budget, as they do when an interval's top is within it.

        Expected failures have the narrower interval. They count only once the robots have done so
        much work that the count of breakdowns could have contradicted them.
        """
        row, robots = summarise(lifetimes), len(lifetimes)
        expected = row[f"expected_failures_{self.unit}"]
        least, most = row[f"expected_failures_{self.unit}_95"]
        fewest_counted, most_counted = row[f"breakdowns_{self.unit}_95"]
        if not row["totals"]["deliveries"] or not self.limit or fewest_counted > self.limit:
            return {"verdict": OVER, "robots_needed": None}
        allowed = self.limit * row["totals"]["expected_failures"] / expected if expected else 0.0
        if most_counted <= self.limit or (most <= self.limit and allowed >= _POISSON_TOP_OF_NONE):
            return {"verdict": MEETS, "robots_needed": None}
        if least > self.limit and allowed >= _POISSON_TOP_OF_NONE:
            return {"verdict": OVER, "robots_needed": None}
        needed = robots_needed(robots, most - expected, abs(self.limit - expected))
        if allowed:
            needed = max(needed, math.ceil(robots * _POISSON_TOP_OF_NONE / allowed))
        return {"verdict": TOO_FEW, "robots_needed": needed}
