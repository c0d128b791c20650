"""`fit` on records that are not a plain list of lives."""

import json
import math

import numpy as np
import pytest
import yaml
from click.testing import CliRunner
from scipy import optimize, stats
from support.cases import CASES, public_data

from phm_bt.cli.main import main
from phm_bt.health.loader import load_model
from phm_bt.reliability.fitting.estimators import plotting_positions
from phm_bt.reliability.fitting.fit import fit_law, rank_laws
from phm_bt.reliability.fitting.goodness import chi_square
from phm_bt.reliability.fitting.prior import update_law
from phm_bt.reliability.fitting.records import Records
from phm_bt.reliability.fitting.stresses import STRESS_LAWS, Stress
from phm_bt.reliability.laws import Exponential, Lognormal, Normal, Weibull
from phm_bt.reliability.stress import stress_from_spec

FIT = CASES / "fit"


def run(file, *options):
    return CliRunner().invoke(main, ["fit", str(file), *map(str, options)])


def fit(file, *options):
    result = run(file, *options, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def weibull(file, *options):
    return list(fit(file, "--law", "weibull", *options)["parameters"].values())


def scipy_weibull(failed, running):
    data = stats.CensoredData(uncensored=failed, right=running)
    shape, _, scale_h = stats.weibull_min.fit(data, floc=0)
    return pytest.approx([shape, scale_h], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "failed", "running", "said"),
    [
        ("right", [900, 1700, 2600, 3100], [4000, 4000, 4500, 5000], "4 failed"),
        ("grouped", [900, 1700, 2600, 2600], [4000] * 40, "'freq' is read as count"),
        ("hash", [1200, 2200, 3000], [5200, 6100], "'asset' is not used"),
        ("words", [900, 1700, 2600], [4000], "'Censored' means no failure"),
        ("account", [1200, 2200], [3000], "'account' is not used"),
        ("dates", [250 * 24, 304 * 24], [295 * 24], "until 2023-12-02"),
    ],
)
def test_a_table_gives_scipy_s_fit(name, failed, running, said):
    assert weibull(FIT / f"{name}.csv") == scipy_weibull(failed, running)
    assert said in run(FIT / f"{name}.csv", "--law", "weibull").output


def test_a_flag_of_unknown_sense_is_refused_until_an_option_settles_it():
    result = run(FIT / "flag.csv")
    assert (result.exit_code, "--column censored=censor" in result.output) == (2, True)
    assert weibull(FIT / "flag.csv", "--column", "censored=censor") == weibull(FIT / "right.csv")


def test_late_entry_gives_the_truncated_fit():
    hours, failed, entry = np.loadtxt(FIT / "late.csv", delimiter=",", skiprows=1).T

    def cost(logs):
        law = stats.weibull_min(math.exp(logs[0]), scale=math.exp(logs[1]))
        return (law.logsf(entry) - np.where(failed, law.logpdf(hours), law.logsf(hours))).sum()

    best = optimize.minimize(cost, [0.0, 8.0]).x
    assert weibull(FIT / "late.csv") == pytest.approx(np.exp(best), rel=1e-3)
    rate = fit(FIT / "late.csv", "--law", "exponential")["parameters"]["rate_per_hour"]
    assert rate == pytest.approx(5 / (hours - entry).sum())


def test_a_fit_at_the_edge_of_its_range_ranks_last():
    ranking = fit(FIT / "inspected.csv")["ranking"]
    bathtub = next(entry for entry in ranking if entry["law"] == "bathtub")
    assert bathtub["aicc"] < ranking[0]["aicc"]
    assert (ranking[0]["law"], bathtub["settled"]) == ("weibull", False)


def test_a_cliff_just_inside_the_range_does_not_rank_first_either():
    records = Records.of([300, 700, 800, 2200, 2500, 2550], [1] * 5 + [0], [2, 12, 6, 12, 11, 40])
    ranking = rank_laws(records)
    bathtub = next(each for each in ranking if each.name == "bathtub")
    assert bathtub.aicc < ranking[0].aicc
    assert "cliff" in bathtub.notes[0]


def test_published_fit_with_late_entry():
    file = public_data("life/transformers.csv")
    assert weibull(file) == pytest.approx([3.46597, 81.443], rel=2e-5)
    assert weibull(file, "--column", "entry_hours=none")[0] == pytest.approx(4.119, abs=1e-3)


def test_published_fit_of_inspections():
    result = fit(public_data("life/turbine-wheels.csv"), "--law", "lognormal")
    assert result["parameters"] == pytest.approx({"mu": 3.6999, "sigma": 0.72}, abs=2e-4)
    assert result["log_likelihood"] == pytest.approx(-190.7, abs=0.05)


def test_published_fit_with_temperature(tmp_path):
    rows = public_data("life/motor-insulation.csv").read_text().splitlines()
    (tmp_path / "a.csv").write_text("\n".join(row for row in rows if not row.endswith(",150")))
    options = ("--stress", "arrhenius:celsius", "--reference", "celsius=130")
    result = fit(tmp_path / "a.csv", "--law", "lognormal", *options)
    published = {"mu": -10.471 + 8322 / (273.2 + 130), "sigma": 0.604}
    assert result["parameters"] == pytest.approx(published, abs=1e-3)
    energy_ev = result["stress"][0]["activation_energy_ev"]
    assert energy_ev == pytest.approx(8322 * 8.617333e-5, rel=5e-4)


@pytest.mark.parametrize("law", ["exponential", "humidity"])
def test_published_fit_with_two_stresses_works_in_a_model(tmp_path, law):
    options = ("--law", "weibull", "--stress", "ten_degree:celsius", "--stress", f"{law}:volts")
    block = run(public_data("life/capacitors.csv"), *options).output.split("model file:")[1]
    inputs = {"celsius": {"default": 180}, "volts": {"default": 350}}
    model = {"format": 1, "inputs": inputs, "parts": {"capacitor": yaml.safe_load(block)}}
    (tmp_path / "model.yaml").write_text(yaml.safe_dump(model))
    robot = load_model(tmp_path / "model.yaml")
    life = robot.parts["capacitor"].law
    scale_h = life.scale_h / robot.ageing_rates(robot.resolve({}))[0]
    assert math.log(scale_h) == pytest.approx(13.40702 - 0.028905 * 180 - 0.005911 * 350, abs=2e-4)
    assert 1 / life.shape == pytest.approx(0.36381, abs=1e-5)


@pytest.mark.parametrize(
    ("law", "slope"),
    [
        ("arrhenius", 0.5),
        ("eyring", 0.5),
        ("ten_degree", 14),
        ("inverse_power", 3),
        ("coffin_manson", 2),
        ("humidity", 0.04),
        ("exponential", -0.03),
    ],
)
def test_each_stress_law_is_recovered_from_late_and_inspected_units(law, slope):
    rng, key = np.random.default_rng(3), STRESS_LAWS[law]
    levels = rng.uniform(30, 80, 3000)
    truth = stress_from_spec({"law": law, "input": "x", "reference": 40, key: slope})
    lives_h = 900 * rng.weibull(2, len(levels)) / truth.factor({"x": levels})
    entry_h = rng.uniform(0, np.median(lives_h), len(levels))
    found_h = entry_h + np.ceil((lives_h - entry_h) / 100) * 100
    seen = lives_h > entry_h
    columns = [each[seen] for each in (found_h, entry_h, np.maximum(found_h - 100, 0), levels)]
    records = Records.of(columns[0], 1, 1, columns[1], columns[2], {"x": columns[3]})
    found = fit_law(records, "weibull", 0.999, [Stress(law, "x", 40.0)])
    bounds = [*found.bounds.values(), found.stress_bounds[0][key]]
    for true, (low, high) in zip((2, 900, slope), bounds, strict=True):
        assert low < true < high < low + 0.5 * abs(true)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--stress", "arrhenius:cool"], "life does not fall as 'cool' rises"),
        (["--stress", "arrhenius:same"], "two or more levels"),
        (["--stress", "inverse_power:cool"], "needs 'cool' above 0"),
        (["--stress", "arrhenius:heat"], "the columns found are"),
        (["--stress", "arhenius:cool"], "did you mean 'arrhenius'"),
        (["--stress", "cool"], "not LAW:COLUMN"),
        (["--stress", "arrhenius:kelvin"], "degrees Celsius"),
        (["--stress", "humidity:cool", "--stress", "humidity:kelvin"], "cannot be told apart"),
        (["--reference", "cool=3"], "no --stress has"),
        (["--model", "atv"], "both --model and --part"),
        (["--model", "atv", "--part", "bearing_lft"], "did you mean 'bearing_left'"),
    ],
)
def test_options_that_cannot_work_are_explained(tmp_path, options, words):
    rows = "10,0,5,273\n14,0,5,273\n50,20,5,293\n61,20,5,293\n"
    (tmp_path / "a.csv").write_text("hours,cool,same,kelvin\n" + rows)
    result = run(tmp_path / "a.csv", "--law", "best", *options)
    assert (result.exit_code, words in result.output) == (2, True), result.output


def test_a_prior_on_a_constant_rate_is_the_conjugate_gamma():
    update = update_law(Records.of([300, 900, 2000], [1, 1, 0]), Exponential(1e-4), worth=3)
    assert update.fit.law.rate_per_hour == pytest.approx((3 + 2) / (3 / 1e-4 + 3200))
    assert (update.expected_failures, update.conflicts) == (pytest.approx(0.32), False)
    assert update_law(Records.of([30, 90, 200]), Exponential(1e-4)).conflicts


@pytest.mark.parametrize("law", [Weibull(2.5, 1000), Lognormal(7, 0.4), Normal(1000, 120)])
def test_the_prior_holds_without_news_and_yields_to_many_failures(law):
    shares = [0.1, 0.5, 0.9]
    same = update_law(Records.of([1], [0]), law).fit.law
    assert same.life_h(shares) == pytest.approx(law.life_h(shares), rel=1e-3)
    longer = update_law(Records.of([1200], [0], [4]), law).fit.law
    assert longer.life_h(0.5) > 1.1 * law.life_h(0.5)
    lives_h = 0.7 * law.life_h((np.arange(1000) + 0.5) / 1000)
    shorter = update_law(Records.of(lives_h), law).fit.law
    assert shorter.life_h(shares) == pytest.approx(0.7 * law.life_h(shares), rel=0.02)


def test_one_failure_moves_a_model_s_law_part_of_the_way(tmp_path):
    (tmp_path / "m.yaml").write_text(
        "format: 1\nparts:\n  gear: {life: {law: weibull, shape: 2.5, scale_h: 1000}}\n"
    )
    (tmp_path / "a.csv").write_text("hours\n500\n")
    result = fit(tmp_path / "a.csv", "--model", tmp_path / "m.yaml", "--part", "gear")
    assert 850 < result["life"]["scale_h"] < 950
    assert 2 < result["life"]["shape"] < 3
    assert result["prior"]["expected_failures"] == pytest.approx(0.5**2.5)


def test_ranks_allow_for_late_entry_and_for_inspections():
    # Kaplan and Meier's product: 1 of 1,000 at risk fails, and then 100 of 1,999.
    late = Records.of([10, 30, 40, 40], [1, 1, 0, 0], [1, 100, 899, 1000], [0, 0, 0, 20])
    assert plotting_positions(late) == pytest.approx([1e-3, 1 - 0.999 * 1899 / 1999], rel=2e-3)
    # Each unit is inspected once, so the estimate is the share found failed.
    once = Records.of([10, 10, 20, 20], [1, 0, 1, 0], [200, 800, 500, 500], 0, [0, 10, 0, 20])
    assert plotting_positions(once) == pytest.approx([0.2, 0.5], abs=2e-3)


def test_the_chi_square_test_allows_for_late_entry():
    rng = np.random.default_rng(0)
    lives_h, entry_h = 100 * rng.weibull(2, 900), rng.uniform(0, 150, 900)
    lives_h, entry_h = lives_h[lives_h > entry_h], entry_h[lives_h > entry_h]
    records = Records.of(lives_h, entry_hours=entry_h)
    assert chi_square(Weibull(2, 100), records, 0).p_value > 0.05
    assert chi_square(Weibull(2, 100), Records.of(lives_h), 0).p_value < 1e-6
    assert rank_laws(records)[0].law.life_h(0.5) == pytest.approx(83.3, rel=0.1)
