"""Runs steps that each wait for a future, with no thread and no event loop."""

from __future__ import annotations

from collections.abc import Generator
from concurrent.futures import Future
from typing import Any, TypeVar

from phm_bt.errors import PhmError

T = TypeVar("T")

#: Yields a future, and is resumed with its result or its exception.
Steps = Generator[Future[Any], Any, T]


def run_steps(steps: Steps[T]) -> Future[T]:
    """Cancelling the answer cancels the step in hand."""
    answer: Future[T] = Future()
    waiting: Future[Any] | None = None

    def resume(done: Future[Any] | None) -> None:
        nonlocal waiting
        while not answer.done():
            try:
                waiting = _advance(steps, done)
            except StopIteration as end:
                answer.set_result(end.value)
            except Exception as error:  # it belongs to the caller, not to the executor
                answer.set_exception(error)
            else:
                if not waiting.done():
                    waiting.add_done_callback(resume)
                    return
                done = waiting

    answer.add_done_callback(lambda _: waiting is not None and waiting.cancel())
    resume(None)
    return answer


def _advance(steps: Steps[Any], done: Future[Any] | None) -> Future[Any]:
    if done is None:
        return next(steps)
    error = PhmError("the request was cancelled") if done.cancelled() else done.exception()
    return steps.send(done.result()) if error is None else steps.throw(error)
