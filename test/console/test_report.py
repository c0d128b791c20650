import base64
import io
import math
import re
import subprocess
import sys

import numpy as np
import pytest
from lxml import html
from PIL import Image

from phm_bt.console.chart import ChartAxis, line_chart
from phm_bt.console.floor import draw_floor
from phm_bt.console.report import render_report
from phm_bt.routing.maps import GridMap
from phm_bt.routing.site import Site
from phm_bt.sim.scenario import load_scenario
from phm_bt.sim.simulation import Simulation


def report_of(scenario):
    result = Simulation(load_scenario(scenario)).run()
    return result, html.fromstring(render_report(result))


def test_the_shift_shows_every_decision_and_needs_nothing_else():
    result, page = report_of("shift")
    text = page.text_content()
    assert all(decision.reason in text for decision in result.log.decisions)
    assert all(note.text in text for note in result.log.notes)
    assert "This is a simulation" in text
    assert "Wear is accelerated" in text
    changes = sum(decision.action != "accept" for decision in result.log.decisions)
    markers = page.xpath("//svg[@class='floor']/g[contains(@class, 'mark')]/text/text()")
    assert markers == [str(number + 1) for number in range(changes)]
    assert page.xpath("//polyline[@class='rejected']")
    assert len(page.xpath("//svg[@class='chart']/path[@class='limit']")) == 2
    assert not page.xpath("//script | //@src | //@href[not(starts-with(., 'data:'))]")


@pytest.mark.parametrize("orders", ["[]", "[{id: '<img src=x>', stops: ['<b>dock']}]"])
def test_a_bare_site_and_robot_with_names_like_markup(tmp_path, orders):
    (tmp_path / "site.yaml").write_text("{format: 1, base: [0, 0], stations: {'<b>dock': [3, 4]}}")
    (tmp_path / "robot.yaml").write_text(
        "{format: 1, parts: {wheel: {life: {law: exponential, mttf_h: 1.0e+9}}}}"
    )
    (tmp_path / "s.yaml").write_text(
        f"{{format: 1, site: site.yaml, model: robot.yaml, tree: gate, orders: {orders}}}"
    )
    _, page = report_of(tmp_path / "s.yaml")
    text = page.text_content()
    assert "<b>dock" in text
    assert not page.xpath("//img")
    assert "accelerated" not in text
    assert ("made no decision" in text) == (orders == "[]")
    assert not re.search(r"\bnan\b", html.tostring(page, encoding="unicode"))


def test_an_obstacle_of_a_large_rotated_map_lies_under_its_station():
    blocked = np.zeros((3000, 4000), bool)
    blocked[500, 3000] = True
    x, y, yaw = 30.005, 5.005, 0.7
    place = (
        2 + x * math.cos(yaw) - y * math.sin(yaw),
        -1 + x * math.sin(yaw) + y * math.cos(yaw),
    )
    site = Site(GridMap(blocked, 0.01, (2.0, -1.0), yaw), stations={"post": place})
    drawing = draw_floor(site)
    assert len(drawing) < 20_000
    image, station = (html.fromstring(drawing).xpath(path)[0] for path in ("//image", "//g/rect"))
    pixels = np.array(Image.open(io.BytesIO(base64.b64decode(image.get("href").split(",")[1]))))
    share = (np.argwhere(pixels)[0] + 0.5) / pixels.shape
    matrix = np.array(image.get("transform")[7:-1].split(), float).reshape(3, 2)
    centre = [float(station.get(key)) + 4.5 for key in "xy"]
    assert np.array([share[1], share[0], 1.0]) @ matrix == pytest.approx(centre, abs=1.0)


def test_a_chart_puts_a_value_at_its_tick_and_keeps_a_spike_and_a_gap():
    values = [1e-6] * 20_000
    values[7_001], values[15_000] = 1e-3, None
    chart = html.fromstring(
        line_chart(ChartAxis("x"), ChartAxis("y", log=True), range(20_000), values)
    )
    line = chart.xpath("//path[@class='series']/@d")[0]
    tick = chart.xpath("//text[.='0.001']/preceding-sibling::line[1]/@y1")[0]
    assert min(map(float, re.findall(r",([\d.]+)", line))) == float(tick)
    assert line.count("M") == 2
    assert len(line) < 20_000


@pytest.mark.parametrize("values", [[1.0, 1.0], [0.0, 0.0], [1 - 1e-15, 1.0], [0.5], [1e-9, 2e-9]])
def test_a_flat_or_tiny_series_gets_an_axis_of_distinct_ticks(values):
    chart = html.fromstring(line_chart(ChartAxis("x"), ChartAxis("y"), range(len(values)), values))
    ticks = chart.xpath("//text[@text-anchor='end']/text()")
    assert len(set(ticks)) == len(ticks) >= 2
    assert max(map(float, ticks)) <= 1.0


def test_the_report_imports_neither_matplotlib_nor_the_web_server():
    code = "import sys, phm_bt.console.report; print({'matplotlib', 'aiohttp'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_band_spans_its_interval_and_breaks_where_that_is_unknown():
    band = [(0.0, 10.0), (0.0, 10.0), None, (0.0, 10.0), (0.0, 10.0)]
    chart = html.fromstring(
        line_chart(ChartAxis("x"), ChartAxis("y"), range(5), [5.0] * 5, band=band)
    )
    grid = [float(y) for y in chart.xpath("line[@class='grid']/@y1")]  # from 0 to 10
    left, right = (
        np.array(re.findall(r"[\d.]+", text), float).reshape(-1, 2)
        for text in chart.xpath("polygon/@points")
    )
    assert left[:, 0].max() < right[:, 0].min()
    assert set(left[:, 1]) == set(right[:, 1]) == {min(grid), max(grid)}
