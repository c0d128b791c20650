"""The open attributes that `Job` and `Mission` had in the first release.

Behaviours written then read and assign them. Each one leads to where that state lives now, and a
job still changes its phase by its transitions alone. The type checker does not see these names, so
the package's own code cannot come to rely on them.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from operator import attrgetter
from typing import Any, TypeVar

from phm_bt.mission.route import Route
from phm_bt.tree.replies import Reply

T = TypeVar("T", bound=type)

#: The arguments of a job's constructor after its first five.
_JOB_FIELDS = (
    *("route", "accepted", "delivered", "fault", "after_handling", "forecast", "check", "options"),
    *("shortfall", "mitigations", "detour_ratio", "considered_s", "planning", "trouble"),
    *("trouble_since_s", "retry_s"),
)


def open_job(cls: T) -> T:
    own = ("stops", "payload_kg", "next_stop", "loaded_kg", "fault")
    planned = ("route", "forecast", "check", "options", "shortfall", "mitigations", "trouble")
    members: dict[str, Any] = {
        **{name: _alias(f"_{name}") for name in own},
        **{name: _alias(f"plan.{name}") for name in (*planned, "detour_ratio", "retry_s")},
        "planning": _alias("plan.request"),
        "considered_s": _alias("plan._considered_s"),
        "trouble_since_s": _alias("plan._trouble_since_s"),
        "accepted": property(None, _set_accepted),
        "delivered": property(None, _set_delivered),
        "after_handling": None,
        "outdate_route": lambda job: job.plan.outdate(),
    }
    return _add(cls, members)


def open_mission(cls: T) -> T:
    members = {
        "job": _alias("_job"),
        "first_answer_s": _alias("_first_answer_s"),
        "given_back_s": _alias("_given_back_s"),
        "cause": _alias("gates._cause"),
        "checks": _alias("gates._checks"),
        "task_gates": _alias("gates._of_task"),
        "tripped": property(_Tripped, _set_tripped),
        "charge_gate": property(_charge_gate, _set_charge_gate),
        "handling": property(attrgetter("cargo._reply"), _set_handling),
        "handling_error": _alias("cargo._error"),
        "stray_cargo": _alias("cargo._is_stray"),
        "failed_drives": _alias("travel._failed_drives"),
        "parked_at": _alias("travel._parked_at"),
        "requested_s": _alias("journal.until_progress"),
        "speed_limit_mps": property(None, lambda mission, mps: mission.limit_speed(mps)),
        "payload_limit_kg": property(None, lambda mission, kg: mission.limit_payload(kg)),
        "adopt": _adopt,
        "handle": _handle,
    }
    return _add(cls, members)


def fill_job(job: Any, values: tuple[Any, ...], named: Mapping[str, Any]) -> None:
    if len(values) > len(_JOB_FIELDS) or not set(named) <= set(_JOB_FIELDS[len(values) :]):
        raise TypeError(f"after loaded_kg, a job takes {', '.join(_JOB_FIELDS)}, each once")
    for name, value in (*zip(_JOB_FIELDS, values, strict=False), *named.items()):
        setattr(job, name, value)


def deliver(job: Any) -> None:
    """For a behaviour that has made the trip in its own way, and taken no transitions."""
    if job.phase.name == "LOADING":
        job.end_loading()
    elif job.phase.name == "SETTING_DOWN":
        job.fail_setting_down()
    _set_accepted(job, True)
    job.deliver()


def _add(cls: T, members: Mapping[str, Any]) -> T:
    """A property that the class has already is read as before, and gains a setter."""
    for name, member in members.items():
        present = vars(cls).get(name)
        setattr(cls, name, member if present is None else present.setter(member.fset))
    return cls


def _alias(path: str) -> property:
    part, _, name = path.rpartition(".")

    def write(owner: Any, value: Any) -> None:
        setattr(getattr(owner, part) if part else owner, name, value)

    return property(attrgetter(path), write)


def _set_accepted(job: Any, accepted: bool) -> None:
    if accepted and not job.accepted:
        job.accept()
    elif job.accepted and not accepted:
        job.reconsider()


def _set_delivered(job: Any, delivered: bool) -> None:
    if delivered and not job.delivered:
        deliver(job)
    elif job.delivered and not delivered:
        raise RuntimeError(f"task {job.task.id} is delivered, which cannot be undone")


def _adopt(mission: Any, job: Any, option: Any, planned_s: float) -> None:
    plan = job.plan
    route = Route(mission.robot, option, planned_s)
    plan._adopt(route, plan.options, plan.detour_ratio, mission.ticks)


def _handle(mission: Any, future: Any, timeout_s: float) -> None:
    _set_handling(mission, Reply(future, mission.now_s, timeout_s, "the cargo handler"))
    mission.handling_error = ""


def _set_handling(mission: Any, reply: Reply[None] | None) -> None:
    def on_job(error: str) -> None:
        after: Callable[[str], None] | None = mission.job and mission.job.after_handling
        if after is not None:
            mission.job.after_handling = None
            after(error)

    mission.cargo.follow(reply, on_job)


def _charge_gate(mission: Any) -> str | None:
    gate = mission.gates._charger
    return gate.key if gate is not None and gate.charge < gate.resume else None


def _set_charge_gate(mission: Any, key: str | None) -> None:
    """Such a gate keeps its levels to itself, so any charge short of full may gain by waiting."""
    charge = mission.report.charge if mission.report else 0.0
    mission.gates.offer_charging(key, -math.inf, 1.0, None if key is None else charge)


def _set_tripped(mission: Any, notes: Mapping[str, str]) -> None:
    notes = dict(notes)
    mission.tripped.clear()
    mission.tripped.update(notes)


class _Tripped(MutableMapping[str, str]):
    """The gates' latches, as the note of each."""

    def __init__(self, mission: Any) -> None:
        self._gates = mission.gates

    def __getitem__(self, key: str) -> str:
        return str(self._gates._latches[key].note)

    def __setitem__(self, key: str, note: str) -> None:
        self._gates._latches[key] = dataclasses.replace(self._gates.trip(key, -math.inf), note=note)

    def __delitem__(self, key: str) -> None:
        del self._gates._latches[key]

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._gates._latches))

    def __len__(self) -> int:
        return len(self._gates._latches)
