"""A condition signal on the robot, from the model file to the risk and the due date."""

import csv
import json
import math

import numpy as np
import pytest
from support.cases import public_data
from support.models import model_from, record
from support.signals import history

from phm_bt.errors import InputError
from phm_bt.health.record.events import Entry
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store
from phm_bt.health.reports import HealthQuery, Prices
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.maintenance.due import what_is_due
from phm_bt.maintenance.reports import DueQuery

ROBOT = """
format: 1
inputs:
  floor: {default: 0, sensor: {topic: floor, type: float64, unknown: 9, timeout_s: 1e9}}
  turn: {default: 0, sensor: {topic: turn, type: float64, unknown: 9, timeout_s: 1e9}}
robot: {odometry: {timeout_s: 1e9}}
signals:
  level: {topic: level, type: float64, timeout_s: 200000}
parts:
  part:
    life: {law: weibull, shape: 3, scale_h: 8000}
    condition: {signal: level, %s}
"""
GEAR, BEARING, STATED = "curve: gear", "curve: bearing", "new: 1, failed: 5"
PRICES = DueQuery(Prices(breakdown_cost_h=10, service_cost_h=1))
STEP_H = 10


def age_risk(age_h, ahead_h=100):
    return -math.expm1((age_h / 8000) ** 3 - ((age_h + ahead_h) / 8000) ** 3)


class Robot:
    def __init__(self, condition):
        self.monitor, self.time_s = HealthMonitor(model_from(ROBOT % condition)), 0.0
        self.work()

    def work(self, speed_mps=1.0, floor=0, turn=0):
        self.monitor.observe_motion(self.time_s, None, speed_mps)
        self.monitor.observe(self.time_s, "floor", floor)
        self.monitor.observe(self.time_s, "turn", turn)

    def read(self, values, step_h=STEP_H):
        for value in values:
            self.time_s += 3600 * step_h
            self.monitor.observe(self.time_s, "level", value)
        return self

    def wait(self, hours):
        self.time_s += 3600 * hours
        self.monitor.advance(self.time_s)

    @property
    def said(self):
        return self.monitor.state().conditioned["part"]

    @property
    def risk(self):
        return 1 - self.monitor.state().report(HealthQuery(100)).reliability

    @property
    def due(self):
        return what_is_due(self.monitor.state(), PRICES).parts[0]


def life(shape, life_h, seed=1, gives_sign=True):
    rng = np.random.default_rng(seed)
    return history(shape, rng, "", life_h, gives_sign, life_h // STEP_H + 1).values[1:]


def noisy(level, count, seed=0):
    return level * (1 + 0.05 * np.random.default_rng(seed).standard_normal(count))


@pytest.mark.parametrize(
    ("shape", "condition"),
    [("gear", GEAR), ("bearing", BEARING), ("gear", "new: 1, failed: 4"), ("bearing", STATED)],
)
def test_a_wearing_part_s_risk_rises_and_it_falls_due_before_it_fails(shape, condition):
    values = life(shape, 2500)
    robot = Robot(condition).read(values[:100])
    assert robot.due.due_in_h > 0
    robot.read(values[100:-3])
    assert (robot.said.status, robot.due.basis, robot.due.due_in_h) == ("wearing", "signal", 0)
    assert robot.risk > 10 * age_risk(2470)
    assert robot.due.rul_p05_h < 30 < robot.due.rul_p95_h
    assert robot.monitor.state().signals == ("part",)


@pytest.mark.parametrize("condition", [GEAR, BEARING, STATED])
def test_a_quiet_part_is_kept_longer_but_only_by_the_share_of_failures_with_a_sign(condition):
    values = life("gear" if condition == GEAR else "bearing", 13000)[:350]
    deaf, robot = Robot(condition), Robot(condition).read(values)
    deaf.wait(3500)
    assert (deaf.due.basis, deaf.due.due_in_h) == ("age", 0)
    assert (robot.said.status, robot.due.due_in_h > 0) == ("quiet", True)
    assert 0.24 * age_risk(3500) < robot.risk
    assert robot.risk < age_risk(3500)


def test_a_quiet_signal_that_falls_silent_falls_back_to_age():
    robot = Robot(BEARING).read(noisy(1, 350))
    robot.wait(100)
    assert (robot.said.status, robot.monitor.state().signals) == ("silent", ())
    assert robot.risk == pytest.approx(age_risk(3600))
    assert robot.read(noisy(1, 3)).said.status == "quiet"


def test_bad_news_outlasts_the_signal():
    robot = Robot(GEAR).read(life("gear", 2500)[:-10])
    before = robot.risk
    robot.wait(100)
    assert robot.said.status == "silent"
    assert robot.risk >= before > 10 * age_risk(2400)


@pytest.mark.parametrize("value", [0.0, math.nan])
def test_a_sensor_that_has_come_off_is_not_good_health(value):
    robot = Robot(GEAR).read(life("gear", 2500)[:-15]).read([value] * 10)
    assert robot.said.status == "silent"
    assert robot.risk > 5 * age_risk(2450)


@pytest.mark.parametrize("condition", [GEAR, BEARING, STATED])
@pytest.mark.parametrize("outlier", [0.0, 4.8, 1e6])
def test_one_outlier_changes_little(condition, outlier):
    values = life("gear" if condition == GEAR else "none", 9000)[:305]
    clean, upset = (Robot(condition).read(values[:300]) for _ in range(2))
    for value, instead in zip(values[300:], [outlier, *values[301:]], strict=True):
        assert upset.read([instead]).risk == pytest.approx(clean.read([value]).risk, rel=0.3)


def test_a_replacement_forgets_the_readings():
    robot = Robot(GEAR).read(life("gear", 2500)[:-3])
    record(robot.monitor, "replacement", "part")
    assert (robot.said.status, robot.risk) == ("waiting", pytest.approx(age_risk(0)))
    assert robot.read(noisy(1, 20)).said.status == "quiet"


def test_the_readings_survive_a_restart_in_little_space():
    robot, again = Robot(GEAR).read(life("gear", 2500)[:-10]), Robot(GEAR)
    stored = json.dumps(robot.monitor.signals.dump("part"))
    again.monitor.restore({"part": 2400})
    again.monitor.signals.restore("part", json.loads(stored))
    assert again.risk == pytest.approx(robot.risk, rel=1e-3)
    assert len(stored) < 1500
    with pytest.raises(InputError, match="damaged"):
        again.monitor.signals.restore("part", {**json.loads(stored), "bins": [[1, "x", 1]]})


def test_a_faded_battery_holds_less_and_falls_due():
    robot = Robot("curve: cells, battery_capacity: true")
    values = life("cell", 2500)
    robot.read(values[:-5])
    assert robot.monitor.state().capacity_ratio == pytest.approx(values[-9:-5].mean(), abs=0.02)
    assert (robot.due.basis, robot.due.due_in_h) == ("signal", 0)
    record(robot.monitor, "replacement", "part")
    assert robot.monitor.state().capacity_ratio == 1


def test_readings_are_divided_by_the_work_and_count_only_when_told_to():
    robot = Robot(f"{BEARING}, expected: 1 + floor, when: speed > 0.5")
    robot.read(noisy(1, 100)).work(floor=2)
    robot.read(noisy(3, 50)).work(speed_mps=0.2)
    assert robot.read(noisy(5, 3)).said.status == "quiet"
    assert robot.said.value == pytest.approx(1, abs=0.1)


def husky_runs():
    runs = {}
    with public_data("wear/husky-current.csv").open() as file:
        for row in csv.DictReader(file):
            left, right = float(row["left_mps"]), float(row["right_mps"])
            reading = (abs(left + right) / 2, abs(left - right), float(row["current"]))
            runs.setdefault(row["run"], []).append(reading)
    return runs


def drive_husky(robot, order, step_h, growth=lambda share: 1.0):
    """Yields after each run. A floor is known only by a number, as a site's zone would give it."""
    runs = husky_runs()
    floors = sorted({name.rsplit("_", 1)[0] for name in runs})
    names = order(list(runs))
    for index, name in enumerate(names):
        for speed_mps, turn, current in runs[name]:
            robot.work(speed_mps, floors.index(name.rsplit("_", 1)[0]), turn)
            robot.read([current * growth(index / len(names))], step_h)
        yield


HUSKY = "new: 5, failed: 10, like_work: {floor: 1, speed: 0.2, turn: 0.2}"
ORDERS = {
    "by floor": sorted,
    "reversed": lambda names: sorted(names, reverse=True),
    "mixed": lambda names: np.random.default_rng(0).permutation(names).tolist(),
}


@pytest.mark.parametrize(
    ("order", "age_h", "step_s"),
    [("by floor", 0, 3), ("reversed", 2500, 3), ("mixed", 5000, 3), ("mixed", 1000, 180)],
)
def test_a_husky_s_floors_and_speeds_are_not_called_wear(order, age_h, step_s):
    robot = Robot(HUSKY)
    robot.monitor.restore({"part": age_h})
    for _ in drive_husky(robot, ORDERS[order], step_s / 3600):
        assert robot.said.status != "wearing"
        assert robot.risk < 2 * age_risk(age_h + robot.time_s / 3600) + 1e-5
    assert robot.said.status == "quiet"


def test_the_same_currents_are_called_wear_when_they_double_at_like_work():
    robot = Robot(HUSKY)
    list(drive_husky(robot, ORDERS["mixed"], 1, lambda share: 1 + max(2 * share - 1, 0)))
    assert robot.said.status == "wearing"
    assert robot.risk > 3 * age_risk(robot.time_s / 3600)


def test_wear_shows_through_twenty_kinds_of_work():
    robot, rng = Robot(GEAR + ", like_work: {floor: 1}"), np.random.default_rng(0)
    values = history("gear", rng, "", 2500, True, 2500).values[:2400]
    for stretch in values.reshape(-1, 12):
        robot.work(floor=(floor := rng.integers(20)))
        robot.read(stretch * (1 + floor / 10), step_h=1)
    assert robot.said.value == pytest.approx(values[-12:].mean(), rel=0.15)
    assert (robot.due.basis, robot.due.due_in_h) == ("signal", 0)


def test_readings_that_are_far_apart_count_at_once():
    robot = Robot("curve: gear").read([1.05, 1.4, 2.2], step_h=1500)
    assert robot.said.value == pytest.approx(2.2, abs=0.05)


def test_a_used_part_whose_age_was_left_at_0_is_pointed_out():
    robot = Robot(GEAR).read([3.3] * 20, 0.1)
    assert robot.said.status == "wearing"
    assert "correct its age" in robot.said.findings[0].reason


@pytest.mark.parametrize("is_running", [True, False])
@pytest.mark.parametrize(("wrong_h", "true_h"), [(0, 6000), (6000, 3000)])
def test_a_corrected_age_gives_the_forecast_of_the_true_one(wrong_h, true_h, is_running):
    wrong, true, store = Robot(GEAR), Robot(GEAR), Store(None)
    for robot, age_h in ((wrong, wrong_h), (true, true_h)):
        robot.monitor.restore({"part": age_h})
        robot.read([2.0] * 20)
    keeper, entry = (
        WearKeeper(wrong.monitor, store),
        Entry("correction", ("part",), age_h=true_h + 200),
    )
    keeper.save()
    if is_running:
        keeper.record(entry)
    else:
        store.enter(entry)
        WearKeeper(wrong.monitor, store)
    wrong.read([2.3] * 40)
    true.read([2.3] * 40)
    assert wrong.due.rul_p50_h == pytest.approx(true.due.rul_p50_h, rel=0.1)
