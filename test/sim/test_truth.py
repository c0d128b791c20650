import itertools

import numpy as np
import pytest
from support.models import HEATED, arrhenius, model_from

from phm_bt.reliability import laws
from phm_bt.reliability.blocks import Network
from phm_bt.sim.truth import TrueWear, draw_lives_h, works

STANDBY = """
format: 1
parts:
  a: {life: {law: exponential, mttf_h: 100}}
  b: {life: {law: exponential, mttf_h: 100}}
system: {standby: {units: [a, b], switch_reliability: 0.5}}
"""


@pytest.mark.parametrize(
    "law",
    [
        laws.Exponential(1e-3),
        laws.Weibull(2.5, 900.0, 100.0),
        laws.Gamma(3.0, 300.0),
        laws.Normal(900.0, 400.0),
        laws.Lognormal(6.5, 0.6),
        laws.Gumbel(900.0, 200.0),
    ],
)
def test_drawn_lives_have_the_laws_conditional_survival(law):
    uniforms = np.array([0.999, 0.5, 0.01])
    lives_h = draw_lives_h(law, 500.0, uniforms)
    assert law.reliability(lives_h) / law.reliability(500.0) == pytest.approx(uniforms)


def test_a_bridge_works_in_half_of_its_states():
    edges = "in a, in b, a c, b d, a e, b e, e c, e d, c out, d out"
    bridge = Network(tuple(tuple(edge.split()) for edge in edges.split(", ")))
    states = itertools.product([False, True], repeat=5)
    assert sum(works(bridge, dict(zip("abcde", each, strict=True))) for each in states) == 16


def test_a_cold_spare_adds_its_life_as_often_as_the_switch_works():
    model, lives_h = model_from(STANDBY), []
    for seed in range(400):
        wear, life_h = TrueWear(model, {"a": 0, "b": 0}, seed), 0.0
        while not wear.is_down:
            wear.advance({}, 4.0)
            life_h += 4.0
        lives_h.append(life_h)
    assert np.mean(lives_h) == pytest.approx(153, abs=20)


def test_the_truth_is_up_to_its_error_off_the_model():
    model, gains = model_from(HEATED), []
    for seed, error in itertools.product(range(60), (0.0, 0.3)):
        wear = TrueWear(model, {"bearing": 0, "laser": 0}, seed, error)
        wear.advance({"temperature": 50.0}, 1.0)
        gains.append(wear.age_h)
    exact, wrong = np.array(gains[::2]), np.array(gains[1::2])
    assert exact == pytest.approx(np.tile([arrhenius(50.0), 1.0], (60, 1)))
    assert 0.7 <= (1 / wrong[:, 1]).min() < 0.75 and 1.25 < (1 / wrong[:, 1]).max() <= 1.3
