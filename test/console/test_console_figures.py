import math
from dataclasses import replace

import numpy as np
import pytest
from lxml import html
from support.models import record

from phm_bt.console import views
from phm_bt.console.figures import Outlook
from phm_bt.console.link import RobotCache
from phm_bt.console.maintenance_view import maintenance, next_service
from phm_bt.files.document import parse_document
from phm_bt.health.loader import load_model, model_from_document
from phm_bt.health.reports import HealthQuery
from phm_bt.health.state import HealthState
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.health.wear.snapshot import Conditioned
from phm_bt.maintenance.due import what_is_due
from phm_bt.reliability.laws import Weibull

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
    record(monitor, "fault", "worn")
    page = html.fromstring(views.monitor(model, monitor.state().report(), "present", "", 8, 900))
    frames = {kind.split()[1] for kind in page.xpath("//rect[contains(@class, 'frame')]/@class")}
    assert frames == {"series", "parallel", "network"}
    assert page.xpath("//g[contains(@class, 'failed')]/@data-module") == ["front"]
    assert page.get_element_by_id("reliability").text == "0"
    assert "<i>c" in page.xpath("//g/@data-part")


PAIRS = """
format: 1
parts:
  a: {life: {law: weibull, shape: 2, scale_h: 1000}, age_h: 400}
  b: {life: {law: weibull, shape: 2, scale_h: 1000}, age_h: 400}
  fuse: {life: {law: exponential, rate_fpmh: 25}}
modules:
  pair: {block: {parallel: [a, b]}}
system: {series: [pair, fuse]}
"""


@pytest.mark.parametrize("seen_h", [0, 300])
def test_a_module_allows_for_a_spare_that_may_have_failed_unseen(seen_h):
    model = model_from_document(parse_document(PAIRS, "m.yaml"))
    state = replace(HealthState.at_start(model), known_good_h=np.full(3, float(seen_h)))

    def pair(age_h):
        return 1 - (1 - math.exp((seen_h / 1000) ** 2 - (age_h / 1000) ** 2)) ** 2

    risk = Outlook(model, state.report()).of(model.modules["pair"], 50).risk
    assert risk == pytest.approx(1 - pair(450) / pair(400), rel=1e-3)


def test_a_part_and_its_module_follow_its_signal_and_not_its_age():
    model = model_from_document(parse_document(MODEL, "m.yaml"))
    told = {"worn": Conditioned(Weibull(shape=6, scale_h=600))}
    report = replace(HealthState.at_start(model), conditioned=told).report(HealthQuery(50))
    worn = math.exp(0.5**6 - ((300 + 4 * 50) / 600) ** 6)
    lamps = 1 - (1 - math.exp(-50 / 500)) ** 2
    front = Outlook(model, report).of(model.modules["front"], 50)
    assert 1 - front.risk == pytest.approx(worn * lamps)


def test_a_constant_rate_part_shows_its_rate_and_no_life():
    model = model_from_document(parse_document(PAIRS, "m.yaml"))
    state, cache = HealthState.at_start(model), RobotCache()
    cache.heard_typical.tell(state.report())
    cache.due.tell(what_is_due(state))
    cache.on_health(state.report())
    for page, words in (
        (views.monitor(model, state.report(), "present", "", 1, 900), "no wear-out"),
        (maintenance(cache.now(), {}, [], 900), "a steady 25 failures per million hours"),
    ):
        rows = {row.get("data-key"): row.text_content() for row in html.fromstring(page).iter("tr")}
        assert (words in rows["fuse"], words in rows["a"]) == (True, False)
    charts = {
        part: views.analyse(model, None, part, list(cache.samples), False) for part in model.parts
    }
    assert ("Remaining life" in charts["fuse"], "Remaining life" in charts["a"]) == (False, True)


def test_visits_go_by_date_where_the_duty_is_unlike():
    state = HealthState.at_start(load_model("atv"))
    assert next_service(what_is_due(state))[1].startswith("bearing")
    wear_per_day = np.array([2000.0 if n == "battery_cells" else 5.0 for n in state.model.parts])
    due = what_is_due(replace(state, wear_per_day=wear_per_day))
    days = [visit.in_days for visit in due.visits]
    assert (next_service(due)[1], len(days) > 2, days) == ("battery_cells", True, sorted(days))
