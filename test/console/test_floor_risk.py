import math

import numpy as np
import pytest

from phm_bt.console.floor_risk import decades, probes
from phm_bt.files.document import parse_document
from phm_bt.health.loader import model_from_document
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.site import load_site

MODEL = """
format: 1
inputs:
  temperature:
    default: 25
    time_constant_s: 20
    sensor: {topic: air, type: temperature, unknown: 60}
parts:
  board:
    life: {law: exponential, mttf_h: 10000}
    stress: [{law: arrhenius, input: temperature, activation_energy_ev: 0.7, reference: 25}]
"""


def test_a_hot_zone_shows_although_the_robot_is_slow_to_warm():
    monitor = HealthMonitor(model_from_document(parse_document(MODEL, "m.yaml")))
    monitor.observe_motion(0.0, (5.0, 5.0), 0.0)
    monitor.observe(0.0, "temperature", 25.0)
    site = load_site("smart_factory")
    aisle = next(zone for zone in site.zones.zones if "temperature" in zone.set)
    spots = np.array([(5.0, 5.0), np.mean(aisle.polygon, axis=0)])
    forecasts = Advisor(site).score(monitor.state(), probes(spots, 1.0, 0.0))
    arrhenius = 0.7 / 8.617e-5 * (1 / 298.15 - 1 / (273.15 + aisle.set["temperature"]))
    assert decades(forecasts) == pytest.approx([0, arrhenius / math.log(10)], abs=0.01)
