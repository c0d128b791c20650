"""Puts another plan in force, and records one decision for each thing that it changes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from phm_bt.health.reports import Forecast
from phm_bt.mission.job import Job
from phm_bt.mission.mission import Mission
from phm_bt.mission.route import Route
from phm_bt.routing.queries import Option
from phm_bt.tree.decisions import Action

from ._evidence import blame, chance, compared, duration, over_limit, signal_note, weighed

_SECOND_H = 1.0 / 3600.0


class Choice(NamedTuple):
    option: Option
    options: tuple[Option, ...]  # all that were weighed
    before: Forecast  # of the plan in hand
    detour_ratio: float
    planned_s: float
    turn_s_per_rad: float


def switch_to(mission: Mission, job: Job, choice: Choice) -> None:
    plan, option, before = job.plan, choice.option, choice.before
    assert plan.route is not None
    shortfall = plan.shortfall
    grounds = _grounds(job, before, option)
    for action, what in list(_changes(job, plan.route, option, choice.options[0])):
        mission.decide(
            action,
            f"{what}{grounds}",
            once=(job.task.id, what),
            potc_before=before.potc,
            potc_after=option.forecast.potc,
            part=before.top_part,
            options=weighed(choice.options, option),
            **compared(plan.check if shortfall else None),
        )
        grounds = f", as part of the same change of plan{signal_note(before)}."
        if action == "reduce_speed":
            mission.limits.set_speed(option.speed_mps)
        elif action == "reduce_load":
            mission.limits.set_payload(option.payload_kg)
    route = Route(mission.robot, option, choice.planned_s, choice.turn_s_per_rad)
    plan.change(route, choice.options, choice.detour_ratio, mission.ticks)
    if shortfall is not None and plan.check is not None:
        mission.gates.note(shortfall.source, plan.check)


def _grounds(job: Job, before: Forecast, option: Option) -> str:
    plan, after = job.plan, option.forecast
    source = blame(before.top_part, before.signals)
    if plan.shortfall is not None and plan.check is not None:
        is_one_trip = plan.route is not None and plan.route.option.later_legs
        trip = " for this trip" if is_one_trip and not option.later_legs else ""
        why = over_limit(before.risk, plan.check.limit)
        return f", because {why}{source}. That makes it {chance(after.risk)}{trip}."
    risks = f"from {chance(before.risk)} to {chance(after.risk)}"
    extra_h = (after.duration_s - before.duration_s) / 3600.0
    saved_h = before.cost_h - after.cost_h + extra_h
    if not before.cost_h > after.cost_h:  # NaN, without prices
        return f", which takes the risk {risks}{source}."
    if saved_h <= 0.0:
        gain = f"saves {duration(-extra_h)} and adds {duration(-saved_h)} in risk and wear"
    elif extra_h > 0.0:
        gain = f"saves {duration(saved_h)} in risk and wear for {duration(extra_h)} more of work"
    elif extra_h < -_SECOND_H:
        gain = f"saves {duration(-extra_h)} of work, and {duration(saved_h)} in risk and wear"
    else:
        gain = f"saves {duration(saved_h)} in risk and wear at no cost in time"
    change = (
        f"stays {chance(after.risk)}"
        if chance(before.risk) == chance(after.risk)
        else f"goes {risks}"
    )
    return f", which {gain}{signal_note(before)}. The risk {change}{blame(before.top_part)}."


def _changes(job: Job, route: Route, new: Option, direct: Option) -> Iterator[tuple[Action, str]]:
    old = route.option
    if not (old.route == new.route == direct.route or route.goes_the_way_of(new)):
        yield "replan", f"Taking the {new.route} route of {new.forecast.distance_m:.1f} m"
    if new.speed_mps < old.speed_mps * (1.0 - 1e-9):
        yield "reduce_speed", f"Slowing from {old.speed_mps:.2g} to {new.speed_mps:.2g} m/s"
    if job.next_stop == 0 and new.payload_kg < old.payload_kg * (1.0 - 1e-9):
        load = (
            f"{new.payload_kg * new.trips:.4g} kg in {new.trips} trips of {new.payload_kg:.4g} kg"
        )
        yield "reduce_load", f"Carrying {load}"
