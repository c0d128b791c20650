import math

import pytest
from lxml import html

from phm_bt.console import views
from phm_bt.console.figures import Outlook
from phm_bt.files.document import parse_document
from phm_bt.health.loader import load_model, model_from_document
from phm_bt.health.monitor import HealthMonitor
from phm_bt.health.state import HealthState

MODEL = """
format: 1
inputs: {load: {default: 2}}
parts:
  worn:
    life: {law: weibull, shape: 2, scale_h: 1000}
    age_h: 300
    stress: [{law: inverse_power, input: load, exponent: 2, reference: 1}]
  lamp: {life: {law: exponential, mttf_h: 500}, quantity: 2, arrangement: parallel}
  main: {life: {law: exponential, mttf_h: 200}}
  spare: {life: {law: exponential, mttf_h: 200}}
  a: {life: {law: exponential, mttf_h: 9000}}
  b: {life: {law: exponential, mttf_h: 9000}}
  "<i>c": {life: {law: exponential, mttf_h: 9000}}
modules:
  front: {block: {series: [worn, lamp]}}
  supply: {block: {standby: {units: [main, spare]}}}
system:
  series:
    - front
    - {k_of_n: {k: 1, of: [supply, {series: [a, b]}]}}
    - network: {edges: [[in, a], [in, b], [a, "<i>c"], [b, "<i>c"], [a, out], ["<i>c", out]]}
"""


@pytest.fixture
def model():
    return model_from_document(parse_document(MODEL, "m.yaml"))


def test_modules_match_their_closed_forms(model):
    outlook = Outlook(model, HealthState.at_start(model).report())
    worn = math.exp(0.3**2 - ((300 + 4 * 50) / 1000) ** 2)
    lamps = 1 - (1 - math.exp(-50 / 500)) ** 2
    front = outlook.of(model.modules["front"], 50)
    assert 1 - outlook.of("worn", 50).risk == pytest.approx(worn)
    assert 1 - front.risk == pytest.approx(worn * lamps)
    assert (front.count, front.hazard_per_hour) == (3, pytest.approx(4 * 2 * 300 / 1000**2))
    assert 1 - outlook.of(model.modules["supply"], 50).risk == pytest.approx(math.exp(-0.25) * 1.25)


def test_the_reports_rule_gives_its_published_figure():
    model = load_model("atv-report")
    figures = Outlook(model, HealthState.at_start(model).report()).of(model.system.structure, 1000)
    assert 1 - figures.risk == pytest.approx(0.982120841987, abs=1e-9)


def test_every_kind_of_block_is_drawn_and_a_failure_shows(model):
    monitor = HealthMonitor(model)
    monitor.report_failed("worn")
    page = html.fromstring(views.monitor(model, monitor.state().report(), "present", "", 8, 900))
    frames = {kind.split()[1] for kind in page.xpath("//rect[contains(@class, 'frame')]/@class")}
    assert frames == {"series", "parallel", "network"}
    assert page.xpath("//g[contains(@class, 'failed')]/@data-module") == ["front"]
    assert page.get_element_by_id("reliability").text == "0"
    assert "<i>c" in page.xpath("//g/@data-part")
