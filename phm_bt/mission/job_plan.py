"""How the task in hand is to be driven, and what the gates have made of that."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from phm_bt.health.reports import Forecast
from phm_bt.mission.causes import Cause
from phm_bt.mission.route import Route
from phm_bt.routing.queries import Option, Plan
from phm_bt.tree.decisions import Check
from phm_bt.tree.replies import Reply

_ASK_AGAIN_S = 1.0


@dataclass(eq=False)
class Shortfall:
    """What a failed PotcAtLeast leaves for the nodes after it, so its limit is written once."""

    source: str
    min_potc: float | None  # None where no plan can help, as when health is unknown
    freedom: dict[str, Any] = field(default_factory=dict)  # PlanRequest fields granted so far
    min_gain: float = 0.0
    tried_s: dict[str, float] = field(default_factory=dict)  # when each node gave up
    options: tuple[Option, ...] = ()  # the widest set weighed
    unweighed: Cause | None = None  # why the options could not be weighed

    def grant(self, freedom: Mapping[str, Any], min_gain: float) -> None:
        self.freedom.update(freedom)
        self.min_gain = max(self.min_gain, min_gain)

    def give_up(self, node: str, options: tuple[Option, ...], now_s: float) -> None:
        self.options = options
        self.tried_s[node] = now_s

    def go_unweighed(self, cause: Cause) -> None:
        self.unweighed = cause


class JobPlan:
    """Nodes read its attributes, and change them through its methods alone."""

    def __init__(self) -> None:
        self.route: Route | None = None
        self.options: tuple[Option, ...] = ()  # those that the route was chosen from
        self.detour_ratio = 1.0  # under which it was chosen
        self.adopted_tick = -1
        self.forecast: Forecast | None = None  # the latest of what is left
        self.check: Check | None = None  # the latest PotcAtLeast's
        self.shortfall: Shortfall | None = None
        self.mitigations = 0  # the plans made to meet a limit
        self.request: Reply[Plan] | None = None  # for the default plan
        self.trouble = ""  # why there is no plan
        self.retry_s = 0.0
        self.most_kg = math.inf  # of the payload, that a plan is to cover
        self._trouble_since_s: float | None = None
        self._considered_s: dict[str, float] = {}

    def await_default(self, request: Reply[Plan]) -> None:
        self.request = request

    def cover_only(self, payload_kg: float) -> None:
        """Leaves the rest of the payload to later plans, so that the robot can charge between."""
        self.request = None
        self.most_kg = payload_kg

    def start_afresh(self, route: Route, options: tuple[Option, ...], tick: int) -> None:
        """Takes the default plan, which every node may then look at again."""
        self.request = None
        self.trouble = ""
        self._trouble_since_s = None
        self._considered_s.clear()
        self._adopt(route, options, 1.0, tick)

    def change(
        self, route: Route, options: tuple[Option, ...], detour_ratio: float, tick: int
    ) -> None:
        """Takes a better plan. After a shortfall it is one that meets the limit."""
        if self.shortfall is not None and self.check is not None:
            self.mitigations += 1
            potc = route.option.forecast.potc
            self.check = dataclasses.replace(self.check, value=potc, passed=True)
        self._adopt(route, options, detour_ratio, tick)

    def fail(self, why: str, now_s: float) -> float:
        """Notes that no plan came. Gives the time for which none has."""
        if self._trouble_since_s is None:
            self._trouble_since_s = self.request.asked_s if self.request else now_s
        self.request = None
        self.trouble = why
        self.retry_s = now_s + _ASK_AGAIN_S
        return now_s - self._trouble_since_s

    def judge(self, check: Check, forecast: Forecast | None) -> None:
        self.check = check
        self.forecast = forecast

    def fall_short(self, source: str, min_potc: float | None) -> None:
        old = self.shortfall
        if old is None or (old.source, old.min_potc) != (source, min_potc):
            self.shortfall = Shortfall(source, min_potc)

    def meet(self, source: str) -> None:
        if self.shortfall is not None and self.shortfall.source == source:
            self.shortfall = None

    def weigh_again(self) -> None:
        """Makes every option worth trying again."""
        if self.shortfall is not None:
            self.shortfall = Shortfall(self.shortfall.source, self.shortfall.min_potc)

    def forget_verdicts(self) -> None:
        self.shortfall = None
        self.check = None
        self._considered_s.clear()

    def consider(self, node: str, now_s: float) -> None:
        """Notes that a node has looked for a better plan."""
        self._considered_s[node] = now_s

    def since_considered_s(self, node: str, now_s: float) -> float:
        return now_s - self._considered_s.get(node, -math.inf)

    def outdate(self) -> None:
        if self.route is not None:
            self.route.stale = True
        if self.request is not None:
            self.request.cancel()
            self.request = None

    def close(self) -> None:
        self.outdate()
        if self.route is not None:
            self.route.close()

    def _adopt(
        self, route: Route, options: tuple[Option, ...], detour_ratio: float, tick: int
    ) -> None:
        if self.route is not None:
            self.route.close()
        self.route = route
        self.options = options
        self.detour_ratio = detour_ratio
        self.adopted_tick = tick
        self.forecast = route.option.forecast
        self.shortfall = None
