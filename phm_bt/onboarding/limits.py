"""What a tree's limits mean for one robot on one site, when it is new and when it is worn out."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from phm_bt.errors import InputError
from phm_bt.health.model.inputs import PAYLOAD
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import CHARGE, Forecast
from phm_bt.health.state import HealthState
from phm_bt.maintenance.due import what_is_due
from phm_bt.maintenance.reports import DueQuery
from phm_bt.onboarding.life_limits import LIFE_GATES, LifeLimit
from phm_bt.reliability.laws import LifeLaw
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.queries import Leg, PlanRequest, RouteError, ScoreRequest
from phm_bt.routing.site import BASE
from phm_bt.tree.xml.prices import prices_of
from phm_bt.tree.xml.spec import NodeSpec, TreeSpec
from phm_bt.wording import hours, odds, probability

#: A part counts as worn out at the age by which this share of its kind have failed.
WORN_OUT_SHARE = 0.9

_MOST_TRIPS = 10
_PLAIN_TRIP_M = 100.0
_DETOUR_RATIO = 2.5


@dataclass
class Findings:
    meanings: list[str] = field(default_factory=list)
    warnings: list[InputError] = field(default_factory=list)


class _Trip(NamedTuple):
    name: str
    legs: tuple[Leg, ...]
    new: Forecast


def judge_limits(model: RobotModel, advisor: Advisor, tree: TreeSpec) -> Findings:
    return _Judge(model, advisor, tree).findings()


class _Judge:
    """Each of its checks says whether that node would stop a robot that is worn out."""

    def __init__(self, model: RobotModel, advisor: Advisor, tree: TreeSpec) -> None:
        self._model, self._advisor, self._tree = model, advisor, tree
        self._new = HealthState.at_start(model).renewed(model.parts).charged(1.0)
        ages_h = [_worn_out_h(part.law) for part in model.parts.values()]
        self._wears = any(ages_h)
        worn_h = np.array(ages_h)
        self._worn = dataclasses.replace(self._new, age_h=worn_h)
        self._trip = self._riskiest_trip()
        self._found = Findings()

    def findings(self) -> Findings:
        checks: dict[str, Callable[[NodeSpec], bool]] = {
            "PotcAtLeast": self._potc,
            "NoServiceDue": self._service,
            "BatteryAtLeast": self._battery,
            **dict.fromkeys(LIFE_GATES, self._life),
        }
        self._describe_trip()
        is_stopped = is_unsure = False
        for node in self._tree.root.walk():
            if node.tag in checks and node.keys:
                self._say(node, "reads the blackboard, so it is not judged here")
                is_unsure = True
            elif node.tag in checks:
                is_stopped |= checks[node.tag](node)
        if self._wears and not is_stopped and not is_unsure:
            cause = (
                f"a worn-out {self._model.name} passes every limit of this tree, so it would work "
                f"on until it breaks down{self._advice()}"
            )
            self._found.warnings.append(InputError(cause, self._tree.files[0]))
        return self._found

    def _describe_trip(self) -> None:
        trip, name = self._trip, self._model.name
        text = (
            f"On {trip.name} ({trip.new.distance_m:,.0f} m with {trip.legs[0].payload_kg:g} kg), "
            f"the risk is {odds(trip.new.risk)} for a new {name}"
        )
        if self._wears:
            text += (
                f", and {odds(self._score(self._worn).risk)} for a worn-out one, in which each "
                f"part that wears has reached the age by which {WORN_OUT_SHARE:.0%} have failed."
            )
        else:
            text += ". None of its parts wears, so that never changes."
        self._found.meanings.append(text)

    def _potc(self, node: NodeSpec) -> bool:
        values = node.values
        method = values["method"], values["mission_h"], values["reference_m"]
        new, worn = (self._score(state, *method) for state in (self._new, self._worn))
        allowed = 1.0 - values["min_potc"]
        text = f"allows a task a risk of {odds(allowed)}"
        if new.risk > allowed:
            why = f"with a risk of {odds(new.risk)} (a PoTC of {probability(new.potc)})"
            why += ", for want of charge" * (new.top_part == CHARGE)
            self._warn(node, f"{text}, which a new robot fails on {self._trip.name} {why}")
        elif self._wears and 0.0 < allowed < 1.0 and new.wear_risk > 0.0:
            reach_m = [
                each.distance_m * math.log1p(-allowed) / math.log1p(-min(each.wear_risk, 1 - 1e-9))
                for each in (new, worn)
            ]
            text += f": about {_far(reach_m[0])} when new, and {_far(reach_m[1])} when worn out"
        self._say(node, text)
        return bool(worn.risk > allowed)

    def _life(self, node: NodeSpec) -> bool:
        limit = LifeLimit(node)
        new, worn = limit.value(self._new), limit.value(self._worn)
        text = f"asks for {limit.shown(limit.least)}. A new robot has {limit.shown(new, True)}"
        if self._wears:
            text += f", and a worn-out one {limit.shown(worn, True)}"
        if new < limit.least:
            self._warn(
                node,
                f"asks for {limit.shown(limit.least)}, which a new robot fails with "
                f"{limit.shown(new, True)}; lower the limit, or use the tree `general`",
            )
        elif new < limit.resume:
            self._warn(
                node,
                f"resumes only at {limit.shown(limit.resume)}, which even a new "
                f"robot fails with {limit.shown(new, True)}; once stopped, it would stay so",
            )
        elif (in_h := limit.reached_in_h(self._new)) < math.inf:
            text += f". It first calls for service after {hours(in_h)} of work"
        self._say(node, text)
        return worn < limit.least

    def _service(self, node: NodeSpec) -> bool:
        prices = prices_of(self._tree)
        if prices is None:
            self._say(node, "has no fixed prices to go by, so it is not judged here")
            return True
        query = DueQuery(prices, node.values["ahead_h"])
        report = what_is_due(self._new, query)
        at = f"at {prices.breakdown_cost_h:g} h a breakdown"
        at += f" and {prices.service_cost_h:g} h a service"
        if not report.visits:
            self._say(node, f"never has a part replaced before it fails, {at}")
        else:
            first = report.visits[0]
            parts = ", ".join(first.parts)
            self._say(node, f"first calls for {parts} after {hours(first.in_h)} of work, {at}")
        if report.now:
            self._warn(node, f"finds {', '.join(report.now)} due on a new robot; lower ahead_h")
        return bool(what_is_due(self._worn, query).now)

    def _battery(self, node: NodeSpec) -> bool:
        battery = self._model.battery
        if battery is None:
            if node.values.get("on_unknown") != "pass":
                self._warn(node, "fails even on a new robot, since the model has no battery")
        elif self._trip.new.energy_wh > 0.0:
            usable_wh = (1.0 - node.values["min_charge"]) * battery.capacity_wh
            reach_m = self._trip.new.distance_m * usable_wh / self._trip.new.energy_wh
            self._say(node, f"sends a full robot to charge after about {_far(reach_m)}")
        return False

    def _advice(self) -> str:
        new, worn = self._trip.new.risk, self._score(self._worn).risk
        if prices_of(self._tree) is not None:
            return "; at these prices that is the cheaper course"
        advice = ". The tree `general` has parts replaced when they are due"
        if 0.0 < 1.5 * new < worn < 1.0:
            limit = 1.0 - float(f"{math.sqrt(new * worn):.2g}")
            advice += f"; on this trip a min_potc of {probability(limit)} tells new from worn out"
        return advice

    def _score(self, state: HealthState, *method: Any) -> Forecast:
        return self._advisor.score(state, ScoreRequest((self._trip.legs,), *method))[0]

    def _riskiest_trip(self) -> _Trip:
        """Of the trips between the places that lie farthest apart, each by its safest way."""
        site, payload_kg = self._advisor.site, self._model.inputs[PAYLOAD].default
        places = {**({BASE: site.base} if site.base else {}), **site.stations}
        pairs = sorted(
            itertools.combinations(places, 2), key=lambda p: -math.dist(places[p[0]], places[p[1]])
        )
        trips = []
        for start, goal in pairs[:_MOST_TRIPS]:
            request = PlanRequest(
                places[start],
                (places[goal],),
                carried_kg=payload_kg,
                min_potc=1.0,
                max_detour_ratio=_DETOUR_RATIO,
            )
            try:
                best = self._advisor.plan(self._new, request).chosen
            except RouteError:  # the check of the site's places names these
                continue
            trips.append(_Trip(f"the trip from {start} to {goal}", best.legs, best.forecast))
        if trips:
            return max(trips, key=lambda trip: trip.new.risk)
        self._advisor = Advisor()
        request = PlanRequest((0.0, 0.0), ((_PLAIN_TRIP_M, 0.0),), carried_kg=payload_kg)
        best = self._advisor.plan(self._new, request).chosen
        return _Trip("a straight trip", best.legs, best.forecast)

    def _say(self, node: NodeSpec, text: str) -> None:
        self._found.meanings.append(f"{node.tag} (line {node.line}) {text}.")

    def _warn(self, node: NodeSpec, text: str) -> None:
        self._found.warnings.append(InputError(f"{node.tag} {text}", node.file, node.line))


def _worn_out_h(law: LifeLaw) -> float:
    """0 for a part whose hazard does not rise."""
    if law.has_constant_rate:
        return 0.0
    age_h = float(law.life_h(WORN_OUT_SHARE))
    rises = law.hazard_per_hour(age_h) > 1.01 * law.hazard_per_hour(0.3 * age_h)
    return age_h if math.isfinite(age_h) and rises else 0.0


def _far(distance_m: float) -> str:
    rounded = float(f"{distance_m:.2g}")
    return f"{rounded / 1000:,.10g} km" if rounded >= 1000.0 else f"{rounded:g} m"
