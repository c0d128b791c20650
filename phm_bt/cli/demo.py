"""`phm-bt demo`: runs a scenario in the built-in simulator."""

from __future__ import annotations

import dataclasses
import json
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from phm_bt import shipped
from phm_bt.cli.options import echo_json, json_option
from phm_bt.console.scenario_loop import adapted
from phm_bt.console.workspace import is_shipped
from phm_bt.files.text import write_atomically
from phm_bt.routing.learning.areas import LearntZone
from phm_bt.sim.expectations import Expectations
from phm_bt.sim.log import Note, RunLog
from phm_bt.sim.result import RunResult
from phm_bt.sim.scenario import Scenario, load_scenario
from phm_bt.sim.simulation import Simulation
from phm_bt.sim.world import World
from phm_bt.tree.decisions import Decision
from phm_bt.wording import acceleration, clock

# Routine work is dim, so that the lines in which the robot acts on its health stand out.
_COLOURS = {"accept": "dim", "refuse": "red", "call_for_help": "red", "return_to_base": "magenta"}


@click.command("demo")
@click.argument("scenario_name", metavar="[SCENARIO]", default="shift")
@click.option("--tree", help="A tree file or a shipped tree, in place of the scenario's.")
@click.option("--model", help="A model file or a shipped model, in place of the scenario's.")
@click.option("--site", help="A site file or a shipped site, in place of the scenario's.")
@click.option("--ros", is_flag=True, help="Run reliability_server in its own process, over DDS.")
@click.option("--seed", type=click.IntRange(min=0), help="In place of the scenario's.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for report.html and decisions.jsonl.  [default: out/SCENARIO]",
)
@json_option
def command(
    scenario_name: str,
    tree: str | None,
    model: str | None,
    site: str | None,
    ros: bool,
    seed: int | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Run SCENARIO: a file, or one of shift (the default), healthy, hot-aisle, hot-spot, overload,
    worn-out, failing-bearing, low-battery and report. A shipped scenario is adapted to your --model
    and --site. Exits 1 if it does not reach its end, or does not go as it expects."""
    if ros:
        from phm_bt.ros.environment import enter_ros

        enter_ros(isolated=True)
    if is_shipped(shipped.resolve("scenario", scenario_name)):
        scenario, changes = adapted(scenario_name, model, tree, site)
        if model or tree or site or seed is not None:  # what it expects is of its own robot
            scenario = dataclasses.replace(scenario, expect=Expectations())
    else:
        scenario, changes = load_scenario(scenario_name, model=model, tree=tree, site=site), []
    if changes:
        description = f"Its orders, adapted for {scenario.model.name}. {' '.join(changes)}"
        scenario = dataclasses.replace(scenario, description=description)
    scenario = dataclasses.replace(scenario, seed=scenario.seed if seed is None else seed)
    for warning in scenario.site.warnings(scenario.model):
        click.echo(f"Warning: {warning}", err=True)
    out = out or Path("out", scenario.name)
    out.mkdir(parents=True, exist_ok=True)
    console = Console(quiet=as_json, markup=False, highlight=False, emoji=False)
    console.print(f"{scenario.name}: {scenario.description}", style="bold")
    if scenario.wear_acceleration != 1.0:
        console.print(acceleration(scenario.wear_acceleration))
    result, learnt = _run(scenario, ros, console)
    summary = result.summary() | _write(result, learnt, out) | {"adapted": changes}
    if as_json:
        echo_json(summary)
    _show(summary, console)
    if not summary["finished"]:
        raise click.ClickException(result.fault or "the scenario ran past its max_duration_s")
    if summary["unmet"]:
        raise click.ClickException("\n".join(["the run did not go as expected", *summary["unmet"]]))
    if scenario.expect:
        console.print("The run went as the scenario expects.")


def _run(scenario: Scenario, ros: bool, console: Console) -> tuple[RunResult, Sequence[LearntZone]]:
    def say(entry: Decision | Note) -> None:
        if isinstance(entry, Note):
            text, style = entry.text, "dim" if entry.text.startswith("Delivered") else "bold"
        else:
            text, style = _headline(entry.reason), _COLOURS.get(entry.action, "yellow")
        line = f"{clock(entry.time_s)}  {text}"
        if console.is_terminal:
            line = textwrap.fill(line, console.width, subsequent_indent=" " * line.index(text))
        console.print(line, style=style, soft_wrap=True)

    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn()
    with Progress(*columns, console=console, transient=True, disable=console.quiet) as bar:
        orders = bar.add_task("", total=len(scenario.orders))

        def progress(world: World) -> None:
            done = len(world.script.outcomes)
            bar.update(orders, completed=done, description=f"{clock(world.now_s())} orders")

        if not ros:
            simulation = Simulation(scenario, RunLog(say))
            return simulation.run(progress), simulation.floor.zones
        from phm_bt.ros.sim.demo import run_demo

        return run_demo(scenario, RunLog(say), progress), ()


def _headline(reason: str) -> str:
    """The first sentence says what the robot did and why. The report has the rest."""
    return re.split(r"(?<=\.) (?=[A-Z])", reason, maxsplit=1)[0]


def _write(result: RunResult, learnt: Sequence[LearntZone], out: Path) -> dict[str, str]:
    from phm_bt.console.report import render_report

    lines = "".join(json.dumps(each) + "\n" for each in result.summary()["decisions"])
    write_atomically(out / "decisions.jsonl", lines.encode())
    write_atomically(out / "report.html", render_report(result, learnt).encode())
    return {"report": str(out / "report.html"), "decisions_file": str(out / "decisions.jsonl")}


def _show(summary: dict[str, Any], console: Console) -> None:
    console.print(
        f"\nDelivered {summary['delivered']} of {summary['orders']} orders "
        f"({summary['delivered_kg']:,.0f} kg) and refused {summary['refused']}, over "
        f"{summary['distance_m']:,.0f} m in {clock(summary['duration_s'])}. "
        f"Breakdowns: {summary['breakdowns']}. "
        f"The robot is {'at' if summary['at_base'] else 'away from'} its base.\n"
        f"Report: {summary['report']}\nDecisions: {summary['decisions_file']}",
        soft_wrap=True,
    )
