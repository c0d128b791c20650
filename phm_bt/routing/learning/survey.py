"""What a whole log says about a floor."""

from __future__ import annotations

import math

import shapely

from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.sensing.readings import Present
from phm_bt.routing.learning.areas import LearntZone
from phm_bt.routing.learning.attribution import Attribution
from phm_bt.routing.learning.gauges import Gauge
from phm_bt.routing.learning.learning_floor import MAX_LEARNT_ZONES, LearningFloor
from phm_bt.routing.learning.samples import LONGEST_M
from phm_bt.routing.queries import Point
from phm_bt.routing.site import Site

_TRACK_STEP_M = 0.25
_MOST_TRACK_POINTS = 100_000
_WORTH_SAYING_M = 2.0


class Survey:
    """Give `floor.zone_at` to the monitor that reads the log, `watch` each step, then `finish`."""

    def __init__(self, site: Site, model: RobotModel) -> None:
        self.site = site
        self.floor = LearningFloor(site, model, half_life_h=math.inf)
        self.track: list[Point] = []
        #: To be added to the site.
        self.zones: list[LearntZone] = []
        #: What was read, but is not in `zones`.
        self.notes: list[str] = []
        self._gauges = {gauge.input: gauge for gauge in self.floor.attributions}
        self._ever: dict[str, LearntZone] = {}
        self._track_step_m = _TRACK_STEP_M

    def watch(self, time_s: float, present: Present) -> None:
        if self.floor.watch(time_s, present):
            self._ever |= {zone.name: zone for zone in self.floor.zones}
        here = present.position
        if here and (not self.track or math.dist(here, self.track[-1]) >= self._track_step_m):
            self.track.append(here)
            if len(self.track) > _MOST_TRACK_POINTS:
                self.track, self._track_step_m = self.track[::2], 2.0 * self._track_step_m

    def finish(self) -> None:
        self.floor.finish()
        for zone in self.floor.zones:
            if self._is_worse(zone) or zone.drawn == self._gauges[zone.input].default:
                self.zones.append(zone)
            else:
                self.notes.append(
                    f"'{zone.name}' is drawn with {zone.input} {zone.drawn:g}, but read "
                    f"{zone.value:g}. It is kept as drawn, since its cause may come back."
                )
        self.notes += self._zones_that_ended()
        for gauge, attribution in self.floor.attributions.items():
            self.notes += _unused_readings(gauge, attribution)
        if self.floor.left_out:
            self.notes.append(
                f"The {self.floor.left_out} least important zones are left out, since a survey "
                f"keeps {MAX_LEARNT_ZONES}."
            )

    def _is_worse(self, zone: LearntZone) -> bool:
        return (zone.value > zone.drawn) == self._gauges[zone.input].high_is_bad

    def _zones_that_ended(self) -> list[str]:
        notes, told = [], [zone for zone in self.zones if self._is_worse(zone)]
        for zone in filter(self._is_worse, self._ever.values()):
            shape = shapely.Polygon(zone.polygon)
            others = (shapely.Polygon(each.polygon) for each in told if each.input == zone.input)
            if not any(map(shape.intersects, others)):
                told.append(zone)
                notes.append(
                    f"'{zone.name}' read {zone.value:g} earlier in the log, and not on the last "
                    "pass. It is left out. Draw it yourself if its cause comes and goes."
                )
        return notes


def _unused_readings(gauge: Gauge, attribution: Attribution) -> list[str]:
    notes = []
    if not attribution.placed_m:
        notes.append(f"The log has no usable {gauge.sensor} from a moving robot.")
    if abs(attribution.offset) > gauge.step:
        notes.append(
            f"{gauge.sensor} read {attribution.offset:+.3g} wherever the robot went. That follows "
            "the robot or the whole building, so it is no zone."
        )
    if attribution.undecided_m > _WORTH_SAYING_M:
        notes.append(
            f"{gauge.sensor} was unusual for the last {attribution.undecided_m:.0f} m. The log "
            "ends before it shows whether that belongs to the place."
        )
    if attribution.unplaced_m > _WORTH_SAYING_M:
        notes.append(
            f"For {attribution.unplaced_m:,.0f} m, the readings of {gauge.sensor} were more than "
            f"{LONGEST_M:g} m apart, which is too far to place them."
        )
    return notes
