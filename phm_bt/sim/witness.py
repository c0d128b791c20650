"""Watches a simulated run, at any level, and holds it against the scenario's expectations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import shapely

from phm_bt.sim.crew import SimCrew
from phm_bt.sim.log import RunLog
from phm_bt.sim.scenario import Scenario
from phm_bt.sim.script import Script
from phm_bt.sim.vehicle import Vehicle
from phm_bt.wording import clock

# A robot that stands this long with nothing under way has nothing left to do.
_QUIET_S = 30.0
_TOLD = 60  # lines of a story


@dataclass(frozen=True)
class Verdict:
    unmet: tuple[str, ...]  # a sentence for each expectation that the run did not meet
    story: str  # the latest decisions and events, one to a line


class Witness:
    """It goes by the vehicle's true motion, and not by what the robot believes."""

    def __init__(self, scenario: Scenario, vehicle: Vehicle, crew: SimCrew) -> None:
        self._vehicle, self._crew = vehicle, crew
        self._scenario, self._expected = scenario, scenario.expect
        self._position = vehicle.position
        self._forbidden = [
            (z.name, shapely.Polygon(z.polygon)) for z in self._expected.never_enters
        ]
        self._entered: dict[str, str] = {}  # when and where
        self._top_speed = (0.0, 0.0)  # in m/s, and its time
        self._active_s = 0.0

    @property
    def is_over(self) -> bool:
        return self._vehicle.time_s - self._active_s >= _QUIET_S or self.is_out_of_time

    @property
    def is_out_of_time(self) -> bool:
        return self._vehicle.time_s >= self._scenario.max_duration_s

    def watch(self, script: Script, speed_mps: float, has_tasks: bool) -> None:
        """Call it after each step of the vehicle."""
        vehicle = self._vehicle
        charging = vehicle.is_docked and self._scenario.model.battery and vehicle.charge < 1.0
        busy = vehicle.is_busy or script.is_busy or self._crew.is_busy
        if speed_mps > 0.0 or busy or (charging and has_tasks):
            self._active_s = vehicle.time_s
        if speed_mps > self._top_speed[0]:
            self._top_speed = speed_mps, vehicle.time_s
        for name, outline in self._forbidden:
            step = shapely.MultiPoint([self._position, vehicle.position]).convex_hull
            if name not in self._entered and outline.intersects(step):
                x_m, y_m = vehicle.position
                self._entered[name] = f"{clock(vehicle.time_s)}, near ({x_m:.1f}, {y_m:.1f})"
        self._position = vehicle.position

    def verdict(self, script: Script, log: RunLog) -> Verdict:
        lines = [(each.time_s, each.text) for each in log.notes]
        lines += [(each.time_s, f"{each.action}: {each.reason}") for each in log.decisions]
        lines.sort(key=lambda line: line[0])
        story = [f"{clock(time_s)}  {text}" for time_s, text in lines[-_TOLD:]]
        if len(lines) > _TOLD:
            story.insert(0, f"({len(lines) - _TOLD} earlier lines are left out)")
        return Verdict((*self._unmet_work(script), *self._unmet_decisions(log)), "\n".join(story))

    def _unmet_work(self, script: Script) -> Iterator[str]:
        expected = self._expected
        if expected and self.is_out_of_time:
            yield "The run went past its max_duration_s."
        for ending, wanted in expected.endings.items():
            ids = [each.left.id for each in script.outcomes if each.ending == ending]
            if wanted not in (len(ids), frozenset(ids)):
                names = wanted if isinstance(wanted, int) else ", ".join(sorted(wanted))
                found = ", ".join(ids) or "none"
                yield f"Expected {ending}: {names or 'none'}. It {ending} {found}."
        for name, where in self._entered.items():
            yield f"Expected to keep out of {name}. It entered at {where}."
        (top_mps, time_s), limit_mps = self._top_speed, expected.max_speed_mps
        if limit_mps is not None and top_mps > limit_mps + 1e-9:
            drove = f"It drove at {top_mps:.3g} m/s at {clock(time_s)}"
            yield f"Expected at most {limit_mps:g} m/s. {drove}."
        if expected.breakdowns not in (None, self._crew.breakdowns):
            yield f"Expected breakdowns: {expected.breakdowns}. It had {self._crew.breakdowns}."

    def _unmet_decisions(self, log: RunLog) -> Iterator[str]:
        wanted, later = self._expected.decisions, (each.action for each in log.decisions)
        for index, action in enumerate(wanted):
            if not any(made == action for made in later):
                after = f" after {', '.join(wanted[:index])}" if index else ""
                yield f"Expected the decision {action}{after}. It never came."
                break
        for action in self._expected.never_decides:
            if first := next((each for each in log.decisions if each.action == action), None):
                yield f"Expected no {action}. At {clock(first.time_s)}: {first.reason}"
