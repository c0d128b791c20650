"""Each law and structure, from a model file through to PoTC and the health report."""

import math

import pytest
from scipy import special, stats
from support.models import record

from phm_bt.errors import InputError
from phm_bt.health.loader import load_model
from phm_bt.health.reports import HealthQuery, Journey, Stretch
from phm_bt.health.state import HealthState
from phm_bt.health.wear.monitor import HealthMonitor

RATE = "{law: exponential, rate_per_hour: 0.01}"
Q = -math.expm1(-0.1)  # such a part's risk on the ten-hour drive below
K = 8.617333e-5


def load(tmp_path, parts, system="a"):
    file = tmp_path / "model.yaml"
    rows = "".join(f"  {name}: {{{body}}}\n" for name, body in parts.items())
    inputs = "inputs: {x: {default: 40}, y: {default: 2}}"
    file.write_text(f"format: 1\nname: robot\n{inputs}\nsystem: {system}\nparts:\n{rows}")
    return load_model(file)


def drive_risk(model, legs=1, **zone):
    journey = Journey((Stretch(36_000 / legs, 1.0, 0.0, zone),) * legs)
    return HealthState.at_start(model).forecast([journey])[0].risk


@pytest.mark.parametrize(
    ("life", "survival"),
    [
        ("exponential, mttf_h: 400", stats.expon(scale=400).sf),
        ("weibull, shape: 2, scale_h: 300, location_h: 105", stats.weibull_min(2, 105, 300).sf),
        ("weibull, shape: 2, l10_h: 100", lambda t: 0.9 ** ((t / 100) ** 2)),
        ("gamma, shape: 3, scale_h: 50", stats.gamma(3, scale=50).sf),
        ("normal, mean_h: 150, sd_h: 40", stats.norm(150, 40).sf),
        ("lognormal, mu: 5, sigma: 0.5", stats.lognorm(0.5, scale=math.exp(5)).sf),
        ("gumbel, location_h: 200, scale_h: 40", stats.gumbel_l(200, 40).sf),
        (
            "bathtub, early_weight: 0.6, early_rate: 0.01, wear_rate: 0.002",
            lambda t: math.exp(-0.006 * t**0.5 - 0.4 * math.expm1(0.002 * t)),
        ),
        (
            "mechatronic, rate_fpmh: 3000, alpha: 3, beta_per_hour: 0.01, location_h: 20",
            lambda t: math.exp(0.6 * math.expm1(-0.01 * (t - 20)) - 0.003 * (t - 20)),
        ),
    ],
    ids=lambda value: value.split(",")[0] if isinstance(value, str) else "",
)
def test_life_laws(tmp_path, life, survival):
    model = load(tmp_path, {"a": f"age_h: 100, life: {{law: {life}}}"})
    assert drive_risk(model) == pytest.approx(1 - survival(110) / survival(100), rel=1e-9)
    report = HealthState.at_start(model).report(HealthQuery(10))
    assert survival(100 + report.rul_hours) / survival(100) == pytest.approx(0.9)
    assert report.parts[0].rul_hours == pytest.approx(report.rul_hours)


AT_40 = "input: x, reference: 40"
WARMING = 1 / 313.15 - 1 / 333.15


@pytest.mark.parametrize(
    ("stress", "factor"),
    [
        (f"arrhenius, {AT_40}, activation_energy_ev: 0.5", math.exp(0.5 / K * WARMING)),
        (f"inverse_power, {AT_40}, exponent: 3", 1.5**3),
        (f"humidity, {AT_40}", math.exp(1.6)),
        (f"ten_degree, {AT_40}, halving_c: 20", 2),
        (
            f"eyring, {AT_40}, activation_energy_ev: 0.5, stress_input: y, stress_reference: 1, "
            "stress_coefficient: -0.1, interaction_ev: 0.01",
            333.15 / 313.15 * math.exp(0.51 / K / 313.15 - 0.52 / K / 333.15 + 0.1),
        ),
        (f"coffin_manson, {AT_40}, frequency_input: y, frequency_reference: 1", 2.25 * 2**0.67),
        (
            f"radiation, {AT_40}, dose_rad: 10000",
            2 ** (((333.15**4 + 4.4300367 * 7 / 5.67e-8) ** 0.25 - 313.15) / 10),
        ),
        ("duty_cycle, fraction: 0.3", 0.3),
        (
            "duty_cycle, phases: [{fraction: 0.5}, {fraction: 0.5, set: {x: 30}}], "
            f"stress: [{{law: ten_degree, {AT_40}}}]",
            2.25,
        ),
    ],
    ids=lambda value: value.split(",")[0] if isinstance(value, str) else "",
)
def test_stress_laws_follow_a_zone(tmp_path, stress, factor):
    model = load(tmp_path, {"a": f"life: {RATE}, stress: [{{law: {stress}}}]"})
    assert drive_risk(model, x=60) == pytest.approx(-math.expm1(-0.1 * factor), rel=1e-6)


@pytest.mark.parametrize(
    ("system", "risk"),
    [
        ("{series: [a, {parallel: [b, c]}]}", 1 - (1 - Q) * (1 - Q * Q)),
        ("{k_of_n: {k: 2, of: [a, b, c]}}", 3 * Q**2 - 2 * Q**3),
        ("{parallel: [{series: [a, b]}, {series: [a, c]}]}", 1 - (1 - Q) * (1 - Q * Q)),
        ("{standby: {units: [a, b, c]}}", special.gammainc(3, 0.1)),
        (
            "{standby: {units: [a, b, c], active: 2, switch_reliability: 0.9}}",
            1 - math.exp(-0.2) * 1.18,
        ),
        ("{shared_load: {units: [a, b, c], survivor_factor: 2}}", special.gammainc(3, 0.3)),
        (
            "{network: {edges: [[in, a], [a, b], [b, out], [in, c], [c, out]]}}",
            Q * (1 - (1 - Q) ** 2),
        ),
    ],
)
def test_structures(tmp_path, system, risk):
    model = load(tmp_path, dict.fromkeys("abc", f"life: {RATE}"), system)
    assert drive_risk(model) == pytest.approx(risk, rel=1e-9)
    assert drive_risk(model, legs=7) == pytest.approx(risk, rel=1e-9)
    assert HealthState.at_start(model).report(HealthQuery(10)).risk == pytest.approx(risk, rel=1e-9)


def test_a_running_robot_s_spare_ages_only_once_it_is_needed(tmp_path):
    parts = dict.fromkeys("ab", "life: {law: weibull, shape: 2, scale_h: 100}")
    monitor = HealthMonitor(load(tmp_path, parts, "{standby: {units: [a, b]}}"))
    monitor.advance(0.0)
    monitor.advance(3600.0)
    assert monitor.state().age_h == pytest.approx([1, 0])
    record(monitor, "fault", "a")
    monitor.advance(3 * 3600.0)
    assert monitor.state().age_h == pytest.approx([1, 2])


@pytest.mark.parametrize(
    ("part", "system", "line", "words"),
    [
        ("life: {law: weibul}", "a", 6, "did you mean 'weibull'"),
        ("life: {law: weibull, shape: 2, scale: 5}", "a", 6, "did you mean 'scale_h'"),
        ("life: {law: exponential, mttf_h: 5, rate_fpmh: 1}", "a", 6, "exactly one of"),
        (f"life: {RATE}, stress: [{{law: arrhenius, {AT_40}}}]", "a", 6, "activation_energy_ev"),
        (
            f"life: {RATE}, stress: [{{law: coffin_manson, {AT_40}, frequency_input: y}}]",
            "a",
            6,
            "frequency_reference",
        ),
        (f"life: {RATE}", "{k_of_n: {k: 2, of: [a]}}", 4, "k must be from 1"),
        (f"life: {RATE}", "{paralel: [a]}", 4, "did you mean 'parallel'"),
        (f"life: {RATE}", "{standby: {units: [a, a]}}", 4, "cannot be named again"),
    ],
)
def test_a_mistake_is_shown_with_its_line(tmp_path, part, system, line, words):
    with pytest.raises(InputError, match=words) as caught:
        load(tmp_path, {"a": part}, system)
    assert caught.value.line == line
