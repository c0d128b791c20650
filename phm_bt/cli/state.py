"""`phm-bt state`: the store that reliability_server keeps a robot's wear in."""

from __future__ import annotations

import json
import time
from pathlib import Path

import click

from phm_bt.cli.options import POSITIVE, echo_json, echo_table, json_option
from phm_bt.errors import InputError, suggestion
from phm_bt.files.export import csv_bytes
from phm_bt.files.text import write_atomically
from phm_bt.health.store import Store
from phm_bt.health.store_file import FORMAT, StoreInUseError
from phm_bt.wording import hours

_FILE = click.Path(path_type=Path)
_SHOWN_ROWS = 10
_store_argument = click.argument("store_file", metavar="STORE", type=_FILE)


@click.group("state")
def command() -> None:
    """Show, export, back up or change a robot's stored wear."""


def _contents(store: Store) -> dict[str, list[dict[str, object]]]:
    return {
        "parts": [{"name": name, **part._asdict()} for name, part in store.parts().items()],
        "maintenance": [record._asdict() for record in store.maintenance()],
        "decisions": store.history("decisions"),
        "samples": store.history("samples"),
    }


def _when(unix_time_s: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(unix_time_s))


@command.command()
@_store_argument
@json_option
def show(store_file: Path, as_json: bool) -> None:
    """Show each part's age, and the latest maintenance and decisions."""
    with Store(store_file) as store:
        parts, maintenance = store.parts(), store.maintenance()[-_SHOWN_ROWS:]
        decisions = store.history("decisions", _SHOWN_ROWS)
    if as_json:
        echo_json(
            {
                "format": FORMAT,
                "parts": {name: part._asdict() for name, part in parts.items()},
                "maintenance": [record._asdict() for record in maintenance],
                "decisions": decisions,
            }
        )
        return
    echo_table(
        ("Part", "Effective age", "State"),
        [
            (
                name,
                hours(age_h),
                "not in the model" if retired else "FAILED" if failed else "working",
            )
            for name, (age_h, failed, retired) in parts.items()
        ],
    )
    for record in maintenance:
        what = f"{record.part} made new at {hours(record.age_h)}"
        click.echo(f"{_when(record.unix_time_s)}  {what}. {record.note}".rstrip())
    for decision in decisions:
        click.echo(f"{_when(decision['unix_time_s'])}  {decision.get('reason', '')}")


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


@command.command()
@_store_argument
@click.argument("parts", nargs=-1, required=True)
@click.option("--note", default="", help="What was done, and by whom.")
@json_option
def maintain(store_file: Path, parts: tuple[str, ...], note: str, as_json: bool) -> None:
    """Record that PARTS were made new, while the server is stopped."""
    Store(store_file).close()  # a mistyped name must not create a store
    try:
        store = Store(store_file, write=True)
    except StoreInUseError as error:
        advice = "record it in the console, or call the server's record_maintenance service"
        raise InputError(f"a server is using the store; {advice}", error.file) from None
    with store:
        stored = {name: part for name, part in store.parts().items() if not part.retired}
        for name in parts:
            if name not in stored:
                raise InputError(f"unknown part '{name}'{suggestion(name, stored)}", store_file)
        before_h = {name: stored[name].age_h for name in parts}
        store.save_maintenance(before_h, note)
    if as_json:
        echo_json({"age_before_h": before_h})
    else:
        click.echo("\n".join(f"{name} made new at {hours(h)}" for name, h in before_h.items()))


@command.command("replay")
@_store_argument
@click.argument("logs", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--model", "model_name", required=True, help="A model file or a shipped name.")
@click.option("--site", "site_name", help="A site file, whose zones apply along the way.")
@click.option(
    "--max-gap-s",
    type=POSITIVE,
    default=600.0,
    show_default=True,
    help="In a longer gap the robot counts as switched off.",
)
@json_option
def replay_logs(
    store_file: Path,
    logs: tuple[Path, ...],
    model_name: str,
    site_name: str | None,
    max_gap_s: float,
    as_json: bool,
) -> None:
    """Add the wear in LOGS (rosbag2 or CSV) to the store, creating it if need be."""
    from phm_bt.health.keeper import WearKeeper
    from phm_bt.health.loader import load_model
    from phm_bt.health.monitor import HealthMonitor
    from phm_bt.health.replay import digest, replay
    from phm_bt.routing.site import load_site

    monitor = HealthMonitor(load_model(model_name))
    zone_at = load_site(site_name).zone_at if site_name else None
    with Store(store_file, write=True) as store:
        keeper = WearKeeper(monitor, store)
        before_h = monitor.state().ages_h()
        digests, results = [], []
        for log in logs:
            if (seen := digest(log)) in digests or store.has_replayed(seen):
                raise InputError("was replayed already; its wear would count twice", log)
            digests.append(seen)
            results.append(replay(monitor, log, zone_at, max_gap_s))
        keeper.save(digests)
    after_h = monitor.state().ages_h()
    if as_json:
        added_h = {name: after_h[name] - before_h[name] for name in after_h}
        replayed = [result._asdict() for result in results]
        echo_json({"logs": replayed, "added_h": added_h, "age_h": after_h, "notes": keeper.changes})
        return
    for change in keeper.changes:
        click.echo(change)
    for log, result in zip(logs, results, strict=True):
        click.echo(f"{log}: {result.readings:,} readings over {hours(result.duration_s / 3600.0)}")
        if result.absent:
            click.echo(f"  Not in it, so taken as pessimistic: {', '.join(result.absent)}")
    echo_table(
        ("Part", "Added", "Effective age"),
        [(name, hours(age_h - before_h[name]), hours(age_h)) for name, age_h in after_h.items()],
    )
