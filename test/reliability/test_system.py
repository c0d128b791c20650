import itertools
import math
import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from support.diagrams import (
    bridge,
    enumerated_risk,
    failing_sets,
    new_risk,
    random_block,
    random_network,
    with_rates,
)

from phm_bt.reliability.blocks import KOfN, Network, Parallel, Series, Standby, block_from_spec
from phm_bt.reliability.laws import Exponential, Gamma, Lognormal, Mechatronic, Normal, Weibull
from phm_bt.reliability.spec import SpecError
from phm_bt.reliability.system import System

LAWS = {
    "a": Weibull(2.5, 8000),
    "b": Exponential(1e-4),
    "c": Gamma(2.5, 3000),
    "d": Weibull(0.7, 20000, 300),
    "e": Lognormal(9, 0.7),
    "f": Normal(9000, 2000),
    "g": Mechatronic(1e-4, 3, 1e-3),
}
NAMES = list(LAWS)
AGES = np.array([6000, 100, 2000, 0, 4000, 5000, 50.0])
NONE = np.zeros(7, dtype=bool)


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def many(count, prefix="p"):
    return tuple(f"{prefix}{index}" for index in range(count))


@pytest.mark.parametrize("seed", range(40))
def test_random_diagrams_agree_with_enumeration(seed):
    rng = random.Random(seed)
    block = random_block(rng, NAMES, depth=2 + seed % 4 // 3)
    system, failing = System(LAWS, block), failing_sets(block, NAMES)
    added = np.array([rng.uniform(400, 5000) for _ in NAMES])
    failed = np.array([rng.random() < 0.1 for _ in NAMES])
    risks = {
        name: 1.0 if down else 1 - law.reliability(age + more) / law.reliability(age)
        for (name, law), age, more, down in zip(LAWS.items(), AGES, added, failed, strict=True)
    }
    assert system.risk(AGES, added, failed) == close(enumerated_risk(failing, risks))
    birnbaum = [
        enumerated_risk(failing, {**risks, n: 1}) - enumerated_risk(failing, {**risks, n: 0})
        for n in NAMES
    ]
    assert system.importance(AGES, added, failed).birnbaum == pytest.approx(birnbaum, abs=1e-12)
    minimal = {cut for cut in failing if not any(other < cut for other in failing)}
    assert set(system.minimal_cut_sets()) == minimal
    assert system.shares(AGES, added, failed).sum() == close(1)
    moved = added[:, None] + 0.01 * np.hstack([np.eye(7), -np.eye(7)])
    high, low = system.risk(AGES, moved, failed).reshape(2, -1)
    slopes = system.sensitivity(AGES, added, failed)
    assert slopes == pytest.approx((high - low) / 0.02, rel=1e-5, abs=1e-13)


def test_random_networks_agree_with_repyability():
    repyability = pytest.importorskip("repyability", reason="RePyability is the peer")
    surpyval = pytest.importorskip("surpyval", reason="RePyability's laws come from SurPyval")
    for seed in range(15):
        rng = random.Random(seed)
        names = list(many(rng.randint(4, 14)))
        network = random_network(rng, names)
        laws = {name: Weibull(rng.uniform(0.7, 4), rng.uniform(3e3, 2e4)) for name in names}
        ages = [rng.uniform(0, 4000) for _ in names]
        failed = [rng.random() < 0.05 for _ in names]
        models = {n: surpyval.Weibull.from_params([w.scale_h, w.shape]) for n, w in laws.items()}
        state = {
            name: repyability.NodeState(age=age, alive=not down)
            for name, age, down in zip(names, ages, failed, strict=True)
        }
        peer = repyability.NonRepairableRBD(network.edges, models).sf_given_state(1500.0, state)
        ours = System(laws, network).risk(ages, [1500.0] * len(names), failed)
        assert ours == pytest.approx(1 - peer, abs=1e-12)


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(st.integers(0, 10**6), st.floats(1e-6, 1e5), st.floats(1, 10))
def test_redundancy_never_hurts_and_stress_never_helps(seed, hours, stress):
    block = random_block(random.Random(seed), NAMES[:6])
    added = np.full(7, hours)
    alone, backed, burdened = (
        System(LAWS, diagram).risk(AGES, np.stack([added, added * stress], axis=1), NONE)
        for diagram in (block, Parallel((block, "g")), Series((block, "g")))
    )
    slack = 1 + 1e-12
    assert backed[0] <= alone[0] * slack
    assert alone[0] <= min(burdened[0], alone[1]) * slack


def test_tiny_risks_keep_their_digits():
    bearing = System({"a": LAWS["a"]}, "a")
    hazard = 2.5 / 8000 * 0.75**1.5
    assert bearing.risk([6000], [1e-12 / hazard], [False]) == close(1e-12)
    assert new_risk(with_rates(KOfN(2, many(3)), 1e-12), 1) == close(3e-24)
    assert new_risk(with_rates(bridge(*"abcde"), 1e-12), 1) == close(2e-24)


def test_a_batch_equals_its_cases():
    system = System(LAWS, Series((bridge(*"abcde"), Standby(("f", "g"), 0.9))))
    added = np.random.default_rng(1).uniform(0, 3000, (7, 3))
    for method in (system.risk, system.shares, system.part_risks, system.sensitivity):
        singly = np.stack([method(AGES, case, NONE) for case in added.T], axis=-1)
        assert method(AGES, added, NONE) == close(singly, 1e-6)
    copy = pickle.loads(pickle.dumps(system))
    assert copy.risk(AGES, added, NONE) == close(system.risk(AGES, added, NONE))


def test_like_modules_do_not_get_mixed_up():
    rates = np.linspace(0.1, 1.5, 15)
    groups = ["abcde", "fghij", "klmno"]
    whole = with_rates(Series(tuple(bridge(*group) for group in groups)), *rates)
    singles = [with_rates(bridge(*g), *r) for g, r in zip(groups, rates.reshape(3, 5), strict=True)]
    alive = [1 - new_risk(single, 1) for single in singles]
    assert 1 - new_risk(whole, 1) == close(math.prod(alive))
    inner = singles[1].importance([0] * 5, [1] * 5, [False] * 5).birnbaum
    outer = whole.importance([0] * 15, [1] * 15, [False] * 15).birnbaum
    assert outer[5:10] == close(inner * alive[0] * alive[2])


def test_shares():
    system = with_rates(Series(("a", "b", Parallel(("c", "d")))), 1e-9, 3e-9, 4e-9, 4e-9)
    age, added = [0] * 4, [1] * 4
    assert system.shares(age, added, [0, 0, 0, 0]) == pytest.approx([0.25, 0.75, 0, 0], abs=1e-7)
    assert system.shares(age, added, [0, 0, 1, 0]) == pytest.approx([0.125, 0.375, 0, 0.5])
    assert system.shares(age, added, [1, 0, 1, 0]) == pytest.approx([1, 0, 0, 0])
    assert system.shares(age, added, [0, 0, 1, 1]) == pytest.approx([0, 0, 0.5, 0.5])
    assert system.shares(age, [0] * 4, [0] * 4).tolist() == [0] * 4
    assert system.shares(age, [1e20] * 4, [0] * 4).sum() == close(1)


def test_an_unknown_age_is_not_healthy():
    assert System(LAWS, Series(tuple(NAMES))).risk(AGES * math.nan, np.ones(7), NONE) == 1


def test_hazard_counts_only_parts_with_no_backup():
    system = with_rates(Series(("a", Parallel(("b", "c")))), 1e-3, 2e-3, 5e-3)
    assert system.hazard_per_hour([0] * 3, [2, 1, 1], [0, 0, 0]) == close(2e-3)
    assert system.hazard_per_hour([0] * 3, [2, 1, 1], [0, 1, 0]) == close(7e-3)
    assert system.hazard_per_hour([0] * 3, [2, 1, 1], [0, 1, 1]) == math.inf


def test_remaining_life():
    system = System(LAWS, Series(("a", "b", KOfN(3, tuple("cdefg")))))
    rates, levels = np.linspace(0.5, 2, 7), [0.999999, 0.9, 0.5, 1e-3]
    expected = [
        optimize.brentq(lambda t, r=level: 1 - system.risk(AGES, rates * t, NONE) - r, 0, 1e6)
        for level in levels
    ]
    assert system.remaining_h(AGES, rates, NONE, levels) == close(expected, 1e-8)
    each = system.part_remaining_h(AGES, rates, NONE, levels)
    for level, hours in zip(levels, each, strict=True):
        assert system.part_risks(AGES, rates * hours, NONE) == close(np.full(7, 1 - level), 1e-7)
    down = np.arange(7) == 0
    assert system.remaining_h(AGES, rates, down, [0.9]).tolist() == [0]
    assert system.remaining_h(AGES, 0 * rates, NONE, [0.9]).tolist() == [math.inf]
    assert system.part_remaining_h(AGES, 0 * rates, down, [0.9])[0, :2].tolist() == [0, math.inf]
    assert system.mttf_h(AGES, rates, down) == 0
    assert system.mttf_h(AGES, 0 * rates, NONE) == math.inf


@pytest.mark.parametrize(
    "law", [Weibull(0.2, 100), Weibull(40, 1e7), Weibull(0.8, 10, 5000), Lognormal(3, 2)], ids=repr
)
def test_mean_life_of_one_part(law):
    assert System({"a": law}, "a").mttf_h([0], [2], [False]) == close(law.mean_h / 2, 1e-7)


def test_remaining_life_just_past_a_failure_free_period():
    hours = System({"a": Weibull(0.8, 10, 5000)}, "a").remaining_h([0], [1], [False], [0.9])
    assert hours == close([5000 + 10 * (-math.log(0.9)) ** 1.25])


def test_mean_life_of_parallel_parts():
    system = with_rates(Parallel(("a", "b")), 1.0, 1e-8)
    assert system.mttf_h([0, 0], [1, 1], [0, 0]) == close(1 + 1e8 - 1 / (1 + 1e-8))


def test_the_report_s_rule():
    drive = Series((Parallel(("a", "b")), Parallel(("c", "d"))))
    system = with_rates(Series(("f", Parallel(("e", drive)))), 1.0)
    rates = [15.09, 5, 15.09, 5, 0.08, 0.12981007]
    assert system.report_rate_per_hour(rates) == close(18.0409211851)
    with pytest.raises(SpecError, match="only series and parallel"):
        with_rates(KOfN(2, many(3)), 1.0).report_rate_per_hour([1, 1, 1])


def test_large_diagrams_are_exact():
    q = -math.expm1(-0.1)
    assert new_risk(with_rates(KOfN(880, many(1000)), 0.1), 1) == close(
        stats.binom.sf(120, 1000, q)
    )
    left, right = many(500, "l"), many(500, "r")
    rungs = [("in",), *zip(left, right, strict=True), ("out",)]
    edges = [edge for pair in itertools.pairwise(rungs) for edge in itertools.product(*pair)]
    assert new_risk(with_rates(Network(edges), 0.1), 1) == close(1 - (1 - q * q) ** 500)
    fed = Series(tuple(Parallel((part, "spare")) for part in many(1000)))
    assert new_risk(with_rates(fed, 0.1), 1) == close(q * (1 - (1 - q) ** 1000))
    lanes = [("in", *many(10, f"lane{lane}."), "out") for lane in range(50)]
    edges = [edge for lane in lanes for edge in itertools.pairwise(lane)]
    assert new_risk(with_rates(Network(edges), 0.1), 1) == close((1 - math.exp(-1)) ** 50)


def test_two_hundred_bridges_drawn_as_one_network():
    edges, ends = [], ["in"]
    for index in range(200):
        a, b, c, d, e = (f"{letter}{index}" for letter in "abcde")
        edges += [(end, start) for end in ends for start in (a, c)]
        edges += [(a, b), (c, d), (a, e), (c, e), (e, b), (e, d)]
        ends = [b, d]
    system = with_rates(Network((*edges, *((end, "out") for end in ends))), -math.log(0.99))
    one = 2 * 0.99**2 + 2 * 0.99**3 - 5 * 0.99**4 + 2 * 0.99**5
    assert new_risk(system, 1) == pytest.approx(1 - one**200, rel=1e-9)


def test_a_tangled_network_is_refused():
    rng, names = random.Random(0), many(300)
    edges = [*itertools.pairwise(("in", *names, "out"))]
    edges += [tuple(rng.sample(names, 2)) for _ in range(900)]
    with pytest.raises(SpecError, match="too tangled"):
        with_rates(Network(edges), 0.1)


def test_too_many_cut_sets_are_refused():
    wide = Parallel(tuple(Series(many(10, f"s{branch}.")) for branch in range(10)))
    for block in (wide, KOfN(20, many(40))):
        with pytest.raises(SpecError, match="too many cut sets"):
            with_rates(block, 0.1).minimal_cut_sets()


@pytest.mark.parametrize(
    ("spec", "path"),
    [
        ({"series": ["a", {"k_of_n": {"k": 3, "of": ["a", "b"]}}]}, ("series", 1, "k_of_n", "k")),
        ({"standby": {"units": ["a"], "active": 2}}, ("standby", "active")),
        ({"paralel": ["a"]}, ("paralel",)),
        ({"series": []}, ("series",)),
        ({"network": {"edges": [["in", "a"], ["b", "out"]]}}, ("network", "edges")),
        ({"network": {"edges": [["in", "out"]]}}, ("network", "edges", 0)),
        ({"network": {"edges": [["in", "a"], ["a", "out"], ["a", "b"]]}}, ("network", "edges", 2)),
    ],
)
def test_a_bad_block_names_its_place(spec, path):
    with pytest.raises(SpecError) as caught:
        block_from_spec(spec)
    assert caught.value.path == path


@pytest.mark.parametrize("age_h", [0.0, 1e-9, 900.0, 1e6])
@pytest.mark.parametrize("shape", [0.2, 1.0, 3.0, 40.0])
def test_the_remaining_life_of_like_parts_in_series_has_its_closed_form(age_h, shape):
    system = System(dict.fromkeys("ab", Weibull(shape, 1000.0)), Series(("a", "b")))
    levels = np.array([0.9, 0.95, 0.5, 0.05])
    each, spent = -np.log(levels) / 2, (age_h / 1000.0) ** shape
    if spent > 1.0:
        added_h = age_h * np.expm1(np.log1p(each / spent) / shape)
    else:
        added_h = 1000.0 * (spent + each) ** (1 / shape) - age_h
    found_h = system.remaining_h([age_h] * 2, [4.0, 4.0], [False, False], levels)
    assert found_h == pytest.approx(added_h / 4.0, rel=1e-6)
