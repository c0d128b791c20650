"""The CPU time of commands and console views, on the usual size of input and on ten times it.

The usual size is 30 parts, a hall of 30 m with 6 zones, 200 failure records, 20 condition
histories and a log of an hour. Arguments choose the commands whose lines hold them. Linux only.
"""

import dataclasses
import json
import math
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from replan import hall, hot_zone
from support.console import Console

from phm_bt.routing.maps import save_map

SITE = "--model r/robot.yaml --site r/site.yaml"
COMMANDS = (
    "init r --force --parts parts.csv --map map.yaml --base 2,2 --max-speed 1 --mass-kg 90",
    "check r/scenario.yaml",
    "demo r/scenario.yaml",
    "reliability r/robot.yaml --hours 8 --importance --cut-sets",
    "due r/robot.yaml --tree r/tree.xml --hours-per-day 16",
    "plan r/robot.yaml --site r/site.yaml --from base --to a --speed 1",
    "potc r/robot.yaml --site r/site.yaml --route route.csv --speed 1",
    "state replay s.db log.csv --model r/robot.yaml",
    "state show s.db",
    "state maintain s.db motor_0",
    "state history s.db",
    "records s.db --model r/robot.yaml --out records",
    f"survey log.csv {SITE} --out surveyed.yaml",
    "fit failures.csv",
    "learn histories.csv --out curve.yaml",
    "predict curve.yaml today.csv",
    f"fleet {SITE} --robots 3 --orders 6",
    f"tune {SITE} --robots 2 --orders 5 --processes 1 --budget 1e9 --vary service_cost_h=80",
)
VIEWS = ("mission", "maintenance", "monitor", "analyse", "tune")


def write_inputs(times):
    def table(name, header, rows):
        Path(name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))

    rng, side_m = np.random.default_rng(0), 30 * math.sqrt(times)
    kinds = ("motor", "bearing", "gear", "fan", "lidar", "relay")
    lives = [(f"{kinds[n % 6]} {n}", 400_000 + 100 * n) for n in range(30 * times)]
    table("parts.csv", "name,mtbf_h", lives)
    save_map(hall(side_m), Path("map.yaml"))
    table("route.csv", "x,y", ((2 + n / 50 / times, 2) for n in range(1000 * times)))
    ages_h = 5000 * rng.weibull(2, 200 * times)
    table("failures.csv", "hours,failed", ((round(min(h, 6000)) + 1, h < 6000) for h in ages_h))
    units = {f"u{n}": rng.uniform(800, 1200) for n in range(20 * times)}
    for name, share in (("histories.csv", 1.0), ("today.csv", 0.5)):
        steps = np.linspace(0, share, 100)
        rows = (
            (u, h * s, 1 + 3 * s * s + rng.normal(0, 0.05)) for u, h in units.items() for s in steps
        )
        table(name, "unit,hours,value", rows)
    xs = 2 + np.abs(np.arange(3600 * times) % 50 - 25)
    table(
        "log.csv",
        "time_s,speed,x,y,temperature",
        ((t, 1, x, 2, 25 + 30 * (10 < x < 15)) for t, x in enumerate(xs)),
    )
    return [dataclasses.asdict(hot_zone(rng, side_m)) for _ in range(6 * times)]


def children_s():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def command_times_s(zones):
    for line in COMMANDS:
        if line.startswith("init") or any(word in line for word in sys.argv[1:] or [""]):
            start_s = children_s()
            done = subprocess.run(
                [sys.executable, "-m", "phm_bt", *line.split()], capture_output=True
            )
            assert done.returncode in (0, 1) and b"Traceback" not in done.stderr, done.stderr[-600:]
            yield " ".join(line.split()[: 1 + line.startswith("state")]), children_s() - start_s
        if line.startswith("init"):
            model, site = Path("r/robot.yaml"), Path("r/site.yaml")
            sensor = "  temperature:\n    sensor: {topic: air, type: temperature, unknown: 50}\n"
            model.write_text(model.read_text().replace("  temperature:\n", sensor))
            site.write_text(f"{site.read_text()}zones: {json.dumps(zones)}\n")


def view_times_s():
    console = Console(Path.cwd(), "r/scenario.yaml")

    def spent_s(ask):
        def so_far_s():
            threads = Path(f"/proc/{console.process.pid}/task").glob("*/schedstat")
            return sum(int(each.read_text().split()[0]) for each in threads) / 1e9

        ask()
        start_s = so_far_s()
        for _ in range(3):
            ask()
        return (so_far_s() - start_s) / 3

    try:
        console.call("pace", {"paused": True})
        for view in VIEWS:
            yield f"console: {view}", spent_s(lambda view=view: console.view(view))
        draft = {**console.call("model"), "horizon_h": 1}
        yield "console: read the model", spent_s(lambda: console.call("model"))
        yield "console: preview an edit", spent_s(lambda: console.call("preview_model", draft))
    finally:
        console.stop()


def main():
    found, home = {}, Path.cwd()
    for times in (1, 10):
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            timed = list(command_times_s(write_inputs(times)))
            timed += view_times_s() if not sys.argv[1:] or "console" in sys.argv else ()
            os.chdir(home)
        for name, time_s in timed:
            found.setdefault(name, []).append(time_s)
    for name, (usual_s, large_s) in found.items():
        print(f"{name:26}{usual_s:8.3f} s{large_s:8.3f} s{large_s / usual_s:6.1f} times the cost")


if __name__ == "__main__":
    main()
