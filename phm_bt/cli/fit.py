"""`phm-bt fit`: a life law from failure records."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from phm_bt.cli.options import Number, echo_json, echo_table, json_option
from phm_bt.errors import InputError
from phm_bt.files.text import write_atomically
from phm_bt.reliability.fitting import estimators
from phm_bt.reliability.fitting.fit import LAWS, Fit, fit_law, rank_laws
from phm_bt.reliability.fitting.records import Records, read_records
from phm_bt.reliability.life import life_to_spec
from phm_bt.reliability.spec import SpecError
from phm_bt.wording import hours

_IMAGE_FORMATS = ("png", "svg", "pdf")
_REJECTED_BELOW = 0.05


@click.command("fit")
@click.argument("file", metavar="CSV")
@click.option(
    "--law",
    type=click.Choice([*LAWS, "best"], case_sensitive=False),
    default="best",
    show_default=True,
    help="The law to fit; best ranks them all.",
)
@click.option(
    "--confidence",
    type=Number(0.5, 0.999999),
    default=0.95,
    show_default=True,
    help="For the two-sided bounds.",
)
@click.option("--ranks", is_flag=True, help="List the rank estimates of the fraction failed.")
@click.option("--plot", metavar="FILE", help="Draw a probability plot: .png, .svg or .pdf.")
@json_option
def command(
    file: str, law: str, confidence: float, ranks: bool, plot: str | None, as_json: bool
) -> None:
    """Fit a life law to the column hours of CSV.

    Optional columns: failed (1, or 0 for a unit still running) and count.
    """
    image_format = Path(plot or "").suffix[1:].lower()
    if plot is not None and image_format not in _IMAGE_FORMATS:
        raise click.BadParameter("the name must end in .png, .svg or .pdf.", param_hint="--plot")
    records = read_records(file)
    try:
        fits = (
            rank_laws(records, confidence) if law == "best" else [fit_law(records, law, confidence)]
        )
    except SpecError as error:
        raise InputError(error.cause, file) from None
    result = _result(fits[0], records)
    if law == "best":
        result["ranking"] = [_summary(fit) for fit in fits]
    if ranks:
        result["ranks"] = _ranks(records)
    if plot:
        from phm_bt.reliability.fitting.plot import probability_plot

        write_atomically(plot, probability_plot(fits[0], records, image_format))
    if as_json:
        echo_json(result)
    else:
        _show(result, fits)


def _summary(fit: Fit) -> dict[str, Any]:
    return {
        "law": fit.name,
        "parameters": fit.parameters,
        "log_likelihood": fit.log_likelihood,
        "aicc": fit.aicc,
        "chi_square": fit.chi_square and fit.chi_square._asdict(),
        "notes": fit.notes,
    }


def _result(fit: Fit, records: Records) -> dict[str, Any]:
    return {
        **_summary(fit),
        "life": {"law": life_to_spec(fit.law)["law"], **fit.parameters},
        "failures": int(records.failures.sum()),
        "survivors": int(records.survivors.sum()),
        "confidence": fit.confidence,
        "bounds": fit.bounds,
        "mean_h": fit.law.mean_h,
        "l10_h": fit.law.life_h(0.1),
        "l10_bounds_h": fit.bounds_of(lambda law: law.life_h(0.1)),
    }


def _ranks(records: Records) -> dict[str, Any]:
    ranks = {
        "method": estimators.rank_method(records.units.sum()),
        "hours": records.failure_hours,
        "fraction_failed": estimators.plotting_positions(records),
    }
    with suppress(SpecError):
        ranks["weibull_line"] = life_to_spec(estimators.weibull_from_ranks(records))
    return ranks


def _show(result: dict[str, Any], fits: list[Fit]) -> None:
    fit = fits[0]
    click.echo(f"{result['failures']:,} failed, {result['survivors']:,} still running\n")
    if "ranks" in result:
        _show_ranks(result["ranks"])
    if "ranking" in result:
        _show_ranking(fits)
    rows = [(key, value, fit.bounds.get(key)) for key, value in fit.parameters.items()]
    rows.append(("L10 life, h", result["l10_h"], result["l10_bounds_h"]))
    level = f"{100 * fit.confidence:g}%"
    echo_table(
        (fit.name, "Estimate", f"{level} lower", "upper"),
        [
            (key, f"{value:.6g}", *([f"{end:.6g}" for end in ends] if ends else ["-", "-"]))
            for key, value, ends in rows
        ],
    )
    click.echo(f"\nMean life {hours(result['mean_h'])}; log-likelihood {fit.log_likelihood:.3f}")
    if test := fit.chi_square:
        verdict = "does NOT fit" if test.p_value < _REJECTED_BELOW else "is not rejected"
        click.echo(
            f"Chi-square {test.statistic:.3g} on {test.degrees_of_freedom} degree(s) of freedom, "
            f"p = {test.p_value:.2g}: the law {verdict} at the {_REJECTED_BELOW:.0%} level"
        )
    else:
        click.echo("Too few failures for a chi-square test")
    for note in fit.notes:
        click.echo(f"Note: {note}")
    click.echo(f"\nFor the part in a model file:\n\n    life: {_flow(result['life'])}")


def _show_ranking(fits: list[Fit]) -> None:
    echo_table(
        ("Law, best first", "AICc", "Log-likelihood", "Chi-square p"),
        [
            (
                fit.name,
                f"{fit.aicc:.2f}",
                f"{fit.log_likelihood:.2f}",
                f"{fit.chi_square.p_value:.2g}" if fit.chi_square else "-",
            )
            for fit in fits
        ],
    )
    click.echo("Laws within 2 of each other in AICc fit about equally well.\n")


def _show_ranks(ranks: dict[str, Any]) -> None:
    click.echo(f"{'Hours':>12}  Fraction failed, by {ranks['method']}")
    pairs = zip(ranks["hours"], ranks["fraction_failed"], strict=True)
    click.echo("\n".join(f"{time_h:12.6g}  {failed:.4g}" for time_h, failed in pairs))
    if "weibull_line" in ranks:
        click.echo(f"The line through them on Weibull paper: {_flow(ranks['weibull_line'])}")
    click.echo()


def _flow(life: dict[str, Any]) -> str:
    def text(key: str, value: Any) -> str:
        # What matters in the bathtub's weight is its distance from 1.
        digits = 16 if key == "early_weight" else 7
        return value if isinstance(value, str) else f"{value:.{digits}g}"

    return "{" + ", ".join(f"{key}: {text(key, value)}" for key, value in life.items()) + "}"
