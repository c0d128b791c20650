"""Design aids: apportionment, wear-out limits, renewal, winding life and stepper loads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phm_bt.reliability.laws import Weibull
from phm_bt.reliability.spec import SpecError
from phm_bt.reliability.stress import ZERO_CELSIUS_K, Radiation, TenDegree


class WearOutLimits(NamedTuple):
    mean_lower_h: float
    life_lower_h: float
    life_upper_h: float  # infinite unless two-sided
    factor: float  # standard deviations from the mean to a limit


class WindingLife(NamedTuple):
    life_h: float  # from the summed damage: the one to decide by
    averaged_life_h: float  # the phases' lives averaged, which a cold phase inflates


class StepperLoad(NamedTuple):
    acceleration_rad_per_s2: float
    torque_nm: float
    peak_torque_nm: float
    loaded_time_s: float
    loaded_speed_rad_per_s: float

    def loaded_life_h(self, steps: float) -> float:
        return steps * self.loaded_time_s / 3600.0


def equal_apportionment(reliability: float, subsystems: int) -> float:
    """The reliability that each of several subsystems in series needs."""
    _fractions(reliability=reliability)
    _positive(subsystems=subsystems)
    return math.pow(reliability, 1.0 / subsystems)


def arinc_apportionment(
    reliability: float, mission_h: float, predicted_rates: Sequence[float]
) -> list[float]:
    """The rate per hour allowed to each subsystem, in proportion to its predicted rate."""
    _fractions(reliability=reliability)
    _positive(mission_h=mission_h, predicted_rates=min(predicted_rates, default=0.0))
    _positive(predicted_rates=sum(predicted_rates))
    allowed = -math.log(reliability) / mission_h
    return [allowed * (rate / sum(predicted_rates)) for rate in predicted_rates]


def wear_out_limits(
    mean_h: float,
    sd_h: float,
    units: int,
    confidence: float,
    reliability: float,
    *,
    sd_known: bool = False,
    two_sided: bool = False,
) -> WearOutLimits:
    """Limits that the share `reliability` of normal lives keeps to, from a sample of `units`."""
    from scipy import stats

    _positive(mean_h=mean_h, sd_h=sd_h, units=units)
    _fractions(confidence=confidence, reliability=reliability)
    if units < 2 and not sd_known:
        raise SpecError("a standard deviation cannot be estimated from one unit")
    root = math.sqrt(units)
    level = (1.0 + confidence) / 2 if two_sided else confidence
    mean_factor = (stats.norm.ppf(level) if sd_known else stats.t.ppf(level, units - 1)) / root
    if sd_known and two_sided:
        factor = math.sqrt(stats.ncx2.ppf(reliability, 1, mean_factor**2))
    elif sd_known:
        factor = mean_factor + stats.norm.ppf(reliability)
    elif two_sided:
        factor = _two_sided_factor(units, confidence, reliability)
    else:
        factor = stats.nct.ppf(confidence, units - 1, stats.norm.ppf(reliability) * root) / root
    margin_h = float(factor * sd_h)
    upper_h = mean_h + margin_h if two_sided else math.inf
    return WearOutLimits(
        mean_h - float(mean_factor) * sd_h, mean_h - margin_h, upper_h, float(factor)
    )


def _two_sided_factor(units: int, confidence: float, share: float) -> float:
    """The two-sided tolerance factor of a normal sample.

    Exact: averages, over the sample mean's error, the chance that the sample is wide enough.
    """
    from scipy import optimize, special, stats

    nodes, weights = special.roots_sh_legendre(64)
    errors = 9.0 * nodes
    density = 18.0 * weights * stats.norm.pdf(errors)
    needed = (units - 1) * stats.ncx2.ppf(share, 1, errors**2 / units)

    def excess(log_factor: float) -> float:
        covered = special.chdtrc(units - 1, needed * math.exp(-2.0 * log_factor))
        return float(density @ covered / density.sum()) - confidence

    if not excess(-60.0) < 0.0 < excess(60.0):
        raise SpecError("the confidence or the reliability is too near 0 or 1")
    return math.exp(optimize.brentq(excess, -60.0, 60.0))


def renewal_mtbf_h(law: Weibull, interval_h: float) -> float:
    """The mean time between failures of a part that is also renewed at the age `interval_h`."""
    from scipy import special

    _positive(interval_h=interval_h)
    hazard = float(law.cumulative_hazard(interval_h))
    if hazard == 0.0:
        return math.inf
    if hazard < 1.0:
        # This form holds where the gamma function's two factors would overflow and underflow.
        share = math.exp(-hazard) * special.hyp1f1(1.0, 1.0 + 1.0 / law.shape, hazard)
        served_h = (interval_h - law.location_h) * share
    else:
        served_h = Weibull(law.shape, law.scale_h).mean_h * special.gammainc(1 / law.shape, hazard)
    return float(law.location_h + served_h) / -math.expm1(-hazard)


def maintenance_free_mtbf_h(law: Weibull) -> float:
    """The renewal interval that equals the MTBF which it gives."""
    from scipy import optimize

    def excess(log_h: float) -> float:
        return min(math.log(renewal_mtbf_h(law, math.exp(log_h))) - log_h, 1e3)

    start = math.log(law.location_h + law.scale_h)
    if not (abs(start) < 600.0 and excess(start - 50.0) > 0.0 > excess(start + 50.0)):
        raise SpecError("no renewal interval in range equals its MTBF")
    return math.exp(optimize.brentq(excess, start - 50.0, start + 50.0, xtol=1e-14))


def series_mtbf_h(mtbfs_h: Sequence[float]) -> float:
    _positive(mtbfs_h=min(mtbfs_h, default=0.0))
    return 1.0 / sum(1.0 / mtbf_h for mtbf_h in mtbfs_h)


def mtbf_with_spare_h(unit_mtbf_h: float, active: int, spare_works: float) -> float:
    """The MTBF of `active` constant-rate units, all needed, with one cold spare and no repair."""
    _positive(unit_mtbf_h=unit_mtbf_h, active=active)
    if not 0.0 <= spare_works <= 1.0:
        raise SpecError(f"spare_works must be from 0 to 1, not {spare_works}")
    return unit_mtbf_h * (1.0 + spare_works) / active


def winding_life(
    rated_life_h: float,
    rated_c: float,
    phases: Sequence[tuple[float, float]],
    dose_rad: float = 0.0,
) -> WindingLife:
    """A winding's life.

    The ten-degree rule over phases of (hot-spot temperature in Celsius, share of the time).
    """
    _positive(rated_life_h=rated_life_h)
    temperatures_c, shares = np.array(phases, dtype=float).reshape(-1, 2).T
    if not (abs(shares.sum() - 1.0) < 1e-6 and shares.min() >= 0.0):
        raise SpecError(
            f"the phases' shares must be 0 or more and add up to 1, not {shares.sum():g}"
        )
    if not all(-ZERO_CELSIUS_K < value < 2000.0 for value in (rated_c, *temperatures_c)):
        raise SpecError("temperatures must be above absolute zero and below 2,000 °C")
    if not 0.0 <= dose_rad < math.inf:
        raise SpecError(f"dose_rad must be 0 or more, not {dose_rad}")
    law = Radiation("t", rated_c, dose_rad) if dose_rad else TenDegree("t", rated_c)
    ageing = law.factor({"t": temperatures_c})
    averaged = float(shares @ (1.0 / ageing))
    return WindingLife(rated_life_h / float(shares @ ageing), rated_life_h * averaged)


def dose_reliability(dose_rad: float, scale_rad: float = 4.25e7, shape: float = 1.2) -> float:
    """The chance that insulation survives a total ionising dose: a Weibull law in rad."""
    return float(Weibull(shape, scale_rad).reliability(dose_rad))


def stepper_load(
    *,
    motor_torque_nm: float,
    gear_ratio: float,
    load_inertia_kg_m2: float,
    rotor_inertia_kg_m2: float,
    step_rad: float,
    motor_friction_nm: float = 0.0,
    load_friction_nm: float = 0.0,
    efficiency: float = 1.0,
    time_constant_s: float = 0.0,
) -> StepperLoad:
    """What one step puts through the gearbox. `step_rad` and the results are at the load."""
    _positive(gear_ratio=gear_ratio, load_inertia_kg_m2=load_inertia_kg_m2, step_rad=step_rad)
    losses = (rotor_inertia_kg_m2, motor_friction_nm, load_friction_nm, time_constant_s)
    if not (0.0 < efficiency <= 1.0 and all(0.0 <= value < math.inf for value in losses)):
        raise SpecError("efficiency must be above 0 and at most 1, and nothing may be negative")
    spare_nm = (motor_torque_nm - motor_friction_nm) * gear_ratio * efficiency - load_friction_nm
    inertia = load_inertia_kg_m2 + rotor_inertia_kg_m2 * gear_ratio * gear_ratio * efficiency
    acceleration = spare_nm / inertia
    if not acceleration > 0.0:
        raise SpecError("the motor's torque does not overcome the friction")
    time_s = math.sqrt(2.0 * step_rad / acceleration) + time_constant_s
    _positive(loaded_time_s=time_s)
    torque_nm = load_inertia_kg_m2 * acceleration
    return StepperLoad(
        acceleration, torque_nm, math.sqrt(2.0) * torque_nm, time_s, step_rad / time_s
    )


def _positive(**values: float) -> None:
    for name, value in values.items():
        if not 0.0 < value < math.inf:
            raise SpecError(f"{name} must be finite and above 0, not {value}")


def _fractions(**values: float) -> None:
    for name, value in values.items():
        if not 0.0 < value < 1.0:
            raise SpecError(f"{name} must be between 0 and 1, not {value}")
