import math

import numpy as np
import pytest
from scipy import integrate, special, stats
from support.diagrams import new_risk, with_rates

from phm_bt.reliability.blocks import Parallel, Series, SharedLoad, Standby
from phm_bt.reliability.laws import Exponential, Gamma, Weibull
from phm_bt.reliability.spec import SpecError
from phm_bt.reliability.system import System


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def area(function, end, points=None):
    return integrate.quad(function, 0, end, epsabs=0, epsrel=1e-10, points=points)[0]


@pytest.mark.parametrize("hazard", [1e-9, 1e-3, 1.0, 20.0])
@pytest.mark.parametrize("count", [2, 3, 8])
def test_equal_cold_spares_make_a_gamma_life(count, hazard):
    system = with_rates(Standby(tuple("abcdefgh"[:count])), hazard)
    assert new_risk(system, 1) == close(special.gammainc(count, hazard))


@pytest.mark.parametrize("hours", [1e-4, 0.5, 6.0, 15.0])
@pytest.mark.parametrize("shapes", [(0.5, 0.7), (2, 3.5), (0.5, 2, 3), (1.5, 2, 0.6, 2.2)])
def test_gamma_lives_add_their_shapes(shapes, hours):
    laws = {str(index): Gamma(shape, 1) for index, shape in enumerate(shapes)}
    risk = new_risk(System(laws, Standby(tuple(laws))), hours)
    assert risk == close(special.gammainc(sum(shapes), hours), 1e-8 if len(laws) == 2 else 1e-4)


@pytest.mark.parametrize(("location_h", "rel"), [(0, 1e-8), (700, 1e-4)])
def test_a_worn_unit_with_a_fresh_spare_and_a_poor_switch(location_h, rel):
    laws = {"a": Weibull(3, 8000), "b": Weibull(1.5, 2000, location_h)}
    first, spare = stats.weibull_min(3, scale=8000), stats.weibull_min(1.5, location_h, 2000)

    def fails_at(s):
        return first.pdf(6000 + s) / first.sf(6000) * (0.05 + 0.95 * spare.cdf(2 * (3000 - s)))

    risk = System(laws, Standby(("a", "b"), 0.95)).risk([6000, 0], [3000, 6000], [False] * 2)
    assert risk == close(area(fails_at, 3000, [3000 - location_h / 2]), rel)


def test_mean_lives_add():
    laws = {"a": Weibull(3, 8000), "b": Weibull(0.8, 500)}
    mean_h = System(laws, Standby(("a", "b"), 0.9)).mttf_h([0, 0], [1, 1], [False] * 2)
    assert mean_h == close(8000 * math.gamma(4 / 3) + 0.9 * 500 * math.gamma(2.25), 1e-6)
    system = with_rates(Standby(tuple("abc"), 0.9, active=2), 1e-3)
    assert system.mttf_h([0] * 3, [1] * 3, [False] * 3) == close(1.9 / 2e-3, 1e-7)


def test_a_cold_spare_waits_until_it_is_switched_in():
    system = with_rates(Standby(tuple("abc"), 0.9), 1e-3, 2e-3, 4e-3)
    age, ones = [0] * 3, [1] * 3
    assert system.wear_factors([0, 0, 0]).tolist() == [1, 0, 0]
    assert system.wear_factors([1, 0, 0]).tolist() == [0, 1, 0]
    assert system.wear_factors([1, 1, 0]).tolist() == [0, 0, 1]
    assert system.part_risks(age, ones, [0, 0, 0])[1:].tolist() == [0, 0]
    assert system.part_remaining_h(age, ones, [0, 0, 0], [0.9])[0, 1] == math.inf
    assert system.hazard_per_hour(age, ones, [1, 0, 0]) == close(0.1 * 2e-3)
    assert system.hazard_per_hour(age, ones, [0, 1, 1]) == close(1e-3)
    assert new_risk(system, 100, failed="ab") == close(-math.expm1(-0.4))
    assert new_risk(system, 100, failed="abc") == 1
    assert system.shares(age, ones, [1, 1, 1]) == close([1 / 3] * 3)
    assert system.minimal_cut_sets() == [frozenset("abc")]


def test_a_unit_may_be_a_block():
    whole = with_rates(Standby((Series(("a", "b")), Parallel(("c", "d")))), 1, 2, 3, 3)
    expected = area(lambda s: 3 * math.exp(-3 * s) * math.expm1(-3 * (0.5 - s)) ** 2, 0.5)
    assert new_risk(whole, 0.5) == close(expected, 1e-8)
    assert whole.wear_factors([0, 1, 1, 0]).tolist() == [0, 0, 0, 1]


def test_shared_load_where_the_textbook_formula_is_0_over_0():
    system = with_rates(SharedLoad(("a", "b"), 2), 1e-3)
    assert 1 - new_risk(system, 400) == close(math.exp(-0.8) * 1.8)
    assert system.wear_factors([1, 0]).tolist() == [0, 2]
    assert new_risk(system, 400, failed="a") == close(-math.expm1(-0.8))
    assert system.hazard_per_hour([0, 0], [1, 1], [1, 0]) == close(2e-3)


def test_a_load_shared_in_proportion_keeps_the_total_rate():
    system = with_rates(SharedLoad(tuple("abcd"), 2, k=2), 0.1)
    assert new_risk(system, 3) == close(special.gammainc(3, 1.2))


def test_ageing_units_that_share_a_load():
    peers = [stats.weibull_min(2, scale=1000), stats.weibull_min(3, scale=1500)]
    expected = sum(
        area(lambda s, a=a, b=b: a.pdf(s) * (b.cdf(s + 3 * (800 - s)) - b.cdf(s)), 800)
        for a, b in (peers, peers[::-1])
    )
    laws = {"a": Weibull(2, 1000), "b": Weibull(3, 1500)}
    assert new_risk(System(laws, SharedLoad(("a", "b"), 3)), 800) == close(expected, 1e-8)


THREE = {"a": Weibull(2, 1000), "b": Weibull(3, 1500), "c": Weibull(0.7, 4000)}
A, B, C = (stats.weibull_min(law.shape, scale=law.scale_h) for law in THREE.values())


@pytest.mark.parametrize("switch", [1.0, 0.9])
@pytest.mark.parametrize("hours", [0.01, 800, 3000])
def test_two_ageing_units_with_one_spare(hours, switch):
    def unreplaced(unit):
        return area(lambda s: unit.pdf(s) * (1 - switch + switch * C.cdf(hours - s)), hours)

    both = A.cdf(hours) * B.cdf(hours)
    expected = both + unreplaced(A) * B.sf(hours) + unreplaced(B) * A.sf(hours)
    system = System(THREE, Standby(tuple("abc"), switch, active=2))
    assert new_risk(system, hours) == close(expected, 1e-7)


def test_three_ageing_units_of_which_two_can_carry_the_load():
    def survives(first, second, third):
        def density(s):
            age = s + 1.5**2 * (800 - s)
            return first.pdf(s) * second.sf(age) * third.sf(age)

        return area(density, 800)

    intact = A.sf(800) * B.sf(800) * C.sf(800)
    expected = intact + survives(A, B, C) + survives(B, A, C) + survives(C, A, B)
    system = System(THREE, SharedLoad(tuple("abc"), 4, k=2))
    assert 1 - new_risk(system, 800) == close(expected, 1e-6)
    assert 1 - new_risk(system, 800, failed="c") == close(A.sf(1800) * B.sf(1800))


def test_mean_life_with_one_unit_to_spare():
    # A gamma law of shape 1 is exponential, but takes the path of units that age.
    laws, state = dict.fromkeys("abc", Gamma(1, 100)), ([0] * 3, [1] * 3, [False] * 3)
    assert System(laws, Standby(tuple("abc"), active=2)).mttf_h(*state) == close(100, 1e-6)
    assert System(laws, SharedLoad(tuple("abc"), 2, 2)).mttf_h(*state) == close(200 / 3, 1e-6)


def test_slopes_and_importance_reach_inside_a_block():
    system = with_rates(Series((Standby(("a", "b")), "c")), 1e-6, 2e-6, 1e-12)
    state = [0] * 3, [1] * 3, [False] * 3
    # The risk is close to (1e-6 a)(2e-6 b) / 2 + 1e-12 c.
    assert system.sensitivity(*state) == close([1e-12] * 3, 1e-5)
    assert system.shares(*state) == close([0.25, 0.25, 0.5], 1e-5)
    assert system.importance(*state).birnbaum == close([2e-6, 1e-6, 1], 1e-5)
    assert system.importance(*state).criticality == close([0.5] * 3, 1e-5)


def test_one_block_may_serve_two_branches():
    supply = Standby(("a", "b"))
    system = with_rates(Parallel((Series((supply, "c")), Series((supply, "d")))), 1.0)
    assert 1 - new_risk(system, 1) == close(2 / math.e * (1 - math.expm1(-1) ** 2))


def test_large_groups_need_equal_rates():
    units = tuple("abcdefghijkl")
    system = with_rates(Standby(units, active=6), 0.5)
    assert new_risk(system, 1) == close(special.gammainc(7, 3))
    assert new_risk(system, 1, failed="ck") == close(special.gammainc(5, 3))
    assert new_risk(with_rates(SharedLoad(units, 2), 0.5), 1) == close(special.gammainc(12, 6))
    with pytest.raises(SpecError, match="too many orders"):
        with_rates(SharedLoad(units, 2), *range(1, 13))


def test_unequal_active_units_agree_with_simulation():
    rates = np.array([1.0, 2.0, 0.5, 3.0])
    lives = np.random.default_rng(0).exponential(1 / rates, (200_000, 4))
    running = lives[:, :2].copy()
    for spare in (2, 3):
        running.sort(axis=1)
        running[:, 0] += lives[:, spare]
    risk = new_risk(with_rates(Standby(tuple("abcd"), active=2), *rates), 1)
    assert risk == pytest.approx(np.mean(running.min(axis=1) < 1), abs=0.005)


@pytest.mark.parametrize(
    ("block", "law", "words"),
    [
        (Series((Standby(("a", "b")), "a")), Exponential(1), "cannot be named again"),
        (Standby(("a", "a")), Exponential(1), "cannot be named again"),
        (Standby(tuple("abcd"), active=2), Weibull(2, 1), "one running at a time"),
        (SharedLoad(tuple("abc"), 2), Weibull(2, 1), "only one to spare"),
        (Standby(tuple("abcdefghi")), Weibull(2, 1), "blocks of up to 8"),
        (Standby(("a", SharedLoad(("b", "c"), 2))), Exponential(1), "cannot hold another"),
    ],
)
def test_what_cannot_be_solved_is_refused(block, law, words):
    with pytest.raises(SpecError, match=words):
        System(dict.fromkeys("abcdefghijkl", law), block)
