"""The pictures and pages of campaigns, sweeps and calibration."""

from __future__ import annotations

import base64
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from phm_bt.campaign.figures import BREAKDOWNS, THROUGHPUT
from phm_bt.files.text import write_atomically

TITLES = {
    BREAKDOWNS: "Breakdowns per 1,000 deliveries",
    THROUGHPUT: "Deliveries per hour",
    "parts_per_1000_deliveries": "Parts used per 1,000 deliveries",
    "refused_per_1000_orders": "Refused per 1,000 orders",
}
_OURS, _OTHERS, _BAD = "#1b6ca8", "#9aa5b1", "#c0392b"

Row = Mapping[str, Any]


def policy_plot(result: Row) -> Figure:
    rows = {**result["policies"], **result["ablations"]}
    figure = Figure((10, 2.6 + 0.55 * len(rows)), layout="constrained")
    colours = [
        _OURS if n == "phm" else _OTHERS if n in result["policies"] else "#a9cce3" for n in rows
    ]
    for axes, (key, title) in zip(
        figure.subplots(2, 2, sharey=True).flat, TITLES.items(), strict=True
    ):
        values, errors = _with_errors(list(rows.values()), key)
        axes.barh(list(rows), values, xerr=errors, color=colours, capsize=3)
        axes.set(xlabel=title, xlim=(0, None), ylim=(len(rows) - 0.5, -0.5))
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(_caption(result), fontsize=10)
    return figure


def sweep_plot(result: Row) -> Figure:
    figure, rows = Figure((9, 5.5), layout="constrained"), result["candidates"]
    axes = figure.subplots()
    (x, x_errors), (y, y_errors) = _with_errors(rows, THROUGHPUT), _with_errors(rows, BREAKDOWNS)
    axes.errorbar(x, y, y_errors, x_errors, "o", color=_OURS, ecolor="#d5dbe1", label="Candidates")
    for number, place in enumerate(zip(x, y, strict=True), 1):
        axes.annotate(str(number), place, (5, 5), textcoords="offset points")
    axes.axhline(result["budget"], color=_BAD, linestyle="--", label="Budget")
    if chosen := result["chosen"]:
        for row, mark, label in (
            (chosen, "o", "Chosen"),
            (chosen["fresh_seeds"], "*", "On fresh seeds"),
        ):
            axes.plot(
                row[THROUGHPUT], row[BREAKDOWNS], mark, ms=14, mfc="none", c="green", label=label
            )
    axes.set(xlabel=TITLES[THROUGHPUT], ylabel=TITLES[BREAKDOWNS], ylim=(0, None))
    axes.set_title(_caption(result), fontsize=10)
    axes.legend()
    return figure


def calibration_plot(result: Row) -> Figure:
    figure = Figure((10, 4.6), layout="constrained")
    ours, report = figure.subplots(1, 2, sharey=True)
    for axes, bins, key, colour, label in (
        (ours, result["bins"], "risk", _OURS, "The model is right"),
        (ours, result["bins_with_lag"], "risk", _OTHERS, "The vehicle warms up with a lag"),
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
    low, high = result["bins"][0]["risk"] / 3, min(1.0, result["bins"][-1]["risk"] * 3)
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
