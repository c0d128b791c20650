import pytest
from scipy import integrate, stats

from phm_bt.reliability import design
from phm_bt.reliability.laws import Weibull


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
