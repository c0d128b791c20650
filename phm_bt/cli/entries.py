"""The commands of `phm-bt state` that add entries to a stopped server's store."""

from __future__ import annotations

import contextlib
import dataclasses
import getpass
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from phm_bt.cli.options import NOT_NEGATIVE, echo_json, json_option
from phm_bt.cli.replay import open_for_writing
from phm_bt.cli.tables import column_option, pairs
from phm_bt.errors import InputError
from phm_bt.files.dates import DATE_ORDERS
from phm_bt.health.record import events as kinds
from phm_bt.health.record.dates import time_of_work
from phm_bt.health.record.events import Entry, Event
from phm_bt.health.record.store import Store
from phm_bt.health.record.store_file import StoreError
from phm_bt.health.record.work_orders import Choices, enter_all

store_argument = click.argument("store_file", metavar="STORE", type=click.Path(path_type=Path))
_date_option = click.option("--date", help="When it happened, such as 2026-03-31. [default: now]")


@contextlib.contextmanager
def open_existing(store_file: Path) -> Iterator[Store]:
    Store(store_file).close()  # a mistyped name must not create a store
    with open_for_writing(store_file) as store:
        yield store


def login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return ""


def echo_events(events: Sequence[Event]) -> None:
    lines = [f"Entry {event.number}: {event.text}" for event in events]
    click.echo("\n".join(lines) or "That changes nothing, so it was not recorded.")


@click.command("import")
@store_argument
@click.argument("table", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@column_option
@click.option("--robot", help="Take only this robot's rows, from a table of several.")
@click.option(
    "--part",
    "parts",
    multiple=True,
    metavar="TEXT=PART",
    callback=pairs,
    help="Which part a name in the table means, or `none`. May be repeated.",
)
@click.option(
    "--kind",
    "kinds",
    multiple=True,
    metavar="TEXT=KIND",
    callback=pairs,
    help="Which kind of entry a word in the table means, or `none`. May be repeated.",
)
@click.option("--date-order", type=click.Choice(DATE_ORDERS), help="If the dates do not show it.")
@click.option("--dry-run", is_flag=True, help="Say what would be entered, and store nothing.")
@json_option
def import_table(
    store_file: Path, table: Path, dry_run: bool, as_json: bool, **choices: Any
) -> None:
    """Enter the work in TABLE, a maintenance system's export, each on its date."""
    with contextlib.ExitStack() as stack:
        store = stack.enter_context(Store(store_file) if dry_run else open_existing(store_file))
        store = stack.enter_context(store.scratch_copy()) if dry_run else store
        events, notes = enter_all(store, table, Choices(**choices))
    if as_json:
        echo_json({"events": [e.summary() for e in events], "notes": notes, "stored": not dry_run})
    else:
        echo_events(events)
        for line in [*(f"Note: {each}" for each in notes), *["Nothing was stored."] * dry_run]:
            click.echo(line)


COMMANDS = [import_table]


def _entry_command(function: Callable[..., Entry]) -> click.Command:
    """Makes a command that adds the entry which `function` gives."""

    @store_argument
    @click.option("--by", help="Who says so. [default: your login name]")
    @click.option("--note", default="", help="What was done or seen.")
    @json_option
    def enter(
        store_file: Path, by: str | None, note: str, as_json: bool, date: str = "", **own: Any
    ) -> None:
        entry = dataclasses.replace(
            function(**own),
            by=login() if by is None else by,
            note=note,
            unix_time_s=time_of_work(date) if date else None,
        )
        with open_existing(store_file) as store:
            try:
                events = store.enter(entry)
            except StoreError:
                raise
            except InputError as error:
                raise InputError(error.cause, store_file) from None
        if as_json:
            before_h = {event.part: event.before.age_h for event in events if event.part}
            echo_json({"age_before_h": before_h, "events": [e.summary() for e in events]})
        else:
            echo_events(events)

    made = click.command(function.__name__, help=function.__doc__)(enter)
    made.params[1:1] = click.command()(function).params
    COMMANDS.append(made)
    return made


_parts_argument = click.argument("parts", nargs=-1, required=True)


@_entry_command
@_date_option
@_parts_argument
@click.option("--failed/--working", default=None, help="How the old parts were found.")
def maintain(parts: tuple[str, ...], failed: bool | None) -> Entry:
    """Record that PARTS were replaced. Only this resets an age."""
    return Entry(kinds.REPLACEMENT, parts, failed=failed)


@_entry_command
@_date_option
@click.argument("parts", nargs=-1)
@click.option("--failed", is_flag=True, help="They were found to have failed.")
def inspect(parts: tuple[str, ...], failed: bool) -> Entry:
    """Record that PARTS, or all parts, were inspected and found working."""
    return Entry(kinds.INSPECTION, parts, failed=failed)


@_entry_command
@_date_option
@_parts_argument
def fault(parts: tuple[str, ...]) -> Entry:
    """Record that PARTS have failed."""
    return Entry(kinds.FAULT, parts)


@_entry_command
@_date_option
@_parts_argument
def clear(parts: tuple[str, ...]) -> Entry:
    """Clear the fault of PARTS. They keep their age."""
    return Entry(kinds.CLEARED, parts)


@_entry_command
@_date_option
@click.argument("parts", nargs=-1)
def note(parts: tuple[str, ...]) -> Entry:
    """Add the text of --note to the history of PARTS, or of the robot."""
    return Entry(kinds.NOTE, parts)


@_entry_command
@_date_option
@_parts_argument
@click.option("--age-h", type=NOT_NEGATIVE, required=True, help="The true effective age.")
def correct(parts: tuple[str, ...], age_h: float) -> Entry:
    """Correct the age of PARTS."""
    return Entry(kinds.CORRECTION, parts, age_h=age_h)


@_entry_command
@click.argument("parts", nargs=-1)
@click.option(
    "--as",
    "settle_as",
    type=click.Choice(kinds.SETTLEMENTS),
    required=True,
    help="While readings were missing, the robot stood, worked as usual, or worked at its worst.",
)
def settle(parts: tuple[str, ...], settle_as: str) -> Entry:
    """Settle the assumed wear of PARTS, or of all parts."""
    return Entry(kinds.SETTLEMENT, parts, settle_as=settle_as)


@_entry_command
@click.argument("old")
@click.argument("new")
def rename(old: str, new: str) -> Entry:
    """Give the wear and the history of the part OLD to the name NEW."""
    return Entry(kinds.RENAME, (old,), new_name=new)


@_entry_command
@click.argument("number", type=click.IntRange(min=1))
@click.argument("parts", nargs=-1)
def undo(number: int, parts: tuple[str, ...]) -> Entry:
    """Take back the entry NUMBER, for PARTS or for all of its parts."""
    return Entry(kinds.UNDO, parts, number=number)
