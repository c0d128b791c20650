"""`phm-bt import`: converts another tool's files."""

from __future__ import annotations

import dataclasses
import math
from pathlib import Path

import click

from phm_bt.cli.options import echo_json, echo_table, json_option
from phm_bt.errors import InputError
from phm_bt.files.text import write_atomically
from phm_bt.health.model.robot_model import RobotModel, Rule
from phm_bt.health.reports import HealthQuery
from phm_bt.health.state import HealthState
from phm_bt.onboarding.import_phm_tools import convert

_HORIZON_H = 1000.0


@click.group("import")
def command() -> None:
    """Convert another tool's files."""


@command.command("phm-tools")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), required=True, help="The model to write.")
@click.option("--force", is_flag=True, help="Replace that file if it exists.")
@json_option
def phm_tools(file: Path, out: Path, force: bool, as_json: bool) -> None:
    """Convert FILE, a robot saved by the ROS 1 PHM tool, into a model file."""
    conversion = convert(file, out.stem)
    report, exact = _figures(conversion.model, "report"), _figures(conversion.model, "exact")
    notes = list(conversion.notes)
    saved = conversion.saved_rate_per_hour
    if not math.isclose(report["hazard_per_hour"], saved, rel_tol=1e-9):
        notes.append(
            f"The file's own system rate, {saved:.10g} per hour, is not that of its parts."
        )
    _write(conversion.text, file, out, force)
    parts = len(conversion.model.parts)
    if as_json:
        result = {"out": str(out), "parts": parts, "hours": _HORIZON_H, "notes": notes}
        echo_json({**result, "saved_rate_per_hour": saved, "report": report, "exact": exact})
        return
    click.echo(f"Wrote {out}, with {parts} parts.\n")
    echo_table(
        ("Rule", "Rate when new /h", f"Reliability over {_HORIZON_H:g} h"),
        [
            (rule, f"{figures['hazard_per_hour']:.9e}", f"{figures['reliability']:.9f}")
            for rule, figures in (("The PHM tool's", report), ("Exact (sound)", exact))
        ],
    )
    click.echo(
        "\nThe model keeps the tool's rule. Delete its line 'rule: report' for the exact one."
    )
    for note in notes:
        click.echo(f"Note: {note}")


def _figures(model: RobotModel, rule: Rule) -> dict[str, float]:
    state = HealthState.at_start(dataclasses.replace(model, rule=rule))
    report = state.report(HealthQuery(_HORIZON_H))
    return {"hazard_per_hour": report.hazard_per_hour, "reliability": report.reliability}


def _write(text: str, source: Path, out: Path, force: bool) -> None:
    if out.exists():
        if out.samefile(source) or not out.is_file():
            raise InputError("cannot be replaced; choose another --out", out)
        if not force:
            raise InputError("exists already; add --force to replace it", out)
    try:
        write_atomically(out, text.encode())
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", out) from None
