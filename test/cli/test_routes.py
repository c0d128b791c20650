import json
import math

import pytest
from click.testing import CliRunner
from support.models import HEATED, arrhenius

from phm_bt import shipped
from phm_bt.cli.main import main

SITE = """
format: 1
floor: {bounds: [0, 0, 12, 8]}
zones: [{name: furnace, polygon: [[4, 0], [8, 0], [8, 3], [4, 3]], set: {temperature: 90, dust: 1}}]
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"m.yaml": HEATED, "s.yaml": SITE, "r.csv": "x,y\n1,1\n11,1\n"}.items():
        (tmp_path / name).write_text(text)
    return lambda line: CliRunner().invoke(main, line.split())


def result_of(outcome):
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout.splitlines()[-1])


def risk(cool_m, hot_m):
    cool_h, hot_h = cool_m / 0.5 / 3600, hot_m / 0.5 / 3600
    bearing = ((6000 + cool_h + hot_h * arrhenius(90)) / 8000) ** 2.5 - 0.75**2.5
    return -math.expm1(-bearing - (cool_h + hot_h) / 50000)


def test_potc_has_the_closed_form_and_names_what_the_model_does_not_feel(run):
    outcome = run("potc m.yaml --route r.csv --speed 0.5 --site s.yaml --json")
    result = result_of(outcome)
    assert result["risk"] == pytest.approx(risk(6, 4), rel=1e-6)
    assert (result["distance_m"], result["duration_s"]) == pytest.approx((10, 20))
    assert "s.yaml:4: zones[0].set.dust: 'dust' is no input" in outcome.output


def test_plan_goes_round_the_corners_of_the_furnace(run):
    result = result_of(run("plan m.yaml --site s.yaml --from 1,1 --to 11,1 --speed 0.5 --json"))
    assert result["shortest"]["path"] == [[1, 1], [11, 1]]
    assert result["best"]["risk"] == pytest.approx(risk(4 + 2 * math.hypot(3, 2), 0), rel=0.01)


def test_a_goal_off_the_map_is_a_named_error(run):
    outcome = run("plan m.yaml --site s.yaml --from 1,1 --to 50,1")
    assert outcome.exit_code == 2 and "GOAL_OFF_MAP" in outcome.output


def test_check_knows_every_shipped_file_and_reports_each_bad_one(run, tmp_path):
    kinds = ("model", "tree", "site", "scenario")
    files = [(kind, shipped.resolve(kind, name)) for kind in kinds for name in shipped.names(kind)]
    result = result_of(CliRunner().invoke(main, ["check", "--json", *(str(f) for _, f in files)]))
    assert [each["kind"] for each in result["files"]] == [kind for kind, _ in files]
    (tmp_path / "t.xml").write_text('<root BTCPP_format="4">\n<Tree/></root>')
    outcome = run("check t.xml nothing.yaml m.yaml")
    assert outcome.exit_code == 2
    assert all(text in outcome.output for text in ("t.xml:2", "nothing.yaml", "a valid model"))


def test_demo_writes_its_report_and_decisions(run, tmp_path):
    result = result_of(run("demo worn-out --json --out here"))
    lines = (tmp_path / "here" / "decisions.jsonl").read_text().splitlines()
    assert [json.loads(line) for line in lines] == result["decisions"] != []
    assert all(each["wear_acceleration"] == 100 for each in result["decisions"])
    for text in ((tmp_path / "here" / "report.html").read_text(), run("demo worn-out").output):
        assert "accelerated 100 times" in text and "Returning to base" in text
