"""Decides whether a reading that the map does not explain belongs to the place or to the robot.

A run of such readings belongs to the place if it ends as the robot drives on. If it ends while the
robot stands, or lasts wherever the robot goes, it is the robot's. A long run over floor that was
never read before is the robot's for the time being, since it could also be one large hall.
"""

from __future__ import annotations

import math
import statistics

from phm_bt.routing.learning.gauges import Gauge
from phm_bt.routing.learning.memory import Memory
from phm_bt.routing.learning.samples import LONGEST_M, FloorSample

#: A difference that lasts for this much driving follows the robot.
FOLLOWS_ROBOT_M = 60.0

# One odd sample is what a zone's edge, or a wrong time constant, looks like.
_LEAST_SAMPLES = 2
_LONGEST_HALL_SAMPLES = 1_000
# Undoing a long lag turns a sensor's last digit into tens of degrees. So a run counts only if it
# has moved the reading itself by this share of the least difference that matters.
_LEAST_MOVE = 0.5
_DRIFT_GAIN = 0.02
_NOISE_GAIN = 0.05
_NOISE_MARGIN = 2.0  # in mean steps between samples, which is about 2.5 standard deviations


class Attribution:
    def __init__(self, gauge: Gauge, memory: Memory) -> None:
        self._gauge, self._memory = gauge, memory
        #: What the robot reads above the floor, wherever it is.
        self.offset = 0.0
        self.placed_m = 0.0
        #: Driven between readings that were too far apart to place.
        self.unplaced_m = 0.0
        self._noise = 0.0
        self._last_excess = 0.0
        self._run: list[FloorSample] = []
        self._run_is_high = False
        self._run_began_s = 0.0
        self._hall: list[FloorSample] = []

    @property
    def undecided_m(self) -> float:
        return sum(sample.length_m for sample in self._run)

    def add(self, sample: FloorSample) -> None:
        if sample.length_m > LONGEST_M:
            self.unplaced_m += sample.length_m
            self.interrupt()
            return
        self.placed_m += sample.length_m
        excess = self._excess(sample)
        jitter = min(abs(excess - self._last_excess), 1.5 * self._margin())
        self._noise += _NOISE_GAIN * (jitter - self._noise)
        self._last_excess = excess
        self._judge(sample)
        if self.undecided_m >= FOLLOWS_ROBOT_M:
            self._blame_robot()

    def interrupt(self) -> None:
        """A run whose end was not seen proves nothing."""
        self._run, self._hall = [], []

    def finish(self) -> None:
        """At the end of a short log, a difference that held for most of it is the robot's."""
        if self.undecided_m > self.placed_m / 2.0:
            self._blame_robot()

    def _judge(self, sample: FloorSample) -> None:
        low, high = sample.believed
        margin = self._margin()
        if low == high and abs(self.offset) > margin > 2.0 * abs(sample.level - low):
            self._read_true_again(followed_place=not sample.stood)
        if self._hall and not sample.stood:
            self._hall.append(sample)
            if len(self._hall) > _LONGEST_HALL_SAMPLES:
                self._hall = []
        excess = self._excess(sample)
        is_odd = abs(excess) > margin
        if not is_odd and low < high and not sample.stood:
            return  # across a zone's edge, any level between the two could be either's
        if self._run and not (is_odd and (excess > 0.0) == self._run_is_high):
            self._end_run(followed_place=not sample.stood and self._shows_in_reading())
        if is_odd:
            if not self._run:
                self._run_is_high, self._run_began_s = excess > 0.0, self._memory.now_s
            if not (sample.stood and self._run):  # so a long wait costs no memory
                self._run.append(sample)
            if self._disproves_a_lesson():
                self._end_run(followed_place=True)
        elif low == high and not sample.stood:
            self.offset += _DRIFT_GAIN * excess
            self._memory.confirm(sample.start, sample.end, low)

    def _end_run(self, followed_place: bool) -> None:
        driven, self._run = [sample for sample in self._run if not sample.stood], []
        if followed_place and len(driven) >= _LEAST_SAMPLES:
            self._learn(driven)

    def _shows_in_reading(self) -> bool:
        lag_s, moved = self._gauge.time_constant_s, 0.0
        for sample in self._run:
            share = -math.expm1(-sample.duration_s / lag_s) if lag_s else 1.0
            moved += share * (self._excess(sample) - moved)
        return abs(moved) >= _LEAST_MOVE * self._gauge.step

    def _learn(self, samples: list[FloorSample]) -> None:
        # Wear is convex, and a hot spot's edges are mild, so its level lies above the median.
        levels = sorted((sample.level for sample in samples), reverse=not self._run_is_high)
        level = levels[math.ceil(0.75 * (len(levels) - 1))] - self.offset
        if self._is_overshoot(level, samples):
            return
        stretches = [(sample.start, sample.end) for sample in samples]
        self._memory.learn(stretches, level, self._run_began_s)

    def _is_overshoot(self, level: float, samples: list[FloorSample]) -> bool:
        """With too long a time constant, the way out of a hot spot looks colder than anywhere.

        So a place is milder than the usual floor only if the sensor itself has read so.
        """
        gauge, sign = self._gauge, -1.0 if self._gauge.high_is_bad else 1.0
        read = max(sign * (sample.read - self.offset - gauge.default) for sample in samples)
        return sign * (level - gauge.default) >= gauge.step and read < _LEAST_MOVE * gauge.step

    def _disproves_a_lesson(self) -> bool:
        """Readings that agree with the site file again need no further proof."""
        return len(self._run) >= _LEAST_SAMPLES and all(
            not sample.stood
            and abs(sample.level - self.offset - self._memory.drawn_at(sample.end)) < self._margin()
            for sample in self._run
        )

    def _read_true_again(self, followed_place: bool) -> None:
        offset, self.offset = self.offset, 0.0
        hall = [sample for sample in self._hall if abs(self._excess(sample)) > self._margin()]
        self.interrupt()
        if followed_place and hall:
            self._run_is_high = offset > 0.0
            self._learn(hall)

    def _blame_robot(self) -> None:
        """The run is judged again, since a hot robot may have crossed a hot place."""
        run, self._run = self._run, []
        self.offset += statistics.median(map(self._excess, run))
        is_new_floor = not self._memory.has_read([(sample.start, sample.end) for sample in run])
        self._hall = run[:1] if is_new_floor else []
        for sample in run:
            self._judge(sample)

    def _excess(self, sample: FloorSample) -> float:
        level = sample.level - self.offset
        return level - min(max(level, sample.believed[0]), sample.believed[1])

    def _margin(self) -> float:
        return max(self._gauge.step, _NOISE_MARGIN * self._noise)
