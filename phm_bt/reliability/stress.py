"""Stress laws: how many times faster than at its reference conditions a part ages."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from phm_bt.files.schema import NAME, NUMBER, Schema, described, named, number, record
from phm_bt.reliability.spec import SpecError, law_schema, one_of, read_law

Values = Mapping[str, Any]

BOLTZMANN_EV_PER_K = 8.617333262e-5
STEFAN_BOLTZMANN = 5.67e-8  # W/(m^2 K^4), as rounded in the radiation derating's source
ZERO_CELSIUS_K = 273.15


class StressLaw(ABC):
    @property
    @abstractmethod
    def inputs(self) -> tuple[str, ...]:
        """The names that `factor` reads."""

    @abstractmethod
    def factor(self, values: Values) -> Any:
        """The acceleration factor, for floats or arrays. Temperatures are in Celsius."""


@dataclass(frozen=True)
class _OfInput(StressLaw):
    input: str
    reference: float

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.input,)


@dataclass(frozen=True)
class Arrhenius(_OfInput):
    activation_energy_ev: float

    def factor(self, values: Values) -> Any:
        warming = 1.0 / (self.reference + ZERO_CELSIUS_K) - 1.0 / _kelvin(values[self.input])
        return _exp(self.activation_energy_ev / BOLTZMANN_EV_PER_K * warming)


@dataclass(frozen=True)
class InversePower(_OfInput):
    """The inverse power law. A load's sign is its direction, so only its size counts."""

    exponent: float
    offset: float = 0.0

    def __post_init__(self) -> None:
        if not self.reference + self.offset > 0.0:
            raise SpecError("reference plus offset must be above 0", ("reference",))

    def factor(self, values: Values) -> Any:
        ratio = abs(values[self.input] + self.offset) / (self.reference + self.offset)
        if type(ratio) is float and 1e-3 < ratio < 1e3 and abs(self.exponent) < 100.0:
            return ratio**self.exponent  # it cannot overflow, and NumPy is slow with one number
        return np.power(ratio, self.exponent)


@dataclass(frozen=True)
class LogLinear(_OfInput):
    coefficient: float

    def factor(self, values: Values) -> Any:
        return _exp(self.coefficient * (values[self.input] - self.reference))


@dataclass(frozen=True)
class Humidity(LogLinear):
    coefficient: float = 0.08


@dataclass(frozen=True)
class TenDegree(_OfInput):
    halving_c: float = 10.0

    def factor(self, values: Values) -> Any:
        return _exp((values[self.input] - self.reference) * (math.log(2.0) / self.halving_c))


@dataclass(frozen=True)
class Radiation(_OfInput):
    """The ten-degree rule, at the temperature that ages insulation as heat and dose together do."""

    dose_rad: float
    irradiance_w_per_m2: float = 7.0
    dose_coefficient: float = 1.176
    dose_exponent: float = 0.144
    halving_c: float = 10.0

    @property
    def psi(self) -> float:
        return float(self.dose_coefficient * np.power(self.dose_rad, self.dose_exponent))

    def effective_c(self, temperature_c: Any) -> Any:
        radiated = self.psi * self.irradiance_w_per_m2 / STEFAN_BOLTZMANN
        return (_kelvin(temperature_c) ** 4 + radiated) ** 0.25 - ZERO_CELSIUS_K

    def factor(self, values: Values) -> Any:
        excess_c = self.effective_c(values[self.input]) - self.reference
        return _exp(excess_c * (math.log(2.0) / self.halving_c))


@dataclass(frozen=True)
class Eyring(_OfInput):
    """Eyring's law.

    Life is exp(B/kT + V(C + D/kT)) / T, for a temperature T and a second stress V.
    """

    activation_energy_ev: float
    stress_input: str | None = None
    stress_reference: float = 0.0
    stress_coefficient: float = 0.0
    interaction_ev: float = 0.0

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.input,) if self.stress_input is None else (self.input, self.stress_input)

    def factor(self, values: Values) -> Any:
        stress = self.stress_reference if self.stress_input is None else values[self.stress_input]
        rated = self._log_life(self.reference, self.stress_reference)
        return _exp(rated - self._log_life(values[self.input], stress))

    def _log_life(self, temperature_c: Any, stress: Any) -> Any:
        kelvin = _kelvin(temperature_c)
        energy_ev = self.activation_energy_ev + self.interaction_ev * stress
        thermal = energy_ev / (BOLTZMANN_EV_PER_K * kelvin) - np.log(kelvin)
        return thermal + self.stress_coefficient * stress


@dataclass(frozen=True)
class CoffinManson(_OfInput):
    """Thermal cycling, with the temperature swing as the input."""

    exponent: float = 2.0
    frequency_input: str | None = None
    frequency_reference: float = 1.0
    frequency_exponent: float = 0.33

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.input,) if self.frequency_input is None else (self.input, self.frequency_input)

    def factor(self, values: Values) -> Any:
        swing = np.power(abs(values[self.input]) / self.reference, self.exponent)
        if self.frequency_input is None:
            return swing
        frequency = abs(values[self.frequency_input]) / self.frequency_reference
        return swing * np.power(frequency, 1.0 - self.frequency_exponent)


@dataclass(frozen=True)
class DutyPhase:
    fraction: float
    settings: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class DutyCycle(StressLaw):
    """A cycle of phases, whose damage is summed. Time that is in no phase does no damage."""

    phases: tuple[DutyPhase, ...]
    stress: tuple[StressLaw, ...] = ()

    def __post_init__(self) -> None:
        total = sum(phase.fraction for phase in self.phases)
        if total > 1.0 + 1e-6:
            raise SpecError(f"the fractions add up to {total:g}, which is over 1", ("phases",))
        read = {name for law in self.stress for name in law.inputs}
        for index, phase in enumerate(self.phases):
            for name, _ in phase.settings:
                if name not in read:
                    cause = f"no stress law of this duty cycle reads '{name}'"
                    raise SpecError(cause, ("phases", index, "set", name))

    @property
    def inputs(self) -> tuple[str, ...]:
        read = dict.fromkeys(name for law in self.stress for name in law.inputs)
        return tuple(n for n in read if any(n not in dict(p.settings) for p in self.phases))

    def factor(self, values: Values) -> Any:
        total: Any = 0.0
        for phase in self.phases:
            during = {**values, **dict(phase.settings)}
            total = total + phase.fraction * math.prod(law.factor(during) for law in self.stress)
        return total


def _kelvin(temperature_c: Any) -> Any:
    if type(temperature_c) is float:  # NumPy is slow with one number
        return max(temperature_c + ZERO_CELSIUS_K, 1e-3)
    return np.maximum(temperature_c + ZERO_CELSIUS_K, 1e-3)


def _exp(power: Any) -> Any:
    # An absurd reading gives an absurd but finite factor, so that a product with 0 stays 0.
    if type(power) is float:
        return math.exp(min(power, 200.0))
    return np.exp(np.minimum(power, 200.0))


def _branch(what: str, reference: Schema, required: list[str], **others: Schema) -> Schema:
    source = described(NAME, f"The input that gives {what}.")
    properties = {"input": source, "reference": reference, **others}
    return record(properties, ["input", "reference", *required])


def _thermal(required: list[str], **others: Schema) -> Schema:
    text = "The temperature at which the life law holds, in Celsius."
    reference = number(text, exclusiveMinimum=-ZERO_CELSIUS_K)
    return _branch("the temperature", reference, required, **others)


_ENERGY = number("The activation energy, in electronvolts.", minimum=0)
_HALVING = number("The rise that halves the life, in degrees.", exclusiveMinimum=0, default=10)
_SIMPLE = {
    "arrhenius": _thermal(["activation_energy_ev"], activation_energy_ev=_ENERGY),
    "inverse_power": _branch(
        "the load",
        number("The load at which the life law holds."),
        ["exponent"],
        exponent=number("Ageing goes with the load to this power."),
        offset=number("Added to the input and the reference, such as a tare mass.", default=0),
    ),
    "humidity": _branch(
        "the relative humidity in percent",
        number("The humidity at which the life law holds, in percent.", minimum=0, maximum=100),
        [],
        coefficient=number("Growth of ln(ageing) per percent.", minimum=0, default=0.08),
    ),
    "exponential": _branch(
        "the stress",
        number("The stress at which the life law holds."),
        ["coefficient"],
        coefficient=number("Growth of ln(ageing) per unit of the input."),
    ),
    "ten_degree": _thermal([], halving_c=_HALVING),
    "eyring": {
        **_thermal(
            ["activation_energy_ev"],
            activation_energy_ev=_ENERGY,
            stress_input=described(NAME, "The input that gives a second stress, such as voltage."),
            stress_reference=number("The second stress at which the life law holds."),
            stress_coefficient=number("C: change of ln(life) per unit; negative if it harms."),
            interaction_ev=number("D: change of the activation energy per unit.", default=0),
        ),
        "dependentRequired": {
            "stress_input": ["stress_reference", "stress_coefficient"],
            **{key: ["stress_input"] for key in ("stress_coefficient", "interaction_ev")},
        },
    },
    "coffin_manson": {
        **_branch(
            "the temperature swing",
            number("The swing at which the life law holds, in degrees.", exclusiveMinimum=0),
            [],
            exponent=number("Damage goes with the swing to this power.", minimum=0, default=2),
            frequency_input=described(NAME, "The input that gives the cycling frequency."),
            frequency_reference=number("The life law's frequency.", exclusiveMinimum=0),
            frequency_exponent=number(
                "Cycles to failure go with frequency to this power.", maximum=1, default=0.33
            ),
        ),
        "dependentRequired": {
            "frequency_input": ["frequency_reference"],
            "frequency_reference": ["frequency_input"],
        },
    },
    "radiation": _thermal(
        ["dose_rad"],
        dose_rad=number("The mission's total ionising dose, in rad.", minimum=0),
        irradiance_w_per_m2=number("The incident radiation.", minimum=0, default=7),
        dose_coefficient=number("a in psi = a * dose^b.", minimum=0, default=1.176),
        dose_exponent=number("b in psi = a * dose^b.", minimum=0, maximum=2, default=0.144),
        halving_c=_HALVING,
    ),
}
_FRACTION = number("The share of the time.", minimum=0, maximum=1)
_PHASE = record(
    {"fraction": _FRACTION, "set": described(named(NUMBER), "Inputs fixed during this phase.")},
    ["fraction"],
)
_DUTY = {
    "fraction": number("The share of the time that the part runs.", minimum=0, maximum=1),
    "phases": described({"type": "array", "items": _PHASE, "minItems": 1}, "The cycle's phases."),
    "stress": described(
        {"type": "array", "items": law_schema("A stress law.", _SIMPLE)},
        "The stress laws that are evaluated in each phase.",
    ),
}
_BRANCHES = {**_SIMPLE, "duty_cycle": one_of(record(_DUTY), "fraction", "phases")}
_CLASSES: dict[str, type[StressLaw]] = {
    "arrhenius": Arrhenius,
    "inverse_power": InversePower,
    "humidity": Humidity,
    "exponential": LogLinear,
    "ten_degree": TenDegree,
    "eyring": Eyring,
    "coffin_manson": CoffinManson,
    "radiation": Radiation,
}


def stress_schema() -> Schema:
    return law_schema("How a condition speeds up the part's ageing.", _BRANCHES)


def stress_from_spec(spec: Mapping[str, Any]) -> StressLaw:
    name, keys = read_law(spec, _BRANCHES)
    if name != "duty_cycle":
        return _CLASSES[name](**{k: v if isinstance(v, str) else float(v) for k, v in keys.items()})
    stress = []
    for index, inner in enumerate(keys.get("stress", ())):
        try:
            stress.append(stress_from_spec(inner))
        except SpecError as error:
            raise error.under("stress", index) from None
    phases = [
        DutyPhase(p["fraction"], tuple(p.get("set", {}).items())) for p in keys.get("phases", ())
    ]
    return DutyCycle(tuple(phases) or (DutyPhase(keys["fraction"]),), tuple(stress))
