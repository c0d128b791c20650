"""`phm-bt campaign`: many simulated lifetimes under each policy."""

from __future__ import annotations

from typing import Any

import click

from phm_bt.campaign.plots import policy_plot
from phm_bt.campaign.policies import run_campaign
from phm_bt.cli import lifetimes
from phm_bt.cli.lifetimes import interval


@click.command("campaign")
@lifetimes.world_options
@lifetimes.out_option("campaign")
@lifetimes.lifetime_options
@click.option("--ablate", is_flag=True, help="Also run the tree with each of its means taken out.")
def command(ablate: bool, **options: Any) -> None:
    """Compare a tree with three baselines. Run it again to resume after an interruption."""
    with lifetimes.prepared(options) as run:
        result = run_campaign(*run, ablate=ablate)
    rows = {**result["policies"], **result["ablations"]}
    notes = [
        f"Against {name}, phm has {interval(ratios, 'breakdowns', '.2f')} of the breakdowns, at "
        f"{interval(ratios, 'throughput', '.2f')} of the throughput."
        for name, ratios in result["phm_over"].items()
    ]
    notes += [
        f"{name}: {row['totals']['stalled']} robots stalled, and their orders count as refused."
        for name, row in rows.items()
        if row["totals"]["stalled"]
    ]
    notes.append(lifetimes.simulation_note(result))
    table = lifetimes.rates_table("Policy", rows)
    lifetimes.publish("campaign", options, result, policy_plot(result), table, notes)
