import datetime
import json
import time

import pytest
from click.testing import CliRunner

from phm_bt.cli.main import main
from phm_bt.health.loader import load_model
from phm_bt.health.record.events import REPLACEMENT, UNDO, Entry
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.maintenance.reports import DueQuery
from phm_bt.service.robot_service import RobotService
from phm_bt.service.store_place import StorePlace

DAY_S = 86_400
STEADY = "life: {law: exponential, mttf_h: 1e6}"
WEARS = "life: {law: weibull, shape: 2.5, scale_h: 1000}"
MODEL = f"""
format: 1
robot: {{hour_cost: 50}}
parts:
  filter: {{{STEADY}, service_interval_days: 365, lead_time_days: 30}}
  oil: {{{STEADY}, service_interval_h: 2000, age_h: 400}}
  gear: {{{WEARS}, unit_cost: 25, service_interval_days: 3650}}
"""


@pytest.fixture
def due(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "robot.yaml").write_text(MODEL)

    def due(options):
        prices = "--breakdown-cost-h 4.5 --service-cost-h 0.5"
        outcome = CliRunner().invoke(main, f"due robot.yaml {prices} {options}".split())
        assert outcome.exit_code == 0, outcome.output
        return json.loads(outcome.stdout)["parts"] if "--json" in options else outcome.stdout

    return due


def date_in(days):
    return (datetime.datetime.now() + datetime.timedelta(days)).date().isoformat()


@pytest.mark.parametrize("hours_per_day", [0.01, 2, 16])
def test_an_interval_holds_at_any_duty_and_the_order_goes_out_in_time(due, hours_per_day):
    parts = due(f"--hours-per-day {hours_per_day} --json")
    assert (parts["filter"]["basis"], parts["filter"]["due_in_days"]) == ("interval", 365)
    assert parts["filter"]["order_date"] == date_in(335)
    assert (parts["oil"]["basis"], parts["oil"]["due_in_h"]) == ("interval", 1600)
    assert f"Order by {date_in(335)}: filter" in due(f"--hours-per-day {hours_per_day}")


def test_a_parts_cost_is_paid_at_a_service_and_at_a_breakdown(due):
    """That makes the prices 5 and 1, at which the textbook's replacement age is 493 h."""
    gear = due("--json")["gear"]
    assert (gear["basis"], gear["due_in_h"]) == ("age", pytest.approx(493, abs=1))


def test_the_days_count_from_the_last_replacement_that_stands(due):
    def enter(entry):
        with Store("s.db", write=True) as store:
            keeper = WearKeeper(HealthMonitor(load_model("robot.yaml")), store)
            keeper.save({"calendar": [time.time() - 400 * DAY_S, time.time()]})
            number = keeper.record(entry)[0].number
        return number, due("--store s.db --hours-per-day 8 --json")["filter"]["due_in_days"]

    number, days = enter(Entry(REPLACEMENT, ("filter",), unix_time_s=time.time() - 100 * DAY_S))
    assert days == pytest.approx(265, abs=0.01)
    assert enter(Entry(UNDO, number=number))[1] == 0


def test_a_running_robot_keeps_to_its_intervals(due):
    service = RobotService("robot.yaml", "", StorePlace("s.db"), time.time)
    try:
        service.record(Entry(REPLACEMENT, ("filter",), unix_time_s=time.time() - 366 * DAY_S))
        assert service.due(DueQuery()).now == ("filter",)
        service.record(Entry(REPLACEMENT, ("filter",)))
        assert service.due(DueQuery()).now == ()
    finally:
        service.close()
