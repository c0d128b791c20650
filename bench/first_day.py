"""What twenty signals with no levels cost, and how they do on public data if that is at hand.

The cost is that of the health code, from each message to a due report every second. Delivering
the messages is rclpy's work, and is left out.
"""

import os
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace as Fields

import numpy as np

from phm_bt.health.loader import load_model
from phm_bt.health.sensing.feed import MessageFeed
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.maintenance.due import what_is_due

TARGET, WARM_S, TIMED_S, TRIES = 0.05, 900, 120, 50
WHEELS = [f"wheel{number}" for number in range(4)]
SIGNALS = {
    **{f"effort{n}": f"topic: joints, type: joint_state, joint: {WHEELS[n]}" for n in range(4)},
    **{f"heat{n}": f"topic: heat{n}, type: temperature" for n in range(4)},
    **{f"shake{n}": f"topic: shake{n}, type: float64" for n in range(9)},
    "imu": "topic: imu, type: imu",
    "energy": "topic: battery, type: battery, field: usable_energy",
    "resistance": "topic: battery, type: battery, field: internal_resistance",
}
RATES_HZ = {"imu": 100, "joints": 50, "odom": 50, "shake": 10, "heat": 1, "battery": 1}


def load(signals):
    life = "life: {law: weibull, shape: 2, scale_h: 20000}"
    lines = ["format: 1", *["signals:"] * bool(signals)]
    lines += [f"  {name}: {{{keys}}}" for name, keys in signals.items()]
    lines.append("parts:")
    for name in SIGNALS:
        lines.append(f"  of_{name}: {{{life}{f', condition: {{signal: {name}}}' * bool(signals)}}}")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "robot.yaml").write_text("\n".join(lines))
        return load_model(path)


def message(time_s, noise):
    """One that has the fields of every topic."""
    vector = Fields(x=0.5 + 0.3 * np.sin(time_s / 9).item(), y=0.0, z=0.3 * noise)
    return Fields(
        **dict.fromkeys(("data", "temperature", "voltage"), 24 + noise),
        twist=Fields(twist=Fields(linear=vector, angular=vector)),
        pose=Fields(pose=Fields(position=Fields(x=0.5 * time_s, y=0.0))),
        header=Fields(frame_id="odom"),
        name=WHEELS,
        effort=[3 + noise] * 4,
        linear_acceleration=vector,
        linear_acceleration_covariance=[0.0],
        current=-5 - noise,
        percentage=1 - time_s / 20_000,
        power_supply_status=0,
    )


def share_of_core(signals):
    feed, rng = MessageFeed(HealthMonitor(load(signals))), np.random.default_rng(0)
    rates = [(tap, RATES_HZ.get(tap.topic.rstrip("0123456789"))) for tap in feed.taps()]
    heard = [[tap for tap, hz in rates if hz and not step % (100 // hz)] for step in range(100)]
    used_s = 0.0
    for second in range(WARM_S + TIMED_S):
        steps = range(100) if second >= WARM_S else [0]  # the baselines are learnt at 1 Hz
        messages = {step: message(second + step / 100, rng.normal(0, 0.3)) for step in steps}
        start_s = time.process_time()
        for step, each in messages.items():
            for tap in heard[step]:
                tap.hear(second + step / 100, each)
        if second >= WARM_S:
            what_is_due(feed.monitor.state())
            used_s += time.process_time() - start_s
    statuses = [each.status for each in feed.monitor.state().conditioned.values()]
    if signals and statuses.count("quiet") < 13:  # heat, the IMU and the battery learn for longer
        sys.exit(f"the signals are not being judged: {statuses}")
    return used_s / TIMED_S


def public_data():
    sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
    from support import first_day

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
    plain, watched = share_of_core({}), share_of_core(SIGNALS)
    print(
        f"{len(SIGNALS)} signals with no levels: {watched:.1%} of a core, without them "
        f"{plain:.1%}, so {watched - plain:.1%}, target at most {TARGET:.0%}"
    )
    if os.environ.get("PHM_BT_PUBLIC_DATA"):
        public_data()


if __name__ == "__main__":
    main()
