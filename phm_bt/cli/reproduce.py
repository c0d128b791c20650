"""`phm-bt reproduce`: recalculates and redraws the PHM report's use case."""

from __future__ import annotations

import itertools
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from phm_bt import shipped
from phm_bt.cli.options import echo_json, echo_table, json_option
from phm_bt.health.loader import load_model
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import HealthQuery, Journey, Stretch
from phm_bt.health.state import HealthState

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Rows = list[dict[str, Any]]

_MISSION_H = 1000.0
_SWEEP_C = range(25, 176, 5)
_ROUTE_M = ((0.7, 1.5), (10.4, 1.13), (10.5, 3.45), (4.97, 3.91), (1.53, 1.62), (3.98, 0.73))

# What the report prints. These are only shown beside our results.
_TABLE_83 = {
    25: 0.982124010279,
    35: 0.982120841987,
    50: 0.982115098324,
    75: 0.982102436828,
    100: 0.982085156091,
    125: 0.982062357204,
    150: 0.982033147108,
    175: 0.981996672499,
}
_FIGURE_15 = (0.84, 0.805, 0.73, 0.675, 0.645)  # read off the graph

_OURS = {"color": "#1f6fb2", "label": "Calculated"}
_PRINTED = {"color": "#c8501e", "marker": "o", "fillstyle": "none", "ls": "none", "ms": 9}


@click.command("reproduce")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="phm-report",
    show_default=True,
    help="The folder for the two figures.",
)
@json_option
def command(out: Path, as_json: bool) -> None:
    """Redraw the PHM report's temperature sweep and its PoTC for each segment of its route."""
    model = load_model(shipped.data_dir("models") / "atv-report.yaml")
    sweep = [_at_temperature(model, temperature_c) for temperature_c in _SWEEP_C]
    segments = _segments(model)
    figures = _draw(out, sweep, segments)
    if as_json:
        echo_json({"sweep": sweep, "segments": segments, "figures": [str(f) for f in figures]})
        return
    _show(sweep, segments)
    click.echo(f"\nWrote {' and '.join(map(str, figures))}.")


def _at_temperature(model: RobotModel, temperature_c: int) -> dict[str, Any]:
    state = HealthState.at_start(model.with_inputs({"temperature": float(temperature_c)}))
    report = state.report(HealthQuery(_MISSION_H))
    power = [part for part in report.parts if part.name in model.groups["power"]]
    return {
        "temperature_c": temperature_c,
        "power_rate_fpmh": 1e6 * sum(part.hazard_per_hour for part in power),
        "system_rate_fpmh": 1e6 * report.hazard_per_hour,
        "reliability": report.reliability,
        "printed": _TABLE_83.get(temperature_c),
    }


def _segments(model: RobotModel) -> _Rows:
    lengths_m = [math.dist(*leg) for leg in itertools.pairwise(_ROUTE_M)]
    distances_m = list(itertools.accumulate(lengths_m))
    journeys = [Journey((Stretch(d, model.max_speed_mps, 0.0, {}),)) for d in distances_m]
    forecasts = HealthState.at_start(model).report_forecast(journeys, _MISSION_H, reference_m=1.0)
    rows = zip(lengths_m, distances_m, forecasts, _FIGURE_15, strict=True)
    return [
        {"length_m": length_m, "distance_m": distance_m, "potc": forecast.potc, "printed": printed}
        for length_m, distance_m, forecast, printed in rows
    ]


def _show(sweep: _Rows, segments: _Rows) -> None:
    click.echo(f"Table 83: rates per million hours, and reliability over {_MISSION_H:g} h")
    echo_table(
        ("°C", "Power module", "System", "Reliability", "Printed"),
        [
            (
                str(row["temperature_c"]),
                f"{row['power_rate_fpmh']:.8f}",
                f"{row['system_rate_fpmh']:.8f}",
                f"{row['reliability']:.12f}",
                f"{row['printed']:.12f}",
            )
            for row in sweep
            if row["printed"] is not None
        ],
    )
    click.echo("\nFigure 15: PoTC as R^d, with d in metres from the start")
    echo_table(
        ("Segment", "Length m", "From start m", "PoTC", "Printed"),
        [
            (
                str(n),
                *(f"{row[k]:.4f}" for k in ("length_m", "distance_m", "potc")),
                f"{row['printed']:.3f}",
            )
            for n, row in enumerate(segments, 1)
        ],
    )


def _draw(out: Path, sweep: _Rows, segments: _Rows) -> list[Path]:
    from matplotlib.figure import Figure

    out.mkdir(parents=True, exist_ok=True)
    plots = {
        out / "temperature-sweep.png": (_plot_sweep, sweep),
        out / "potc-per-segment.png": (_plot_segments, segments),
    }
    for path, (plot, rows) in plots.items():
        figure = Figure(figsize=(7.0, 4.2), layout="constrained")
        axes = figure.add_subplot()
        plot(axes, rows)
        axes.grid(alpha=0.3)
        axes.legend()
        figure.savefig(path, dpi=130)
    return list(plots)


def _plot_sweep(axes: Axes, sweep: _Rows) -> None:
    (line,) = axes.plot([r["temperature_c"] for r in sweep], [r["reliability"] for r in sweep])
    (marks,) = axes.plot(list(_TABLE_83), list(_TABLE_83.values()), label="The report's Table 83")
    line.set(**_OURS)
    marks.set(**_PRINTED)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set(
        title="The ATV's reliability against temperature, by the report's rule",
        xlabel="Ambient temperature (°C)",
        ylabel=f"Reliability over {_MISSION_H:g} h",
    )


def _plot_segments(axes: Axes, segments: _Rows) -> None:
    numbers = range(1, len(segments) + 1)
    (line,) = axes.plot(numbers, [row["potc"] for row in segments], marker=".")
    (marks,) = axes.plot(numbers, _FIGURE_15, label="Read off the report's Figure 15")
    line.set(**_OURS)
    marks.set(**_PRINTED)
    labels = [f"{n}\n{row['distance_m']:.1f} m" for n, row in enumerate(segments, 1)]
    axes.set_xticks(numbers, labels)
    axes.set(
        title="Probability of task completion at 35 °C, by the report's rule",
        xlabel="Segment, and the distance from the start at its end",
        ylabel="PoTC",
    )
