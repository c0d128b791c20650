"""A scenario's `expect` key, through phm_bt.testing and `phm-bt demo`."""

import pytest
from click.testing import CliRunner

from phm_bt.cli.demo import command
from phm_bt.testing import check_scenario

# The way from the base to the foundry leads through the furnace aisle, and 9 t is too much.
SCENARIO = """format: 1
orders:
  - {id: near, stops: [foundry]}
  - {id: heavy, stops: [foundry, paint], payload_kg: 9000}
true_zones:
  - {name: sliver, polygon: [[9, -9], [9.001, -9], [9.001, 9], [9, 9]], set: {temperature: 25}}
  - {name: corner, polygon: [[50, 50], [51, 50], [51, 51]], set: {temperature: 25}}
"""


def expecting(tmp_path, expect):
    (tmp_path / "s.yaml").write_text(SCENARIO + (f"expect: {{{expect}}}" if expect else ""))
    return tmp_path / "s.yaml"


def test_a_run_that_goes_as_expected_passes(tmp_path):
    expect = (
        "delivered: [near], refused: 1, decisions: [accept, refuse], never_decides: [replan], "
        "never_enters: [corner], max_speed_mps: 1.0, breakdowns: 0"
    )
    assert check_scenario(expecting(tmp_path, expect)).summary()["unmet"] == []


@pytest.mark.parametrize(
    ("expect", "sentence"),
    [
        ("delivered: [near, heavy]", "Expected delivered: heavy, near. It delivered near."),
        ("refused: 0", "Expected refused: none. It refused heavy."),
        ("decisions: [refuse, accept]", "Expected the decision accept after refuse."),
        ("never_decides: [refuse]", "Expected no refuse. At 0"),
        ("never_enters: [furnace aisle]", "Expected to keep out of furnace aisle. It entered at"),
        ("never_enters: [sliver]", "keep out of sliver"),
        ("max_speed_mps: 0.5", "Expected at most 0.5 m/s. It drove at 1 m/s"),
        ("breakdowns: 1", "Expected breakdowns: 1. It had 0."),
    ],
)
def test_each_unmet_expectation_fails_with_the_story(tmp_path, expect, sentence):
    with pytest.raises(AssertionError) as failure:
        check_scenario(expecting(tmp_path, expect))
    unmet, story = str(failure.value).split("What happened:")
    assert sentence in unmet and story.index("accept: ") < story.index("refuse: ")


def test_a_scenario_that_expects_nothing_is_no_test(tmp_path):
    with pytest.raises(AssertionError, match="nothing to check"):
        check_scenario(expecting(tmp_path, ""))


@pytest.mark.parametrize(("expect", "code"), [("refused: 1", 0), ("refused: 0", 1)])
def test_the_demo_exits_by_what_is_expected(tmp_path, expect, code):
    arguments = [str(expecting(tmp_path, expect)), "--out", str(tmp_path)]
    result = CliRunner().invoke(command, arguments)
    assert result.exit_code == code and ("It refused heavy" in result.output) == bool(code)
