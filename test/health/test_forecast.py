import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support.models import HEATED, arrhenius, model_from, record

from phm_bt.errors import InputError
from phm_bt.health.loader import load_model
from phm_bt.health.reports import HealthQuery, Journey, Stretch
from phm_bt.health.state import HealthState
from phm_bt.health.wear.monitor import HealthMonitor

FURNACE = {"temperature": 70.0}
PAIR = """
format: 1
parts:
  a: {life: {law: exponential, rate_per_hour: 1e-6}}
  b: {life: {law: exponential, rate_per_hour: 1e-6}}
system: {parallel: [a, b]}
"""
POWERED = """
format: 1
battery: {capacity_wh: 100, power_w: 360 * speed, reserve: 0.1, charge_sd: 0.02}
parts: {a: {life: {law: exponential, rate_per_hour: 0.01}}}
"""


def _drive(distance_m, zone=None, speed_mps=1.0):
    return Stretch(distance_m, speed_mps, 0.0, zone or {})


def _forecast(state, *stretches, home=()):
    return state.forecast([Journey(stretches, home)])[0]


def _start(text):
    return HealthState.at_start(model_from(text))


def test_potc_is_the_conditional_survival_along_the_route():
    result = _forecast(_start(HEATED), _drive(1800, speed_mps=0.5), _drive(1800, FURNACE))
    life = stats.weibull_min(2.5, scale=8000)
    bearing = life.logsf(6000) - life.logsf(6000 + 1.0 + 0.5 * arrhenius(70))
    laser = 1.5 / 50000
    assert result.risk == pytest.approx(-math.expm1(-bearing - laser), rel=1e-3)
    assert result.potc == pytest.approx(1 - result.risk, abs=1e-15)
    assert (result.distance_m, result.duration_s, result.top_part) == (3600, 5400, "bearing")
    assert result.top_share == pytest.approx(bearing / (bearing + laser), rel=1e-3)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.lists(st.floats(0.01, 500), min_size=1, max_size=8))
def test_how_a_route_is_cut_does_not_matter(cuts_m):
    state = _start(HEATED)
    pieces = [_drive(cut_m, dict(FURNACE)) for cut_m in cuts_m]
    whole = _forecast(state, _drive(sum(cuts_m), FURNACE))
    assert _forecast(state, *pieces).risk == pytest.approx(whole.risk, rel=1e-10)


def test_a_risk_of_1e_12_keeps_six_digits():
    risk = _forecast(_start(PAIR), _drive(3600)).risk
    assert risk == pytest.approx(math.expm1(-1e-6) ** 2, rel=1e-9, abs=0)


def test_a_failed_part_counts_as_zero():
    monitor = HealthMonitor(model_from(PAIR))
    record(monitor, "fault", "a")
    assert _forecast(monitor.state(), _drive(3600)).risk == pytest.approx(1e-6, rel=1e-5)
    record(monitor, "fault", "b")
    assert _forecast(monitor.state()).potc == 0.0
    assert monitor.state().report().rul_hours == 0.0


def test_the_charge_must_cover_the_way_home_too():
    monitor = HealthMonitor(model_from(POWERED))
    monitor.observe(0.0, "charge", 0.45)
    result = _forecast(monitor.state(), _drive(200), home=(_drive(100),))
    enough = stats.norm.cdf(35.0, loc=30.0, scale=math.hypot(3.0, 2.0))
    assert result.potc == pytest.approx(enough * math.exp(-0.01 * 200 / 3600))
    assert (result.energy_wh, result.top_part) == (pytest.approx(20.0), "charge")


def test_an_unknown_charge_is_an_empty_battery():
    result = _forecast(HealthMonitor(model_from(POWERED)).state(), _drive(10))
    assert result.potc < 1e-6
    assert "charge" in result.unknown


def test_the_reports_method_gives_its_figure_15():
    text = "format: 1\nparts: {a: {life: {law: exponential, rate_fpmh: 18.0409211851}}}"
    legs_m = (9.7071, 2.3222, 5.5491, 4.1325, 2.6066)
    journeys = [Journey(tuple(map(_drive, legs_m[:n]))) for n in range(1, 6)]
    found = [result.potc for result in _start(text).report_forecast(journeys)]
    assert found == pytest.approx([0.8394, 0.8049, 0.7282, 0.6759, 0.6449], abs=1e-4)


def test_remaining_life_is_the_time_to_a_conditional_reliability():
    state = HealthState.at_start(model_from(HEATED).with_inputs({"temperature": 50}))
    report = state.report(HealthQuery(horizon_h=10.0))
    life = stats.weibull_min(2.5, scale=8000)

    def survival(hours):
        aged = life.sf(6000 + hours * arrhenius(50)) / life.sf(6000)
        return aged * math.exp(-hours / 50000)

    assert report.reliability == pytest.approx(survival(10.0), rel=1e-4)
    assert survival(report.rul_hours) == pytest.approx(0.9, rel=1e-3)
    assert survival(report.median_life_hours) == pytest.approx(0.5, rel=1e-3)
    assert report.parts[1].rul_hours == pytest.approx(-50000 * math.log(0.9))
    assert sum(part.risk_share for part in report.parts) == pytest.approx(1.0)


def test_the_cost_of_a_metre_is_its_hazard():
    costs = _start(HEATED).risk_per_metre([{}, FURNACE], 1.0, 0.0)
    hazard = 2.5 / 8000 * 0.75**1.5
    expected = [(hazard * factor + 1 / 50000) / 3600 for factor in (1, arrhenius(70))]
    assert costs.tolist() == pytest.approx(expected, rel=2e-3)


def test_a_formula_with_no_value_forecasts_failure():
    state = _start(
        HEATED
        + "  seal: {life: {law: exponential, mttf_h: 1e6}, acceleration: sqrt(50 - temperature)}"
    )
    assert _forecast(state, _drive(1, FURNACE)).potc == 0.0


@pytest.mark.parametrize(
    "stretch", [_drive(math.nan), _drive(1, speed_mps=0.0), _drive(1, {"temprature": 1.0})]
)
def test_a_bad_stretch_is_refused(stretch):
    with pytest.raises(InputError):
        _forecast(_start(HEATED), stretch)


def test_the_atv_needs_every_part():
    model = load_model("atv")
    for part in model.parts:
        monitor = HealthMonitor(model)
        record(monitor, "fault", part)
        assert monitor.state().report().reliability == 0.0
