"""Worked examples of each model, with expected values computed outside this package."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from support.diagrams import bridge, new_risk, with_rates

from phm_bt.reliability import design, stress
from phm_bt.reliability.blocks import KOfN, Parallel, Series, SharedLoad, Standby
from phm_bt.reliability.fitting import estimators, goodness
from phm_bt.reliability.laws import Exponential, Mechatronic, Weibull
from phm_bt.reliability.life import life_from_spec
from phm_bt.reliability.system import System

CASES = json.loads(Path(__file__).with_name("worked_cases.json").read_text())
KINDS = {}


def kind(function):
    KINDS[function.__name__] = function
    return function


def names(count):
    return tuple(f"p{index:02}" for index in range(count))


def one_hour(block, reliabilities):
    return with_rates(block, *(-math.log(value) for value in reliabilities))


def figures(t, law, **keys):
    life = life_from_spec({"law": law, **keys})
    values = (life.density(t), life.reliability(t), life.hazard_per_hour(t), life.mean_h)
    return dict(zip(("pdf", "R", "hazard", "mttf"), values, strict=True))


def factor(law, reference, value, other=None, **keys):
    spec = {"law": law, "input": "x", "reference": reference, **keys}
    return stress.stress_from_spec(spec).factor({"x": value, "other": other})


@kind
def series(reliabilities):
    return 1 - new_risk(one_hour(Series(names(len(reliabilities))), reliabilities), 1)


@kind
def parallel(reliabilities):
    return 1 - new_risk(one_hour(Parallel(names(len(reliabilities))), reliabilities), 1)


@kind
def hybrid_figure5(reliabilities):
    return 1 - new_risk(one_hour(Series(("a", Parallel(("b", "c")), "d")), reliabilities), 1)


def keystone(a, b, c, d, e):
    system = one_hour(bridge(*"abcde"), (a, b, c, d, e))
    return {
        "F_keystone_good": system.risk([0] * 5, [1, 1, 1, 1, 0], [False] * 5),
        "F_keystone_bad": new_risk(system, 1, failed="e"),
        "R": 1 - new_risk(system, 1),
    }


KINDS["bridge"] = keystone


@kind
def k_of_n_exponential(k, n, rate, t):
    system = with_rates(KOfN(k, names(n)), rate)
    return {"R": 1 - new_risk(system, t), "mttf": system.mttf_h([0] * n, [1] * n, [False] * n)}


@kind
def cold_standby(active, spares, rate, t):
    return 1 - new_risk(with_rates(Standby(names(active + spares), active=active), rate), t)


@kind
def standby_pair(rate_primary, rate_backup, switch_reliability, t):
    system = with_rates(Standby(("a", "b"), switch_reliability), rate_primary, rate_backup)
    return 1 - new_risk(system, t)


@kind
def shared_load(rate_shared, rate_alone, t):
    return 1 - new_risk(
        with_rates(SharedLoad(("a", "b"), rate_alone / rate_shared), rate_shared), t
    )


@kind
def weibull(shape, scale, t):
    return figures(t, "weibull", shape=shape, scale_h=scale)


@kind
def gamma_law(shape, scale, t):
    return figures(t, "gamma", shape=shape, scale_h=scale)


@kind
def normal(mu, sigma, t):
    return figures(t, "normal", mean_h=mu, sd_h=sigma)


@kind
def lognormal(mu, sigma, t):
    return figures(t, "lognormal", mu=mu, sigma=sigma)


@kind
def gumbel_min(location, scale, t):
    return figures(t, "gumbel", location_h=location, scale_h=scale)


@kind
def bathtub(theta, lam, beta, alpha, b, t):
    early = {"early_weight": theta, "early_rate": lam, "early_shape": beta}
    return figures(t, "bathtub", **early, wear_rate=alpha, wear_shape=b)


@kind
def arrhenius(activation_energy, t_use, t_stress, boltzmann):
    use_c, stress_c = t_use - 273.15, t_stress - 273.15
    return factor("arrhenius", use_c, stress_c, activation_energy_ev=activation_energy)


@kind
def eyring(b, c, d, t_use, t_stress, v_use, v_stress, boltzmann):
    second = {"stress_input": "other", "stress_reference": v_use, "stress_coefficient": c}
    energies = {"activation_energy_ev": b, "interaction_ev": d}
    return factor("eyring", t_use - 273.15, t_stress - 273.15, v_stress, **second, **energies)


@kind
def inverse_power(v_use, v_stress, exponent):
    return factor("inverse_power", v_use, v_stress, exponent=exponent)


@kind
def coffin_manson(swing_use, swing_stress, frequency_use, frequency_stress):
    law = stress.CoffinManson(
        "x", swing_use, frequency_input="f", frequency_reference=frequency_use
    )
    # The source gives the factor for a cycle, and ours is for an hour.
    return law.factor({"x": swing_stress, "f": frequency_stress}) * frequency_use / frequency_stress


@kind
def gunn_humidity(rh_use, rh_stress):
    return factor("humidity", rh_use, rh_stress)


@kind
def rank_estimators(n, failed_t1, failed_t2, t1, t2):
    found = estimators.interval_estimate(n, t1, failed_t1, t2, failed_t2)
    keys = ("R_t1", "R_t2", "density", "hazard", "inverse_hazard")
    return dict(zip(keys, (*found, 1 / found.hazard), strict=True))


@kind
def exponential_failure(mttf, t):
    return 1 - figures(t, "exponential", mttf_h=mttf)["R"]


@kind
def exponential_interval(rate, t1, t2):
    first, second = Exponential(rate).reliability([t1, t2])
    return {"F_t1": 1 - first, "R_t2": second, "between": first - second}


@kind
def exponential_fit(times, survival):
    return estimators.rate_from_survival(times, survival)


@kind
def exponential_moments(rate, t):
    law = Exponential(rate)
    return {"pdf": law.density(t), "mean": law.mean_h, "variance": Weibull(1, 1 / rate).sd_h ** 2}


@kind
def weibull_ab(shapes):
    laws = [Weibull(shape, 1) for shape in shapes]
    return {"A": [law.mean_h for law in laws], "B": [law.sd_h for law in laws]}


@kind
def weibull_life(shape, scale, location, reliability):
    return Weibull(shape, scale, location).life_h(1 - reliability)


@kind
def wearout_known_sigma(mean, sigma, n, confidence, reliability):
    limits = design.wear_out_limits(mean, sigma, n, confidence, reliability, sd_known=True)
    return {"mean_lower": limits.mean_lower_h, "life_lower": limits.life_lower_h}


@kind
def wearout_unknown_sigma(mean, s, n, confidence, reliability):
    limits = design.wear_out_limits(mean, s, n, confidence, reliability)
    return {"k1": limits.factor, "life_lower": limits.life_lower_h}


@kind
def equal_apportionment(target, n):
    return design.equal_apportionment(target, n)


@kind
def arinc(predicted_rates, target_reliability, t):
    return design.arinc_apportionment(target_reliability, t, predicted_rates)


@kind
def l2_to_mtbf(shape, l2, t):
    law = life_from_spec({"law": "weibull", "shape": shape, "l2_h": l2})
    mtbf = design.maintenance_free_mtbf_h(law)
    at_mean_rate = Exponential(1 / mtbf).reliability(t)
    return {"eta": law.scale_h, "mtbf": mtbf, "R": at_mean_rate, "weibull_mean": law.mean_h}


@kind
def actuator_rollup(shapes, l2, t):
    laws = [Weibull.from_life(*pair, 0.02) for pair in zip(shapes, l2, strict=True)]
    rows = [design.maintenance_free_mtbf_h(law) for law in laws]
    mtbf = design.series_mtbf_h(rows)
    parts = names(len(laws))
    exact = 1 - new_risk(System(dict(zip(parts, laws, strict=True)), Series(parts)), t)
    totals = {"rate": 1 / mtbf, "mtbf": mtbf, "R": Exponential(1 / mtbf).reliability(t)}
    return {"mtbf_rows": rows, **totals, "R_weibull_product": exact}


@kind
def renewal_mtbf(shape, scale, interval):
    return design.renewal_mtbf_h(Weibull(shape, scale), interval)


@kind
def winding_pair(shape, l2, t, r_mechanical):
    one = l2_to_mtbf(shape, l2, t)
    mtbf = design.series_mtbf_h([one["mtbf"]] * 2)
    alone = Exponential(1 / mtbf).reliability(t)
    backed = Exponential(1 / design.mtbf_with_spare_h(mtbf, 1, alone)).reliability(t)
    overall = {"R_overall": alone * r_mechanical, "R_overall_redundant": backed * r_mechanical}
    return {"eta": one["eta"], "mtbf": mtbf, "R": alone, **overall}


@kind
def brancato(rated_life, t_rated, temperatures, fractions):
    life = design.winding_life(rated_life, t_rated, list(zip(temperatures, fractions, strict=True)))
    return {"life_averaged": life.averaged_life_h, "life_damage_sum": life.life_h}


@kind
def radiation_temperature(t_ambient, dose, irradiance):
    law = stress.Radiation("x", 220, dose, irradiance)
    return {"psi": law.psi, "t_effective": law.effective_c(t_ambient - 273.15) + 273.15}


@kind
def dose_reliability(dose, scale, shape):
    mean = Weibull(shape, scale).mean_h
    survives = design.dose_reliability(dose, scale, shape)
    return {"mean_dose": mean, "R_eq10": survives, "R_eq19": design.dose_reliability(dose, mean, 1)}


@kind
def one_spare_mtbf(mtbf, active, spare_works):
    return design.mtbf_with_spare_h(mtbf, active, spare_works)


@kind
def stepper_load(**given):
    load = design.stepper_load(
        motor_torque_nm=given["torque"],
        motor_friction_nm=given["motor_friction"],
        gear_ratio=given["ratio"],
        efficiency=given["efficiency"],
        load_friction_nm=given["load_friction"],
        load_inertia_kg_m2=given["load_inertia"],
        rotor_inertia_kg_m2=given["rotor_inertia"],
        step_rad=given["step"],
        time_constant_s=given["time_constant"],
    )
    return dict(zip(("acceleration", "torque", "peak", "time", "velocity"), load, strict=True))


@kind
def life_table_hazards(counts, width):
    return estimators.life_table_hazards(counts, width)


@kind
def law_survival(lam, alpha, beta, t):
    return Mechatronic(lam, alpha, beta).reliability(t)


@kind
def law_chi_square(lam, alpha, beta, counts, width, open_last_class):
    ends = width * np.arange(1, len(counts) + 1)
    law = Mechatronic(lam, alpha, beta)
    test = goodness.chi_square_of_classes(law, ends, counts, 3, open_last_class)
    return dict(zip(("chi2", "dof", "p_value"), test, strict=True))


@kind
def law_beta(alpha, settling_time):
    return estimators.settling_rate(alpha, settling_time)


@kind
def law_mttf(lam, alpha, beta):
    return Mechatronic(lam, alpha, beta).mean_h


@kind
def order_statistic_hazards(n, times):
    return estimators.spacing_hazards(times, n)


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_worked_case(case):
    found, expected = KINDS[case["kind"]](**case["inputs"]), case["expected"]
    if not isinstance(expected, dict):
        found, expected = {"value": found}, {"value": expected}
    for key, value in expected.items():
        assert found[key] == pytest.approx(value, rel=case["rel_tol"], abs=0), key
