"""Ranks what `init` had to guess, by how far each guess moves the cost of the robot's upkeep.

That cost is the hours of work that services and breakdowns take in the long run, for each hour of
driving at top speed, half of it empty and half with a full load.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import Prices
from phm_bt.maintenance.policy import Policy
from phm_bt.onboarding.kinds import DRIVE_HEAT
from phm_bt.onboarding.model_text import AIR_C, DRIVE_RISE_K, Body, life_spec, shape_of
from phm_bt.onboarding.parts_list import ListedPart
from phm_bt.onboarding.project import MODEL, PRICES
from phm_bt.onboarding.topics import Sensors
from phm_bt.reliability.life import life_from_spec
from phm_bt.reliability.numerics import Floats

_FACTORS = (0.5, 2.0)
_STEP_K = 10.0
_PRICED = {"breakdown_cost_h": "a breakdown", "service_cost_h": "replacing a part"}


@dataclass(frozen=True)
class Guess:
    what: str
    remedy: str
    change: float  # as a share of the cost, if it is off by a factor of 2, or by 10 K


def weigh_guesses(
    model: RobotModel,
    body: Body,
    parts: Sequence[ListedPart],
    sensors: Sensors,
    prices: Prices,
    given_prices: Collection[str],
) -> list[Guess]:
    """The weightiest first. Each part has at most one."""
    upkeep = _Upkeep(model, body, sensors, prices)
    guesses = [*upkeep.of_robot(), *upkeep.of_prices(given_prices), *upkeep.of_parts(parts)]
    return sorted((each for each in guesses if each.change > 0.0), key=lambda each: -each.change)


class _Upkeep:
    def __init__(self, model: RobotModel, body: Body, sensors: Sensors, prices: Prices) -> None:
        self._model, self._body, self._sensors, self._prices = model, body, sensors, prices
        # A robot that weighs its load is there to carry one, perhaps as heavy as itself.
        usual_kg = body.mass_kg.value if PAYLOAD in sensors.inputs else body.trial_payload_kg
        self._loads_kg = np.array([0.0, body.max_payload_kg or usual_kg])
        self._rates, self._costs = self._rates_at({}), Policy(model, prices).cost_per_h
        self._total = float(self._rates @ self._costs)

    def of_robot(self) -> Iterator[Guess]:
        def off(name: str, values: Sequence[float]) -> float:
            return self._change([self._rates_at({name: v}) * self._costs for v in values])

        body, measured = self._body, self._sensors.inputs
        for fact, name, what, option in (
            (body.max_speed_mps, SPEED, "the top speed is {:g} m/s", "--max-speed"),
            (body.mass_kg, "mass_kg", "the empty robot weighs {:g} kg", "--mass-kg"),
        ):
            if fact.is_assumed:
                change = off(name, [fact.value * factor for factor in _FACTORS])
                yield Guess(what.format(fact.value), f"give {option}", change)
        if body.max_payload_kg is None:
            change = off(PAYLOAD, [2.0 * self._loads_kg[1]])
            yield Guess("the parts' lives hold with no load", "give --max-payload-kg", change)
        if "temperature" not in measured:
            change = off("temperature", [AIR_C + _STEP_K])
            yield Guess(f"the air is at {AIR_C} C", f"set temperature in {MODEL}", change)
        if DRIVE_HEAT not in measured:
            change = off("motor_rise_k", [DRIVE_RISE_K + _STEP_K])
            what = f"the motors warm up by {DRIVE_RISE_K} K"
            yield Guess(what, f"set motor_rise_k in {MODEL}", change)

    def of_prices(self, given: Collection[str]) -> Iterator[Guess]:
        for port in (port for port in PRICES if port not in given):
            value = getattr(self._prices, port)
            others = (dataclasses.replace(self._prices, **{port: value * f}) for f in _FACTORS)
            change = self._change([self._rates * Policy(self._model, p).cost_per_h for p in others])
            what = f"{_PRICED[port]} is worth {value:,g} h of work"
            yield Guess(what, f"give --{port.replace('_', '-')}", change)
        if (hour := self._body.hour_cost) and hour.is_assumed:
            dearer = {
                name: {"purchase_cost_h": part.purchase_cost_h * max(_FACTORS)}
                for name, part in self._model.parts.items()
            }
            what = f"an hour's work is worth {hour.value:,g}, in the money of the parts list"
            yield Guess(what, "give --hour-cost", self._change([self._with(dearer)]))

    def of_parts(self, parts: Sequence[ListedPart]) -> Iterator[Guess]:
        """The parts are in series, so one changed model shows what the change does to each."""
        names, now = list(self._model.parts), self._rates * self._costs
        rows = {part.name: self._model.part_indices([part.name]) for part in parts}
        reshaped = []
        for factor in _FACTORS:
            laws = {
                p.name: life_from_spec(life_spec(p, max(shape_of(p) * factor, 1.0))) for p in parts
            }
            changes = {names[row]: {"law": laws[name]} for name in rows for row in rows[name]}
            reshaped.append(self._with(changes) - now)
        for part in parts:
            own, guesses = rows[part.name], []
            share = float(now[own].sum()) / self._total  # half the life doubles it
            if part.life is None:
                what = f"{part.name} lasts {part.kind.mean_life_h:,.0f} h on average"
                guesses.append(Guess(what, "give its life in the parts list", share))
            elif (cycles := part.life.cycles_per_hour) and not part.life.is_pace_given:
                what = f"{part.name} goes through {cycles:g} cycles in an hour of driving"
                guesses.append(Guess(what, f"set its cycles_per_hour in {MODEL}", share))
            if (shape := shape_of(part)) > 1.0:
                change = max(abs(float(each[own].sum())) for each in reshaped) / self._total
                what = f"{part.name} wears with a Weibull shape of {shape:g}"
                guesses.append(Guess(what, "ask its maker, or use `phm-bt fit`", change))
            yield from sorted(guesses, key=lambda each: -each.change)[:1]

    def _rates_at(self, values: dict[str, float]) -> Floats:
        loads_kg = np.array([0.0, values.pop(PAYLOAD)]) if PAYLOAD in values else self._loads_kg
        speed_mps = values.pop(SPEED, self._model.max_speed_mps)
        model = self._model.with_inputs(values)
        work = model.resolve({PAYLOAD: loads_kg, SPEED: np.full(2, speed_mps)})
        return np.asarray(model.ageing_rates(work).mean(axis=1))

    def _with(self, changes: Mapping[str, Mapping[str, Any]]) -> Floats:
        """Each part's cost, with these fields of the parts changed."""
        parts = {n: dataclasses.replace(p, **changes[n]) for n, p in self._model.parts.items()}
        model = dataclasses.replace(self._model, parts=parts)
        return self._rates * Policy(model, self._prices).cost_per_h

    def _change(self, costs: Sequence[Floats]) -> float:
        return max(abs(float(each.sum()) / self._total - 1.0) for each in costs)
