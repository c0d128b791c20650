"""When a simulated robot's parts really fail. The robot's own health code never sees this.

Lives are drawn through SciPy's distributions, and the diagram is walked as plain true and false,
so that the forecasts can be checked against code other than their own. Only the stress laws are
shared with the model.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.wear.ageing import Ageing
from phm_bt.reliability import blocks, laws
from phm_bt.sim.signals import Copy, Signal, draw_copy

Floats = NDArray[np.float64]

# Of the way from a signal's level when new to that at failure.
_VISIBLE_SHARE = 0.15


def draw_lives_h(law: laws.LifeLaw, age_h: float, uniforms: Floats) -> Floats:
    """The ages at which parts fail that have survived to `age_h`."""
    if isinstance(law, laws.Exponential):
        with np.errstate(divide="ignore"):
            return np.asarray(age_h - np.log(uniforms) / law.rate_per_hour)
    if isinstance(law, laws.Weibull):
        worn = (max(age_h - law.location_h, 0.0) / law.scale_h) ** law.shape
        return np.asarray(
            law.location_h + law.scale_h * (worn - np.log(uniforms)) ** (1 / law.shape)
        )
    from scipy import stats

    if isinstance(law, laws.Gamma):
        peer = stats.gamma(law.shape, scale=law.scale_h)
    elif isinstance(law, laws.Normal):
        peer = stats.norm(law.centre_h, law.sd_h)
    elif isinstance(law, laws.Lognormal):
        peer = stats.lognorm(law.sigma, scale=np.exp(law.mu))
    else:  # SciPy has no bathtub or mechatronic law
        return np.asarray(law.life_h(1.0 - uniforms * law.reliability(age_h)))
    return np.asarray(peer.isf(uniforms * peer.sf(age_h)))


def works(block: blocks.Block, alive: Mapping[str, Any]) -> Any:
    """Whether the block works. `alive` holds a flag, or an array of them, for each part."""
    if isinstance(block, str):
        return alive[block]
    if isinstance(block, blocks.Network):
        up = {end: works(end, alive) for _, end in block.edges if end != blocks.OUT}
        fed: dict[blocks.Block, Any] = {blocks.IN: True}
        for _ in range(len(up) + 1):
            for start, end in block.edges:
                fed[end] = fed.get(end, False) | (fed.get(start, False) & up.get(end, True))
        return fed[blocks.OUT]
    members = blocks.members(block)
    needed = len(members) if isinstance(block, blocks.Series) else getattr(block, "k", 1)
    if isinstance(block, blocks.Standby):
        needed = block.active
    return sum(works(member, alive) * 1 for member in members) >= needed


class TrueWear:
    """The parts' true ages and lives.

    Each life, Weibull shape and stress exponent is off by up to the share `error`. The nth copy of
    a part has the same life and the same signal for one seed, whatever the robot does with it.
    `signals` names the parts that show their wear.
    """

    def __init__(
        self,
        model: RobotModel,
        ages_h: Mapping[str, float],
        seed: int,
        error: float = 0.0,
        signals: Mapping[str, Signal] | None = None,
    ) -> None:
        self._model, self._names, self._seed = model, list(model.parts), seed
        streams = np.random.SeedSequence([seed, 1]).spawn(len(self._names) + 1)
        self._switches, *self._draws = (np.random.default_rng(stream) for stream in streams)
        parts = list(model.parts.values())
        # Parts of one design, such as a left and a right bearing, are wrong in the same way.
        designs = list(dict.fromkeys((part.law, part.ageing) for part in parts))
        offs = 1.0 + error * self._switches.uniform(-1.0, 1.0, (len(designs), 3))
        self._design = np.array([designs.index((part.law, part.ageing)) for part in parts])
        powers = offs[:, 0].tolist()
        self._ageings = [
            (ageing, power) for (_, ageing), power in zip(designs, powers, strict=True)
        ]
        self.laws = [_reshaped(p.law, offs[d, 1]) for p, d in zip(parts, self._design, strict=True)]
        self._pace = np.array([part.duty for part in parts]) / offs[self._design, 2]
        self.age_h: Floats = np.array([ages_h[name] for name in self._names], float)
        self.life_h: Floats = np.array([self._draw(i, age) for i, age in enumerate(self.age_h)])
        self.failed = np.zeros(len(parts), np.bool_)
        self._renewals = [0] * len(parts)
        #: The copy that is fitted now, of each part that has a signal, by the part's index.
        self.copies: dict[int, Copy] = {}
        for name, signal in (signals or {}).items():
            self._fit(self._names.index(name), signal)
        #: Whether a watcher could act on the sign that this copy of that part gives.
        self.is_heeded: Callable[[int, Copy], bool] = lambda index, copy: True
        self._first_hazards = [self._hazard(index) for index in range(len(parts))]
        self._past = np.zeros((len(parts), 2))  # the `_exposure` of the copies taken out
        self._settle()

    def advance(self, values: Mapping[str, float], duration_h: float) -> list[str]:
        """Ages the parts, and names those that fail."""
        return self.add(self.rates(values) * duration_h)

    def add(self, worn_h: Floats) -> list[str]:
        self.age_h += worn_h
        due = self.age_h > self.life_h
        if not due.any():
            return []
        names = [self._names[index] for index in np.flatnonzero(due & ~self.failed)]
        return self.fail(names) if names else []

    def rates(self, values: Mapping[str, Any]) -> Floats:
        """True hours of wear in an hour. Arrays of values give a row of parts for each element."""
        with np.errstate(all="ignore"):
            rates = [_rate(ageing, power, values) for ageing, power in self._ageings]
        if any(type(rate) is np.ndarray for rate in rates):
            table = np.nan_to_num(np.stack(np.broadcast_arrays(*rates), axis=-1))
            return np.asarray(table[..., self._design] * self._running)
        row = np.array(rates) if math.isfinite(sum(rates)) else np.nan_to_num(rates)
        return np.asarray(row[self._design] * self._running)

    def level(self, index: int) -> float:
        """A part's signal at the reference work and without noise."""
        age_h, life_h = self.age_h.item(index), self.life_h.item(index)
        return float(self.copies[index].level(age_h / life_h if age_h < life_h else 1.0))

    def look_worn(self, names: Iterable[str]) -> list[str]:
        """Those of the parts in which an inspection would find the damage that their sign shows."""
        signed = [index for index in self._model.part_indices(names) if index in self.copies]
        shares = {index: self.copies[index].signal.progress(self.level(index)) for index in signed}
        return [self._names[index] for index in signed if shares[index] > _VISIBLE_SHARE]

    def doom(self, name: str, life_h: float, onset: float | None = None) -> None:
        """Gives the fitted copy this life, and a sign of its end if the part has a signal."""
        for index in self._model.part_indices([name]):
            self.life_h[index] = life_h
            if copy := self.copies.get(index):
                start = copy.onset if onset is None else onset
                self.copies[index] = dataclasses.replace(copy, gives_sign=True, onset=start)

    def fail(self, names: Iterable[str]) -> list[str]:
        before = self.failed.copy()
        self.failed[self._model.part_indices(names)] = True
        self._lose_switches(self._model.system.structure, before)
        self._settle()
        return [self._names[index] for index in np.flatnonzero(self.failed & ~before)]

    def renew(self, names: Iterable[str]) -> None:
        for index in self._model.part_indices(names):
            self._past[index] += self._exposure(index)
            self.age_h[index], self.life_h[index] = 0.0, self._draw(index, 0.0)
            self.failed[index] = False
            self._first_hazards[index] = 0.0
            self._renewals[index] += 1
            if index in self.copies:
                self._fit(index, self.copies[index].signal)
        self._settle()

    def failed_parts(self) -> list[str]:
        return [self._names[index] for index in np.flatnonzero(self.failed)]

    def expected_failures(self, is_watched: bool = False) -> float:
        """The true hazard that its parts have run. It has the mean of the count, and less noise.

        That holds only while nobody knows when a part will fail. So where the signals are watched,
        a copy whose sign `is_heeded` counts as 1 if it failed, and otherwise as 0.
        """
        return sum(self.expected_by_part(is_watched).values())

    def expected_by_part(self, is_watched: bool = False) -> dict[str, float]:
        return {
            name: float((self._past[index] + self._exposure(index))[int(is_watched)])
            for index, name in enumerate(self._names)
        }

    def _exposure(self, index: int) -> Floats:
        """The fitted copy's expected failures, unwatched and watched."""
        hazard = self._hazard(index) - self._first_hazards[index]
        copy = self.copies.get(index)
        is_foreseen = copy is not None and copy.gives_sign and self.is_heeded(index, copy)
        return np.array([hazard, self.failed[index] if is_foreseen else hazard])

    def _hazard(self, index: int) -> float:
        return float(self.laws[index].cumulative_hazard(min(self.age_h[index], self.life_h[index])))

    def _draw(self, index: int, age_h: float) -> float:
        uniform = 1.0 - self._draws[index].random(1)
        return float(draw_lives_h(self.laws[index], age_h, uniform)[0])

    def _fit(self, index: int, signal: Signal) -> None:
        design = int(self._design[index])
        siblings = np.flatnonzero(self._design == design).tolist()
        number = self._renewals[index] * len(siblings) + siblings.index(index)
        self.copies[index] = draw_copy(signal, self._seed, design, number)

    def _alive(self, failed: NDArray[np.bool_]) -> dict[str, bool]:
        return dict(zip(self._names, (~failed).tolist(), strict=True))

    def _lose_switches(self, block: blocks.Block, before: NDArray[np.bool_]) -> None:
        """Draws which standby switches stick. One that does cuts off every spare behind it."""
        if isinstance(block, str):
            return
        for member in blocks.members(block):
            self._lose_switches(member, before)
        if isinstance(block, blocks.Standby):
            was, now = self._alive(before), self._alive(self.failed)
            running = [unit for unit in block.units if works(unit, was)][: block.active]
            lost = sum(not works(unit, now) for unit in running)
            if (self._switches.random(lost) >= block.switch_reliability).any():
                spares = [unit for unit in block.units if unit not in running]
                names = [name for unit in spares for name in blocks.part_names(unit)]
                self.failed[self._model.part_indices(names)] = True

    def _settle(self) -> None:
        self.is_down = not works(self._model.system.structure, self._alive(self.failed))
        self._running = self._pace * self._model.system.wear_factors(self.failed)


def _reshaped(law: laws.LifeLaw, ratio: float) -> laws.LifeLaw:
    return (
        dataclasses.replace(law, shape=law.shape * ratio) if isinstance(law, laws.Weibull) else law
    )


def _rate(ageing: Ageing, power: float, values: Mapping[str, Any]) -> Any:
    """A part's true ageing rate.

    A power of a stress factor is the same law with another exponent or activation energy.
    """
    if power == 1.0 or not (ageing.stress or ageing.handbook):
        return ageing.rate(values)
    usage: Any = 1.0
    for formula in ageing.usage:
        usage = usage * formula(values)
    if type(usage) is float and usage == 0.0:
        return 0.0
    stress = ageing.rate(values) / usage
    is_plain = type(stress) is float and 0.0 < stress < 1e100  # NumPy is slow with one number
    return usage * (stress**power if is_plain else np.power(stress, power))
