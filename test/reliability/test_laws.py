import math
import pickle
import subprocess
import sys

import jsonschema
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from phm_bt.reliability.laws import (
    Bathtub,
    Exponential,
    Gamma,
    Gumbel,
    Lognormal,
    Mechatronic,
    Normal,
    Weibull,
)
from phm_bt.reliability.life import life_from_spec, life_schema, life_to_spec
from phm_bt.reliability.spec import SpecError

PEERS = [
    (Exponential(2e-4), stats.expon(scale=5000)),
    (Weibull(2.5, 8000), stats.weibull_min(2.5, scale=8000)),
    (Weibull(0.6, 3000, 200), stats.weibull_min(0.6, 200, 3000)),
    (Gamma(2.5, 800), stats.gamma(2.5, scale=800)),
    (Gamma(0.4, 9000), stats.gamma(0.4, scale=9000)),
    (Normal(5000, 600), stats.norm(5000, 600)),
    (Lognormal(8, 0.8), stats.lognorm(0.8, scale=math.exp(8))),
    (Gumbel(6000, 400), stats.gumbel_l(6000, 400)),
]
LAWS = [law for law, _ in PEERS] + [
    Bathtub(0.6, 0.01, 2e-4),
    Bathtub(0.3, 0.002, 1e-7, 0.7, 1.8),
    Mechatronic(3e-4, 0.0, 1e-3),
    Mechatronic(3e-4, 6.15, 1e-3, 500),
]
every_law = pytest.mark.parametrize("law", LAWS, ids=repr)


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(("law", "peer"), PEERS, ids=[repr(law) for law, _ in PEERS])
def test_agrees_with_scipy(law, peer):
    fractions = np.array([1e-3, 0.1, 0.5, 0.99, 1 - 1e-9])
    times = peer.ppf(fractions)
    assert law.life_h(fractions) == close(times, 1e-7)
    assert law.reliability(times) == close(peer.sf(times))
    assert law.density(times) == close(peer.pdf(times))
    assert law.hazard_per_hour(times) == close(peer.pdf(times) / peer.sf(times))
    assert law.mean_h == close(peer.mean())


@every_law
@pytest.mark.parametrize("added_h", [1e-9, 1e-3, 2.0, 4000.0])
def test_added_hazard_is_the_integral_of_the_hazard(law, added_h):
    area = integrate.quad(lambda s: law.hazard_per_hour(6000 + s), 0, added_h, epsabs=0)[0]
    assert law.added_hazard(6000, added_h) == close(area, 1e-8)


@every_law
def test_life_inverts_reliability(law):
    fractions = np.array([1e-3, 0.1, 0.9, 1 - 1e-12])
    assert law.cumulative_hazard(law.life_h(fractions)) == close(-np.log1p(-fractions), 1e-8)
    assert law.life_h(1.0) == math.inf
    assert law.added_hazard(0, 0) == 0
    assert law.added_hazard(0, 900) == close(law.cumulative_hazard(900) - law.cumulative_hazard(0))


def test_the_far_tail_keeps_its_digits():
    # For shape 3, R = exp(-x) (1 + x + x^2 / 2).
    for x in (600.0, 700.0, 1e4, 1e8):
        polynomial = 1 + x + x * x / 2
        assert Gamma(3, 1).cumulative_hazard(x) == close(x - math.log(polynomial), 1e-12)
        assert Gamma(3, 1).hazard_per_hour(x) == close(x * x / 2 / polynomial)
    assert Normal(10, 1).hazard_per_hour(1010) == close(1000 + 1e-3 - 2e-9, 1e-12)
    assert Normal(100, 1).cumulative_hazard(70) == close(stats.norm.cdf(-30))
    assert Mechatronic(1.0, 0.0, 1.0).cumulative_hazard(1e-10) == close(0.5e-20)


def test_numerical_means():
    for alpha in (0.3, 6.15):
        exact = special.hyp1f1(1, 1.25, 0.25 * (1 - alpha)) / 0.003
        assert Mechatronic(0.003, alpha, 0.012, 40).mean_h == close(40 + exact, 1e-8)
    assert Bathtub(1.0, 0.01, 5.0).mean_h == close(2 / 0.01**2)  # a Weibull of shape 0.5
    assert Bathtub(0.0, 1.0, 1e-3).mean_h == close(1000 * math.e * special.exp1(1))  # a Gompertz


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(st.sampled_from(LAWS), st.floats(0, 1e6), st.floats(0, 1e6))
def test_reliability_never_rises_with_age(law, age_h, added_h):
    assert 0 <= law.reliability(age_h + added_h) <= law.reliability(age_h) * (1 + 1e-12) <= 1.001
    assert law.added_hazard(age_h, added_h) >= 0


@every_law
def test_a_law_survives_a_round_trip(law):
    spec = life_to_spec(law)
    jsonschema.validate(spec, life_schema())
    assert life_from_spec(spec) == law == pickle.loads(pickle.dumps(law))


def test_other_ways_to_give_a_law():
    for keys in ({"rate_fpmh": 20}, {"rate_per_hour": 2e-5}, {"mttf_h": 50_000}):
        assert life_from_spec({"law": "exponential", **keys}).mean_h == close(50_000)
    law = life_from_spec({"law": "weibull", "shape": 1.5, "l10_h": 900, "location_h": 100})
    assert law.reliability(900) == close(0.9)


@pytest.mark.parametrize(
    ("spec", "path", "words"),
    [
        ({"law": "weibul"}, ("law",), "did you mean 'weibull'"),
        ({"law": "weibull", "shape": 2}, (), "exactly one of scale_h"),
        ({"law": "weibull", "shape": -2, "scale_h": 1}, ("shape",), "above 0"),
        ({"law": "weibull", "shape": 2, "l2_h": 5, "location_h": 9}, ("l2_h",), "above 9"),
        ({"law": "exponential", "mttf_h": 0}, ("mttf_h",), "above 0"),
        ({"law": "normal", "mean_h": math.nan, "sd_h": 1}, ("mean_h",), "finite"),
        ({"law": "gamma", "shape": 1, "scale": 1}, ("scale",), "did you mean 'scale_h'"),
    ],
)
def test_a_bad_law_names_its_key(spec, path, words):
    with pytest.raises(SpecError, match=words) as caught:
        life_from_spec(spec)
    assert caught.value.path == path


def test_a_weibull_system_does_not_import_scipy():
    code = (
        "import sys; from phm_bt.reliability import life, stress, system;"
        "system.System({'a': life.Weibull(2, 9)}, 'a').remaining_h([1], [1], [False], [0.9]);"
        "assert 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)
