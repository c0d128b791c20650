"""The lives of a fleet's parts, from its robots' stores, beside what the model predicted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from scipy import special

from phm_bt.errors import InputError
from phm_bt.health.model.robot_model import Part, RobotModel
from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Event, Wear
from phm_bt.health.record.store import SIGNAL_SLOT, Store
from phm_bt.prognostics.running_summary import read_bins

# A count that the model gives less than this chance, on either side, speaks against it.
_SURPRISE = 0.025


@dataclass(frozen=True)
class Life:
    """One copy of a part, from its fitting to its failure, its removal or today."""

    unit: str
    part: str
    hours: float
    failed: bool | None  # None where the store does not know
    entry_hours: float
    last_good_hours: float | None  # where an inspection found the failure
    assumed_h: float
    readings: Sequence[tuple[float, float]]


class Comparison(NamedTuple):
    units: int
    hours: float
    failures: int
    expected_failures: float
    verdict: str


def lives(store: Store, robot: str, model: RobotModel) -> Iterator[Life]:
    events: dict[str, list[Event]] = {}
    for event in store.events():
        if not (event.undone_by or event.is_superseded):
            events.setdefault(event.part, []).append(event)
    for name, wear in store.wear().items():
        if name in model.parts:
            now = Event(0, "", name, "", wear, failed=wear.failed, detail=_tracker(store, name))
            yield from _lives_of(f"{robot}/{name}", model.parts[name], [*events.get(name, ()), now])


def compare(model: RobotModel, known: Sequence[Life]) -> Comparison:
    """Each life adds the hazard that it has been through, so the failures are about Poisson."""
    expected = sum(
        float(
            model.parts[each.part].law.added_hazard(each.entry_hours, each.hours - each.entry_hours)
        )
        for each in known
    )
    failures = sum(bool(each.failed) for each in known)
    verdict = "agrees" if failures + expected >= 3.0 else "too few to tell"
    if failures and special.gammainc(failures, expected) < _SURPRISE:
        verdict = "fails more"
    elif special.gammaincc(failures + 1, expected) < _SURPRISE:
        verdict = "fails less"
    watched_h = sum(each.hours - each.entry_hours for each in known)
    return Comparison(len(known), watched_h, failures, expected, verdict)


def _tracker(store: Store, name: str) -> dict[str, Any]:
    dumped = store.slot(f"{SIGNAL_SLOT}{name}")
    return {"tracker": dumped} if dumped else {}


def _lives_of(unit: str, part: Part, events: Sequence[Event]) -> Iterator[Life]:
    """The last event stands for today."""
    number, failure = 0, None
    for event in events:
        if event.kind not in (kinds.REPLACEMENT, ""):
            if not event.after.failed:
                failure = None
            elif not event.before.failed:
                failure = event
            continue
        failure = failure if event.failed else None
        wear: Wear = failure.after if failure else event.before
        is_found = failure is not None and failure.kind == kinds.INSPECTION
        entry_h, number = min(wear.entry_h, wear.age_h), number + 1
        if wear.age_h > entry_h:
            yield Life(
                f"{unit}#{number}",
                event.part,
                wear.age_h,
                event.failed,
                entry_h,
                max(wear.known_good_h, entry_h) if is_found else None,
                wear.assumed_h,
                _readings(part, event.detail.get("tracker"), unit),
            )
        failure = None


def _readings(part: Part, dumped: Mapping[str, Any] | None, unit: str) -> list[tuple[float, float]]:
    if part.condition is None or not dumped or dumped.get("signal") != part.signal:
        return []
    try:
        return [(age_h, value) for age_h, value, _ in read_bins(dumped)[0]]
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{unit}: the stored readings of a signal are damaged: {error}") from None
