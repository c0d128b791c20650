"""What twenty parts with condition signals add to a health query, after short and long histories.

Each query is computed anew, from a new snapshot. DDS is left out, which only raises the ratio.
"""

import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from phm_bt import shipped
from phm_bt.health.loader import load_model
from phm_bt.health.wear.monitor import HealthMonitor

TARGET, PARTS, AGE_H = 2.0, 20, 3000.0


def robot(folder, readings):
    """With no readings, its parts have no signal."""
    curve = shipped.data_dir("models") / "curves/gear.curve.yaml"
    names = [f"gear{index}" for index in range(PARTS)]
    lines = ["format: 1", "signals:"]
    lines += [
        f"  {name}_level: {{topic: {name}, type: float64, timeout_s: 1.0e+9}}" for name in names
    ]
    lines.append("parts:")
    for name in names:
        condition = f", condition: {{signal: {name}_level, curve: '{curve}'}}" if readings else ""
        lines.append(f"  {name}: {{life: {{law: weibull, shape: 3.5, scale_h: 10000}}{condition}}}")
    (folder / "robot.yaml").write_text("\n".join(lines))
    monitor, rng = HealthMonitor(load_model(folder / "robot.yaml")), np.random.default_rng(0)
    times_s = np.linspace(0.0, AGE_H * 3600, max(readings, 2)).tolist()
    for time_s in times_s:
        level = 1 + 3 * math.expm1(4 * time_s / 3600 / 9000) / math.expm1(4)
        for name in names:
            monitor.observe(time_s, f"{name}_level", level * rng.normal(1.0, 0.05))
    clock_s = iter(times_s[-1] + 0.1 * np.arange(1, 10_000))

    def query():
        monitor.advance(next(clock_s))
        return monitor.state().report()

    if len(query().signals) != (PARTS if readings else 0):
        sys.exit("not every part's figures rest on its signal")
    return query


def main():
    with tempfile.TemporaryDirectory() as folder:
        queries = [robot(Path(folder), readings) for readings in (0, 100, 3000)]
    best_us = [math.inf] * len(queries)
    for _ in range(15):
        for index, query in enumerate(queries):
            start_s = time.process_time()
            for _ in range(10):
                query()
            best_us[index] = min(best_us[index], (time.process_time() - start_s) * 1e5)
    plain_us, short_us, long_us = best_us
    print(
        f"health query, {PARTS} parts with signals: {short_us:.0f} us after 100 readings each and "
        f"{long_us:.0f} us after 3,000, without signals {plain_us:.0f} us, ratio "
        f"{max(short_us, long_us) / plain_us:.2f}, target at most {TARGET:g}"
    )


if __name__ == "__main__":
    main()
