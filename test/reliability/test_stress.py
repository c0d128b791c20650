import math

import jsonschema
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phm_bt.reliability.spec import SpecError
from phm_bt.reliability.stress import stress_from_spec, stress_schema

AT_40 = {"input": "x", "reference": 40}
TEN_DEGREE = {"law": "ten_degree", **AT_40}
SPECS = [
    TEN_DEGREE,
    {"law": "arrhenius", **AT_40, "activation_energy_ev": 0.7},
    {"law": "inverse_power", **AT_40, "exponent": 3, "offset": 100},
    {"law": "humidity", **AT_40},
    {"law": "eyring", **AT_40, "activation_energy_ev": 0.5},
    {"law": "coffin_manson", **AT_40},
    {"law": "radiation", **AT_40, "dose_rad": 0},
    {"law": "duty_cycle", "fraction": 1, "stress": [TEN_DEGREE]},
]


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec["law"])
def test_the_factor_is_1_at_the_reference(spec):
    jsonschema.validate(spec, stress_schema())
    law = stress_from_spec(spec)
    assert law.inputs == ("x",)
    factors = law.factor({"x": np.array([40.0, 55.0, math.nan])})
    assert factors[:2] == pytest.approx([1, law.factor({"x": 55.0})])
    assert math.isnan(factors[2])


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(st.sampled_from(SPECS), st.floats(0, 1e4), st.floats(1e-3, 1e4))
def test_more_stress_never_slows_ageing(spec, value, rise):
    law = stress_from_spec(spec)
    assert 0 <= law.factor({"x": value}) <= law.factor({"x": value + rise}) < math.inf


def test_an_offset_carries_the_vehicle_s_own_mass():
    assert stress_from_spec(SPECS[2]).factor({"x": 0}) == pytest.approx((100 / 140) ** 3)


def test_reversing_loads_a_part_as_much():
    law = stress_from_spec({"law": "inverse_power", **AT_40, "exponent": 1.5})
    assert law.factor({"x": -160.0}) == pytest.approx(8)


def test_faster_cycling_does_more_damage_an_hour():
    law = stress_from_spec({**SPECS[5], "frequency_input": "f", "frequency_reference": 2})
    assert law.factor({"x": 80, "f": 24}) == pytest.approx(4 * 12 * (1 / 12) ** 0.33)
    assert law.factor({"x": 80, "f": 0}) == 0


def test_a_duty_cycle_sums_damage():
    phases = [{"fraction": 0.25, "set": {"x": 60}}, {"fraction": 0.5}]
    law = stress_from_spec({"law": "duty_cycle", "phases": phases, "stress": [TEN_DEGREE]})
    assert law.factor({"x": 30}) == pytest.approx(0.25 * 4 + 0.5 * 0.5)


@pytest.mark.parametrize(
    ("spec", "path"),
    [
        ({"law": "inverse_power", "input": "x", "reference": 0, "exponent": 2}, ("reference",)),
        ({"law": "duty_cycle", "phases": [{"fraction": 0.6}] * 2}, ("phases",)),
        (
            {"law": "duty_cycle", "phases": [{"fraction": 1, "set": {"y": 1}}]},
            ("phases", 0, "set", "y"),
        ),
        ({"law": "duty_cycle", "fraction": 1, "stress": [{"law": "heat"}]}, ("stress", 0, "law")),
    ],
)
def test_a_bad_law_names_its_key(spec, path):
    with pytest.raises(SpecError) as caught:
        stress_from_spec(spec)
    assert caught.value.path == path
