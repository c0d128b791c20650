import math

import pytest
from support.models import HEATED, arrhenius, model_from, record

from phm_bt.errors import InputError
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store
from phm_bt.health.reports import HealthQuery
from phm_bt.health.wear.monitor import HealthMonitor

LIFE = "life: {law: exponential, mttf_h: 1000}"
CLOCKS = f"""
format: 1
robot: {{max_speed_mps: 2.0, odometry: {{timeout_s: 7200}}}}
parts:
  powered: {{{LIFE}}}
  moving: {{{LIFE}, runs_on: moving}}
  distance: {{{LIFE}, runs_on: distance, reference_speed_mps: 2.0}}
  cycles: {{{LIFE}, runs_on: cycles, cycles_per_hour: 60 * speed, reference_cycles_per_hour: 10}}
"""
MOTOR = f"""
format: 1
inputs:
  temperature: {{default: 25}}
  motor:
    formula: temperature + 40 * speed
    time_constant_s: 20
    sensor: {{topic: motor, type: temperature, unknown: 120}}
parts: {{a: {{{LIFE}, stress: [{{law: ten_degree, input: motor, reference: 65}}]}}}}
"""


def _battery(scale):
    section = f"battery: {{capacity_wh: 100, power_w: 10, sensor: {{scale: {scale}}}}}"
    return HealthMonitor(model_from(f"format: 1\n{section}\nparts: {{a: {{{LIFE}}}}}"))


def _added_h(monitor):
    return monitor.state().ages_h()["bearing"] - 6000


def _hold(monitor, start_s, end_s, temperature_c):
    for time_s in range(start_s, end_s):
        monitor.observe(time_s, "temperature", temperature_c)
    monitor.advance(end_s)


def test_heat_speeds_the_clock_and_cooling_gives_nothing_back():
    monitor = HealthMonitor(model_from(HEATED))
    _hold(monitor, 0, 36, 70.0)
    _hold(monitor, 36, 72, -20.0)
    assert _added_h(monitor) == pytest.approx(0.01 * (arrhenius(70) + arrhenius(-20)), rel=1e-3)


def test_each_kind_of_clock():
    monitor = HealthMonitor(model_from(CLOCKS), wear_acceleration=10.0)
    monitor.observe_motion(0.0, (0.0, 0.0), -0.5)
    monitor.observe_motion(3600.0, (1e6, 0.0), 0.0)  # the jump in position must add nothing
    monitor.advance(7200.0)
    expected = {"powered": 20.0, "moving": 10.0, "distance": 2.5, "cycles": 30.0}
    assert monitor.state().ages_h() == pytest.approx(expected)


def test_parking_does_not_lengthen_remaining_life():
    monitor = HealthMonitor(model_from(CLOCKS))
    monitor.observe_motion(0.0, None, 0.0)
    assert monitor.state().report().parts[1].rul_hours == pytest.approx(-1000 * math.log(0.9))


@pytest.mark.parametrize("speed_mps", [math.nan, math.inf, 500.0])
def test_bad_odometry_counts_as_full_speed(speed_mps):
    monitor = HealthMonitor(model_from(CLOCKS))
    monitor.observe_motion(0.0, (math.nan, 0.0), speed_mps)
    monitor.advance(3600.0)
    assert monitor.state().ages_h()["distance"] == pytest.approx(1.0)
    assert monitor.state().report().unknown == ("odometry",)


def test_a_silent_sensor_turns_pessimistic_at_its_timeout():
    monitor = HealthMonitor(model_from(HEATED))
    monitor.observe(0.0, "temperature", 25.0)
    monitor.advance(15.0)
    assert _added_h(monitor) == pytest.approx((5 + 10 * arrhenius(90)) / 3600, rel=1e-3)
    assert "temperature" in monitor.state().report().unknown


@pytest.mark.parametrize("reading", [math.nan, -math.inf, -273.0, 9999.0])
def test_an_invalid_reading_is_unknown_at_once(reading):
    monitor = HealthMonitor(model_from(HEATED))
    monitor.observe(0.0, "temperature", 25.0)
    monitor.observe(1.0, "temperature", reading)
    state = monitor.state()
    assert "temperature" in state.report().unknown
    assert state.predict({})["temperature"] == 90.0
    assert state.predict({"temperature": 150.0})["temperature"] == 150.0


def test_a_sensor_that_dies_hotter_than_its_pessimistic_value_stays_that_hot():
    monitor = HealthMonitor(model_from(HEATED))
    monitor.observe(0.0, "temperature", 130.0)
    monitor.advance(60.0)
    assert monitor.state().predict({})["temperature"] == 130.0


@pytest.mark.parametrize(
    ("scale", "raw", "charge"),
    [
        ("fraction", 0.86, 0.86),
        ("fraction", 86.0, math.nan),
        ("fraction", math.nan, math.nan),
        ("percent", 86.0, 0.86),
        ("percent", 0.86, 0.0086),
        ("percent", math.nan, math.nan),
    ],
)
def test_the_configured_battery_scale_applies(scale, raw, charge):
    monitor = _battery(scale)
    monitor.observe(0.0, "charge", raw)
    assert monitor.state().report().charge == pytest.approx(charge, nan_ok=True)
    assert monitor.state().charge == pytest.approx(0.0 if math.isnan(charge) else charge)


def test_an_overheating_motor_is_carried_to_every_route():
    monitor = HealthMonitor(model_from(MOTOR))
    monitor.observe_motion(0.0, None, 0.0)
    monitor.observe(0.0, "motor", 55.0)
    state = monitor.state()
    assert state.predict({"speed": 0.5, "temperature": 70.0})["motor"] == 120.0
    assert state.report(HealthQuery(conditions="typical")).hazard_per_hour == pytest.approx(8e-3)


def test_a_motor_that_is_still_cooling_is_no_fault():
    monitor = HealthMonitor(model_from(MOTOR))
    for time_s in range(11):
        monitor.observe_motion(time_s, None, 1.0 if time_s == 0 else 0.0)
        monitor.observe(time_s, "motor", 25 + 40 * math.exp(-max(time_s - 1, 0) / 20))
    assert monitor.state().predict({"speed": 1.0})["motor"] == pytest.approx(65.0)


def test_a_cold_furnace_does_not_cool_the_rest_of_the_floor():
    monitor = HealthMonitor(model_from(HEATED), zone_at=lambda position: {"temperature": 70.0})
    monitor.observe_motion(0.0, (0.0, 0.0), 0.0)
    monitor.observe(0.0, "temperature", 25.0)
    assert monitor.state().predict({})["temperature"] == 25.0
    assert monitor.state().predict({"temperature": 70.0})["temperature"] == 25.0


def test_a_clock_that_pauses_or_jumps_adds_no_wear():
    monitor = HealthMonitor(model_from(HEATED), max_step_s=60.0)
    monitor.observe(1000.0, "temperature", 25.0)
    for time_s in (1000.0, 1000.0, 5.0, 1e9):
        monitor.advance(time_s)
    assert _added_h(monitor) == 0.0
    monitor.advance(1e9 + 3.6)
    assert _added_h(monitor) == pytest.approx(0.001, rel=1e-5)
    monitor.advance(1e9 + 6.0)
    assert "temperature" in monitor.state().report().unknown


def test_maintenance_renews_only_the_parts_named():
    monitor = HealthMonitor(model_from(HEATED))
    monitor.restore({"laser": 7.0}, failed=["bearing"])
    with pytest.raises(InputError, match="did you mean 'bearing'"):
        record(monitor, "replacement", "laser", "baering")
    before = monitor.state()
    record(monitor, "replacement", "bearing")
    after = monitor.state()
    assert (before.ages_h(), before.failed_parts()) == ({"bearing": 6000, "laser": 7}, ("bearing",))
    assert (after.ages_h(), after.failed_parts()) == ({"bearing": 0, "laser": 7}, ())
    assert after.maintenance_count == 1


def test_an_edited_model_keeps_wear_and_readings():
    monitor = HealthMonitor(model_from(HEATED))
    _hold(monitor, 0, 36, 25.0)
    edited = model_from(HEATED.replace("laser: {", "camera: {was: new, "))
    WearKeeper(monitor, Store(None)).replace_model(edited)
    assert monitor.state().ages_h() == pytest.approx({"bearing": 6000.01, "camera": 0.0}, abs=1e-9)
    assert "temperature" not in monitor.state().report().unknown


@pytest.mark.parametrize("silent_from_s", [0, 30])
def test_a_guess_at_the_speed_never_makes_a_motor_look_cool(silent_from_s):
    monitor = HealthMonitor(model_from(MOTOR))
    for time_s in range(120):
        if not silent_from_s <= time_s < silent_from_s + 60:
            monitor.observe_motion(time_s, None, 0.0)
        monitor.observe(time_s, "motor", 25.0)
        assert monitor.state().predict({"speed": 1.0})["motor"] == pytest.approx(65.0)


def test_the_first_word_of_a_simulated_clock_adds_no_wear():
    monitor = HealthMonitor(model_from(HEATED), zero_is_unset=True)
    monitor.advance(0.0)
    _hold(monitor, 500, 536, 25.0)
    assert _added_h(monitor) == pytest.approx(0.01)


def test_wear_for_which_a_formula_has_no_value_is_assumed():
    parts = f"parts: {{a: {{{LIFE}, acceleration: sqrt(2 - speed)}}, b: {{{LIFE}}}}}"
    robot = "robot: {max_speed_mps: 1, odometry: {timeout_s: 7200}}"
    monitor = HealthMonitor(model_from(f"format: 1\n{robot}\n{parts}"))
    monitor.observe_motion(0, None, 2.1)
    monitor.advance(3600)
    wear = monitor.wear()
    assert (wear["a"].age_h, wear["a"].assumed_h) == pytest.approx((1, 1))
    assert (wear["b"].age_h, wear["b"].assumed_h) == pytest.approx((1, 0))
