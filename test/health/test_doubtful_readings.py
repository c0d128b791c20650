"""Wear that rests on a doubtful reading is assumed. Expected hours are times and closed forms."""

import json
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from click.testing import CliRunner
from support import bags
from support.bags import DATE_S, drive, make, status, write
from support.cases import CASES
from support.models import model_from

from phm_bt.cli.main import main
from phm_bt.health.loader import load_model
from phm_bt.health.record.events import Entry
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store
from phm_bt.health.sensing.feed import MessageFeed
from phm_bt.health.wear.monitor import HealthMonitor

LIDAR = "format: 1\nparts: {lidar: {life: {law: exponential, mttf_h: 9000}, diagnostic: scan}}\n"
MINUTE_H = 1 / 60


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(CASES / "record", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def replay(log, model="robot.yaml", *options):
    command = ["state", "replay", "s.db", str(log), "--model", model, "--json", *options]
    result = CliRunner().invoke(main, command)
    if result.exit_code:
        assert result.exit_code == 2, result.output
        return result.output
    found = json.loads(result.stdout)
    return {**found, "notes": " ".join(found["logs"][0]["notes"])}


def minute(folder, model, topic, messages, *options, types=bags.TYPES, space=""):
    """Replays a minute of driving. `messages` gives those of each second."""
    (folder / "m.yaml").write_text(model)
    rows = [
        (DATE_S + t + 0.001 * n, topic, each)
        for t in range(61)
        for n, each in enumerate(messages(t))
    ]
    bag = write(folder / "bag", drive(0, 60, topic=f"{space}/odom") + rows, "MCAP", types=types)
    return replay(bag, "m.yaml", *options)


def worn_by(default, sensor, more=""):
    """A part that ages by the input over its default."""
    return (
        f"format: 1\ninputs: {{x: {{default: {default}, {more} sensor: {{{sensor}}}}}}}\nparts:\n"
        f"  drive: {{life: {{law: weibull, shape: 2, scale_h: 9000}}, acceleration: x / {default}}}"
    )


@pytest.mark.parametrize(("log", "hours"), [("grams.csv", MINUTE_H), ("heavy.csv", 10 * MINUTE_H)])
def test_a_stress_law_is_not_believed_far_from_its_reference(log, hours):
    found = replay(log)
    for part in ("drive_motor[1]", "gearbox[2]", "wheel_bearing[1]"):
        assert 0 < found["added_h"][part] == pytest.approx(found["assumed_h"][part])
        assert found["added_h"][part] <= 100 * hours
    assert found["assumed_h"]["lidar"] == 0 and "mass_kg (11)" in found["notes"]


def test_a_second_of_grams_leaves_no_trace_once_it_is_settled():
    def motor(slip_kg):
        keeper = WearKeeper(HealthMonitor(load_model("robot.yaml")), Store(None))
        for time_s in range(1800):
            keeper.monitor.observe_motion(time_s, None, 0.5)
            keeper.monitor.observe(time_s, "payload", slip_kg * (time_s == 10))
            assert bool(keeper.monitor.conditions().warnings) == bool(slip_kg and time_s == 10)
        measured_h = keeper.monitor.wear()["drive_motor[1]"].measured_h
        keeper.record(Entry("settlement", settle_as="typical"))
        return measured_h, keeper.monitor.wear()["drive_motor[1]"].age_h

    assert motor(5000) == pytest.approx(motor(0), abs=2 / 3600)


@pytest.mark.parametrize(("trusted", "most_h"), [("false", 100 / 3600), ("true", 48.1)])
def test_one_sample_of_199_degrees(trusted, most_h):
    monitor = HealthMonitor(
        model_from(f"""
        format: 1
        inputs:
          air:
            default: 25
            sensor: {{topic: t, type: temperature, unknown: 60, trusted: {trusted}}}
        parts:
          fan:
            life: {{law: weibull, shape: 2, scale_h: 9000}}
            stress: [{{law: ten_degree, input: air, reference: 25}}]
        """)
    )
    for time_s, air in enumerate([25, 199, 25, 25]):
        monitor.observe(time_s, "air", air)
    fan = monitor.wear()["fan"]
    assert 0.5 * most_h < fan.age_h - 2 / 3600 <= most_h
    assert fan.measured_h == pytest.approx(fan.age_h if trusted == "true" else 2 / 3600)


def test_a_payload_that_stays_at_nothing_under_hot_motors_is_doubted():
    found = replay("stuck-payload.csv", "atv")
    assert "payload and motor_temperature disagree" in found["notes"]
    assert found["assumed_h"]["gear_left"] > 0.9 * found["added_h"]["gear_left"]
    assert found["assumed_h"]["winding_left"] == found["assumed_h"]["power_card"] == 0


def test_a_sensor_with_no_formula_that_stops_varying_is_doubted(folder):
    (folder / "m.yaml").write_text(worn_by(30, "topic: t, type: temperature, unknown: 90"))
    rows = [f"{t},0.5,{30 + (t < 600) * (t % 20) / 1000}" for t in range(0, 3601, 10)]
    (folder / "t.csv").write_text("\n".join(["time_s,speed,x", *rows]))
    found = replay("t.csv", "m.yaml")
    assert found["assumed_h"]["drive"] == pytest.approx(40 * MINUTE_H, rel=0.01)
    assert "used to vary" in found["notes"]


def test_a_payload_that_was_never_heard_is_not_measured():
    found = replay("weekly.csv")
    assert found["added_h"]["gearbox[1]"] == pytest.approx(14 * 24 * 0.3 / 0.5)
    assert found["assumed_h"]["gearbox[1]"] == pytest.approx(found["added_h"]["gearbox[1]"])
    assert (found["added_h"]["lidar"], found["assumed_h"]["lidar"]) == pytest.approx((336, 0))


@pytest.mark.parametrize(
    ("log", "minutes", "assumed"),
    [
        ("dates.csv", 5, 0),
        ("nan.csv", 10, 5),
        ("time_s,speed\n1767225600000,0.3\n1767225660000,0.3", 1, 0),
        ("timestamp,speed\n1767225600000000000,0.3\n1767225720000000000,0.3", 2, 0),
        ("Date;speed\n31.01.2026 23:59;0,3\n01.02.2026 00:02;0,3", 3, 0),
        ("time,speed\n2026-01-01T08:00:00+01:00,0.3\n2026-01-01T07:04:00Z,0.3", 4, 0),
    ],
)
def test_tables_as_programs_write_them(folder, log, minutes, assumed):
    if "\n" in log:
        (folder / "t.csv").write_text(log)
    found = replay("t.csv" if "\n" in log else log)
    hours = found["added_h"]["lidar"], found["assumed_h"]["lidar"]
    assert hours == pytest.approx((minutes * MINUTE_H, assumed * MINUTE_H))


@pytest.mark.parametrize("boot_s", [None, 0, DATE_S - 3 * 365 * 86400])
def test_a_logs_clock_that_is_set_while_it_runs_adds_no_years(folder, boot_s):
    log = "boot-1970.csv"
    if boot_s is not None:
        log = write(folder / "bag", drive(0, 120, start_s=boot_s) + drive(0, 60))
    found = replay(log, "calendar.yaml")
    assert found["added_h"] == pytest.approx({"cells": 3 * MINUTE_H, "fan": 3 * MINUTE_H})
    assert "count twice" in replay(log, "calendar.yaml")


def test_a_bag_that_was_cut_off_with_a_write_ahead_log_is_read_whole(folder):
    (file,) = write(folder / "bag", drive(0, 60)).glob("*.db3")
    with closing(sqlite3.connect(file)) as db:
        db.executescript("""
            CREATE TEMP TABLE later AS SELECT * FROM messages WHERE id > 6;
            DELETE FROM messages WHERE id > 6;
            PRAGMA journal_mode = WAL;
            INSERT INTO messages SELECT * FROM later;
        """)
        shutil.copytree(folder / "bag", folder / "cut")
    found = replay("cut", "calendar.yaml")
    assert found["added_h"]["fan"] == pytest.approx(MINUTE_H) and "never closed" in found["notes"]


def test_fast_topics_are_thinned_and_keep_each_sender(folder):
    def heats(_):
        heat = [("left", 75.0), ("rear", 30.0)] * 200
        return [
            make("sensor_msgs/msg/Temperature", header__frame_id=f, temperature=c) for f, c in heat
        ]

    found = minute(folder, worn_by(30, "topic: t, type: temperature, unknown: 90"), "/t", heats)
    assert found["added_h"]["drive"] == pytest.approx(75 / 30 * MINUTE_H, rel=0.01)
    assert found["logs"][0]["used"]["x"] < 200


def test_an_error_on_the_robots_own_topic_is_its_own(folder):
    def error(_):
        return [status("/sensors/front: scan", 2)]

    found = minute(folder, LIDAR, "/amr1/diagnostics", error, "--namespace", "amr1", space="/amr1")
    assert "counts as failed" in found["notes"]


def test_a_status_that_was_never_heard_is_named(folder):
    found = minute(folder, LIDAR, "/diagnostics_agg", lambda _: [status("/Sensors/laser: scan", 2)])
    assert "'scan' was never heard" in found["notes"]


def test_the_worse_of_two_statuses_counts(folder):
    sensor = "topic: /diagnostics, type: diagnostic, status: Motor, key: T, unknown: 90"

    def both(t):
        return [status("left: Motor", T="75")] * (t < 40) + [status("right: Motor", T="30")]

    found = minute(folder, worn_by(30, sensor), "/diagnostics", both)
    # The hotter one falls silent after 39 s, and is unknown 3 s later.
    assert found["added_h"]["drive"] == pytest.approx((42 * 75 + 18 * 90) / 30 / 3600, rel=0.01)
    assert found["assumed_h"]["drive"] == pytest.approx(18 * 3 / 3600, rel=0.06)


@pytest.mark.parametrize("unit", ["", "unit: A,"])
def test_a_value_that_changes_its_unit_is_converted_or_invalid(folder, unit):
    sensor = "topic: /diagnostics, type: diagnostic, status: Motor, key: I, unknown: 90"

    def current(t):
        return [status("drive: Motor", I="900 mA" if t % 2 else "1.1 A")]

    found = minute(folder, worn_by(1, sensor, unit), "/diagnostics", current)
    if unit:
        assert found["added_h"]["drive"] == pytest.approx(MINUTE_H, rel=0.001)
    else:
        assert "comes in A and mA" in found


JOINT = worn_by(2, "topic: j, type: joint_state, joint: left, absolute: true, unknown: 20")


def joints(names, *efforts):
    return make("sensor_msgs/msg/JointState", name=names, effort=np.array(efforts, float))


@pytest.mark.parametrize("efforts", [(), (np.nan, np.nan), (0.0, 0.0)])
def test_a_second_sender_with_no_effort_voids_no_reading(folder, efforts):
    both = [joints(["left"], 4.0), joints(["left", "caster"], *efforts)]
    found = minute(folder, JOINT, "/j", lambda _: both)
    assert found["added_h"]["drive"] == pytest.approx(2 * MINUTE_H, rel=0.001)


def test_an_effort_from_unset_memory_is_no_reading(folder):
    assert "unset memory" in minute(folder, JOINT, "/j", lambda t: [joints(["left"], -3e-308 * t)])


@pytest.mark.parametrize("path", ["[0].values[0]", "[left].values[temperature]"])
def test_a_list_with_names_is_read_by_name(folder, path):
    types = bags.typesys.get_typestore(bags.typesys.Stores.ROS2_JAZZY)
    texts = {
        "InterfaceValue": "string[] interface_names\nfloat64[] values",
        "DynamicJointState": "string[] joint_names\nInterfaceValue[] interface_values",
    }
    for name, text in texts.items():
        types.register(bags.typesys.get_types_from_msg(text, f"control_msgs/msg/{name}"))

    def state(t):
        order = 1 if t < 20 else -1
        names, kind = ["temperature", "position"][::order], "control_msgs/msg/InterfaceValue"
        left, right = (
            make(kind, types, interface_names=names, values=np.array([heat, 1.0][::order]))
            for heat in (60.0, 20.0)
        )
        both = {
            "joint_names": ["left", "right"][::order],
            "interface_values": [left, right][::order],
        }
        return [make("control_msgs/msg/DynamicJointState", types, **both)]

    sensor = f"topic: d, type: control_msgs/DynamicJointState, field: 'interface_values{path}'"
    found = minute(folder, worn_by(30, f"{sensor}, unknown: 90"), "/d", state, types=types)
    assert found["added_h"]["drive"] == pytest.approx(2 * MINUTE_H)


def watched(model, statuses, seconds=30, namespace="", senders=()):
    """The state after `statuses` has given those of each second."""
    keeper = WearKeeper(HealthMonitor(model_from(model)), Store(None))
    feed = MessageFeed(keeper.monitor, None, namespace, keeper.count_fault)
    feed.ownership.see_senders(senders, {space for _, space in senders})
    for time_s in range(seconds):
        keeper.monitor.advance(time_s)
        for each in statuses(time_s):
            feed.faults.on_shared(time_s, each)
        feed.tick(time_s)
    return keeper.monitor.state()


def test_one_senders_ok_hides_no_error_and_a_short_error_is_no_fault():
    assert watched(LIDAR, lambda _: [status("scan", 2), status("scan", 0)]).failed_parts()
    assert not watched(LIDAR, lambda t: [status("scan", 2 * (t % 3 == 0))]).failed_parts()


@pytest.mark.parametrize(("later", "cause"), [([], "silent"), ([3], "stale")])
def test_a_part_whose_status_stops_is_unknown_until_it_returns(later, cause):
    def statuses(t):
        return [status("scan", level) for level in (later if 5 <= t < 30 else [0])]

    report = watched(LIDAR, statuses).report()
    assert report.unknown == ("lidar",) and cause in report.unknown_causes[0]
    assert not watched(LIDAR, statuses, 31).report().unknown


def test_a_spare_whose_status_never_comes_may_have_failed_unnoticed():
    law = "life: {law: exponential, mttf_h: 1000}, age_h: 500"
    model = f"format: 1\nparts: {{a: {{{law}, diagnostic: a}}, b: {{{law}, diagnostic: b}}}}\n"
    report = watched(model + "system: {parallel: [a, b]}", lambda _: [status("a")]).report()
    assert [part.unnoticed_risk > 0.3 for part in report.parts] == [False, True]
    assert "'b' was never heard" in report.warnings[0] and not report.unknown


def test_ros2_controls_jitter_is_no_fault_and_its_dead_hardware_is_not_well():
    name = "controller_manager: Hardware Components Activity"
    model = LIDAR.replace("scan", "Hardware Components Activity")
    jitter = watched(model, lambda _: [status(name, 2, base="active", spare="unconfigured")])
    assert (jitter.failed_parts(), jitter.report().unknown) == ((), ())
    dead = watched(model, lambda t: [status(name, 0, base="active" if t < 9 else "unconfigured")])
    assert dead.report().unknown == ("lidar",)


@pytest.mark.parametrize(("node", "has_failed"), [("urg", False), ("sick", True)])
def test_a_status_that_any_robot_may_have_sent_fails_none_of_them(node, has_failed):
    senders = [("urg", "/red"), ("sick", "/red/front"), ("urg", "/blue")]
    state = watched(LIDAR, lambda _: [status(f"{node}: scan", 2)], 30, "/red", senders)
    assert bool(state.failed_parts()) == has_failed
    assert ("hardware_id" in "".join(state.report().warnings)) != has_failed
