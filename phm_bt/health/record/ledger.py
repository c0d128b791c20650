"""What each kind of entry does to a part's wear. Nothing here changes anything.

Its events have the number 0, until the store gives them theirs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from phm_bt.errors import InputError, suggestion
from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Entry, Event, Wear
from phm_bt.wording import hours

MAX_AGE_H = 1e9
MAX_NAME_CHARACTERS = 200
MAX_NOTE_CHARACTERS = 100_000

# These set an age anew, so what came before them can no longer be taken out of it.
_BARRIERS = (kinds.REPLACEMENT, kinds.CORRECTION, kinds.SETTLEMENT)
_INSTEAD_OF_UNDO = {
    kinds.UNDO: "enter what it took back again",
    kinds.RENAME: "rename the part back",
    kinds.LOSS: "enter what was lost again",
    kinds.REPLAY: "a replay is undone for all its parts together",
    kinds.EDIT: "edit the model",
    kinds.ADOPTION: "adopt the store again",
}
_NOTHING_ASSUMED: dict[str, Any] = {"assumed_h": 0.0, "if_parked_h": 0.0, "if_typical_h": 0.0}


class _Outcome(NamedTuple):
    after: Wear
    words: str  # they follow the part's name
    failed: bool | None = None


def enact(
    entry: Entry, wear: Mapping[str, Wear], readings_of: Callable[[str], object]
) -> list[Event]:
    """The events of any entry but an undo. One that would say nothing new gives none.

    The readings of a part that is replaced leave with it, for `learn` and for an undo.
    """
    _check(entry)
    if entry.kind == kinds.RENAME:
        return [_rename(entry, wear)]
    if entry.kind == kinds.NOTE and not entry.parts:
        return [_event(entry, "", "A note on the robot")]
    present = {name: each for name, each in wear.items() if not each.retired}
    events = []
    for name in _parts(entry, present):
        before = present[name]
        if (outcome := _OUTCOMES[entry.kind](entry, name, before)) is not None:
            event = _event(entry, name, f"{name} {outcome.words}", before, outcome.after)
            readings = readings_of(name) if entry.kind == kinds.REPLACEMENT else None
            detail = {"tracker": readings} if readings else {}
            events.append(replace(event, failed=outcome.failed, detail=detail))
    return events


def undo(entry: Entry, wear: Mapping[str, Wear], since: Sequence[Event]) -> list[Event]:
    """`since` holds the entry to take back, and all later ones."""
    _check(entry)
    mistaken = [event for event in since if event.number == entry.number]
    if not mistaken:
        raise InputError(f"the history has no entry {entry.number}")
    _require_known(entry.parts, [event.part for event in mistaken])
    kind = mistaken[0].kind
    if kind in _INSTEAD_OF_UNDO and (kind != kinds.REPLAY or entry.parts):
        cause = f"entry {entry.number} cannot be undone this way; {_INSTEAD_OF_UNDO[kind]}"
        raise InputError(cause)
    chosen = [e for e in mistaken if not e.undone_by and (not entry.parts or e.part in entry.parts)]
    if not chosen:
        raise InputError(f"entry {entry.number} has been undone already")
    _refuse_if_overtaken(chosen, since)
    events = []
    for old in chosen:
        before = wear.get(old.part, Wear())
        after = before if old.is_superseded else before.shifted(old.after, old.before)
        words = f"Entry {old.number} ({old.kind}) is undone"
        if old.part:
            state = " and counts as failed" if after.failed else ""
            words += f", so {old.part} is at {hours(after.age_h)}{state}"
        event = _event(entry, old.part, words, before, after)
        kept = {key: old.detail[key] for key in ("tracker", "duty") if key in old.detail}
        events.append(replace(event, detail={"undoes": old.number, **kept}))
    return events


def applied(wear: Mapping[str, Wear], events: Iterable[Event]) -> dict[str, Wear]:
    changed = dict(wear)
    for event in events:
        if event.kind == kinds.RENAME:
            changed.pop(event.detail["old_name"], None)
        if event.part and not event.is_superseded:
            now = changed.get(event.part, event.before)
            changed[event.part] = now.shifted(event.before, event.after)
    return changed


def _refuse_if_overtaken(chosen: Sequence[Event], since: Sequence[Event]) -> None:
    changed = {e.part for e in chosen if e.before != e.after and not e.is_superseded}
    for later in reversed(since):
        is_in_force = not (later.undone_by or later.is_superseded)
        is_barrier = later.kind in _BARRIERS and later.number > chosen[0].number
        if is_in_force and is_barrier and later.part in changed:
            raise InputError(
                f"the {later.kind} of {later.part} in entry {later.number} came later; "
                "undo that first, or correct the age"
            )


def _check(entry: Entry) -> None:
    if entry.kind not in kinds.KINDS:
        raise InputError(f"unknown kind '{entry.kind[:40]}'{suggestion(entry.kind, kinds.KINDS)}")
    if len(entry.note) > MAX_NOTE_CHARACTERS:
        raise InputError(f"the note is past the limit of {MAX_NOTE_CHARACTERS:,} characters")
    if max(len(entry.by), len(entry.new_name)) > MAX_NAME_CHARACTERS:
        raise InputError(f"a name is past the limit of {MAX_NAME_CHARACTERS} characters")
    if entry.unix_time_s is not None and entry.kind not in kinds.DATED:
        raise InputError(f"an entry of the kind {entry.kind} cannot be dated in the past")
    if entry.kind == kinds.NOTE and not entry.note.strip():
        raise InputError("a note needs some text")
    if entry.kind == kinds.CORRECTION and not 0.0 <= entry.age_h <= MAX_AGE_H:
        raise InputError(f"a correction needs an age from 0 to {MAX_AGE_H:g} h, not {entry.age_h}")
    if entry.kind == kinds.SETTLEMENT and entry.settle_as not in kinds.SETTLEMENTS:
        hint = suggestion(entry.settle_as, kinds.SETTLEMENTS)
        raise InputError(f"assumed wear cannot be settled as '{entry.settle_as[:40]}'{hint}")


def _parts(entry: Entry, present: Mapping[str, Wear]) -> Iterable[str]:
    _require_known(entry.parts, present)
    if entry.parts:
        return dict.fromkeys(entry.parts)
    if entry.kind == kinds.SETTLEMENT:
        return present
    if entry.kind == kinds.INSPECTION and not entry.failed:
        # A look over the whole robot does not clear a fault. That takes the part's name.
        return [name for name, each in present.items() if not each.failed]
    noun = "maintenance" if entry.kind == kinds.REPLACEMENT else f"record of the kind {entry.kind}"
    raise InputError(f"a {noun} needs at least one part")


def _require_known(names: Iterable[str], known: Iterable[str]) -> None:
    known = set(known)
    for name in names:
        if name not in known:
            raise InputError(f"unknown part '{name}'{suggestion(name, sorted(known))}")


def _event(
    entry: Entry,
    part: str,
    words: str,
    before: Wear | None = None,
    after: Wear | None = None,
) -> Event:
    signed = f"{words}, says {entry.by}" if entry.by else words
    text = f"{signed}. {entry.note}".rstrip()
    wear = before or Wear(), after or Wear()
    event = Event(0, entry.kind, part, text, *wear, entry.by, entry.note)
    return event if entry.unix_time_s is None else replace(event, unix_time_s=entry.unix_time_s)


def _replacement(entry: Entry, name: str, wear: Wear) -> _Outcome:
    failed = wear.failed if entry.failed is None else entry.failed
    words = f"made new at {hours(wear.age_h)}{', after it had failed' if failed else ''}"
    return _Outcome(Wear(), words, failed)


def _inspection(entry: Entry, name: str, wear: Wear) -> _Outcome:
    words = f"inspected at {hours(wear.age_h)} and found"
    if entry.failed:
        return _Outcome(replace(wear, failed=True), f"{words} failed", True)
    return _Outcome(replace(wear, failed=False, known_good_h=wear.age_h), f"{words} working", False)


def _fault(entry: Entry, name: str, wear: Wear) -> _Outcome | None:
    if wear.failed and not entry.note:
        return None
    return _Outcome(replace(wear, failed=True), f"reported failed at {hours(wear.age_h)}", True)


def _cleared(entry: Entry, name: str, wear: Wear) -> _Outcome | None:
    if not wear.failed:
        return None
    words = f"has its fault cleared, and keeps its age of {hours(wear.age_h)}"
    return _Outcome(replace(wear, failed=False, known_good_h=wear.age_h), words, False)


def _note(entry: Entry, name: str, wear: Wear) -> _Outcome:
    return _Outcome(wear, f"has a note at {hours(wear.age_h)}")


def _correction(entry: Entry, name: str, wear: Wear) -> _Outcome:
    # Hours that are added to the age were spent before the record began.
    entry_h = min(max(wear.entry_h + entry.age_h - wear.measured_h, 0.0), entry.age_h)
    after = replace(_at_age(wear, entry.age_h), entry_h=entry_h)
    return _Outcome(
        after, f"has its age corrected from {hours(wear.age_h)} to {hours(after.age_h)}"
    )


def _settlement(entry: Entry, name: str, wear: Wear) -> _Outcome | None:
    if not wear.assumed_h:
        return None
    choices = {"parked": wear.if_parked_h, "typical": wear.if_typical_h, "worst": wear.assumed_h}
    kept_h = choices[entry.settle_as]
    words = f"keeps {hours(kept_h)} of its {hours(wear.assumed_h)} of assumed wear"
    return _Outcome(_at_age(wear, wear.measured_h + kept_h), f"{words} ({entry.settle_as})")


def _at_age(wear: Wear, age_h: float) -> Wear:
    known_good_h = min(wear.known_good_h, age_h)
    return replace(wear, age_h=float(age_h), known_good_h=known_good_h, **_NOTHING_ASSUMED)


def _rename(entry: Entry, wear: Mapping[str, Wear]) -> Event:
    new_name = entry.new_name
    if len(entry.parts) != 1 or not new_name or new_name != " ".join(new_name.split()):
        raise InputError("a rename takes one part, and a new name with no space at either end")
    _require_known(entry.parts, wear)
    (old_name,) = entry.parts
    old = wear[old_name]
    if new_name == old_name or (new_name in wear and not old.retired):
        raise InputError(f"'{new_name}' is a part already, and '{old_name}' is still in the model")
    # Under its new name it may have run for a while, as a new part.
    before = wear.get(new_name, Wear())
    start = Wear(before.entry_h, entry_h=before.entry_h)
    is_retired = before.retired if new_name in wear else old.retired
    after = replace(before.shifted(start, old), retired=is_retired, entry_h=old.entry_h)
    words = f"{old_name} is renamed to {new_name}, and is at {hours(after.age_h)}"
    event = _event(entry, new_name, words, before, after)
    return replace(event, detail={"old_name": old_name})


_OUTCOMES: dict[str, Callable[[Entry, str, Wear], _Outcome | None]] = {
    kinds.REPLACEMENT: _replacement,
    kinds.INSPECTION: _inspection,
    kinds.FAULT: _fault,
    kinds.CLEARED: _cleared,
    kinds.NOTE: _note,
    kinds.CORRECTION: _correction,
    kinds.SETTLEMENT: _settlement,
}
