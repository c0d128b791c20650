"""Seeded work for a site."""

from __future__ import annotations

import math

import numpy as np

from phm_bt.errors import InputError
from phm_bt.health.inputs import PAYLOAD
from phm_bt.health.model import RobotModel
from phm_bt.routing.site import Site
from phm_bt.tree.interfaces import Stop, Task

# The least, likeliest and greatest payload, as shares of the robot's limit.
_PAYLOAD_SHARES = (0.1, 1 / 3, 0.9)


def draw_orders(model: RobotModel, site: Site, count: int, seed: int) -> list[Task]:
    """Each goes between two stations, all pairs being as likely."""
    stops = [Stop(name, position) for name, position in site.stations.items()]
    if len(stops) < 2 or site.base is None:
        file = site.document.file if site.document else None
        raise InputError("needs a base and at least two stations", file)
    limit_kg = model.max_payload_kg
    if math.isinf(limit_kg):
        limit_kg = 3.0 * model.inputs[PAYLOAD].default
    rng, orders = np.random.default_rng([seed, 3]), []
    for number in range(count):
        first, last = rng.choice(len(stops), 2, replace=False)
        payload_kg = round(limit_kg * rng.triangular(*_PAYLOAD_SHARES), 3)
        orders.append(Task(str(number + 1), (stops[first], stops[last]), payload_kg))
    return orders
