"""reliability_server over DDS, against closed forms."""

# ruff: noqa: E402
import json
import math
import random
import resource
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from support.ros import require_ros

require_ros()

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from phm_bt_interfaces import msg, srv
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Temperature
from std_srvs.srv import Trigger
from support.kills import kill_once
from support.models import arrhenius
from support.station import Station

from phm_bt.errors import InputError, PhmError
from phm_bt.health.record import rows
from phm_bt.health.record.events import Entry
from phm_bt.ros.server.node import ReliabilityServer
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.queries import Leg, PlanRequest, RouteError, ScoreRequest

MODEL = """
format: 1
inputs:
  temperature:
    default: 25
    sensor: {topic: heat, type: temperature, unknown: 90, timeout_s: 100}
battery: {capacity_wh: 1.0e6, power_w: 1, sensor: {scale: percent, timeout_s: 100}}
robot: {radius_m: 0.85, odometry: {timeout_s: 100}}
parts:
  clock: {life: {law: exponential, mttf_h: 1.0e9}}
  board:
    life: {law: exponential, mttf_h: 1000}
    stress: [{law: arrhenius, input: temperature, activation_energy_ev: 0.7, reference: 25}]
"""


def started(folder, namespace):
    (folder / "m.yaml").write_text(MODEL)
    station = Station(namespace, folder / "m.yaml")
    station.diagnostics = {}

    def hear(array):
        station.diagnostics |= {each.name.split(": ")[-1]: each for each in array.status}

    station.node.create_subscription(DiagnosticArray, "/diagnostics", hear, 10)
    return station


def says(station, topic, level, text):
    def heard():
        status = station.diagnostics.get(topic)
        return status and status.level == level and text in status.message

    station.until(heard)
    return True


def settle(station, condition, time_s=None, **readings):
    def fed():
        station.feed(time_s, **{"charge": 86.0, **readings})
        return condition(station.report())

    station.until(fed)
    return station.report()


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """In a namespace, with its site and simulated time from a parameter file."""
    folder = tmp_path_factory.mktemp("server")
    values = {"site": "smart_factory", "use_sim_time": True}
    (folder / "p.yaml").write_text(json.dumps({"/**": {"ros__parameters": values}}))
    with started(folder, "plant/atv7") as station:
        station.serve("--params-file", str(folder / "p.yaml"))
        settle(station, lambda report: report.time_s == 50 and not report.unknown, 50.0)
        yield station


def test_health_and_scores_have_their_closed_forms(station):
    assert station.report(horizon_h=10).risk == pytest.approx(-math.expm1(-0.01 - 1e-8), rel=1e-9)
    leg = Leg(np.array([[10.0, 1], [24, 1]]), 0.5)
    (forecast,) = station.wait(station.health.score(ScoreRequest(((leg,),))))
    hazard = (6.5 + 7.5 * arrhenius(70)) / 0.5 / 3600 / 1000
    assert forecast.risk == pytest.approx(-math.expm1(-hazard), rel=1e-6)
    assert says(station, "health", DiagnosticStatus.OK, "remaining life 105 h")


def test_a_plan_avoids_the_furnace_and_errors_are_named(station):
    def plan(goal, **fields):
        return station.wait(station.health.plan(PlanRequest((10, 1), (goal,), **fields)))

    assert plan((24, 1), min_potc=1, max_detour_ratio=2).chosen.legs[0].path[:, 1].max() > 6
    for goal, name in (((99, 1), "GOAL_OFF_MAP"), ((17, 4), "GOAL_BLOCKED")):
        with pytest.raises(RouteError, match=name):
            plan(goal)
    with pytest.raises(InputError, match="min_potc"):
        plan((24, 1), min_potc=2)
    with pytest.raises(InputError, match="did you mean 'board'"):
        station.wait(station.health.record(Entry("replacement", ("bord",))))


def test_a_request_past_the_limits_gets_an_error_code(station):
    client = station.node.create_client(srv.ScoreRoutes, "reliability_server/score_routes")
    station.until(client.service_is_ready)
    for path, text in (([0.0] * 200_002, "limit of 100,000"), ([1.0], "x, y")):
        route = msg.Route(legs=[msg.Leg(path=path, speed_mps=1.0)])
        reply = station.wait(client.call_async(srv.ScoreRoutes.Request(routes=[route])))
        assert reply.error_code == msg.ErrorCode.BAD_REQUEST and text in reply.error_msg


def test_a_plan_with_fifty_stops_comes_back_whole(station):
    stops = ((0, 12.5), (24, 12.5)) * 25
    plan = station.wait(station.health.plan(PlanRequest((5, 1), stops, max_detour_ratio=3)))
    assert plan.chosen.forecast.distance_m > 1000


@pytest.mark.parametrize(
    ("owner", "slow", "ask"),
    [
        (Advisor, "plan", lambda health: health.plan(PlanRequest((0, 0), ((3, 4),)))),
        (rows, "insert_events", lambda health: health.record(Entry("note", note="slow"))),
    ],
    ids=["plan", "disk"],
)
def test_slow_work_holds_up_neither_readings_nor_queries(tmp_path, monkeypatch, owner, slow, ask):
    """The server is in this process, so that the work lasts until the test lets it go on."""
    has_begun, may_go_on, work = threading.Event(), threading.Event(), getattr(owner, slow)

    def held(*arguments):
        has_begun.set()
        assert may_go_on.wait(300)
        return work(*arguments)

    with started(tmp_path, f"slow_{slow}") as station:
        files = {"model": station.model, "store": str(tmp_path / "wear.db")}
        settings = [Parameter(name, value=value) for name, value in files.items()]
        node = Node(
            "reliability_server", context=station.node.context, parameter_overrides=settings
        )
        station.callback(ReliabilityServer(node).close)
        station.callback(may_go_on.set)
        station.executor.add_node(node)
        station.until(lambda: station.health.is_ready)
        monkeypatch.setattr(owner, slow, held)
        answer = ask(station.health)
        station.until(has_begun.is_set)
        settle(station, lambda report: report.charge == 0.5, charge=50.0)
        assert not answer.done()
        may_go_on.set()
        assert station.wait(answer)


def test_the_charge_has_its_scale_and_an_invalid_one_is_unknown(station):
    for raw, charge in ((86.0, 0.86), (0.86, 0.0086)):
        report = settle(station, lambda r, c=charge: r.charge == pytest.approx(c), charge=raw)
        assert not report.unknown
    for raw in (math.nan, 860.0):
        assert math.isnan(settle(station, lambda r: "charge" in r.unknown, charge=raw).charge)
        settle(station, lambda report: not report.unknown)


def test_a_best_effort_sensor_is_heard(station):
    heat = station.node.create_publisher(Temperature, "heat", qos_profile_sensor_data)

    def heard():
        heat.publish(Temperature(temperature=40.0))
        return station.report().hazard_per_hour > 2e-3

    station.until(heard)
    assert station.report().hazard_per_hour == pytest.approx(arrhenius(40) / 1000, rel=1e-5)


def test_wear_and_timeouts_follow_the_simulated_clock_alone(station):
    before = station.report()
    time.sleep(1.5)
    assert station.report().parts[0].age_h == before.parts[0].age_h
    later = settle(station, lambda report: report.time_s == 140, 140.0)
    assert later.parts[0].age_h - before.parts[0].age_h == pytest.approx(90 / 3600)
    silent = dict.fromkeys(["speed", "temperature", "charge"])
    assert len(settle(station, lambda report: report.time_s == 300, 300.0, **silent).unknown) == 3


def test_a_failure_counts_until_the_part_is_maintained(station):
    station.wait(station.health.record(Entry("fault", ("board",))))
    assert station.report().risk == 1 and says(station, "health", DiagnosticStatus.ERROR, "board")
    assert station.wait(station.health.record(Entry("replacement", ("board",))))[0].part == "board"
    assert station.report().risk < 1 and station.report().parts[1].age_h == 0


def test_edits_a_second_server_a_full_disk_and_a_damaged_store(tmp_path):
    store, model = tmp_path / "wear.db", tmp_path / "m.yaml"
    with started(tmp_path, "stores") as station:
        server = station.serve(store=str(store), wear_acceleration=3600)
        reload = station.node.create_client(Trigger, "reliability_server/reload")
        age_h = settle(station, lambda report: report.parts[0].age_h > 0.5).parts[0].age_h

        model.write_text(MODEL.replace("mttf_h: 1000", "mttf: 1000"))
        assert says(station, "model", DiagnosticStatus.WARN, "m.yaml:12")
        assert not station.wait(reload.call_async(Trigger.Request())).success
        model.write_text(MODEL.replace("board:", "card:\n    was: board"))
        assert says(station, "model", DiagnosticStatus.OK, "board is renamed to card")
        assert station.report().parts[0].age_h > age_h

        assert station.start("-r", "__node:=second", store=str(store)).wait(60) == 2

        # No file of the server's can grow or be written, as on a full disk.
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
        assert says(station, "store", DiagnosticStatus.ERROR, "cannot be written")
        with pytest.raises(PhmError, match="cannot be written"):
            station.wait(station.health.record(Entry("replacement", ("clock",))))
        assert station.report().parts[0].age_h > age_h
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert says(station, "store", DiagnosticStatus.OK, "no fault")

        server.terminate()
        server.wait(30)
        store.write_bytes(damaged := b"damaged" + store.read_bytes()[7:])
        station.until(lambda: not station.health.is_ready)
        station.serve(store=str(store))
        assert says(station, "store", DiagnosticStatus.ERROR, "wear.db")
        with pytest.raises(PhmError, match=r"wear\.db"):
            station.report()
        assert store.read_bytes() == damaged


def test_kills_lose_little_wear_and_no_acknowledged_maintenance(tmp_path):
    rng = random.Random(0)
    rounds = [kill_once(tmp_path / "wear.db", number, rng) for number in range(2)]
    assert all(wear_s <= 5 and lost == 0 for wear_s, _, lost in rounds)


def test_the_demo_runs_at_the_ros_level(tmp_path):
    command = [sys.executable, "-m", "phm_bt", "demo", "hot-aisle", "--ros", "--json"]
    result = json.loads(subprocess.check_output(command, cwd=tmp_path, timeout=240))
    assert [each["action"] for each in result["decisions"]] == ["accept", "replan", "reduce_speed"]
    assert (result["level"], result["delivered"]) == ("ros", 1)
