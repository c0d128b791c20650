"""Robots whose signals have no history and no levels, and the public data that they are fed."""

import csv
import functools

import numpy as np
from support.cases import public_data
from support.models import model_from

from phm_bt.health.wear.monitor import HealthMonitor

LIFE = "life: {law: weibull, shape: 1.5, l10_h: 20000}"
BEARING = f"""
format: 1
signals:
  shake: {{topic: shake, type: float64}}
parts:
  bearing: {{{LIFE}, condition: {{signal: shake}}}}
"""
DRIVES = f"""
format: 1
signals:
  left_effort: {{topic: joint_states, type: joint_state, joint: left, absolute: true}}
  right_effort: {{topic: joint_states, type: joint_state, joint: right, absolute: true}}
parts:
  left: {{{LIFE}, runs_on: moving, condition: {{signal: left_effort}}}}
  right: {{{LIFE}, runs_on: moving, condition: {{signal: right_effort}}}}
"""
_HUSKY_TRACK_M = 0.555


def inspected(monitor):
    return [name for name, each in monitor.state().conditioned.items() if each.findings]


def _by_first_column(name):
    groups = {}
    with public_data(f"wear/{name}.csv").open() as file:
        for key, *numbers in list(csv.reader(file))[1:]:
            groups.setdefault(key, []).append(list(map(float, numbers)))
    return groups


def bearing_alarms():
    """By PRONOSTIA bearing, the share of its life at which it is first flagged, or else 1."""
    model, shares = model_from(BEARING), {}
    for name, rows in _by_first_column("bearings").items():
        monitor, shares[name] = HealthMonitor(model), 1.0
        for time_s, value in rows:
            monitor.observe(time_s, "shake", value)
            if inspected(monitor):
                shares[name] = time_s / rows[-1][0]
                break
    return shares


@functools.cache
def husky_runs():
    return _by_first_column("husky-drives")


def husky_order(seed):
    """An even seed keeps each floor's runs together, which is the harder case."""
    rng = np.random.default_rng(seed)
    names = rng.permutation(sorted(husky_runs())).tolist()
    floors = rng.permutation(sorted({name.rsplit("_", 1)[0] for name in names})).tolist()
    return names if seed % 2 else sorted(names, key=lambda n: floors.index(n.rsplit("_", 1)[0]))


def husky_alarm(seed, factor=1.0):
    """Drives every run. One side's current grows by the factor from a random moment on.

    Gives that side, the parts that are named first, and the minutes from that moment until then.
    """
    rng, monitor = np.random.default_rng([seed, 1]), HealthMonitor(model_from(DRIVES))
    side, from_s = str(rng.choice(["left", "right"])), rng.uniform(1200.0, 7000.0)
    start_s, looked_s = 0.0, 0.0
    for name in husky_order(seed):
        for run_s, left_a, right_a, left_mps, right_mps in husky_runs()[name]:
            time_s, forward_mps = start_s + run_s, (left_mps + right_mps) / 2
            monitor.observe_motion(time_s, None, forward_mps)
            monitor.observe(time_s, "forward_mps", forward_mps)
            monitor.observe(time_s, "turning_rps", (right_mps - left_mps) / _HUSKY_TRACK_M)
            for each, current_a in (("left", left_a), ("right", right_a)):
                grown = factor if each == side and time_s >= from_s else 1.0
                monitor.observe(time_s, f"{each}_effort", grown * current_a)
            if time_s >= looked_s + 10.0:
                looked_s = time_s
                if named := inspected(monitor):
                    return side, named, (time_s - from_s) / 60
        start_s = time_s + 0.5
    return side, [], np.inf
