"""Loading and unloading, followed to its end whichever node is running by then."""

from __future__ import annotations

from collections.abc import Callable

from phm_bt.errors import PhmError
from phm_bt.mission.job import Job, Phase
from phm_bt.tree.interfaces import Cargo, Stop
from phm_bt.tree.replies import Reply

_WHO = "the cargo handler"


class CargoBay:
    """The loading or unloading under way, and what is on board."""

    def __init__(self, cargo: Cargo) -> None:
        self._cargo = cargo
        self._reply: Reply[None] | None = None
        self._then: Callable[[str], None] = lambda error: None
        self._error = ""
        self._is_stray = False

    @property
    def is_busy(self) -> bool:
        return self._reply is not None

    @property
    def error(self) -> str:
        """Why the last loading or unloading failed."""
        return self._error

    @property
    def is_stray(self) -> bool:
        """Whether the cargo of a task that is no longer in hand is on board."""
        return self._is_stray

    def carried_kg(self, job: Job | None) -> float:
        """A scale may lag behind a loading, or be absent, so the job's own record counts too."""
        return max(self._cargo.payload_kg(), job.loaded_kg if job else 0.0)

    def load(self, job: Job, mass_kg: float, now_s: float, timeout_s: float) -> None:
        job.start_loading(mass_kg)
        reply = Reply(self._cargo.load(mass_kg), now_s, timeout_s, _WHO)
        self._follow(reply, lambda error: _move_on(job, error))

    def unload(
        self, job: Job | None, now_s: float, timeout_s: float, short_at: Stop | None = None
    ) -> None:
        """Delivers the job's payload, or sets down all that is on board `short_at` some place."""
        laden = job if job is not None and job.loaded_kg else None
        if laden is not None and short_at is None:
            laden.start_unloading()
        elif laden is not None:
            laden.start_setting_down()
        reply = Reply(self._cargo.unload(), now_s, timeout_s, _WHO)
        self._follow(reply, lambda error: _move_on(laden, error, short_at))

    def _follow(self, reply: Reply[None], then: Callable[[str], None]) -> None:
        """Once the handler has answered, `then` is given the error, or an empty text."""
        self._reply = reply
        self._then = then

    def abandon(self) -> None:
        """What is on board belongs to no task from now on."""
        self._is_stray = True

    def found_empty(self) -> None:
        self._is_stray = False

    def settle(self, now_s: float) -> None:
        """Moves the job on once the handler has answered, or is overdue."""
        if self._reply is None or not self._reply.ready(now_s):
            return
        reply, self._reply = self._reply, None
        try:
            reply.result()
        except PhmError as error:
            self._error = str(error) or "no cause was given"
        else:
            self._error = ""
        self._then(self._error)


def _move_on(job: Job | None, error: str, place: Stop | None = None) -> None:
    if job is None:
        return
    if error:
        _failed(job, error)
    elif job.phase is Phase.LOADING:
        job.end_loading()
    elif job.phase is Phase.UNLOADING:
        job.deliver()
    elif job.phase is Phase.SETTING_DOWN and place is not None:
        job.end_setting_down(place)


def _failed(job: Job, error: str) -> None:
    if job.phase is Phase.LOADING:
        job.fail_loading(error)
    elif job.phase is Phase.UNLOADING:
        job.fail_unloading(error)
    elif job.phase is Phase.SETTING_DOWN:
        job.fail_setting_down()
