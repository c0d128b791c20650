"""One case of a small, plain diagram in plain floats, where NumPy's calls would cost the most."""

from __future__ import annotations

from collections.abc import Sequence
from math import exp, expm1, inf, log, log1p

from phm_bt.reliability.diagram_evaluator import CERTAIN
from phm_bt.reliability.laws import Exponential, LifeLaw, Weibull
from phm_bt.reliability.modules import Modules

_MOST_PARTS = 40  # from about here NumPy is quicker
_FIRST_GUESS_H = 1000.0
_NEWTON_STEPS = 12
_LAST_STEP = 1e-5  # which leaves an error of about its square


class SmallSystem:
    """Exponential and Weibull parts, in series and in parallel."""

    def __init__(self, powers: Sequence[tuple[float, float]], modules: Modules) -> None:
        self._powers, self._root = powers, modules.root
        self._gates = [(gate.kind == "series", gate.inputs, gate.output) for gate in modules.gates]
        self._spare_nodes = [0.0] * (modules.size - len(powers))
        used = {modules.root, *(node for gate in modules.gates for node in gate.inputs)}
        self._needs_all = all(gate[0] for gate in self._gates) and len(used) == modules.size

    @classmethod
    def of(cls, laws: Sequence[LifeLaw], modules: Modules) -> SmallSystem | None:
        is_plain = all(isinstance(gate.kind, str) for gate in modules.gates)
        if len(laws) > _MOST_PARTS or modules.dynamic or not is_plain:
            return None
        powers = []
        for law in laws:
            if type(law) is Exponential:
                powers.append((1.0, float(law.rate_per_hour)))
            elif type(law) is Weibull and not law.location_h:
                powers.append((float(law.shape), 1.0 / float(law.scale_h)))
            else:
                return None
        return cls(powers, modules)

    def risk(self, age_h: list[float], added_h: list[float], failed: list[bool]) -> float | None:
        """None where a figure is out of the ordinary, which the general method must judge."""
        nodes = []
        try:
            for (shape, per_hour), age, added, down in zip(
                self._powers, age_h, added_h, failed, strict=True
            ):
                if not (age >= 0.0 and added >= 0.0):
                    return None
                share = -expm1(-shape * log1p(added / age)) if age else 1.0
                nodes.append(CERTAIN if down else ((age + added) * per_hour) ** shape * share)
        except OverflowError:
            return None
        nodes += self._spare_nodes
        for is_series, inputs, output in self._gates:
            if is_series:
                nodes[output] = sum([nodes[node] for node in inputs])
            else:
                risk = 1.0
                for node in inputs:
                    risk *= -expm1(-nodes[node])
                nodes[output] = -log1p(-risk) if risk < 1.0 else CERTAIN
        hazard = nodes[self._root]
        return 0.0 - expm1(-hazard) if hazard >= 0.0 else None

    def remaining_h(
        self, age_h: list[float], rates: list[float], failed: list[bool], hazards: list[float]
    ) -> list[float] | None:
        """The hours until parts in series have added each hazard. None is as for `risk`."""
        if not self._needs_all or any(failed):
            return None
        constant = 0.0
        ageing: dict[tuple[float, float, float], int] = {}
        try:
            for (shape, per_hour), age, rate in zip(self._powers, age_h, rates, strict=True):
                if not (0.0 <= age < inf and 0.0 <= rate < inf):
                    return None
                if shape == 1.0:
                    constant += per_hour * rate
                elif rate:
                    part = shape, age * per_hour, rate * per_hour
                    ageing[part] = ageing.get(part, 0) + 1
            return _hours_until(constant, ageing, hazards)
        except (ArithmeticError, ValueError):
            return None


def _hours_until(
    constant: float, ageing: dict[tuple[float, float, float], int], hazards: list[float]
) -> list[float] | None:
    """Newton's method on log hazard against log time, which is nearly straight.

    `ageing` counts the Weibull parts by shape, and by age and ageing an hour over their scale.
    """
    parts = [(*part, count, count * part[1] ** part[0]) for part, count in ageing.items()]

    def log_hazard_and_slope(hours: float) -> tuple[float, float]:
        total = growth = constant * hours
        for shape, age, rate, count, spent in parts:
            added = rate * hours
            reached = count * (age + added) ** shape
            if spent < 0.999 * reached:
                total += reached - spent
            elif age:  # a subtraction would lose the digits
                total += reached * -expm1(-shape * log1p(added / age))
            growth += shape * reached * added / (age + added)
        return log(total), growth / total

    hours, found = _FIRST_GUESS_H, []
    here, slope = log_hazard_and_slope(hours)
    for wanted in map(log, hazards):
        for _ in range(_NEWTON_STEPS):
            step = (wanted - here) / slope
            if abs(step) < _LAST_STEP:
                found.append(hours * exp(step))
                break
            hours *= exp(step)
            here, slope = log_hazard_and_slope(hours)
        else:
            return None
    return found if all(1e-12 < each < 1e18 for each in found) else None
