"""Hands each condition signal's readings to the parts that it speaks for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from phm_bt.health.model.inputs import SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record.events import REPLACEMENT, Event
from phm_bt.health.sensing.channel import Channel
from phm_bt.health.sensing.readings import Present
from phm_bt.health.wear.snapshot import Conditioned
from phm_bt.health.wear.wear_table import WearTable
from phm_bt.reliability.numerics import Floats

if TYPE_CHECKING:
    from phm_bt.health.condition.watch import Follower, PartWatch


class Signals:
    """A reading counts only while its part runs, and so does silence. The caller holds a lock."""

    def __init__(self, model: RobotModel) -> None:
        self.channels = {name: Channel(sensor, 0.0) for name, sensor in model.signals.items()}
        #: By part.
        self.trackers: dict[str, PartWatch] = {}
        #: By signal: each follower, with its part's place in the model.
        self.followers: dict[str, list[tuple[Follower, int]]] = {}
        #: False where readings come only as often as a simulator's strides.
        self.are_periodic = True
        self._rows = {n: row for row, (n, p) in enumerate(model.parts.items()) if p.conditions}
        self._running_s = np.zeros(len(model.parts))
        self._clock_s = self._wear_s = 0.0
        self._work: tuple[Present | None, dict[str, float]] = None, {}
        if self._rows:  # these are slow to import
            from phm_bt.health.condition.peers import link_peers
            from phm_bt.health.condition.watch import PartWatch

            self.trackers = {name: PartWatch(model, model.parts[name]) for name in self._rows}
            link_peers(model, self.trackers)
        for name, watch in self.trackers.items():
            for follower in watch.followers:
                self.followers.setdefault(follower.signal, []).append((follower, self._rows[name]))

    def observe(
        self, name: str, channel: Channel, wear: WearTable, rates: Floats, now: Present
    ) -> None:
        for follower, row in self.followers[name]:
            follower.hear(self._clock_s, self._running_s.item(row), self.are_periodic)
            follower.follow_heat(channel.read_s, now.values[SPEED])
            runs = rates.item(row) > 0.0 or follower.condition.needs_motion
            if runs and now.guessed.isdisjoint(follower.condition.names):
                work = self._work_of(follower, now, channel.read_s)
                follower.inspected(wear.known_good_h.item(row))
                follower.observe(self._wear_s, wear.age_h.item(row), channel.reading, work)

    def run(self, duration_s: float, duration_h: float, rates: Floats) -> None:
        """`duration_h` is the time that wears the parts, which a simulation may speed up."""
        if self.trackers:
            self._clock_s += duration_s
            self._wear_s += 3600.0 * duration_h
            self._running_s += duration_s * (rates > 0.0)

    def assess(self, wear: WearTable) -> tuple[dict[str, Conditioned], float]:
        """What each part's signals say, and the share of its capacity that the battery holds."""
        conditioned, capacity_ratio = {}, 1.0
        for name, row in self._rows.items():
            watch, ages_h = self.trackers[name], (wear.age_h.item(row), wear.known_good_h.item(row))
            conditioned[name] = watch.assess(*ages_h, self._running_s.item(row))
            for follower, said in zip(watch.followers, watch.said, strict=True):
                if follower.condition.holds_capacity and said.level >= 0.0 and said.new > 0.0:
                    capacity_ratio = min(capacity_ratio, said.level / said.new)
        return conditioned, capacity_ratio

    def reset(self, parts: Iterable[str]) -> None:
        for name in self.trackers.keys() & set(parts):
            self.trackers[name].reset(self._running_s.item(self._rows[name]))

    def learn_from(self, parts: Iterable[str], history: Callable[[str], Iterable[Event]]) -> None:
        """Each of these parts' past failures teaches the level at which it fails."""
        for name in self.trackers.keys() & set(parts):
            if all(each.condition.curve for each in self.trackers[name].followers):
                continue
            ends = (e for e in history(name) if e.kind == REPLACEMENT and not e.undone_by)
            dumps = (event.detail.get("tracker") for event in ends if event.failed)
            self.trackers[name].learn_from(each for each in dumps if isinstance(each, Mapping))

    def dump(self, part: str) -> dict[str, Any]:
        """Empty for a part that follows no signal."""
        if part not in self.trackers:
            return {}
        return self.trackers[part].dump(self._running_s.item(self._rows[part]))

    def restore(self, part: str, dumped: Mapping[str, Any]) -> bool:
        """False where the part no longer follows that signal."""
        return part in self.trackers and self.trackers[part].restore(dumped)

    def _work_of(self, follower: Follower, now: Present, time_s: float) -> Mapping[str, float]:
        if self._work[0] is not now:
            self._work = now, {**now.values, **dict.fromkeys(now.guessed, math.nan)}
        work = self._work[1]
        for name in follower.condition.like_work:
            if channel := self.channels.get(name):
                work[name] = channel.reading if channel.known(time_s) else math.nan
        return work
