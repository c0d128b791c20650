from __future__ import annotations

from py_trees.common import Status

from phm_bt.mission.causes import Cause
from phm_bt.mission.job import Job
from phm_bt.mission.route import Route
from phm_bt.tree.interfaces import DriveState
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action

from ._driving import Driving
from ._evidence import chance, compared, signal_note, weighed
from ._planning import ensure_route, handling_timeout_port, timeout_port


class FollowRoute(Action):
    """Drives one trip of the task, stop by stop, loading at the first and unloading at the last.

    It records `accept` as it first sets off. It succeeds when the trip is delivered, or when the
    sender withdraws the task, which it then refuses. It fails with the navigator's or the cargo
    handler's reason, or with no task. When interrupted it cancels its own drive, and later resumes
    from where the robot is.
    """

    needs = "tasks"

    timeout_s = timeout_port()
    handling_timeout_s = handling_timeout_port()

    _driving: Driving | None = None

    def update(self) -> Status:
        mission, job = self.mission, self.mission.job
        if job is None:
            return self.say(FAILURE, "there is no task; NextTask must come first")
        if mission.cargo.is_busy:
            return self.say(RUNNING, job.phase.value)
        if mission.close_if_over():
            return self.say(SUCCESS, "delivered" if job.delivered else "withdrawn by its sender")
        if fault := job.take_fault():
            return self._fail(fault)
        if self._driving is not None and self._driving.follows(job.route):
            return self._watch(job, self._driving)
        self._halt()
        return self._next_leg(job)

    def terminate(self, new_status: Status) -> None:
        self._halt()

    def _halt(self) -> None:
        driving, self._driving = self._driving, None
        if driving is not None:
            driving.halt()

    def _next_leg(self, job: Job) -> Status:
        mission, route = self.mission, job.route
        if not job.stops_left:
            return self._finish(job)
        if route is None or not route.is_at_hand():
            if ensure_route(mission, job, self.timeout_s) is FAILURE:
                return self.say(FAILURE, "the task has no route")
            return self.say(RUNNING, job.trouble or "planning from here")
        if job.plan.adopted_tick == mission.ticks:  # the gates must see a new plan first
            mission.tick_again()
            return self.say(RUNNING, "about to set off")
        if not job.accepted:
            self._accept(job, route)
        stop = job.stops_left[0]
        mission.gates.lift()
        mission.resume_work()
        self._driving = Driving.along(mission, route, stop.yaw_rad)
        return self.say(RUNNING, f"driving to {stop.name}")

    def _watch(self, job: Job, driving: Driving) -> Status:
        state = driving.watch()
        if state is DriveState.RUNNING:
            return RUNNING
        if state is not DriveState.ARRIVED:
            return self._fail(f"the drive to {job.stops_left[0].name} failed: {driving.failure}")
        self._driving = None
        job.reach_stop()
        if job.next_stop == 1 and job.payload_kg > 0.0 and job.route is not None:
            mass_kg = job.route.option.payload_kg
            self.mission.cargo.load(job, mass_kg, self.mission.now_s, self.handling_timeout_s)
            return self.say(RUNNING, "loading")
        return self._next_leg(job)

    def _finish(self, job: Job) -> Status:
        if not job.accepted:  # its cargo could not be set down at base
            job.accept()
        if job.loaded_kg == 0.0:
            job.deliver()
            self.mission.complete(job)
            return self.say(SUCCESS, "done")
        self.mission.cargo.unload(job, self.mission.now_s, self.handling_timeout_s)
        return self.say(RUNNING, "unloading")

    def _fail(self, text: str) -> Status:
        self.mission.gates.stop_for(Cause(text, self.origin.key))
        return self.say(FAILURE, text)

    def _accept(self, job: Job, route: Route) -> None:
        job.accept()
        option, forecast = route.option, job.forecast
        load_kg = option.payload_kg or job.loaded_kg
        errand = f"carrying {load_kg:.4g} kg" if load_kg else "driving"
        way = f"{option.forecast.distance_m:.1f} m at {option.speed_mps:.2g} m/s"
        if option.trips > 1:
            way += f" over {option.trips} trips"
        risk = f"{chance(forecast.risk)}{signal_note(forecast)}" if forecast else "unknown"
        self.mission.decide(
            "accept",
            f"Accepted task {job.task.label}, {errand} to {job.stops[-1].name}: "
            f"the {option.route} route is {way}, and the risk is {risk}.",
            potc_before=forecast and forecast.potc,
            potc_after=forecast and forecast.potc,
            part=forecast.top_part if forecast else "",
            options=weighed(job.plan.options, option),
            **compared(job.plan.check),
        )
