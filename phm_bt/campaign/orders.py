"""Seeded work for a site."""

from __future__ import annotations

import math
from typing import Literal, get_args

import numpy as np

from phm_bt.errors import InputError
from phm_bt.health.model.inputs import PAYLOAD
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.routing.site import Site
from phm_bt.tree.interfaces import Stop, Task

Duty = Literal["even", "mixed"]
DUTIES = get_args(Duty)

# The least, likeliest and greatest payload, as shares of the robot's limit.
_PAYLOAD_SHARES = (0.1, 1 / 3, 0.9)
_LIGHT_SHARES = (0.05, 0.15, 0.3)
_HEAVY_SHARES = (0.6, 0.75, 0.9)


def draw_orders(
    model: RobotModel, site: Site, count: int, seed: int, duty: Duty = "even"
) -> list[Task]:
    """Random orders, each between two stations, all pairs being as likely.

    Under mixed duty an order is light or heavy, and each seed has its own share of heavy ones.
    """
    stops = [Stop(name, position) for name, position in site.stations.items()]
    if len(stops) < 2 or site.base is None:
        file = site.document.file if site.document else None
        raise InputError("needs a base and at least two stations", file)
    limit_kg = model.max_payload_kg
    if math.isinf(limit_kg):
        limit_kg = 3.0 * model.inputs[PAYLOAD].default
    rng, orders = np.random.default_rng([seed, 3]), []
    heavy_share = np.random.default_rng([seed, 10]).uniform(0.1, 0.9)
    for number in range(count):
        first, last = rng.choice(len(stops), 2, replace=False)
        shares = _PAYLOAD_SHARES
        if duty == "mixed":
            shares = _HEAVY_SHARES if rng.random() < heavy_share else _LIGHT_SHARES
        payload_kg = round(limit_kg * rng.triangular(*shares), 3)
        orders.append(Task(str(number + 1), (stops[first], stops[last]), payload_kg))
    return orders
