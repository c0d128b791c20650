"""What our behaviours share in a tree that someone else runs, where there is no task queue."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from concurrent.futures import Future

from phm_bt.errors import PhmError
from phm_bt.health.model.inputs import PAYLOAD
from phm_bt.mission.mission import Mission
from phm_bt.mission.queue import TaskQueue
from phm_bt.mission.requests import CrewRequest
from phm_bt.routing.queries import Leg, Point
from phm_bt.service.protocol import Health
from phm_bt.tree.decisions import Decision
from phm_bt.tree.interfaces import Crew, Drive, Navigator, Robot
from phm_bt.tree.replies import Poller

_log = logging.getLogger(__name__)

_PERIOD_S, _MAX_AGE_S = 1.0, 5.0


class _LoggedCrew:
    def request(self, request: CrewRequest) -> bool:
        _log.warning(request.advice)
        return True

    def call_for_help(self, reason: str) -> None:
        _log.warning(reason)


class StandaloneMission(Mission):
    """A mission with no tasks. By default, decisions and requests go to Python's log.

    The base, the payload and, unless a navigator has it, the position are the health service's.
    """

    has_tasks = False

    def __init__(
        self,
        health: Health,
        clock: Callable[[], float] = time.monotonic,
        navigator: Navigator | None = None,
        crew: Crew | None = None,
        record: Callable[[Decision], None] = lambda decision: _log.info(decision.reason),
    ) -> None:
        self.navigator = navigator
        self._info = Poller(health.robot_info)
        self._needs_info = False
        self._ticked: set[object] = set()
        body, crew = _Body(self, clock), crew or _LoggedCrew()
        super().__init__(Robot(body, health, body, body, TaskQueue(), crew, None, record))

    def prepare(self, *, drives: bool) -> None:
        """Called at set-up by each behaviour that must know where the robot is."""
        self._needs_info = True
        if drives and self.navigator is None:
            raise PhmError("a behaviour that drives needs setup(node=...) or setup(navigator=...)")

    def on_tick(self, behaviour: object) -> None:
        """Follows the tree's ticks, which show as a behaviour that comes round again."""
        if behaviour in self._ticked or not self.ticks:
            self._ticked.clear()
            self.begin_tick()
        self._ticked.add(behaviour)
        self.now_s = self._clock()
        if self._needs_info:
            info = self._info.read(self.now_s, self.ticks, _PERIOD_S, _MAX_AGE_S)
            self.robot.base = info.base if info else self.robot.base

    def position(self) -> Point | None:
        if self.navigator is not None and (position := self.navigator.position()):
            return position
        info = self._info.latest
        return info.position if info and self._info.age_s(self.now_s) <= _MAX_AGE_S else None

    def why_no_base(self) -> str:
        if self._info.latest is None:
            return self._info.silence(self.now_s, _MAX_AGE_S)
        return super().why_no_base()


class _Body:
    """The clock, the navigator and the cargo of a standalone mission's robot."""

    def __init__(self, mission: StandaloneMission, clock: Callable[[], float]) -> None:
        self._mission, self.now_s, self.position = mission, clock, mission.position

    def drive(self, leg: Leg, yaw_rad: float | None = None) -> Drive:
        assert self._mission.navigator is not None
        return self._mission.navigator.drive(leg, yaw_rad)

    def limit_speed(self, speed_mps: float | None) -> None:
        if self._mission.navigator is not None:
            self._mission.navigator.limit_speed(speed_mps)

    def stop(self) -> None:
        if self._mission.navigator is not None:
            self._mission.navigator.stop()

    def payload_kg(self) -> float:
        inputs = self._mission.report.inputs if self._mission.report else ()
        return next((each.value for each in inputs if each.name == PAYLOAD), 0.0)

    def load(self, mass_kg: float = 0.0) -> Future[None]:
        raise PhmError("only a tree with tasks handles cargo")

    unload = load
