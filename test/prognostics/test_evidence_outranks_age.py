"""A part may begin to fail at any age and at any pace, and its signal is believed."""

import dataclasses
import json
import math

import numpy as np
import pytest
from click.testing import CliRunner
from support.models import model_from
from support.signals import write_histories

from phm_bt.cli.main import main
from phm_bt.health.reports import HealthQuery, Prices
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.maintenance.due import what_is_due
from phm_bt.maintenance.reports import DueQuery
from phm_bt.prognostics.histories import Unit

ROBOT = """
format: 1
signals:
  shake: {topic: wheel/vibration, type: float64}
parts:
  bearing: {life: {%s}, age_h: %r, condition: {signal: shake, %s}}
"""
LONG_LIFE = "law: weibull, shape: 1.5, l10_h: 33333"
STATED = "new: 1, failed: 4"
#: By condition, the level at failure.
FAILED = {STATED: 4.0, "curve: gear": 4.05, "curve: bearing": 5.0, "curve: cells": 0.8}


def run(*words):
    result = CliRunner().invoke(main, [*map(str, words), "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def rising(to, quiet_h=300, rise_h=48, step_h=1 / 6, noise=0.03, seed=0):
    """Hours and readings: 1 for a while, and then a straight line."""
    hours = np.arange(0, quiet_h + rise_h, step_h)
    clean = np.interp(hours, [quiet_h, quiet_h + rise_h], [1, to])
    return hours, clean * (1 + noise * np.random.default_rng(seed).standard_normal(len(hours)))


def state_after(model, hours, values):
    monitor = HealthMonitor(model)
    for hour, value in zip(hours.tolist(), values.tolist(), strict=True):
        monitor.observe(3600 * hour, "shake", value)
    return monitor.state()


def due_after_replay(tmp_path, to):
    (model := tmp_path / "robot.yaml").write_text(ROBOT % (LONG_LIFE, 3000, STATED))
    hours, values = rising(to)
    log, store = tmp_path / f"{to}.csv", tmp_path / f"{to}.db"
    np.savetxt(log, np.c_[3600 * hours, values], delimiter=",", header="time_s,shake", comments="")
    run("state", "replay", store, log, "--model", model)
    return run("due", model, "--store", store, "--tree", "general")


def test_a_vibration_that_triples_in_two_days_is_due_now_and_has_about_a_day(tmp_path):
    due = due_after_replay(tmp_path, 3)
    part = due["parts"]["bearing"]
    assert due["now"] == ["bearing"]
    assert part["rul_p05_h"] < 24 < part["rul_p95_h"] < 100


def test_one_that_doubles_is_due_no_later_than_by_age_and_is_inspected(tmp_path):
    due = due_after_replay(tmp_path, 2)
    by_age = run("due", tmp_path / "robot.yaml", "--tree", "general")["parts"]["bearing"]
    assert due["parts"]["bearing"]["due_in_h"] <= by_age["due_in_h"]
    assert [each["subject"] for each in due["inspections"]] == ["bearing"]


def test_a_quiet_one_is_due_before_its_likely_failure(tmp_path):
    due = due_after_replay(tmp_path, 1)
    assert 10_000 < due["parts"]["bearing"]["due_in_h"] <= due["parts"]["bearing"]["rul_p50_h"]
    assert due["inspections"] == []


@pytest.mark.parametrize("condition", FAILED)
@pytest.mark.parametrize("law", [LONG_LIFE, "law: normal, mean_h: 90000, sd_h: 4000"])
def test_the_risk_of_a_day_s_work_follows_a_fast_rise_on_any_curve(law, condition):
    model = model_from(ROBOT % (law, 3000, condition))
    failed = FAILED[condition]
    state = state_after(model, *rising(1 + (failed - 1) * 2 / 3, noise=0.01))
    assert 0.1 < state.report(HealthQuery(24)).reliability < 0.8


def random_part(rng):
    scale_h = float(10 ** rng.uniform(3, 5.3))
    law = rng.choice(
        [
            f"law: weibull, shape: {rng.uniform(1.2, 5):.2f}, scale_h: {scale_h:.0f}",
            f"law: lognormal, mu: {math.log(scale_h):.2f}, sigma: {rng.uniform(0.2, 1):.2f}",
            f"law: exponential, rate_fpmh: {1e6 / scale_h:.3f}",
        ]
    )
    return law, round(scale_h * 10 ** rng.uniform(-2.5, -0.2)), scale_h


@pytest.mark.parametrize("seed", range(40))
def test_a_worse_reading_never_gives_a_later_date_nor_one_after_the_likely_failure(seed):
    rng = np.random.default_rng(seed)
    (law, age_h, scale_h), condition = random_part(rng), rng.choice(list(FAILED))
    model = model_from(ROBOT % (law, age_h, condition))
    query = DueQuery(Prices(1000, float(rng.choice([10, 40, 80, 200]))))
    span_h, share = scale_h * 10 ** rng.uniform(-3.5, -0.5), rng.uniform(0.1, 0.8)
    timing = ((1 - share) * span_h, share * span_h, span_h / 200)
    before_h = math.inf
    # Where a learnt curve rises from new, a level signal is no better reading: it gives no sign.
    for progress in (0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1, 1.3)[
        condition[7:] in ("gear", "cells") :
    ]:
        readings = rising(1 + progress * (FAILED[condition] - 1), *timing, 0.01, seed)
        state = state_after(model, *readings)
        (part,) = what_is_due(state, query).parts
        assert part.due_in_h == math.inf or part.due_in_h <= part.rul_p50_h * (1 + 1e-9)
        # A date wavers a little while the change may be noise, and long before the likely failure.
        slack = 1.2 if state.conditioned["bearing"].status == "quiet" else 1.0
        assert part.due_in_h <= max(slack * before_h, 0.25 * part.rul_p50_h), progress
        before_h = part.due_in_h


def line(name, life_h, start=0.0, end=1.0, readings=21, from_h=None):
    """A signal that runs straight from 1 to 4, watched between two shares of the life."""
    used = np.linspace(start, end, readings)
    noise = np.random.default_rng([life_h, readings]).normal(0, 0.02 * (end - start), readings)
    hours = used * life_h if from_h is None else from_h + (used - start) * life_h
    return Unit(name, hours, 1 + 3 * used + noise)


def joined(first, second):
    hours, values = np.r_[first.hours, second.hours], np.r_[first.values, second.values]
    return dataclasses.replace(first, hours=hours, values=values)


FLEET = [line(f"g{life_h}", life_h) for life_h in (700, 800, 900, 1000, 1050, 1150, 1300, 1450)]
SWAPPED = joined(line("slot", 1000, end=0.9), line("slot", 1000, end=0.2, from_h=905))


def learnt(tmp_path, units):
    histories = write_histories(tmp_path / "fleet.csv", units)
    return run("learn", histories, "--out", tmp_path / "a.yaml", "--no-plot")


@pytest.mark.parametrize(
    ("unit", "left_h", "words"),
    [(SWAPPED, 800, "replaced"), (line("used", 1000, 0.9, 0.97, from_h=0), 30, "a used part")],
)
def test_predict_goes_by_the_part_that_is_fitted(tmp_path, unit, left_h, words):
    learnt(tmp_path, FLEET)
    said = run("predict", tmp_path / "a.yaml", write_histories(tmp_path / "now.csv", [unit]))
    assert said["units"][unit.name]["rul_h"]["p50"] == pytest.approx(left_h, rel=0.25)
    assert words in said["units"][unit.name]["remark"]


def test_learn_finds_two_lives_under_one_name(tmp_path):
    said = learnt(tmp_path, [*FLEET, joined(line("slot", 900), line("slot", 1100, from_h=905))])
    assert (said["failures"], "slot" in said["notes"][0]) == (10, True)
    assert said["backtest"][said["model"]]["error"] < 0.02


def test_units_that_were_first_read_late_in_life_gave_a_sign(tmp_path):
    late = [line(unit.name, int(unit.age_h), start=0.85) for unit in FLEET[1::2]]
    said = learnt(tmp_path, [*FLEET[::2], *late])
    assert (said["no_sign_share"], said["new"]) == (0, pytest.approx(1, abs=0.05))
