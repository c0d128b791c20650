import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phm_bt.errors import InputError
from phm_bt.files.formula import Formula


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + a^2 * 2", 19.0),
        ("-a ** 2", -9.0),
        ("max(1, a, 2) / min(4, 8)", 0.75),
        ("clip(a, 0, 1) + ln(exp(2)) + log10(1000) + sqrt(abs(-16))", 10.0),
        ("10 if a > 2 else 20", 10.0),
        ("cos(pi) * (a <= 3)", -1.0),
        (2.5, 2.5),
    ],
)
def test_arithmetic(text, expected):
    assert Formula(text)({"a": 3.0}) == pytest.approx(expected)


def test_arrays_names_and_pickling():
    formula = pickle.loads(pickle.dumps(Formula("a * b if a > 1 else pi")))
    assert formula.names == {"a", "b"}
    assert formula({"a": np.array([1.0, 2.0]), "b": 4.0}).tolist() == [math.pi, 8.0]


@pytest.mark.parametrize("text", ["1 / 0", "9^9^9^9", "(-8) ^ 0.5", "1 if ln(-1) > 0 else 2"])
def test_a_formula_with_no_value_is_not_finite(text):
    assert not np.isfinite(Formula(text)({}))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("open('x')", "unknown function"),
        ("a.real", "holds only"),
        ("[a for a in b]", "holds only"),
        ("(lambda: 1)()", "holds only"),
        ("'a' * 9", "finite numbers"),
        ("sqr(2)", "did you mean 'sqrt'"),
        ("exp(1, 2)", "takes 1"),
        ("0,5 * a", "decimal point"),
        ("1 +", "cannot read"),
        ("1 # + 2", "cannot hold"),
        pytest.param("-" * 1500 + "1", "limit|cannot read", id="deep"),
        pytest.param("a+" * 2000 + "1", "limit", id="long"),
    ],
)
def test_anything_else_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Formula(text)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from([*"a09.e()+-*/^,<[ '\\\0", "max(", " if ", " else "]), max_size=9))
def test_any_text_gives_a_number_or_is_refused(pieces):
    try:
        formula = Formula("".join(pieces))
    except InputError as error:
        assert error.cause
    else:
        assert np.asarray(formula(dict.fromkeys(formula.names, 2.0))).dtype == np.float64
