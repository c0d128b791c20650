"""A robot's reliability model, as read from its model file."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from phm_bt.errors import InputError, suggestion
from phm_bt.files.formula import Formula
from phm_bt.health.forecast.battery import Battery
from phm_bt.health.model.inputs import PAYLOAD, SPEED, Correction, Input, Sensor
from phm_bt.health.reports import CHARGE
from phm_bt.health.wear.ageing import Ageing
from phm_bt.reliability.blocks import Block
from phm_bt.reliability.laws import LifeLaw
from phm_bt.reliability.system import System

if TYPE_CHECKING:
    from phm_bt.prognostics.condition import ConditionSpec

Rule = Literal["exact", "report"]


@dataclass(frozen=True)
class Part:
    law: LifeLaw
    ageing: Ageing
    age_h: float = 0.0
    duty: float = 1.0  # the share of the time for which its module runs
    diagnostic: str = ""  # the diagnostic status whose ERROR level marks it failed
    diagnostic_hold_s: float = 5.0  # how long that ERROR must last
    hardware_id: str = ""  # if given, a status with another one is not this part's
    on_calendar: bool = False  # it ages while the robot is off, too
    service_cost_h: float | None = None  # None leaves it to the tree's price
    purchase_cost_h: float = 0.0  # the hours of work that pay for a new one
    lead_time_days: float = 0.0
    service_interval_days: float = math.inf  # it is due this long after it was fitted, at latest
    service_interval_h: float = math.inf  # and at this age
    was: str = ""  # its name before an edit of the model, or "new"
    #: By the signal or the input that each follows. Only the first may have a curve.
    conditions: Mapping[str, ConditionSpec] = dataclasses.field(default_factory=dict, hash=False)

    @property
    def signal(self) -> str:
        """The first that it follows, if any."""
        return next(iter(self.conditions), "")

    @property
    def condition(self) -> ConditionSpec | None:
        return self.conditions.get(self.signal)

    @property
    def holds_capacity(self) -> bool:
        return any(each.holds_capacity for each in self.conditions.values())


@dataclass(frozen=True, eq=False)
class RobotModel:
    name: str
    file: str
    radius_m: float
    max_speed_mps: float
    max_payload_kg: float
    odometry: Sensor
    inputs: Mapping[str, Input]  # variables too; each comes after those that its formula uses
    parts: Mapping[str, Part]  # in the order of every per-part array
    modules: Mapping[str, Block]  # parts with a quantity too
    groups: Mapping[str, tuple[str, ...]]  # the parts that a name in the file stands for
    system: System
    battery: Battery | None = None
    rule: Rule = "exact"
    signals: Mapping[str, Sensor] = dataclasses.field(default_factory=dict)  # of parts' condition
    hardware_id: str = ""  # if given, a diagnostic status with another one is not this robot's

    def resolve(
        self, given: Mapping[str, Any], corrections: Mapping[str, Correction] | None = None
    ) -> dict[str, Any]:
        """Every input's value: the given one, or else its formula's or its default.

        NaN in a given array means "not given here".
        """
        values: dict[str, Any] = {}
        for name, source in self.inputs.items():
            value = source.predict(given.get(name), values)
            correction = corrections.get(name) if corrections else None
            values[name] = value if correction is None else correction.apply(value)
        return values

    def ageing_rates(self, values: Mapping[str, Any]) -> NDArray[np.float64]:
        """Effective hours an hour: one row a part, shaped like the input arrays."""
        distinct, rows, duty = self._ageing_table
        with np.errstate(all="ignore"):
            factors = [ageing.rate(values) for ageing in distinct]
        shapes = {getattr(value, "shape", ()) for value in values.values()}
        if shapes <= {()}:
            table = np.array(factors, float)
        else:
            table = np.empty((len(distinct), *np.broadcast_shapes(*shapes)))
            for row, factor in enumerate(factors):
                table[row] = factor
        rates: NDArray[np.float64] = (table[rows].T * duty).T
        return rates

    def power_w(self, values: Mapping[str, Any]) -> Any:
        """What the battery supplies; 0 where the model has none."""
        return 0.0 if self.battery is None else self.battery.power_w(values)

    def part_indices(self, names: Iterable[str]) -> list[int]:
        """Places in the per-part arrays. A module's name stands for all its parts."""
        indices: set[int] = set()
        for name in names:
            if name not in self._index and name not in self.groups:
                known = [*self.parts, *self.groups]
                raise InputError(f"unknown part '{name}'{suggestion(name, known)}")
            indices.update(self._index[part] for part in self.groups.get(name, (name,)))
        return sorted(indices)

    def sources_of(self, name: str) -> set[str]:
        """The inputs that this one is derived from, directly or through others."""
        found: set[str] = set()
        waiting = [name]
        while waiting:
            formula = self.inputs[waiting.pop()].formula
            new = set(formula.names) - found if formula else set()
            found |= new
            waiting += new
        return found

    def with_inputs(self, fixed: Mapping[str, float]) -> RobotModel:
        """A copy in which these inputs hold, whatever zones, sensors and formulas say.

        Speed and payload are facts of each drive, so only their defaults change.
        """
        inputs = dict(self.inputs)
        for name, value in fixed.items():
            if name not in inputs:
                raise InputError(f"no input named '{name}'{suggestion(name, inputs)}", self.file)
            if name not in (SPEED, PAYLOAD):
                inputs[name] = Input(value, inputs[name].unit, Formula(value), fixed=True)
            elif value < 0.0:
                raise InputError(f"{name} cannot be negative")
            else:
                inputs[name] = dataclasses.replace(inputs[name], default=value)
        model = dataclasses.replace(self, inputs=inputs)
        for name, rate in zip(model.parts, model.ageing_rates(model.resolve({})), strict=True):
            if not 0.0 <= rate < np.inf:
                cause = f"the stress laws of '{name}' have no finite value at the inputs given"
                raise InputError(cause, self.file)
        return model

    @functools.cached_property
    def sensors(self) -> Mapping[str, Sensor]:
        """Every sensor, by the input it measures; speed and charge too."""
        sensors = {name: source.sensor for name, source in self.inputs.items() if source.sensor}
        sensors[SPEED] = self.odometry
        if self.battery is not None and not self.inputs[CHARGE].fixed:
            sensors[CHARGE] = self.battery.sensor
        return sensors

    @functools.cached_property
    def _index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.parts)}

    @functools.cached_property
    def _ageing_table(self) -> tuple[list[Ageing], NDArray[np.intp], NDArray[np.float64]]:
        """Parts that age alike, such as a left and a right bearing, share one evaluation."""
        distinct: dict[Ageing, int] = {}
        rows = [distinct.setdefault(part.ageing, len(distinct)) for part in self.parts.values()]
        return list(distinct), np.array(rows), np.array([p.duty for p in self.parts.values()])
