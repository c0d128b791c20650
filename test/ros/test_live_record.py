"""The wear record and the learning floor of a real server, over DDS."""

# ruff: noqa: E402
import json
import math
import time

import numpy as np
import pytest
from support.ros import require_ros

require_ros()

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from phm_bt_interfaces import msg, srv
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64
from support import bags, patrol
from support.station import Station

from phm_bt.errors import InputError
from phm_bt.health.loader import load_model
from phm_bt.health.logs.replay import Replay
from phm_bt.health.record.events import Entry
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.ros.messages import learnt_zones
from phm_bt.ros.nodes import LATCHED
from phm_bt.routing.queries import Leg, ScoreRequest
from phm_bt.routing.site import load_site

MODEL = """
format: 1
inputs:
  temperature: {default: 25}
  torque:
    default: 1
    sensor: {topic: joint_states, type: joint_state, joint: left, absolute: true, unknown: 5}
parts:
  coil:
    life: {law: exponential, mttf_h: 9000}
    stress: [{law: ten_degree, input: temperature, reference: 25}]
  wheel:
    life: {law: weibull, shape: 2, scale_h: 5000}
    runs_on: distance
    reference_speed_mps: 1
    acceleration: torque
  lidar: {life: {law: exponential, mttf_h: 9000}, age_h: 9000, diagnostic: scan}
"""
SITE = """
format: 1
zones: [{name: hot, polygon: [[15, 30], [25, 30], [25, 55], [15, 55]], set: {temperature: 55}}]
"""


class Recorder:
    """Publishes, and keeps the very bytes that went out, with the wall time."""

    def __init__(self, station):
        self.station, self.publishers, self.sent = station, {}, []

    def publisher(self, topic, kind, qos=10):
        self.publishers[topic] = made = self.station.node.create_publisher(kind, topic, qos)
        self.station.until(made.get_subscription_count)

    def send(self, topic, message):
        self.publishers[topic].publish(message)
        kind = f"{type(message).__module__.split('.')[0]}/msg/{type(message).__name__}"
        raw = kind, serialize_message(message)
        self.sent.append((time.time(), f"/amr/{topic}" if topic[0] != "/" else topic, raw))

    def set_clock(self, time_s):
        """Returns once the server has heard it."""
        clock = Clock()
        clock.clock.sec = time_s
        self.send("/clock", clock)

        def is_heard():
            self.publishers["/clock"].publish(clock)
            return self.station.report().time_s == time_s

        self.station.until(is_heard)


def test_a_bag_of_a_live_run_gives_the_same_wear(tmp_path):
    """On a simulator's clock, with no twist, in a turned odometry frame, and a sensor that dies."""
    (tmp_path / "m.yaml").write_text(MODEL)
    (tmp_path / "site.yaml").write_text(SITE)
    with Station("live_amr", tmp_path / "m.yaml", sensors=False) as station:
        station.serve(use_sim_time=True, site=tmp_path / "site.yaml")
        run = Recorder(station)
        for topic, kind in {"/clock": Clock, "odom": Odometry, "joint_states": JointState}.items():
            run.publisher(topic, kind)
        run.publisher("amcl_pose", PoseWithCovarianceStamped, LATCHED)
        fix = PoseWithCovarianceStamped()
        fix.header.frame_id, place = "map", fix.pose.pose
        place.position.x = place.position.y = 20.25
        place.orientation.z = place.orientation.w = math.sqrt(0.5)
        for second in range(41):
            run.set_clock(100 + second)
            if second == 0:
                run.send("amcl_pose", fix)
            odometry = Odometry()
            odometry.header.frame_id, odometry.pose.pose.position.x = "odom", 0.5 * second
            run.send("odom", odometry)
            if second < 30:
                run.send("joint_states", JointState(name=["left"], effort=[-2.0]))
            end_s = time.monotonic() + 0.12
            station.until(lambda end_s=end_s: time.monotonic() > end_s)
        live = {part.name: part for part in station.report().parts}
    monitor = HealthMonitor(load_model(tmp_path / "m.yaml"))
    bag = bags.write(tmp_path / "bag", run.sent)
    Replay(monitor, load_site(tmp_path / "site.yaml").zone_at).add(bag)
    expected_s = {"coil": 20 + 20 * 8, "wheel": 0.5 * (32 * 2 + 8 * 5)}
    for name, age_s in expected_s.items():
        assert 3600 * live[name].age_h == pytest.approx(age_s, rel=0.05)
        assert monitor.wear()[name].age_h == pytest.approx(live[name].age_h, rel=0.05)
    assert 3600 * live["wheel"].assumed_h == pytest.approx(0.5 * 8 * 5, rel=0.15)
    assert monitor.wear()["wheel"].assumed_h == pytest.approx(live["wheel"].assumed_h, rel=0.15)


def test_a_lasting_error_is_a_fault_that_can_be_cleared_and_the_history_keeps_both(tmp_path):
    (tmp_path / "m.yaml").write_text(MODEL.replace("scan}", "scan, diagnostic_hold_s: 0.3}"))
    with Station("recorded", tmp_path / "m.yaml", sensors=False) as station:
        station.serve(store=tmp_path / "wear.db")
        errors = station.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        status = DiagnosticStatus(level=DiagnosticStatus.ERROR, name="urg: scan", message="no data")
        station.until(
            lambda: errors.publish(DiagnosticArray(status=[status])) or station.report().risk == 1
        )
        status.level = DiagnosticStatus.OK
        errors.publish(DiagnosticArray(status=[status]))
        with pytest.raises(InputError, match="did you mean 'cleared'"):
            station.wait(station.health.record(Entry("clear", ("lidar",))))
        station.wait(station.health.record(Entry("cleared", ("lidar",), "crew", "loose plug")))
        lidar = station.report().parts[2]
        assert (lidar.failed, round(lidar.age_h)) == (False, 9000)
        fault, cleared = station.wait(station.health.history("lidar"))
        assert (fault.kind, fault.note, cleared.by) == ("fault", "no data", "crew")
        client = station.node.create_client(srv.GetRecord, "reliability_server/get_record")
        station.until(client.service_is_ready)
        reply = station.wait(client.call_async(srv.GetRecord.Request(kind="samples")))
        assert json.loads(reply.json)[0]["typical_rul_hours"] > 0


def test_a_payload_that_was_latched_before_the_start_is_heard_and_holds(tmp_path):
    sensor = "{topic: payload, type: float64, unknown: 90, timeout_s: 1.5}"
    model = MODEL.replace("inputs:", f"inputs:\n  payload: {{default: 0, sensor: {sensor}}}")
    (tmp_path / "m.yaml").write_text(model)
    with Station("latched", tmp_path / "m.yaml", sensors=False) as station:
        payloads = station.node.create_publisher(Float64, "payload", LATCHED)
        payloads.publish(Float64(data=42.0))
        station.serve()

        def payload():
            return next(each for each in station.report().inputs if each.name == "payload")

        station.until(lambda: payload().known)
        end_s = time.monotonic() + 2.0
        station.until(lambda: time.monotonic() > end_s and payload().value == 42.0, 30)
        station.node.destroy_publisher(payloads)
        station.until(lambda: not payload().known)
        client = station.node.create_client(srv.ReportFailure, "reliability_server/report_failure")
        station.until(client.service_is_ready)
        assert not station.wait(
            client.call_async(srv.ReportFailure.Request(part="coil"))
        ).error_code
        dated = Entry("note", ("coil",), note="seen before", unix_time_s=1.7e9)
        assert station.wait(station.health.record(dated))[0].unix_time_s == 1.7e9
        assert station.report().parts[0].failed


def test_the_server_learns_a_hot_spot_and_keeps_it_across_a_restart(tmp_path):
    (tmp_path / "m.yaml").write_text(patrol.MODEL)
    settings = {"use_sim_time": True, "store": tmp_path / "wear.db"}
    through, beside = (
        ScoreRequest(((Leg(np.array([[0, y], [16, y]], float), 0.5),),)) for y in (0, 9)
    )
    with Station("learner", tmp_path / "m.yaml") as station:
        heard = []
        station.node.create_subscription(msg.LearntZones, learnt_zones.TOPIC, heard.append, LATCHED)
        server = station.serve(**settings)
        station.until(lambda: station.sensors.are_heard)
        readings = patrol.patrol(
            [(0, 0), (24, 0)], patrol.box(5, -2, 9, 2, 60.0), step_s=1.0, start_s=1.0
        )
        for time_s, x, y, speed, value in readings:
            station.until(lambda t=time_s: station.on_time(t) or station.report().time_s == t)
            station.feed(None, (x, y), speed=speed, temperature=value)
            end_s = time.monotonic() + 0.03
            station.until(lambda end_s=end_s: time.monotonic() > end_s)
        station.until(lambda: heard and heard[-1].zones)
        server.terminate()
        server.wait(30)
        heard.clear()
        station.connect()
        station.serve(**settings)
        station.until(lambda: heard)
        hottest = max(learnt_zones.from_msg(heard[-1]), key=lambda zone: zone.value)
        assert hottest.value > 45 and all(3 < x < 11 for x, _ in hottest.polygon)
        station.until(
            lambda: (
                station.feed(1.0, (0, 9), speed=0.0, temperature=20.0)
                or not station.report().unknown
            )
        )
        hot, plain = (
            station.wait(station.health.score(each))[0].risk for each in (through, beside)
        )
        assert hot > 1.5 * plain
