"""`phm-bt tune`: the thresholds that give most throughput within a breakdown budget."""

from __future__ import annotations

import os
import textwrap
from pathlib import Path
from typing import Any

import click

from phm_bt.campaign.budget import Budget
from phm_bt.campaign.bundle import Bundle
from phm_bt.campaign.figures import PER_DELIVERIES, PER_YEAR
from phm_bt.campaign.plots import UNITS, sweep_plot
from phm_bt.campaign.sweep import run_sweep
from phm_bt.campaign.verdicts import how_many, interval, stall_notes
from phm_bt.cli import lifetimes
from phm_bt.cli.options import NOT_NEGATIVE, Number
from phm_bt.errors import InputError
from phm_bt.files.text import write_atomically


def _values(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> Any:
    values = {}
    for text in texts:
        name, equals, numbers = text.partition("=")
        if not equals or name in values:
            raise click.BadParameter(f"{text!r} is not a new PORT=VALUE,VALUE,...")
        values[name] = [Number().convert(each, param, ctx) for each in numbers.split(",")]
    return values


@click.command("tune")
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="[NODE.]PORT=V,V,...",
    callback=_values,
    help="A threshold and the values to try. Repeat it to try every combination.",
)
@click.option("--budget-per-year", type=NOT_NEGATIVE, help="Breakdowns per robot-year of work.")
@click.option(
    "--budget",
    type=NOT_NEGATIVE,
    help="Or breakdowns per 1,000 deliveries, under accelerated wear.",
)
@lifetimes.world_options
@lifetimes.out_option("tune")
@lifetimes.lifetime_options(tree=None, robots=10)
def command(
    vary: dict[str, list[float]],
    budget: float | None,
    budget_per_year: float | None,
    **options: Any,
) -> None:
    """Sweep thresholds, and write the tree that meets the budget. Exits 1 if none is shown to."""
    given = {PER_DELIVERIES: budget, PER_YEAR: budget_per_year}
    budgets = [Budget(limit, unit) for unit, limit in given.items() if limit is not None]
    if len(budgets) != 1:
        raise click.UsageError("Give either --budget-per-year or --budget.")
    options["tree"] = lifetimes.tree_for(options)
    with lifetimes.prepared(options) as (bundle, settings, seeds, workers):
        targets = _targets(bundle, options["out"] / "tuned")
        result, tuned = run_sweep(bundle, vary, budgets[0], settings, seeds, workers)
    result["tuned_tree"] = tuned and str(targets[tuned.tree])
    for path, content in tuned.tree_files.items() if tuned else ():
        targets[path].parent.mkdir(parents=True, exist_ok=True)
        write_atomically(targets[path], content)
    rows = {f"{n}: {_label(each)}": each for n, each in enumerate(result["candidates"], 1)}
    table = lifetimes.rates_table("Candidate", rows)
    for line, word in zip(table, ["Budget", *map(_verdict, rows.values())], strict=True):
        line[0] = line[0].replace(" ", "\n")
        line.append(textwrap.fill(word, 7))
    notes = [
        _conclusion(result),
        *stall_notes(rows, result["robots"]),
        lifetimes.simulation_note(result, result["candidates"][0]),
    ]
    lifetimes.publish("tune", options, result, sweep_plot(result), table, notes)
    if tuned is None:
        raise click.exceptions.Exit(1)


def _verdict(candidate: dict[str, Any]) -> str:
    again = candidate.get("fresh_seeds", candidate)["verdict"]
    return str(again if again == candidate["verdict"] else f"{again} on fresh seeds")


def _conclusion(result: dict[str, Any]) -> str:
    unit = result["budget_unit"]
    budget = f"{result['budget']:g} breakdowns {UNITS[unit]}"
    if chosen := result["chosen"]:
        again = interval(chosen["fresh_seeds"], f"expected_failures_{unit}", ".3g")
        return (
            f"{_label(chosen)} meets the budget of {budget}, with {again} expected failures on "
            f"fresh seeds. The tree is in {result['tuned_tree']}."
        )
    if result["robots_needed"] is not None:
        return (
            f"These are too few to tell whether any candidate meets {budget}: "
            f"{how_many(result['robots_needed'])}. Raise --robots."
        )
    return f"No candidate met {budget} on both sets of seeds."


def _label(candidate: dict[str, Any]) -> str:
    return " ".join(f"{name}={value:.15g}" for name, value in candidate["values"].items())


def _targets(bundle: Bundle, folder: Path) -> dict[Path, Path]:
    """Where the tuned copy of the tree and of each include goes."""
    top = os.path.commonpath([path.parent for path in bundle.tree_files])
    if folder.resolve() == Path(top).resolve():
        raise InputError("would be overwritten by its tuned copy; give another --out", bundle.tree)
    return {path: folder / path.relative_to(top) for path in bundle.tree_files}
