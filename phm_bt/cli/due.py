"""`phm-bt due`: which parts to replace, and by when."""

from __future__ import annotations

import dataclasses
import datetime
import functools
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from phm_bt.cli import options
from phm_bt.cli.options import NOT_NEGATIVE, POSITIVE, Number, echo_json, echo_table
from phm_bt.files.export import csv_bytes
from phm_bt.files.plain import plain
from phm_bt.files.text import write_atomically
from phm_bt.health.loader import load_model
from phm_bt.health.model.robot_model import RobotModel
from phm_bt.health.record.calendar import days_in_service
from phm_bt.health.record.persistence import WearKeeper
from phm_bt.health.record.store import Store
from phm_bt.health.reports import Prices
from phm_bt.health.sensing.readings import Present
from phm_bt.health.state import HealthState
from phm_bt.health.wear.monitor import HealthMonitor
from phm_bt.maintenance.due import what_is_due
from phm_bt.maintenance.reports import (
    DEFAULT_PRICES,
    DueQuery,
    DueReport,
    PartDue,
    Visit,
    days_until,
    in_order,
)
from phm_bt.wording import hours, hours_between

if TYPE_CHECKING:
    from phm_bt.tree.xml.spec import TreeSpec

_LONGEST_DAYS = 36_500.0
_BASES = {
    "failed": "it has failed",
    "age": "its age",
    "signal": "its signal",
    "interval": "its service interval",
}
_IDLE = "they are cold spares, or do not age at the default inputs"
_NEVER = {
    "constant_rate": "their hazard does not rise with age",
    "redundant": "a partner covers for them, so they are replaced when they fail",
    "run_to_failure": "at these prices it is cheaper to let them fail",
    "retiring": "the robot retires before a new one would pay",
}


@click.command("due")
@click.argument("model_name", metavar="MODEL")
@click.option(
    "--store",
    "stores",
    type=click.Path(path_type=Path),
    multiple=True,
    help="A robot's store, even in use. Give it once for each robot.",
)
@click.option("--tree", "tree_name", help="Take the prices of this tree file or shipped tree.")
@click.option("--breakdown-cost-h", type=NOT_NEGATIVE, help="What a breakdown is worth, in hours.")
@click.option("--service-cost-h", type=POSITIVE, help="The same for replacing one part.")
@click.option(
    "--hours-per-day",
    type=Number(0.0, 24.0, min_open=True),
    help="The running hours that dates go by.  [default: the store's recent duty]",
)
@click.option("--csv", "csv_file", metavar="FILE", help="Write one row a part; - prints them.")
@options.set_option
@options.json_option
def command(
    model_name: str,
    stores: tuple[Path, ...],
    tree_name: str | None,
    breakdown_cost_h: float | None,
    service_cost_h: float | None,
    hours_per_day: float | None,
    csv_file: str | None,
    settings: dict[str, float],
    as_json: bool,
) -> None:
    """Say which parts of MODEL to replace, when, and which of them share a visit.

    A part is due when going on with it costs more an hour than a new one does in the long run.
    The prices are the options', or else the tree's, or else those that the robot last ran with.
    """
    if csv_file == "-" and as_json:
        raise click.UsageError("Give either --csv - or --json, not both.")
    model, tree = load_model(model_name).with_inputs(settings), _tree(tree_name)
    paths: list[Path | None] = list({path.resolve(): path for path in stores}.values())
    answers = [
        _answer(model, path, tree, hours_per_day, (breakdown_cost_h, service_cost_h))
        for path in paths or [None]
    ]
    is_fleet = len(answers) > 1
    for answer in answers:
        for note in answer.notes:
            click.echo(f"Note: {f'{answer.store}: ' * is_fleet}{note}", err=True)
    if csv_file:
        rows = [
            {"store": answer.store, **row} if is_fleet else row
            for answer in answers
            for row in answer.rows.values()
        ]
        if csv_file == "-":
            click.echo(csv_bytes(rows).decode("utf-8-sig"), nl=False)
            return
        write_atomically(csv_file, csv_bytes(rows))
    if as_json:
        robots = {answer.store: {"model": model.name, **answer.to_json()} for answer in answers}
        echo_json({"model": model.name, "robots": robots} if is_fleet else robots.popitem()[1])
        return
    for place, answer in enumerate(answers):
        title = "\n" * bool(place) + f"{answer.store}: " * is_fleet + model.name
        _show(title, answer)


@dataclasses.dataclass(frozen=True)
class _Answer:
    """What is due on one robot."""

    store: str
    model: RobotModel
    report: DueReport
    limit: dict[str, Any] | None
    notes: list[str]

    @property
    def rows(self) -> dict[str, dict[str, Any]]:
        parts = sorted(self.report.parts, key=in_order)
        return {
            part.name: {
                **plain(part),
                "due_date": _date(part.due_in_days),
                "order_date": _date(self.order_in_days(part)),
            }
            for part in parts
        }

    def order_in_days(self, part: PartDue) -> float:
        """In time for the part's visit. NaN where that has no date, or the part no lead time."""
        lead_days = self.model.parts[part.name].lead_time_days
        if not (part.visit and lead_days):
            return math.nan
        visit = self._visits[part.visit - 1]
        return max(visit.in_days - lead_days, 0.0) if visit.in_h else 0.0

    @functools.cached_property
    def _visits(self) -> tuple[Visit, ...]:
        return self.report.visits

    def to_json(self) -> dict[str, Any]:
        visits = [{**plain(visit), "date": _date(visit.in_days)} for visit in self.report.visits]
        result = {**plain(self.report), "parts": self.rows, "visits": visits}
        return {**result, "life_limit": self.limit, "notes": self.notes}


def _answer(
    model: RobotModel,
    path: Path | None,
    tree: TreeSpec | None,
    hours_per_day: float | None,
    prices_h: tuple[float | None, float | None],
) -> _Answer:
    notes: list[str] = []
    state, stored, days = _state(model, path, notes)
    if hours_per_day is not None:
        rates = state.rates(state.working_values("typical"))
        running = rates * state.system.wear_factors(state.failed)
        state = dataclasses.replace(state, wear_per_day=running * hours_per_day)
    query = _query(tree, stored, *prices_h, notes)
    if query.retire_in_days != math.inf and state.wear_per_day is None:
        notes.append("the tree's retire_on counts only with --hours-per-day, or a recent duty")
    report = what_is_due(state, query, days)
    return _Answer(str(path), model, report, _life_limit(state, tree), notes)


def _state(
    model: RobotModel, path: Path | None, notes: list[str]
) -> tuple[HealthState, Prices | None, dict[str, float]]:
    """The robot's wear at the default inputs, its prices, and its parts' days in service."""
    if path is None:
        return HealthState.at_start(model), None, {}
    monitor = HealthMonitor(model)
    with Store(path) as store:
        notes += WearKeeper(monitor, store).changes
        prices, days = store.slot("prices"), days_in_service(store, model)
    # This monitor has heard no sensor, and would take each at its worst.
    state = dataclasses.replace(
        monitor.state(), present=Present.at_defaults(model), is_settled=True, unknown_causes={}
    )
    for part, watch in monitor.signals.trackers.items():
        if not state.conditioned[part].findings:
            notes += [f"{part}: {each.sentence}" for each in watch.said if each.remark]
    if state.assumed_h is not None and (state.assumed_h > 0.01 * state.age_h).any():
        notes.append(
            f"up to {hours(state.assumed_h.max())} of a part's age rests on guesses, made while a "
            "sensor was silent; `phm-bt state` shows and settles them"
        )
    return state, Prices(*prices) if prices else None, days


def _tree(name: str | None) -> TreeSpec | None:
    if name is None:
        return None
    from phm_bt.tree.xml.loader import load_tree

    return load_tree(name)


def _query(
    tree: TreeSpec | None,
    prices: Prices | None,
    breakdown_cost_h: float | None,
    service_cost_h: float | None,
    notes: list[str],
) -> DueQuery:
    ahead_h, retire_in_days = 0.0, math.inf
    if tree is not None:
        from phm_bt.tree.xml.prices import prices_of

        prices = prices_of(tree) or prices
        gates = [node for node in tree.root.walk() if node.tag == "NoServiceDue"]
        ahead_h = max((node.values.get("ahead_h", 0.0) for node in gates), default=0.0)
        dates = [node.values.get("retire_on", "") for node in gates]
        retire_in_days = max(map(days_until, dates), default=math.inf)
        if not gates:
            notes.append(f"{tree.files[0].name} has no NoServiceDue, so it will not ask for these")
    if prices is None and None in (breakdown_cost_h, service_cost_h):
        notes.append(
            "default prices are used; give --tree, or --breakdown-cost-h and --service-cost-h"
        )
    prices = prices or DEFAULT_PRICES
    return DueQuery(
        Prices(
            prices.breakdown_cost_h if breakdown_cost_h is None else breakdown_cost_h,
            service_cost_h or prices.service_cost_h,
        ),
        ahead_h,
        retire_in_days,
    )


def _life_limit(state: HealthState, tree: TreeSpec | None) -> dict[str, Any] | None:
    """When the first of a tree's plain limits on life or reliability calls for service."""
    if tree is None:
        return None
    from phm_bt.onboarding.life_limits import after, life_limits

    reached = [(limit.reached_in_h(state), limit) for limit in life_limits(tree)]
    in_h, limit = min(reached, key=lambda each: each[0], default=(math.inf, None))
    if limit is None or in_h == math.inf:
        return None
    top_part = after(state, in_h).report(limit.query).top_part
    return {"node": limit.node.tag, "line": limit.node.line, "in_h": in_h, "top_part": top_part}


def _date(in_days: float) -> str | None:
    if not in_days <= _LONGEST_DAYS:
        return None
    return (datetime.datetime.now() + datetime.timedelta(days=in_days)).date().isoformat()


def _when(in_h: float, in_days: float) -> str:
    date = _date(in_days)
    return "now" if in_h == 0.0 else f"in {hours(in_h)}" + (f", by {date}" if date else "")


def _show(name: str, answer: _Answer) -> None:
    report, limit = answer.report, answer.limit
    prices, visits = report.prices, report.visits
    click.echo(
        f"{name}, where a breakdown is worth {prices.breakdown_cost_h:g} h of work and a service "
        f"{prices.service_cost_h:g} h. Hours are running hours.\n"
    )
    if limit is not None:
        click.echo(
            f"The tree's {limit['node']} (line {limit['line']}) calls for service "
            f"{_when(limit['in_h'], math.nan)}, mostly for {limit['top_part']}. By the prices:\n"
        )
    for number, visit in enumerate(visits, 1):
        click.echo(f"Visit {number}, {_when(visit.in_h, visit.in_days)}: {', '.join(visit.parts)}")
    if visits:
        click.echo()
        _show_parts(sorted((p for p in report.parts if p.visit), key=in_order))
        click.echo()
    orders: dict[str, list[str]] = {}
    for name, row in answer.rows.items():
        if row["order_date"]:
            orders.setdefault(row["order_date"], []).append(name)
    for date, names in sorted(orders.items()):
        click.echo(f"Order by {date}: {', '.join(names)}")
    never: dict[str, list[str]] = {}
    for part in report.parts:
        if not part.visit:
            never.setdefault(_NEVER.get(part.basis, _IDLE), []).append(part.name)
    for why, names in never.items():
        click.echo(f"Never due, because {why}: {', '.join(names)}")
    for inspection in report.inspections:
        click.echo(f"Inspect {inspection.subject}: {inspection.reason}.")
    if visits and all(math.isnan(part.due_in_days) for part in report.parts):
        click.echo("For dates, give --hours-per-day, or a --store with an hour of recent duty.")


def _show_parts(parts: list[PartDue]) -> None:
    echo_table(
        ("Part", "Visit", "Due", "Going by", "Age", "Life left (90%)"),
        [
            (
                part.name,
                str(part.visit),
                _when(part.due_in_h, part.due_in_days),
                _BASES[part.basis],
                hours(part.age_h),
                hours_between(part.rul_p05_h, part.rul_p95_h),
            )
            for part in parts
        ],
    )
