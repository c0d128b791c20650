"""Importing robots saved by the ROS 1 PHM tool."""

import json
import math
import os
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

from phm_bt.cli.main import main
from phm_bt.health.loader import load_model

# The last_configurations.yaml of inomuh/phm_tools, which is not ours to ship.
SAVED_ATV = Path(os.environ.get("PHM_TOOLS_ROBOT", ""))


def component(rate, formula="", **elements):
    values = {name: {"Name": name, "Value": value} for name, value in elements.items()}
    return {"Elements": values, "Failure Rate": rate, "Final Configuration": "", "Formula": formula}


def level(children, final="", rate=0.0, **groups):
    saved = {
        name: {"Type": kind, "Components": members} for name, (kind, members) in groups.items()
    }
    configurations = {"Configuration Count": {"Parallel": 0, "Serial": 0}, **saved}
    own = {"Configurations": configurations, "Failure Rate": rate, "Final Configuration": final}
    return {**children, **own}


@pytest.fixture
def run(tmp_path):
    def invoke(system, *options, out="robot.yaml"):
        saved = system if isinstance(system, Path) else tmp_path / "saved.yaml"
        if saved is not system:
            saved.write_text(yaml.safe_dump({"System": system}))
        arguments = ["import", "phm-tools", str(saved), "--out", str(tmp_path / out), *options]
        return CliRunner().invoke(main, arguments)

    return invoke


def result_of(outcome):
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.output)


@pytest.mark.skipif(
    not SAVED_ATV.is_file(), reason="PHM_TOOLS_ROBOT does not name the tool's robot"
)
def test_the_tools_own_robot(run):
    result = result_of(run(SAVED_ATV, "--json"))
    assert result["report"]["hazard_per_hour"] == pytest.approx(5.288326869051733e-4, rel=1e-12)
    # A new redundant pair, here the camera and the laser, adds nothing to the true hazard.
    sound = 5.288326869051733e-4 - (5.88e-9 + 8e-8) / 1.5
    assert result["exact"]["hazard_per_hour"] == pytest.approx(sound, rel=1e-12)
    assert result["notes"] == []
    shown = run(SAVED_ATV, "--force").output
    assert "5.288326869e-04" in shown
    assert f"{sound:.9e}" in shown


def test_nested_groups_keep_the_tools_rate_and_give_the_sound_one(run):
    parts = {"a": component(1e-4), "b": component(2e-4), "c": component(3e-4)}
    groups = {"p1": ("Parallel", ["a", "b"]), "p2": ("Parallel", ["p1", "c"])}
    result = result_of(run(level({"Drive": level(parts, "p2", **groups)}, "Drive"), "--json"))
    assert result["report"]["hazard_per_hour"] == pytest.approx((3e-4 / 1.5 + 3e-4) / 1.5)
    all_fail = math.prod(-math.expm1(-hazard) for hazard in (0.1, 0.2, 0.3))
    assert result["exact"]["reliability"] == pytest.approx(1 - all_fail, rel=1e-12)


def test_a_name_listed_twice_is_two_units(run):
    board = level({"Fuse": component(1e-6)}, "s1", s1=("Serial", ["Fuse", "Fuse"]))
    system = level({"A": board, "Fuse": component(5e-6)}, "s1", s1=("Serial", ["A", "A", "Fuse"]))
    result = result_of(run(system, "--json"))
    assert result["parts"] == 5
    assert result["exact"]["hazard_per_hour"] == pytest.approx(9e-6)


def test_awkward_names_survive(run, tmp_path):
    names = ["0805", "1e5", "true", "a: b", "x, y", "#1", "Güç [2]", "-"]
    result_of(run(level({n: component(1e-6) for n in names}, "s1", s1=("Serial", names)), "--json"))
    assert list(load_model(tmp_path / "robot.yaml").parts) == names


def test_a_formula_keeps_its_variables(run, tmp_path):
    result = result_of(run(level({"Fan": component(6e-6, "a * e * 1e-6", a=2, e=3)}), "--json"))
    assert result["exact"]["hazard_per_hour"] == pytest.approx(6e-6)
    doubled = load_model(tmp_path / "robot.yaml").with_inputs({"p1_fan_a": 4})
    assert doubled.ageing_rates(doubled.resolve({})) == pytest.approx([2.0])


@pytest.mark.parametrize("formula", ["open('ran', 'w')", "a * 5", "missing * 2"])
def test_a_formula_that_is_not_the_saved_rate_is_not_used(run, tmp_path, monkeypatch, formula):
    monkeypatch.chdir(tmp_path)
    result = result_of(run(level({"Fan": component(6e-6, formula, a=2)}), "--json"))
    assert result["exact"]["hazard_per_hour"] == pytest.approx(6e-6)
    assert formula in result["notes"][0]
    assert not (tmp_path / "ran").exists()


def test_whatever_is_left_out_or_assumed_is_said(run, tmp_path):
    card = level({"a": component(1e-6), "b": component(2e-6), "blank": component(0.0)})
    system = level({"Card": card, "Spare": component(9e-6)}, "Card", rate={"Nominal": 0.0})
    result = result_of(run(system, "--json"))
    assert result["exact"]["hazard_per_hour"] == pytest.approx(3e-6)
    text = (tmp_path / "robot.yaml").read_text()
    for words in ("Card has no final", "Card/blank has no failure rate", "Spare (9e-06 per hour)"):
        assert words in " ".join(result["notes"])
        assert words in text
    assert "is not that of its parts" in result["notes"][-1]


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        ([1, 2], "expected a mapping"),
        (level({}), "holds no part"),
        (level({"a": component(-1.0)}), "expected a rate of 0 or more"),
        (level({"a": component("high")}), "expected a rate of 0 or more"),
        (level({"Motor": component(1e-6)}, "Motr"), "did you mean 'Motor'"),
        (level({"a": component(1e-6)}, "s1", s1=("Serial", ["s1", "a"])), "holds itself"),
        (level({"a": component(1e-6)}, "s1", s1=("Standby", ["a"])), "Serial or Parallel"),
        (level({"a": component(1e-6)}, "s1", s1=("Serial", "a")), "expected a list"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(run, tmp_path, system, cause):
    outcome = run(system)
    assert outcome.exit_code == 2
    assert "saved.yaml:" in outcome.output
    assert cause in outcome.output
    assert not (tmp_path / "robot.yaml").exists()


def test_no_file_is_replaced_by_accident(run, tmp_path):
    system = level({"a": component(1e-6)})
    (tmp_path / "robot.yaml").write_text("mine")
    assert "--force" in run(system).output
    assert (tmp_path / "robot.yaml").read_text() == "mine"
    assert run(system, "--force", out="saved.yaml").exit_code == 2
    assert "cannot be written" in run(system, out="absent/robot.yaml").output
    assert run(system, "--force").exit_code == 0
