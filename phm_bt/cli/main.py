"""The `phm-bt` entry point. A subcommand's module is imported only when it runs."""

from __future__ import annotations

import importlib
from typing import Any

import click

from phm_bt.errors import PhmError

# Name: (the module of this package that defines `command`, its line in the help).
COMMANDS = {
    "demo": ("demo", "Run a scenario in the built-in simulator."),
    "reliability": ("reliability", "Show a robot's reliability and remaining life."),
    "potc": ("potc", "Give the probability of completing a route."),
    "plan": ("plan", "Find the least-risk route between two points."),
    "check": ("check", "Validate trees, models, sites and scenarios."),
    "console": ("console", "Serve the operator's web console."),
    "campaign": ("campaign", "Compare a tree with baselines over simulated lifetimes."),
    "tune": ("tune", "Sweep a tree's thresholds against a breakdown budget."),
    "calibrate": ("calibrate", "Check PoTC against the frequency of simulated failures."),
    "fleet": ("fleet", "Compare least-risk with nearest-robot dispatch in simulation."),
    "fit": ("fit", "Fit a life law to failure records."),
    "design": ("design", "Work out reliability targets, life limits and loads."),
    "state": ("state", "Show, export, back up or change a robot's stored wear."),
    "import": ("import_", "Convert a robot saved by the ROS 1 PHM tool."),
    "reproduce": ("reproduce", "Redraw the PHM report's tables and figures."),
    "world": ("world", "Write a site's Gazebo world and Nav2 map."),
    "schema": ("schema", "Print the JSON Schema of a file format."),
    "palette": ("palette", "Print the Groot2 palette of the tree nodes."),
}


class _BadInput(click.ClickException):
    exit_code = 2


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"phm_bt.cli.{COMMANDS[cmd_name][0]}")
        command: click.Command = module.command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except PhmError as error:
            raise _BadInput(str(error)) from None
        except OSError as error:
            if error.filename is None:
                raise
            raise _BadInput(f"{error.filename}: {error.strerror}") from None


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="phm_bt")
def main() -> None:
    """Let a robot act on its own health."""
