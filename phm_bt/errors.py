"""The errors that users are meant to read."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from os import PathLike


class PhmError(Exception):
    """A fault with a message for the user. The command line shows it without a traceback."""


class InputError(PhmError, ValueError):
    """Bad input, with the file and line where they are known."""

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = None if file is None else str(file)
        self.line = line

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        return f"{place}: {self.cause}"


def suggestion(wrong: object, choices: Iterable[str]) -> str:
    """The tail of an error message: the nearest right name, or the first few that exist."""
    names = {name.lower(): name for name in choices}
    word = str(wrong).lower()
    near = difflib.get_close_matches(word, names, n=1) or [n for n in names if n.startswith(word)]
    if near:
        return f"; did you mean '{names[near[0]]}'?"
    if not names:
        return ""
    listed = sorted(names.values())
    return f"; expected one of {', '.join(listed[:12])}{', ...' if len(listed) > 12 else ''}"
