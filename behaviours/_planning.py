"""The questions that the tree puts to the planner, and the default plan of a task."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from py_trees.common import Status

from phm_bt.errors import InputError, PhmError
from phm_bt.health.reports import Prices
from phm_bt.mission.gates import FULL_CHARGE
from phm_bt.mission.job import Job
from phm_bt.mission.mission import Mission
from phm_bt.mission.route import Route
from phm_bt.routing.queries import PlanRequest, Point, RouteError, RouteFault
from phm_bt.tree import ports
from phm_bt.tree.interfaces import TaskPlanRequest
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Node
from phm_bt.tree.replies import NoAnswer, Reply

_ROBOTS_FAULTS = (RouteFault.START_BLOCKED, RouteFault.START_OFF_MAP)


def timeout_port() -> ports.Port[float]:
    return ports.number("The longest wait for a plan.", 20.0, unit="s", above=0)


def handling_timeout_port() -> ports.Port[float]:
    return ports.number("The longest wait for a load or unload.", 600.0, unit="s", above=0)


def handling_port() -> ports.Port[float]:
    return ports.number("The usual time of one loading or unloading.", 10.0, unit="s", low=0)


def required_prices(node: Node) -> Prices:
    prices = node.mission.prices
    if prices is None:
        raise InputError("it needs a SetPrices before it")
    return prices


def task_request(mission: Mission, job: Job, freedom: Mapping[str, Any]) -> PlanRequest:
    """What is left of the task, from where the robot is, within the limits in force."""
    fields: dict[str, Any] = {
        "max_speed_mps": mission.limits.speed_mps,
        "max_payload_kg": mission.limits.payload_kg,
        **freedom,
    }
    if job.was_set_down:  # all of it was carried before, and no part may stay behind at base
        fields.update(max_trips=1, max_payload_kg=math.inf)
    return TaskPlanRequest(
        task=job.task,
        any_place=job.task.goal is not None,  # only Nav2 can tell where its client may go
        start=_position(mission),
        stops=tuple(stop.position for stop in job.stops_left),
        payload_kg=min(job.payload_kg, job.plan.most_kg) if job.next_stop == 0 else 0.0,
        carried_kg=mission.cargo.carried_kg(job),
        **fields,
    )


def home_request(mission: Mission, max_detour_ratio: float = 1.0) -> PlanRequest:
    """The safest way home within the detour or, with prices, the cheapest."""
    assert mission.robot.base is not None
    return PlanRequest(
        start=_position(mission),
        stops=(mission.robot.base,),
        carried_kg=mission.cargo.carried_kg(mission.job),
        min_potc=1.0 if mission.prices is None else 0.0,
        prices=mission.prices,
        max_speed_mps=mission.limits.speed_mps,
        max_detour_ratio=max_detour_ratio,
    )


def ensure_route(mission: Mission, job: Job, timeout_s: float) -> Status:
    """SUCCESS once the job has a route from here; FAILURE where it was refused for having none.

    A fault that is not the task's keeps the task in hand, and calls for help if it lasts.
    """
    if not job.stops_left or (job.route is not None and job.route.is_at_hand()):
        return SUCCESS
    if mission.now_s < job.plan.retry_s:
        return RUNNING
    try:
        if (reply := job.plan.request) is None:
            future = mission.robot.health.plan(task_request(mission, job, {}))
            reply = Reply(future, mission.now_s, timeout_s)
            job.plan.await_default(reply)
        if not reply.ready(mission.now_s):
            return RUNNING
        plan = reply.result()
    except PhmError as error:
        return _no_plan(mission, job, error, timeout_s)
    if plan.chosen.trips > 1 and plan.chosen.forecast.needed_charge > FULL_CHARGE:
        job.plan.cover_only(plan.chosen.payload_kg)
        return ensure_route(mission, job, timeout_s)
    route = Route(mission.robot, plan.chosen, reply.answered_s)
    job.plan.start_afresh(route, plan.options, mission.ticks)
    return SUCCESS


def _no_plan(mission: Mission, job: Job, error: PhmError, timeout_s: float) -> Status:
    no_route = isinstance(error, RouteError) and error.fault not in _ROBOTS_FAULTS
    if (no_route or isinstance(error, InputError)) and not mission.cargo.is_busy:
        mission.refuse(job, f"it has no route ({error})")
        return FAILURE
    if job.plan.fail(str(error), mission.now_s) >= timeout_s:
        reason = f"Cannot plan task {job.task.label}: {error}."
        reason += "" if job.task.goal else " The robot keeps the task and waits."
        mission.call_for_help(reason, once="no plan")
    return RUNNING


def _position(mission: Mission) -> Point:
    position = mission.robot.navigator.position()
    if position is None:
        raise NoAnswer("the robot's position is unknown")
    return position
