import math

import numpy as np
import pytest
from scipy import optimize, stats
from support.failures import BEARINGS

from phm_bt.reliability.fitting import estimators
from phm_bt.reliability.fitting.fit import LAWS, fit_law, rank_laws
from phm_bt.reliability.fitting.goodness import chi_square
from phm_bt.reliability.fitting.records import Records
from phm_bt.reliability.laws import Bathtub, Exponential, Mechatronic, Weibull

PEERS = {
    "exponential": ((1e-3,), lambda rate: stats.expon(scale=1 / rate)),
    "weibull": ((1.7, 900), lambda shape, scale: stats.weibull_min(shape, scale=scale)),
    "weibull3": ((2.2, 900, 400), lambda shape, scale, at: stats.weibull_min(shape, at, scale)),
    "gamma": ((3, 300), lambda shape, scale: stats.gamma(shape, scale=scale)),
    "normal": ((1000, 150), stats.norm),
    "lognormal": ((6.5, 0.9), lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu))),
    "gumbel": ((1200, 100), stats.gumbel_l),
}


def censor(lives, seed=0):
    stops = np.random.default_rng(seed).uniform(0.5, 2.0, len(lives)) * np.median(lives)
    return np.minimum(lives, stops), lives <= stops


def draw(law, count, seed=0):
    return law.life_h(np.random.default_rng(seed).uniform(size=count))


@pytest.mark.parametrize("name", PEERS)
def test_no_nearby_law_is_likelier_by_scipy_s_sums(name):
    truth, peer = PEERS[name]
    hours, failed = censor(peer(*truth).rvs(900, random_state=1), seed=2)

    def likelihood(values):
        law = peer(*values)
        return law.logpdf(hours[failed]).sum() + law.logsf(hours[~failed]).sum()

    fit = fit_law(Records.of(hours, failed), name, confidence=0.999)
    found = np.array(list(fit.parameters.values()))
    assert fit.log_likelihood == pytest.approx(likelihood(found))
    for step in np.vstack([np.eye(len(found)), -np.eye(len(found))]):
        assert likelihood(found * (1 + 1e-4 * step)) < fit.log_likelihood
    assert all(a < x < b for x, (a, b) in zip(truth, fit.bounds.values(), strict=True))
    assert fit.chi_square.p_value > 0.001


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("bathtub", Bathtub(0.6, 0.02, 5e-4)),
        ("mechatronic", Mechatronic(3e-3, 0.3, 0.012)),
        ("mechatronic", Mechatronic(1e-4, 6.0, 2e-3)),
        ("mechatronic4", Mechatronic(1e-3, 4.0, 6e-3, 300)),
    ],
)
def test_laws_that_scipy_lacks_are_recovered(name, law):
    hours, failed = censor(draw(law, 4000), seed=1)
    fit = fit_law(Records.of(hours, failed), name)
    truth = np.log(law.density(hours[failed])).sum() + np.log(law.reliability(hours[~failed])).sum()
    assert truth - 1.5 < fit.log_likelihood < truth + 8
    times = np.quantile(hours, [0.1, 0.5, 0.9])
    assert fit.law.reliability(times) == pytest.approx(law.reliability(times), abs=0.02)


def test_heavy_censoring_does_not_hide_the_maximum():
    failures = np.array([1, 73, 123, 146, 179, 181, 191, 199, 216, 220.0])
    running = np.array([44798, 62715, 81474, 80632, 62716.0])
    counts = np.array([817, 823, 815, 813, 804])

    def cost(shape):
        exposure = np.sum(failures**shape) + counts @ running**shape
        return -10 * math.log(shape / exposure) - (shape - 1) * np.log(failures).sum()

    best = optimize.minimize_scalar(cost, bounds=(0.01, 2), options={"xatol": 1e-9}).x
    records = Records.of([*failures, *running], [1] * 10 + [0] * 5, [1] * 10 + [*counts])
    fit = fit_law(records, "weibull")
    assert fit.parameters["shape"] == pytest.approx(best, rel=1e-6)
    assert best == pytest.approx(0.154, abs=5e-4)
    assert fit.bounds["shape"][0] < best < fit.bounds["shape"][1]
    assert len(rank_laws(records)) == len(LAWS)


def test_bounds_match_closed_forms():
    fit = fit_law(Records.of(BEARINGS), "normal")
    mean, sd, z = np.mean(BEARINGS), np.std(BEARINGS), 1.959964
    assert fit.bounds["mean_h"] == pytest.approx(mean + np.array([-z, z]) * sd / 23**0.5, rel=1e-4)
    assert fit.bounds["sd_h"] == pytest.approx(sd * np.exp(np.array([-z, z]) / 46**0.5), rel=1e-4)
    median = fit_law(Records.of(BEARINGS), "lognormal").bounds_of(lambda law: law.life_h(0.5))
    logs = np.log(BEARINGS)
    assert np.log(median) == pytest.approx(logs.mean() + np.array([-z, z]) * logs.std() / 23**0.5)
    rate = fit_law(Records.of([100, 300, 600], [1, 1, 0]), "exponential", 0.9).bounds
    assert rate["rate_per_hour"] == pytest.approx(stats.chi2.ppf([0.05, 0.95], [4, 6]) / 2000)


def test_a_count_is_that_many_rows():
    grouped = fit_law(Records.of([5, 9, 14, 20], [1, 1, 1, 0], [2, 3, 1, 4]), "gamma")
    rows = fit_law(Records.of([20] * 4 + [5, 5, 9, 9, 9, 14], [0] * 4 + [1] * 6), "gamma")
    assert grouped.parameters == pytest.approx(rows.parameters)


@pytest.mark.parametrize("censored", [False, True])
def test_chi_square_rejects_wrong_laws_and_seldom_right_ones(censored):
    truth, rejected = Weibull(2, 100), 0
    for seed in range(200):
        lives = draw(truth, 200, seed)
        stops = np.random.default_rng(1000 + seed).uniform(0, 250, 200) if censored else np.inf
        records = Records.of(np.minimum(lives, stops), lives <= stops)
        rejected += chi_square(truth, records, fitted=0).p_value < 0.05
    assert 3 <= rejected <= 22
    assert chi_square(Exponential(1 / 100), records, fitted=1).p_value < 1e-4


def test_the_true_law_ranks_first():
    ranking = rank_laws(Records.of(stats.lognorm(1.0, scale=500).rvs(500, random_state=3)))
    assert ranking[0].name == "lognormal"


def test_a_three_parameter_weibull_with_no_peak_says_so():
    fit = fit_law(Records.of(draw(Weibull(0.6, 100, 500), 60)), "weibull3")
    assert fit.parameters["location_h"] == pytest.approx(500, abs=2)
    assert not fit.bounds
    assert "no peak" in fit.notes[0]


def test_ranks_allow_for_survivors():
    records = Records.of([10, 20, 30, 40, 50], [1, 0, 1, 0, 1])
    ranks = np.array([1, 1 + 5 / 4, 2.25 + 3.75 / 2])  # Johnson's increments, by hand
    assert estimators.plotting_positions(records) == pytest.approx((ranks - 0.3) / 5.4)
    assert estimators.fraction_failed([0, 3], 20) == pytest.approx([0, 2.7 / 20.4])
    assert [estimators.fraction_failed(3, n) for n in (21, 50, 51)] == [3 / 22, 3 / 51, 3 / 51]


def test_points_on_a_line_give_its_weibull():
    hours = stats.weibull_min(1.8, scale=700).ppf((np.arange(1, 11) - 0.3) / 10.4)
    law = estimators.weibull_from_ranks(Records.of(hours))
    assert (law.shape, law.scale_h) == pytest.approx((1.8, 700))
