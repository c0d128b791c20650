"""Follows a signal that has no history and no levels, against the part's own first readings."""

from __future__ import annotations

import dataclasses
import math
import statistics
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from phm_bt.errors import InputError
from phm_bt.prognostics.assessment import Assessment, Status
from phm_bt.prognostics.baseline import Alarm, Baseline, Kind
from phm_bt.prognostics.change import LEAST_BLOCKS, Level
from phm_bt.prognostics.own_pace import runaway_hazards
from phm_bt.prognostics.running_summary import read_bins, thin
from phm_bt.reliability.laws import LifeLaw
from phm_bt.reliability.tabulated import Tabulated
from phm_bt.wording import hours, listed

_BLOCK_S, _LASTING_BLOCKS = 30.0, 20
_LEARNING_WINDOWS = 4.0
# The rest are in alarms. A part must stand out from its like by this much, to be the source.
_APART = 0.3
# A change is over once it has fallen back to this, and a further one this large is a trend.
_OVER, _TREND = 0.6, 0.75
# Where no failure has taught the level, it is taken to be here, and at least so far ahead.
_FAILED, _LEAST_LEFT = 3.0, 0.5
# Running in may improve a signal by this much. As much again is a sensor that has come off.
_RUN_IN = 2.5
# The history gets a point for each move of this size, and for each tenth more of the readings.
_STEP = 0.1
_EDGES = np.append(0.0, np.geomspace(1e-3, 1e3, 40))


@dataclasses.dataclass
class _Change:
    """A lasting change, from when it was found."""

    known_good_h: float  # the age at the last inspection before it
    start: float  # the highest level in its first window, so that a step is no trend
    blocks: int = 0
    left_h: float = 0.0  # the life left when it last went on, or 0 if it never has


class BaselineTracker:
    """Ages are effective hours, and the clock counts running seconds. The caller holds a lock."""

    def __init__(self, alarm: Alarm, law: LifeLaw, unit: str = "") -> None:
        self.alarm, self._law, self._unit = alarm, law, unit
        #: The trackers of like parts, by name. What moves them all is no fault of one.
        self.peers: dict[str, BaselineTracker] = {}
        #: Only the difference from the peers counts, as between two drives on changing floors.
        self.is_relative = False
        #: The change at which each earlier copy of the part failed.
        self.failures: list[float] = []
        self.revision = 0  # counts changes, so that a store knows when to write
        self._block_s = max(_BLOCK_S, alarm.lasting_s / _LASTING_BLOCKS)
        self._least_blocks = max(round(alarm.lasting_s / self._block_s), LEAST_BLOCKS)
        self._known_good_h = 0.0
        self._said: tuple[bool, Assessment] | None = None  # and whether that was for silence
        self.reset()

    def reset(self) -> None:
        """For a new part."""
        self._bins: list[list[float]] = []  # each an age, a level at like work and a weight
        self._count = 0
        self._first_h: float | None = None
        self.heard_h, self._heard_s = 0.0, -math.inf
        self._change: _Change | None = None
        self._dismissed: tuple[float, float] | None = None  # a change's known_good_h and size
        self._relearn(0.0)

    def observe(self, clock_s: float, age_h: float, value: float, kind: Kind) -> None:
        gap_s = clock_s - self._heard_s
        if self._baseline.is_gathering and self._block(clock_s) != self._block(self._heard_s):
            self._end_block()
        self._first_h = age_h if self._first_h is None else self._first_h
        self.heard_h, self._heard_s = age_h, clock_s
        self._baseline.add(kind, value)
        if gap_s > 0.75 * self._block_s:  # a slow sensor's reading is a block in itself
            self._end_block()

    def inspected(self, known_good_h: float) -> None:
        """Takes the age at which the crew last found the part working, which an undo lowers."""
        if known_good_h == self._known_good_h:
            return
        self._known_good_h = known_good_h
        if self._change and known_good_h > self._change.known_good_h:
            self._dismissed = self._change.known_good_h, self.excess
            self._change = None
            self._relearn(0.0)
        elif self._dismissed and known_good_h <= self._dismissed[0]:
            self._carried += self._dismissed[1]
            self._change, self._dismissed = _Change(known_good_h, self.excess), None
            self._touch()

    @property
    def excess(self) -> float:
        """How far the part itself has changed, in alarms."""
        level = self._apart.value if self._is_compared else self._own.value - self._best
        return self._carried + (0.0 if math.isnan(level) else level)

    def assess(self, silent: bool = False) -> Assessment:
        """The same object comes back until something has changed."""
        if self._said is None or self._said[0] != silent:
            self._said = silent, self._assessment(silent)
        return self._said[1]

    def history(self) -> list[tuple[float, float]]:
        """Ages and values at like work, finest near the newest."""
        return [(age_h, value) for age_h, value, _ in self._bins]

    def to_json(self) -> dict[str, Any]:
        baseline = {
            "alarm": [self.alarm.ratio, self.alarm.rise],
            "kinds": self._baseline.to_json(),
            "blocks": [[round(n, 3) for n in each.blocks] for each in (self._own, self._apart)],
            "levels": [self._best, self._carried, self.excess],
            "change": self._change and dataclasses.astuple(self._change),
            "dismissed": self._dismissed,
        }
        bins = [[float(f"{number:.10g}") for number in each] for each in self._bins]
        summary = {"bins": bins, "count": self._count, "noise": []}
        return {"first_h": self._first_h, "heard_h": self.heard_h, **summary, "baseline": baseline}

    def restore(self, data: Mapping[str, Any]) -> None:
        """With no baseline in it, or one for another alarm, the baseline is learnt again."""
        self.reset()
        try:
            self._bins, self._count = read_bins(data)
            self._first_h = None if data["first_h"] is None else _numbers([data["first_h"]])[0]
            (self.heard_h,) = _numbers([data["heard_h"]])
            kept = data.get("baseline")
            if not kept or kept["alarm"] != [self.alarm.ratio, self.alarm.rise]:
                return
            self._baseline.restore(kept["kinds"])
            self._own, self._apart = (
                Level(self._least_blocks, _numbers(b)) for b in kept["blocks"]
            )
            self._best, self._carried, _ = _numbers(kept["levels"])
            if kept["change"]:
                known_good_h, start, blocks, left_h = _numbers(kept["change"])
                self._change = _Change(known_good_h, start, int(blocks), left_h)
            if kept["dismissed"]:
                known_good_h, size = _numbers(kept["dismissed"])
                self._dismissed = known_good_h, size
            self._known_good_h = -1.0  # the crew may have been while the robot was off
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            self.reset()
            raise InputError(f"the stored readings of a signal are damaged: {error}") from None

    def learn_from(self, failed: Iterable[Mapping[str, Any]]) -> None:
        """Takes what `to_json` gave for each earlier copy that failed."""
        self.failures = []
        for data in failed:
            try:
                (size,) = _numbers(data["baseline"]["levels"][2:])
                ratio, rise = _numbers(data["baseline"]["alarm"])
                size = self.alarm.excess(Alarm(ratio, rise).level(1.0, size), 1.0)
            except (KeyError, TypeError, ValueError, OverflowError):
                continue  # it had no baseline
            if size >= _OVER:  # or else it gave no sign
                self.failures.append(size)
        for each in (self, *self.peers.values()):
            each._said = None

    @property
    def _is_compared(self) -> bool:
        return self.is_relative and bool(self.peers)

    @property
    def _failed_at(self) -> float:
        """The change at which such a part has failed. NaN until one has."""
        sizes = self.failures or [size for peer in self.peers.values() for size in peer.failures]
        return statistics.median_low(sizes) if sizes else math.nan

    @property
    def _limit(self) -> float:
        return float(np.fmin(1.0, 0.7 * self._failed_at))

    def _block(self, clock_s: float) -> float:
        return clock_s // self._block_s

    def _relearn(self, carried: float) -> None:
        self._baseline = Baseline(self.alarm, _LEARNING_WINDOWS * self._least_blocks)
        self._own, self._apart = Level(self._least_blocks), Level(self._least_blocks)
        self._best, self._carried, self._last = 0.0, carried, math.nan
        self._is_fresh = True
        self._touch()

    def _touch(self) -> None:
        self.revision += 1
        self._said = None

    def _end_block(self) -> None:
        if self._is_fresh and math.isnan(self._baseline.level):
            self._start_with_peers()
        self._last = excess = self._baseline.excess()
        if not math.isnan(excess):
            self._own.add(excess)
            others = [peer._block_excess(self._heard_s) for peer in self.peers.values()]
            if others := [each for each in others if not math.isnan(each)]:
                self._apart.add(excess - self._best - statistics.median(others))
            if (
                self.alarm.runs_in
                and self._own.slow < self._best - _STEP
                and not self._has_come_off
            ):
                self._best = max(self._own.slow, -_RUN_IN)
            self._judge()
        # Peers learn at the same times, or else they would learn different floors.
        is_changed = any(t.excess - t._carried > 1.0 for t in (self, *self.peers.values()))
        delay = min(self._own.window // 2 + 1, len(self._own.blocks) // 3)
        self._baseline.end_block(delay, is_changed)
        self._touch()

    def _start_with_peers(self) -> None:
        """Baselines that are compared must be from the same floors, so all start anew together."""
        self._is_fresh = False
        for peer in self.peers.values():
            if len(peer._own.blocks) > LEAST_BLOCKS:
                peer._relearn(peer.excess if peer.excess > _APART else 0.0)
                peer._is_fresh = False

    def _block_excess(self, clock_s: float) -> float:
        """Of the block at that time, or else of the last, if this signal is still heard."""
        if self._baseline.is_gathering and self._block(clock_s) == self._block(self._heard_s):
            return self._baseline.excess() - self._best
        is_heard = not self._has_come_off and not (self._said and self._said[0])
        return self._last - self._best if is_heard else math.nan

    @property
    def _has_come_off(self) -> bool:
        return self.alarm.ratio > 1.0 and self._own.value - self._best < -2.0 * _RUN_IN

    def _judge(self) -> None:
        excess, level = self.excess, self._apart if self._is_compared else self._own
        if math.isnan(level.value) or self._has_come_off:
            return
        self._note(self.alarm.level(self._usual, excess))
        if self._change is None:
            if excess >= max(self._limit, level.doubt) and self._is_the_source():
                self._change = _Change(max(self._known_good_h, 0.0), excess)
        elif excess < _OVER * self._limit:
            self._change = None
        else:
            self._change.blocks += 1
            if self._change.blocks <= level.window:
                self._change.start = max(self._change.start, excess)
        if self._change:
            self._change.left_h = self._life_left_h(self._change, level) or self._change.left_h

    def _is_the_source(self) -> bool:
        """A fault shakes its neighbours too, but less, and a floor moves all alike."""
        if self._is_compared or not self._apart.blocks:
            return True
        louder = [p for p in self.peers.values() if p._change and p.excess > self.excess]
        return not louder and self._apart.value + self._carried >= max(
            _APART, 2.0 * self._apart.doubt
        )

    @property
    def _usual(self) -> float:
        return self.alarm.level(self._baseline.level, self._best - self._carried)

    def _note(self, value: float) -> None:
        self._count += 1
        last = self._bins[-1] if self._bins else None
        has_moved = last and abs(self.alarm.excess(value, last[1] or 1e-9)) > _STEP
        if not last or has_moved or last[2] >= _STEP * self._count:
            self._bins.append([max(self.heard_h, last[0] if last else 0.0), value, 1.0])
            thin(self._bins)
        else:
            last[2] += 1.0
            last[0] += max(self.heard_h - last[0], 0.0) / last[2]
            last[1] += (value - last[1]) / last[2]

    def _life_left_h(self, change: _Change, level: Level) -> float:
        """At the pace of a change that goes on. It is 0 for any other."""
        excess, taught = self.excess, self._failed_at
        goes_on = excess - change.start >= max(_TREND, level.doubt)
        if not (goes_on or excess >= 0.85 * taught):
            return 0.0
        left = max(_FAILED - excess, _LEAST_LEFT)
        left = left if math.isnan(taught) else max(taught - excess, _STEP)
        lives_h = [
            (self.heard_h - age_h) * left / rise
            for age_h, value, _ in self._bins
            if (rise := excess - self.alarm.excess(value, self._usual)) >= _OVER * self._limit
        ]
        return max(min(lives_h, default=self.heard_h - (self._first_h or 0.0)), 1e-3)

    def _assessment(self, silent: bool) -> Assessment:
        alarm, excess, usual = self.alarm, self.excess, self._usual
        level = self._apart if self._is_compared else self._own
        status: Status = "wearing" if self._change else "quiet"
        words = self._words(excess)
        law, life_h = self._law, self._change.left_h if self._change else 0.0
        if life_h > 0.0:
            edges_h = life_h * _EDGES
            by_age = np.fmin(law.added_hazard(self.heard_h, edges_h), 1e6)
            law = Tabulated(self.heard_h + edges_h, by_age + runaway_hazards(edges_h, life_h))
            words += f". At this pace the part may fail in about {hours(life_h)}"
        if silent or self._has_come_off:
            status, words = "silent", "" if silent else "reads next to nothing"
        elif math.isnan(level.value) and not self._change:
            status, words = "waiting", "is learning its baseline"
            if not alarm.rise and self._baseline.level <= 0.0:
                words = "does not read above 0, so it needs `absolute` or an `alarm_rise`"
        return Assessment(
            law,
            status,
            rests_on_signal=law is not self._law,
            level=math.nan if status == "waiting" else alarm.level(usual, excess),
            new=usual,
            failed=alarm.level(usual, self._failed_at),
            is_odd=self._change is not None,
            alarm=alarm.level(usual, max(self._limit, level.doubt)),
            words=words,
        )

    def _words(self, excess: float) -> str:
        words = f"reads {self.alarm.words(excess, self._unit, 'its baseline')} at like work"
        names = list(self.peers)
        if self._is_compared:
            return f"{words}, measured against {listed(names)}"
        with_it = [name for name in names if self.peers[name].excess >= _OVER]
        if with_it and excess >= _OVER:
            how = "less, and may be shaken by it" if self._change else "too, so it is not named"
            return f"{words}; {listed(with_it)} moved {how}"
        return words


def _numbers(values: Iterable[Any]) -> list[float]:
    numbers = [float(value) for value in values]
    if not all(abs(number) < 1e15 for number in numbers):
        raise ValueError("a number is out of range")
    return numbers
