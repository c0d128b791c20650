"""`phm-bt calibrate`: forecast risk against the frequency of simulated failures."""

from __future__ import annotations

import itertools
from typing import Any

import click

from phm_bt.campaign.calibration import (
    Start,
    binned,
    observed_over_forecast,
    try_tasks,
    without_lag,
)
from phm_bt.campaign.plots import calibration_plot
from phm_bt.campaign.verdicts import interval
from phm_bt.cli import lifetimes
from phm_bt.errors import InputError
from phm_bt.health.loader import load_model
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.routing.site import load_site


@click.command("calibrate")
@lifetimes.world_options
@lifetimes.out_option("calibrate")
@lifetimes.option("--tasks", 300, lifetimes.COUNT, "Different tasks, each tried many times.")
def command(tasks: int, **options: Any) -> None:
    """Check that simulated tasks fail as often as their PoTC says."""
    model, site, count = (
        load_model(options["model"]),
        load_site(options["site"]),
        itertools.count(1),
    )
    runs: list[tuple[RobotModel, Start]] = [
        (without_lag(model), "settled"),
        (model, "cold"),
        (model, "hot"),
    ]
    with lifetimes.progress_bar("Tasks") as show:

        def progress() -> None:
            show(next(count), len(runs) * tasks)

        matched, lagged, hot = (
            try_tasks(model, true, site, tasks, options["seed"], progress, start)
            for true, start in runs
        )
    if not (bins := binned(matched)):
        raise InputError("gives no task any risk", model.file)
    ratio, ratio_with_lag = observed_over_forecast(matched), observed_over_forecast(lagged)
    result = {
        "simulated": True,
        "bins": bins,
        "bins_with_lag": binned(lagged),
        "observed_over_forecast": ratio,
        "observed_over_forecast_with_lag": ratio_with_lag,
        "bins_from_hot": binned(hot),
        "observed_over_forecast_from_hot": observed_over_forecast(hot),
    }
    table = [["Forecast risk", "Failed (95% interval)", "Tries", "The PHM report's risk"]]
    for row in bins:
        failed = interval(row, "frequency", ".2e")
        table.append(
            [f"{row['risk']:.2e}", failed, f"{row['trials']:,}", f"{row['report_risk']:.2g}"]
        )
    notes = [
        f"In simulation, at the real rate of wear, failures were {ratio:.3f} times the forecast.",
        f"Where temperatures lag, they were {ratio_with_lag:.3f} times the forecast from a cold "
        f"start, and {observed_over_forecast(hot):.3f} times straight after a long, hot haul.",
    ]
    lifetimes.publish("calibration", options, result, calibration_plot(result), table, notes)
