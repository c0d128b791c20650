"""The questions that the tree puts to the planner, and the default plan of a task."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from py_trees.common import Status

from phm_bt.errors import InputError, PhmError
from phm_bt.routing.queries import PlanRequest, Point, RouteError, RouteFault
from phm_bt.tree import ports
from phm_bt.tree.job import Job
from phm_bt.tree.mission import Mission
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS
from phm_bt.tree.replies import NoAnswer, Reply

_ROBOTS_FAULTS = (RouteFault.START_BLOCKED, RouteFault.START_OFF_MAP)
_ASK_AGAIN_S = 1.0


def timeout_port() -> ports.Port[float]:
    return ports.number("The longest wait for a plan.", 20.0, unit="s", above=0)


def handling_timeout_port() -> ports.Port[float]:
    return ports.number("The longest wait for a load or unload.", 600.0, unit="s", above=0)


def task_request(mission: Mission, job: Job, freedom: Mapping[str, Any]) -> PlanRequest:
    """What is left of the task, from where the robot is, within the limits in force."""
    fields: dict[str, Any] = {
        "max_speed_mps": mission.speed_limit_mps,
        "max_payload_kg": mission.payload_limit_kg,
        **freedom,
    }
    return PlanRequest(
        start=_position(mission),
        stops=tuple(stop.position for stop in job.stops_left),
        payload_kg=job.payload_kg if job.next_stop == 0 else 0.0,
        carried_kg=max(mission.robot.cargo.payload_kg(), job.loaded_kg),
        **fields,
    )


def home_request(mission: Mission, max_detour_ratio: float = 1.0) -> PlanRequest:
    """The safest way home within the detour."""
    assert mission.robot.base is not None
    return PlanRequest(
        start=_position(mission),
        stops=(mission.robot.base,),
        carried_kg=mission.robot.cargo.payload_kg(),
        min_potc=1.0,
        max_speed_mps=mission.speed_limit_mps,
        max_detour_ratio=max_detour_ratio,
    )


def ensure_route(mission: Mission, job: Job, timeout_s: float) -> Status:
    """SUCCESS once the job has a route from here; FAILURE where it was refused for having none.

    A fault that is not the task's keeps the task in hand, and calls for help if it lasts.
    """
    if not job.stops_left or (job.route is not None and job.route.is_at_hand()):
        return SUCCESS
    if mission.now_s < job.retry_s:
        return RUNNING
    try:
        if job.planning is None:
            future = mission.robot.health.plan(task_request(mission, job, {}))
            job.planning = Reply(future, mission.now_s, timeout_s)
        if not job.planning.ready(mission.now_s):
            return RUNNING
        plan = job.planning.result()
    except PhmError as error:
        return _no_plan(mission, job, error, timeout_s)
    mission.adopt(job, plan.chosen, job.planning.answered_s)
    job.options, job.detour_ratio, job.planning = plan.options, 1.0, None
    job.trouble, job.trouble_since_s = "", None
    job.considered_s.clear()
    return SUCCESS


def _no_plan(mission: Mission, job: Job, error: PhmError, timeout_s: float) -> Status:
    no_route = isinstance(error, RouteError) and error.fault not in _ROBOTS_FAULTS
    if no_route or isinstance(error, InputError):
        mission.refuse(job, f"it has no route ({error})")
        return FAILURE
    if job.trouble_since_s is None:
        job.trouble_since_s = job.planning.asked_s if job.planning else mission.now_s
    job.planning, job.trouble, job.retry_s = None, str(error), mission.now_s + _ASK_AGAIN_S
    if mission.now_s - job.trouble_since_s >= timeout_s:
        reason = f"Cannot plan task {job.task.id}: {error}. The robot keeps the task and waits."
        mission.call_for_help(reason, once="no plan")
    return RUNNING


def _position(mission: Mission) -> Point:
    position = mission.robot.navigator.position()
    if position is None:
        raise NoAnswer("the robot's position is unknown")
    return position
