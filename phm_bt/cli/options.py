"""Options and output that the commands share."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from phm_bt.files.plain import plain


class Number(click.FloatRange):
    """A finite number in a range. Click's own range lets NaN through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value!r} is not a finite number.", param, ctx)
        return number

    def _describe_range(self) -> str:
        # Click would put "x<=None" in the help of a number with no limits.
        return "" if self.min is None and self.max is None else super()._describe_range()


POSITIVE = Number(min=0.0, min_open=True)
NOT_NEGATIVE = Number(min=0.0)

_LONGEST_WHOLE_NAME = 32


def _settings(
    ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, float]:
    settings = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"{pair!r} is not NAME=VALUE.")
        settings[name.strip()] = Number().convert(value, param, ctx)
    return settings


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_settings,
    help="Fix one of the model's inputs. May be repeated.",
)


def echo_json(result: Mapping[str, object]) -> None:
    click.echo(json.dumps(plain(result), allow_nan=False))


def echo_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Prints a table. The first column is a name, and the others are figures."""
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, pad_edge=False)
    for index, title in enumerate(header):
        table.add_column(title, justify="right" if index else "left", overflow="fold")
    widest = 0
    for row in rows:
        table.add_row(*row)
        widest = max(widest, len(row[0]))
    table.columns[0].no_wrap = widest <= _LONGEST_WHOLE_NAME
    # Markup is off so that a name such as wheel[red] stays text.
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:  # a file or a pipe has no edge to fold names at
        console.width = 10_000
    console.print(table)
