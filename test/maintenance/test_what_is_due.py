"""Due ages against SciPy's own laws, and a direct search for the least cost an hour."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import integrate, stats

from phm_bt.health.loader import load_model
from phm_bt.health.reports import Journey, Prices, Stretch
from phm_bt.health.state import HealthState
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.health.wear.snapshot import Conditioned
from phm_bt.maintenance.due import what_is_due
from phm_bt.maintenance.policy import policy
from phm_bt.maintenance.reports import DueQuery
from phm_bt.prognostics.tracker import Tracker
from phm_bt.reliability.life import life_from_spec

GEAR = "life: {law: weibull, shape: 2.5, scale_h: 1000}"
PRICES = Prices(5.0, 1.0)


@pytest.fixture
def robot(tmp_path):
    def load(*parts, rest=""):
        lines = "".join(f"  p{index}: {{{part}}}\n" for index, part in enumerate(parts))
        (tmp_path / "m.yaml").write_text(f"format: 1\nparts:\n{lines}{rest}")
        return HealthState.at_start(load_model(tmp_path / "m.yaml"))

    return load


def due(state, prices=PRICES, ahead_h=0.0):
    return what_is_due(state, DueQuery(prices, ahead_h))


def cheapest(law, breakdown_h):
    """The age of least cost, and that cost."""
    ages_h = np.linspace(0, law.isf(1e-6), 200_001)
    alive = law.sf(ages_h)
    costs = (alive + breakdown_h * (1 - alive))[1:] / integrate.cumulative_trapezoid(alive, ages_h)
    return ages_h[1 + costs.argmin()], costs.min()


def test_the_worked_case_is_due_at_493_hours(robot):
    assert due(robot(GEAR)).parts[0].due_in_h == pytest.approx(493, abs=0.5)


@pytest.mark.parametrize("breakdown_h", [5.0, 25.0, 5000.0])
@pytest.mark.parametrize(
    ("life", "law"),
    [
        ("weibull, shape: 1.5, scale_h: 9000", stats.weibull_min(1.5, scale=9000)),
        ("weibull, shape: 8, scale_h: 50", stats.weibull_min(8, scale=50)),
        ("weibull, shape: 2, scale_h: 900, location_h: 400", stats.weibull_min(2, 400, 900)),
        ("gamma, shape: 4, scale_h: 700", stats.gamma(4, scale=700)),
        ("lognormal, mu: 8, sigma: 0.4", stats.lognorm(0.4, scale=math.exp(8))),
        ("normal, mean_h: 5000, sd_h: 600", stats.norm(5000, 600)),
    ],
)
def test_a_part_is_due_at_the_age_of_least_cost(robot, life, law, breakdown_h):
    (part,) = due(robot(f"life: {{law: {life}}}"), Prices(breakdown_h, 1.0)).parts
    assert (part.due_in_h, part.new_cost_per_h) == pytest.approx(cheapest(law, breakdown_h), 0.005)
    assert (part.rul_p05_h, part.rul_p95_h) == pytest.approx(law.ppf([0.05, 0.95]), rel=1e-4)


@pytest.mark.parametrize(
    "life",
    [
        "exponential, mttf_h: 100",
        "weibull, shape: 1, scale_h: 100",
        "weibull, shape: 0.6, scale_h: 100",
        "mechatronic, mttf_h: 100, alpha: 5, beta_per_hour: 0.1",
    ],
)
@pytest.mark.parametrize("age_h", [0, 900])
def test_a_part_whose_hazard_does_not_rise_is_never_due(robot, life, age_h):
    report = due(robot(f"life: {{law: {life}}}, age_h: {age_h}"), Prices(1e5, 1.0))
    assert report.parts[0].due_in_h == math.inf and report.now == report.visits == ()


def test_stress_age_and_a_parts_own_price_move_the_date(robot):
    state = robot(
        f"{GEAR}, age_h: 93, acceleration: 4", f"{GEAR}, service_cost_h: 5", f"{GEAR}, age_h: 5000"
    )
    hard, dear, old = due(state).parts
    assert hard.due_in_h == pytest.approx(100, abs=0.2)
    assert (dear.basis, dear.due_in_h, old.due_in_h) == ("run_to_failure", math.inf, 0.0)


def test_parts_that_are_nearly_due_share_a_visit(robot):
    state = robot(*(f"{GEAR}, age_h: {age_h}" for age_h in (480, 450, 100)))
    assert [visit.parts for visit in due(state).visits] == [("p0", "p1"), ("p2",)]
    assert due(state).now == () and due(state, ahead_h=20).now == ("p0", "p1")


def test_a_condition_signal_moves_the_date_by_the_rule_at_the_margin(robot):
    state = robot(f"{GEAR}, age_h: 100")
    law = life_from_spec({"law": "weibull", "shape": 4, "scale_h": 400})
    (part,) = due(dataclasses.replace(state, conditioned={"p0": Conditioned(law)})).parts
    # The 4 h more that a breakdown costs, times the hazard, meets what a new part costs an hour.
    new_cost_per_h = cheapest(stats.weibull_min(2.5, scale=1000), 5.0)[1]
    expected_h = 400 * (new_cost_per_h / 4 * 400 / 4) ** (1 / 3) - 100
    assert part.basis == "signal" and part.due_in_h == pytest.approx(expected_h, rel=0.03)


def test_a_quiet_bearing_is_due_for_the_failures_that_give_no_sign_and_joins_no_early_visit():
    model, name = load_model("atv-signals"), "bearing_left"
    part, (row,) = model.parts[name], model.part_indices([name])
    tracker = Tracker(part.condition, part.law)
    for age_h in range(20, 2501, 20):
        tracker.observe(age_h, 1.0, {"speed": 1.0, "shaking": 1.0})
    said, state = tracker.assess(2500.0), HealthState.at_start(model)
    ages_h = state.age_h.copy()
    ages_h[[row, *model.part_indices(["gear_left"])]] = 2500.0, 5000.0

    def report(status):
        conditioned = {name: Conditioned(said.law, status)}
        aged = dataclasses.replace(state, age_h=ages_h, conditioned=conditioned)
        return due(aged, Prices(25.0, 1.0))

    # One failure in four gives no sign, and costs 24 h more than a service.
    new_cost_per_h = cheapest(stats.weibull_min(3, scale=8000), 25.0)[1]
    expected_h = 8000 * math.sqrt(new_cost_per_h * 8000 / (24 * 0.25 * 3))
    assert said.status == "quiet" and report("quiet").now == ("gear_left",)
    assert 0.9 * expected_h < report("quiet").parts[row].due_age_h <= expected_h
    assert name in report("silent").now  # a signal that is not heard announces nothing


def test_a_watched_redundant_part_is_replaced_only_when_it_fails(robot):
    pair = [f"{GEAR}, age_h: 1500, diagnostic: {name}" for name in "ab"]
    state = robot(*pair, rest="system: {parallel: [p0, p1]}")
    assert [part.basis for part in due(state).parts] == ["redundant"] * 2
    assert due(dataclasses.replace(state, failed=np.array([True, False]))).now == ("p0",)


def test_an_unwatched_pair_comes_due_and_is_inspected(robot):
    def pair(age_h):
        parts = [f"{GEAR}, age_h: {age_h}"] * 2
        return due(robot(*parts, rest="system: {parallel: [p0, p1]}"), Prices(25.0, 1.0))

    alone_h = cheapest(stats.weibull_min(2.5, scale=1000), 25.0)[0]
    assert alone_h < pair(0).parts[0].due_in_h < 1000 and pair(0).inspections == ()
    assert pair(1200).now == ("p0", "p1")
    assert {each.subject for each in pair(1200).inspections} == {"p0", "p1"}


def test_a_life_of_trips_costs_what_the_policy_does(robot):
    """The price of the life used, and of the risk, add up to a service or a breakdown."""
    state, law = robot(GEAR), stats.weibull_min(2.5, scale=1000)
    age_h, cost_per_h = cheapest(law, 5.0)
    costs, journey = policy(state.model, PRICES).wear_costs, Journey((Stretch(3600.0, 1.0, 0, {}),))
    ages_h = np.linspace(0, age_h, 21)
    states = [dataclasses.replace(state, age_h=np.array([each])) for each in ages_h]
    per_h = np.array([each.forecast([journey], costs)[0].cost_h - 1.0 for each in states])
    assert np.average(per_h, weights=law.sf(ages_h)) == pytest.approx(cost_per_h, rel=0.03)


def test_a_motor_that_reads_45_kelvin_high_is_to_be_inspected_and_not_replaced():
    monitor = HealthMonitor(load_model("atv"))
    readings = {"temperature": 25, "humidity": 0.5, "payload": 0, "charge": 1}
    for time_s in range(0, 120, 2):
        monitor.observe_motion(time_s, (0.0, 0.0), 0.0)
        for name, value in {**readings, "motor_temperature": 75}.items():
            monitor.observe(time_s, name, value)
    report = what_is_due(monitor.state())
    (inspection,) = report.inspections
    assert report.now == () and "motor_temperature reads 45 K above" in inspection.reason
