"""HTML and SVG in which every name stays text."""

from __future__ import annotations

import functools
import time
from collections.abc import Iterable
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from phm_bt import wording

STATIC = Path(__file__).with_name("static")

_ACTIONS = {
    "accept": "Accepted",
    "refuse": "Refused",
    "replan": "Re-planned",
    "reduce_speed": "Slowed down",
    "reduce_load": "Carried less",
    "return_to_base": "Went to base",
    "call_for_help": "Called for help",
    "call_for_service": "Called the crew",
    "carry_on": "Carried on",
}


def tag(name: str, /, *children: str, **attributes: object) -> Markup:
    """An escaped HTML or SVG element.

    `class_` gives class, and `text_anchor` text-anchor. An attribute of None is left out.
    """
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{Markup().join(children)}</{name}>")


def svg(width: float, height: float, label: str, kind: str, *children: str) -> Markup:
    box = f"0 0 {width:.0f} {height:.0f}"
    return tag("svg", *children, viewBox=box, class_=kind, role="img", aria_label=label)


def points(pairs: Iterable[Iterable[float]]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in pairs)


def shorten(text: str, length: int) -> str:
    """The text with its middle cut out, since names often differ only in their last word."""
    half = (length - 1) // 2
    return text if len(text) <= length else f"{text[:half]}…{text[-half:]}"


def render(template: str, **values: object) -> Markup:
    return Markup(_templates().get_template(template).render(values))


def _attribute(value: object) -> str:
    return f"{value:.1f}" if isinstance(value, float) else escape(str(value))


@functools.cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update(
        odds=wording.odds,
        probability=wording.probability,
        hours=wording.hours,
        wear=wear,
        hours_between=wording.hours_between,
        clock=wording.clock,
        acceleration=wording.acceleration,
        action=lambda action: _ACTIONS.get(action, action),
        figure=figure,
        date=date,
    )
    return environment


def wear(age_h: float) -> str:
    """Hours of wear as text.

    Beside ages of thousands of hours, the digits of a few seconds would only distract.
    """
    return "under 0.1 h" if 0.0 < age_h < 0.1 else wording.hours(age_h)


def date(unix_time_s: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M", time.localtime(unix_time_s))


def figure(value: float | None) -> str:
    """A number to three significant digits, with no exponent for everyday sizes."""
    if value is None or value != value:
        return "unknown"
    return f"{value:,.0f}" if 1e3 <= abs(value) + 0.5 < 1e9 else f"{value:.3g}"
