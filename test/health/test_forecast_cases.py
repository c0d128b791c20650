"""Forecasts where a robot is still warm, and where nothing watches a redundant part."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from support.models import record

from phm_bt.health.loader import load_model
from phm_bt.health.record.events import INSPECTION
from phm_bt.health.reports import HealthQuery, Journey, Pause, Stretch
from phm_bt.health.state import HealthState
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.queries import Leg, ScoreRequest
from phm_bt.routing.site import Site
from phm_bt.routing.zones import Zone, Zones

LAGGING = """
format: 1
inputs: {heat: {default: 20, time_constant_s: 30}}
parts:
  board: {life: {law: exponential, rate_per_hour: 0.001}, acceleration: 2^((heat - 20) / 10)}
"""
PAIR = """
format: 1
parts:
  a: {life: {law: weibull, shape: 3, scale_h: 8000}, age_h: 6000, WATCH}
  b: {life: {law: weibull, shape: 3, scale_h: 8000}, age_h: 6000, WATCH}
system: {parallel: [a, b]}
"""


def model_of(tmp_path, text):
    (tmp_path / "m.yaml").write_text(text)
    return load_model(tmp_path / "m.yaml")


def lagged_hazard(heat, *steps):
    """Each step is its seconds, and the heat that it tends to."""
    total_s = 0.0
    for seconds, target in steps:

        def rate(time_s, gap=heat - target, target=target):
            return 2 ** ((target + gap * math.exp(-time_s / 30) - 20) / 10)

        total_s += quad(rate, 0, seconds, limit=200)[0]
        heat = target + (heat - target) * math.exp(-seconds / 30)
    return 0.001 * total_s / 3600


@pytest.mark.parametrize("heat", [20.0, 90.0])
@pytest.mark.parametrize("seconds", [2.0, 40.0, 3000.0])
def test_a_forecast_follows_the_lag_from_the_present_heat(tmp_path, heat, seconds):
    state = HealthState.at_start(model_of(tmp_path, LAGGING)).starting_at({"heat": heat})
    steps = (Stretch(seconds, 1.0, 0.0, {"heat": 70.0}), Pause(seconds, 0.0, {}))
    (forecast,) = state.forecast([Journey(steps)])
    expected = lagged_hazard(heat, (seconds, 70), (seconds, 20))
    assert -math.log1p(-forecast.risk) == pytest.approx(expected, rel=0.01)


def test_the_order_of_the_zones_on_a_route_counts(tmp_path):
    state = HealthState.at_start(model_of(tmp_path, LAGGING)).starting_at({"heat": 20.0})
    oven = Zone("oven", ((0, -1), (30, -1), (30, 1), (0, 1)), {"heat": 90.0})
    out = np.array([[0.0, 0], [90, 0]])
    routes = ((Leg(out, 1.0),), (Leg(out[::-1], 1.0),))
    hot_first, hot_last = Advisor(Site(zones=Zones([oven]))).score(state, ScoreRequest(routes))
    assert hot_first.risk == pytest.approx(lagged_hazard(20, (30, 90), (60, 20)), rel=0.01)
    assert hot_last.risk == pytest.approx(lagged_hazard(20, (60, 20), (30, 90)), rel=0.01)


def test_after_a_hot_haul_a_short_job_is_forecast_at_the_hazard_that_is_then_recorded():
    model, heat = load_model("atv"), {"air": 70.0, "motor": 75 + 25 * (430 / 250) ** 2}
    monitor = HealthMonitor(model, lambda at: {"temperature": 70.0} if at[0] < 0 else {})
    time_s = 0.0

    def work(seconds, step_s, x, air, payload_kg):
        nonlocal time_s
        for _ in range(round(seconds / step_s)):
            monitor.observe_motion(time_s, (x, 0.0), 1.0)
            readings = {"temperature": heat["air"], "motor_temperature": heat["motor"]}
            readings |= {"payload": payload_kg, "humidity": 0.5, "charge": 1.0}
            for name, value in readings.items():
                monitor.observe(time_s, name, value)
            settled = heat["air"] + 5 + 25 * ((150 + payload_kg) / 250) ** 2
            heat["motor"] += (settled - heat["motor"]) * -math.expm1(-step_s / 20)
            heat["air"] += (air - heat["air"]) * -math.expm1(-step_s / 5)
            time_s += step_s
        monitor.advance(time_s)

    work(200, 2.0, -1.0, 70.0, 280.0)
    monitor.restore(
        {f"{p}_{side}": 3300 for p in ("bearing", "gear") for side in ("left", "right")}
    )
    before = monitor.state()
    (forecast,) = before.forecast([Journey((Stretch(15.0, 1.0, 100.0, {}),))])
    work(15, 0.1, 1.0, 25.0, 100.0)
    recorded = model.system.risk(before.age_h, monitor.state().age_h - before.age_h, before.failed)
    assert recorded == pytest.approx(8.7e-6, rel=0.1)
    assert forecast.wear_risk == pytest.approx(recorded, rel=0.03)


def test_an_unwatched_partner_is_not_assumed_to_work_until_it_is_inspected(tmp_path):
    def part(age_h):
        return math.exp(-((age_h / 8000) ** 3))

    def risk(state):
        return state.report(HealthQuery(1000 / 3600)).risk

    end_h = 6000 + 1000 / 3600
    unwatched = 1 - (1 - (1 - part(end_h)) ** 2) / (1 - (1 - part(6000)) ** 2)
    both_work = (1 - part(end_h) / part(6000)) ** 2
    assert (unwatched, both_work) == pytest.approx((3.0e-5, 3.4e-9), rel=0.02)
    monitor = HealthMonitor(model_of(tmp_path, PAIR.replace(", WATCH", "")))
    assert risk(monitor.state()) == pytest.approx(unwatched, rel=1e-6)
    (forecast,) = monitor.state().forecast([Journey((Stretch(1000.0, 1.0, 0.0, {}),))])
    assert forecast.risk == pytest.approx(unwatched, rel=1e-6)
    record(monitor, INSPECTION, "a", "b", failed=False)
    assert risk(monitor.state()) == pytest.approx(both_work, rel=1e-6)
    watched = model_of(tmp_path, PAIR.replace("WATCH", "diagnostic: laser"))
    assert risk(HealthState.at_start(watched)) == pytest.approx(both_work, rel=1e-6)
