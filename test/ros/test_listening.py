"""`phm-bt init --live`, beside a robot that publishes on the test's own loopback domain."""

# ruff: noqa: E402
import subprocess
import sys

from support.ros import require_ros

require_ros()

from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from support.station import Station

from phm_bt.health.loader import load_model


def test_init_finds_the_topics_of_a_running_robot(tmp_path):
    with Station("hall/amr3") as station:
        station.node.create_timer(0.1, station.feed)
        line = ["init", str(tmp_path), "--live", "--listen-s", "4", "--namespace", "hall/amr3"]
        init = subprocess.Popen([sys.executable, "-m", "phm_bt", *line])
        station.callback(init.kill)
        station.until(lambda: init.poll() is not None)
    assert init.returncode == 0
    assert {name: s.topic for name, s in load_model(tmp_path / "robot.yaml").sensors.items()} == {
        "speed": "odom",
        "charge": "battery_state",
        "payload": "payload",
        "temperature": "ambient/temperature",
        "motor_temperature": "motor/temperature",
    }


def test_init_waits_for_a_slow_battery_to_show_its_period(tmp_path):
    with Station("amr4", sensors=False) as station:
        odometry = station.node.create_publisher(Odometry, "odom", 1)
        battery = station.node.create_publisher(BatteryState, "battery_state", 1)
        station.node.create_timer(0.1, lambda: odometry.publish(Odometry()))
        station.node.create_timer(5.0, lambda: battery.publish(BatteryState(percentage=0.8)))
        line = ["init", str(tmp_path), "--live", "--namespace", "amr4"]
        init = subprocess.Popen([sys.executable, "-m", "phm_bt", *line])
        station.callback(init.kill)
        station.until(lambda: init.poll() is not None)
    assert load_model(tmp_path / "robot.yaml").battery.sensor.timeout_s == 15
