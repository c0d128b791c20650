"""The live views, as HTML that the page polls for."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from phm_bt import wording
from phm_bt.console.chart import ChartAxis, fitting_size, line_chart, short_odds
from phm_bt.console.diagram import Card, draw_diagram
from phm_bt.console.figures import Figures, Outlook
from phm_bt.console.floor import draw_floor, rejected_paths
from phm_bt.console.link import RobotCache, RobotSnapshot, task_risk
from phm_bt.console.markup import figure, render
from phm_bt.console.status import by_risk, status_of
from phm_bt.console.tree import draw_tree
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.reports import CHARGE, HealthReport
from phm_bt.reliability.blocks import Block, part_names
from phm_bt.routing.site import Site
from phm_bt.tree.decisions import Decision

Sample = Mapping[str, Any]

_LISTED = 60
_MAX_ROWS = 200
# A robot's clock past this is Unix time, and not the time since a simulation began.
_UNIX_S = 1e9


def when(time_s: float) -> str:
    if time_s < _UNIX_S:
        return wording.clock(time_s)
    return time.strftime("%H:%M:%S", time.localtime(time_s))


def monitor(
    model: RobotModel,
    report: HealthReport,
    conditions: str,
    module: str,
    horizon_h: float,
    width_px: int,
) -> Markup:
    outlook, whole = Outlook(model, report), model.system.structure
    module = module if module in model.modules else ""
    block, by_share = model.modules.get(module, whole), by_risk(report)

    def card(inner: Block) -> Card:
        figures = outlook.of(inner, horizon_h)
        rows = [
            ("Reliability", _in_a_box(figures.risk)),
            (
                "Failure rate",
                "failed" if figures.down else f"{_fpmh(figures.hazard_per_hour)} fpmh",
            ),
            ("Remaining life", _life(figures)),
            ("Parts", str(figures.count)),
        ]
        weakest = by_share[0].name in part_names(inner)
        return Card(rows, "failed" if figures.down else "weakest" if weakest else "")

    inside = set(part_names(block))
    parts = [part for part in by_share if part.name in inside]
    return render(
        "monitor.html",
        report=report,
        conditions=conditions,
        module=module,
        horizon_h=horizon_h,
        figures=outlook.of(block, horizon_h),
        has_battery=model.battery is not None,
        weakest=parts[0],
        life=_life,
        diagram=draw_diagram(block, model.modules, card, width_px),
        parts=[(part, outlook.of(part.name, horizon_h)) for part in parts[:_MAX_ROWS]],
        unlisted=max(0, len(parts) - _MAX_ROWS),
    )


def analyse(
    model: RobotModel,
    report: HealthReport | None,
    part: str,
    samples: Sequence[Sample],
    stored: bool,
    width_px: int = 560,
) -> Markup:
    """The analysis page of one part or, with none, of the whole robot."""
    part = part if part in model.parts else ""
    size = fitting_size(width_px)
    times_s = [each["unix_time_s" if stored else "time_s"] for each in samples]
    axis = ChartAxis("Time (h:mm:ss)", is_time=True, show=when)
    if stored and samples and times_s[-1] - times_s[0] > 86400:
        axis = ChartAxis(
            "Date", False, True, lambda t: time.strftime("%d %b %H:%M", time.localtime(t))
        )

    def plot(y_axis: ChartAxis, read: Callable[[Sample], Any], limit: str = "") -> Markup:
        limits = [each.get(limit) for each in samples]
        values = [read(each) for each in samples]
        return line_chart(axis, y_axis, times_s, values, limit=limits, size=size)

    def own(key: str, convert: Callable[[float], float] = float) -> Callable[[Sample], Any]:
        def read(each: Sample) -> float | None:
            value = (each["parts"].get(part, {}) if part else each).get(key)
            return None if value is None else convert(value)

        return read

    risk = own("reliability", lambda reliability: 1.0 - reliability) if part else own("risk")
    health = [
        plot(ChartAxis("Reliability over the next hour (probability)"), own("reliability")),
        plot(
            ChartAxis("Hazard (failures per million hours)"),
            own("hazard_per_hour", lambda h: h * 1e6),
        ),
        plot(
            ChartAxis("Risk of failure in the next hour (log scale)", True, show=short_odds), risk
        ),
    ]
    if not all(
        model.parts[name].law.has_constant_rate for name in [part] * bool(part) or model.parts
    ):
        health.insert(
            0, plot(ChartAxis("Remaining life at typical work (h)"), own("typical_rul_hours"))
        )
    if part:
        health.append(plot(ChartAxis("Effective age (h)"), own("age_h")))
    elif not stored:
        task = ChartAxis("Risk of the rest of the task (log scale)", True, show=short_odds)
        health.append(plot(task, lambda each: each.get("task_risk"), "task_risk_limit"))
    if report is not None and not stored:
        health.append(_survival(model, report, part, size))
    readings = [plot(*each) for each in _readings(model)]
    return render("analyse.html", health=health, readings=readings, samples=len(samples))


def mission(
    site: Site, cache: RobotCache, now: RobotSnapshot | None = None, earlier: Sequence[Sample] = ()
) -> Markup:
    now = now or cache.now()
    activity, entries = now.activity, cache.entries.copy()
    decisions = [each for each in entries if isinstance(each, Decision)]
    weighed = [d for d in decisions if activity and activity.task and d.task == activity.task]
    state = status_of(now).state
    floor = draw_floor(
        site,
        track=list(cache.track.copy()),
        # The path is that of the task, which the robot follows only while it works.
        route=activity.path if activity and state == "working" else (),
        # With no task in hand, the latest decision may be a refusal, whose routes are of interest.
        rejected=rejected_paths(
            weighed[-3:] or [d for d in decisions[-2:] if d.action == "refuse"]
        ),
        robot=activity.position if activity else None,
        state=state,
        learnt=cache.zones,
    )
    return render(
        "mission.html",
        activity=activity,
        report=now.report,
        state=state,
        risk=task_risk(now),
        learnt=cache.zones,
        earlier=earlier[::-1][: max(_LISTED - len(entries), 0)],
        floor=floor,
        tree=draw_tree(activity.tree) if activity else "",
        entries=[(entry, when(entry.time_s)) for entry in list(entries)[: -_LISTED - 1 : -1]],
    )


def _life(figures: Figures) -> str:
    if figures.down:
        return "none"
    return "no wear-out" if figures.constant_rate else wording.hours(figures.rul_hours)


def _fpmh(hazard_per_hour: float) -> str:
    return figure(hazard_per_hour * 1e6)


def _survival(model: RobotModel, report: HealthReport, part: str, size: tuple[int, int]) -> Markup:
    median_h = next((p for p in report.parts if p.name == part), report).median_life_hours
    # A round span, so that the axis does not twitch with every reading.
    span_h = 2.0 ** math.ceil(math.log2(median_h / 500)) * 1000 if 0 < median_h < math.inf else 1000
    hours = np.linspace(0.0, span_h, 41).tolist()
    risks = Outlook(model, report).risks(part or model.system.structure, hours)
    y_axis = ChartAxis("Reliability ahead, at present conditions")
    x_axis = ChartAxis("Time from now (h)")
    return line_chart(x_axis, y_axis, hours, [1.0 - risk for risk in risks], size=size)


def _readings(model: RobotModel) -> list[tuple[ChartAxis, Callable[[Sample], Any]]]:
    def reader(name: str) -> Callable[[Sample], Any]:
        return lambda each: each[CHARGE] if name == CHARGE else each["inputs"].get(name)

    units = {name: each.unit for name, each in model.inputs.items() if not each.is_variable}
    units |= {CHARGE: "share of full"} if model.battery else {}
    return [
        (ChartAxis(f"{name} ({unit or 'no unit'})"), reader(name))
        for name, unit in list(units.items())[:24]
    ]


def _in_a_box(risk: float) -> str:
    """The reliability, with no more digits than a box of the diagram has room for."""
    return "> 0.99999999" if 0.0 < risk < 1e-8 else wording.probability(1.0 - risk)
