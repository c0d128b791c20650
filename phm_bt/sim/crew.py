"""The simulated people who service the robot at base and repair it where it stands."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable

from phm_bt.health.record.events import INSPECTION, REPLACEMENT, Entry
from phm_bt.mission.requests import CrewRequest
from phm_bt.sim.scenario import Scenario
from phm_bt.sim.vehicle import Vehicle
from phm_bt.wording import listed

_NAME = "the simulated crew"


class SimCrew:
    """The simulated maintenance crew.

    `record` adds an entry to the wear record, and `note` tells the log. Every visit replaces the
    parts that have failed, since a simulated failure is never a false alarm.
    """

    def __init__(
        self,
        scenario: Scenario,
        vehicle: Vehicle,
        record: Callable[[Entry], object],
        note: Callable[[str], None],
    ) -> None:
        self._scenario = scenario
        self._vehicle = vehicle
        self._note = note
        self._record = record
        self.breakdowns = 0
        self.services = 0
        self.inspections = 0
        self.parts_used = 0
        self.replaced: Counter[str] = Counter()
        #: Each gets the parts that a visit has replaced.
        self.listeners: list[Callable[[tuple[str, ...]], object]] = []
        self._wanted: dict[str, None] = {}
        self._must_inspect = False
        self._due_s: float | None = None
        self._was_down = False

    @property
    def is_busy(self) -> bool:
        return self._due_s is not None

    def request(self, request: CrewRequest) -> bool:
        """Takes a request.

        False where nobody is on duty. The dock charges the robot without them.
        """
        if request.kind != "charge":
            self._must_inspect |= request.kind == "inspect"
            self._wanted.update(dict.fromkeys(request.parts_to_renew))
            self._wanted.update(dict.fromkeys(self._vehicle.wear.look_worn(request.parts)))
            self._come(self._scenario.times.maintenance_s)
        return self._scenario.crew_attends

    def call_for_help(self, reason: str) -> None:
        self._come(self._scenario.times.repair_s)

    def stand_down(self, parts: Iterable[str]) -> None:
        """Calls off work that somebody else has done. With no part left, the crew stays away."""
        for part in parts:
            self._wanted.pop(part, None)
        self._must_inspect = False
        if not self._wanted and not self._vehicle.trouble:
            self._due_s = None

    def advance(self) -> None:
        vehicle = self._vehicle
        if vehicle.trouble and not self._was_down:
            self.breakdowns += 1
            self._note(f"Breakdown: {vehicle.trouble}.")
            self._due_s = None
            self._come(self._scenario.times.repair_s)
        self._was_down = bool(vehicle.trouble)
        if self._due_s is not None and vehicle.time_s >= self._due_s:
            self._visit()

    def _come(self, after_s: float) -> None:
        if self._due_s is None and self._scenario.crew_attends:
            self._due_s = self._vehicle.time_s + after_s

    def _visit(self) -> None:
        vehicle = self._vehicle
        parts = tuple(dict.fromkeys([*vehicle.wear.failed_parts(), *self._wanted]))
        self.services += bool(parts) and not self._was_down
        self.parts_used += len(parts)
        vehicle.mend(parts)
        if vehicle.charge <= 0.0:
            vehicle.charge = 1.0
        deeds = []
        if parts:
            self.replaced.update(parts)
            self._record(Entry(REPLACEMENT, parts, _NAME))
            for listener in self.listeners:
                listener(parts)
            deeds.append(f"replaced {listed(parts)}")
        if self._must_inspect:
            self.inspections += 1
            self._record(Entry(INSPECTION, by=_NAME))
            deeds.append("inspected the robot")
        self._note(f"The crew {', and '.join(deeds) or 'checked the robot'}.")
        self._wanted = {}
        self._due_s = None
        self._was_down = self._must_inspect = False
