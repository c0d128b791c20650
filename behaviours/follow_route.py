from __future__ import annotations

from py_trees.common import Status

from phm_bt.routing.queries import Point
from phm_bt.tree.interfaces import Drive, DriveState
from phm_bt.tree.job import Cause, Job
from phm_bt.tree.node import FAILURE, RUNNING, SUCCESS, Action
from phm_bt.tree.route import Route

from ._evidence import chance, compared, describe, weighed
from ._planning import ensure_route, handling_timeout_port, timeout_port


class FollowRoute(Action):
    """Drives one trip of the task, stop by stop, loading at the first and unloading at the last.

    It records `accept` as it first sets off. It succeeds when the trip is delivered, or when the
    sender withdraws the task, which it then refuses. It fails with the navigator's or the cargo
    handler's reason, or with no task. When interrupted it cancels its own drive, and later resumes
    from where the robot is.
    """

    timeout_s = timeout_port()
    handling_timeout_s = handling_timeout_port()

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._driving: tuple[Route, Drive] | None = None
        self._from: Point | None = None  # until the robot has left that spot

    def update(self) -> Status:
        mission, job = self.mission, self.mission.job
        if job is None:
            return self.say(FAILURE, "there is no task; NextTask must come first")
        if mission.handling is not None:
            return self.say(RUNNING, "loading" if job.stops_left else "unloading")
        if mission.close_if_over():
            return self.say(SUCCESS, "delivered" if job.delivered else "withdrawn by its sender")
        if job.fault:
            fault, job.fault = job.fault, ""
            return self._fail(fault)
        if self._driving is not None:
            route, drive = self._driving
            if route is job.route and drive is route.drive and not route.stale:
                return self._watch(job, route, drive)
            self._halt()
        return self._next_leg(job)

    def terminate(self, new_status: Status) -> None:
        self._halt()

    def _halt(self) -> None:
        if self._driving is not None:
            (route, drive), self._driving = self._driving, None
            route.halt(drive)

    def _next_leg(self, job: Job) -> Status:
        if not job.stops_left:
            return self._finish(job)
        route = job.route
        if route is None or not route.is_at_hand():
            # Setting off waits for the next tick, so that the gates see the new plan first.
            if ensure_route(self.mission, job, self.timeout_s) is FAILURE:
                return self.say(FAILURE, "the task has no route")
            return self.say(RUNNING, job.trouble or "planning from here")
        if job.check is None and self.status is not RUNNING:  # a gate may stand before NextTask
            return self.say(RUNNING, "about to set off")
        if not job.accepted:
            self._accept(job, route)
        stop = job.stops_left[0]
        self.mission.cause = self.mission.parked_at = None
        self._driving = route, route.set_off(stop.yaw_rad)
        self._from = self.robot.navigator.position()
        return self.say(RUNNING, f"driving to {stop.name}")

    def _watch(self, job: Job, route: Route, drive: Drive) -> Status:
        state = drive.state
        if state is DriveState.RUNNING:
            if self._from is not None and self._from != self.robot.navigator.position():
                self._from = None
                if not self.mission.failed_drives:
                    self.mission.made_progress()
            return RUNNING
        if state is not DriveState.ARRIVED:
            self.mission.failed_drives += 1
            reason = drive.reason or "it was cancelled from outside the tree"
            return self._fail(f"the drive to {job.stops_left[0].name} failed: {reason}")
        self._driving = None
        self.mission.failed_drives = 0
        self.mission.made_progress()
        route.arrive()
        job.next_stop += 1
        if job.next_stop == 1 and job.payload_kg > 0.0:
            return self._load(job, route.option.payload_kg)
        return self._next_leg(job)

    def _load(self, job: Job, mass_kg: float) -> Status:
        def after(error: str) -> None:
            if error:
                job.fault, job.next_stop, job.loaded_kg = f"loading failed: {error}", 0, 0.0
                job.outdate_route()

        job.loaded_kg, job.after_handling = mass_kg, after
        self.mission.handle(self.robot.cargo.load(mass_kg), self.handling_timeout_s)
        return self.say(RUNNING, "loading")

    def _finish(self, job: Job) -> Status:
        def after(error: str) -> None:
            job.fault, job.delivered = error and f"unloading failed: {error}", not error

        if job.loaded_kg == 0.0:
            self.mission.complete(job)
            return self.say(SUCCESS, "done")
        job.after_handling = after
        self.mission.handle(self.robot.cargo.unload(), self.handling_timeout_s)
        return self.say(RUNNING, "unloading")

    def _fail(self, text: str) -> Status:
        self.mission.cause = Cause(text, self.origin.key)
        return self.say(FAILURE, text)

    def _accept(self, job: Job, route: Route) -> None:
        job.accepted = True
        option, forecast = route.option, job.forecast
        load = f"{option.payload_kg:.4g} kg " if option.payload_kg else ""
        outlook = f"PoTC is {chance(forecast)}" if forecast else "PoTC is unknown"
        self.mission.decide(
            "accept",
            f"Accepted task {job.task.id}: {load}to {job.stops[-1].name} by {describe(option)}, "
            f"{option.forecast.distance_m:.1f} m. {outlook}.",
            potc_before=forecast and forecast.potc,
            potc_after=forecast and forecast.potc,
            part=forecast.top_part if forecast else "",
            options=weighed(job.options, option),
            **compared(job.check),
        )
