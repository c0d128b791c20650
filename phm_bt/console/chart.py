"""Line charts as SVG, for the run report and the console.

The console draws about ten a second. Matplotlib takes 30 ms for one, and this takes 2 ms or less.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from phm_bt.console.markup import points, svg, tag

Floats = NDArray[np.float64]
Values = Sequence[float | None]

_LEFT, _RIGHT, _TOP, _BOTTOM = 96, 26, 24, 42
_TIME_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200, 86400)
_DECADES = 9  # below these, a risk that falls to nothing would flatten the rest


@dataclass(frozen=True)
class ChartAxis:
    label: str  # with its unit
    log: bool = False
    is_time: bool = False  # in seconds, so that ticks fall on whole minutes
    show: Callable[[float], str] | None = None


class _Scale:
    def __init__(
        self, axis: ChartAxis, values: Floats, start: float, end: float, snug: bool
    ) -> None:
        self._log, self._start, self._end = axis.log, start, end
        low, high = float(values.min()), float(values.max())
        if axis.log:
            high = math.ceil(math.log10(high) + 0.05)
            low = max(math.floor(math.log10(low)), high - _DECADES)
            self._low, self._high = float(low), float(high)
            ticks = [10.0**power for power in range(high, low - 1, -1 - (high - low) // 7)]
            self.ticks = [(tick, (axis.show or "{:g}".format)(tick)) for tick in ticks]
            return
        if high - low <= 1e-13 * abs(high):
            # A steady probability must not get an axis that runs past 1.
            pad = 1.0 if snug else min(abs(high) * 0.05, abs(1.0 - high) or 0.1) or 1.0
            low, high = low - pad * (not snug), high + pad * (high != 1.0 or snug)
        if not snug and 0.0 < low < high / 3:
            low = 0.0
        step = _step((high - low) / 5, axis.is_time)
        if not snug:
            low, high = math.floor(low / step) * step, math.ceil(high / step) * step
        self._low, self._high = low, high
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        plain = "{:.3g}" if not 1e-4 < max(abs(low), abs(high)) < 1e9 else f"{{:,.{decimals}f}}"
        numbers = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
        self.ticks = [(n * step, (axis.show or plain.format)(n * step)) for n in numbers]

    def __call__(self, value: Any) -> Any:
        share = ((np.log10(value) if self._log else value) - self._low) / (self._high - self._low)
        return self._start + np.clip(share, 0.0, 1.0) * (self._end - self._start)


def line_chart(
    x_axis: ChartAxis,
    y_axis: ChartAxis,
    x: Sequence[float],
    y: Values,
    *,
    limit: Values = (),
    band: Sequence[tuple[float, float] | None] = (),
    marks: Sequence[tuple[float, str, str]] = (),
    size: tuple[int, int] = (560, 230),
) -> Markup:
    """A chart of one series, with its limit, its band and its marks.

    A value of None leaves a gap. Each mark is an x, a short label and a CSS class.
    """
    xs, ys, limits = np.array(x, float), _usable(y, y_axis), _usable(limit, y_axis)
    if np.isnan(ys).all():
        return tag("p", f"{y_axis.label}: nothing to plot.", class_="empty")
    lows, highs = (_usable([each and each[end] for each in band], y_axis) for end in (0, 1))
    both = np.concatenate([ys, limits, lows, highs])
    to_x, to_y, shapes = _frame(x_axis, y_axis, xs, both[~np.isnan(both)], size)
    right, bottom = size[0] - _RIGHT, size[1] - _BOTTOM
    shapes += _bands(to_x(xs), to_y(lows), to_y(highs))
    shapes += _lines(to_x(xs), to_y(ys), "series")
    if not np.isnan(limits).all():
        last = float(to_y(limits[~np.isnan(limits)][-1]))
        shapes += _lines(to_x(xs), to_y(limits), "limit")
        shapes.append(tag("text", "limit", x=right, y=last - 5, text_anchor="end", class_="limit"))
    shapes += _marks([(float(to_x(at)), text, kind) for at, text, kind in marks], bottom)
    return svg(*size, f"{y_axis.label} against {x_axis.label}", "chart", *shapes)


def signal_chart(view: Mapping[str, Any], size: tuple[int, int]) -> Markup:
    """A part's readings over its age, with its curve and the ages between which it should fail.

    A signal with no levels is drawn from its first reading on, against its baseline and its alarm.
    """
    readings, curve = (np.array(view[key], float).reshape(-1, 2) for key in ("readings", "curve"))
    low_h, median_h, high_h = (math.inf if each is None else each for each in view["life_h"])
    # The far end of a wide interval would squeeze the readings into a corner.
    start_h, age_h = 0.0, view["age_h"]
    end_h = 1.03 * max(age_h, min(high_h, 1.5 * median_h) if median_h < math.inf else 0, 1)
    if not view["has_levels"]:
        start_h = float(readings[:, 0].min(initial=age_h))
        end_h = min(end_h, age_h + max(0.25 * (age_h - start_h), 0.1))
        if view["new"] is not None:
            curve = np.array([[start_h, view["new"]], [end_h, view["new"]]])
    limits = {"at failure": view["failed"], "inspect": view["alarm"]}
    limits = {label: level for label, level in limits.items() if level is not None}
    levels = np.r_[readings[:, 1], curve[:, 1], [*limits.values()], view["new"] or 0.0]
    x_axis, y_axis = ChartAxis("Effective age (h)"), ChartAxis(view["signal"])
    to_x, to_y, shapes = _frame(x_axis, y_axis, np.array([start_h, end_h]), levels, size)
    right, bottom = size[0] - _RIGHT, size[1] - _BOTTOM
    if low_h < end_h:
        left, width = float(to_x(low_h)), float(to_x(high_h) - to_x(low_h))
        shapes.append(tag("rect", x=left, y=_TOP, width=width, height=bottom - _TOP, class_="band"))
    for label, level in limits.items():
        y = float(to_y(level))
        label_y = y + 14 if y < _TOP + 14 else y - 5  # clear of the title
        shapes.append(tag("path", d=f"M{_LEFT} {y:.1f}H{right}", class_="limit"))
        shapes.append(tag("text", label, x=_LEFT + 4, y=label_y, class_="limit"))
    now = float(to_x(age_h))
    shapes += [
        tag("line", x1=now, x2=now, y1=_TOP, y2=bottom, class_="now"),
        tag("text", "now", x=now - 28 if now > _LEFT + 32 else now + 4, y=(_TOP + bottom) / 2),
    ]
    shapes += _lines(to_x(curve[:, 0]), to_y(curve[:, 1]), "curve") if len(curve) else []
    dots = zip(to_x(readings[:, 0]), to_y(readings[:, 1]), strict=True)
    shapes.append(tag("path", d="".join(f"M{x:.1f} {y:.1f}h0" for x, y in dots), class_="readings"))
    return svg(*size, f"{y_axis.label} against {x_axis.label}", "chart", *shapes)


def fitting_size(room_px: int) -> tuple[int, int]:
    """A chart's size. On a narrow screen it is drawn narrow, as scaling would shrink its text."""
    return min(max(room_px, 340), 560), 230


def short_odds(risk: float) -> str:
    """A risk that is a power of ten, as odds short enough for a tick."""
    if risk >= 1.0:
        return "certain" if risk == 1.0 else ""
    for size, name in ((1e9, " billion"), (1e6, " million"), (1.0, "")):
        if size <= round(1.0 / risk) < 1e12:
            return f"1 in {1.0 / risk / size:,.0f}{name}"
    return f"{risk:.0e}"


def _frame(
    x_axis: ChartAxis, y_axis: ChartAxis, xs: Floats, ys: Floats, size: tuple[int, int]
) -> tuple[_Scale, _Scale, list[Markup]]:
    right, bottom = size[0] - _RIGHT, size[1] - _BOTTOM
    to_x = _Scale(x_axis, xs, _LEFT, right, snug=True)
    to_y = _Scale(y_axis, ys, bottom, _TOP, snug=False)
    shapes = []
    for value, text in to_y.ticks:
        at = float(to_y(value))
        shapes.append(tag("line", x1=_LEFT, x2=right, y1=at, y2=at, class_="grid"))
        shapes.append(tag("text", text, x=_LEFT - 6, y=at + 4, text_anchor="end"))
    for value, text in to_x.ticks[:: 2 if size[0] < 450 else 1]:
        at = float(to_x(value))
        shapes.append(tag("line", x1=at, x2=at, y1=bottom, y2=bottom + 4, class_="axis"))
        shapes.append(tag("text", text, x=at, y=bottom + 17, text_anchor="middle"))
    shapes += [
        tag("line", x1=_LEFT, x2=right, y1=bottom, y2=bottom, class_="axis"),
        tag("text", y_axis.label, x=2, y=12, class_="label"),
        tag("text", x_axis.label, x=(_LEFT + right) / 2, y=size[1] - 5, text_anchor="middle"),
    ]
    return to_x, to_y, shapes


def _usable(values: Values, axis: ChartAxis) -> Floats:
    array = np.array(values, float)
    return np.where(np.isfinite(array) & ((array > 1e-300) | (not axis.log)), array, np.nan)


def _step(least: float, is_time: bool) -> float:
    if is_time and least <= _TIME_STEPS_S[-1]:
        return next(step for step in _TIME_STEPS_S if step >= least)
    unit = _TIME_STEPS_S[-1] if is_time else 1.0
    power = unit * 10.0 ** math.floor(math.log10(least / unit))
    return float(next(power * n for n in (1, 2, 5, 10, 20) if power * n >= least))


def _runs(values: Floats) -> list[NDArray[np.intp]]:
    """The indices of each stretch that has no gap."""
    known = np.flatnonzero(~np.isnan(values))
    return np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)


def _bands(xs: Floats, lows: Floats, highs: Floats) -> list[Markup]:
    shapes = []
    for run in filter(len, _runs(lows + highs)):
        run = run[np.unique(xs[run].astype(int), return_index=True)[1]]  # one for each pixel
        edge = np.r_[np.c_[xs[run], lows[run]], np.c_[xs[run], highs[run]][::-1]]
        shapes.append(tag("polygon", points=points(edge), class_="band"))
    return shapes


def _lines(xs: Floats, ys: Floats, kind: str) -> list[Markup]:
    """A series as a path.

    Of the points in one column of pixels, only the ends and the extremes are drawn.
    """
    lines = []
    for run in _runs(ys):
        kept: list[int] = []
        for column in np.split(run, np.flatnonzero(np.diff(xs[run].astype(int))) + 1):
            if len(column) > 4:
                column = column[sorted({0, len(column) - 1, *ys[column].argsort()[[0, -1]]})]
            kept.extend(column)
        kept += kept[-1:]  # so that a lone point shows as a dot
        lines.append(f"M{points(zip(xs[kept], ys[kept], strict=True))}")
    return [tag("path", d="".join(lines), class_=kind)]


def _marks(marks: list[tuple[float, str, str]], bottom: float) -> list[Markup]:
    shapes, row, before = [], 0, -math.inf
    for at, text, kind in marks:
        row, before = (row + 1) % 4 if at - before < 16 else 0, at
        y = bottom - 10.0 - 17 * row
        line = tag("line", x1=at, x2=at, y1=_TOP, y2=y)
        number = tag("text", text, x=at, y=y + 3.5)
        shapes.append(
            tag("g", line, tag("circle", cx=at, cy=y, r=8), number, class_=f"mark {kind}")
        )
    return shapes
