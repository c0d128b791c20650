"""A robot that drives over a floor whose temperature is given, with a thermometer that lags."""

import math

import numpy as np

from phm_bt.routing.paths import length_m, points_at

MODEL = """
format: 1
name: cart
robot: {radius_m: 0.3, max_speed_mps: 1.0, odometry: {topic: odom, timeout_s: 5}}
inputs:
  temperature:
    default: 20
    time_constant_s: 4
    sensor: {topic: air, type: temperature, unknown: 60, timeout_s: 5}
parts:
  controller:
    life: {law: weibull, shape: 2, scale_h: 5000}
    stress: [{law: ten_degree, input: temperature, reference: 20}]
system: {series: [controller]}
"""
LAG_S = 4.0


def box(left, low, right, high, inside_c, outside_c=20.0):
    return lambda x, y, _: inside_c if left <= x <= right and low <= y <= high else outside_c


def patrol(
    points, air_c, speed_mps=0.5, step_s=0.5, noise_k=0.1, start_s=0.0, offset_k=None, lag_s=LAG_S
):
    """Rows of time_s, x, y, speed and the reading. A number among the points is a wait."""
    rng, places, here = np.random.default_rng(0), [], points[0]
    for point in points[1:]:
        if isinstance(point, tuple):
            line = np.array([here, point], float)
            along_m = np.arange(0.0, length_m(line), speed_mps * step_s)
            places += [(x, y, speed_mps) for x, y in points_at(line, along_m).tolist()]
            here = point
        else:
            places += [(*here, 0.0)] * round(point / step_s)
    rows, felt_c = [], air_c(*points[0], start_s)
    for index, (x, y, speed) in enumerate(places):
        time_s = start_s + index * step_s
        extra_k = offset_k(time_s) if offset_k else 0.0
        rows.append((time_s, x, y, speed, felt_c + extra_k + rng.normal(0.0, noise_k)))
        felt_c += (air_c(x, y, time_s) - felt_c) * -math.expm1(-step_s / lag_s)
    return rows


def lanes(width_m, height_m, apart_m):
    """Up and down a whole floor."""
    ends = [(0.0, width_m), (width_m, 0.0)]
    rows = enumerate(np.arange(0.0, height_m + 0.01, apart_m).tolist())
    return [(x, y) for index, y in rows for x in ends[index % 2]]
