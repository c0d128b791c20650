"""The run report: one self-contained HTML page, with no script."""

from __future__ import annotations

from collections.abc import Sequence

from markupsafe import Markup

from phm_bt import wording
from phm_bt.console.chart import ChartAxis, line_chart, short_odds
from phm_bt.console.floor import draw_floor, rejected_paths
from phm_bt.console.markup import STATIC, render
from phm_bt.console.tree import draw_tree
from phm_bt.routing.learning.areas import LearntZone
from phm_bt.sim.log import Note
from phm_bt.sim.result import RunResult
from phm_bt.tree.decisions import Decision

_MAX_LISTED = 1_000
_MAX_MARKED = 40
_CHART_SIZE = (500, 236)


def render_report(result: RunResult, learnt: Sequence[LearntZone] = ()) -> str:
    log, scenario = result.log, result.world.scenario
    entries: list[Note | Decision] = [*log.notes, *log.decisions]
    entries.sort(key=lambda entry: entry.time_s)
    listed = entries[-_MAX_LISTED:]
    # Accepting a task is the rule, so only the other decisions get a number.
    changes = [each for each in listed if isinstance(each, Decision) and each.action != "accept"]
    numbers = {id(decision): number for number, decision in enumerate(changes, 1)}
    marked = [(each, str(numbers[id(each)])) for each in changes[:_MAX_MARKED]]
    floor = draw_floor(
        scenario.site,
        learnt=learnt,
        track=[sample.position for sample in log.samples if sample.position is not None],
        rejected=rejected_paths(decision for decision, _ in marked),
        markers=[(d.position, number, d.action) for d, number in marked if d.position is not None],
    )
    return str(
        render(
            "report.html",
            style=Markup((STATIC / "drawings.css").read_text(encoding="utf-8")),
            scenario=scenario,
            summary=result.summary(),
            fault=result.fault,
            floor=floor,
            learnt=learnt,
            charts=_charts(result, [(d.time_s, number, d.action) for d, number in marked]),
            tree=draw_tree(result.tree, with_status=False),
            entries=[(entry, numbers.get(id(entry))) for entry in listed],
            unlisted=len(entries) - len(listed),
            changes=sum(decision.action != "accept" for decision in log.decisions),
            actions=list(dict.fromkeys(decision.action for decision, _ in marked)),
            unmarked=len(changes) - len(marked),
        )
    )


def _charts(result: RunResult, marks: list[tuple[float, str, str]]) -> list[Markup]:
    samples = result.log.samples
    time, times_s = (
        ChartAxis("Time (h:mm:ss)", is_time=True, show=wording.clock),
        [s.time_s for s in samples],
    )
    risk = ChartAxis("Risk of the rest of the task (log scale)", log=True, show=short_odds)
    life = ChartAxis(
        "Remaining life at typical conditions (h, log scale)", log=True, show="{:,g}".format
    )
    intervals_h = [s.life_interval_h for s in samples]
    return [
        line_chart(
            time, axis, times_s, values, limit=limit, band=band, marks=marks, size=_CHART_SIZE
        )
        for axis, values, limit, band in (
            (risk, [s.risk for s in samples], [s.risk_limit for s in samples], []),
            (life, [s.rul_hours for s in samples], [s.rul_limit_h for s in samples], intervals_h),
        )
    ]
