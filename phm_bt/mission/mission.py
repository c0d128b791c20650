"""The clock, the task in hand, and the parts of the state that the nodes share."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

from phm_bt.health.reports import HealthQuery, HealthReport, Prices
from phm_bt.mission.cargo import CargoBay
from phm_bt.mission.causes import Cause
from phm_bt.mission.gates import Gates
from phm_bt.mission.job import ON_BOARD, Job
from phm_bt.mission.journal import Journal
from phm_bt.mission.limits import Limits
from phm_bt.mission.service import Service
from phm_bt.mission.travel import Travel
from phm_bt.routing.queries import Point, Polyline
from phm_bt.tree.clock import ForwardClock
from phm_bt.tree.decisions import Action, Check, Decision
from phm_bt.tree.interfaces import Robot, Task
from phm_bt.tree.replies import Poller

#: The query of every node to which the horizon and the conditions make no difference.
COMMON_QUERY = HealthQuery(conditions="typical")

_MAX_REMEMBERED = 1_000
# Longer than any wait of the shipped nodes that ends in a decision of their own.
_UNEXPLAINED_S = 25.0
_AT_BASE_M = 0.5
_MOVED_M = 0.5  # more than a standing robot's position wanders


class Mission:
    """The state that a tree's nodes share. It outlives an interruption and a reload."""

    #: False in a tree that is not run by our runner.
    has_tasks = True

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.cargo = CargoBay(robot.cargo)
        self.gates = Gates()
        self.journal = Journal(robot)
        self.limits = Limits(robot.navigator, lambda: self._job)
        self.service = Service(robot.crew)
        self.travel = Travel(robot)
        self.now_s = 0.0  # the robot's clock since the first tick, less any jumps back
        self.ticks = 0
        self._job: Job | None = None
        self._clock = ForwardClock(robot.clock.now_s)
        self._feeds: dict[HealthQuery, Poller[HealthReport]] = {}
        self._common = self.feed(COMMON_QUERY)
        self._first_answer_s: float | None = None
        self._given_back_s = -math.inf
        self._turned_back: dict[str, Counter[str]] = {}
        self._prices: Prices | None = None
        self._report: HealthReport | None = None
        self._broken_parts: tuple[str, ...] = ()
        self._active_s = 0.0
        self._stood_at: Point | None = None
        self._wants_tick = False

    @property
    def job(self) -> Job | None:
        return self._job

    @property
    def cause(self) -> Cause | None:
        """Why work has stopped."""
        return self.gates.cause

    @property
    def checks(self) -> Mapping[str, Check]:
        return self.gates.checks

    @property
    def prices(self) -> Prices | None:
        """The tree's, once it has set any."""
        return self._prices

    @property
    def report(self) -> HealthReport | None:
        """The latest answer to the common query, however old."""
        return self._common.latest

    @property
    def broken_parts(self) -> tuple[str, ...]:
        """The failed parts, where the robot cannot move without them."""
        self._follow_report()
        return self._broken_parts

    @property
    def is_in_service(self) -> bool:
        """Whether the robot has left its work to have parts replaced."""
        cause = self.gates.cause
        return cause is not None and bool(cause.parts and self.service.parts_wanted)

    @property
    def is_bound_for_charger(self) -> bool:
        """Whether the task in hand, or else the next one, leads to a charger."""
        task = self._job.task if self._job else self.robot.tasks.peek()
        if task is None or task.to_charger:
            return task is not None
        base = self.robot.base
        if base is None or len(task.stops) != 1:
            return False
        return math.dist(task.stops[0].position, base) <= _AT_BASE_M

    def set_prices(self, prices: Prices) -> None:
        self._prices = prices

    def is_connected(self) -> bool:
        """Whether the robot is placed and the service is found, which takes a new node a moment."""
        return self.robot.navigator.position() is not None

    def why_no_base(self) -> str:
        """Empty while it is too early to say that there is none."""
        return "the site has no base"

    def as_path(self, path: Polyline, yaw_rad: float | None) -> object:
        """A route in the form that goes onto the blackboard."""
        return path

    def ask_again(self) -> None:
        """The robot's health has changed, so no gate should wait out its period."""
        for feed in self._feeds.values():
            feed.ask_again()
        if self._job is not None and self._job.route is not None:
            self._job.route.ask_again()

    def begin_tick(self) -> None:
        self.now_s = self._clock()
        self.ticks += 1
        self._wants_tick = False
        self.cargo.settle(self.now_s)
        self._follow_report()
        # Every decision states the wear's acceleration, whatever the tree asks.
        if self._report is None:
            self._common.read(self.now_s, self.ticks, 1.0, 5.0)

    def end_tick(self) -> bool:
        """Says why the robot stands, if no node has. True where another tick should follow now."""
        cause = self.gates.cause
        if cause is None or self.travel.is_driving or self.cargo.is_busy or self._has_moved():
            self._active_s = self.now_s
        elif self.now_s - self._active_s > _UNEXPLAINED_S:
            is_held_up = self._job is not None or self.gates.is_shut or self.cargo.is_stray
            if is_held_up and not self.journal.has_explained():
                self.call_for_help(f"Standing still: {cause.text}.", once="standing")
        return self._wants_tick

    def tick_again(self) -> None:
        """Lets the gates before this node see what it has done, with no time lost."""
        self._wants_tick = True

    def elapsed_ms(self, since_s: float) -> float:
        return round((self.now_s - since_s) * 1000.0, 3)

    def since_first_answer_s(self) -> float:
        """Counted from the first call, which a gate makes when it first has an answer."""
        if self._first_answer_s is None:
            self._first_answer_s = self.now_s
        return self.now_s - self._first_answer_s

    def feed(self, query: HealthQuery) -> Poller[HealthReport]:
        """Gates with the same query share one request."""
        if query not in self._feeds:
            if len(self._feeds) >= _MAX_REMEMBERED:  # a {key} port can change the query for ever
                self._feeds.pop(next(q for q in self._feeds if q != COMMON_QUERY)).close()
            self._feeds[query] = Poller(lambda: self.robot.health.report(query))
        return self._feeds[query]

    def take(self, rest_s: float) -> Job | None:
        """The next task, if there is one and none was given back in the last `rest_s`."""
        if self.cargo.is_busy or self.now_s - self._given_back_s < rest_s:
            return None
        task = self.robot.tasks.take()
        if task is None:
            self._active_s = self.now_s
            self.resume_work()
            return None
        return self.begin(task)

    def begin(self, task: Task) -> Job:
        resumed = len(task.stops) > 1 and task.stops[0].name == ON_BOARD
        if resumed and self.robot.cargo.payload_kg() > 0:
            return self.take_up(Job(task, next_stop=1, loaded_kg=task.payload_kg))
        return self.take_up(Job(task))

    def take_up(self, job: Job) -> Job:
        """Makes it the trip in hand. Its task must have been taken from the queue."""
        self._job = job
        self.gates.start_task()
        return job

    def complete(self, job: Job) -> None:
        job.complete()
        self._job = None
        self._turned_back.pop(job.task.id, None)
        self.robot.tasks.complete(job.task, job.loaded_kg)

    def refuse(self, job: Job, why: str, **details: Any) -> None:
        self._refuse(job, f"Refused task {job.task.label}: {why}.", **details)

    def give_back(self, job: Job, reason: str) -> None:
        """Queues what is left of the task, starting from where its payload now is."""
        if job.delivered:
            self.complete(job)
            return
        aside_kg = job.loaded_kg or job.payload_kg
        if 0.0 < aside_kg < job.task.payload_kg:
            place = ON_BOARD if job.loaded_kg else f"at {job.stops[0].name}"
            reason += f" {aside_kg:g} kg of it is {place}."
        job.give_back()
        self._job = None
        self._given_back_s = self.now_s
        self.robot.tasks.give_back(job.left_of_task(self.robot.navigator.position()), reason)

    def close_if_over(self) -> bool:
        """Ends the task in hand if it has been delivered or withdrawn."""
        job = self._job
        if job is None or self.cargo.is_busy:
            return False
        if job.delivered:
            self.complete(job)
        elif why := self.robot.tasks.withdrawn(job.task):
            self._refuse(job, f"Dropped task {job.task.label}: {why}.")
        return self._job is None

    def turn_back(self, job: Job, cause: Cause) -> int:
        """Counts the attempts at this task that this gate has ended since the crew's last visit."""
        if len(self._turned_back) >= _MAX_REMEMBERED:  # tasks that went to other robots
            self._turned_back.clear()
        attempts = self._turned_back.setdefault(job.task.id, Counter())
        attempts[cause.source] += 1
        return attempts[cause.source]

    def decide(self, action: Action, reason: str, once: Hashable = None, **details: Any) -> bool:
        """Records a decision. One with a `once` key is not repeated before `made_progress`."""
        if not self.journal.is_news(None if once is None else (action, once)):
            return False
        report = self._common.latest
        details.setdefault("task", self._job.task.id if self._job else "")
        decision = Decision(
            time_s=self.robot.clock.now_s(),
            action=action,
            reason=reason,
            position=self.robot.navigator.position(),
            checks=tuple(self.gates.checks.values()),
            wear_acceleration=report.wear_acceleration if report else 1.0,
            **details,
        )
        self.journal.record(decision)
        if action == "return_to_base":
            self.journal.explain_stop("")
        return True

    def call_for_help(self, reason: str, once: Hashable, advice: str = "", **details: Any) -> None:
        """`advice` is a sentence that says what would end the trouble."""
        self.journal.stand_for(reason, advice)
        reason = f"{reason} {advice}".rstrip()
        if self.decide("call_for_help", reason, once, **details):
            self.robot.crew.call_for_help(reason)

    def made_progress(self) -> None:
        """No trouble stands, and from here on the same decision would be news again."""
        self.journal.move_on()
        self.journal.made_progress()

    def resume_work(self) -> None:
        """Whatever stopped the robot is over."""
        self.journal.start_over()
        self.service.resume_work()

    def forget_verdicts(self) -> None:
        """For a new tree. The task, its plan, the limits and the latches stay."""
        self._prices = None
        self.journal.move_on()
        self.gates.forget_verdicts()
        self.service.forget_verdicts()
        if self._job is not None:
            self._job.plan.forget_verdicts()

    def close(self) -> None:
        for feed in self._feeds.values():
            feed.close()

    def _has_moved(self) -> bool:
        """A user's behaviour may drive without telling `travel`."""
        position, before = self.robot.navigator.position(), self._stood_at
        if position is None or (before and math.dist(position, before) < _MOVED_M):
            return False
        self._stood_at = position
        return True

    def _follow_report(self) -> None:
        report = self._common.latest
        if report is None or report is self._report:
            return
        if self._report is not None and report.maintenance_count != self._report.maintenance_count:
            self._turned_back.clear()
            if self.cargo.is_stray and self.journal.trouble:  # the crew was called to take it off
                self.cargo.found_empty()
            self.journal.start_over()  # if the robot still stands, that is news
            self._active_s = self.now_s
        self._report = report
        self.service.count_visits(report.maintenance_count, self.now_s)
        self._broken_parts = ()
        if report.reliability == 0.0:
            self._broken_parts = tuple(part.name for part in report.parts if part.failed)

    def _refuse(self, job: Job, reason: str, **details: Any) -> None:
        if job.delivered:
            self.complete(job)
            return
        if job.loaded_kg > 0.0:
            self.cargo.abandon()
            reason += f" {job.loaded_kg:g} kg of it is still on board."
        self.decide("refuse", reason, **details)
        job.refuse()
        self._job = None
        self._turned_back.pop(job.task.id, None)
        self.robot.tasks.refuse(job.left_of_task(self.robot.navigator.position()), reason)
