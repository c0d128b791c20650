"""Waiting without blocking: one reply with a deadline, and a polled value with an age limit."""

from __future__ import annotations

import math
import types
from collections.abc import Callable, Coroutine, Generator
from concurrent.futures import Future
from typing import Any, Generic, TypeVar

from phm_bt.errors import PhmError

T = TypeVar("T")


class NoAnswer(PhmError):
    """A request was not answered in time, or could not be made."""


class Reply(Generic[T]):
    """A future with a deadline."""

    def __init__(
        self, future: Future[T], now_s: float, timeout_s: float, who: str = "the health service"
    ) -> None:
        self._future, self._timeout_s, self._who = future, timeout_s, who
        self.asked_s = now_s
        self.answered_s = now_s  # no earlier than this

    def ready(self, now_s: float) -> bool:
        """Whether it has been answered, has failed, or is overdue."""
        if self._future.done():
            return True
        self.answered_s = now_s
        return now_s - self.asked_s >= self._timeout_s

    def result(self) -> T:
        """Call it once `ready`. Every failure is raised as a PhmError."""
        if not self._future.done() or self._future.cancelled():
            self.cancel()
            raise NoAnswer(f"{self._who} did not answer within {self._timeout_s:g} s")
        error = self._future.exception()
        if error is None or isinstance(error, PhmError):
            return self._future.result()
        raise NoAnswer(f"{self._who} failed: {error!r}")

    def cancel(self) -> None:
        self._future.cancel()


class Poller(Generic[T]):
    """Asks the same question again and again, and remembers the latest answer."""

    def __init__(self, ask: Callable[[], Future[T]]) -> None:
        self._ask = ask
        self._value: T | None = None
        self._value_s = self._asked_s = self._read_s = -math.inf
        self._wanted_s = 0.0
        self._read_tick = -2
        self._pending: list[Reply[T]] = []
        self._patience_s = 0.0
        self.error: PhmError | None = None  # of the latest request, if it failed

    @property
    def latest(self) -> T | None:
        """However old it is."""
        return self._value

    def seed(self, value: T, time_s: float) -> None:
        self._value = value
        self._value_s = self._asked_s = time_s

    def read(self, now_s: float, tick: int, period_s: float, max_age_s: float) -> T | None:
        """The answer, or None while there is none within the age limit."""
        if self._pending:
            self._collect(now_s)
        # When nobody was asking, the service is not to blame for the age of the answer.
        if now_s - self._read_s > max_age_s / 2 and (
            tick > self._read_tick + 1 or self._value_s >= self._asked_s
        ):
            self._wanted_s = now_s
        self._read_s, self._read_tick = now_s, tick
        if max_age_s > self._patience_s:
            self._patience_s = max_age_s
        # A slow service gets fewer requests, but one lost reply must not use up the age limit.
        interval_s = max(period_s, max_age_s / 2) if self._pending else period_s
        if now_s - self._asked_s >= interval_s - 1e-9:
            self._asked_s = now_s
            try:
                self._pending.append(Reply(self._ask(), now_s, self._patience_s))
            except PhmError as error:
                self.error = error
        return self._value if now_s - self._value_s <= max_age_s else None

    def ask_again(self) -> None:
        """Makes the next `read` ask at once."""
        self._asked_s = -math.inf

    def age_s(self, now_s: float) -> float:
        return now_s - self._value_s

    def silence(self, now_s: float, max_age_s: float) -> str:
        """Why there is no answer; empty while it is too early to say that there is none."""
        if now_s - self._wanted_s <= max_age_s:
            return ""
        return str(self.error or f"the health service did not answer within {max_age_s:g} s")

    def close(self) -> None:
        while self._pending:
            self._pending.pop().cancel()

    def _collect(self, now_s: float) -> None:
        for reply in [reply for reply in self._pending if reply.ready(now_s)]:
            self._pending.remove(reply)
            try:
                value = reply.result()
            except PhmError as error:
                self.error = error
                continue
            if reply.asked_s >= self._value_s:
                self._value, self._value_s, self.error = value, reply.asked_s, None


@types.coroutine
def answer_to(future: Future[T]) -> Generator[Future[T], None, T]:
    """Awaits a future, in a coroutine that was given to `started`."""
    if not future.done():
        yield future
    if future.cancelled():
        raise NoAnswer("the request was cancelled")
    return future.result()


def started(steps: Coroutine[Any, Any, T]) -> Future[T]:
    """Runs a coroutine as its answers come, with no event loop. Cancelling it cancels its step."""
    outcome: Future[T] = Future()

    def resume(_: object = None) -> None:
        if outcome.done():
            return
        try:
            step = steps.send(None)
        except StopIteration as end:
            outcome.set_result(end.value)
        except Exception as error:  # it belongs to the caller, not to whoever answered
            outcome.set_exception(error)
        else:
            outcome.add_done_callback(lambda _: step.cancel())
            step.add_done_callback(resume)

    resume()
    return outcome
