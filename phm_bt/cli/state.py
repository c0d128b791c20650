"""`phm-bt state`: the store that reliability_server keeps a robot's wear in."""

from __future__ import annotations

import dataclasses
import getpass
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from phm_bt.cli import replay
from phm_bt.cli.options import NOT_NEGATIVE, echo_json, echo_table, json_option
from phm_bt.cli.replay import open_for_writing
from phm_bt.errors import InputError, suggestion
from phm_bt.files.export import csv_bytes
from phm_bt.files.text import write_atomically
from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Entry, Event, Wear
from phm_bt.health.record.store import Store
from phm_bt.health.record.store_file import FORMAT, StoreError
from phm_bt.wording import hours

_FILE = click.Path(path_type=Path)
_SHOWN_ROWS = 10
_store_argument = click.argument("store_file", metavar="STORE", type=_FILE)


@click.group("state")
def command() -> None:
    """Show, export, back up or change a robot's stored wear."""


def _contents(store: Store) -> dict[str, list[dict[str, object]]]:
    return {
        "parts": [{"name": name, **_figures(wear)} for name, wear in store.wear().items()],
        "events": [event.summary() for event in store.events()],
        "maintenance": [record._asdict() for record in store.maintenance()],
        "decisions": store.history("decisions"),
        "samples": store.history("samples"),
    }


def _figures(wear: Wear) -> dict[str, object]:
    return {**vars(wear), "measured_h": wear.measured_h}


def _when(unix_time_s: float) -> str:
    try:
        return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(unix_time_s))
    except (OverflowError, OSError, TypeError, ValueError):
        return "(a damaged date)"


def _echo_events(events: list[Event]) -> None:
    for event in events:
        undone = f" (undone by entry {event.undone_by})" if event.undone_by else ""
        click.echo(f"{_when(event.unix_time_s)}  Entry {event.number}: {event.text}{undone}")


@command.command()
@_store_argument
@json_option
def show(store_file: Path, as_json: bool) -> None:
    """Show each part's age, and the latest entries and decisions."""
    with Store(store_file) as store:
        parts, maintenance = store.wear(), store.maintenance()[-_SHOWN_ROWS:]
        events, decisions = store.events(last=_SHOWN_ROWS), store.history("decisions", _SHOWN_ROWS)
    if store.loss:
        click.echo(f"Warning: {store.loss.text}.", err=True)
    if as_json:
        echo_json(
            {
                "format": FORMAT,
                "parts": {name: _figures(wear) for name, wear in parts.items()},
                "maintenance": [record._asdict() for record in maintenance],
                "events": [event.summary() for event in events],
                "decisions": decisions,
                "loss": store.loss and store.loss.text,
            }
        )
        return
    echo_table(
        ("Part", "Effective age", "Measured", "Assumed", "State"),
        [
            (
                name,
                *map(hours, (wear.age_h, wear.measured_h, wear.assumed_h)),
                "not in the model" if wear.retired else "FAILED" if wear.failed else "working",
            )
            for name, wear in parts.items()
        ],
    )
    _echo_events(events)
    for decision in decisions:
        click.echo(f"{_when(decision['unix_time_s'])}  {decision.get('reason', '')}")


@command.command()
@_store_argument
@click.argument("part", default="")
@json_option
def history(store_file: Path, part: str, as_json: bool) -> None:
    """Show who said what of PART, or of every part."""
    with Store(store_file) as store:
        if part and part not in (parts := store.wear()):
            raise InputError(f"unknown part '{part}'{suggestion(part, parts)}", store_file)
        events = store.events(part)
    if as_json:
        echo_json({"events": [event.summary() for event in events]})
    else:
        _echo_events(events)


@command.command()
@_store_argument
@click.option("--out", type=_FILE, required=True, help="A .json file, or a folder for CSV files.")
def export(store_file: Path, out: Path) -> None:
    """Write all that the store holds, as JSON or as one CSV file a table."""
    with Store(store_file) as store:
        contents = _contents(store)
    if out.suffix.lower() == ".json":
        write_atomically(out, json.dumps({"format": FORMAT, **contents}, indent=1).encode())
    else:
        out.mkdir(parents=True, exist_ok=True)
        for table, rows in contents.items():
            write_atomically(out / f"{table}.csv", csv_bytes(rows))
    click.echo(f"Exported to {out}")


@command.command()
@_store_argument
@click.argument("target", type=_FILE)
def backup(store_file: Path, target: Path) -> None:
    """Copy the store to TARGET. The server may keep running."""
    with Store(store_file) as store:
        store.back_up(target)
    click.echo(f"Backed up to {target}")


def _entry_command(function: Callable[..., Entry]) -> click.Command:
    """Makes a command that adds the entry which `function` gives to a stopped server's store."""

    @_store_argument
    @click.option("--by", help="Who says so. [default: your login name]")
    @click.option("--note", default="", help="What was done or seen.")
    @json_option
    def enter(store_file: Path, by: str | None, note: str, as_json: bool, **own: Any) -> None:
        entry = dataclasses.replace(function(**own), by=_login() if by is None else by, note=note)
        Store(store_file).close()  # a mistyped name must not create a store
        with open_for_writing(store_file) as store:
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
            lines = [f"Entry {event.number}: {event.text}" for event in events]
            click.echo("\n".join(lines) or "That changes nothing, so it was not recorded.")

    made = command.command(function.__name__, help=function.__doc__)(enter)
    made.params[1:1] = click.command()(function).params
    return made


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return ""


_parts_argument = click.argument("parts", nargs=-1, required=True)


@_entry_command
@_parts_argument
@click.option("--failed/--working", default=None, help="How the old parts were found.")
def maintain(parts: tuple[str, ...], failed: bool | None) -> Entry:
    """Record that PARTS were replaced. Only this resets an age."""
    return Entry(kinds.REPLACEMENT, parts, failed=failed)


@_entry_command
@click.argument("parts", nargs=-1)
@click.option("--failed", is_flag=True, help="They were found to have failed.")
def inspect(parts: tuple[str, ...], failed: bool) -> Entry:
    """Record that PARTS, or all parts, were inspected and found working."""
    return Entry(kinds.INSPECTION, parts, failed=failed)


@_entry_command
@_parts_argument
def fault(parts: tuple[str, ...]) -> Entry:
    """Record that PARTS have failed."""
    return Entry(kinds.FAULT, parts)


@_entry_command
@_parts_argument
def clear(parts: tuple[str, ...]) -> Entry:
    """Clear the fault of PARTS. They keep their age."""
    return Entry(kinds.CLEARED, parts)


@_entry_command
@click.argument("parts", nargs=-1)
def note(parts: tuple[str, ...]) -> Entry:
    """Add the text of --note to the history of PARTS, or of the robot."""
    return Entry(kinds.NOTE, parts)


@_entry_command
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


replay_logs = replay.command
command.add_command(replay_logs)
