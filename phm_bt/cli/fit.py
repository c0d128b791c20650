"""`phm-bt fit`: a life law from failure records."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from phm_bt.cli.fit_text import show
from phm_bt.cli.options import Number, echo_json, json_option
from phm_bt.cli.tables import column_option, pairs
from phm_bt.errors import InputError
from phm_bt.files.dates import DATE_ORDERS
from phm_bt.files.headings import words
from phm_bt.files.text import write_atomically
from phm_bt.reliability.fitting import estimators
from phm_bt.reliability.fitting.fit import LAWS, Fit, fit_law, rank_laws
from phm_bt.reliability.fitting.prior import PRIOR_FAILURES, update_law
from phm_bt.reliability.fitting.records import Records, read_records
from phm_bt.reliability.fitting.stresses import STRESS_LAWS, THERMAL_LAWS, Stress
from phm_bt.reliability.fitting.tables.reader import Layout
from phm_bt.reliability.laws import LifeLaw
from phm_bt.reliability.life import life_to_spec
from phm_bt.reliability.spec import SpecError

_IMAGE_FORMATS = ("png", "svg", "pdf")
_MOST_STRESSES = 4
_NOT_CELSIUS = {"k", "kelvin", "f", "fahrenheit", "degf"}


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
@click.option(
    "--stress",
    multiple=True,
    metavar="LAW:COLUMN",
    help=f"Also fit a stress law to this column: {', '.join(STRESS_LAWS)}. May be repeated.",
)
@click.option(
    "--reference",
    multiple=True,
    metavar="COLUMN=VALUE",
    callback=pairs,
    help="The stress at which to state the life law.  [default: the units' median]",
)
@click.option("--model", metavar="MODEL", help="Update the law of --part in this model.")
@click.option("--part", metavar="NAME", help="The part that the records are of.")
@click.option(
    "--prior-failures",
    type=Number(0.01, 1e6),
    metavar="N",
    help=f"How many failures the model's law is worth.  [default: {PRIOR_FAILURES:g}]",
)
@column_option
@click.option("--failed-if", multiple=True, metavar="VALUE", help="A status that means a failure.")
@click.option("--running-if", multiple=True, metavar="VALUE", help="A status that means none.")
@click.option("--until", metavar="DATE", help="How long the units with no removal date have run.")
@click.option("--date-order", type=click.Choice(DATE_ORDERS), help="For dates such as 01/02/2024.")
@click.option(
    "--hours-per-day",
    type=Number(0.001, 24.0),
    default=24.0,
    show_default=True,
    help="The running hours in a day, for ages that come from dates or days.",
)
@json_option
def command(
    file: str,
    law: str,
    confidence: float,
    ranks: bool,
    plot: str | None,
    stress: Sequence[str],
    reference: Mapping[str, str],
    model: str | None,
    part: str | None,
    prior_failures: float | None,
    as_json: bool,
    **layout: Any,
) -> None:
    """Fit a life law to the failure records in CSV.

    Each row needs its hours, or the dates fitted and removed. Optional columns: failed (1, or 0
    for a unit still running), count, entry_hours (the age at which watching began) and
    last_good_hours (it failed between then and hours). Other usual headings are understood.
    """
    image_format = Path(plot or "").suffix[1:].lower()
    if plot is not None and image_format not in _IMAGE_FORMATS:
        raise click.BadParameter("the name must end in .png, .svg or .pdf.", param_hint="--plot")
    if bool(model) != bool(part) or (prior_failures and not model):
        raise click.UsageError("To update a model's law, give both --model and --part.")
    if model and (stress or law != "best"):
        raise click.UsageError("--model keeps the part's own laws: leave out --law and --stress.")
    stresses, columns = _stresses(stress, reference)
    records = read_records(file, Layout(stress=columns, **layout))
    extra: dict[str, Any] = {}
    try:
        if model and part:
            worth = prior_failures or PRIOR_FAILURES
            fits, extra["prior"] = _update(records, _part_law(model, part), worth, confidence)
        elif law == "best":
            fits = rank_laws(records, confidence, stresses)
            extra["ranking"] = [_summary(fit) for fit in fits]
        else:
            fits = [fit_law(records, law, confidence, stresses)]
    except SpecError as error:
        notes = "".join(f"\nNote: {note}" for note in records.notes)
        raise InputError(error.cause + notes, file) from None
    if (ranks or plot) and not records.failures.any():
        raise InputError("no unit has failed, so there are no ranks to list or plot", file)
    if ranks:
        extra["ranks"] = _ranks(fits[0].at_reference(records))
    if plot:
        from phm_bt.reliability.fitting.plot import probability_plot

        write_atomically(plot, probability_plot(fits[0], records, image_format))
    result = {**_result(fits[0], records), **extra}
    if as_json:
        echo_json(result)
    else:
        show(result, fits)


def _stresses(
    options: Sequence[str], references: Mapping[str, str]
) -> tuple[list[Stress], dict[str, str]]:
    """The stress laws, and the heading of each one's input."""
    if len(options) > _MOST_STRESSES:
        raise click.UsageError(f"At most {_MOST_STRESSES} stresses can be fitted.")
    levels = {
        _input_name(heading): Number(-1e15, 1e15).convert(value, None, None)
        for heading, value in references.items()
    }
    stresses, columns = [], {}
    for option in options:
        law, _, heading = (text.strip() for text in option.partition(":"))
        if not heading:
            raise click.BadParameter(f"{option!r} is not LAW:COLUMN.", param_hint="--stress")
        name = _input_name(heading)
        stresses.append(Stress(law.lower(), name, levels.get(name)))
        if law.lower() in THERMAL_LAWS and _NOT_CELSIUS.intersection(words(heading).split()):
            raise click.UsageError(f"The {law} law takes degrees Celsius: convert '{heading}'.")
        columns[name] = heading
    if others := levels.keys() - columns.keys():
        raise click.UsageError(f"--reference: no --stress has the column '{min(others)}'.")
    return stresses, columns


def _input_name(heading: str) -> str:
    """A name that a model's formulas can use."""
    if heading.isidentifier():
        return heading
    name = "_".join(re.findall("[a-z0-9]+", words(heading)))
    return name if name[:1].isalpha() else f"stress_{name}"


def _part_law(model: str, part: str) -> LifeLaw:
    from phm_bt.health.loader import load_model

    robot = load_model(model)
    parts = list(robot.parts.values())
    laws = {parts[index].law for index in robot.part_indices([part])}
    if len(laws) > 1:
        raise InputError(f"the parts of '{part}' have different life laws; name one", robot.file)
    return laws.pop()


def _update(
    records: Records, law: LifeLaw, worth: float, confidence: float
) -> tuple[list[Fit], dict[str, Any]]:
    update = update_law(records, law, worth, confidence)
    notes = update.fit.notes
    if update.conflicts:
        notes += (
            "the records contradict the model's law, which still pulls the result its way; "
            "lower --prior-failures, or fit without --model",
        )
    return [dataclasses.replace(update.fit, notes=notes)], {
        "life": life_to_spec(law),
        "l10_h": law.life_h(0.1),
        "worth_failures": worth,
        "expected_failures": update.expected_failures,
        "conflicts": update.conflicts,
    }


def _summary(fit: Fit) -> dict[str, Any]:
    return {
        "law": fit.name,
        "parameters": fit.parameters,
        "log_likelihood": fit.log_likelihood,
        "aicc": fit.aicc,
        "chi_square": fit.chi_square and fit.chi_square._asdict(),
        "settled": fit.is_settled,
        "notes": fit.notes,
    }


def _result(fit: Fit, records: Records) -> dict[str, Any]:
    return {
        **_summary(fit),
        "life": {"law": life_to_spec(fit.law)["law"], **fit.parameters},
        "stress": fit.stress,
        "stress_bounds": fit.stress_bounds,
        "notes": (*records.notes, *fit.notes),
        "found_at_inspection": int(records.rows.count @ records.rows.inspected),
        "entered_late": int(records.rows.count @ (records.rows.entry_hours > 0.0)),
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
