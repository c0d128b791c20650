import json
import socket

import pytest
from click.testing import CliRunner
from lxml import html
from support.console import until

from phm_bt import shipped
from phm_bt.cli.main import main
from phm_bt.health.record.store import Store

TOKEN = "a-token-for-this-test"


def test_only_its_own_page_may_act_and_bad_requests_get_a_reason(start):
    console = start("healthy")
    pause, own = {"paused": True}, f"http://127.0.0.1:{console.port}"
    for status, headers in (
        (403, {"Host": "other.example"}),
        (403, {"Host": "localhost.other.example"}),
        (403, {"Origin": "http://other.example"}),
        (403, {"Origin": "http://127.0.0.1:1"}),
        (403, {"Origin": "null"}),
        (415, {"Content-Type": "text/plain"}),
    ):
        assert console.request("/api/pace", pause, **headers)[0] == status
    assert console.request("/api/model", Host="other.example")[0] == 403
    assert console.request("/api/pace?paused=1")[0] == 405
    assert not console.call("live")["simulator"]["paused"]
    assert console.request("/api/pace", pause, Origin=own)[0] == 200
    assert console.call("live")["simulator"]["paused"]

    model, tree = console.call("model")["version"], console.call("thresholds")["version"]
    for name, body, cause in (
        ("pace", [], "one JSON object"),
        ("pace", {"speed": "nan"}, "speed must be"),
        ("maintain", {"parts": ["bearing_lft"], "note": ""}, "did you mean 'bearing_left'"),
        ("inject", {"kind": "silence", "name": "roughness"}, "no sensor"),
        ("save_model", {"version": model, "data": {}}, "format"),
        ("save_model", {"version": model, "data": None}, "data must be"),
        ("save_threshold", {"version": tree, "index": 99, "value": "1"}, "no threshold"),
    ):
        status, text = console.request(f"/api/{name}", body)
        assert (status, cause in json.loads(text)["error"]) == (400, True), text


def test_a_token_is_demanded_of_every_call(start):
    console = start("healthy", "--token", TOKEN)
    assert console.request("/api/model")[0] == console.request("/metrics")[0] == 401
    assert console.request("/api/pace", {"paused": True}, Authorization="Bearer wrong")[0] == 401
    headers = {"Authorization": f"Bearer {TOKEN}", "Host": "robot.example"}
    assert console.request("/api/model", **headers)[0] == 200
    assert console.request("/metrics", **headers)[0] == 200
    assert TOKEN not in console.output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["no-such-scenario", "--host", "0.0.0.0"], "needs --token"),
        (["no-such-scenario", "--token", "short"], "at least 12"),
        (["shift", "--ros"], "not for --ros"),
        (["--fleet"], "need --ros"),
        (["--model", "atw"], "did you mean 'atv'"),
    ],
)
def test_bad_arguments(arguments, cause):
    result = CliRunner().invoke(main, ["console", *arguments])
    assert (result.exit_code, cause in result.output) == (2, True), result.output


def test_work_goes_on_past_the_last_order_and_past_a_stalled_browser(start, tmp_path):
    original = shipped.resolve("model", "atv").read_bytes()
    console = start("healthy", "--store", "wear.db")
    assert "out/console" in console.output
    with socket.create_connection(("127.0.0.1", console.port)) as stalled:
        stalled.sendall(b"GET /api/schema HTTP/1.1\r\nHost: localhost\r\n\r\n" * 100)
        console.call("pace", {"speed": 50})
        until(lambda: "Delivered task A-2" in console.view("mission")["html"])

    model = console.call("model")
    model["data"]["inputs"]["dust"] = {
        "default": 1,
        "sensor": {"topic": "dust", "type": "float64", "unknown": 9},
    }
    console.call("save_model", model)
    until(lambda: "Delivered task A-3" in console.view("mission")["html"])
    assert not console.call("live")["notices"]  # so the new sensor speaks
    assert b"dust" in (tmp_path / "out/console/atv.yaml").read_bytes()
    assert shipped.resolve("model", "atv").read_bytes() == original
    assert "<path" in console.call("live?view=analyse&stored=360&part=laser")["html"]

    console.call("pace", {"paused": True})
    console.call("inject", {"kind": "clear"})  # it returns once the step in hand is shown
    hours, minutes, seconds = map(int, console.call("live")["clock"].split(":"))
    console.stop()
    with Store(tmp_path / "wear.db") as store:
        age_s = store.wear()["laser"].age_h * 3600
    # The laser ages by the clock, so the edit neither lost nor added wear.
    assert age_s == pytest.approx(3600 * hours + 60 * minutes + seconds, abs=1)


def test_another_site_and_a_model_that_the_scenario_does_not_fit(start, tmp_path):
    (tmp_path / "site.yaml").write_text("{format: 1, base: [0, 0], stations: {dock: [3, 4]}}")
    console = start("--model", "atv-report", "--tree", "gate", "--site", "site.yaml")
    console.call("pace", {"speed": 50})
    until(lambda: "Delivered task dock" in console.view("mission")["html"])
    assert "Parallel: one must work" in console.view("monitor")["html"]
    assert "temperature (°C)" in console.view("analyse")["html"]


def test_what_was_learnt_decided_and_cleared_is_there_after_a_restart(start):
    console = start("hot-spot", "--store", "wear.db", "--no-crew")
    console.call("pace", {"speed": 50})
    until(lambda: "Delivered task A" in console.view("mission")["html"])
    console.call("inject", {"kind": "fail", "name": "laser"})
    until(lambda: console.call("live")["status"]["state"] == "broken_down")
    console.call("maintain", {"kind": "cleared", "parts": ["laser"], "note": "a loose plug"})
    until(lambda: console.call("live")["status"]["state"] == "working")
    console.stop()

    console = start("hot-spot", "--store", "wear.db")
    console.call("pace", {"paused": True})
    mission = html.fromstring(console.view("mission")["html"])
    assert "Accepted task A" in mission.get_element_by_id("earlier").text_content()
    labels = mission.xpath("//text[@class='zone learnt']/text()")
    # The scenario's hot spot is at 80 °C.
    assert max(float(label.split()[1]) for label in labels) == pytest.approx(80, abs=8)
    assert "a loose plug" in console.view("maintenance")["html"]
    assert (
        "Remaining life at typical work (h) against"
        in console.call("live?view=analyse&stored=360")["html"]
    )
