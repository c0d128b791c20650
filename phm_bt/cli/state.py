"""`phm-bt state`: the store that reliability_server keeps a robot's wear in."""

from __future__ import annotations

import dataclasses
import json
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

import click

from phm_bt.cli import entries, replay
from phm_bt.cli.entries import store_argument
from phm_bt.cli.options import echo_json, echo_table, json_option
from phm_bt.errors import InputError, suggestion
from phm_bt.files.export import csv_chunks
from phm_bt.files.text import write_atomically
from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Event, Wear
from phm_bt.health.record.store import OWNER_SLOT, Store
from phm_bt.health.record.tables import FORMAT
from phm_bt.wording import hours

_FILE = click.Path(path_type=Path)
_SHOWN_ROWS = 10


@click.group("state")
def command() -> None:
    """Show, export, back up or change a robot's stored wear."""


def _tables(store: Store) -> dict[str, Callable[[], Iterable[Mapping[str, object]]]]:
    """Each reads its rows anew, a few at a time."""
    return {
        "parts": lambda: ({"name": name, **_figures(w)} for name, w in store.wear().items()),
        "events": lambda: (event.summary() for event in store.each_event()),
        "maintenance": lambda: (record._asdict() for record in store.maintenance()),
        "decisions": lambda: map(json.loads, store.history_json("decisions")),
        "samples": lambda: map(json.loads, store.history_json("samples")),
    }


def _json_chunks(store: Store) -> Iterator[bytes]:
    """One object, with a line for each row."""
    yield f'{{"format": {FORMAT}, "owner": {json.dumps(store.slot(OWNER_SLOT))}'.encode()
    for table, rows in _tables(store).items():
        yield f',\n"{table}": ['.encode()
        for number, row in enumerate(rows()):
            yield f"{',' if number else ''}\n{json.dumps(row)}".encode()
        yield b"]"
    yield b"}\n"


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
@store_argument
@json_option
def show(store_file: Path, as_json: bool) -> None:
    """Show each part's age, and the latest entries and decisions."""
    with Store(store_file) as store:
        parts, maintenance = store.wear(), store.maintenance()[-_SHOWN_ROWS:]
        events, decisions = store.events(last=_SHOWN_ROWS), store.history("decisions", _SHOWN_ROWS)
        owner = store.slot(OWNER_SLOT)
    for fault in store.unsaved_faults:
        click.echo(f"Warning: {fault.parts[0]} has failed, which could not be stored.", err=True)
        if fault.parts[0] in parts:
            parts[fault.parts[0]] = dataclasses.replace(parts[fault.parts[0]], failed=True)
    if store.loss:
        click.echo(f"Warning: {store.loss.text}.", err=True)
    if as_json:
        echo_json(
            {
                "format": FORMAT,
                "owner": owner,
                "parts": {name: _figures(wear) for name, wear in parts.items()},
                "maintenance": [record._asdict() for record in maintenance],
                "events": [event.summary() for event in events],
                "decisions": decisions,
                "loss": store.loss and store.loss.text,
            }
        )
        return
    if owner.get("is_real") is False:
        click.echo("This is a simulation's store.")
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
@store_argument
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
@store_argument
@click.option("--out", type=_FILE, required=True, help="A .json file, or a folder for CSV files.")
def export(store_file: Path, out: Path) -> None:
    """Write all that the store holds, as JSON or as one CSV file a table."""
    with Store(store_file) as store:
        if out.suffix.lower() == ".json":
            write_atomically(out, _json_chunks(store))
        else:
            out.mkdir(parents=True, exist_ok=True)
            for table, rows in _tables(store).items():
                write_atomically(out / f"{table}.csv", csv_chunks(rows))
    click.echo(f"Exported to {out}")


@command.command()
@store_argument
@click.argument("target", type=_FILE)
def backup(store_file: Path, target: Path) -> None:
    """Copy the store to TARGET. The server may keep running."""
    with Store(store_file) as store:
        store.back_up(target)
    click.echo(f"Backed up to {target}")


@command.command()
@store_argument
@click.option("--simulated", is_flag=True, help="Its next writer is a simulation.")
def adopt(store_file: Path, simulated: bool) -> None:
    """Give the store, with all its wear, to the next robot that uses it."""
    with entries.open_existing(store_file) as store:
        owner = {"is_real": not simulated}
        text = f"The store passes to the next {'simulation' if simulated else 'real robot'}."
        detail = {"owner": store.slot(OWNER_SLOT)}
        event = Event(0, kinds.ADOPTION, "", text, by=entries.login(), detail=detail)
        entries.echo_events(store.commit({}, [[event]], {OWNER_SLOT: owner}))


for each in (*entries.COMMANDS, replay.command):
    command.add_command(each)
