"""Puts another plan in force, and records one decision for each thing that it changes."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

from phm_bt.routing.queries import Option
from phm_bt.tree.decisions import Action
from phm_bt.tree.job import Job
from phm_bt.tree.mission import Mission
from phm_bt.tree.route import Route
from phm_bt.wording import odds, probability

from ._evidence import blame, chance, compared, weighed


def switch_to(
    mission: Mission, job: Job, option: Option, options: tuple[Option, ...], planned_s: float
) -> None:
    assert job.route is not None
    before, shortfall = job.forecast or job.route.option.forecast, job.shortfall
    changes = list(_changes(job, job.route, option, options[0]))
    why = f"PoTC was {chance(before)}"
    if shortfall is not None and job.check is not None:
        limit = job.check.limit
        why += f", below the limit of {probability(limit)} (risk {odds(1.0 - limit)})"
    outcome = "Together these changes make it" if len(changes) > 1 else "It is now"
    later = " for this trip" if job.route.option.later_legs and not option.later_legs else ""
    for action, what in changes:
        mission.decide(
            action,
            f"{what}: {why}{blame(before.top_part)}. {outcome} {chance(option.forecast)}{later}.",
            once=(job.task.id, what),
            potc_before=before.potc,
            potc_after=option.forecast.potc,
            part=before.top_part,
            options=weighed(options, option),
            **compared(job.check if shortfall else None),
        )
        if action == "reduce_speed":
            mission.limit_speed(option.speed_mps)
        elif action == "reduce_load":
            mission.limit_payload(option.payload_kg)
    mission.adopt(job, option, planned_s)
    job.options = options
    if shortfall is not None and job.check is not None:
        job.check = dataclasses.replace(job.check, value=option.forecast.potc, passed=True)
        mission.checks[shortfall.source] = job.check
        mission.cause = None


def _changes(job: Job, route: Route, new: Option, direct: Option) -> Iterator[tuple[Action, str]]:
    old = route.option
    if not (old.route == new.route == direct.route or route.goes_the_way_of(new)):
        yield "replan", f"Taking the {new.route} route, {new.forecast.distance_m:.1f} m"
    if new.speed_mps < old.speed_mps * (1.0 - 1e-9):
        yield "reduce_speed", f"Slowing from {old.speed_mps:.2g} to {new.speed_mps:.2g} m/s"
    if job.next_stop == 0 and new.payload_kg < old.payload_kg * (1.0 - 1e-9):
        load = f"{new.payload_kg:.4g} of {job.payload_kg:.4g} kg"
        yield "reduce_load", f"Carrying {load}, in {new.trips} trips"
