"""What the commands that simulate many lifetimes share."""

from __future__ import annotations

import contextlib
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click
from matplotlib.figure import Figure
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from phm_bt.campaign.bundle import Bundle
from phm_bt.campaign.figures import HOURS_A_YEAR, PER_YEAR, THROUGHPUT
from phm_bt.campaign.lifetime import Settings
from phm_bt.campaign.orders import DUTIES, draw_orders
from phm_bt.campaign.plots import save_page
from phm_bt.campaign.verdicts import interval
from phm_bt.campaign.workers import Workers
from phm_bt.cli.options import NOT_NEGATIVE, Number, echo_json, echo_table, json_option
from phm_bt.errors import InputError
from phm_bt.files.plain import plain
from phm_bt.files.text import write_atomically
from phm_bt.health.loader import load_model
from phm_bt.onboarding.project import TREE
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.site import BASE, load_site
from phm_bt.sim.scenario import load_scenario

Decorator = Callable[[Any], Any]

COUNT = click.IntRange(min=1)
ACCELERATION = Number(min=1.0, max=1e7)
_HEADINGS = (
    "Expected\nfailures\na year",
    "Breakdowns\na year",
    "Parts\na year",
    "Orders\nan hour",
    "Refused\n(%)",
)


def option(name: str, default: Any, kind: Any, meaning: str) -> Decorator:
    return click.option(name, default=default, type=kind, show_default=True, help=meaning)


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def out_option(command: str) -> Decorator:
    folder = click.Path(file_okay=False, path_type=Path)
    return option("--out", f"out/{command}", folder, "The folder for the results.")


def plant_options(model: str) -> Decorator:
    return together(
        option("--model", model, str, "A model file, or a shipped model."),
        option("--site", "smart_factory", str, "A site with a base and stations."),
        option("--seed", 0, click.IntRange(min=0), "The first seed."),
        json_option,
    )


def tree_option(default: str | None) -> Decorator:
    """The option --tree. With no default, `tree_for` picks one."""
    usual = default or "atv for the ATV, or else the tree.xml beside the model, or else general"
    return click.option("--tree", default=default, help=f"The tree under test.  [default: {usual}]")


def tree_for(options: Mapping[str, Any]) -> str:
    """The tree that was given, or else one that suits the model.

    The limits of the tree `atv` suit that vehicle alone.
    """
    if options["tree"] is not None:
        return str(options["tree"])
    model = Path(options["model"])
    beside = model.with_name(TREE) if model.is_file() else None
    if beside is None:
        return "atv"  # every shipped model is the ATV
    tree = str(beside) if beside.is_file() else "general"
    click.echo(f"Note: the tree is {tree}; give --tree for another", err=True)
    return tree


def lifetime_options(tree: str | None, robots: int) -> Decorator:
    return together(
        tree_option(tree),
        option("--robots", robots, COUNT, "Lifetimes for each policy."),
        option("--orders", Settings.orders, COUNT, "Orders in a lifetime."),
        option("--duty", Settings.duty, click.Choice(DUTIES), "With mixed, light or heavy loads."),
        click.option("--floor", metavar="SCENARIO", help="The real floor has its true_zones."),
        option(
            "--wear-acceleration",
            Settings.wear_acceleration,
            ACCELERATION,
            "Hours of wear an hour.",
        ),
        option(
            "--model-error", Settings.model_error, Number(0.0, 0.9), "How far off the truth may be."
        ),
        option("--repair-h", Settings.repair_h, NOT_NEGATIVE, "Real hours lost to a breakdown."),
        option("--service-h", Settings.service_h, NOT_NEGATIVE, "Real hours lost to a service."),
        click.option("--processes", type=COUNT, help="Local workers.  [default: one a core]"),
        click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, in place of those."),
    )


world_options = plant_options("atv")


@contextlib.contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int], None]]:
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task(what, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextlib.contextmanager
def prepared(options: Mapping[str, Any]) -> Iterator[tuple[Bundle, Settings, range, Workers]]:
    """The files, settings, seeds and workers of a run.

    Bad input is refused here, before any worker starts.
    """
    model, site = load_model(options["model"]), load_site(options["site"])
    draw_orders(model, site, 0, 0)
    advisor = Advisor(site)
    for station in site.stations.values():
        advisor.shortest(model.radius_m, station, site.place(BASE))
        advisor.shortest(model.radius_m, site.place(BASE), station)
    for warning in site.warnings(model):
        click.echo(f"Warning: {warning}", err=True)
    bundle = Bundle.pack(options["model"], options["site"], options["tree"])
    given = {name: options[name] for name in Settings.__dataclass_fields__ if name in options}
    if options["floor"] is not None:
        floor = load_scenario(options["floor"], model=options["model"], site=options["site"])
        if not floor.true_zones:
            raise InputError("has no true_zones, so its floor is the site's", options["floor"])
        given["true_zones"] = floor.true_zones
    settings = Settings(**given)
    seeds = range(options["seed"], options["seed"] + options["robots"])
    options["out"].mkdir(parents=True, exist_ok=True)
    journal, pool = options["out"] / "lifetimes.jsonl", (options["processes"], options["scheduler"])
    with progress_bar("Lifetimes") as progress, Workers(journal, *pool, progress) as workers:
        yield bundle, settings, seeds, workers


def rates_table(first: str, rows: Mapping[str, Mapping[str, Any]]) -> list[list[str]]:
    """The table of each policy's rates.

    Cells have line breaks, and only the failures have intervals, so that it fits a terminal.
    """
    body = [[name, *_cells(row)] for name, row in rows.items()]
    return [[first, *_HEADINGS], *body]


def _cells(row: Mapping[str, Any]) -> list[str]:
    failures = [f"{count}_{PER_YEAR}" for count in ("expected_failures", "breakdowns")]
    others = row[f"parts_{PER_YEAR}"], row[THROUGHPUT], row["refused_per_1000_orders"] / 10.0
    return [
        *(interval(row, key, ".2f").replace(" ", "\n") for key in failures),
        *(f"{value:.1f}" if math.isfinite(value) else "unknown" for value in others),
    ]


def simulation_note(result: Mapping[str, Any], row: Mapping[str, Any] | None = None) -> str:
    """The sentence that says that the results are simulated.

    `row` is that of any one policy, and gives the length of a life.
    """
    if row is None:
        return f"This is simulation, with wear accelerated {result['wear_acceleration']:,g} times."
    life_h = row["totals"]["plant_hours"] / result["robots"]
    brackets = "Brackets are 95% intervals." if result["robots"] > 1 else ""
    return (
        f"This is simulation. Each robot starts new, and its {result['orders']:,} orders stand for "
        f"about {life_h:,.0f} hours of work, since wear is accelerated "
        f"{result['wear_acceleration']:,g} times. The rates are those of one real robot, and its "
        f"year is {HOURS_A_YEAR:,.0f} hours of work. {brackets}"
    ).strip()


def publish(
    name: str,
    options: Mapping[str, Any],
    result: Mapping[str, Any],
    figure: Figure,
    table: Sequence[Sequence[str]],
    notes: Sequence[str],
) -> None:
    """Writes NAME.json, .html and .png, and prints the result."""
    page = options["out"] / f"{name}.html"
    page.parent.mkdir(parents=True, exist_ok=True)
    result = {key: str(options[key]) for key in ("model", "site", "tree") if key in options} | {
        **result
    }
    write_atomically(page.with_suffix(".json"), json.dumps(plain(result), indent=1).encode())
    save_page(
        page, f"{name.capitalize()}: {options['model']} on {options['site']}", figure, table, notes
    )
    if options["as_json"]:
        echo_json(result)
    else:
        echo_table(table[0], table[1:])
        click.echo("\n".join(["", *notes, f"Plots: {page}"]))
