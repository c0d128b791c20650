"""What each of a model's parts costs in the long run, at given prices."""

from __future__ import annotations

import functools
from functools import cached_property

import numpy as np

from phm_bt.health.forecast.potc import WearCosts
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import Prices
from phm_bt.maintenance.renewal import renewal
from phm_bt.reliability.numerics import TINY, Floats


class Policy:
    """Arrays are in the model's order. Ages and costs are those of a part that stops the robot."""

    def __init__(self, model: RobotModel, prices: Prices) -> None:
        self._model, self.prices = model, prices
        own_h = [part.service_cost_h for part in model.parts.values()]
        work_h = np.array([prices.service_cost_h if each is None else each for each in own_h])
        # A new part is bought either way, at a service or after a breakdown.
        bought_h = np.array([part.purchase_cost_h for part in model.parts.values()])
        self.service_h: Floats = work_h + bought_h
        laws = [part.law for part in model.parts.values()]
        breakdown_h = prices.breakdown_cost_h + bought_h
        renewals = list(map(renewal, laws, self.service_h.tolist(), breakdown_h.tolist()))
        #: What a breakdown costs beyond the service that the part would have had anyway.
        self.extra_h: Floats = prices.breakdown_cost_h - work_h
        self.due_age_h: Floats = np.array([each.due_age_h for each in renewals])
        self.nearly_age_h: Floats = np.array([each.nearly_age_h for each in renewals])
        self.cost_per_h: Floats = np.array([each.cost_per_h for each in renewals])
        self.constant_rate = np.array([law.has_constant_rate for law in laws])
        self._life_cost_per_h = np.array([each.life_cost_per_h for each in renewals])

    @cached_property
    def spare_cost_per_h(self) -> Floats:
        """What a redundant part costs if it is run until it fails. It is 0 for the others."""
        costs, parts = np.zeros(len(self.service_h)), list(self._model.parts.values())
        means_h = functools.cache(lambda law: law.mean_h)
        for row in np.flatnonzero(self._model.system.redundant):
            costs[row] = self.service_h[row] / max(means_h(parts[row].law), TINY)
        return costs

    @cached_property
    def wear_costs(self) -> WearCosts:
        """Each part's services, spread over the life between them."""
        redundant = self._model.system.redundant
        life_cost_per_h = np.where(redundant, self.spare_cost_per_h, self._life_cost_per_h)
        return WearCosts(self.prices.breakdown_cost_h, life_cost_per_h)


@functools.lru_cache(16)
def policy(model: RobotModel, prices: Prices) -> Policy:
    return Policy(model, prices)
