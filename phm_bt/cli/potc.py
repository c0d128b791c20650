"""`phm-bt potc`: the probability of completing a given route."""

from __future__ import annotations

import click

from phm_bt.cli.options import POSITIVE, echo_json, json_option, set_option
from phm_bt.cli.routes import payload_option, sentence, set_up, speed_option
from phm_bt.files.plain import plain
from phm_bt.routing.paths import load_route
from phm_bt.routing.queries import Leg, PotcMethod, ScoreRequest


@click.command("potc")
@click.argument("model_name", metavar="MODEL")
@click.option("--route", "route_file", required=True, help="A CSV file with the columns x,y.")
@click.option("--site", "site_name", help="A site, whose zones apply along the way.")
@speed_option
@payload_option
@click.option(
    "--method",
    type=click.Choice(["hazard", "report"]),
    default="hazard",
    show_default=True,
    help="`report` is the PHM report's R^(d/d0), which is not sound.",
)
@click.option("--mission-hours", type=POSITIVE, default=1000.0, help="For `report`: R's time.")
@click.option("--reference-m", type=POSITIVE, default=1.0, help="For `report`: the distance d0.")
@set_option
@json_option
def command(
    model_name: str,
    route_file: str,
    site_name: str | None,
    speed_mps: float | None,
    payload_kg: float | None,
    method: PotcMethod,
    mission_hours: float,
    reference_m: float,
    settings: dict[str, float],
    as_json: bool,
) -> None:
    """Give the probability that MODEL completes a route, in straight legs at one speed."""
    state, advisor, speed, payload = set_up(model_name, site_name, settings, speed_mps, payload_kg)
    route = (Leg(load_route(route_file), speed, payload),)
    (forecast,) = advisor.score(state, ScoreRequest((route,), method, mission_hours, reference_m))
    if as_json:
        echo_json(plain(forecast))
    else:
        click.echo(sentence(forecast))
