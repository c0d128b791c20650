"""Signals with no history and no levels, from the model file to the inspection and the date."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from support import first_day
from support.first_day import BEARING, LIFE
from support.models import model_from

from phm_bt.errors import InputError
from phm_bt.health.condition.battery_signals import InternalResistance, UsableEnergy
from phm_bt.health.record.events import Entry
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.maintenance.due import what_is_due


class Robot:
    def __init__(self, text=BEARING, store=None):
        self.monitor = HealthMonitor(model_from(text))
        self.keeper = WearKeeper(self.monitor, store or Store(None))
        self.time_s, self._rng = 0.0, np.random.default_rng(0)

    def run(self, hours, step_s=60.0, speed_mps=1.0, noise=0.05, **levels):
        """Each level is a number, or the two ends of a straight line."""
        for share in np.linspace(0, 1, round(hours * 3600 / step_s)).tolist():
            self.time_s += step_s
            self.monitor.observe_motion(self.time_s, None, speed_mps)
            for name, level in levels.items():
                value = np.interp(share, [0, 1], np.resize(level, 2))
                self.monitor.observe(self.time_s, name, value * self._rng.lognormal(0, noise))
        return self

    def enter(self, kind, part="bearing", **keys):
        return self.keeper.record(Entry(kind, (part,), **keys))[0].number

    @property
    def due(self):
        return what_is_due(self.monitor.state())

    @property
    def asked(self):
        return {each.subject: each.reason for each in self.due.inspections}


def test_a_lasting_change_asks_for_an_inspection_and_says_how_large_it_is():
    robot = Robot().run(5, noise=0.01, shake=0.4).run(1 / 60, shake=4).run(1, noise=0.01, shake=0.4)
    assert robot.asked == {}
    robot.run(10, shake=0.92, noise=0.001)
    assert "shake reads 2.3 times its baseline" in robot.asked["bearing"]
    assert (robot.due.now, robot.due.parts[0].basis) == ((), "age")
    assert robot.run(1, shake=0.4).asked == {}


def test_a_trend_that_goes_on_makes_it_due():
    robot = Robot().run(50, 600, shake=1).run(24, 600, shake=(1, 2))
    assert (list(robot.asked), robot.due.now) == (["bearing"], ())
    assert robot.run(24, 600, shake=(2, 3)).due.now == ("bearing",)
    assert 10 < robot.due.parts[0].rul_p50_h < 100
    assert (
        robot.run(1, 600, shake=2.2).due.now == robot.run(2, 600, shake=0).due.now == ("bearing",)
    )


def test_harder_work_is_no_change_and_a_change_shows_at_any_work():
    robot = Robot()
    for speed_mps in (0.2, 1.0, 0.0, 0.6, 0.2, 1.0):
        assert robot.run(1, speed_mps=speed_mps, shake=0.01 + speed_mps**2).asked == {}
    assert robot.run(1, speed_mps=0, shake=0.03).asked == {}
    assert list(robot.run(0.2, speed_mps=0.6, shake=0.8).asked) == ["bearing"]


def test_nothing_wrong_sets_a_new_baseline_and_an_undo_takes_it_back():
    robot = Robot().run(2, shake=1).run(1, shake=2)
    number = robot.enter("inspection")
    assert robot.asked == robot.run(2, shake=2).asked == {}
    robot.keeper.record(Entry("undo", number=number))
    assert list(robot.run(0.1, shake=2).asked) == ["bearing"]
    robot.enter("inspection")
    assert robot.run(2, shake=2).run(1, shake=3).asked == {}
    assert list(robot.run(1, shake=4.5).asked) == ["bearing"]


def test_a_failure_teaches_the_level_also_after_a_restart(tmp_path):
    with Store(tmp_path / "a.db", write=True) as store:
        robot = Robot(store=store).run(5, shake=1).run(50, 600, noise=0.01, shake=(1, 1.6))
        assert robot.asked == {}
        robot.enter("replacement", failed=True)
        for each in (robot, Robot(store=store)):
            each.run(5, shake=2).run(40, 600, noise=0.01, shake=(2, 2.96))
            assert list(each.asked) == ["bearing"]
            assert each.run(8, 600, noise=0.01, shake=(2.96, 3.15)).due.now == ("bearing",)


def test_a_change_survives_a_restart_in_little_space():
    robot = Robot().run(5, shake=1).run(1, shake=2)
    robot.keeper.save()
    assert Robot(store=robot.keeper.store).asked == robot.asked != {}
    dumped = robot.monitor.signals.dump("bearing")
    assert len(json.dumps(dumped)) < 2000
    with pytest.raises(InputError, match="damaged"):
        robot.monitor.signals.restore("bearing", {**dumped, "baseline": {"alarm": [1.75, 0]}})


@pytest.mark.parametrize(
    ("levels", "status"), [("", "waiting"), (", new: 1, failed: 4", "wearing")]
)
def test_readings_that_the_second_release_stored_are_read(levels, status):
    bins = [[58.5, 1.0, 703.0], [270.75, 1.02, 438.0], [314.9, 1.62, 92.0], [342.3, 2.73, 67.0]]
    stored = {"signal": "shake", "first_h": 0.0, "heard_h": 347.8, "bins": bins, "count": 1300}
    robot = Robot(BEARING.replace("signal: shake", f"signal: shake{levels}"))
    robot.monitor.restore({"bearing": 348})
    assert robot.monitor.signals.restore("bearing", {**stored, "noise": [1.3, 0.4, 2.9, 2.3]})
    assert robot.monitor.state().conditioned["bearing"].status == status
    assert robot.monitor.signals.dump("bearing")["bins"] == bins


SHAFT = "\n".join(
    [
        "format: 1\nsignals:",
        *(f"  {name}: {{topic: {name}, type: float64}}" for name in "abcd"),
        "parts:",
        *(f"  at_{name}: {{{LIFE}, condition: {{signal: {name}}}}}" for name in "abcd"),
    ]
)


@pytest.mark.parametrize(
    ("levels", "named"), [((2.2, 4, 2.6, 1.5), ["at_b"]), ((2.5, 2.5, 2.5, 2.5), [])]
)
def test_of_bearings_that_shake_together_only_the_source_is_named(levels, named):
    robot = Robot(SHAFT).run(3, a=1, b=1, c=1, d=1)
    robot.run(3, **{name: (1, level) for name, level in zip("abcd", levels, strict=True)})
    assert list(robot.asked) == named


@pytest.mark.parametrize("condition", ["", ", curve: bearing"])
def test_a_silent_sensor_shows_within_a_few_of_its_periods(condition):
    robot = Robot(BEARING.replace("signal: shake", f"signal: shake{condition}"))
    assert robot.run(0.5, 2, shake=1).run(8 / 3600, 2).asked == {}
    assert "silent on shake" in robot.run(4 / 3600, 2).asked["bearing"]
    robot.keeper.save()
    assert Robot(store=robot.keeper.store).asked == robot.asked
    robot.enter("inspection")
    assert robot.run(0.1, 2).asked == {}
    assert robot.monitor.state().conditioned["bearing"].status == "silent"


@pytest.mark.parametrize("levels", ["new: 1, failed: 4", "curve: bearing", "curve: gear"])
def test_with_levels_a_bump_changes_nothing_and_a_rough_spell_passes(levels):
    robot = Robot(BEARING.replace("signal: shake", f"signal: shake, {levels}"))
    robot.monitor.restore({"bearing": 3000})
    for hours, level, is_due in [
        (0.2, 1, 0),
        (0.007, 2.8, 0),
        (0.2, 1, 0),
        (0.03, 2.8, 1),
        (0.2, 1, 0),
    ]:
        assert bool(robot.run(hours, 0.25, shake=level).due.now) == is_due


def test_a_slow_sensor_is_not_called_silent_after_a_restart():
    robot = Robot().run(100, 4 * 3600, shake=1)
    robot.keeper.save()
    again = Robot(store=robot.keeper.store)
    assert (again.run(10).asked, list(again.run(12).asked)) == ({}, ["bearing"])


def test_a_sensor_that_has_come_off_is_not_good_health():
    assert "next to nothing" in Robot().run(3, shake=1).run(3, shake=0.001).asked["bearing"]


def test_a_motor_that_warms_up_is_well_and_one_that_runs_hotter_is_not():
    robot, heat_c = Robot(BEARING.replace("float64", "temperature")), 20.0
    speeds = np.random.default_rng(1).choice([0.0, 0.5, 1.0], 160)
    for shift, speed_mps in enumerate(speeds):
        for _ in range(30):
            rise_k = 40 if shift < 140 else 70
            heat_c += (20 + rise_k * speed_mps - heat_c) / 20
            robot.run(1 / 60, speed_mps=speed_mps, noise=0.005, shake=heat_c)
        if robot.asked:
            break
    assert shift >= 140
    assert "K above its baseline" in robot.asked["bearing"]


def test_a_battery_s_resistance_and_energy_follow_from_its_messages():
    """A pack of 480 Wh and 0.08 ohm, with a gauge in whole percent, over two charges."""
    rng, resistance, energy = np.random.default_rng(0), InternalResistance(), UsableEnergy()
    ohms, energies_wh, left_wh, is_charging = [], [], 480.0, False
    for time_s in range(22_000):
        is_charging = left_wh < (480 if is_charging else 60)
        current_a = 20.0 if is_charging else -rng.choice([4.0, 12.0])
        voltage = 22 + left_wh / 120 + 0.08 * current_a + rng.normal(0, 0.02)
        left_wh += voltage * current_a / 3600
        message = SimpleNamespace(
            voltage=voltage, current=current_a, percentage=round(left_wh / 480, 2)
        )
        message.power_supply_status = 0
        ohms.append(resistance(time_s, message))
        energies_wh.append(energy(time_s, message))
    assert list(filter(None, ohms)) == pytest.approx([0.08] * sum(map(bool, ohms)), rel=0.1)
    assert list(filter(None, energies_wh))[:8] == pytest.approx([480] * 8, rel=0.02)


def test_a_battery_that_fades_holds_less_and_is_inspected():
    robot = Robot(BEARING.replace("float64", "battery, field: usable_energy"))
    robot.run(40, 3600, noise=0.01, shake=480).run(400, 3600, noise=0.01, shake=(480, 384))
    assert robot.monitor.state().capacity_ratio == pytest.approx(0.8, abs=0.02)
    assert "% of its baseline" in robot.asked["bearing"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("new: 1", "both 'new' and 'failed'"),
        ("new: 1, failed: 4, alarm_ratio: 2", "no curve and no levels"),
        ("alarm_ratio: 1", "above or below 1"),
        ("against: [shaek]", "no other signal"),
    ],
)
def test_a_condition_that_makes_no_sense_is_explained(keys, words):
    with pytest.raises(InputError, match=words):
        model_from(BEARING.replace("signal: shake", f"signal: shake, {keys}"))


def test_real_bearings_are_flagged_in_time_and_seldom_early():
    shares = np.array(list(first_day.bearing_alarms().values()))
    assert (len(shares), (shares <= 0.997).sum() >= 15, (shares < 0.5).sum() <= 3) == (17, 1, 1)


@pytest.mark.parametrize("seed", range(4))
def test_a_healthy_husky_raises_no_alarm_on_any_floor(seed):
    assert first_day.husky_alarm(seed)[1:] == ([], math.inf)


def test_the_side_whose_current_is_doubled_is_named_within_a_quarter_of_an_hour():
    tries = [first_day.husky_alarm(seed, factor=2) for seed in range(10)]
    assert sum(named == [side] and 0 < minutes <= 15 for side, named, minutes in tries) >= 9
