"""A first-in, first-out source of tasks."""

from __future__ import annotations

import dataclasses
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from phm_bt.errors import InputError
from phm_bt.tree.interfaces import Task

Ending = Literal["delivered", "refused", "withdrawn", "handed_back"]

MAX_QUEUED = 1_000


@dataclass(frozen=True)
class Outcome:
    """How a task ended."""

    ending: Ending
    reason: str
    delivered_kg: float
    left: Task  # what is still to do, unless it was delivered


@dataclass
class QueuedTask:
    """A task that has not ended."""

    task: Task
    on_end: Callable[[Outcome], None]
    hand_back: bool
    delivered_kg: float = 0.0
    withdrawn: str = ""  # why


class TaskQueue:
    """The tasks that have not ended. Each one's `on_end` is called exactly once.

    Use it from the thread that ticks the tree.
    """

    def __init__(self) -> None:
        self._waiting: deque[str] = deque()
        self._entries: dict[str, QueuedTask] = {}

    def __len__(self) -> int:
        """The tasks that have not ended, with the one in hand."""
        return len(self._entries)

    def __iter__(self) -> Iterator[QueuedTask]:
        """Those that are taken, and then those that wait, in order."""
        waiting = dict.fromkeys(self._waiting)
        names = [*(name for name in self._entries if name not in waiting), *waiting]
        return (self._entries[name] for name in names)

    def submit(
        self,
        task: Task,
        on_end: Callable[[Outcome], None],
        hand_back: bool = False,
        delivered_kg: float = 0.0,
    ) -> None:
        """Queues it. With `hand_back`, it ends if the robot gives it up, so another can take it."""
        if task.id in self._entries:
            raise InputError(f"task {task.id} is queued already")
        if len(self._entries) >= MAX_QUEUED:
            raise InputError(f"more than the limit of {MAX_QUEUED:,} queued tasks")
        self._entries[task.id] = QueuedTask(task, on_end, hand_back, delivered_kg)
        self._waiting.append(task.id)

    def withdraw(self, task_id: str, why: str = "") -> None:
        """A task in hand ends once the tree has stopped for it. `why` is a clause."""
        why = why or "its sender withdrew it"
        if task_id in self._waiting:
            self._waiting.remove(task_id)
            self._end(task_id, "withdrawn", f"{why[0].upper()}{why[1:]}.")
        elif task_id in self._entries:
            entry = self._entries[task_id]
            entry.withdrawn = entry.withdrawn or why

    def close(self, reason: str) -> None:
        """Hands back every task that is waiting."""
        while self._waiting:
            self._end(self._waiting.popleft(), "handed_back", reason)

    def take(self) -> Task | None:
        return self._entries[self._waiting.popleft()].task if self._waiting else None

    def peek(self) -> Task | None:
        """The task that `take` would give."""
        return self._entries[self._waiting[0]].task if self._waiting else None

    def withdrawn(self, task: Task) -> str:
        return self._entries[task.id].withdrawn

    def complete(self, task: Task, delivered_kg: float) -> None:
        entry, left_kg = self._entries[task.id], task.payload_kg - delivered_kg
        entry.delivered_kg += delivered_kg
        if left_kg <= 1e-9 * task.payload_kg or not delivered_kg:
            self._end(task.id, "delivered", "")
        else:
            self._queue_again(dataclasses.replace(task, payload_kg=left_kg))

    def give_back(self, task: Task, reason: str) -> None:
        if self._entries[task.id].hand_back:
            self._entries[task.id].task = task
            self._end(task.id, "handed_back", reason)
        else:
            self._queue_again(task)

    def refuse(self, task: Task, reason: str) -> None:
        self._entries[task.id].task = task
        self._end(task.id, "withdrawn" if self.withdrawn(task) else "refused", reason)

    def finish(self, outcome: Outcome) -> None:
        """Ends a task that was taken and passed on to other robots."""
        self._entries.pop(outcome.left.id).on_end(outcome)

    def _queue_again(self, task: Task) -> None:
        self._entries[task.id].task = task
        self._waiting.appendleft(task.id)
        if why := self.withdrawn(task):
            self.withdraw(task.id, why)

    def _end(self, task_id: str, ending: Ending, reason: str) -> None:
        entry = self._entries.pop(task_id)
        entry.on_end(Outcome(ending, reason, entry.delivered_kg, entry.task))
