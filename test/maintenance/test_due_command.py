import csv
import datetime
import json
import math
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from phm_bt import shipped
from phm_bt.cli.main import main
from phm_bt.health.loader import load_model
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.sim.scenario import load_scenario
from phm_bt.sim.simulation import Simulation

MODEL = """
format: 1
robot: {max_speed_mps: 1.0, odometry: {timeout_s: 1.0e+6}}
inputs:
  heat: {default: 20, sensor: {topic: heat, type: temperature, unknown: 90, timeout_s: 1.0e+6}}
parts:
  gear:
    life: {law: weibull, shape: 2.5, scale_h: 1000}
    stress: [{law: ten_degree, input: heat, reference: 20}]
    runs_on: moving
    age_h: 93
  board: {life: {law: exponential, mttf_h: 1.0e+9}}
"""
PRICES = "--breakdown-cost-h 5 --service-cost-h 1"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.yaml").write_text(MODEL)
    return lambda line: CliRunner().invoke(main, line.split())


def result_of(outcome):
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout)


def in_days(days):
    return (datetime.datetime.now() + datetime.timedelta(days=days)).date()


def test_the_worked_case_as_json_text_and_csv(run):
    parts = result_of(run(f"due m.yaml {PRICES} --json --hours-per-day 8 --csv due.csv"))["parts"]
    assert parts["gear"]["due_in_h"] == pytest.approx(400, abs=0.5)
    assert parts["board"]["due_in_h"] is None
    assert abs(datetime.date.fromisoformat(parts["gear"]["due_date"]) - in_days(50)).days <= 1
    gear, board = csv.DictReader(Path("due.csv").read_text("utf-8-sig").splitlines())
    assert (float(gear["due_in_h"]), board["due_in_h"]) == (parts["gear"]["due_in_h"], "")
    said = run(f"due m.yaml {PRICES} --set heat=30").output
    assert "do not age at the default inputs: gear" in run("due m.yaml --set speed=0").output
    assert "Visit 1, in 200 h: gear" in said and "does not rise with age: board" in said


def test_a_store_in_use_gives_the_wear_the_duty_and_the_prices(run):
    monitor = HealthMonitor(load_model("m.yaml"))
    with Store("s.db", write=True) as store:
        keeper = WearKeeper(monitor, store)
        for hour in range(0, 241, 6):  # one shift of 6 h a day, for ten days
            monitor.observe(hour * 3600.0, "heat", 20.0)
            monitor.observe_motion(hour * 3600.0, None, 1.0 * (hour % 24 == 6))
        keeper.save(slots={"prices": (5.0, 1.0)})
        gear = result_of(run("due m.yaml --store s.db --json"))["parts"]["gear"]
    assert gear["due_in_h"] == pytest.approx(400 - 60, abs=0.5)
    assert gear["due_in_days"] == pytest.approx(340 / 6, rel=0.02)
    assert run("due m.yaml --store nothing.db").exit_code == 2 and not Path("nothing.db").exists()


def test_it_agrees_with_when_the_general_tree_calls_for_service(run):
    text = shipped.resolve("tree", "general").read_text()
    text = re.sub('breakdown_cost_h="[^"]*"', 'breakdown_cost_h="5"', text)
    Path("t.xml").write_text(re.sub('service_cost_h="[^"]*"', 'service_cost_h="1"', text))
    Path("m.yaml").write_text(MODEL.replace("age_h: 93", "age_h: 463"))
    Path("site.yaml").write_text("format: 1\nbase: [0, 0]\nstations: {a: [4, 0], b: [0, 1]}")
    Path("s.yaml").write_text(
        "format: 1\nmodel: m.yaml\nsite: site.yaml\ntree: t.xml\nwear_acceleration: 900\n"
        f"true_parts: {{gear: {{life_h: 9000}}}}\norders: [{', '.join(['{stops: [a, b]}'] * 30)}]"
    )
    due_in_h = result_of(run("due m.yaml --tree t.xml --json"))["parts"]["gear"]["due_in_h"]
    simulation = Simulation(load_scenario("s.yaml"))
    while not simulation.runner.status().due_parts and not simulation.world.is_over:
        simulation.step()
    assert simulation.runner.status().due_parts == ("gear",)
    # A metre is a quarter of an hour here, and the tree asks every 5 s.
    assert due_in_h == pytest.approx(30, abs=0.5)
    assert -0.5 < simulation.world.vehicle.odometer_m / 4 - due_in_h < 2


def test_a_tree_with_a_plain_limit_on_life_says_when_it_is_reached(run):
    text = shipped.resolve("tree", "gate").read_text()
    Path("t.xml").write_text(
        text.replace("<NextTask/>", '<RulAtLeast min_rul_h="100"/><NextTask/>')
    )
    limit = result_of(run("due m.yaml --tree t.xml --json"))["life_limit"]
    age = (93 + limit["in_h"]) / 1000
    assert (age + 0.1) ** 2.5 - age**2.5 == pytest.approx(-math.log(0.9), rel=1e-3)
    assert limit["top_part"] == "gear"


def test_the_readings_in_a_store_bring_a_failing_part_forward(run):
    monitor = HealthMonitor(load_model("atv-signals"))
    usual = {"payload": 100, "temperature": 25, "humidity": 0.5, "motor_temperature": 55}
    monitor.accelerate(3600 * 5)
    with Store("s.db", write=True) as store:
        keeper = WearKeeper(monitor, store)
        for time_s in range(200):  # 1,000 h, in which the left gear uses up 90% of its life
            monitor.observe_motion(time_s, None, 1.0)
            worn = 1 + 3 * math.expm1(4 * 0.9 * time_s / 200) / math.expm1(4)
            ripple = 1 + 0.03 * math.sin(7 * time_s)
            signals = {"gear_left_vibration": worn * ripple, "gear_right_vibration": ripple}
            for name, value in {**usual, "charge": 1, **signals}.items():
                monitor.observe(time_s, name, value)
        keeper.save()
    parts = result_of(run("due atv-signals --store s.db --json"))["parts"]
    assert parts["gear_left"]["basis"] == "signal" and parts["gear_left"]["due_in_h"] < 110
    assert parts["gear_right"]["due_in_h"] > 1000


def test_each_of_several_stores_is_answered_for(run):
    for name, hours in (("a", 100), ("b", 300)):
        with Store(f"{name}.db", write=True) as store:
            keeper = WearKeeper(HealthMonitor(load_model("m.yaml")), store)
            keeper.monitor.restore({"gear": hours})
            keeper.save()
    line = f"due m.yaml --store a.db --store b.db {PRICES}"
    robots = json.loads(run(f"{line} --json").stdout)["robots"]
    due_in_h = {name: each["parts"]["gear"]["due_in_h"] for name, each in robots.items()}
    assert due_in_h == pytest.approx({"a.db": 393, "b.db": 193}, abs=1)
    assert re.findall(r"^(\S+): m, where", run(line).stdout, re.MULTILINE) == ["a.db", "b.db"]
    rows = csv.DictReader(run(f"{line} --csv -").stdout.splitlines())
    assert [row["store"] for row in rows] == ["a.db", "a.db", "b.db", "b.db"]
