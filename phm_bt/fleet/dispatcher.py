"""Gives each task to one robot of a fleet, so that the total cost or risk is least."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from scipy.optimize import linear_sum_assignment

from phm_bt.errors import InputError, PhmError
from phm_bt.fleet.service_turns import ServiceTurns
from phm_bt.health.reports import Prices
from phm_bt.mission.job import ON_BOARD, SCATTERED
from phm_bt.mission.queue import Ending, Outcome, TaskQueue
from phm_bt.routing.queries import Plan, PlanRequest, Point, RouteError, RouteFault
from phm_bt.service.protocol import Health
from phm_bt.tree.interfaces import Stop, Task
from phm_bt.tree.replies import Reply

_RETRY_S = 1.0
_SHARE_IN_SERVICE = 0.25


@dataclass(frozen=True)
class Whereabouts:
    position: Point
    is_ready: bool  # it is waiting for a task
    payload_kg: float
    prices: Prices | None = None  # its tree's
    due_parts: tuple[str, ...] = ()
    in_service: bool = False  # it has left its work to have them replaced


class Member(Protocol):
    """One robot. No call may block."""

    def give_turn(self, granted: bool, valid_s: float) -> None:
        """Says whether it may leave its work for service."""

    @property
    def name(self) -> str: ...

    @property
    def health(self) -> Health: ...

    def whereabouts(self) -> Whereabouts | None:
        """None while it is silent."""

    def send(self, task: Task, on_end: Callable[[Outcome | None], None]) -> None:
        """`on_end` is called once: with None where the robot has lost all memory of the task."""

    def withdraw(self) -> None:
        """Cancels the task that was sent last."""


def by_risk(plan: Plan) -> float:
    """These add up to minus the log of the chance that every task is completed."""
    return -math.log1p(-min(plan.chosen.forecast.risk, 1.0 - 1e-12))


def by_price(plan: Plan) -> float:
    return plan.chosen.forecast.cost_h


@dataclass(eq=False)
class _Work:
    task: Task  # what is left of it
    delivered_kg: float = 0.0
    holder: Member | None = None  # the one robot that has it, or its payload
    is_sent: bool = False
    refusals: dict[str, str] = field(default_factory=dict)


class Dispatcher:
    """Takes tasks from the queue, oldest first. Call `step` often, from one thread.

    A task stays with a robot that falls silent, since that robot may still be carrying it.
    With no `cost` it goes by the prices of the robots' trees, or by risk where they have none.
    `max_in_service` is a quarter of the fleet unless it is given.
    """

    def __init__(
        self,
        queue: TaskQueue,
        members: Sequence[Member],
        *,
        timeout_s: float = 5.0,
        max_detour_ratio: float = 2.5,
        cost: Callable[[Plan], float] | None = None,
        max_in_service: int | None = None,
        say: Callable[[str], None] = lambda text: None,
    ) -> None:
        self._queue, self._members, self._cost, self._say = queue, members, cost, say
        self._timeout_s, self._max_detour_ratio = timeout_s, max_detour_ratio
        self._work: list[_Work] = []
        self._asked: dict[tuple[_Work, Member], Reply[Plan]] = {}
        self._skipped_until_s: dict[Member, float] = {}
        self._ask_s = -math.inf
        self._prices: Prices | None = None  # of the questions that are out
        self._turns = ServiceTurns(max_in_service or math.ceil(_SHARE_IN_SERVICE * len(members)))
        self._heard: dict[Member, tuple[Whereabouts, float]] = {}
        self._told: dict[Member, tuple[bool, float]] = {}

    def step(self, now_s: float) -> None:
        while (task := self._queue.take()) is not None:
            self._work.append(_Work(task))
        for work in list(self._work):
            self._tend(work)
        self._give_turns(now_s)
        if not self._asked and now_s >= self._ask_s:
            self._ask(now_s)
        if self._asked and all(reply.ready(now_s) for reply in self._asked.values()):
            self._assign(now_s)

    def holdings(self) -> dict[str, str]:
        """The robot that has each task; empty for a task that waits."""
        return {work.task.id: work.holder.name if work.holder else "" for work in self._work}

    def close(self) -> None:
        """Hands every task back to its sender. A robot goes on with the one that it has."""
        self._queue.close("The dispatcher was shut down.")
        for work in list(self._work):
            where = f" {work.holder.name} still has this task." if work.holder else ""
            self._end(work, "handed_back", f"The dispatcher was shut down.{where}")

    def _tend(self, work: _Work) -> None:
        holder, withdrawn = work.holder, self._queue.withdrawn(work.task)
        if holder is not None and work.is_sent:
            if withdrawn:
                holder.withdraw()
        elif withdrawn:
            self._end(work, "withdrawn", "Its sender withdrew it.")
        elif holder is not None:
            state = holder.whereabouts()
            if state is not None and state.is_ready and not state.payload_kg:
                first = Stop(f"where {holder.name} unloaded", state.position)
                work.task = dataclasses.replace(work.task, stops=(first, *work.task.stops[1:]))
                work.holder = None
        elif len(work.refusals) == len(self._members):
            self._end(work, "refused", " ".join(f"{k}: {v}" for k, v in work.refusals.items()))

    def _give_turns(self, now_s: float) -> None:
        """Every robot is held until it has a turn, or all could leave before the next message."""
        for member in self._members:
            if (state := member.whereabouts()) is not None:
                self._heard[member] = state, now_s
        states = {
            member: state
            for member, (state, heard_s) in self._heard.items()
            if state.prices is not None and now_s - heard_s <= self._timeout_s
        }
        turns = self._turns.update(
            due=[member.name for member, state in states.items() if state.due_parts],
            in_service={member.name for member, state in states.items() if state.in_service},
        )
        for member in states:
            granted = member.name in turns
            was_granted, told_s = self._told.get(member, (False, -math.inf))
            if granted and not was_granted:
                self._say(f"It is {member.name}'s turn to be serviced.")
            if granted != was_granted or now_s - told_s >= self._timeout_s / 2:
                self._told[member] = granted, now_s
                member.give_turn(granted, 2.0 * self._timeout_s)

    def _free(self, now_s: float) -> dict[Member, Whereabouts]:
        busy = {work.holder for work in self._work}
        states = {
            member: member.whereabouts()
            for member in self._members
            if member not in busy and now_s >= self._skipped_until_s.get(member, -math.inf)
        }
        return {member: s for member, s in states.items() if s and s.is_ready}

    def _ask(self, now_s: float) -> None:
        waiting = [work for work in self._work if work.holder is None]
        free = self._free(now_s) if waiting else {}
        # No more tasks than robots, or a risky task would wait for ever behind easy ones.
        oldest = [w for w in waiting if any(m.name not in w.refusals for m in free)][: len(free)]
        # Costs compare only at the same prices, so the first robot's serve for all.
        prices = (state.prices for state in free.values() if state.prices is not None)
        self._prices = next(prices, None) if self._cost is None else None
        for work in oldest:
            for member, state in free.items():
                if member.name not in work.refusals:
                    request = PlanRequest(
                        state.position,
                        tuple(stop.position for stop in work.task.stops),
                        work.task.payload_kg,
                        min_potc=1.0 if self._prices is None else 0.0,
                        prices=self._prices,
                        max_detour_ratio=self._max_detour_ratio,
                    )
                    future = member.health.plan(request)
                    self._asked[work, member] = Reply(future, now_s, self._timeout_s)

    def _assign(self, now_s: float) -> None:
        asked, self._asked = self._asked, {}
        plans = {pair: self._plan(*pair, reply, now_s) for pair, reply in asked.items()}
        works = [work for work in self._work if any(work is each for each, _ in asked)]
        members = list(self._free(now_s))
        costs = np.full((len(works), len(members)), math.inf)
        cost = self._cost or (by_risk if self._prices is None else by_price)
        for (work, member), plan in plans.items():
            if plan is not None and work in works and member in members:
                costs[works.index(work), members.index(member)] = cost(plan)
        possible = costs < math.inf
        self._ask_s = now_s + (0.0 if possible.any() else _RETRY_S)
        # Beside a far larger filler, risks of 1e-9 would be lost in rounding.
        costs[~possible] = (len(works) + 1) * costs[possible].max(initial=1e-300)
        for row, column in zip(*linear_sum_assignment(costs), strict=True):
            if possible[row, column]:
                self._send(works[row], members[column])

    def _plan(self, work: _Work, member: Member, reply: Reply[Plan], now_s: float) -> Plan | None:
        try:
            plan = reply.result()
        except PhmError as error:
            stuck = (RouteFault.START_BLOCKED, RouteFault.START_OFF_MAP)
            no_route = isinstance(error, RouteError) and error.fault not in stuck
            if no_route or isinstance(error, InputError):
                work.refusals[member.name] = f"{error}."
            else:  # so that it does not hold up every round
                self._skipped_until_s[member] = now_s + 2.0 * self._timeout_s
                self._say(f"Skipping {member.name}: {error}.")
            return None
        return None if plan.chosen.forecast.unknown else plan

    def _send(self, work: _Work, member: Member) -> None:
        def ended(outcome: Outcome | None) -> None:
            if work in self._work:
                work.is_sent = False
                self._take_back(work, member, outcome)

        work.holder, work.is_sent = member, True
        self._say(f"Task {work.task.id} goes to {member.name}.")
        member.send(work.task, ended)

    def _take_back(self, work: _Work, member: Member, outcome: Outcome | None) -> None:
        if outcome is None:
            reason = (
                f"{member.name} lost its record of the task. Find its payload before you resend it."
            )
            self._end(work, "handed_back", reason)
            return
        work.task, work.delivered_kg = outcome.left, work.delivered_kg + outcome.delivered_kg
        first, reason = work.task.stops[0].name, f"{member.name}: {outcome.reason}"
        if outcome.ending in ("delivered", "withdrawn"):
            self._end(
                work,
                outcome.ending,
                f"{member.name} delivered it." if not outcome.reason else reason,
            )
        elif first.endswith(SCATTERED):
            self._end(work, "handed_back", f"Its payload is in two places. {reason}")
        else:
            self._say(f"Task {work.task.id} is back from {reason}")
            work.holder = member if first == ON_BOARD else None
            if outcome.ending == "refused":
                work.refusals[member.name] = outcome.reason

    def _end(self, work: _Work, ending: Ending, reason: str) -> None:
        self._work.remove(work)
        self._say(f"Task {work.task.id} has ended as {ending}. {reason}")
        self._queue.finish(Outcome(ending, reason, work.delivered_kg, work.task))
