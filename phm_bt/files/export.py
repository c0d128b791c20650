"""Writes records as CSV that a spreadsheet opens safely."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterator, Mapping, Sequence


def csv_bytes(records: Sequence[Mapping[str, object]]) -> bytes:
    """Nested mappings become dotted columns, and lists JSON."""
    rows = [dict(_cells(record, "")) for record in records]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_as_text, columns))
    writer.writerows([row.get(column) for column in columns] for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to see UTF-8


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
