"""One real reliability_server, with a store: 1,000 simulated hours, 30 real minutes, and a rest.

Usage: soak.py [HOURS MINUTES]. Exits 1 if a reply is lost.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support.station import Station

from phm_bt import shipped
from phm_bt.health.reports import HealthQuery
from phm_bt.routing.queries import Leg, PlanRequest, ScoreRequest

STEP_S = 300.0
ROUTE = ScoreRequest(((Leg(np.array([[10.4, 1.13], [24, 1.2]]), 1.0, 100.0),),))


def simulated_hours(station, hours):
    """Each step waits until the server has reached it."""
    memory_mb = []
    for step in range(round(hours * 3600 / STEP_S) + 1):
        now_s = 10.0 + step * STEP_S
        station.feed(now_s)
        while (report := station.report()).time_s < now_s:
            station.feed(now_s)
        memory_mb.append(station.memory_mb())
    age_h = next(part.age_h for part in report.parts if part.name == "laser")
    print(
        f"{hours:g} simulated hours: the laser aged {age_h:.3f} h; {course(memory_mb)}", flush=True
    )
    return now_s


def question(station, number):
    """Half are health queries, and the rest scores, but for one plan a second."""
    if number % 50 == 1:
        start = (number % 997 / 100, 1.5)
        request = PlanRequest(start, ((24.0, 1.2),), min_potc=1.0, max_detour_ratio=2.0)
        return station.health.plan(request)
    return station.health.score(ROUTE) if number % 2 else station.health.report(HealthQuery())


def real_time(station, from_s, duration_s, sensor_hz, queries):
    """Gives the time reached and the replies lost."""
    start_s, cpu_s, memory_mb, answered, asked = time.monotonic(), station.cpu_s(), [], [0], 0

    def count(future):
        answered[0] += future.exception() is None

    for step in range(round(duration_s * sensor_hz)):
        while (wait_s := start_s + step / sensor_hz - time.monotonic()) > 0:
            station.executor.spin_once(timeout_sec=wait_s)
        station.executor.spin_once(timeout_sec=0)
        station.feed(from_s + step / sensor_hz)
        if queries and step % 2 == 0:
            question(station, asked).add_done_callback(count)
            asked += 1
        if step % sensor_hz == 0:
            memory_mb.append(station.memory_mb())
    took_s = time.monotonic() - start_s
    share = (station.cpu_s() - cpu_s) / took_s
    station.until(lambda: not station.health.pending or time.monotonic() > start_s + took_s + 30)
    print(
        f"{took_s:.0f} s with sensors at {sensor_hz} Hz: {asked:,} queries, {asked - answered[0]} "
        f"lost; {share:.1%} of a core; {course(memory_mb)}",
        flush=True,
    )
    return from_s + duration_s, asked - answered[0]


def course(memory_mb):
    marks = np.linspace(0, len(memory_mb) - 1, 7).astype(int)
    return f"memory {', '.join(f'{memory_mb[mark]:.0f}' for mark in marks)} MB"


def main():
    hours, minutes = map(float, sys.argv[1:3] or (1000, 30))
    with tempfile.TemporaryDirectory() as folder:
        # Readings must outlast a step of the first part.
        text = shipped.resolve("model", "atv").read_text().replace(", timeout_s: 3", "")
        model = Path(folder, "atv.yaml")
        model.write_text(text.replace("{topic:", f"{{timeout_s: {3 * STEP_S}, topic:"))
        with Station("soak", model) as station:
            station.serve(site="smart_factory", store=f"{folder}/wear.db", use_sim_time=True)
            now_s = simulated_hours(station, hours)
            now_s, lost = real_time(station, now_s, 60 * minutes, 100, queries=True)
            real_time(station, now_s, min(30, 60 * minutes), 10, queries=False)
            cpu_s = station.cpu_s()
            time.sleep(rest_s := min(30, 60 * minutes))
            print(f"idle: {(station.cpu_s() - cpu_s) / rest_s:.1%} of a core")
    sys.exit(lost > 0)


if __name__ == "__main__":
    main()
