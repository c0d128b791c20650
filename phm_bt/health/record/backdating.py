"""Entries that are dated in the past.

Such an entry acts on the wear that the part had then, so what has been added since stays. That
wear is read from the events and samples on either side of the date.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from phm_bt.errors import InputError
from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Event, Wear

Knot = tuple[float, float]  # a time, and a part's age at it

_CLOCKS_DIFFER_S = 600.0
_SETS_AGE = (kinds.REPLACEMENT, kinds.CORRECTION)
_SETS_STATE = (kinds.INSPECTION, kinds.FAULT, kinds.CLEARED)


class Then(NamedTuple):
    wear: Wear
    doubt_h: float  # how much of the wear since then is an estimate
    later: Sequence[Event]  # those in force that happened afterwards


def check_date(unix_time_s: float) -> None:
    if not 0.0 < unix_time_s <= time.time() + _CLOCKS_DIFFER_S:
        raise InputError("an entry cannot be dated in the future, or before 1970")


def look_back(
    at_s: float, now: Wear, events: Sequence[Event], samples: Sequence[Knot], wear_per_day: float
) -> Then:
    """`wear_per_day` stands in for the time before the record began."""
    events = [event for event in events if not (event.is_superseded or event.kind == kinds.RENAME)]
    prompt = [e for e in events if "dated" not in e.detail]  # their ages are those of their time
    earlier = [*((e.recorded_s, e.after.age_h) for e in prompt), *samples]
    start = max((k for k in reversed(earlier) if k[0] <= at_s), key=_time, default=None)
    ends = [*((e.recorded_s, e.before.age_h) for e in prompt), *samples]
    end = min((k for k in ends if k[0] > at_s), key=_time, default=(time.time(), now.age_h))
    # An entry's own change of the age is no wear, unless it stands for time after the date.
    since_h = now.age_h - end[1]
    for event in events:
        if event.recorded_s >= end[0]:
            since_h -= (event.after.age_h - event.before.age_h) * (1 - _share_after(event, at_s))
    logged = [e for e in events if e.kind == kinds.REPLAY and "span_s" in e.detail]
    if start is not None:
        doubt_h = max(end[1] - start[1], 0.0) * (end[0] - at_s) / max(end[0] - start[0], 1e-9)
    else:
        began_s = min([end[0], *(e.detail["span_s"][0] for e in logged if not e.undone_by)])
        doubt_h = wear_per_day * max(began_s - at_s, 0.0) / 86400.0
    since_h = min(max(since_h + doubt_h, 0.0), now.age_h)
    if any(0.0 < _share_after(event, at_s) < 1.0 for event in logged):
        doubt_h = since_h  # a log's wear is taken to be even over its time
    later = [e for e in events if e.unix_time_s > at_s and not e.undone_by and e.kind != kinds.UNDO]
    age_h = now.age_h - since_h
    # What was found later outranks whatever is said of that day.
    failed = now.failed and all(event.failed is None for event in later)
    wear = replace(now, age_h=age_h, failed=failed, known_good_h=min(now.known_good_h, age_h))
    return Then(wear, min(doubt_h + now.assumed_h, since_h), later)


def dated(event: Event, then: Then) -> Event:
    """Finishes an event that was made from the wear of its date."""
    outranking = _SETS_AGE + _SETS_STATE * (event.kind in _SETS_STATE)
    if event.kind != kinds.NOTE and any(each.kind in outranking for each in then.later):
        text = f"{event.text} A later entry outranks it, so it changes nothing."
        return replace(event, text=text, detail={"dated": True, "superseded": True})
    after = event.after
    if event.kind in _SETS_AGE:
        doubt_h = then.doubt_h
        after = replace(after, assumed_h=doubt_h, if_parked_h=doubt_h, if_typical_h=doubt_h)
    return replace(event, after=after, detail={**event.detail, "dated": True})


def _time(knot: Knot) -> float:
    return knot[0]


def _share_after(event: Event, at_s: float) -> float:
    """Of the time that a replay or a pause stands for."""
    if "span_s" not in event.detail or event.undone_by:
        return 0.0
    start_s, end_s = event.detail["span_s"]
    return float(min(max((end_s - at_s) / max(end_s - start_s, 1e-9), 0.0), 1.0))
