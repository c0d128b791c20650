"""The service plan of the `fixed_interval` policy."""

from __future__ import annotations

import numpy as np

from phm_bt.health.model.robot_model import RobotModel


def service_plan(model: RobotModel, replacements: int, orders: int) -> dict[int, list[str]]:
    """The parts to replace before each order, by its place in the list.

    Only parts that wear out are replaced, each at an interval in proportion to its L10 life at the
    model's default conditions. Parts that fall due together are all replaced, even past the count.
    """
    lives_h = {}
    rates = model.ageing_rates(model.resolve({}))
    for (name, part), rate in zip(model.parts.items(), rates, strict=True):
        early, late = part.law.hazard_per_hour(part.law.life_h(np.array([0.1, 0.5])))
        if rate > 0.0 and late > early * 1.001:
            lives_h[name] = float(part.law.life_h(0.1) / rate)
    due = sorted(
        (turn * h, name) for name, h in lives_h.items() for turn in range(1, replacements + 3)
    )
    if not due or not replacements:
        return {}
    end_h = next(time_h for time_h, _ in due if time_h > due[replacements - 1][0] * (1 + 1e-9))
    plan: dict[int, list[str]] = {}
    for time_h, name in due:
        if time_h < end_h:
            plan.setdefault(int(orders * time_h / end_h), []).append(name)
    return plan
