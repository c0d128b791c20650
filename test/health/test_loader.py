import math

import jsonschema
import pytest
from support.models import model_from

from phm_bt.errors import InputError
from phm_bt.health.model.schema import schema
from phm_bt.health.reports import HealthQuery
from phm_bt.health.state import HealthState

LIFE = "life: {law: exponential, rate_per_hour: 0.001}"
R = math.exp(-0.1)  # of that part over 100 h


def _reliability(text, **settings):
    model = model_from(text).with_inputs(settings)
    return HealthState.at_start(model).report(HealthQuery(100.0)).reliability


def test_the_schema_is_valid_json_schema():
    assert jsonschema.Draft202012Validator.check_schema(schema()) is None


def test_quantities_are_independent_copies():
    text = f"""
    format: 1
    parts:
      wheel: {{{LIFE}, quantity: 2}}
      motor: {{{LIFE}}}
    modules:
      drive: {{block: {{series: [wheel, motor]}}, quantity: 2, arrangement: parallel}}
    system: drive
    """
    assert _reliability(text) == pytest.approx(1 - (1 - R**3) ** 2)
    model = model_from(text)
    assert model.groups["drive[2]"] == ("drive[2].wheel[1]", "drive[2].wheel[2]", "drive[2].motor")
    assert len(model.part_indices(["wheel"])) == 4


def test_a_part_named_twice_is_one_part():
    text = f"""
    format: 1
    parts: {{a: {{{LIFE}}}, b: {{{LIFE}}}, supply: {{{LIFE}}}}}
    system: {{parallel: [{{series: [a, supply]}}, {{series: [b, supply]}}]}}
    """
    assert _reliability(text) == pytest.approx(R * (1 - (1 - R) ** 2))


def test_a_module_ages_only_for_its_task_time():
    text = f"""
    format: 1
    task_time_h: 8
    parts: {{a: {{{LIFE}}}, b: {{{LIFE}}}}}
    modules: {{arm: {{block: a, task_time_h: 2}}}}
    system: {{series: [arm, b]}}
    """
    assert _reliability(text) == pytest.approx(R**0.25 * R)


def test_own_formulas_and_variables_follow_the_inputs():
    text = f"""
    format: 1
    variables: {{doubled: 2 * base, base: dust + 1}}
    inputs: {{dust: {{default: 4}}}}
    parts:
      filter: {{rate_formula_fpmh: 100 * doubled}}
      fan: {{{LIFE}, acceleration: dust / 4}}
    """
    assert _reliability(text) == pytest.approx(R * R)
    assert _reliability(text, dust=9) == pytest.approx(R**2 * R**2.25)


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        (f"parts:\n  a: {{{LIFE}, age: 3}}", 3, "did you mean 'age_h'"),
        ("parts:\n  a:\n    life: {law: weibul}", 4, "did you mean 'weibull'"),
        ("parts:\n  a:\n    life: {law: weibull, shape: 0, scale_h: 1}", 4, "above 0"),
        ("parts:\n  a: {age_h: 1}", 3, "exactly one of life or handbook"),
        (f"parts: {{laser: {{{LIFE}}}}}\nsystem:\n  series:\n  - lazer", 5, "did you mean 'laser'"),
        (f"parts:\n  a: {{{LIFE}}}\n  b: {{{LIFE}}}\nsystem: a", 4, "not in the system"),
        (f"parts: {{a: {{{LIFE}}}}}\nsystem: {{k_of_n: {{k: 2, of: [a]}}}}", 3, "k"),
        (f"parts:\n  a: {{{LIFE}, runs_on: distance}}", 3, "needs the key 'reference_speed_mps'"),
        (f"parts:\n  a: {{{LIFE}, acceleration: sped}}", 3, "did you mean 'speed'"),
        (f"parts:\n  a: {{{LIFE}, acceleration: -1}}", 3, "negative"),
        (f"parts:\n  a: {{{LIFE}, quantity: 1000000000}}", 1, "limit"),
        (f"variables:\n  x: x + 1\nparts: {{a: {{{LIFE}}}}}", 3, "depends on itself"),
        (f"variables:\n  x: 1 / payload\nparts: {{a: {{{LIFE}}}}}", 3, "no finite value"),
        (f"inputs:\n  x: {{unit: m}}\nparts: {{a: {{{LIFE}}}}}", 3, "default or formula"),
        (
            "inputs:\n  t:\n    default: 1\n    sensor: {topic: t, type: temperature}\n"
            f"parts: {{a: {{{LIFE}}}}}",
            5,
            "'unknown' is missing",
        ),
        (
            f"parts: {{a: {{{LIFE}}}}}\nmodules:\n  m: {{block: {{series: [a, m]}}}}\nsystem: m",
            4,
            "holds itself",
        ),
        (
            f"parts:\n  a:\n    {LIFE}\n    stress:\n"
            "    - {law: inverse_power, input: load, exponent: 3, reference: 1}",
            6,
            "no input or variable 'load'",
        ),
    ],
)
def test_a_fault_is_named_with_its_line(body, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        model_from(f"format: 1\n{body}")
    assert (caught.value.file, caught.value.line) == ("robot.yaml", line)


def test_modules_that_double_at_every_level_are_refused():
    modules = "".join(f"  m{n}: {{block: {{series: [m{n + 1}, m{n + 1}]}}}}\n" for n in range(40))
    with pytest.raises(InputError, match="limit"):
        model_from(f"format: 1\nparts: {{m40: {{{LIFE}}}}}\nmodules:\n{modules}system: m0")
