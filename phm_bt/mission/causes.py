"""Why work has stopped, as a gate hands it to the nodes that act on it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from phm_bt.health.reports import HealthQuery, HealthReport
from phm_bt.mission.requests import CrewRequest
from phm_bt.tree.decisions import Check


@dataclass(frozen=True)
class Cure:
    """How to tell whether new parts would satisfy a gate: ask its question as if they were new."""

    query: HealthQuery
    measure: Callable[[HealthReport], float]
    describe: Callable[[float], str]  # a clause, such as "remaining life would be 272 h"
    limit: float
    resume: float


@dataclass(frozen=True)
class Cause:
    text: str  # a clause, such as "remaining life is 42 h, below the limit of 50 h"
    source: str = ""  # the key of the node that found it
    check: Check | None = None
    part: str = ""  # contributes most risk
    parts: tuple[str, ...] = ()  # for the crew to replace
    unknown: bool = False  # health is unknown, which is not the task's fault
    silent: bool = False  # the health service itself gave no answer
    needs_crew: bool = True
    until_charge: float | None = None  # charging to this level is all that is needed
    inputs: tuple[str, ...] = ()  # the readings that are missing
    cure: Cure | None = None
    requests: tuple[CrewRequest, ...] = ()  # where the gate knows just what to ask for
    advice: str = ""  # a sentence, where only an edit of the files would help
