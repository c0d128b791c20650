"""The pictures and pages of campaigns, sweeps and calibration."""

from __future__ import annotations

import base64
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure, SubFigure

from phm_bt.campaign.figures import PER_DELIVERIES, PER_YEAR, THROUGHPUT
from phm_bt.files.text import write_atomically

UNITS = {PER_DELIVERIES: "per 1,000 accelerated deliveries", PER_YEAR: "per robot-year"}
_FAILURES, _PARTS = f"expected_failures_{PER_YEAR}", f"parts_{PER_YEAR}"
TITLES = {
    _FAILURES: "Expected failures per robot-year",
    f"breakdowns_{PER_YEAR}": "Breakdowns per robot-year",
    _PARTS: "Parts per robot-year",
    THROUGHPUT: "Deliveries per hour",
}
_OURS, _OTHERS, _BAD = "#1b6ca8", "#9aa5b1", "#c0392b"
_STYLES = {
    "shortest_path": ("#52606d", "s"),
    "fixed_interval": ("#9aa5b1", "D"),
    "report": ("#8e6bbf", "v"),
    "keep_out": ("#2e8b57", "^"),
    "alarm": ("#e08a00", "P"),
    "phm": (_OURS, "o"),
    "phm_as_written": (_OURS, "x"),
}

Row = Mapping[str, Any]


def policy_plot(result: Row) -> Figure:
    rows = {**result["policies"], **result["ablations"]}
    heights = [1.2 + 0.26 * len(rows), *([4.2] if result["frontiers"] else [])]
    figure = Figure((10, sum(heights)), layout="constrained")
    bars, *below = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False).flat
    colours = [_STYLES[name][0] if name in _STYLES else "#a9cce3" for name in rows]
    for axes, (key, title) in zip(bars.subplots(1, 4, sharey=True), TITLES.items(), strict=True):
        values, errors = _with_errors(list(rows.values()), key)
        axes.barh(list(rows), values, xerr=errors, color=colours, capsize=3)
        axes.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5))
        axes.set_xlabel(title, fontsize=9)
        axes.spines[["top", "right"]].set_visible(False)
    bars.suptitle(_caption(result), fontsize=10)
    for panel in below:
        _draw_frontiers(panel, result["frontiers"])
    return figure


def _draw_frontiers(panel: SubFigure, frontiers: Row) -> None:
    """Draws each policy's frontier.

    Failures are per delivery here, so that a slow policy does not look the safer for it.
    """
    key = f"expected_failures_{PER_DELIVERIES}"
    unit = frontiers["policies"]["shortest_path"][0][key]
    for axes, across in zip(panel.subplots(1, 2, sharey=True), (_PARTS, THROUGHPUT), strict=True):
        for name, points in frontiers["policies"].items():
            colour, mark = _STYLES[name]
            heights = [each[key] / unit if unit else np.nan for each in points]
            axes.plot([each[across] for each in points], heights, c=colour, marker=mark, label=name)
        axes.set(xlabel=TITLES[across], ylim=(0, None))
        axes.grid(color="#e4e7eb")
        axes.spines[["top", "right"]].set_visible(False)
    panel.axes[0].set_ylabel("Expected failures per delivery,\nover those of shortest_path")
    panel.axes[1].legend(loc="upper center")
    robots = frontiers["robots"]
    title = f"Each policy's knob turned down and up, on the first {robots} of those robots."
    panel.suptitle(title, fontsize=10)


def sweep_plot(result: Row) -> Figure:
    figure, rows = Figure((9, 5.5), layout="constrained"), result["candidates"]
    axes, key = figure.subplots(), f"expected_failures_{result['budget_unit']}"
    (x, x_errors), (y, y_errors) = _with_errors(rows, THROUGHPUT), _with_errors(rows, key)
    axes.errorbar(x, y, y_errors, x_errors, "o", color=_OURS, ecolor="#d5dbe1", label="Candidates")
    for number, place in enumerate(zip(x, y, strict=True), 1):
        axes.annotate(str(number), place, (5, 5), textcoords="offset points")
    axes.axhline(result["budget"], color=_BAD, linestyle="--", label="Budget")
    if chosen := result["chosen"]:
        for row, mark, label in (
            (chosen, "o", "Chosen"),
            (chosen["fresh_seeds"], "*", "On fresh seeds"),
        ):
            axes.plot(row[THROUGHPUT], row[key], mark, ms=14, mfc="none", c="green", label=label)
    failures = f"Expected failures {UNITS[result['budget_unit']]}"
    axes.set(xlabel=TITLES[THROUGHPUT], ylabel=failures, ylim=(0, None))
    axes.set_title(_caption(result), fontsize=10)
    axes.legend()
    return figure


def calibration_plot(result: Row) -> Figure:
    figure = Figure((10, 4.6), layout="constrained")
    ours, report = figure.subplots(1, 2, sharey=True)
    for axes, bins, key, colour, label in (
        (ours, result["bins"], "risk", _OURS, "With no thermal lag"),
        (ours, result["bins_with_lag"], "risk", _OTHERS, "With thermal lag, from a cold start"),
        (ours, result.get("bins_from_hot", []), "risk", "tab:orange", "The same, from a hot start"),
        (report, result["bins"], "report_risk", _BAD, "The same tasks"),
    ):
        frequencies, errors = _with_errors(bins, "frequency")
        axes.errorbar(
            [b[key] for b in bins],
            frequencies,
            errors,
            fmt="o",
            ms=4,
            c=colour,
            capsize=3,
            label=label,
        )
    risks = [row["risk"] for row in (*result["bins"], *result.get("bins_from_hot", []))]
    low, high = min(risks) / 3, min(1.0, max(risks) * 3)
    for axes, top, title in ((ours, high, "phm_bt"), (report, 3.0, "The PHM report's R^d")):
        axes.plot([low, high], [low, high], "k:", label="Perfect calibration")
        axes.set(
            xscale="log",
            yscale="log",
            xlim=(low, top),
            title=title,
            xlabel="Forecast risk (1 − PoTC)",
        )
        axes.legend(loc="upper left")
    ours.set_ylabel("Share of simulated tries that failed (95% interval)")
    return figure


def save(figure: Figure, path: Path) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100)
    write_atomically(path, picture.getvalue())
    return picture.getvalue()


def save_page(
    path: Path, title: str, figure: Figure, table: Sequence[Sequence[str]], notes: Sequence[str]
) -> None:
    """Writes the page, and its picture beside it. The table's first row is its header."""
    picture = base64.b64encode(save(figure, path.with_suffix(".png"))).decode()
    pages = jinja2.Environment(loader=jinja2.PackageLoader("phm_bt.campaign"), autoescape=True)
    page = pages.get_template("page.html").render(
        title=title, picture=picture, table=table, notes=notes
    )
    write_atomically(path, page.encode())


def _caption(result: Row) -> str:
    return (
        f"Simulation: {result['robots']} robots of {result['orders']} orders each, wear "
        f"accelerated {result['wear_acceleration']:,g} times. Whiskers are 95% intervals."
    )


def _with_errors(rows: Sequence[Row], key: str) -> tuple[Any, Any]:
    values = np.array([row[key] for row in rows], float)
    bounds = np.array([row[f"{key}_95"] for row in rows], float).reshape(-1, 2)
    return values, np.nan_to_num(np.abs(bounds.T - values))
