"""`phm-bt fleet`: the same orders under each dispatch rule, in the built-in simulator."""

from __future__ import annotations

from typing import Any

import click

from phm_bt import shipped
from phm_bt.campaign.fleet import LEAST_COST, RULES, make_fleet, run_fleet
from phm_bt.campaign.lifetime import Settings
from phm_bt.cli import lifetimes
from phm_bt.cli.lifetimes import ACCELERATION, COUNT, option
from phm_bt.cli.options import POSITIVE, echo_json, echo_table
from phm_bt.health.loader import load_model
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.site import load_site
from phm_bt.tree.xml.loader import load_tree
from phm_bt.tree.xml.prices import prices_of

_FIGURES = {
    "delivered": "Delivered",
    "not_delivered": "Not delivered",
    "breakdowns": "Breakdowns",
    "expected_failures": "Expected part failures",
    "parts": "Parts used",
    "most_in_service": "Most robots in service at once",
    "distance_m": "Distance, m",
    "mean_lead_time_s": "From order to delivery, s",
}


@click.command("fleet")
@lifetimes.world_options
@lifetimes.tree_option(None)
@option("--robots", 50, COUNT, "The size of the fleet.")
@option("--orders", 500, COUNT, "Orders for the whole fleet.")
@option("--orders-per-robot-hour", 50.0, POSITIVE, "How busy the fleet is.")
@option("--wear-acceleration", Settings.wear_acceleration, ACCELERATION, "Hours of wear an hour.")
def command(robots: int, orders: int, seed: int, wear_acceleration: float, **options: Any) -> None:
    """Give the same orders to the same fleet of unevenly worn robots, under each dispatch rule."""
    model = load_model(options["model"])
    advisor = Advisor(load_site(options["site"]), repeats=True)  # the rules share its routes
    tree_name, settings = lifetimes.tree_for(options), Settings(orders, wear_acceleration)
    tree = shipped.resolve("tree", tree_name)
    interval_s, rules = 3600.0 / options["orders_per_robot_hour"] / robots, {}
    for rule in [*RULES, LEAST_COST] if prices_of(load_tree(tree)) else RULES:
        with lifetimes.progress_bar(rule) as show:
            members = make_fleet(model, advisor, tree, robots, settings, seed)
            rules[rule] = run_fleet(members, rule, orders, interval_s, seed, show)
    if options["as_json"]:
        about = {
            "simulated": True,
            "tree": tree_name,
            "robots": robots,
            "orders": orders,
            "seed": seed,
        }
        echo_json({**about, "wear_acceleration": wear_acceleration, "rules": rules})
        return
    rows = [
        [title, *(f"{each[key] or 0:,.1f}".removesuffix(".0") for each in rules.values())]
        for key, title in _FIGURES.items()
    ]
    echo_table(["", *rules], rows)
    click.echo(f"\nThis is simulation, with wear accelerated {wear_acceleration:,g} times.")
