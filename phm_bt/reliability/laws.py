"""The life laws' mathematics. Times are in hours; parameters and arguments broadcast."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from phm_bt.reliability.numerics import TINY, Floats, mean_life, time_to_reach
from phm_bt.reliability.spec import SpecError

_GAUSS_RULE = np.transpose(np.polynomial.legendre.leggauss(3))  # nodes in (-1, 1), and weights
_ANY_SIGN = {"mu", "normal.mean_h", "gumbel.location_h"}
_MAY_BE_ZERO = {"location_h", "exponential.rate_per_hour", "early_weight", "alpha"}


@dataclass(frozen=True)
class LifeLaw(ABC):
    """The distribution of a part's life. A float gives a float, and an array an array."""

    def __post_init__(self) -> None:
        for field in fields(self):
            key = field.name.replace("centre_h", "mean_h")
            names = {key, f"{type(self).__name__.lower()}.{key}"}
            value = getattr(self, field.name)
            if not np.isfinite(value).all():
                raise SpecError(f"{key} must be a finite number, not {value}", (key,))
            if not names & _ANY_SIGN and np.any(value < 0 if names & _MAY_BE_ZERO else value <= 0):
                bound = "0 or more" if names & _MAY_BE_ZERO else "above 0"
                raise SpecError(f"{key} must be {bound}, not {value}", (key,))

    def cumulative_hazard(self, t_h: ArrayLike) -> Any:
        with np.errstate(all="ignore"):
            return self._cumulative(_floats(t_h))[()]

    def reliability(self, t_h: ArrayLike) -> Any:
        return np.exp(-self.cumulative_hazard(t_h))

    def hazard_per_hour(self, t_h: ArrayLike) -> Any:
        with np.errstate(all="ignore"):
            return self._hazard(_floats(t_h))[()]

    def density(self, t_h: ArrayLike) -> Any:
        alive = self.reliability(t_h)
        return np.where(alive == 0.0, 0.0, self.hazard_per_hour(t_h)) * alive

    def added_hazard(self, age_h: ArrayLike, added_h: ArrayLike) -> Any:
        """H(age + added) - H(age), keeping its digits however small it is."""
        with np.errstate(all="ignore"):
            return self._added(_floats(age_h), _floats(added_h))[()]

    def life_h(self, fraction_failed: ArrayLike) -> Any:
        """The age by which this fraction has failed: 0.1 gives the L10 life."""
        fraction = _floats(fraction_failed)
        if not np.all((fraction >= 0.0) & (fraction <= 1.0)):
            raise SpecError(f"the fraction failed must be from 0 to 1, not {fraction}")
        with np.errstate(all="ignore"):
            return self._life(fraction)[()]

    @property
    def mean_h(self) -> float:
        with np.errstate(all="ignore"):
            return float(self._mean())

    @property
    def has_constant_rate(self) -> bool:
        return False

    @abstractmethod
    def _cumulative(self, t: Floats) -> Any: ...

    @abstractmethod
    def _hazard(self, t: Floats) -> Any: ...

    def _added(self, age: Floats, added: Floats) -> Any:
        before = self._cumulative(age)
        change = self._cumulative(age + added) - before
        close = change < 1e-3 * before
        if not close.any():
            return change
        # Subtraction has lost digits here, and the hazard is nearly flat: integrate it instead.
        mean = sum(w * self._hazard(age + (x + 1.0) / 2 * added) for x, w in _GAUSS_RULE) / 2
        return np.where(close, mean * added, change)

    def _life(self, fraction: Floats) -> Any:
        times = time_to_reach(self._cumulative, -np.log1p(-fraction.ravel()), rounds=6)
        return np.where(fraction == 1.0, np.inf, times.reshape(fraction.shape))

    def _mean(self) -> Any:
        return mean_life(self._cumulative)


@dataclass(frozen=True)
class Exponential(LifeLaw):
    rate_per_hour: float

    @property
    def has_constant_rate(self) -> bool:
        return True

    def _cumulative(self, t: Floats) -> Any:
        return self.rate_per_hour * np.maximum(t, 0.0)

    def _hazard(self, t: Floats) -> Any:
        return self.rate_per_hour * np.heaviside(t, 1.0)

    def _added(self, age: Floats, added: Floats) -> Any:
        return self.rate_per_hour * added + 0.0 * age

    def _life(self, fraction: Floats) -> Any:
        return np.where(fraction > 0.0, -np.log1p(-fraction) / self.rate_per_hour, 0.0)

    def _mean(self) -> Any:
        return np.divide(1.0, self.rate_per_hour)


@dataclass(frozen=True)
class Weibull(LifeLaw):
    shape: float
    scale_h: float
    location_h: float = 0.0

    @classmethod
    def from_life(
        cls, shape: float, life_h: float, fraction_failed: float, location_h: float = 0.0
    ) -> Weibull:
        """The law under which `fraction_failed` has failed by `life_h`, such as an L10 life."""
        unit_life = cls(shape, 1.0).life_h(fraction_failed)
        if not life_h > location_h:
            raise SpecError(f"the life must be above {location_h:g} h, not {life_h:g}")
        with np.errstate(all="ignore"):
            return cls(shape, float((life_h - location_h) / unit_life), location_h)

    @property
    def has_constant_rate(self) -> bool:
        return self.shape == 1.0 and self.location_h == 0.0

    @property
    def sd_h(self) -> float:
        spread = math.lgamma(1.0 + 2.0 / self.shape) - 2.0 * math.lgamma(1.0 + 1.0 / self.shape)
        return Weibull(self.shape, self.scale_h).mean_h * float(np.sqrt(np.expm1(spread)))

    def _cumulative(self, t: Floats) -> Any:
        return (np.maximum(t - self.location_h, 0.0) / self.scale_h) ** self.shape

    def _hazard(self, t: Floats) -> Any:
        scaled = (t - self.location_h) / self.scale_h
        return np.where(scaled < 0.0, 0.0, self.shape / self.scale_h * scaled ** (self.shape - 1.0))

    def _added(self, age: Floats, added: Floats) -> Any:
        age, added = past(self.location_h, age, added)
        return power_increase(age, added, 1.0 / self.scale_h, self.shape)

    def _life(self, fraction: Floats) -> Any:
        return self.location_h + self.scale_h * (-np.log1p(-fraction)) ** (1.0 / self.shape)

    def _mean(self) -> Any:
        return self.location_h + self.scale_h * np.exp(math.lgamma(1.0 + 1.0 / self.shape))


@dataclass(frozen=True)
class Gamma(LifeLaw):
    shape: float
    scale_h: float

    def _cumulative(self, t: Floats) -> Any:
        x = np.maximum(t, 0.0) / self.scale_h
        failed, alive = _special().gammainc(self.shape, x), _special().gammaincc(self.shape, x)
        value = np.where(failed < 0.5, -np.log1p(-failed), -np.log(alive))
        far = (alive < 1e-280) & np.isfinite(x)
        if not far.any():
            return value
        return np.where(far, np.log(self._tail_hazard(x)) - self._log_density(x), value)

    def _hazard(self, t: Floats) -> Any:
        x = t / self.scale_h
        alive = _special().gammaincc(self.shape, x)
        value = np.exp(self._log_density(x)) / alive
        if np.any(alive < 1e-280):
            value = np.where(alive < 1e-280, self._tail_hazard(x), value)
        return np.where(x < 0.0, 0.0, value / self.scale_h)

    def _log_density(self, x: Floats) -> Any:
        return _special().xlogy(self.shape - 1.0, x) - x - _special().gammaln(self.shape)

    def _tail_hazard(self, x: Floats) -> Any:
        """Legendre's continued fraction, for where the survival function underflows."""
        rest: Any = 0.0
        for n in range(16, 0, -1):
            rest = n * (n - self.shape) / (x + 2 * n + 1 - self.shape - rest)
        return 1.0 + (1.0 - self.shape - rest) / x

    def _life(self, fraction: Floats) -> Any:
        return self.scale_h * _special().gammaincinv(self.shape, fraction)

    def _mean(self) -> Any:
        return self.shape * self.scale_h


@dataclass(frozen=True)
class Normal(LifeLaw):
    """The normal law. It is not truncated at zero, so that the mean life is `centre_h`."""

    centre_h: float
    sd_h: float

    def _cumulative(self, t: Floats) -> Any:
        return -_special().log_ndtr((self.centre_h - t) / self.sd_h)

    def _hazard(self, t: Floats) -> Any:
        return _normal_hazard((t - self.centre_h) / self.sd_h) / self.sd_h

    def _life(self, fraction: Floats) -> Any:
        return self.centre_h + self.sd_h * _special().ndtri(fraction)

    def _mean(self) -> Any:
        return self.centre_h


@dataclass(frozen=True)
class Lognormal(LifeLaw):
    mu: float
    sigma: float

    def _cumulative(self, t: Floats) -> Any:
        return -_special().log_ndtr((self.mu - np.log(np.maximum(t, 0.0))) / self.sigma)

    def _hazard(self, t: Floats) -> Any:
        value = _normal_hazard((np.log(t) - self.mu) / self.sigma) / (self.sigma * t)
        return np.where(t <= 0.0, 0.0, value)

    def _life(self, fraction: Floats) -> Any:
        return np.exp(self.mu + self.sigma * _special().ndtri(fraction))

    def _mean(self) -> Any:
        return np.exp(self.mu + np.square(self.sigma) / 2.0)


@dataclass(frozen=True)
class Gumbel(LifeLaw):
    """The smallest extreme value law."""

    location_h: float
    scale_h: float

    def _cumulative(self, t: Floats) -> Any:
        return np.exp((t - self.location_h) / self.scale_h)

    def _hazard(self, t: Floats) -> Any:
        return self._cumulative(t) / self.scale_h

    def _added(self, age: Floats, added: Floats) -> Any:
        share = -np.expm1(-added / self.scale_h)
        return np.exp((age + added - self.location_h) / self.scale_h + np.log(share))

    def _life(self, fraction: Floats) -> Any:
        return self.location_h + self.scale_h * np.log(-np.log1p(-fraction))

    def _mean(self) -> Any:
        return self.location_h - np.euler_gamma * self.scale_h


@dataclass(frozen=True)
class Bathtub(LifeLaw):
    """A law with early failures and wear-out.

    H = w * early_rate * t^early_shape + (1 - w) * (exp(wear_rate * t^wear_shape) - 1).
    """

    early_weight: float
    early_rate: float
    wear_rate: float
    early_shape: float = 0.5
    wear_shape: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.any(self.early_weight > 1.0):
            raise SpecError("early_weight must be at most 1", ("early_weight",))

    def _cumulative(self, t: Floats) -> Any:
        t = np.maximum(t, 0.0)
        return self._mix(t**self.early_shape, np.expm1(self.wear_rate * t**self.wear_shape))

    def _hazard(self, t: Floats) -> Any:
        slope = self.wear_rate * self.wear_shape * t ** (self.wear_shape - 1.0)
        wear = slope * np.exp(self.wear_rate * t**self.wear_shape)
        early = self.early_shape * t ** (self.early_shape - 1.0)
        return np.where(t < 0.0, 0.0, self._mix(early, wear))

    def _added(self, age: Floats, added: Floats) -> Any:
        growth = np.expm1(self.wear_rate * power_increase(age, added, 1.0, self.wear_shape))
        wear = np.exp(self.wear_rate * age**self.wear_shape + np.log(growth))
        return self._mix(power_increase(age, added, 1.0, self.early_shape), wear)

    def _mix(self, early: Floats, wear: Floats) -> Any:
        # A term with no weight may be infinite.
        weight = self.early_weight
        early_term = np.where(weight > 0.0, weight * self.early_rate * early, 0.0)
        return early_term + np.where(weight < 1.0, (1.0 - weight) * wear, 0.0)


@dataclass(frozen=True)
class Mechatronic(LifeLaw):
    """A hazard that starts at `alpha` times the rate, and settles to the rate."""

    rate_per_hour: float
    alpha: float
    beta_per_hour: float
    location_h: float = 0.0

    def _cumulative(self, t: Floats) -> Any:
        return self._added(np.zeros(()), t)

    def _hazard(self, t: Floats) -> Any:
        x = self.beta_per_hour * (t - self.location_h)
        return np.where(x < 0.0, 0.0, self.rate_per_hour * (self.alpha * np.exp(-x) - np.expm1(-x)))

    def _added(self, age: Floats, added: Floats) -> Any:
        age, added = past(self.location_h, age, added)
        x, settled = self.beta_per_hour * added, self.beta_per_hour * age
        faded = -np.expm1(-x)
        lag = np.where(x < 1e-3, x * x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x / 120))), x - faded)
        start = self.alpha * np.exp(-settled) - np.expm1(-settled)
        return self.rate_per_hour / self.beta_per_hour * (lag + start * faded)


def past(location: Any, age: Floats, added: Floats) -> tuple[Floats, Floats]:
    """An age and an addition to it, counted from the end of the failure-free period."""
    over = age - location
    return np.maximum(over, 0.0), np.maximum(added + np.minimum(over, 0.0), 0.0)


def power_increase(age: Floats, added: Floats, per_hour: Any, shape: Any) -> Any:
    """(per_hour * (age + added))^shape - (per_hour * age)^shape, with no subtraction."""
    end = age + added
    return (end * per_hour) ** shape * -np.expm1(shape * -np.log1p(added / np.maximum(age, TINY)))


def _floats(value: ArrayLike) -> Floats:
    return np.asarray(value, dtype=np.float64)


def _normal_hazard(z: Floats) -> Any:
    return math.sqrt(2.0 / math.pi) / _special().erfcx(z / math.sqrt(2.0))


def _special() -> Any:
    # SciPy is slow to import, and most models never need it.
    from scipy import special

    return special
