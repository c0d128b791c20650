"""What is due on a robot that will soon leave service, against a direct search with SciPy."""

import dataclasses
import datetime
import json
import math

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats
from support.models import model_from
from support.shifts import edited_tree

from phm_bt.cli.main import main
from phm_bt.errors import InputError
from phm_bt.health.reports import Prices
from phm_bt.health.state import HealthState
from phm_bt.health.wear.snapshot import Conditioned
from phm_bt.maintenance.due import what_is_due
from phm_bt.maintenance.reports import DueQuery, days_until
from phm_bt.reliability.life import life_from_spec
from phm_bt.tree.xml.loader import load_tree

MODEL = "format: 1\nparts:\n  gear: {life: {law: weibull, shape: 3, scale_h: 1000}, age_h: %g}\n"
PRICES = Prices(25.0, 1.0)


def gear(age_h, days, hours_a_day=10.0, **changes):
    state = HealthState.at_start(model_from(MODEL % age_h))
    wear_per_day = None if hours_a_day is None else np.array([hours_a_day])
    state = dataclasses.replace(state, wear_per_day=wear_per_day, **changes)
    return what_is_due(state, DueQuery(PRICES, 0.0, days)).parts[0]


def best_first_service_h(age_h, left_h):
    """Over every number of evenly spaced services."""
    hazard = stats.weibull_min(3, scale=1000).logsf
    whole_h = age_h + left_h
    copies = min(range(1, 9), key=lambda n: n - n * 25 * hazard(whole_h / n))
    return math.inf if copies == 1 else whole_h / copies - age_h


@pytest.mark.parametrize(("age_h", "days"), [(0, 45), (100, 55), (200, 70), (300, 5), (0, 30)])
def test_the_services_that_are_left_are_evenly_spaced_or_left_out(age_h, days):
    part, expected_h = gear(age_h, days), best_first_service_h(age_h, 10 * days)
    assert part.due_in_h == pytest.approx(expected_h, abs=12)
    assert part.basis == ("retiring" if expected_h == math.inf else "age")


def test_the_long_run_holds_where_the_end_is_far_or_the_duty_is_unknown():
    assert gear(0, 1000).due_in_h == gear(0, None).due_in_h < math.inf
    assert gear(300, 5, hours_a_day=None).due_in_h == gear(300, 5, hours_a_day=0.0).due_in_h == 0


def test_a_part_that_would_not_last_is_replaced_however_near_the_end():
    dying = Conditioned(life_from_spec({"law": "weibull", "shape": 40, "scale_h": 102}), "wearing")
    assert gear(100, 1, conditioned={"gear": dying}).due_in_h == 0.0
    assert gear(100, 1, failed=np.array([True])).due_in_h == 0.0


def test_a_retirement_in_the_past_is_refused():
    with pytest.raises(InputError, match="retire_in_days"):
        gear(0, -1.0)


def test_the_command_goes_by_the_date_in_the_tree_until_that_has_passed(tmp_path):
    (tmp_path / "m.yaml").write_text(MODEL % 300)

    def tree(date):
        return edited_tree(tmp_path, "general", max_wait_s=f'60" retire_on="{date}')

    def basis(in_days):
        path = tree(datetime.date.today() + datetime.timedelta(days=in_days))
        options = ["--tree", str(path), "--hours-per-day", "10", "--json"]
        outcome = CliRunner().invoke(main, ["due", str(tmp_path / "m.yaml"), *options])
        return json.loads(outcome.stdout)["parts"]["gear"]["basis"]

    assert (basis(3), basis(-3)) == ("retiring", "age") and days_until("") == math.inf
    with pytest.raises(InputError, match=r"general.xml:\d+.*must be a date"):
        load_tree(tree("next May"))
