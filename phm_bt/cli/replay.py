"""`phm-bt state replay`: adds the wear in a robot's logs to its store."""

from __future__ import annotations

import contextlib
import io
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from phm_bt.cli.options import POSITIVE, echo_json, echo_table, json_option
from phm_bt.cli.tables import column_option, pairs
from phm_bt.errors import InputError
from phm_bt.health.record.events import REPLAY, Event, Wear
from phm_bt.health.record.owner import Owner
from phm_bt.health.record.spans import Span
from phm_bt.health.record.store import OWNER_SLOT, Store
from phm_bt.health.record.store_file import StoreInUseError, lock_beside
from phm_bt.health.wear import duty
from phm_bt.wording import hours

if TYPE_CHECKING:
    from phm_bt.health.logs.account import Account

F = TypeVar("F", bound=Callable[..., Any])


def open_for_writing(store_file: Path) -> Store:
    try:
        store = Store(store_file, write=True)
    except StoreInUseError as error:
        advice = "use the console, or the server's record_event or record_maintenance service"
        raise InputError(f"a server is using the store; stop it, {advice}", error.file) from None
    if store.loss:
        click.echo(f"Warning: {store.loss.text}.", err=True)
    return store


def log_options(function: F) -> F:
    """The fields of `LogOptions`."""
    for option in (
        column_option,
        click.option(
            "--topic",
            "topics",
            multiple=True,
            metavar="MODEL_TOPIC=RECORDED_TOPIC",
            callback=pairs,
            help="Read one of the model's topics from another in the bag. May be repeated.",
        ),
        click.option("--namespace", help="The robot's, in a bag of several robots."),
        click.option("--map-frame", default="map", show_default=True, help="The site's frame."),
        click.option(
            "--max-gap-s",
            type=POSITIVE,
            help="In a longer gap the robot counts as switched off. "
            "[default: 600, or three times a table's usual step]",
        ),
    ):
        function = option(function)
    return function


@click.command("replay")
@click.argument("store_file", metavar="STORE", type=click.Path(path_type=Path))
@click.argument("logs", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--model", "model_name", required=True, help="A model file or a shipped name.")
@click.option("--site", "site_name", help="A site file, whose zones apply along the way.")
@log_options
@click.option("--dry-run", is_flag=True, help="Say what would be added, and store nothing.")
@click.option("--assume-worst", is_flag=True, help="Go on if a sensor is mostly invalid.")
@click.option("--again", is_flag=True, help="Count time that seems to be counted already.")
@json_option
def command(
    store_file: Path,
    logs: tuple[Path, ...],
    model_name: str,
    site_name: str | None,
    dry_run: bool,
    assume_worst: bool,
    again: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Add the wear in LOGS (rosbag2 or CSV) to the store, creating it if need be."""
    from phm_bt.health.loader import load_model
    from phm_bt.health.logs.log import LogOptions
    from phm_bt.health.logs.replay import Replay, digest
    from phm_bt.health.record import calendar
    from phm_bt.health.record.persistence import WearKeeper
    from phm_bt.health.wear.monitor import HealthMonitor
    from phm_bt.routing.site import load_site

    monitor = HealthMonitor(load_model(model_name))
    zone_at = load_site(site_name).zone_at if site_name else None
    is_new = not store_file.exists() and not lock_beside(store_file).exists()
    with contextlib.ExitStack() as stack:
        # A new store is made only once there is something to put in it.
        store = stack.enter_context(
            Store(None)
            if is_new
            else Store(store_file)
            if dry_run
            else open_for_writing(store_file)
        )
        store = stack.enter_context(store.scratch_copy()) if dry_run else store
        keeper = WearKeeper(monitor, store)
        history = keeper.history(last=None)  # under the names that the parts have now
        before, recent, accounts = monitor.wear(), monitor.duty.dump(), []
        spans, dates = [] if again else store.spans(), store.slot(calendar.SLOT, [])
        readings = {part: monitor.signals.dump(part) for part in monitor.signals.trackers}
        run = Replay(monitor, zone_at, LogOptions(**options), spans, history, dates)
        for log in logs:
            if not again and store.knows_digests() and store.has_replayed(digest(log)):
                raise InputError("was replayed already; its wear would count twice", log)
            with _progress_bar(log) as show:
                accounts.append(account := run.add(log, show))
            if account.mostly_invalid and not assume_worst:
                doubts = "; ".join(map(account.doubt, account.mostly_invalid))
                remedy = "Correct the log or the sensor in the model, or give --assume-worst"
                raise InputError(f"nothing was stored, for invalid {doubts}. {remedy}", log)
        owner = Owner.of(monitor.model, not run.is_simulated, run.namespace)._replace(computer="")
        stored = store.slot(OWNER_SLOT, {})
        # Only a bag can show that it is a simulation's, so any log suits a simulation's store.
        if stored.get("is_real", True) and (objection := owner.objection(stored, store_file)):
            raise InputError(objection, store_file)
        after = monitor.wear()
        if not as_json:
            _echo(keeper.changes, logs, accounts, before, after)
        if is_new and not dry_run:
            keeper.store = stack.enter_context(open_for_writing(store_file))
        events = _events(logs, before, after, readings, run.spans)
        keeper.unsaved.append([duty.noted(event, recent) for event in events])
        slots = {calendar.SLOT: list(run.calendar), OWNER_SLOT: owner.known() | stored}
        events = keeper.save(slots, run.spans)
    if as_json:
        echo_json(
            {
                "logs": [account.summary() for account in accounts],
                "added_h": {name: after[name].age_h - before[name].age_h for name in after},
                "assumed_h": {n: after[n].assumed_h - before[n].assumed_h for n in after},
                "age_h": {name: wear.age_h for name, wear in after.items()},
                "notes": keeper.changes,
                "stored": not dry_run,
            }
        )
    else:
        click.echo("Nothing was stored." if dry_run else f"Stored as entry {events[0].number}.")


@contextlib.contextmanager
def _progress_bar(log: Path) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done. The bar shows only on a terminal."""
    stream = sys.stderr if sys.stderr.isatty() else io.StringIO()
    with click.progressbar(length=1000, label=log.name, file=stream) as bar:
        yield lambda share: bar.update(round(1000 * share) - bar.pos)


def _events(
    logs: Sequence[Path],
    before: Mapping[str, Wear],
    after: Mapping[str, Wear],
    readings: Mapping[str, object],
    spans: Sequence[Span],
) -> list[Event]:
    """The record's entries for what the logs added.

    `readings` are each signal's from before the logs, which an undo puts back.
    """
    by = ", ".join(log.resolve().name for log in logs)[:200]
    dates_s = [at_s for span in spans if span.is_dated for at_s in span[:2]]
    dates = {"span_s": [min(dates_s), max(dates_s)]} if dates_s else {}
    events = []
    for name, wear in after.items():
        has_failed = wear.failed and not before[name].failed
        text = f"{name} gained {hours(wear.age_h - before[name].age_h)} in {by}"
        text += ", which also reports it failed." if has_failed else "."
        detail = {**dates, "tracker": readings[name]} if name in readings else dates
        failed = has_failed or None
        events.append(Event(0, REPLAY, name, text, before[name], wear, by, "", failed, detail))
    return events


def _echo(
    changes: Sequence[str],
    logs: Sequence[Path],
    accounts: Sequence[Account],
    before: Mapping[str, Wear],
    after: Mapping[str, Wear],
) -> None:
    for change in changes:
        click.echo(change)
    for log, account in zip(logs, accounts, strict=True):
        duration = hours(account.duration_s / 3600.0)
        click.echo(f"{log}: {account.readings:,} readings over {duration}")
        click.echo("\n".join(f"  {line}" for line in account.lines()))
    rows = [
        (name, now.age_h - before[name].age_h, now.assumed_h - before[name].assumed_h, now.age_h)
        for name, now in after.items()
    ]
    echo_table(
        ("Part", "Added", "Of that, assumed", "Effective age"),
        [(name, *map(hours, figures)) for name, *figures in rows],
    )
