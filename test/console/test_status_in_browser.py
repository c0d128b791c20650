"""The status and every tile, held to the simulated robot itself through each kind of fault.

The console runs in this process, so that the test can read the vehicle and its monitor.
"""

import asyncio
import contextlib
import csv
import threading

import pytest
from aiohttp import web
from support.console import expect, open_view, press, tile

from phm_bt import wording
from phm_bt.console.api import Desk
from phm_bt.console.link import Files
from phm_bt.console.scenario_loop import left_to_the_operator
from phm_bt.console.server import application
from phm_bt.console.simulator import Simulator
from phm_bt.health.record.events import Entry
from phm_bt.health.record.store import Store
from phm_bt.health.reports import HealthQuery
from phm_bt.sim.scenario import load_scenario

VIEWS = ("Mission", "Maintenance", "Monitor", "Analyse", "Tune", "Configure", "Parameters")


@contextlib.contextmanager
def served(app):
    loop, runner = asyncio.new_event_loop(), web.AppRunner(app, shutdown_timeout=1.0)
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    def run(step):
        asyncio.run_coroutine_threadsafe(step, loop).result(60)

    try:
        run(runner.setup())
        run(web.TCPSite(runner, "127.0.0.1", 0).start())
        yield f"http://127.0.0.1:{runner.addresses[0][1]}/"
    finally:
        run(runner.cleanup())
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


class Rig:
    """A paused simulator, which the test steps."""

    def __init__(self, page, simulator):
        self.page, self.simulator, self.run = page, simulator, simulator._run
        self.vehicle = self.run.world.vehicle

    def go_until(self, condition, longest_s=400.0):
        def go():
            end_s = self.vehicle.time_s + longest_s
            while not condition():
                assert self.vehicle.time_s < end_s, self.run.runner.status()
                self.simulator._step()

        self.simulator._ask(go)

    def go(self, duration_s):
        end_s = self.vehicle.time_s + duration_s
        self.go_until(lambda: self.vehicle.time_s >= end_s)

    def go_until_under_way(self):
        self.go_until(lambda: self.vehicle.payload_kg() and self.run.world.driver.is_driving)
        self.go(3.0)

    def inject(self, kind, name, **fields):
        open_view(self.page, "Mission")
        press(self.page, "Inject a fault…")
        self.page.get_by_label("What happens").select_option(kind)
        self.page.get_by_label("Which").select_option(name)
        for label, value in fields.items():
            self.page.get_by_label(label).fill(value)
        self.submit()

    def submit(self):
        self.page.locator("dialog .primary").click()
        expect(self.page.locator("dialog")).to_be_hidden()

    def shows(self, status, naming="", risk=None, is_due=False):
        """Each tile of three views against its source. With no `risk`, the tree's forecast."""
        page, mission, state = self.page, self.run.runner.mission, self.run.monitor.state()
        report = state.report(HealthQuery(conditions="typical"))
        open_view(page, "Mission")
        expect(page.locator("#status > b")).to_have_text(status)
        expect(page.locator("#status")).to_contain_text(naming)
        risk = (risk or wording.odds(mission.job.forecast.risk)) if mission.job else "no task"
        expect(tile(page, "risk")).to_have_text(risk)
        expect(tile(page, "task")).to_have_text(mission.job.task.id if mission.job else "none")
        expect(tile(page, "load")).to_have_text(f"{self.vehicle.payload_kg():g} kg")
        charge = "unknown" if "charge" in report.unknown else f"{report.charge:.0%}"
        expect(tile(page, "battery")).to_have_text(charge)
        limit = mission.limits.speed_mps
        expect(tile(page, "speed")).to_have_text(f"{limit:.3g} m/s" if limit < 1e9 else "none")
        expect(page.locator(".robot[data-state=working]")).to_have_count(int(status == "Working"))
        assert bool(page.locator(".map svg .route").count()) == (status == "Working")

        open_view(page, "Monitor")
        is_down, failed = self.vehicle.wear.is_down, state.failed_parts()
        expect(tile(page, "reliability")).to_have_text(wording.probability(report.reliability))
        expect(tile(page, "life")).to_have_text(
            "none" if is_down else wording.hours(report.rul_hours)
        )
        expect(tile(page, "weakest")).to_have_text(failed[0] if failed else report.top_part)
        expect(tile(page, "battery")).to_have_text(charge)
        rate = tile(page, "rate").inner_text().replace(",", "")
        assert rate == "failed" if is_down else float(rate) == near(1e6 * report.hazard_per_hour)
        assert ("assume the worst" in page.locator("#live").inner_text()) == bool(report.unknown)

        open_view(page, "Maintenance")
        asked = max(len(self.run.runner.status().requests), int(is_down))
        expect(tile(page, "asked")).to_have_text(str(asked))
        assumed_h = max(wear.assumed_h for wear in self.run.monitor.wear().values())
        assumed = f"up to {wording.hours(assumed_h)}" if assumed_h else "none"
        assumed = "under 0.1 h" if 0.0 < assumed_h < 0.1 else assumed
        expect(tile(page, "assumed")).to_have_text(assumed)
        assert (tile(page, "service").inner_text() == "now") == (is_due or bool(failed))

    def ticked(self):
        return [
            box.get_attribute("value") for box in self.page.locator("dialog :checked[type]").all()
        ]


def near(value):
    return pytest.approx(value, rel=5e-3)


@pytest.fixture
def rig(page, tmp_path):
    scenario = left_to_the_operator(load_scenario("healthy", tree="general"))
    paths = scenario.model.file, scenario.tree, scenario.site.document.file, "wear.db"
    files = Files(*(tmp_path / path for path in paths))
    with Store(files.store, write=True) as store:
        simulator = Simulator(scenario, files, store)
        simulator.paused = True
        with contextlib.closing(simulator), served(application(Desk(simulator))) as url:
            page.goto(url)
            rig = Rig(page, simulator)
            rig.go_until_under_way()
            yield rig
            page.goto("about:blank")


def test_a_broken_gear_shows_on_every_view_until_the_crew_records_its_work(rig, page):
    rig.shows("Working")
    rig.inject("fail", "gear_left")
    rig.go(3.0)
    rig.shows("Broken down", "gear_left", risk="it cannot finish")
    for view in VIEWS:
        open_view(page, view)
        expect(page.locator("main > :visible").first).to_contain_text("Broken down")

    page.locator("#answer").click()
    assert rig.ticked() == ["gear_left"]
    expect(page.locator("dialog .notice.warn")).to_contain_text("it will move")
    page.get_by_label("Your name").fill("night shift")
    page.get_by_label("Note").fill("=tooth missing")
    rig.submit()
    rig.go(15.0)
    rig.go_until_under_way()
    rig.shows("Working")
    expect(page.locator("#history li").first).to_contain_text("tooth missing")
    with page.expect_download() as download:
        press(page, "Export the history")
    with open(download.value.path(), encoding="utf-8-sig") as file:
        rows = [(r["kind"], r["part"], r["by"], r["note"]) for r in csv.DictReader(file)]
    assert [row[:2] for row in rows] == [("fault", "gear_left"), ("replacement", "gear_left")]
    assert rows[1][2:] == ("night shift", "'=tooth missing")  # so a spreadsheet does not run it

    page.route("**/api/**", lambda route: route.abort())
    expect(page.locator("#status > b")).to_have_text("Health unknown")
    assert set(page.locator(".tiles b").all_inner_texts()) == {"unknown"}


def test_each_fault_of_a_sensor_reaches_the_status_and_the_tiles(rig, page):
    rig.inject("offset", "motor_temperature", Raised="8")
    rig.go(3.0)
    rig.shows("Working", "Nothing is needed")
    rig.inject("offset", "motor_temperature", Raised="12")
    rig.go(1.0)
    expect(page.locator("#advice")).to_contain_text("motor_temperature")

    rig.inject("silence", "motor_temperature")
    rig.go_until(lambda: rig.vehicle.is_docked)
    rig.go(5.0)
    rig.shows("Health unknown", "motor_temperature", risk="unknown")
    press(page, "Say what really happened…")
    rig.submit()
    expect(tile(page, "assumed")).to_have_text("none")
    page.locator("#answer").click()
    expect(page.get_by_label("What was done")).to_have_value("inspection")
    rig.submit()
    rig.go(15.0)
    rig.go_until_under_way()
    rig.shows("Working")

    rig.inject("stuck", "charge", Stuck="7")
    rig.go(3.0)
    rig.shows("Going home", "Check the reading of charge", risk="task on hold")
    expect(page.locator("#notices")).to_contain_text("The reading of charge is not valid")


def test_a_robot_that_stands_at_base_says_what_it_waits_for(rig, page):
    rig.simulator.record(Entry("correction", ("bearing_left",), age_h=6000))
    rig.go_until(lambda: rig.run.runner.status().state == "going_home")
    expect(page.locator("#advice")).to_contain_text("replace bearing_left")
    rig.go_until(lambda: rig.run.runner.status().state == "waiting_for_crew")
    rig.go(3.0)
    assert rig.vehicle.is_docked
    rig.shows("Waiting for the crew", "Replace bearing_left", "task on hold", is_due=True)
    page.locator("#answer").click()
    assert rig.ticked() == ["bearing_left"]
    rig.submit()
    row = page.locator(".due [data-key=bearing_left]")
    expect(row.locator("[data-column=measured]")).to_have_text("0 h")
    page.locator("[data-undo]").first.click()
    rig.submit()
    expect(row.locator("[data-column=due]")).to_have_text("now")
