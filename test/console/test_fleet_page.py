"""`--ros --fleet` and /metrics, against real nodes over DDS."""

import contextlib

import pytest
from prometheus_client.parser import text_string_to_metric_families
from support.console import expect, open_view, press, tile, until
from support.ros import require_ros

require_ros()

from phm_bt.ros.sim.demo import node_process, server_parameters  # noqa: E402
from phm_bt.sim.scenario import load_scenario  # noqa: E402

# At prices of 5 and 1, a Weibull life of shape 2.5 and scale 1,000 h is due at 493 h.
CART = """
format: 1
parts:
  belt: {life: {law: weibull, shape: 2.5, scale_h: 1000}, age_h: 400, service_cost_h: 200}
  lamp: {life: {law: exponential, mttf_h: 90000}}
"""


def in_namespace(name):
    return "-r", f"__ns:=/{name}", "-r", f"/clock:=/{name}/clock"


def scrape(console, robot):
    status, text = console.request("/metrics")
    assert status == 200
    return {
        (
            each.name.removeprefix("phm_bt_"),
            *(v for k, v in each.labels.items() if k != "robot"),
        ): each.value
        for family in text_string_to_metric_families(text)
        for each in family.samples
        if each.labels["robot"] == robot
    }


def test_each_robot_is_listed_scraped_and_opened(start, page, tmp_path):
    (tmp_path / "cart.yaml").write_text(CART)
    cart = {"model": str(tmp_path / "cart.yaml"), "store": str(tmp_path / "cart.db")}
    atv = server_parameters(load_scenario("healthy", model="atv-signals"), tmp_path / "atv.db")
    with contextlib.ExitStack() as stack:
        run = lambda *arguments: stack.enter_context(node_process(*arguments))  # noqa: E731
        server = run("reliability_server", cart, *in_namespace("cart"))
        run("reliability_server", atv, *in_namespace("hall/atv"))
        robot = {"scenario": "healthy", "model": "atv-signals", "tree": "general"}
        run("simulated_robot", robot, *in_namespace("hall/atv"))
        console = start("--ros", "--fleet", "--namespace", "absent")
        page.goto(console.url)
        cards = {n: page.locator(f"[data-robot='{n}']") for n in ("cart", "hall/atv", "absent")}
        expect(cards["hall/atv"].locator(".badge")).to_have_text("Working")
        expect(cards["cart"].locator(".badge")).to_have_text("Not reporting")
        expect(cards["absent"].locator(".badge")).to_have_text("Health unknown")
        expect(page.locator("#status > b")).to_have_text("2 of 3 need a person")
        expect(cards["cart"].locator("[data-tile=weakest]")).to_contain_text("belt")
        expect(cards["cart"].locator("[data-tile=service]")).to_contain_text("in 93")
        figures = until(lambda: ("next_service_seconds",) in (f := scrape(console, "cart")) and f)
        assert figures["next_service_seconds",] == pytest.approx(93 * 3600, rel=0.01)
        assert figures["part_due_seconds", "lamp"] == float("inf")
        assert figures["weakest_part", "belt"] == figures["status", "not_reporting"] == 1

        # As on another machine, where the model file is not.
        (tmp_path / "cart.yaml").unlink()
        open_view(page, "cart")
        page.locator("[data-maintain=belt]").click()
        press(page, "Record")
        expect(tile(page, "service")).to_contain_text("in 493 h")
        expect(page.locator("#history")).to_contain_text("belt made new at 400 h")
        open_view(page, "Monitor")
        expect(page.locator("#live")).to_contain_text("not on this machine")

        open_view(page, "Fleet")
        open_view(page, "hall/atv")
        open_view(page, "Maintenance")
        expect(page.locator("[data-signal=gear_left] .curve")).to_be_attached()
        assert page.locator("#history li").count() == 0

        open_view(page, "Fleet")
        server.kill()
        expect(cards["cart"].locator(".badge")).to_have_text("Health unknown")
        assert cards["cart"].locator("dd").all_inner_texts() == ["unknown", "unknown"]
        names = {name for name, *_ in scrape(console, "cart")}
        assert names == {"status", "health_report_age_seconds"}
