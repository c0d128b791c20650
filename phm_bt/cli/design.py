"""`phm-bt design`: sums for the drawing board."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import click

from phm_bt.cli.options import NOT_NEGATIVE, POSITIVE, Number, echo_json, json_option
from phm_bt.reliability import design
from phm_bt.reliability.laws import Weibull
from phm_bt.reliability.life import life_from_spec

_Command = TypeVar("_Command", bound=Callable[..., Any])
_Range = Number | click.IntRange

_PROBABILITY = Number(0.0, 1.0, min_open=True, max_open=True)
_COUNT = click.IntRange(1, 1_000_000)


def _needs(name: str, kind: _Range, text: str) -> Callable[[_Command], _Command]:
    return click.option(name, type=kind, required=True, help=text)


def _takes(
    name: str, kind: _Range, text: str, default: float | None = None
) -> Callable[[_Command], _Command]:
    return click.option(name, type=kind, default=default, show_default=True, help=text)


def _echo(result: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        echo_json(result)
        return
    width = max(map(len, result))
    for key, value in result.items():
        figures = value if isinstance(value, list) else [value]
        click.echo(f"{key:{width}}  {'  '.join(f'{figure:.9g}' for figure in figures)}")


@click.group("design")
def command() -> None:
    """Work out reliability targets, life limits and loads."""


@command.command()
@_needs("--reliability", _PROBABILITY, "The whole system's target.")
@_takes("--subsystems", _COUNT, "Share the target equally between this many.")
@click.option(
    "--rate", "rates", type=POSITIVE, multiple=True, help="A subsystem's predicted rate. Repeat it."
)
@_takes("--hours", POSITIVE, "The mission's length; needed with --rate.")
@json_option
def apportion(
    reliability: float,
    subsystems: int | None,
    rates: tuple[float, ...],
    hours: float | None,
    as_json: bool,
) -> None:
    """Share a target out, equally or by ARINC."""
    result: dict[str, Any]
    if subsystems and not rates:
        result = {"reliability": design.equal_apportionment(reliability, subsystems)}
        if hours:
            result["rate_per_hour"] = -math.log(reliability) / (subsystems * hours)
    elif rates and hours and not subsystems:
        allowed = design.arinc_apportionment(reliability, hours, rates)
        result = {"reliability": [math.exp(-r * hours) for r in allowed], "rate_per_hour": allowed}
    else:
        raise click.UsageError("Give either --subsystems, or --hours and a --rate for each.")
    _echo(result, as_json)


@command.command("wear-out")
@_needs("--mean-h", POSITIVE, "The sample's mean life.")
@_needs("--sd-h", POSITIVE, "The standard deviation of life.")
@_needs("--units", _COUNT, "The sample's size.")
@_takes("--confidence", _PROBABILITY, "How sure the limits are.", 0.95)
@_takes("--reliability", _PROBABILITY, "The share of units within the limits.", 0.9)
@click.option("--sd-known", is_flag=True, help="The deviation is known, not from this sample.")
@click.option("--two-sided", is_flag=True, help="Give an upper limit too.")
@json_option
def wear_out(as_json: bool, **sample: Any) -> None:
    """Give confidence and tolerance limits on life."""
    limits = design.wear_out_limits(**sample)
    _echo(limits._asdict(), as_json)
    if limits.life_lower_h <= 0.0:
        click.echo(
            "Warning: this sample assures no life at all. Test more units, or fit a skewed law.",
            err=True,
        )


@command.command()
@_needs("--shape", Number(0.05, 1000.0), "The Weibull shape.")
@_takes("--scale-h", POSITIVE, "The Weibull scale.")
@_takes("--l2-h", POSITIVE, "The L2 life, in place of the scale.")
@_takes("--l10-h", POSITIVE, "The L10 life, in place of the scale.")
@_takes("--interval-h", POSITIVE, "The age of renewal. Without it, the one that equals the MTBF.")
@_takes("--hours", POSITIVE, "A mission's length, for its reliability.")
@json_option
def renewal(
    interval_h: float | None, hours: float | None, as_json: bool, **life: float | None
) -> None:
    """Give the MTBF of a part renewed at an interval."""
    given = {key: value for key, value in life.items() if value is not None}
    if len(given) != 2:
        raise click.UsageError("Give one of --scale-h, --l2-h and --l10-h.")
    law = life_from_spec({"law": "weibull", **given})
    assert isinstance(law, Weibull)
    interval_h = interval_h or design.maintenance_free_mtbf_h(law)
    mtbf_h = design.renewal_mtbf_h(law, interval_h)
    result = {"scale_h": law.scale_h, "mean_h": law.mean_h, "interval_h": interval_h}
    result |= {"mtbf_h": mtbf_h, "rate_per_hour": 1.0 / mtbf_h}
    if hours:
        result["reliability_at_mean_rate"] = math.exp(-hours / mtbf_h)
        result["reliability_from_new"] = law.reliability(hours)
    _echo(result, as_json)


@command.command()
@_needs("--rated-life-h", POSITIVE, "The insulation's life at its rated temperature.")
@_needs("--rated-c", Number(), "That temperature.")
@click.option(
    "--phase",
    "phases",
    type=(Number(), NOT_NEGATIVE),
    multiple=True,
    required=True,
    metavar="CELSIUS SHARE",
    help="A hot-spot temperature and its share of the time. Repeat it.",
)
@_takes("--dose-rad", NOT_NEGATIVE, "The mission's total ionising dose.", 0.0)
@json_option
def winding(as_json: bool, **duty: Any) -> None:
    """Give a winding's life by the ten-degree rule."""
    result = design.winding_life(**duty)._asdict()
    if duty["dose_rad"]:
        result["dose_reliability"] = design.dose_reliability(duty["dose_rad"])
    _echo(result, as_json)


@command.command()
@_needs("--motor-torque-nm", POSITIVE, "The motor's torque at a low pulse rate.")
@_needs("--gear-ratio", POSITIVE, "Motor turns to one turn of the load.")
@_needs("--load-inertia-kg-m2", POSITIVE, "The load's inertia.")
@_needs("--rotor-inertia-kg-m2", NOT_NEGATIVE, "The rotor's inertia.")
@_needs("--step-rad", POSITIVE, "One step, at the load.")
@_takes("--motor-friction-nm", NOT_NEGATIVE, "Detent torque and friction at the motor.", 0.0)
@_takes("--load-friction-nm", NOT_NEGATIVE, "Friction at the load.", 0.0)
@_takes("--efficiency", Number(0.0, 1.0, min_open=True), "The gearbox's; 1 is the worst case.", 1.0)
@_takes("--time-constant-s", NOT_NEGATIVE, "The motor's electrical time constant.", 0.0)
@_takes("--steps", POSITIVE, "Steps in the actuator's life, for its loaded life.")
@json_option
def stepper(steps: float | None, as_json: bool, **actuator: float) -> None:
    """Give a stepper's loaded torque and loaded life."""
    load = design.stepper_load(**actuator)
    life = {"loaded_life_h": load.loaded_life_h(steps)} if steps else {}
    _echo({**load._asdict(), **life}, as_json)
