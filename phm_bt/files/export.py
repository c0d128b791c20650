"""Writes records as CSV that a spreadsheet opens safely."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence


def csv_bytes(records: Sequence[Mapping[str, object]]) -> bytes:
    """The rows as a CSV file. Nested mappings become dotted columns, and lists JSON."""
    return b"".join(csv_chunks(lambda: records))


def csv_chunks(records: Callable[[], Iterable[Mapping[str, object]]]) -> Iterator[bytes]:
    """As `csv_bytes`, a row at a time. It reads the records twice, first for their columns."""
    columns = dict.fromkeys(column for record in records() for column, _ in _cells(record, ""))
    rows: Iterator[Iterable[object]] = (
        map(dict(_cells(record, "")).get, columns) for record in records()
    )
    yield codecs.BOM_UTF8  # Excel needs the mark to see UTF-8
    for row in itertools.chain([map(_as_text, columns)], rows):
        text = io.StringIO()
        csv.writer(text).writerow(row)
        yield text.getvalue().encode()


def _cells(record: Mapping[str, object], prefix: str) -> Iterator[tuple[str, object]]:
    for key, value in record.items():
        if isinstance(value, Mapping):
            yield from _cells(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple):
            yield prefix + key, json.dumps(value)
        else:
            yield prefix + key, _as_text(value) if isinstance(value, str) else value


def _as_text(text: str) -> str:
    # A spreadsheet would run these as a formula.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
