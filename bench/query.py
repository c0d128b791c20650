"""A health query over DDS, against an empty rclpy service in another process.

Sensors publish at 10 Hz meanwhile. Queries within 0.1 s share the server's snapshot, so a query
that has to be computed anew is timed as well. The CPU time of both processes is given beside the
clock's, since it changes less on a busy machine.
"""

import itertools
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support.station import Station

TARGET, ROUNDS, CALLS = 3.0, 10, 200
PEER = """
import rclpy.executors
from std_srvs.srv import Empty
rclpy.init()
node = rclpy.create_node("peer", namespace="query")
node.create_service(Empty, "empty", lambda request, response: response)
executor = rclpy.executors.SingleThreadedExecutor()
executor.add_node(node)
executor.spin()
"""


def cpu_s(pid):
    """Of this process, and of all the other's threads."""
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return time.process_time() + sum(int(each.read_text().split()[0]) for each in threads) / 1e9


def mean_us(station, call, pid):
    """By the clock, and in CPU time."""
    start_cpu_s, start_s = cpu_s(pid), time.perf_counter()
    for _ in range(CALLS):
        station.wait(call())
    return np.array([time.perf_counter() - start_s, cpu_s(pid) - start_cpu_s]) / CALLS * 1e6


def main():
    from std_srvs.srv import Empty

    from phm_bt.health.reports import HealthQuery

    with Station("query") as station:
        peer = subprocess.Popen([sys.executable, "-c", PEER])
        station.callback(peer.kill)
        station.serve()
        station.node.create_timer(0.1, station.feed)
        empty, horizons_h = station.node.create_client(Empty, "empty"), itertools.count(2)
        station.until(lambda: empty.service_is_ready() and not station.report().unknown)
        calls = (
            lambda: station.health.report(HealthQuery()),
            lambda: empty.call_async(Empty.Request()),
            lambda: station.health.report(HealthQuery(next(horizons_h))),
        )
        pids = station.server.pid, peer.pid, station.server.pid
        turns = list(zip(calls, pids, strict=True))
        rounds = [[mean_us(station, *turn) for turn in turns] for _ in range(ROUNDS)]
    medians_us = np.median(rounds, axis=0).T
    for how, (ours_us, peer_us, fresh_us) in zip(("clock", "CPU"), medians_us, strict=True):
        print(
            f"health query, {how} time: ours {ours_us:.0f} us, empty rclpy call {peer_us:.0f} us, "
            f"ratio {ours_us / peer_us:.2f}; computed anew "
            f"{fresh_us:.0f} us, ratio {fresh_us / peer_us:.2f}; target at most {TARGET:g}"
        )


if __name__ == "__main__":
    main()
