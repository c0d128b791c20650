"""However a file was saved, the commands give the clean file's result."""

import codecs
import json

import pytest
from click.testing import CliRunner

from phm_bt.cli.main import main
from phm_bt.sim.scenario import load_scenario
from phm_bt.tree.xml.loader import load_tree

FILES = {
    "model.yaml": """format: 1
robot: {radius_m: 0.1, max_speed_mps: 1}
inputs: {heat: {default: 1}}
parts:
  Gehäuse: {life: {law: exponential, rate_per_hour: 1e-3}, acceleration: heat}
""",
    "map.yaml": """image: büro.pgm
resolution: 5e-1
origin: [0, 0, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.25
""",
    "site.yaml": """format: 1
map: map.yaml
base: [1, 2]
stations: {Café: [9, 2]}
zones:
  - {name: Öfen, polygon: [[4, -1], [6, -1], [6, 9], [4, 9]], set: {heat: 3}}
""",
    "tree.xml": """<root BTCPP_format="4">
  <BehaviorTree ID="Main"><AlwaysSuccess name="Prüfung"/></BehaviorTree>
</root>
""",
    "scenario.yaml": """format: 1
model: model.yaml
site: site.yaml
tree: tree.xml
start: {age_h: {Gehäuse: 1e2}}
orders:
  - {stops: [Café]}
""",
    "route.csv": "x,y,Straße\n1.0,2,\n9.0,2,\n",
}
WAYS = {
    "plain": str.encode,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: text.replace("\n", "  \n\n").rstrip().encode(),
}
RISK = 1e-3 * (6 + 2 * 3) / 3600  # at 1 m/s: 6 m of plain floor, and 2 m at three times the rate


def _run(command):
    result = CliRunner().invoke(main, [*command.split(), "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.mark.parametrize("way", WAYS)
def test_every_kind_of_file(way, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "büro.pgm").write_bytes(b"P5 20 8 255\n" + b"\xfe" * 160)
    for name, text in FILES.items():
        (tmp_path / name).write_bytes(WAYS[way](text))
    checked = _run("check model.yaml map.yaml site.yaml tree.xml scenario.yaml")["files"]
    assert [each["kind"] for each in checked] == ["model", "map", "site", "tree", "scenario"]
    scored = _run("potc model.yaml --site site.yaml --route route.csv")
    assert (scored["risk"], scored["top_part"]) == (pytest.approx(RISK, rel=1e-5), "Gehäuse")
    planned = _run("plan model.yaml --site site.yaml --from base --to Café")
    assert planned["shortest"]["risk"] == pytest.approx(RISK, rel=1e-3)
    scenario = load_scenario("scenario.yaml")
    assert scenario.ages_h() == {"Gehäuse": 100.0}
    assert load_tree(scenario.tree).root.name == "Prüfung"
