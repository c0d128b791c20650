"""A health report as QueryHealth carries it: one array of figures, and labels that seldom change.

rclpy converts a message field by field, so this costs a fraction of a HealthDetail.
"""

from __future__ import annotations

import array
import dataclasses
import functools
import hashlib
import itertools
import json
import operator
from collections.abc import Sequence
from typing import Any, TypeVar

from phm_bt.health.reports import HealthReport, InputValue, PartHealth, records

T = TypeVar("T")


class _Fields:
    """The fields of one kind of record: those that are figures, and the rest."""

    def __init__(self, kind: Any, *without: str) -> None:
        fields = [field for field in dataclasses.fields(kind) if field.name not in without]
        self.figures = [field.name for field in fields if field.type == "float"]
        self.labels = [field.name for field in fields if field.type != "float"]
        self.figures_of = operator.attrgetter(*self.figures)
        self.labels_of = operator.attrgetter(*self.labels)


_TABLES = {
    "robot": _Fields(HealthReport, "parts", "inputs"),
    "parts": _Fields(PartHealth),
    "inputs": _Fields(InputValue),
}


def pack(report: HealthReport) -> tuple[int, str, array.array[float]]:
    """The labels' id, the labels and the figures."""
    figures: list[float] = []
    labels = []
    for fields, rows in zip(_TABLES.values(), ([report], report.parts, report.inputs), strict=True):
        figures += itertools.chain(*zip(*map(fields.figures_of, rows), strict=True))
        labels.append(tuple(map(fields.labels_of, rows)))
    return *_written(tuple(labels)), array.array("d", figures)


@functools.lru_cache(8)
def _written(labels: tuple[tuple[tuple[Any, ...], ...], ...]) -> tuple[int, str]:
    """The id follows from the text, so it still holds after the server has restarted."""
    tables = {
        name: {
            "figures": fields.figures,
            "rows": [dict(zip(fields.labels, row, strict=True)) for row in rows],
        }
        for (name, fields), rows in zip(_TABLES.items(), labels, strict=True)
    }
    text = json.dumps(tables)
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "big") or 1, text


class Labels:
    """What a caller keeps from one answer to the next."""

    def __init__(self, labels_id: int, text: str) -> None:
        self.id = labels_id
        self._tables = json.loads(text)
        (robot,) = self._tables["robot"]["rows"]
        robot |= {name: tuple(each) for name, each in robot.items() if isinstance(each, list)}
        for table in self._tables.values():
            for row in table["rows"]:  # a copy of a whole row is filled faster than one that grows
                row |= dict.fromkeys(table["figures"])
        self._last: tuple[bytes, HealthReport] | None = None

    def report(self, figures: array.array[float]) -> HealthReport:
        """Answers from one snapshot have the same figures, and so share one report."""
        key = figures.tobytes()
        if self._last is None or self._last[0] != key:
            self._last = key, self._unpack(figures.tolist())
        return self._last[1]

    def _unpack(self, figures: Sequence[float]) -> HealthReport:
        remaining = iter(figures)

        def table(name: str, kind: type[T]) -> tuple[T, ...]:
            rows, columns = self._tables[name]["rows"], self._tables[name]["figures"]
            return records(kind, rows, [(column, remaining) for column in columns])

        robot = self._tables["robot"]
        own = robot["rows"][0] | {name: next(remaining) for name in robot["figures"]}
        parts = table("parts", PartHealth)
        return HealthReport(parts=parts, inputs=table("inputs", InputValue), **own)
