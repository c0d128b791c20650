"""When a simulated robot's parts really fail. The robot's own health code never sees this.

Lives are drawn through SciPy's distributions, and the diagram is walked as plain true and false,
so that the forecasts can be checked against code other than their own. Only the stress laws are
shared with the model.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phm_bt.health.model import RobotModel
from phm_bt.reliability import blocks, laws

Floats = NDArray[np.float64]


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
    """`alive` holds a flag, or an array of them, for each part."""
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
    """Each life, Weibull shape and stress exponent is off by up to the share `error`.

    The nth copy of a part has the same life for one seed, whatever the robot does with it.
    """

    def __init__(
        self, model: RobotModel, ages_h: Mapping[str, float], seed: int, error: float = 0.0
    ) -> None:
        self._model, self._names = model, list(model.parts)
        streams = np.random.SeedSequence([seed, 1]).spawn(len(self._names) + 1)
        self._switches, *self._draws = (np.random.default_rng(stream) for stream in streams)
        parts = list(model.parts.values())
        # Parts of one design, such as a left and a right bearing, are wrong in the same way.
        designs = list(dict.fromkeys((part.law, part.ageing) for part in parts))
        offs = 1.0 + error * self._switches.uniform(-1.0, 1.0, (len(designs), 3))
        self._design = np.array([designs.index((part.law, part.ageing)) for part in parts])
        self._ageings = [(ageing, off[0]) for (_, ageing), off in zip(designs, offs, strict=True)]
        self._laws = [
            _reshaped(p.law, offs[d, 1]) for p, d in zip(parts, self._design, strict=True)
        ]
        self._pace = np.array([part.duty for part in parts]) / offs[self._design, 2]
        self.age_h: Floats = np.array([ages_h[name] for name in self._names], float)
        self.life_h: Floats = np.array([self._draw(i, age) for i, age in enumerate(self.age_h)])
        self.failed = np.zeros(len(parts), np.bool_)
        self._past_hazard = -sum(map(self._hazard, range(len(parts))))
        self._settle()

    def advance(self, values: Mapping[str, float], duration_h: float) -> list[str]:
        """Ages the parts, and names those that fail."""
        with np.errstate(all="ignore"):
            rates = np.array([_rate(ageing, power, values) for ageing, power in self._ageings])
        self.age_h += np.nan_to_num(rates)[self._design] * self._running * duration_h
        due = (self.age_h > self.life_h) & ~self.failed
        return self.fail(self._names[index] for index in np.flatnonzero(due)) if due.any() else []

    def fail(self, names: Iterable[str]) -> list[str]:
        before = self.failed.copy()
        self.failed[self._model.part_indices(names)] = True
        self._lose_switches(self._model.system.structure, before)
        self._settle()
        return [self._names[index] for index in np.flatnonzero(self.failed & ~before)]

    def renew(self, names: Iterable[str]) -> None:
        for index in self._model.part_indices(names):
            self._past_hazard += self._hazard(index)
            self.age_h[index], self.life_h[index] = 0.0, self._draw(index, 0.0)
            self.failed[index] = False
        self._settle()

    def failed_parts(self) -> list[str]:
        return [self._names[index] for index in np.flatnonzero(self.failed)]

    def expected_failures(self) -> float:
        """The true hazard that its parts have run. It has the mean of the count, and less noise."""
        return self._past_hazard + sum(map(self._hazard, range(len(self._names))))

    def _hazard(self, index: int) -> float:
        return float(
            self._laws[index].cumulative_hazard(min(self.age_h[index], self.life_h[index]))
        )

    def _draw(self, index: int, age_h: float) -> float:
        uniform = 1.0 - self._draws[index].random(1)
        return float(draw_lives_h(self._laws[index], age_h, uniform)[0])

    def _alive(self, failed: NDArray[np.bool_]) -> dict[str, bool]:
        return dict(zip(self._names, (~failed).tolist(), strict=True))

    def _lose_switches(self, block: blocks.Block, before: NDArray[np.bool_]) -> None:
        """A switch that sticks cuts off every spare behind it."""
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


def _rate(ageing: Any, power: float, values: Mapping[str, float]) -> float:
    """A power of a stress factor is the same law with another exponent or activation energy."""
    if power == 1.0:
        return float(ageing.rate(values))
    usage = float(np.prod([formula(values) for formula in ageing.usage]))
    return usage and usage * float(np.power(ageing.rate(values) / usage, power))
