"""`--ros`, against real reliability_server and simulated_robot processes."""

import contextlib
import shutil

from lxml import html
from support.console import until
from support.ros import require_ros

from phm_bt import shipped
from phm_bt.health.record.store import Store

require_ros()

from phm_bt.ros.sim.demo import node_process, server_parameters  # noqa: E402
from phm_bt.sim.scenario import load_scenario  # noqa: E402

NAMESPACE = "-r", "__ns:=/cell/atv1", "-r", "/clock:=/cell/clock"


def test_it_finds_the_nodes_files_and_acts_on_the_robot(start, tmp_path):
    model, tree = (
        shutil.copy(shipped.resolve(kind, "atv"), tmp_path) for kind in ("model", "tree")
    )
    store = tmp_path / "wear.db"
    parameters = server_parameters(load_scenario("shift", model=model), store)
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(node_process("reliability_server", parameters, *NAMESPACE))
        robot = {"scenario": "shift", "model": model, "tree": tree, "speed": 2.0}
        stack.enter_context(node_process("simulated_robot", robot, *NAMESPACE))
        console = start("--ros", "--namespace", "cell/atv1")

        def mission():
            return console.view("mission")["html"]

        until(lambda: "Accepted task" in mission() and 'class="robot"' in mission())
        assert "furnace aisle" in mission()
        until(lambda: "at typical" in console.view("monitor", "conditions=typical")["html"])
        assert console.request("/api/pace", {"paused": True})[0] == 503

        console.call("maintain", {"parts": ["gear_left"], "note": "over ROS"})
        with Store(store) as stored:
            assert ("gear_left", "over ROS") in [(m.part, m.note) for m in stored.maintenance()]
        until(lambda: "<path" in console.call("live?view=analyse&stored=360")["html"])

        edit = console.call("model")
        assert edit["file"] == model
        edit["data"]["parts"]["horn"] = {"life": {"law": "exponential", "rate_fpmh": 2}}
        edit["data"]["system"]["series"].append("horn")
        assert "now runs" in console.call("save_model", edit)["message"]
        until(lambda: 'data-part="horn"' in console.view("monitor")["html"])

        listed = console.call("thresholds")
        index = [each["port"] for each in listed["thresholds"]].index("min_potc")
        edit = {"version": listed["version"], "index": index, "value": "0.9999999999"}
        assert "missed the new limit" in console.call("preview_threshold", edit)["html"]
        assert "now runs" in console.call("save_threshold", edit)["message"]
        until(lambda: html.fromstring(mission()).find_class("refuse"))

        server.terminate()
        until(lambda: console.view("monitor")["stale"])
        server.wait(60)
        stack.enter_context(node_process("reliability_server", parameters, *NAMESPACE))
        until(lambda: not console.view("monitor")["stale"])
