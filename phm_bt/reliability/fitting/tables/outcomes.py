"""Whether a row's units failed, from the words and flags that people use for it."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from enum import Enum

from phm_bt.files.headings import column_option, listed, words


class RowOutcome(Enum):
    FAILED = "a failure"
    RUNNING = "no failure"
    FOUND_FAILED = "a failure at some time before"
    BETWEEN = "a failure between two times"


class UnclearError(ValueError):
    def __init__(self, cause: str, value: str, remedy: str = "") -> None:
        super().__init__(cause)
        self.remedy = remedy  # where it does not depend on the command
        self.value = value  # the first cell that is unclear


_YES = ("1", "true", "yes", "y", "x", "t", "ja", "wahr", "oui", "vrai", "si", "sí")
_NO = ("0", "false", "no", "n", "nein", "falsch", "non", "faux")
_FAULT = r"(fail\w*|fault\w*|defect\w*|broken?|breakdown)"
# In order, so that `no failure` and `left censored` are not taken for their last word.
_WORDS = {
    RowOutcome.FOUND_FAILED: r"(left|l) censored|left",
    RowOutcome.BETWEEN: r"interval( censored)?",
    RowOutcome.RUNNING: rf"(.* )?((not|no|non|never|without) (yet )?|un|non){_FAULT}( found)?"
    r"|s|c|ok"
    r"|((right|r) )?censor\w*|right|susp\w*|surviv\w*|(still )?(running|working|operating|alive"
    r"|in (service|use|operation))|operational|active|good|healthy|serviceable|intact|run ?out"
    r"|end of (test|study)|pm|(preventive|preventative|planned|scheduled)( (replacement|removal"
    r"|maintenance|service|change|overhaul))?|in betrieb|läuft|zensiert|intakt",
    RowOutcome.FAILED: rf"(?!.*\b(not|no|non|before|prevent\w*|avoid\w*|suspected|other)\b)"
    rf"(.* )?{_FAULT}( down| in service)?|f|exact|event|dead|died|seized|burnt out|(corrective"
    r"|unplanned|unscheduled)( (replacement|removal|maintenance))?|ausfall|ausgefallen|defekt",
}
_PATTERNS = {outcome: re.compile(pattern) for outcome, pattern in _WORDS.items()}


def word_means(text: str) -> RowOutcome | None:
    written = words(text)
    return next((each for each, known in _PATTERNS.items() if known.fullmatch(written)), None)


def tells_outcomes(values: Collection[str]) -> bool:
    """Whether a column that has some other heading speaks of units that did not fail."""
    # Left and right may be the side that a wheel is on.
    known = {text: word_means(text) for text in values if words(text) not in ("", "left", "right")}
    if known and all(known.values()) and RowOutcome.FAILED in known.values():
        return True
    return any(len(text) > 1 and means is RowOutcome.RUNNING for text, means in known.items())


def is_flag(values: Collection[str]) -> bool:
    flags = {_flag(text) for text in values if text}
    return flags == {True, False}


def meanings(
    values: Sequence[str],
    role: str,
    heading: str,
    failed_if: Collection[str] = (),
    running_if: Collection[str] = (),
) -> dict[str, RowOutcome]:
    """What each distinct value means. Yes and no take their sense from the column's role."""
    stated = dict.fromkeys(map(_key, running_if), RowOutcome.RUNNING)
    stated |= dict.fromkeys(map(_key, failed_if), RowOutcome.FAILED)
    # Naming the values of one side puts the unknown ones on the other.
    rest = None
    if bool(failed_if) != bool(running_if):
        rest = RowOutcome.RUNNING if failed_if else RowOutcome.FAILED
    is_ticked = {_key(text) for text in values} == {"x", ""}
    is_true_false = {_key(text) for text in values} == {"t", "f"}
    result: dict[str, RowOutcome | None] = {}
    for text in values:
        flag = bool(text) and _key(text) != "f" if is_ticked or is_true_false else _flag(text)
        means = None if flag is not None else word_means(text)
        if flag is not None and role != "status" and not stated:
            means = RowOutcome.FAILED if flag == (role == "failed") else RowOutcome.RUNNING
        result[text] = stated.get(_key(text)) or means or rest
    if unclear := [text for text, means in result.items() if means is None]:
        raise _error(unclear, role, heading)
    return {text: means for text, means in result.items() if means}


def _key(text: str) -> str:
    """`1.0` and `1,00` are `1`."""
    return re.sub(r"(?<=\d)[.,]0+$", "", text.strip().casefold())


def _flag(text: str) -> bool | None:
    return True if _key(text) in _YES else False if _key(text) in _NO else None


def _error(unclear: Sequence[str], role: str, heading: str) -> UnclearError:
    if role == "status" and all(_flag(text) is not None for text in unclear):
        return flag_doubt(heading, unclear[0])
    blank = " ('' is a blank cell)" if "" in unclear else ""
    start = "failed must be 1, 0 or a word, and " * (words(heading) == "failed")
    cause = f"it is not clear whether {listed(unclear)} in the column '{heading}' means a failure"
    return UnclearError(start + cause + blank, unclear[0])


def flag_doubt(heading: str, value: str = "") -> UnclearError:
    remedy = (
        f"; give {column_option('failed', heading)} if 1 or yes is a failure, "
        f"{column_option('censored', heading)} if it is a survivor, or --column status=none if "
        "every unit failed"
    )
    cause = f"the column '{heading}' may mark the failures or the survivors"
    return UnclearError(cause, value, remedy)
