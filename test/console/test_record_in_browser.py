"""The record through the page: a fault follows a renamed part, and work can be dated."""

import datetime

from support.console import expect, open_view, press, until

from phm_bt.health.record.store import Store


def test_a_failed_part_is_renamed_and_then_replaced_on_a_date(start, page, tmp_path):
    console = start("healthy", "--no-crew", "--store", "wear.db")
    console.call("maintain", {"kind": "fault", "parts": ["laser"], "note": ""})
    page.goto(console.url + "#configure")
    press(page, "laser")
    for name in ("scanner", "lidar"):
        press(page, "Rename…")
        page.get_by_label("Name").fill(name)
        press(page, "Rename")
    press(page, "Add a part")
    page.get_by_label("Name").fill("laser")
    press(page, "Add")
    page.locator("[data-path$=rate_fpmh]").fill("9")
    page.locator("#save").click()
    until(lambda: console.view("mission")["names"]["failed"] == ["lidar"])

    open_view(page, "Monitor")
    page.locator("[data-maintain=lidar]").click()
    yesterday = (datetime.datetime.now() - datetime.timedelta(days=1)).replace(second=0)
    page.get_by_label("When").fill(f"{yesterday:%Y-%m-%dT%H:%M}")
    press(page, "Record")
    with Store(tmp_path / "wear.db") as store:
        until(lambda: store.maintenance())
        assert [event.kind for event in store.events("lidar")] == ["fault", "rename", "replacement"]
        assert store.maintenance()[0].unix_time_s == int(yesterday.timestamp())
        assert store.wear()["lidar"].failed  # today's fault is the new part's

    open_view(page, "Analyse")
    page.locator("#stored").select_option(label="History: the robot's whole life")
    expect(page.locator("#live")).not_to_contain_text("rest of the task")
    expect(page.locator("#live svg").first).to_be_visible()
