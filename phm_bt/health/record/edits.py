"""Follows each part's wear and fault through an edit of the model.

A part is known by its name in the file, whatever its quantity and its module. Where names alone
leave a doubt, the key `was` must say which part it is, or the edit is refused.
"""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from phm_bt.errors import InputError
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record import events as kinds
from phm_bt.health.record import ledger
from phm_bt.health.record.events import Entry, Event, Wear
from phm_bt.wording import hours

#: The value of `was` for a part that the robot never had.
NEW = "new"

_BY = "the model"
_COPY = re.compile(r"^.*\[\d+\]\.|\[\d+\]$")


def origins(model: RobotModel) -> dict[str, str]:
    """What `was` says, by the part's name in the file."""
    return {_declared(name): part.was for name, part in model.parts.items() if part.was}


def follow(wear: Mapping[str, Wear], heeded: Mapping[str, str], model: RobotModel) -> list[Event]:
    """The events, each an entry of its own, that fit the record to the model.

    `heeded` are the `origins` of the model that it fitted before.
    """
    leaving, arriving, moves = _match(wear, heeded, model)
    _refuse_doubt(wear, heeded, model, leaving, arriving)
    events: list[Event] = []

    def add(event: Event) -> None:
        nonlocal wear
        events.append(event)
        wear = ledger.applied(wear, [event])

    def rename(old: str, new: str) -> None:
        add(ledger.enact(Entry(kinds.RENAME, (old,), _BY, new_name=new), wear, str)[0])

    def edit(name: str, words: str, after: Wear) -> None:
        text = f"{name} {words} {hours(after.age_h)}."
        add(Event(0, kinds.EDIT, name, text, wear.get(name, Wear()), after, _BY))

    for name in leaving:
        edit(name, "has left the model. The store keeps its", replace(wear[name], retired=True))
    for name in [*_in_order(moves, model), *arriving]:
        old = moves.get(name)
        if name in wear and old != name:
            rename(name, _shelved(name, wear))
        if old is None:
            age_h = model.parts[name].age_h
            edit(name, "is new, and starts at", Wear(age_h, entry_h=age_h))
            continue
        if old != name:
            rename(old, name)
        if wear[name].retired:
            edit(name, "is back, with its", replace(wear[name], retired=False))
    return events


def _match(
    wear: Mapping[str, Wear], heeded: Mapping[str, str], model: RobotModel
) -> tuple[list[str], list[str], dict[str, str]]:
    """The parts that leave, those that are new, and the old name of each other that changes."""
    said, declared = origins(model), set(map(_declared, model.parts))
    news = {name: old for name, old in said.items() if heeded.get(name) != old and old != name}
    fitted = [name for name, each in wear.items() if not each.retired]
    # These names hand their wear to another. A copied part's `was` takes nothing from its source.
    given = {old for old in news.values() if old not in declared or old in news}
    given |= {old for old in news.values() if said.get(old) == NEW}
    given &= set(map(_declared, fitted))
    changed = given | {name for name, old in news.items() if old in given}
    staying = {name for name in fitted if name in model.parts and _declared(name) not in changed}
    arriving = [name for name in model.parts if name not in staying]
    free = [name for name in wear if name not in staying]
    moves: dict[str, str] = {}
    for place in (_numbers, _later_numbers):
        known = {(_declared(old), place(old), wear[old].retired): old for old in free}
        for name in arriving:
            own, was = _declared(name), said.get(_declared(name), "")
            sources = [(own, False)] * (own not in changed) + [(was, False)] * (was in given)
            for source, is_retired in [*sources, (was, True)]:
                if name not in moves and (source, place(name), is_retired) in known:
                    moves[name] = known.pop((source, place(name), is_retired))
                    free.remove(moves[name])
    leaving = [name for name in free if not wear[name].retired]
    return leaving, [name for name in arriving if name not in moves], moves


def _refuse_doubt(
    wear: Mapping[str, Wear],
    heeded: Mapping[str, str],
    model: RobotModel,
    leaving: Collection[str],
    arriving: Collection[str],
) -> None:
    going_on = {_declared(name) for name in model.parts if name not in arriving}
    gone = [
        name
        for name in leaving
        if _declared(name) not in going_on and (wear[name].age_h or wear[name].failed)
    ]
    for name in arriving:
        own, is_new = _declared(name), model.parts[name].was == NEW
        if name in wear and wear[name].retired and not is_new:
            raise InputError(
                f"a part named '{name}' was here before, and had {hours(wear[name].age_h)} of "
                f"wear. Give {own} `was: {own}` if that part is back, or else `was: {NEW}`",
                model.file,
            )
        for old in gone if own not in going_on else ():
            # A part that is renamed by hand takes an old `was: new` along.
            if not is_new or heeded.get(_declared(old)) == NEW:
                other = "remove the one first, and add the other in a second edit"
                raise InputError(
                    f"'{old}' leaves the model and '{name}' enters it. If it is the same part, "
                    f"give {own} `was: {_declared(old)}`. If not, "
                    + (other if is_new else f"give it `was: {NEW}`"),
                    model.file,
                )
    for name in leaving:
        if wear[name].failed:
            raise InputError(
                f"'{name}' has failed, so it cannot leave the model. Record its replacement, or "
                "clear its fault, first",
                model.file,
            )


def _in_order(moves: Mapping[str, str], model: RobotModel) -> Iterator[str]:
    """Each name after the part that had it has moved on."""
    waiting = dict(moves)
    while waiting:
        taken = {old for name, old in waiting.items() if old != name}
        if not (ready := [name for name in waiting if name not in taken]):
            cause = f"{' and '.join(waiting)} swap names; go by a third name, in two edits"
            raise InputError(cause, model.file)
        yield from ready
        waiting = {name: old for name, old in waiting.items() if name in taken}


def _shelved(name: str, wear: Collection[str]) -> str:
    """A name for a part that has left, once another takes its own."""
    until = f"{name[:150]} (until {datetime.date.today()}"
    names = (f"{until}, {n})" if n > 1 else f"{until})" for n in itertools.count(1))
    return next(each for each in names if each not in wear)


def _declared(name: str) -> str:
    """`drive[2].wheel[1]` is a `wheel`."""
    return _COPY.sub("", name)


def _numbers(name: str) -> str:
    """Which copy it is. A single part is the first of several."""
    return re.sub(r"(\[1\])+$", "", "".join(re.findall(r"\[\d+\]", name)))


def _later_numbers(name: str) -> str:
    return _numbers(name).replace("[1]", "")
