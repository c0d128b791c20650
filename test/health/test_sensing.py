"""Sensors that lie in ordinary ways give the right value, or unknown with its cause."""

import math

import numpy as np
import pytest
from support.bags import make, odometry, stamp, status
from support.models import model_from, record

from phm_bt.errors import InputError
from phm_bt.health.loader import load_model
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store
from phm_bt.health.sensing.feed import MessageFeed
from phm_bt.health.wear.monitor import HealthMonitor

PART = "parts: {lidar: {life: {law: exponential, mttf_h: 9000}, age_h: 9000, diagnostic: scan}}\n"


class Robot:
    def __init__(self, text="", namespace=""):
        self.monitor = HealthMonitor(model_from(f"format: 1\n{PART}{text}"))
        self.feed = MessageFeed(
            self.monitor, None, namespace, WearKeeper(self.monitor, Store(None)).count_fault
        )
        self.taps = self.feed.taps()

    def hear(self, time_s, topic, message):
        for tap in self.taps:
            if (tap.topic, tap.message_type) == (topic, message.__msgtype__):
                tap.hear(time_s, message)
        return self.monitor.conditions()

    @property
    def has_failed(self):
        return self.monitor.wear()["lidar"].failed


def sensing(spec):
    return Robot(f"inputs: {{x: {{default: 0, sensor: {{topic: t, unknown: 99, {spec}}}}}}}")


def battery(**fields):
    return make("sensor_msgs/msg/BatteryState", **{"present": True, **fields})


@pytest.mark.parametrize(
    ("sensor", "fields", "expected"),
    [
        ("{}", {"percentage": 1.02}, 1.0),
        ("{scale: percent}", {"percentage": 117.0}, 1.0),
        ("{}", {"percentage": math.nan, "charge": 8.0, "capacity": 10.0}, 0.8),
        ("{scale: percent}", {"percentage": math.nan, "charge": 8.0, "design_capacity": 10.0}, 0.8),
        ("{ignore_present: true}", {"percentage": 0.5, "present": False}, 0.5),
        ("{}", {"percentage": 0.5, "present": False}, "ignore_present"),
        ("{}", {"percentage": 0.5, "power_supply_health": 3}, "dead"),
        ("{}", {"percentage": 0.5, "power_supply_health": 2}, "overheated"),
        ("{}", {"percentage": 86.0}, "percent"),
        ("{}", {"percentage": math.nan}, "nan"),
    ],
)
def test_a_battery(sensor, fields, expected):
    robot = Robot(f"battery: {{capacity_wh: 100, power_w: 50, sensor: {sensor}}}")
    now = robot.hear(1.0, "battery_state", battery(**fields))
    if isinstance(expected, str):
        assert expected in now.causes["charge"] and now.values["charge"] == 0
    else:
        assert (now.values["charge"], now.unknown) == (pytest.approx(expected), ())


def test_an_error_counts_only_once_it_has_lasted_and_can_be_cleared_with_the_age_kept():
    robot = Robot()
    for time_s, level in [(0, 2), (1, 0), (20, 0), (21, 2), (25, 2)]:
        robot.hear(time_s, "/diagnostics", status("urg_node: scan", level))
    assert not robot.has_failed
    robot.feed.tick(26.0)  # the driver has died, and takes nothing back
    assert robot.has_failed
    record(robot.monitor, "cleared", "lidar")
    assert (robot.has_failed, robot.monitor.wear()["lidar"].age_h) == (False, 9000)


@pytest.mark.parametrize(
    ("text", "name", "hardware_id", "is_ours"),
    [
        ("", "/amr1/urg: scan", "", True),
        ("", "urg: scan", "/dev/ttyACM0", True),
        ("", "urg: scan", "amr1_lidar", True),
        ("", "/amr2/urg: scan", "", False),
        ("", "/amr10/urg: scan", "", False),
        ("", "urg: scan", "amr12", False),
        ("robot: {hardware_id: H1}", "scan", "H1", True),
        ("robot: {hardware_id: H1}", "scan", "H2", False),
    ],
)
def test_another_robots_status_is_not_ours(text, name, hardware_id, is_ours):
    robot = Robot(text, "/amr1")
    for time_s in (0, 6):
        robot.hear(time_s, "/diagnostics", status(name, 2, hardware_id))
    assert robot.has_failed == is_ours


def test_a_named_joint_among_several_drivers():
    robot = sensing("type: joint_state, joint: left, absolute: true")

    def joints(names, *efforts):
        return make("sensor_msgs/msg/JointState", name=names, effort=np.array(efforts))

    assert robot.hear(1, "t", joints(["right", "left"], 1.0, -4.5)).values["x"] == 4.5
    assert robot.hear(2, "t", joints(["arm"], 7.0)).values["x"] == 4.5
    assert robot.hear(3, "t", joints(["left"])).values["x"] == 4.5
    assert "no effort" in robot.hear(5, "t", joints(["left"])).causes["x"]


def test_a_key_of_a_diagnostic_status():
    robot = sensing("type: diagnostic, status: drive, key: heat")
    assert robot.hear(1, "t", status("base: drive", heat="41.5 C")).values["x"] == 41.5
    assert robot.hear(2, "t", status("base: fan", heat="20")).values["x"] == 41.5
    assert "no number" in robot.hear(3, "t", status("base: drive", heat="41,5")).causes["x"]
    assert "it has volts" in robot.hear(4, "t", status("base: drive", volts="24")).causes["x"]


def test_the_rms_of_an_imu_leaves_gravity_out():
    robot = sensing("type: imu, window_s: 1")
    for step in range(201):
        z = 9.81 + 2.0 * math.sin(2 * math.pi * step / 10)
        now = robot.hear(step / 100, "t", make("sensor_msgs/msg/Imu", linear_acceleration__z=z))
    assert now.values["x"] == pytest.approx(2.0 / math.sqrt(2), rel=0.01)


def test_a_batterys_capacity_and_a_path_that_is_not_there():
    ratio = sensing("type: battery, field: capacity_ratio")
    assert ratio.hear(1, "t", battery(capacity=8.0, design_capacity=10.0)).values["x"] == 0.8
    cell = sensing("type: sensor_msgs/BatteryState, field: 'cell_voltage[3]'")
    assert "no number at cell_voltage[3]" in cell.hear(1, "t", battery()).causes["x"]


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("type: temprature", "did you mean 'temperature'"),
        ("type: std_msgs/msg/Float32", "needs the key 'field'"),
        ("type: std_msgs/msg/Float32, field: __class__", "no path"),
        ("type: temperature, joint: left", "goes with the type joint_state"),
        ("type: temperature, unit: kg", "does not suit"),
    ],
)
def test_a_faulty_sensor_is_refused_with_its_line(spec, cause):
    with pytest.raises(InputError, match=f"robot.yaml:3.*{cause}"):
        sensing(spec)


def test_a_driver_that_repeats_its_last_message_is_frozen():
    robot = sensing("type: temperature")
    for time_s in range(10):
        heat = make("sensor_msgs/msg/Temperature", temperature=30.0, **stamp(min(time_s, 4)))
        now = robot.hear(time_s, "t", heat)
        assert ("x" in now.unknown) == (time_s > 7)
    assert "frozen" in now.causes["x"]


def test_a_thermometer_stuck_at_zero_under_load_is_unknown():
    monitor = HealthMonitor(load_model("atv"))
    for time_s in range(60):
        monitor.observe_motion(time_s, None, 1.0)
        readings = {"payload": 280, "temperature": 25, "humidity": 0.5, "charge": 0.9}
        for name, value in {**readings, "motor_temperature": 0.0}.items():
            monitor.observe(time_s, name, value)
    report = monitor.state().report()
    assert report.unknown == ("motor_temperature",) and report.unknown_causes[0]
    assert monitor.conditions().values["motor_temperature"] >= 120


def test_a_robot_parked_with_its_drivers_off_wears_no_bearing():
    monitor = HealthMonitor(load_model("atv"))
    for time_s in range(0, 64 * 3600 + 1, 600):
        monitor.advance(time_s)
    wear = monitor.wear()
    assert (wear["bearing_left"].age_h, wear["laser"].measured_h) == (0, pytest.approx(64))
    assert wear["winding_left"].measured_h == pytest.approx(0, abs=1e-6)
    record(monitor, "settlement", settle_as="parked")
    # At rest the motor is at 30 °C, and the life is given for 75 °C.
    assert monitor.wear()["winding_left"].age_h == pytest.approx(64 * 2 ** ((30 - 75) / 10))


def test_a_robot_that_is_told_to_move_and_sends_no_odometry_is_unknown():
    robot = Robot()
    assert robot.hear(0, "odom", odometry(0, 0, 0.0)).unknown == ()
    robot.monitor.advance(100)
    assert robot.monitor.conditions().unknown == ()
    for time_s in range(100, 110):
        now = robot.hear(time_s, "cmd_vel", make("geometry_msgs/msg/Twist", linear__x=0.3))
    assert now.unknown == ("odometry",)


def told_to_move_in_vain(robot, from_s):
    for time_s in range(from_s, from_s + 10):
        robot.hear(time_s, "cmd_vel", make("geometry_msgs/msg/Twist", linear__x=0.3))


def unknown_at(robot, time_s):
    robot.monitor.advance(time_s)
    return robot.monitor.conditions().unknown


def test_a_robot_that_sends_no_odometry_while_it_stands_gets_another_try_ever_later():
    robot = Robot()
    told_to_move_in_vain(robot, 100)
    assert [unknown_at(robot, time_s) for time_s in (124, 126)] == [("odometry",), ()]
    told_to_move_in_vain(robot, 200)
    assert [unknown_at(robot, time_s) for time_s in (239, 241)] == [("odometry",), ()]


def test_odometry_that_used_to_come_at_a_standstill_gets_no_other_try():
    robot = Robot()
    for tenths in range(200):
        robot.hear(tenths / 10, "odom", odometry(0, 0, 0.0))
    told_to_move_in_vain(robot, 100)
    assert unknown_at(robot, 10_000) == ("odometry",)
    assert robot.hear(10_001, "odom", odometry(0, 0, 0.0)).unknown == ()


def test_a_dead_sensor_for_which_low_is_bad_takes_its_pessimistic_value():
    robot = Robot("inputs: {oil: {default: 3, sensor: {topic: t, type: float64, unknown: 0.5}}}")
    robot.hear(0, "t", make("std_msgs/msg/Float64", data=3.2))
    robot.monitor.advance(10)
    state = robot.monitor.state()
    assert (state.present.values["oil"], float(state.predict({})["oil"])) == (0.5, 0.5)
