"""What the gates share: polling, unknown health, and the latch between two levels."""

from __future__ import annotations

import abc
import dataclasses
import math
from collections.abc import Mapping
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from py_trees.common import Status

from phm_bt.errors import InputError
from phm_bt.health.reports import HealthQuery, HealthReport
from phm_bt.mission.causes import Cause, Cure
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.tree import ports
from phm_bt.tree.decisions import Check
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Condition
from phm_bt.tree.replies import Poller

from ._evidence import blame, missing

T = TypeVar("T")

ON_UNKNOWN = ("fail", "pessimistic", "pass")


def period_port() -> ports.Port[float]:
    return ports.number("Time between questions to the health service.", 1.0, unit="s", above=0)


def max_age_port() -> ports.Port[float]:
    return ports.number("An older answer counts as unknown.", 5.0, unit="s", above=0)


def check_polling(values: Mapping[str, Any]) -> None:
    if values.get("period_s", 0.0) >= values.get("max_age_s", math.inf):
        raise InputError(f"max_age_s ({values['max_age_s']:g}) must be longer than period_s")


class Polling(Condition):
    """A condition that answers from the latest reply, so a slow service never halts a drive."""

    period_s = period_port()
    max_age_s = max_age_port()
    _all_read = False

    @classmethod
    def check(cls, values: Mapping[str, Any], children: int) -> None:
        check_polling(values)

    def starting_up(self, unknown: tuple[str, ...]) -> bool:
        """Whether missing readings may simply not have arrived yet."""
        since_s = self.mission.since_first_answer_s()
        self._all_read = self._all_read or not unknown
        return not self._all_read and since_s <= self.max_age_s

    def note(self, port: str, value: float | None, limit: float, passed: bool) -> Check:
        origin = self.origin
        file, line = origin.port_places.get(port, (origin.file, origin.line))
        check = Check(type(self).__name__, port, value, limit, passed, file, line)
        self.mission.gates.note(origin.key, check)
        return check


class Measure(NamedTuple):
    """The value that a gate compares, and what lies behind it."""

    value: float
    unknown: tuple[str, ...]
    part: str = ""
    parts: tuple[str, ...] = ()
    signals: tuple[str, ...] = ()


class Gate(Polling, Generic[T]):
    """Compares one quantity with a limit, and after a failure with the resume level."""

    quantity: ClassVar[str]
    min_port: ClassVar[str]
    resume_port: ClassVar[str]

    on_unknown = ports.text(
        "`pessimistic` judges a missing reading by the model's pessimistic value, but fails "
        "without an answer.",
        "fail",
        choices=ON_UNKNOWN,
    )
    value = ports.output("The latest value that was compared.")

    _answer: T | None = None
    _grounds: object = None
    _cause: Cause | None = None

    @classmethod
    def check(cls, values: Mapping[str, Any], children: int) -> None:
        super().check(values, children)
        limit, resume = values.get(cls.min_port), values.get(cls.resume_port)
        if limit is not None and resume is not None and resume < limit:
            raise InputError(f"{cls.resume_port} ({resume:g}) is below {cls.min_port} ({limit:g})")

    @abc.abstractmethod
    def measure(self, answer: T) -> Measure: ...

    @abc.abstractmethod
    def show(self, value: float) -> str: ...

    def falls_short(self, value: float, limit: float, level: str) -> str:
        return f"{self.quantity} is {self.show(value)}, below the {level} of {self.show(limit)}"

    def judged(self, answer: T | None, check: Check, cause: Cause | None) -> Cause | None:
        """Called with each new verdict. It may add to the cause."""
        return cause

    @property
    def failing(self) -> bool:
        return self._cause is not None

    def judge_again(self) -> None:
        self._grounds = None

    def levels(self) -> tuple[float, float]:
        """The limit, and the level needed after a failure."""
        limit = getattr(self, self.min_port)
        latch = self.mission.gates.latch(self.origin.key)
        demanded = latch.resume if latch else limit
        return limit, max(limit, demanded, getattr(self, self.resume_port) or limit)

    def consult(self, feed: Poller[T]) -> Status:
        mission = self.mission
        answer = feed.read(mission.now_s, mission.ticks, self.period_s, self.max_age_s)
        silence = "" if answer is not None else feed.silence(mission.now_s, self.max_age_s)
        if answer is None and not silence:
            self.judge_again()
            return self.say(RUNNING, "waiting for the health service")
        return self.verdict(answer, silence)

    def verdict(self, answer: T | None, silence: str) -> Status:
        mission = self.mission
        grounds = (
            silence,
            mission.gates.latch(self.origin.key),
            getattr(self, self.min_port),
            getattr(self, self.resume_port),
            self.on_unknown,
        )
        if answer is not self._answer or grounds != self._grounds:
            reading = None if answer is None else self.measure(answer)
            if reading is not None and self.starting_up(reading.unknown):
                self.judge_again()
                return self.say(RUNNING, f"waiting for {', '.join(reading.unknown)}")
            self._answer, self._grounds = answer, grounds
            self._cause = self.judged(answer, *self._judge(reading, silence))
        if self._cause is None:
            return SUCCESS
        mission.gates.stop_for(self._cause)
        return FAILURE

    def cannot_judge(self, why: str) -> Status:
        """Fails whatever `on_unknown` says, since there is no question to ask."""
        self.judge_again()
        check = self.note(self.min_port, None, self.levels()[0], passed=False)
        self.mission.gates.stop_for(Cause(why, self.origin.key, check, needs_crew=False))
        return self.say(FAILURE, why)

    def _judge(self, reading: Measure | None, silence: str) -> tuple[Check, Cause | None]:
        if reading is None:
            return self._unknown(silence, None)
        if math.isnan(reading.value):
            return self._unknown(missing(reading.unknown or ("it",)), reading.unknown)
        if reading.unknown and self.on_unknown != "pessimistic":
            return self._unknown(missing(reading.unknown), reading.unknown)
        key, gates = self.origin.key, self.mission.gates
        limit, resume = self.levels()
        latch = gates.latch(key)
        if latch is not None and limit < latch.limit:  # the limit that it failed has been lowered
            gates.release(key)
            latch = None
        port = self.min_port
        if latch is not None and limit <= reading.value < resume:
            port, limit = self.resume_port, resume
        self.value(reading.value)
        check = self.note(port, reading.value, limit, reading.value >= limit)
        self.feedback_message = f"{self.quantity} is {self.show(reading.value)}"
        if check.passed:
            gates.release(key)
            return check, None
        level = "limit" if port == self.min_port else "resume level"
        self.feedback_message = self.falls_short(reading.value, limit, level)
        note = gates.trip(key, self.levels()[0]).note
        text = note + self.feedback_message + blame(reading.part, reading.signals)
        if reading.unknown:
            text += f", assuming the worst of {', '.join(reading.unknown)}"
        return check, Cause(text, key, check, reading.part, reading.parts)

    def _unknown(self, why: str, inputs: tuple[str, ...] | None) -> tuple[Check, Cause | None]:
        """`inputs` are the readings that are missing, and None where the service is silent."""
        check = self.note(self.min_port, None, self.levels()[0], self.on_unknown == "pass")
        self.feedback_message = f"{self.quantity} is unknown because {why}"
        cause = Cause(
            self.feedback_message,
            self.origin.key,
            check,
            unknown=True,
            silent=inputs is None,
            inputs=inputs or (),
        )
        return check, None if check.passed else cause


class ReportGate(Gate[HealthReport]):
    """A gate on the robot's own health, whatever its task."""

    _asking: tuple[Any, ...] | None = None

    def question(self) -> tuple[Any, ...]:
        """The fields of its HealthQuery."""
        return COMMON_QUERY.horizon_h, COMMON_QUERY.rul_level, COMMON_QUERY.conditions

    def update(self) -> Status:
        question = self.question()
        if question != self._asking:
            self._asking, self._feed = question, self.mission.feed(HealthQuery(*question))
        return self.consult(self._feed)


class WearGate(ReportGate):
    """A gate that new parts may satisfy."""

    def judged(
        self, answer: HealthReport | None, check: Check, cause: Cause | None
    ) -> Cause | None:
        self.mission.service.want(self.origin.key, cause.parts if cause else ())
        if cause is None or cause.unknown:
            return cause
        cure = Cure(
            HealthQuery(*self.question()),
            lambda report: self.measure(report).value,
            lambda value: f"{self.quantity} would be {self.show(value)}",
            *self.levels(),
        )
        return dataclasses.replace(cause, cure=cure)


def conditions_port() -> ports.Port[str]:
    meaning = "`typical` conditions are the model's defaults; `present` ones are the sensors'."
    return ports.text(meaning, "typical", choices=("typical", "present"))
