"""A site that learns from a robot's readings."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Any

from phm_bt.errors import InputError
from phm_bt.health.model.inputs import SPEED
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.sensing.readings import Present
from phm_bt.health.wear.ageing import STANDING_MPS
from phm_bt.routing.learning.areas import LearntZone, area_m2, draw_zones, with_learnt
from phm_bt.routing.learning.attribution import Attribution
from phm_bt.routing.learning.gauges import Gauge, find_gauges
from phm_bt.routing.learning.memory import Cell, Memory
from phm_bt.routing.learning.samples import PlacedReading, Sampler
from phm_bt.routing.queries import Point
from phm_bt.routing.site import Site
from phm_bt.routing.zones import Conditions

HALF_LIFE_H = 24.0
MAX_LEARNT_ZONES = 40

_FADE_EVERY_S = 60.0
_CACHED_PLACES = 8192  # a robot passes the same cells again and again
# A longer step of the clock is a jump, such as a first time fix, and fades nothing.
_LONGEST_STEP_S = 3600.0


class _Learner:
    """All that is kept for one input."""

    def __init__(self, gauge: Gauge, memory: Memory) -> None:
        self.gauge, self.memory = gauge, memory
        self.sampler, self.attribution = Sampler(gauge), Attribution(gauge, memory)
        self.levels: dict[Cell, float] = {}
        self.zones: list[LearntZone] = []


class LearningFloor:
    """Give `zone_at` to the monitor, and `watch` the monitor's state about once a metre.

    One thread calls the methods. Any thread may read `site` and `zones`, and call `zone_at`.
    """

    def __init__(self, site: Site, model: RobotModel, half_life_h: float = HALF_LIFE_H):
        if not half_life_h > 0.0:
            raise InputError(f"the floor's half-life must be above 0 hours, not {half_life_h}")
        self._drawn, self._model = site, model
        #: The drawn site with the learnt zones on top. It is replaced whenever they change.
        self.site = site
        self.zones: tuple[LearntZone, ...] = ()
        #: How many zones were left out, as the least important beyond the limit.
        self.left_out = 0
        self._drawn_zone_at = functools.lru_cache(_CACHED_PLACES)(site.zone_at)
        self._learners = [
            _Learner(
                each, Memory(each, functools.partial(self._drawn_at, each), half_life_h * 3600)
            )
            for each in find_gauges(model)
        ]
        self._clock_s: float | None = None
        self._now_s = self._faded_s = 0.0

    @property
    def attributions(self) -> Mapping[Gauge, Attribution]:
        return {learner.gauge: learner.attribution for learner in self._learners}

    def zone_at(self, position: Point) -> Conditions:
        return self.site.zone_at(position)

    def watch(self, time_s: float, present: Present) -> bool:
        """True if the zones have changed."""
        if self._clock_s is not None and 0.0 < time_s - self._clock_s < _LONGEST_STEP_S:
            self._now_s += time_s - self._clock_s
        self._clock_s = time_s
        has_news = False
        for learner in self._learners:
            learner.memory.now_s = self._now_s
            reading = self._reading(learner.gauge, present)
            if reading is None:
                learner.sampler.interrupt()
                learner.attribution.interrupt()
            elif (sample := learner.sampler.add(reading)) is not None:
                learner.attribution.add(sample)
            has_news |= learner.memory.has_news
        return (has_news or self._now_s - self._faded_s >= _FADE_EVERY_S) and self._redraw()

    def finish(self) -> None:
        """Settles what can be settled when a log ends."""
        for learner in self._learners:
            learner.attribution.finish()
        self._redraw()

    def dump(self) -> dict[str, Any]:
        """What was read, as JSON values. The zones around it are drawn again from that."""
        return {
            learner.gauge.input: {
                "odd": [
                    [*cell, odd.level, round(self._now_s - odd.seen_s), odd.reach_m]
                    for cell, odd in learner.memory.odd.items()
                ],
                "plain": [list(cell) for cell in learner.memory.plain_near_odd()],
            }
            for learner in self._learners
            if learner.memory.odd
        }

    def restore(self, dumped: Mapping[str, Any], elapsed_s: float = 0.0) -> None:
        for learner in self._learners:
            cells = dumped.get(learner.gauge.input, {})
            for x, y in cells.get("plain", ()):
                learner.memory.plain[x, y] = -math.inf
            for x, y, level, age_s, reach_m in cells.get("odd", ()):
                learner.memory.recall((x, y), level, age_s + max(elapsed_s, 0.0), reach_m)
        self._redraw()

    def _reading(self, gauge: Gauge, present: Present) -> PlacedReading | None:
        if present.position is None or gauge.sensor in present.unknown:
            return None
        values, believed = present.values, present.zone.get(gauge.input, gauge.default)
        own_share = 0.0
        if gauge.sensor != gauge.input:
            if present.unknown:  # the prediction would rest on a guess
                return None
            source = self._model.inputs[gauge.sensor]
            own_share = float(source.predict(present.zone.get(gauge.sensor), values)) - believed
        return PlacedReading(
            time_s=present.read_s[gauge.sensor],
            position=present.position,
            value=values[gauge.sensor],
            own_share=own_share,
            believed=believed,
            is_standing=values[SPEED] < STANDING_MPS,
        )

    def _drawn_at(self, gauge: Gauge, position: Point) -> float:
        return self._drawn_zone_at(position).get(gauge.input, gauge.default)

    def _redraw(self) -> bool:
        self._faded_s = self._now_s
        weighed: list[tuple[float, LearntZone]] = []
        for learner in self._learners:
            gauge, memory = learner.gauge, learner.memory
            if (levels := memory.levels()) != learner.levels or memory.has_news:
                learner.levels, memory.has_news = levels, False
                learner.zones = draw_zones(gauge, memory, self._drawn.zones)
            weighed += [
                (area_m2(zone) * abs(zone.value - zone.drawn) / gauge.step, zone)
                for zone in learner.zones
            ]
        weighed.sort(key=lambda pair: -pair[0])
        self.left_out = max(len(weighed) - MAX_LEARNT_ZONES, 0)
        # An outline has no holes, so the smaller zones are laid over the larger.
        kept = (zone for _, zone in weighed[:MAX_LEARNT_ZONES])
        zones = tuple(sorted(kept, key=area_m2, reverse=True))
        if zones == self.zones:
            return False
        self.site, self.zones = with_learnt(self._drawn, zones), zones
        return True
