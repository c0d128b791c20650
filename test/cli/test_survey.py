import json

import pytest
import shapely
from click.testing import CliRunner
from PIL import Image
from support import patrol

from phm_bt.cli.main import main
from phm_bt.routing.site import load_site

SITE = """format: 1
# The paint shop.
zones:
  - {name: oven, polygon: [[0, 8], [4, 8], [4, 12], [0, 12]], set: {temperature: 45}}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "robot.yaml").write_text(patrol.MODEL)
    (tmp_path / "site.yaml").write_text(SITE)
    return tmp_path


def survey(folder, air_c, heading="time_s,x,y,speed,temperature"):
    rows = [",".join(map(str, row)) for row in patrol.patrol(patrol.lanes(30, 12, 1.5), air_c)]
    (folder / "log.csv").write_text("\n".join([heading, *rows]))
    arguments = "survey log.csv --model robot.yaml --site site.yaml --out found.yaml --json"
    return CliRunner().invoke(main, arguments.split())


def test_a_hot_spot_is_added_to_the_site_where_it_is(folder):
    oven, spot = patrol.box(0, 8, 4, 12, 45.0), patrol.box(14, 3, 19, 7, 60.0)
    zones = json.loads(survey(folder, lambda *at: max(oven(*at), spot(*at))).stdout)["zones"]
    found = shapely.union_all([shapely.Polygon(zone["polygon"]) for zone in zones])
    true = shapely.box(14, 3, 19, 7)
    assert found.intersection(true).area > 0.5 * found.union(true).area
    site = load_site(folder / "found.yaml")
    assert site.zone_at((16.5, 5))["temperature"] == pytest.approx(60, abs=5)
    assert site.zone_at((2, 10))["temperature"] == 45 and not site.zone_at((26, 5))
    assert "# The paint shop." in (folder / "found.yaml").read_text()
    assert Image.open(folder / "found.png").size[0] > 500


def test_a_log_with_no_positions_says_what_it_lacks(folder):
    result = survey(folder, lambda *_: 20.0, "time_s,east,north,speed,temperature")
    assert result.exit_code == 2 and "x and y in a table" in result.output
    assert not (folder / "found.yaml").exists()


def test_a_time_constant_that_is_too_long_invents_no_cold_zone(folder):
    (folder / "robot.yaml").write_text(patrol.MODEL.replace("constant_s: 4", "constant_s: 12"))
    (folder / "site.yaml").write_text("format: 1\n")
    assert survey(folder, patrol.box(14, 3, 19, 7, 60.0)).exit_code == 0
    site = load_site(folder / "found.yaml")
    assert min(zone.set["temperature"] for zone in site.zones.zones) > 20
    assert site.zone_at((16.5, 5))["temperature"] > 45
