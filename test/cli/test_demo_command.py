"""`phm-bt demo` on a robot and a site that its scenarios were not written for."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from phm_bt.cli.main import main
from phm_bt.console.scenario_loop import adapted

SMALL = Path(__file__).parents[1] / "cases/small-robot"
ROBOT, SITE = str(SMALL / "robot.yaml"), str(SMALL / "lab.site.yaml")


def demo(tmp_path, *arguments):
    return CliRunner().invoke(main, ["demo", *arguments, "--out", str(tmp_path)])


def test_the_shift_is_adapted_to_a_small_robot_and_its_site():
    scenario, changes = adapted("shift", ROBOT, None, SITE)
    loads_kg = sorted(order.task.payload_kg for order in scenario.orders)
    # Only the order that is too heavy for the ATV is too heavy for this robot.
    assert loads_kg[-2] <= 9 < loads_kg[-1]
    stops = {stop.name for order in scenario.orders for stop in order.task.stops}
    assert stops == {"store", "bench", "office"}
    assert (scenario.age_h, scenario.events) == ({}, ())
    assert "limit of 9 kg" in " ".join(changes)


def test_the_scenarios_own_robot_and_site_change_nothing():
    assert adapted("shift", "atv", None, "smart_factory")[1] == []


def test_a_small_robot_delivers_on_its_own_site(tmp_path):
    result = demo(tmp_path, "healthy", "--model", ROBOT, "--site", SITE, "--json")
    summary = json.loads(result.stdout)
    assert summary["delivered"] == summary["orders"] > 0
    assert summary["adapted"]
    assert "ovens" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("option", [("--site", "smart_factory"), ("--model", "atw")])
def test_a_users_own_scenario_is_never_adapted(tmp_path, option):
    result = demo(tmp_path, str(SMALL / "lab.scn.yaml"), *option)
    assert result.exit_code == 2
    assert "lab.scn.yaml:5" in result.output or "did you mean 'atv'" in result.output


def test_each_line_gives_the_risk_once_and_the_report_has_the_rest(tmp_path):
    lines = demo(tmp_path, "overload").output.splitlines()
    told = [line for line in lines if re.match(r"\d:\d\d:\d\d", line)]
    assert told
    assert [line for line in told if "0.9999" in line or line.count("1 in ") > 2] == []
    assert "0.9999" in (tmp_path / "report.html").read_text()
