"""`phm-bt tune`: the thresholds that give most throughput within a breakdown budget."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import click

from phm_bt.campaign.bundle import Bundle
from phm_bt.campaign.figures import BREAKDOWNS
from phm_bt.campaign.plots import sweep_plot
from phm_bt.campaign.sweep import run_sweep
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
@click.option("--budget", type=NOT_NEGATIVE, required=True, help="Breakdowns per 1,000 deliveries.")
@lifetimes.world_options
@lifetimes.out_option("tune")
@lifetimes.lifetime_options
def command(vary: dict[str, list[float]], budget: float, **options: Any) -> None:
    """Sweep thresholds, and write the tree that meets the budget. Exits 1 if none does."""
    with lifetimes.prepared(options) as (bundle, settings, seeds, workers):
        targets = _targets(bundle, options["out"] / "tuned")
        result, tuned = run_sweep(bundle, vary, budget, settings, seeds, workers)
    result["tuned_tree"] = tuned and str(targets[tuned.tree])
    note = f"No candidate met {budget:g} breakdowns per 1,000 deliveries on both sets of seeds."
    if tuned is not None:
        for path, content in tuned.tree_files.items():
            targets[path].parent.mkdir(parents=True, exist_ok=True)
            write_atomically(targets[path], content)
        again = lifetimes.interval(result["chosen"]["fresh_seeds"], BREAKDOWNS)
        note = (
            f"{_label(result['chosen'])} meets the budget of {budget:g}, with {again} on fresh "
            f"seeds. The tree is in {result['tuned_tree']}."
        )
    rows = {f"{n}: {_label(each)}": each for n, each in enumerate(result["candidates"], 1)}
    table, notes = (
        lifetimes.rates_table("Candidate", rows),
        [note, lifetimes.simulation_note(result)],
    )
    lifetimes.publish("tune", options, result, sweep_plot(result), table, notes)
    if tuned is None:
        raise click.exceptions.Exit(1)


def _label(candidate: dict[str, Any]) -> str:
    return " ".join(f"{name}={value:.15g}" for name, value in candidate["values"].items())


def _targets(bundle: Bundle, folder: Path) -> dict[Path, Path]:
    """Where the tuned copy of the tree and of each include goes."""
    top = os.path.commonpath([path.parent for path in bundle.tree_files])
    if folder.resolve() == Path(top).resolve():
        raise InputError("would be overwritten by its tuned copy; give another --out", bundle.tree)
    return {path: folder / path.relative_to(top) for path in bundle.tree_files}
