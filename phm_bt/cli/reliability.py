"""`phm-bt reliability`: a robot's reliability and remaining life."""

from __future__ import annotations

import dataclasses
from typing import Any

import click

from phm_bt.cli.options import NOT_NEGATIVE, Number, echo_json, echo_table, json_option, set_option
from phm_bt.files.plain import plain
from phm_bt.health.loader import load_model
from phm_bt.health.model.robot_model import Rule
from phm_bt.health.reports import HealthQuery, HealthReport, PartHealth
from phm_bt.health.state import HealthState
from phm_bt.wording import hours, hours_between, odds, probability

_FIGURES = (
    "reliability",
    "risk",
    "hazard_per_hour",
    "rul_hours",
    "median_life_hours",
    "rul_p05_h",
    "rul_p95_h",
)


@click.command("reliability")
@click.argument("model_name", metavar="MODEL")
@click.option("--hours", "horizon_h", type=NOT_NEGATIVE, required=True, help="How far to look.")
@click.option(
    "--rul-level",
    type=Number(0.0, 1.0, min_open=True, max_open=True),
    default=0.9,
    show_default=True,
    help="Remaining life ends where reliability falls to this.",
)
@click.option(
    "--rule",
    type=click.Choice(["exact", "report"]),
    help="How parallel groups combine, if not as the model says.",
)
@click.option("--cut-sets", is_flag=True, help="List the minimal cut sets as well.")
@click.option("--importance", is_flag=True, help="List each part's importance measures as well.")
@set_option
@json_option
def command(
    model_name: str,
    horizon_h: float,
    rul_level: float,
    rule: Rule | None,
    cut_sets: bool,
    importance: bool,
    settings: dict[str, float],
    as_json: bool,
) -> None:
    """Show the reliability of MODEL over the next hours, from each part's age."""
    model = load_model(model_name).with_inputs(settings)
    model = dataclasses.replace(model, rule=rule or model.rule)
    query = HealthQuery(horizon_h, rul_level)
    state = HealthState.at_start(model)
    report = state.report(query)
    result: dict[str, Any] = {"model": model.name, "hours": horizon_h, "rule": model.rule}
    result |= _figures(state, query)
    if model.rule == "report":
        exact = HealthState.at_start(dataclasses.replace(model, rule="exact"))
        result["exact"] = _figures(exact, query)
    if cut_sets:
        result["cut_sets"] = [sorted(cut) for cut in model.system.minimal_cut_sets()]
    if importance:
        result["importance"] = _importance(state, horizon_h)
    result["inputs"] = {each.name: each.value for each in report.inputs}
    result["parts"] = {part.name: plain(part) for part in report.parts}
    result["warnings"] = report.warnings
    if as_json:
        echo_json(result)
    else:
        _show(result, report, rul_level)


def _figures(state: HealthState, query: HealthQuery) -> dict[str, float]:
    report = state.report(query)
    return {**{name: getattr(report, name) for name in _FIGURES}, "mttf_hours": state.mttf_h()}


def _importance(state: HealthState, horizon_h: float) -> dict[str, dict[str, float]]:
    system, added_h = state.model.system, state.rates(state.working_values()) * horizon_h
    rows = zip(system.names, *system.importance(state.age_h, added_h, state.failed), strict=True)
    return {name: {"birnbaum": slope, "criticality": share} for name, slope, share in rows}


def _show(result: dict[str, Any], report: HealthReport, rul_level: float) -> None:
    conditions = ", ".join(f"{i.name} {i.value:.4g} {i.unit}".rstrip() for i in report.inputs)
    click.echo(f"{result['model']} over the next {report.horizon_h:g} h, at {conditions}\n")
    if "exact" in result:
        click.echo("By the PHM report's rule for parallel groups, which is not sound:")
        _show_figures(result, rul_level)
        click.echo("By the exact block diagram:")
    _show_figures(result.get("exact", result), rul_level)
    echo_table(
        ("Part", "Age", "Reliability", "Hazard /h", "Life left (90%)", "Risk share"),
        [
            (
                part.name,
                hours(part.age_h),
                probability(part.reliability),
                f"{part.hazard_per_hour:.3g}",
                _life_left(part),
                f"{part.risk_share:.1%}",
            )
            for part in sorted(report.parts, key=lambda part: -part.risk_share)
        ],
    )
    if "importance" in result:
        click.echo()
        ranked = sorted(result["importance"].items(), key=lambda item: -item[1]["criticality"])
        echo_table(
            ("Importance in the exact diagram", "Birnbaum", "Criticality"),
            [(name, *(f"{value:.4g}" for value in row.values())) for name, row in ranked],
        )
    for cut in result.get("cut_sets", ()):
        click.echo(f"Cut set: {', '.join(cut)}")
    for warning in report.warnings:
        click.echo(f"Warning: {warning}")


def _show_figures(figures: dict[str, Any], rul_level: float) -> None:
    click.echo(
        f"  Reliability     {figures['reliability']:.12g} (risk {odds(figures['risk'])})\n"
        f"  Hazard          {figures['hazard_per_hour']:.10g} per hour\n"
        f"  Remaining life  {hours(figures['rul_hours'])} to a reliability of {rul_level:g}; "
        f"median {hours(figures['median_life_hours'])}; mean {hours(figures['mttf_hours'])}\n"
        f"  Next failure    in {hours_between(figures['rul_p05_h'], figures['rul_p95_h'])}, "
        "with a chance of 90%\n"
    )


def _life_left(part: PartHealth) -> str:
    """A part's remaining life as text.

    That of a part with a constant rate would never fall, and so would only mislead.
    """
    return "constant rate" if part.constant_rate else hours_between(part.rul_p05_h, part.rul_p95_h)
