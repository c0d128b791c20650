"""`phm-bt campaign`: many simulated lifetimes under each policy."""

from __future__ import annotations

from typing import Any

import click
from click.core import ParameterSource

from phm_bt.campaign.plots import policy_plot
from phm_bt.campaign.policies import RIVALS, run_campaign
from phm_bt.campaign.verdicts import verdicts
from phm_bt.cli import lifetimes
from phm_bt.cli.options import Number

_SHIPPED_TREE = "general"


@click.command("campaign")
@lifetimes.plant_options(model="atv-signals")
@lifetimes.out_option("campaign")
@lifetimes.lifetime_options(tree=_SHIPPED_TREE, robots=24)
@click.option("--ablate", is_flag=True, help="Also run the tree with each of its means taken out.")
@click.option(
    "--frontier/--no-frontier",
    default=True,
    show_default=True,
    help="Also run each policy with its knob turned down and up.",
)
@click.option(
    "--against",
    type=click.Choice(RIVALS),
    multiple=True,
    help="Run only this rival, beside shortest_path. May be repeated.",
)
@click.option(
    "--match-throughput/--no-match-throughput",
    default=None,
    help="Raise the tree's prices until it is about as slow as keep_out.  "
    "[default: only for the shipped general tree, whose prices are examples]",
)
@lifetimes.option(
    "--least-throughput",
    0.9,
    Number(0.0, 1.0),
    "In that match, the tree keeps this share of the throughput of shortest_path.",
)
@click.option(
    "--retirement/--no-retirement",
    "knows_retirement",
    default=True,
    show_default=True,
    help="Tell the tree when its life ends, since the rivals' intervals are fitted to that.",
)
def command(
    ablate: bool,
    frontier: bool,
    against: tuple[str, ...],
    match_throughput: bool | None,
    least_throughput: float,
    **options: Any,
) -> None:
    """Compare a tree with five baselines. Run it again to resume after an interruption."""
    if match_throughput is None:
        match_throughput = options["tree"] == _SHIPPED_TREE
    source = click.get_current_context().get_parameter_source("least_throughput")
    if source is not ParameterSource.DEFAULT and not match_throughput:
        raise click.UsageError("--least-throughput needs --match-throughput.")
    with lifetimes.prepared(options) as run:
        result = run_campaign(
            *run,
            ablate=ablate,
            frontier=frontier,
            against=against or RIVALS,
            least_throughput=least_throughput if match_throughput else None,
        )
    notes = [*verdicts(result), lifetimes.simulation_note(result, result["policies"]["phm"])]
    table = lifetimes.rates_table("Policy", {**result["policies"], **result["ablations"]})
    lifetimes.publish("campaign", options, result, policy_plot(result), table, notes)
