"""One reading from all who send it. Nodes share topics, and names of statuses and joints."""

from __future__ import annotations

import math
from typing import NamedTuple

from phm_bt.health.model.inputs import Sensor

_MOST_SENDERS = 100


class NoValueError(Exception):
    """The message is this sensor's, and gives no value that can be believed."""


Value = float | NoValueError


class _Sender(NamedTuple):
    first_s: float
    last_s: float
    value: Value


class Senders:
    """The worst of them counts, and no value is worse than any.

    One that has never given a value is no source of this reading, and voids nobody else's.
    """

    def __init__(self, sensor: Sensor, high_is_bad: bool) -> None:
        self._sensor = sensor
        self._sign = 1.0 if high_is_bad == (sensor.scale > 0.0) else -1.0
        self._senders: dict[object, _Sender] = {}

    def combine(self, time_s: float, sender: object, value: Value) -> Value | None:
        """Takes one sender's value, and gives the reading. None leaves it as it was."""
        senders, known = self._senders, self._senders.get(sender)
        if known is None and not _is_number(value):
            return None if any(self._is_fresh(each, time_s) for each in senders.values()) else value
        senders[sender] = own = _Sender(known.first_s if known else time_s, time_s, value)
        if len(senders) == 1:
            return value
        values = []
        for other, each in list(senders.items()):
            if self._is_fresh(each, time_s) and len(senders) <= _MOST_SENDERS:
                values.append(each.value)
            elif self._sensor.type == "diagnostic" and each.last_s >= own.first_s:
                values.append(NoValueError(f"the status {other} has fallen silent"))
            else:  # it has gone on under another name
                del senders[other]
        return max(values, key=self._badness, default=value)

    def _is_fresh(self, sender: _Sender, time_s: float) -> bool:
        return abs(time_s - sender.last_s) < self._sensor.timeout_s

    def _badness(self, value: Value) -> float:
        return self._sign * value if isinstance(value, float) and _is_number(value) else math.inf


def _is_number(value: Value) -> bool:
    return not isinstance(value, NoValueError) and math.isfinite(value)
