"""The tables that `records` writes from a robot's store are enough for `fit` and `learn`."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats
from support.signals import fleet

from phm_bt.cli.main import main
from phm_bt.health.loader import load_model
from phm_bt.health.record.events import Entry
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.prognostics.curve_file import load_curve
from phm_bt.prognostics.prediction import predict

MODEL = """
format: 1
robot: {odometry: {timeout_s: 1e12}}
signals: {level: {topic: level, type: float64, timeout_s: 1e9}}
parts:
  part:
    life: {law: weibull, shape: 3, scale_h: 8000}
    condition: {signal: level, new: 1, failed: 4}
"""


def run(*words):
    result = CliRunner().invoke(main, [*map(str, words), "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.mark.parametrize(("shape", "share"), [("gear", 0.8), ("bearing", 0.995)])
def test_a_robot_s_own_failures_teach_it_a_law_and_a_curve(tmp_path, shape, share):
    model, units = tmp_path / "robot.yaml", fleet(shape, 8, readings=300)
    model.write_text(MODEL)
    with Store(tmp_path / "robot.db", write=True) as store:
        keeper, start_s = WearKeeper(HealthMonitor(load_model(model)), store), 0.0
        keeper.monitor.observe_motion(0.0, None, 1.0)
        for unit in units:
            for age_h, value in zip(unit.hours, unit.values, strict=True):
                keeper.monitor.observe(start_s + 3600 * age_h, "level", value)
            start_s += 3600 * unit.age_h
            keeper.record(Entry("fault", ("part",)))
            keeper.record(Entry("replacement", ("part",)))
    run("records", tmp_path / "robot.db", "--model", model, "--out", tmp_path)

    found = run("fit", tmp_path / "part.failures.csv", "--law", "weibull")["parameters"]
    true_shape, _, scale_h = stats.weibull_min.fit([unit.age_h for unit in units], floc=0)
    assert found == pytest.approx({"shape": true_shape, "scale_h": scale_h}, rel=1e-3)

    run("learn", tmp_path / "part.condition.csv", "--out", tmp_path / "a.yaml", "--no-plot")
    curve, errors, inside = load_curve(tmp_path / "a.yaml"), [], []
    for unit in fleet(shape, 20, seed=1, readings=300):
        known = unit.until(share * unit.age_h)
        left, true_h = predict(curve, known), unit.age_h - known.age_h
        errors.append(abs(left.p50 - true_h) / unit.age_h)
        inside.append(left.p05 <= true_h <= left.p95)
    assert np.mean(errors) < 0.06
    assert np.mean(inside) >= 0.8
