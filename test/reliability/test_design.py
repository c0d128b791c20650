import json
import math

import pytest
from click.testing import CliRunner
from scipy import integrate, stats

from phm_bt.cli.main import main
from phm_bt.reliability import design
from phm_bt.reliability.life import Weibull


def run(line):
    return CliRunner().invoke(main, ["design", *line.split()])


@pytest.mark.parametrize(
    ("units", "confidence", "share", "factor"),
    [(10, 0.95, 0.9, 2.856), (20, 0.95, 0.95, 2.760), (5, 0.95, 0.99, 6.598)],
)
def test_two_sided_factors_match_the_published_exact_ones(units, confidence, share, factor):
    limits = design.wear_out_limits(5000, 100, units, confidence, share, two_sided=True)
    assert limits.factor == pytest.approx(factor, abs=1e-3)
    assert limits.life_upper_h - limits.life_lower_h == pytest.approx(200 * factor, abs=0.2)


def test_two_sided_limits_with_a_known_deviation_hold_at_the_mean_s_bound():
    limits = design.wear_out_limits(5000, 100, 4, 0.9, 0.99, sd_known=True, two_sided=True)
    worst = stats.norm(limits.mean_lower_h, 100)
    assert limits.mean_lower_h == pytest.approx(5000 - 1.644854 * 50)
    assert worst.cdf(limits.life_upper_h) - worst.cdf(limits.life_lower_h) == pytest.approx(0.99)


@pytest.mark.parametrize("interval_h", [150, 900, 5000])
@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_renewal_mtbf_is_time_served_over_failures(shape, interval_h):
    peer = stats.weibull_min(shape, 100, 1000)
    expected = (100 + integrate.quad(peer.sf, 100, interval_h)[0]) / peer.cdf(interval_h)
    assert design.renewal_mtbf_h(Weibull(shape, 1000, 100), interval_h) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("apportion --reliability 0.81 --subsystems 2", {"reliability": 0.9}),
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
