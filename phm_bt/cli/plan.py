"""`phm-bt plan`: the least-risk route between two points."""

from __future__ import annotations

import dataclasses
import math

import click

from phm_bt.cli.options import Number, echo_json, json_option, set_option
from phm_bt.cli.routes import payload_option, sentence, set_up, speed_option
from phm_bt.errors import InputError
from phm_bt.files.plain import plain
from phm_bt.routing.queries import PlanRequest, Point
from phm_bt.routing.site import Site


@click.command("plan")
@click.argument("model_name", metavar="MODEL")
@click.option("--site", "site_name", required=True, help="A site file, or a shipped site.")
@click.option("--from", "start", required=True, metavar="X,Y", help="A point or a station.")
@click.option("--to", "goal", required=True, metavar="X,Y", help="A point or a station.")
@speed_option
@payload_option
@click.option(
    "--max-detour", type=Number(min=1.0), help="The longest route allowed, over the shortest."
)
@set_option
@json_option
def command(
    model_name: str,
    site_name: str,
    start: str,
    goal: str,
    speed_mps: float | None,
    payload_kg: float | None,
    max_detour: float | None,
    settings: dict[str, float],
    as_json: bool,
) -> None:
    """Find the route of least risk for MODEL, and compare it with the shortest."""
    state, advisor, speed, payload = set_up(model_name, site_name, settings, speed_mps, payload_kg)
    if advisor.site.map is None:
        raise InputError("a plan needs a site with a map or a floor", site_name)
    # The speed asked for is the question, so it holds even above the model's own limit.
    state = dataclasses.replace(state, model=dataclasses.replace(state.model, max_speed_mps=speed))
    request = PlanRequest(
        _place(advisor.site, start),
        (_place(advisor.site, goal),),
        carried_kg=payload,
        min_potc=1.0,
        max_detour_ratio=max_detour or math.inf,
    )
    plan = advisor.plan(state, request)
    found = {"best": plan.chosen, "shortest": plan.options[0]}
    if as_json:
        echo_json({k: {**plain(o.forecast), "path": o.legs[0].path} for k, o in found.items()})
        return
    for name, option in found.items():
        points = " ".join(f"({x:.2f}, {y:.2f})" for x, y in option.legs[0].path)
        click.echo(f"{name.capitalize()}: {sentence(option.forecast)}\n  {points}")


def _place(site: Site, text: str) -> Point:
    if "," not in text or text in site.stations:
        return site.place(text)
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise InputError(f"'{text}' is neither X,Y nor a station") from None
    return x, y
