import json
import math
import subprocess
import sys

import pytest
from click.testing import CliRunner
from scipy import integrate, stats
from support.models import HEATED, arrhenius

from phm_bt.cli.main import COMMANDS, main


@pytest.fixture
def model(tmp_path):
    (tmp_path / "robot.yaml").write_text(HEATED)
    return str(tmp_path / "robot.yaml")


def test_json_holds_the_closed_forms(model):
    arguments = ["reliability", model, "--hours", "100", "--set", "temperature=40", "--json"]
    result = json.loads(CliRunner().invoke(main, arguments).stdout)
    life, factor = stats.weibull_min(2.5, scale=8000), arrhenius(40)

    def survival(hours):
        return life.sf(6000 + factor * hours) / life.sf(6000) * math.exp(-hours / 50000)

    hazard = factor * life.pdf(6000) / life.sf(6000) + 1 / 50000
    assert result["reliability"] == pytest.approx(survival(100), rel=1e-4)
    assert result["hazard_per_hour"] == pytest.approx(hazard, rel=1e-3)
    assert result["mttf_hours"] == pytest.approx(integrate.quad(survival, 0, 2e4)[0], rel=1e-3)
    assert result["parts"]["laser"]["reliability"] == pytest.approx(math.exp(-0.002))


def test_people_are_shown_odds_and_the_worst_part_first(model):
    output = CliRunner().invoke(main, ["reliability", model, "--hours", "1"]).output
    assert "risk 1 in 4,500" in output
    assert output.index("bearing") < output.index("laser")


def test_importance_and_cut_sets(tmp_path):
    (tmp_path / "pair.yaml").write_text(
        "format: 1\nsystem: {series: [a, {parallel: [b, c]}]}\nparts:\n"
        + "".join(f"  {name}: {{life: {{law: exponential, mttf_h: 10}}}}\n" for name in "abc")
    )
    line = ["reliability", str(tmp_path / "pair.yaml"), "--hours=1", "--importance", "--cut-sets"]
    result = json.loads(CliRunner().invoke(main, [*line, "--json"]).stdout)
    q = -math.expm1(-0.1)
    risk = 1 - (1 - q) * (1 - q * q)
    for name, slope in {"a": 1 - q * q, "b": (1 - q) * q}.items():
        expected = {"birnbaum": slope, "criticality": slope * q / risk}
        assert result["importance"][name] == pytest.approx(expected)
    assert result["cut_sets"] == [["a"], ["b", "c"]]
    assert f"{1 - q * q:.4g}" in CliRunner().invoke(main, line).output.split("Birnbaum")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--hours", "nan"], "not a finite number"),
        (["--hours", "1", "--set", "temprature=3"], "did you mean 'temperature'"),
        (["--hours", "1", "--set", "temperature"], "NAME=VALUE"),
        (["--hours", "1", "--set", "speed=-1"], "negative"),
    ],
)
def test_bad_arguments_exit_2(model, arguments, cause):
    result = CliRunner().invoke(main, ["reliability", model, *arguments])
    assert (result.exit_code, cause in result.output) == (2, True)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "phm_bt", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    assert all(name in result.stdout for name in COMMANDS)
    assert not any(name in result.stderr for name in ("numpy", "scipy", "matplotlib", "py_trees"))
