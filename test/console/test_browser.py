"""The operator's main flows, in headless Chromium."""

import math

import pytest
import yaml
from support.console import expect, open_view, press, until

from phm_bt import shipped
from phm_bt.health.record.store import Store


def add(page, kind, name, parent="Whole robot", relation=None):
    press(page, f"Add a {kind}")
    dialog = page.locator("dialog")
    dialog.get_by_label("Name").fill(name)
    dialog.get_by_label("Belongs to").select_option(label=parent)
    if relation:
        dialog.get_by_label("Its members").select_option(relation)
    press(page, "Add")


def save(page):
    page.locator("#toast").evaluate("toast => toast.textContent = ''")
    press(page, "Save and apply")
    expect(page.locator("#toast")).to_contain_text("The robot now runs on this model")


def test_a_three_part_model_gives_the_closed_form(start, page, tmp_path):
    page.goto(start("healthy").url + "#configure")
    press(page, "Remove all parts…")
    press(page, "Remove all")
    add(page, "part", "motor")
    page.get_by_label("Rate (per million h)").fill("100")
    add(page, "module", "eyes", relation="parallel")
    for name, mttf_h in (("laser", "2000"), ("<img src=x>", "4000")):
        add(page, "part", name, "eyes")
        page.get_by_label("Given as").select_option("mttf_h")
        page.get_by_label("MTTF (h)").fill(mttf_h)
    exact = math.exp(-0.1) * (1 - (1 - math.exp(-0.5)) * (1 - math.exp(-0.25)))
    expect(page.locator("#after-reliability")).to_have_text(f"{exact:.4f}")
    save(page)

    text = (tmp_path / "out/console/atv.yaml").read_text()
    assert "# half the diagonal" in text
    assert yaml.safe_load(text)["system"] == {"series": ["motor", "eyes"]}
    open_view(page, "Monitor")
    page.locator("#horizon").select_option("1000")
    expect(page.locator("#reliability")).to_have_text(f"{exact:.4f}")
    page.locator("g[data-module=eyes]").click()
    expect(page.locator(".diagram")).to_contain_text("Parallel: one must work")
    expect(page.locator(".parts")).to_contain_text("<img src=x>")
    assert page.locator("img").count() == 0


def test_forms_check_as_one_types_and_write_only_what_was_typed(start, page, tmp_path):
    path = tmp_path / "out/console/atv.yaml"
    page.goto(start("healthy").url + "#parameters")
    formula = page.get_by_label("load_ratio", exact=True)
    formula.fill("(150 + paylod) / 250")
    expect(page.locator("#effect")).to_contain_text("did you mean 'payload'")
    expect(formula).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#save")).to_be_disabled()
    formula.fill("(200 + payload) / 250")
    expect(page.locator("[data-value=load_ratio]")).to_have_text("1.2")
    expect(page.locator("#effect .worse")).to_be_visible()
    assert path.read_bytes() == shipped.resolve("model", "atv").read_bytes()

    open_view(page, "Configure")
    add(page, "part", "idler", "drive_left")
    page.get_by_label("Failure rate from").select_option("handbook")
    page.get_by_label("Kind of part").select_option("bearing")
    page.locator("[data-path$='.kind']").select_option("ball")
    for key, value in (("load_lbf", "100"), ("load_rating_lbf", "1000"), ("speed_rpm", "60")):
        page.locator(f"[data-path$='.{key}']").fill(value)
    save(page)
    typed = {"kind": "ball", "load_lbf": 100, "load_rating_lbf": 1000, "speed_rpm": 60}
    saved = yaml.safe_load(path.read_text())
    assert saved["parts"]["idler"] == {"handbook": {"model": "bearing", **typed}}
    assert saved["variables"]["load_ratio"] == "(200 + payload) / 250"

    page.get_by_role("textbox", name="Quantity").fill("2")
    expect(page.locator("#save")).to_be_enabled()
    path.write_text(path.read_text().replace("(200 + payload)", "(210 + payload)") + "# by hand\n")
    expect(page.locator("#effect")).to_contain_text("changed by someone else")
    expect(page.locator("#save")).to_be_disabled()
    expect(page.get_by_role("textbox", name="Quantity")).to_have_value("2")
    press(page, "Keep my changes on top of it")
    save(page)
    saved = yaml.safe_load(path.read_text())
    assert saved["parts"]["idler"]["quantity"] == 2
    assert saved["variables"]["load_ratio"] == "(210 + payload) / 250"

    page.get_by_role("textbox", name="Quantity").fill("3")
    press(page, "Discard")
    page.locator("dialog .primary").click()
    expect(page.get_by_role("textbox", name="Quantity")).to_have_value("2")
    good = path.read_text()
    path.write_text("parts: [")
    expect(page.locator("#effect")).to_contain_text("not valid YAML")
    expect(page.locator("#notices")).to_contain_text("The robot keeps its old model")
    path.write_text(good)
    expect(page.locator("#effect")).to_contain_text("As saved")
    expect(page.locator("#notices")).to_be_empty()


def test_a_raised_threshold_makes_the_robot_refuse(start, page, tmp_path):
    path = tmp_path / "out/console/atv.xml"
    page.goto(start("healthy").url)
    page.locator("#speed").select_option("5")
    expect(page.locator(".entry.accept").first).to_be_visible()
    assert page.locator(".entry.refuse").count() == 0
    before = path.read_text()
    open_view(page, "Tune")
    page.get_by_label("min_rul_h", exact=True).fill("300")
    expect(page.locator("#resume")).to_contain_text("resume_rul_h")
    limit = page.get_by_label("min_potc", exact=True)
    old = limit.input_value()
    limit.fill("1.5")
    expect(page.locator("#turns")).to_contain_text("must be from 0 to 1")
    limit.fill("0.9999999999")
    expect(page.locator("#turns")).to_contain_text("would have missed the new limit")
    assert path.read_text() == before
    press(page, "Apply")
    expect(page.locator("#toast")).to_contain_text("The robot now runs on this tree")
    assert path.read_text() == before.replace(f'"{old}"', '"0.9999999999"')
    open_view(page, "Mission")
    expect(page.locator(".entry.refuse").first).to_contain_text("limit of 1 in 10,000,000,000")
    expect(page.locator(".node[data-tag=PotcAtLeast]")).to_contain_text("min_potc=0.9999999999")


def test_an_overheated_motor_brings_a_replan(start, page, tmp_path):
    scenario = yaml.safe_load(shipped.resolve("scenario", "hot-aisle").read_text())
    (event,) = scenario.pop("events")
    (tmp_path / "calm.yaml").write_text(yaml.safe_dump(scenario))
    console = start("calm.yaml")
    # Where the shipped scenario overheats it: loaded, and before the aisle.
    until(lambda: console.call("live")["clock"] >= "0:00:07")
    console.call("pace", {"paused": True})
    page.goto(console.url)
    expect(page.locator("#state")).to_have_text("Paused")
    expect(page.locator(".node.running[data-tag=FollowRoute]")).to_be_visible()
    assert page.locator(".entry.replan, .floor .rejected").count() == 0
    press(page, "Inject a fault…")
    page.get_by_label("Raised by").fill(str(event["offset"]["motor_temperature"]))
    press(page, "Inject")
    expect(page.locator(".entry.note")).to_contain_text("motor_temperature is off by")
    press(page, "Resume")
    expect(page.locator(".entry.replan")).to_contain_text("Taking the safest route")
    expect(page.locator(".floor .rejected").first).to_be_attached()
    expect(page.locator(".floor .route")).to_be_attached()


def test_token_maintenance_plots_and_a_lost_connection(start, page, tmp_path):
    arguments = "--token", "a-token-for-this-test", "--store", "wear.db"
    console = start(*arguments)
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(console.url + "#monitor")
    page.get_by_label("Token").fill(arguments[1])
    press(page, "Connect")
    expect(page.locator("tr.weakest")).to_contain_text("bearing_left")
    page.locator("[data-maintain=bearing_left]").click()
    page.get_by_label("Note").fill("work order 7")
    press(page, "Record")
    expect(page.locator("tr.weakest")).to_contain_text("bearing_right")
    with Store(tmp_path / "wear.db") as store:
        assert [(m.part, m.note) for m in store.maintenance()] == [("bearing_left", "work order 7")]
    press(page, "gear_left")
    expect(page.locator("#live")).to_contain_text("Effective age (h)")
    for view in ("Mission", "Maintenance", "Monitor", "Tune", "Configure", "Parameters", "Analyse"):
        open_view(page, view)
        expect(page.locator(".card:visible").first).to_be_visible()
        assert page.locator("body").evaluate("body => body.scrollWidth") <= 390

    console.stop()
    expect(page.locator("#lost")).to_contain_text("The connection is lost")
    expect(page.locator("#live")).to_have_css("filter", "grayscale(1)")
    start(*arguments, "--port", console.port)
    expect(page.locator("#state")).to_have_text("Live")
    expect(page.locator("#lost")).to_be_hidden()
    open_view(page, "Mission")
    expect(page.locator("#earlier .entry.accept").last).to_contain_text("inspection")
    with Store(tmp_path / "wear.db") as store:
        assert store.wear()["bearing_left"].age_h == pytest.approx(0, abs=100)
