"""`phm-bt records`: a fleet's failure records and condition histories, for `fit` and `learn`."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Sequence
from pathlib import Path

import click

from phm_bt.cli.options import echo_json, echo_table, json_option
from phm_bt.errors import InputError
from phm_bt.files.export import csv_bytes
from phm_bt.files.text import write_atomically
from phm_bt.health.loader import load_model
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record.store import OWNER_SLOT, Store
from phm_bt.maintenance.fleet_records import Life, compare, lives
from phm_bt.wording import hours

_NOTABLY_ASSUMED = 0.05


@click.command("records")
@click.argument("stores", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--model", "model_name", required=True, help="The robots' model.")
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder for the tables.",
)
@click.option(
    "--pool",
    "pools",
    multiple=True,
    metavar="NAME=PART,PART",
    help="Put like parts in one table, such as a left and a right bearing. May be repeated.",
)
@click.option(
    "--unknown-as",
    type=click.Choice(["failed", "working"]),
    help="How to count replaced parts of which the store does not know it. [default: leave out]",
)
@json_option
def command(
    stores: tuple[Path, ...],
    model_name: str,
    out: Path,
    pools: tuple[str, ...],
    unknown_as: str | None,
    as_json: bool,
) -> None:
    """Write the lives of the parts in STORES as tables, and compare them with the model."""
    model = load_model(model_name)
    found, notes = _read(stores, model)
    if unknown_as:
        guess = unknown_as == "failed"
        found = [dataclasses.replace(f, failed=guess) if f.failed is None else f for f in found]
    if unknown := [life.unit for life in found if life.failed is None]:
        notes.append(
            f"{len(unknown):,} replacements, such as {unknown[0]}, are left out: the store does "
            "not know whether the part had failed. --unknown-as counts them."
        )
    if guessed := [f.unit for f in found if f.assumed_h > _NOTABLY_ASSUMED * f.hours]:
        notes.append(
            f"The hours of {len(guessed):,} parts, such as {guessed[0]}, include assumed wear."
        )
    out.mkdir(parents=True, exist_ok=True)
    results, files = {}, []
    for name, parts in _pools(model, pools).items():
        if known := [life for life in found if life.part in parts and life.failed is not None]:
            results[name] = compare(model, known)
            files += _write(out, name, known)
    if as_json:
        parts_json = {name: result._asdict() for name, result in results.items()}
        echo_json({"parts": parts_json, "files": list(map(str, files)), "notes": notes})
        return
    echo_table(
        ("Part", "Units", "Watched", "Failures", "Predicted", "Against the model"),
        [
            (name, str(units), hours(watched_h), str(failures), f"{expected:.2g}", verdict)
            for name, (units, watched_h, failures, expected, verdict) in results.items()
        ],
    )
    click.echo("\n".join([*notes, f"Wrote {len(files)} tables to {out}."]))


def _read(stores: Sequence[Path], model: RobotModel) -> tuple[list[Life], list[str]]:
    paths = [store.resolve() for store in stores]
    shared = Path(os.path.commonpath([path.parent for path in paths]))
    found: list[Life] = []
    notes = []
    seen: dict[str, Path] = {}
    kinds: dict[bool, Path] = {}
    for path in paths:
        with Store(path) as store:
            kinds[store.slot(OWNER_SLOT).get("is_real", True)] = path
            if len(kinds) > 1:
                raise InputError(f"is a simulation's, and {kinds[True]} is real", kinds[False])
            if (first := seen.setdefault(store.slot("id"), path)) is not path or paths.count(
                path
            ) > 1:
                raise InputError(f"is a copy of {first}, so its parts would count twice", path)
            robot = str(path.relative_to(shared).with_suffix("")).removesuffix(
                "/reliability_server"
            )
            found += lives(store, robot, model)
            if others := [name for name in store.wear() if name not in model.parts]:
                notes.append(f"{robot}: the model lacks {', '.join(others)}, which is left out.")
            if store.loss:
                notes.append(f"{robot}: {store.loss.text}.")
    return found, notes


def _pools(model: RobotModel, pools: Sequence[str]) -> dict[str, set[str]]:
    """The parts of each pool, by its name. The copies of a part with a quantity are pooled too."""
    names, chosen = model.system.names, {}
    for pool in pools:
        name, equals, parts = pool.partition("=")
        if not equals:
            raise click.BadParameter(f"{pool!r} is not NAME=PART,PART.", param_hint="--pool")
        chosen[name] = {names[row] for row in model.part_indices(map(str.strip, parts.split(",")))}
    alike = {
        n: set(p) for n, p in model.groups.items() if len({id(model.parts[x].law) for x in p}) == 1
    }
    for name, members in [
        *sorted(alike.items(), key=lambda pair: -len(pair[1])),
        *((n, {n}) for n in names),
    ]:
        if name not in chosen and (left := members.difference(*chosen.values())):
            chosen[name] = left
    return chosen


def _write(out: Path, name: str, known: Sequence[Life]) -> list[Path]:
    tables: dict[str, list[dict[str, object]]] = {
        "failures": [
            {
                "unit": life.unit,
                "hours": life.hours,
                "failed": int(bool(life.failed)),
                "entry_hours": life.entry_hours,
                "last_good_hours": life.last_good_hours,
            }
            for life in known
        ],
        "condition": [
            {"unit": life.unit, "hours": age_h, "value": value, "failed": int(bool(life.failed))}
            for life in known
            for age_h, value in life.readings
        ],
    }
    stem = re.sub(r"[^\w.-]", "_", name)
    files = {out / f"{stem}.{kind}.csv": rows for kind, rows in tables.items() if rows}
    for file, rows in files.items():
        write_atomically(file, csv_bytes(rows))
    return list(files)
