"""What `potc` and `plan` share."""

from __future__ import annotations

import click

from phm_bt.cli.options import NOT_NEGATIVE, POSITIVE
from phm_bt.health.loader import load_model
from phm_bt.health.model.inputs import PAYLOAD, SPEED
from phm_bt.health.reports import Forecast
from phm_bt.health.state import HealthState
from phm_bt.routing.advisor import Advisor
from phm_bt.routing.site import Site, load_site
from phm_bt.wording import odds, probability

speed_option = click.option(
    "--speed", "speed_mps", type=POSITIVE, help="In m/s.  [default: the model's top speed]"
)
payload_option = click.option(
    "--payload", "payload_kg", type=NOT_NEGATIVE, help="In kg.  [default: the model's]"
)


def set_up(
    model_name: str,
    site_name: str | None,
    settings: dict[str, float],
    speed_mps: float | None,
    payload_kg: float | None,
) -> tuple[HealthState, Advisor, float, float]:
    """The robot as its file describes it, the site's advisor, the speed and the payload."""
    model = load_model(model_name).with_inputs(settings)
    site = load_site(site_name) if site_name else Site()
    for warning in site.warnings(model):
        click.echo(f"Warning: {warning}", err=True)
    speed = model.inputs[SPEED].default if speed_mps is None else speed_mps
    payload = model.inputs[PAYLOAD].default if payload_kg is None else payload_kg
    for what, asked, limit, unit in (
        ("speed", speed, model.max_speed_mps, "m/s"),
        ("payload", payload, model.max_payload_kg, "kg"),
    ):
        if asked > limit:
            click.echo(
                f"Warning: the {what} of {asked:g} {unit} passes {model.name}'s limit of "
                f"{limit:g} {unit}. The risk below does not count what that could break.",
                err=True,
            )
    return HealthState.at_start(model), Advisor(site), speed, payload


def sentence(forecast: Forecast) -> str:
    blame = (
        f", {forecast.top_share:.0%} of it from {forecast.top_part}" if forecast.top_part else ""
    )
    return (
        f"{forecast.distance_m:.2f} m in {forecast.duration_s:.1f} s. "
        f"PoTC {probability(forecast.potc)} (risk {odds(forecast.risk)}{blame})"
    )
