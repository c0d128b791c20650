"""Live inputs, ranges and mistakes, across all the models."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from jsonschema import Draft202012Validator
from support.handbook import EXAMPLES, example, part, rate_fpmh
from support.models import model_from

from phm_bt.errors import InputError
from phm_bt.reliability.handbook import handbook_from_spec, handbook_schema
from phm_bt.reliability.handbook.catalogue import MODELS
from phm_bt.reliability.handbook.parameters import Quantity, RowName
from phm_bt.reliability.spec import SpecError

MANUAL = Path(__file__).parents[3] / "docs" / "handbook.md"
WILD = np.array([-1e308, -1e6, -300, -273, -1, 0, 1e-300, 0.5, 1, 100, 1e6, 1e308, np.nan, np.inf])


def numeric_keys(model):
    keys = {key for p in MODELS[model].parameters if isinstance(p, Quantity) for key in p.keys}
    return sorted(keys & EXAMPLES[model].keys())


def test_the_schema_takes_an_example_of_every_model():
    Draft202012Validator.check_schema(handbook_schema())
    validator = Draft202012Validator(handbook_schema())
    assert EXAMPLES.keys() == MODELS.keys()
    for model in MODELS:
        validator.validate(example(model))
        assert not validator.is_valid(example(model, colour="red"))


def test_the_manual_names_every_model_and_parameter():
    manual = MANUAL.read_text(encoding="utf-8")
    shared = manual.split("## Electrical parts")[1].split("\n#")[0]
    for name, model in MODELS.items():
        section = shared + manual.split(f"### `{name}`")[1].split("\n#")[0]
        for parameter in model.parameters:
            assert f"`{next(iter(parameter.keys))}`" in section, (name, parameter.name)


@pytest.mark.parametrize("model", EXAMPLES)
def test_any_number_can_follow_an_input(model):
    assert part(model).names == set()
    for key in numeric_keys(model):
        live = part(model, **{key: "x"})
        values = EXAMPLES[model][key] * np.array([1.0, 0.999, 1.001])
        one_by_one = [part(model, **{key: value}).rate_per_hour({}) for value in values]
        assert live.names == {"x"}
        assert live.rate_per_hour({"x": values}) == pytest.approx(one_by_one, rel=1e-12, abs=0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", EXAMPLES)
def test_no_input_gives_nan_or_a_negative_rate(model):
    keys = numeric_keys(model)
    rng = np.random.default_rng(0)
    for live_keys in [keys, *([key] for key in keys)]:
        live = part(model, **{key: key for key in live_keys})
        for size in (500, None):
            values = {key: rng.choice(WILD, size) for key in live_keys}
            rates = live.rate_per_hour(values)
            assert np.all(np.isfinite(rates) & (rates >= 0))
            assert all(isinstance(fault, str) for fault in live.out_of_range(values))


@pytest.mark.parametrize(
    ("model", "key", "top"),
    [
        ("bearing", "load_lbf", 6000),
        ("gear", "load_ratio", 3),
        ("actuator", "temperature_c", 400),
        ("motor_nswc", "ambient_c", 200),
        ("shaft", "load_lbf", 1000),
        ("diode", "junction_c", 400),
        ("resistor", "power_w", 1),
        ("capacitor", "voltage_ratio", 2),
        ("relay", "current_ratio", 2),
        ("connector", "current_a", 50),
    ],
)
def test_the_rate_keeps_rising_with_stress_past_the_range(model, key, top):
    rates = part(model, **{key: "x"}).rate_per_hour({"x": np.linspace(0, top, 200)})
    assert np.all(np.diff(rates) >= 0)
    assert rates[-1] > rates[150]


def test_below_the_range_nothing_is_gained():
    cold = part("fet", junction_c="t")
    assert cold.rate_per_hour({"t": -100.0}) == cold.rate_per_hour({"t": -55.0})
    reversing = part("bearing", speed_rpm="n")
    assert reversing.rate_per_hour({"n": -1500.0}) == reversing.rate_per_hour({"n": 1500.0})


def test_a_formula_without_a_value_is_as_good_as_failed():
    broken = part("fet", junction_c="sqrt(t)")
    assert broken.rate_per_hour({"t": -1.0}) > 1
    assert broken.out_of_range({"t": -1.0}) == ["junction_c has no finite value"]


@pytest.mark.parametrize(
    ("model", "changes", "fault"),
    [
        ("diode", {"junction_c": 200}, "junction_c is 200, above the model's limit of 175"),
        (
            "diode",
            {"junction_c": None, "junction_k": 25},
            "junction_k is 25, below the model's limit of 218.15",
        ),
        ("relay", {"ambient_c": 90}, "ambient_c is 90, above the model's limit of 85"),
        ("resistor", {"power_w": 0.2}, "power_w is 0.2, above the model's limit of 0.125"),
        (
            "capacitor",
            {"voltage_ratio": None, "voltage_v": 30, "rated_voltage_v": 25},
            "voltage_v / rated_voltage_v is 1.2",
        ),
        ("capacitor", {"capacitance_uf": 0}, "capacitance_uf is 0, but must be above 0"),
        ("connector", {"current_a": 30}, "the insert temperature"),
        ("motor_nswc", {"insulation_class": "B", "rise_k": 70, "ambient_c": 56}, "limit of 55"),
        ("actuator", {"piston_in": 2.1}, "bore - piston"),
        ("fastener", {"diameter_in": 2}, "diameter_in is 2, above the model's limit of 1.5"),
        ("shaft", {"stress_kpsi": 51}, "stress_kpsi is 51, above the model's limit of 50"),
        ("shaft", {"groove_depth_in": 0.05, "groove_radius_in": 0.01}, "groove_radius is 5"),
        (
            "shaft",
            {"sections": [{"length_in": -1, "diameter_in": 1}], "fillet_radius_in": None},
            "sections[0].length_in is -1",
        ),
        ("power_screw", {"load_lbf": 1e9}, "check the units"),
    ],
)
def test_a_value_out_of_range_is_named(model, changes, fault):
    assert fault in part(model, **changes).out_of_range({})[0]


def test_a_value_on_its_limit_stays_there_in_other_units():
    assert rate_fpmh("fet", junction_c=None, junction_f=347) == pytest.approx(
        rate_fpmh("fet", junction_c=175)
    )


@pytest.mark.parametrize(
    ("spec", "path", "cause"),
    [
        ({}, (), "needs the key 'model'"),
        ({"model": "capacitator"}, ("model",), "did you mean 'capacitor'"),
        (example("fet", junction=70), ("junction",), "unknown key"),
        (example("fet", junction_c=None), (), "'junction_c' or 'junction_k'"),
        (example("fet", junction_k=300), ("junction_k",), "given already as 'junction_c'"),
        (example("fet", junction_c=True), ("junction_c",), "expected a finite number"),
        (example("fet", junction_c="t +"), ("junction_c",), "cannot read the formula"),
        (example("fet", kind="MOSFT"), ("kind",), "did you mean 'MOSFET'"),
        (example("fet", pi_e=2), ("environment",), "has no effect"),
        (example("bearing", speed_rpm=None), (), "'rated_l10_h' or 'speed_rpm'"),
        (example("bearing", rated_l10_h=1e4), ("speed_rpm",), "has no effect"),
        (example("motor_nswc", brushes=None), (), "'brushes'"),
        (example("relay", construction="bimetal"), ("construction",), "not listed"),
        (example("parts_count", items=[{"quantity": 2}]), ("items", 0), "'rate_fpmh'"),
        (example("parts_count", items=[]), ("items",), "at least one"),
    ],
)
def test_a_mistake_has_a_place_and_a_cause(spec, path, cause):
    with pytest.raises(SpecError) as caught:
        handbook_from_spec(spec)
    assert tuple(caught.value.path) == path
    assert cause in caught.value.cause


def test_a_part_can_be_sent_to_another_process():
    copy = pickle.loads(pickle.dumps(part("fet", junction_c="t")))
    assert copy.rate_per_hour({"t": 70.0}) == pytest.approx(3.5006608108459245e-6, rel=1e-9)


def test_a_model_file_with_a_part_out_of_range_is_refused():
    text = """
    format: 1
    inputs: {temperature: {default: 170}}
    parts:
      switch:
        handbook: {model: fet, kind: JFET, junction_c: temperature + 10}
    """
    with pytest.raises(InputError, match=r"robot.yaml:6: .*junction_c is 180, above"):
        model_from(text)


def test_the_manuals_example_ages_faster_when_hot_or_laden():
    model = model_from(MANUAL.read_text(encoding="utf-8").split("```yaml")[1].split("```")[0])
    rates = model.ageing_rates(model.resolve({"temperature": 60.0, "payload": 150.0}))
    hotter = np.exp(0.35 / 8.617e-5 * (1 / 308 - 1 / 343))
    assert rates == pytest.approx([hotter] * 4 + [2**3])


def keys_that_go_with(model, key, row):
    """What the example must gain or lose before it can take this row of a table."""
    if key == "application" and model == "relay":
        return {"construction": next(iter(row))}
    by_table = {
        ("actuator", "material"): {"yield_strength_psi": None, "load_lbf": 50},
        ("actuator", "abrasive"): {"surface": "hastelloy"},
        ("actuator", "surface"): {"abrasive": "hastelloy"},
        ("spring", "material"): {"c_g": None},
        ("spring", "strength_material"): {"c_y": None},
        ("fastener", "grade"): {"diameter_in": 0.5},
        ("motor_nswc", "kind"): {"voltage_offset_ratio": None},
        ("connector", "gauge_awg"): {"current_a": 1},
        ("shaft", "material"): {"modulus_psi": 1e7, "stress_kpsi": 20},
    }
    if model == "diode" and key == "kind" and row.get("per_junction"):
        return {"junctions": 2}
    return by_table.get((model, key), {})


@pytest.mark.parametrize("model", sorted(EXAMPLES.keys() - {"miscellaneous", "parts_count"}))
def test_every_row_of_every_table_gives_a_rate(model):
    for choice in MODELS[model].parameters:
        if isinstance(choice, RowName) and choice.name != "construction":
            for name, row in choice.rows.items():
                changes = {choice.name: name, **keys_that_go_with(model, choice.name, row)}
                assert 0 < rate_fpmh(model, **changes) < 1e6, changes
