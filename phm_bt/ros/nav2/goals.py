"""The one owner of an action's goals. It knows nothing of ROS, and never blocks.

Nav2's servers run one goal, and may abort a new one along with an old one that is being cancelled.
So a goal is sent only once the one before it has its result, or has used up its deadline.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol

from phm_bt.errors import PhmError

_AGAIN_S = 0.5  # between offers of a rejected goal, and between requests to cancel


class GoalFailed(PhmError):
    """A goal did not succeed. `result` is the server's own, where it gave one."""

    def __init__(self, reason: str, result: Any = None) -> None:
        super().__init__(reason)
        self.result = result


class Handle(Protocol):
    """A goal that has been sent."""

    def cancel(self) -> None:
        """Asks the server to end this goal, by its id."""

    def forget(self) -> None:
        """Stops waiting for its result."""


class Server(Protocol):
    """An action's server."""

    name: str

    def is_ready(self) -> bool: ...

    def send(self, goal: Goal) -> Handle:
        """Later, and never from within this call, it calls the goal's `on_` methods."""


class Goal:
    """One goal of ours. `future` gives its result or raises GoalFailed, and can cancel it."""

    def __init__(self, owner: GoalOwner, request: Any, limit_s: float, silence_s: float) -> None:
        self.request, self.limit_s, self.silence_s = request, limit_s, silence_s
        self.future: Future[Any] = Future()
        self.feedback: Any = None
        self.handle: Handle | None = None  # while the server may be working on it
        self.accepted = False
        self.rejected_s: float | None = None
        self.first_s = self.phase_s = self.heard_s = self.seen_s = math.nan
        self.given_up_s = self.cancelled_s = math.nan
        self._owner, self.server = owner, owner.server
        self.future.add_done_callback(self._on_done)

    def fail(self, reason: str, result: Any = None) -> None:
        if not self.future.done():
            self.future.set_exception(GoalFailed(reason, result))

    def on_accepted(self) -> None:
        self.accepted, self.phase_s = True, self._owner.now_s()
        self.heard_s = self.phase_s
        if self.future.done():  # however late this is, nobody wants it any more
            self.ask_to_cancel()

    def on_rejected(self) -> None:
        self.handle, self.rejected_s = None, self._owner.now_s()
        self._owner.poll()

    def on_feedback(self, feedback: Any) -> None:
        self.feedback, self.heard_s = feedback, self._owner.now_s()

    def on_result(self, result: Any, failure: str = "") -> None:
        self.handle = None
        if failure:
            self.fail(failure, result)
        elif not self.future.done():
            self.future.set_result(result)
        self._owner.poll()

    def ask_to_cancel(self) -> None:
        if self.handle is not None:
            self.cancelled_s = self._owner.now_s()
            self.handle.cancel()

    def _on_done(self, _: Future[Any]) -> None:
        self.given_up_s = self._owner.now_s()
        self.ask_to_cancel()


class GoalOwner:
    """Sends an action's goals in turn. Call `poll` often, on the thread that hears the server.

    `timeout_s` bounds each wait: for the server to appear, to accept, and to end a cancelled goal.
    A lifecycle server rejects goals until it is active, so `insist` offers a rejected goal again.
    """

    def __init__(
        self, server: Server, now_s: Callable[[], float], timeout_s: float, insist: bool = True
    ) -> None:
        self.server, self.now_s, self.timeout_s, self._insist = server, now_s, timeout_s, insist
        self._goals: deque[Goal] = deque()
        self._polling = False

    @property
    def is_idle(self) -> bool:
        return all(goal.future.done() and goal.handle is None for goal in self._goals)

    @property
    def requests(self) -> list[Any]:
        """Those that the server works on, or is about to."""
        return [goal.request for goal in self._goals if goal.handle or not goal.future.done()]

    @property
    def is_cancelling(self) -> bool:
        return any(goal.future.done() and goal.handle is not None for goal in self._goals)

    def submit(
        self,
        request: Any,
        limit_s: float,
        silence_s: float = math.inf,
        *,
        server: Server | None = None,
        pre_empts: Goal | None = None,
    ) -> Goal:
        """Once accepted, it has `limit_s` for its result, and `silence_s` between feedbacks.

        `server` is another action that must take turns with the owner's. The server itself ends
        the goal that this one `pre_empts`, so the robot does not halt between them.
        """
        goal = Goal(self, request, limit_s, silence_s)
        goal.server = server or self.server
        if pre_empts is not None:
            self._step_aside(pre_empts, goal)
        self._goals.append(goal)
        self.poll()
        return goal

    def cancel_all(self) -> None:
        for goal in list(self._goals):
            goal.future.cancel()

    def poll(self) -> None:
        if self._polling:  # a goal that ends may submit the next
            return
        self._polling = True
        try:
            while self._goals and self._is_over(self._goals[0]):
                self._goals.popleft()
        finally:
            self._polling = False

    def _step_aside(self, old: Goal, new: Goal) -> None:
        if old.future.done() or old.handle is None or old not in self._goals:
            old.future.cancel()
            return

        def end_old(_: Future[Any]) -> None:  # in case the server has turned the new one down
            old.future.cancel()
            self._goals.append(old)

        self._goals.remove(old)
        new.future.add_done_callback(end_old)

    def _is_over(self, goal: Goal) -> bool:
        now_s = self.now_s()
        if not goal.future.done():
            if goal.handle is None:
                self._offer(goal, now_s)
            elif overdue := self._overdue(goal, now_s):
                goal.fail(f"the action server {goal.server.name} {overdue}")
        if not goal.future.done():
            return False
        if goal.handle is None:
            return True
        if now_s - goal.given_up_s >= self.timeout_s:
            goal.handle.forget()
            return True
        if now_s - goal.cancelled_s >= _AGAIN_S:
            goal.ask_to_cancel()
        return False

    def _offer(self, goal: Goal, now_s: float) -> None:
        if math.isnan(goal.first_s):
            goal.first_s = now_s
        name, late = goal.server.name, now_s - goal.first_s >= self.timeout_s
        if goal.rejected_s is not None and (late or not self._insist):
            hint = f" for {self.timeout_s:g} s, so it may not be active" if self._insist else ""
            goal.fail(f"the action server {name} rejected the goal{hint}")
        elif not goal.server.is_ready():
            if late:
                goal.fail(f"the action server {name} did not appear within {self.timeout_s:g} s")
        elif goal.rejected_s is None or now_s - goal.rejected_s >= _AGAIN_S:
            goal.phase_s = goal.seen_s = now_s
            goal.handle = goal.server.send(goal)

    def _overdue(self, goal: Goal, now_s: float) -> str:
        if goal.server.is_ready():
            goal.seen_s = now_s
        if now_s - goal.seen_s >= self.timeout_s:
            return "has gone"
        if not goal.accepted:
            late = now_s - goal.phase_s >= self.timeout_s
            return f"did not answer the goal within {self.timeout_s:g} s" if late else ""
        if now_s - goal.heard_s >= goal.silence_s:
            return f"gave no feedback and no result for {goal.silence_s:g} s"
        if now_s - goal.phase_s >= goal.limit_s:
            return f"gave no result within {goal.limit_s:.0f} s"
        return ""
