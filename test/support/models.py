"""Small robot models, written as a user would."""

import math
import textwrap

from phm_bt.files.document import parse_document
from phm_bt.health.loader import model_from_document
from phm_bt.health.record.events import Entry
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store

BOLTZMANN_EV_PER_K = 8.617333262e-5

HEATED = """
format: 1
robot: {max_speed_mps: 2.0}
inputs:
  temperature:
    default: 25
    sensor: {topic: heat, type: temperature, unknown: 90, timeout_s: 5}
parts:
  bearing:
    life: {law: weibull, shape: 2.5, scale_h: 8000}
    age_h: 6000
    stress: [{law: arrhenius, input: temperature, activation_energy_ev: 0.7, reference: 25}]
  laser: {life: {law: exponential, mttf_h: 50000}}
"""


def model_from(text):
    return model_from_document(parse_document(textwrap.dedent(text), "robot.yaml"))


def record(monitor, kind, *parts, **fields):
    """Makes an entry for a monitor that has no store."""
    return WearKeeper(monitor, Store(None)).record(Entry(kind, parts, **fields))


def arrhenius(temperature_c, energy_ev=0.7, reference_c=25.0):
    gap = 1 / (reference_c + 273.15) - 1 / (temperature_c + 273.15)
    return math.exp(energy_ev / BOLTZMANN_EV_PER_K * gap)
