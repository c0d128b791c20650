"""The wear record's costs: replaying a bag, an idle server's writes, and ten years of history.

python bench/record.py
"""

import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support import bags
from support.bags import DATE_S, make, odometry, stamp

from phm_bt.health.loader import load_model
from phm_bt.health.logs import bag_log
from phm_bt.health.logs.replay import Replay
from phm_bt.health.record.events import Entry
from phm_bt.health.record.history import sample
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.service.robot_service import RobotService
from phm_bt.service.store_place import StorePlace


def cpu_s(work):
    start_s = time.process_time()
    result = work()
    return time.process_time() - start_s, result


def bag_of(path, seconds, odometry_hz, sensors_hz, storage):
    """An ATV that speeds up and slows down, with a load that changes."""
    messages, x = [], 0.0
    for step in range(seconds * odometry_hz):
        t = step / odometry_hz
        speed = max(0.0, 0.5 + 0.6 * math.sin(t / 7.0))
        x += speed / odometry_hz
        messages.append((DATE_S + t, "/odom", odometry(DATE_S + t, x, speed)))
    for step in range(seconds * sensors_hz):
        t, noise = step / sensors_hz, 0.1 * math.sin(step)
        for topic, kind, fields in [
            ("ambient/temperature", "Temperature", {"temperature": 25 + noise}),
            ("motor/temperature", "Temperature", {"temperature": 50 + 5 * math.sin(t / 9) + noise}),
            ("ambient/humidity", "RelativeHumidity", {"relative_humidity": 0.5 + noise / 100}),
            ("battery_state", "BatteryState", {"present": True, "percentage": 0.9 - t / 1e4}),
        ]:
            message = make(f"sensor_msgs/msg/{kind}", **fields, **stamp(DATE_S + t))
            messages.append((DATE_S + t, f"/{topic}", message))
        load = make("std_msgs/msg/Float64", data=50.0 + 100.0 * (t % 47 < 20) + noise)
        messages.append((DATE_S + t, "/payload", load))
    return bags.write(path, messages, storage)


def replays(folder):
    model = load_model("atv")
    for case in [(300, 50, 10, "MCAP"), (300, 100, 20, "SQLITE3"), (3000, 20, 1, "MCAP")]:
        bag = bag_of(folder / "_".join(map(str, case)), *case)

        def read(bag=bag):
            with bags.rosbag2.Reader(bag) as reader:
                for connection, _, raw in reader.messages():
                    bags.TYPES.deserialize_cdr(raw, connection.msgtype)

        def replay(bag=bag):
            Replay(monitor := HealthMonitor(model)).add(bag)
            return monitor.state().age_h

        read_s, replay_s = (min(cpu_s(work)[0] for _ in range(3)) for work in (read, replay))
        with mock.patch.object(bag_log, "thinned", lambda messages, *_: messages):
            whole_h = replay()
        print(
            "Replay of {} s, odometry at {} Hz, five sensors at {} Hz, {}:".format(*case),
            f"{replay_s / read_s:.1f} times its reading;",
            f"wear within {abs(replay() / whole_h - 1).max():.1%} of that from every message",
        )


def written_bytes():
    return int(Path("/proc/self/io").read_text().split()[3])


def server(folder):
    law = "{life: {law: weibull, shape: 2, scale_h: 9000}, age_h: 1234.5}"
    parts = "".join(f"  part_number_{number}: {law}\n" for number in range(100))
    (folder / "robot.yaml").write_text(f"format: 1\nparts:\n{parts}")
    store, clock = folder / "wear.db", [time.time()]
    with mock.patch("time.time", lambda: clock[0]), mock.patch("time.monotonic", lambda: clock[0]):
        service = RobotService(str(folder / "robot.yaml"), "", StorePlace(str(store)), time.time)
        for what, speed_mps, hours in [("standing", 0.0, 6.0), ("moving", 0.5, 0.25)]:
            before = written_bytes()
            for _ in range(round(hours * 3600)):
                clock[0] += 1.0
                service.monitor.observe(clock[0], "speed", speed_mps)
                service.watch_floor()
                service.save()
            per_day = (written_bytes() - before) * 24 / hours / 1e6
            print(f"Writes of a {what} robot with 100 parts: {per_day:,.0f} MB a day")
        record = sample(service.state().report(), service.state().report())
        for day in range(3650):  # far more samples than the store keeps
            clock[0] += 86400.0
            service.store.append("samples", [record] * 4)
            if day < 1100:
                service.record(Entry("inspection"))
        took_s, text = cpu_s(lambda: service.kept_json("samples", 400, 1e10))
        times_s = [each["unix_time_s"] for each in service.store.history("samples", 400, 1e10)]
        years = (times_s[-1] - times_s[0]) / 86400 / 365
        print(f"The whole history, of {years:.0f} years: {took_s:.2f} s, {len(text) / 1e6:.1f} MB")
        service.close()
    # A child's own high-water mark, since its rusage starts at its parent's.
    code = "import atexit, runpy; atexit.register(lambda: print(open('/proc/self/status').read()))"
    for out in ("all.json", "tables"):
        command = [sys.executable, "-c", f"{code}; runpy.run_module('phm_bt', run_name='__main__')"]
        command += ["state", "export", store, "--out", folder / out]
        said = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        peak_mb = int(said.split("VmHWM:")[1].split()[0]) / 1e3
        print(f"Export of {store.stat().st_size / 1e6:.0f} MB to {out}: {peak_mb:.0f} MB of memory")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        replays(Path(scratch))
        server(Path(scratch))
