import json
import math

import pytest
from click.testing import CliRunner

from phm_bt.cli.main import main


def run(line):
    return CliRunner().invoke(main, ["design", *line.split()])


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("apportion --reliability 0.81 --subsystems 2", {"reliability": 0.9}),
        ("apportion --reliability 0.25 --subsystems 2 --hours 1", {"rate_per_hour": math.log(2)}),
        (
            "apportion --reliability 0.5 --hours 10 --rate 3 --rate 1",
            {"rate_per_hour": [0.075 * math.log(2), 0.025 * math.log(2)]},
        ),
        ("wear-out --mean-h 5000 --sd-h 400 --units 10", {"life_lower_h": 4058.143947}),
        ("renewal --shape 1.3 --l2-h 29400 --hours 318", {"mtbf_h": 625031.0913}),
        ("renewal --shape 1 --scale-h 700 --interval-h 3", {"mtbf_h": 700}),
        ("winding --rated-life-h 2e4 --rated-c 220 --phase 120 1", {"life_h": 2.048e7}),
        (
            "winding --rated-life-h 1 --rated-c -21.00075740 --phase -30 1 --dose-rad 1e4",
            {"life_h": 1, "dose_reliability": 0.99995575},
        ),
        (
            "stepper --motor-torque-nm 1 --gear-ratio 10 --load-inertia-kg-m2 4 "
            "--rotor-inertia-kg-m2 0.01 --step-rad 0.01 --steps 36000",
            {"torque_nm": 8, "loaded_time_s": 0.1, "loaded_life_h": 1},
        ),
    ],
)
def test_commands(line, expected):
    found = json.loads(run(f"{line} --json").output)
    for key, value in expected.items():
        assert found[key] == pytest.approx(value)
        assert key in run(line).output


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("apportion --reliability 0.9 --rate 1", "--hours"),
        ("apportion --reliability nan --subsystems 2", "finite"),
        ("wear-out --mean-h 5 --sd-h 1 --units 1", "one unit"),
        ("renewal --shape 2", "one of --scale-h"),
        ("winding --rated-life-h 1 --rated-c 220 --phase 120 0.5", "add up to 1"),
        (
            "stepper --motor-torque-nm 1 --gear-ratio 1 --load-inertia-kg-m2 1 "
            "--rotor-inertia-kg-m2 0 --step-rad 1 --load-friction-nm 2",
            "does not overcome",
        ),
    ],
)
def test_bad_input_is_explained(line, words):
    result = run(line)
    assert result.exit_code == 2
    assert words in result.output


def test_a_limit_below_zero_is_flagged():
    assert "assures no life" in run("wear-out --mean-h 500 --sd-h 400 --units 3").output
    assert "Warning" not in run("wear-out --mean-h 5000 --sd-h 400 --units 3").output


def test_help_shows_no_range_for_a_number_without_limits():
    text = run("winding --help").output
    assert ("--rated-c" in text, "None" in text) == (True, False)
