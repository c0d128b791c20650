"""A summary that is kept up as readings come, in a fixed amount of memory."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from phm_bt.prognostics.curve import Curve
from phm_bt.prognostics.noise import Noise
from phm_bt.prognostics.summary import BINS, OUTLIER_SDS, Summary

# So many readings at another level are a change, even if the part has hardly aged. Each counts
# for as far as it is beyond one standard deviation, up to this many more.
_JUMP_READINGS, _MOST_SDS = 8, 0.75
# Worse ones must also span this much running time, or a doorsill under a fast sensor would be one.
_JUMP_S = 45.0
# Between two readings, wear may run this many times as fast as in a typical life without doubt.
_USUAL_PACE = 2.0


class RunningSummary:
    def __init__(self, curve: Curve, typical_h: float) -> None:
        change, model = abs(curve.failed - curve.new) or 1.0, curve.model
        self._side = 1.0 if curve.rises else -1.0
        self._noise_at = model.noise_at if model else lambda value: 0.05 * change
        self._pace_per_h = _USUAL_PACE * change / typical_h
        self._walk_variance_per_h = model.walk_sd**2 / typical_h if model else 0.0
        self._last_h = 0.0
        self._bins: list[list[float]] = []  # each a mean age, a mean value and a weight
        self._opened_h = -math.inf  # when the last bin began
        self._last = self._before = curve.new  # the last two values that were accepted
        self._held: tuple[float, float, float] | None = None
        self._strays = 0.0  # the cumulative sum, with the sign of the side that they are on
        self._calm_s = -math.inf  # when that sum was last 0
        #: The running time of the next reading, where there is a clock.
        self.clock_s = math.nan
        self._noise = Noise()
        self.count = 0
        self.jumps = 0

    @property
    def latest(self) -> list[float]:
        return self._bins[-1]

    def sd(self, value: float) -> float:
        """Of one reading."""
        return self._noise_at(value) * self._noise.ratio

    def add(self, age_h: float, value: float, weight: float, step_h: float) -> None:
        """A reading far from the last waits for the next, which shows whether it was an outlier."""
        if self._held:
            held_h, held, held_weight = self._held
            self._held = None
            self._accept(held_h, sorted((self._last, held, value))[1], held_weight, step_h)
        gap_h = max(age_h - self._last_h, 0.0)
        sd = math.sqrt(self.sd(self._last) ** 2 + self._walk_variance_per_h * gap_h)
        if abs(value - self._last) > OUTLIER_SDS * sd + self._pace_per_h * gap_h:
            self._held = (age_h, value, weight)
        else:
            self._accept(age_h, value, weight, step_h)

    def summary(self) -> Summary:
        thin(self._bins)
        ages_h, values, weights = np.array(self._bins).reshape(-1, 3).T
        return Summary(ages_h, values, weights / self._noise.ratio**2)

    def to_json(self) -> dict[str, Any]:
        thin(self._bins)
        bins = [[float(f"{number:.10g}") for number in each] for each in self._bins]
        noise = [float(f"{number:.10g}") for number in dataclasses.astuple(self._noise)]
        return {"bins": bins, "count": self.count, "noise": noise}

    def restore(self, data: Mapping[str, Any]) -> None:
        (bins, count), noise = read_bins(data), [float(number) for number in data["noise"]]
        if not sum(map(abs, noise)) < 1e30:
            raise ValueError("the noise is out of range")
        self._bins, self.count, self._noise = bins, count, Noise(*noise)
        if bins:
            self._opened_h, self._last, self._before = bins[-1][0], bins[-1][1], bins[-1][1]
            self._last_h = self._opened_h

    def _accept(self, age_h: float, value: float, weight: float, step_h: float) -> None:
        self.count += 1
        bend = value - 2.0 * self._last + self._before
        # Between readings that are far apart, the signal's own steps explain much of a bend.
        walk_variance = self._walk_variance_per_h * max(age_h - self._last_h, 0.0) / 3.0
        sd = math.sqrt(self._noise_at(value) ** 2 + walk_variance)
        self._noise.add(self.count, self._side * value, bend, sd)
        self._before, self._last, self._last_h = self._last, value, age_h
        if age_h - self._opened_h >= step_h or self._has_jumped(value):
            if self._bins:
                age_h = max(age_h, self._bins[-1][0])
            self._bins.append([age_h, value, weight])
            self._opened_h, self._strays = age_h, 0.0
            self._calm_s = self.clock_s
            if len(self._bins) > BINS + 4:
                thin(self._bins)
            return
        last = self._bins[-1]
        last[2] += weight
        last[0] += max(age_h - last[0], 0.0) * weight / last[2]
        last[1] += (value - last[1]) * weight / last[2]

    def _has_jumped(self, value: float) -> bool:
        mean = self._bins[-1][1]
        side = math.copysign(1.0, self._strays or value - mean)
        step = min((side * (value - mean) / self.sd(mean) - 1.0) / _MOST_SDS, 1.0)
        self._strays = side * min(max(abs(self._strays) + step, 0.0), _JUMP_READINGS)
        if not self._strays:
            self._calm_s = self.clock_s
        is_brief = side == self._side and self.clock_s - self._calm_s < _JUMP_S
        has_jumped = abs(self._strays) >= _JUMP_READINGS and not is_brief
        self.jumps += has_jumped
        return has_jumped


def read_bins(data: Mapping[str, Any]) -> tuple[list[list[float]], int]:
    """Stored averages, and the count of their readings. Damaged ones raise `ValueError`."""
    bins = [[float(age), float(value), float(weight)] for age, value, weight in data["bins"]]
    count, ages_h = int(data["count"]), [0.0, *(each[0] for each in bins)]
    is_sound = all(sum(map(abs, each)) < 1e16 and each[2] > 1e-16 for each in bins)
    is_counted = count >= len(bins) and bool(count) == bool(bins) and len(bins) <= BINS
    if not (is_sound and is_counted and ages_h == sorted(ages_h)):
        raise ValueError("the averages are out of range or out of order")
    return bins, count


def thin(bins: list[list[float]]) -> None:
    """Joins the neighbours that are nearest on the scale that `summarise` uses."""
    if len(bins) <= BINS:
        return
    now_h = bins[-1][0]
    places = [(now_h - each[0]) ** (1.0 / 3.0) for each in bins[:-1]]
    while len(bins) > BINS:
        gaps = [before - after for before, after in itertools.pairwise(places)]
        at = gaps.index(min(gaps))
        first, second = bins[at], bins.pop(at + 1)
        share = second[2] / (first[2] + second[2])
        first[0] = min(first[0] + (second[0] - first[0]) * share, second[0])
        first[1] += (second[1] - first[1]) * share
        first[2] += second[2]
        places[at : at + 2] = [(now_h - first[0]) ** (1.0 / 3.0)]
