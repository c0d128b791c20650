"""What twenty signals with no levels cost, and how they do on public data if that is at hand.

The cost is the CPU time of a real server that hears them over DDS and is asked each second what is
due, less that of one with the same parts and odometry, and no signals. A bare node that drops the
same messages shows how much of that is rclpy's.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support import first_day
from support.station import Station

from phm_bt.maintenance.reports import DueQuery

TARGET, TIMED_S, TRIES = 0.05, 30.0, 50
BARE_NODE = """
import importlib, sys, rclpy
from rclpy.experimental import EventsExecutor
rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
node, executor = rclpy.create_node("bare", namespace="first_day"), EventsExecutor()
for topic, module, name in (each.split(":") for each in sys.argv[1:]):
    kind = getattr(importlib.import_module(module), name)
    node.create_subscription(kind, topic, lambda _: None, rclpy.qos.qos_profile_sensor_data)
executor.add_node(node)
while True:
    executor.spin_once(timeout_sec=1.0)
"""
WHEELS = [f"wheel{number}" for number in range(4)]
SIGNALS = {
    **{f"effort{n}": f"topic: joints, type: joint_state, joint: {WHEELS[n]}" for n in range(4)},
    **{f"heat{n}": f"topic: heat{n}, type: temperature" for n in range(4)},
    **{f"shake{n}": f"topic: shake{n}, type: float64" for n in range(9)},
    "imu": "topic: imu, type: imu",
    "energy": "topic: battery, type: battery, field: usable_energy",
    "resistance": "topic: battery, type: battery, field: internal_resistance",
}


def model_text(signals):
    lines = ["format: 1", *["signals:"] * bool(signals)]
    lines += [f"  {name}: {{{keys}}}" for name, keys in signals.items()]
    lines.append("parts:")
    for name in SIGNALS:
        condition = f", condition: {{signal: {name}}}" * bool(signals)
        lines.append(f"  of_{name}: {{{first_day.LIFE}{condition}}}")
    return "\n".join(lines)


def topics():
    """By topic: its rate in Hz, and what makes a message."""
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import BatteryState, Imu, JointState, Temperature
    from std_msgs.msg import Float64

    def about(level):
        return random.gauss(level, 0.05 * level)

    def odometry():
        message = Odometry()
        message.twist.twist.linear.x, message.twist.twist.angular.z = about(0.5), about(0.2)
        return message

    def imu():
        message = Imu()
        message.linear_acceleration.z = about(9.8)
        return message

    cells = {"present": True, "voltage": 24.0, "percentage": 0.8}
    return {
        "odom": (50, odometry),
        "imu": (100, imu),
        "joints": (50, lambda: JointState(name=WHEELS, effort=[about(3) for _ in WHEELS])),
        "battery": (1, lambda: BatteryState(current=-about(8), **cells)),
        **{f"shake{n}": (10, lambda: Float64(data=about(1))) for n in range(9)},
        **{f"heat{n}": (1, lambda: Temperature(temperature=about(40))) for n in range(4)},
    }


def shares_of_core(folder, signals):
    """Of the server, and of the bare node."""
    (model := Path(folder) / "robot.yaml").write_text(model_text(signals))
    with Station("first_day", model, sensors=False) as station:
        kinds = {topic: type(make()) for topic, (_, make) in topics().items() if topic != "odom"}
        words = [f"{topic}:{kind.__module__}:{kind.__name__}" for topic, kind in kinds.items()]
        bare = subprocess.Popen([sys.executable, "-c", BARE_NODE, *words])
        station.callback(bare.kill)
        node, pids = station.node, (station.serve().pid, bare.pid)
        for topic, (rate_hz, make) in topics().items():
            out = node.create_publisher(type(make()), topic, 10)
            node.create_timer(1 / rate_hz, lambda out=out, make=make: out.publish(make()))
        node.create_timer(1.0, lambda: station.health.due(DueQuery()))

        def cpu_s_after(wait_s):
            end_s = time.monotonic() + wait_s
            station.until(lambda: time.monotonic() > end_s)
            threads = (Path(f"/proc/{pid}/task").glob("*/schedstat") for pid in pids)
            return (
                np.array([sum(int(t.read_text().split()[0]) for t in own) for own in threads]) / 1e9
            )

        start_s = cpu_s_after(5.0)
        return (cpu_s_after(TIMED_S) - start_s) / TIMED_S


def public_data():
    shares = np.array(list(first_day.bearing_alarms().values()))
    print(
        f"bearings: {(shares <= 0.997).sum()} of {len(shares)} flagged 0.3% of life ahead, "
        f"{(shares < 0.5).sum()} in the first half, median warning {1 - np.median(shares):.1%}"
    )
    seeds = range(500, 500 + TRIES)  # no default was chosen on these
    alarms = sum(bool(first_day.husky_alarm(seed)[1]) for seed in seeds)
    print(f"healthy Husky: an alarm in {alarms} of {TRIES} orders of its runs", flush=True)
    for factor in (2.0, 1.8, 1.7, 1.6, 1.5):
        tries = [first_day.husky_alarm(seed, factor) for seed in seeds]
        minutes = np.array([m if named == [side] and m > 0 else np.inf for side, named, m in tries])
        print(
            f"one side's current times {factor}: named in {(minutes <= 15).sum()} of {TRIES} "
            f"within 15 minutes, median {np.median(minutes):.1f}, and in "
            f"{np.isfinite(minutes).sum()} before the runs end",
            flush=True,
        )


def main():
    with tempfile.TemporaryDirectory() as folder:
        (plain, _), (watched, bare) = shares_of_core(folder, {}), shares_of_core(folder, SIGNALS)
    print(
        f"a server with {len(SIGNALS)} signals: {watched:.1%} of a core, without them "
        f"{plain:.1%}, so {watched - plain:.1%}, target at most {TARGET:.0%}; a bare node "
        f"takes {bare:.1%} to hear them"
    )
    if os.environ.get("PHM_BT_PUBLIC_DATA"):
        public_data()


if __name__ == "__main__":
    main()
