"""python_names.txt is what support/python_names.py prints for the first release."""

import importlib.util
from pathlib import Path

import pytest
from support.python_names import breaks
from support.ros import require_ros

LINES = Path(__file__).with_name("python_names.txt").read_text().splitlines()
NEED_NAV2 = ("commander", "gate", "health_tree", "locator", "navigator", "planner", "speed")


def needs(line):
    module = line.split()[0].partition(":")[0]
    if module.removeprefix("phm_bt.ros.nav2.") in NEED_NAV2:
        return "nav2"
    return "ros" if module.startswith("phm_bt.ros.") else "core"


@pytest.mark.parametrize("level", ["core", "ros", "nav2"])
def test_every_released_name_is_there_and_takes_its_released_arguments(level):
    if level != "core":
        require_ros()
    if level == "nav2" and importlib.util.find_spec("nav2_msgs") is None:
        pytest.skip("these modules import nav2_msgs, which only a sourced workspace has")
    lines = [line for line in LINES if needs(line) == level]
    assert len(lines) > 10
    assert [each for line in lines for each in breaks(line)] == []


@pytest.mark.parametrize(
    "member",
    [
        "gone",
        "ready()",  # an argument has become required
        "ready(time_s)",  # renamed
        "ready(now_s,more=)",  # dropped
        "__init__(now_s,future,timeout_s)",  # moved
    ],
)
def test_the_comparison_notices_a_break(member):
    assert len(list(breaks(f"phm_bt.tree.replies:Reply asked_s ready(now_s) {member}"))) == 1
