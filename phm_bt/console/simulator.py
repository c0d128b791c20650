"""The built-in simulator as the console's robot: in a thread of its own, and never out of work."""

from __future__ import annotations

import contextlib
import dataclasses
import logging
import queue
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent import futures
from pathlib import Path
from typing import Any, TypeVar

from phm_bt.console.link import EARLIER_DECISIONS, Activity, Files, Record, RobotCache
from phm_bt.console.scenario_loop import fitted, next_round, unfinished
from phm_bt.errors import InputError, PhmError
from phm_bt.files.watch import stamp
from phm_bt.health.condition.signal_view import signal_views
from phm_bt.health.loader import load_model
from phm_bt.health.record import events as kinds
from phm_bt.health.record.events import Entry, Event
from phm_bt.health.record.store import Store
from phm_bt.health.reports import HealthQuery, HealthReport
from phm_bt.mission.mission import COMMON_QUERY
from phm_bt.routing.queries import Point
from phm_bt.sim.log import RunLog
from phm_bt.sim.scenario import Fault, Scenario, check_fault
from phm_bt.sim.script import Script
from phm_bt.sim.simulation import STEP_S, Simulation
from phm_bt.tree.interfaces import Stop

T = TypeVar("T")

SPEEDS = (1, 2, 5, 10, 20, 50)

_SHOW_S = 0.2
_CHORES_S = 1.0
_PATIENCE_S = 30.0


class _Run(Simulation):
    """It starts at any time."""

    def __init__(self, scenario: Scenario, log: RunLog, store: Store, start_s: float) -> None:
        self._start_s = start_s
        super().__init__(scenario, log, store=store)
        self.world.vehicle.time_s = start_s

    def sense(self, time_s: float, position: Point, readings: dict[str, float]) -> None:
        super().sense(max(time_s, self._start_s), position, readings)


class Simulator:
    """The console's link to a simulated robot.

    Only its thread touches the simulation. Other threads queue commands, and read the cache.
    """

    def __init__(self, scenario: Scenario, files: Files, store: Store) -> None:
        self.name, self.title = scenario.model.name, f"Simulation: {scenario.name}"
        self.files, self.cache = files, RobotCache()
        self.paused, self.speed = False, 1
        self._scenario, self._store = scenario, store
        self._log = RunLog(self.cache.entries.append)
        self._commands: queue.Queue[tuple[futures.Future[Any], Callable[[], Any]]] = queue.Queue()
        self._rounds, self._round = 1, scenario
        self._model_path = Path(scenario.model.file)
        self._model_stamp = stamp(self._model_path)
        self._earlier = store.history("decisions", EARLIER_DECISIONS)
        self._run = self._start(scenario, 0.0)
        self._show()
        self._closing = False
        self._thread = threading.Thread(target=self._loop, name="simulator", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._thread.join(_PATIENCE_S)
        self._run.floor.is_unsaved = True
        self._save()
        self._run.runner.shutdown()

    def report(self, query: HealthQuery) -> HealthReport:
        return self._state.report(query)

    def record(self, entry: Entry) -> Sequence[Event]:
        return self._ask(lambda: self._record(entry))

    def history(self, last: int) -> Sequence[Event]:
        return self._run.service.history("", last)

    def signals(self) -> Mapping[str, Record]:
        return signal_views(self._run.monitor)

    def stored_samples(self, span_s: float, most: int) -> Sequence[Record]:
        return self._store.history("samples", most, span_s)

    def earlier_decisions(self) -> Sequence[Record]:
        return self._earlier

    def reload_model(self) -> None:
        self._ask(self._follow_model)

    def reload_tree(self) -> None:
        self._ask(lambda: self._run.runner.reload_if_changed())

    def inject(self, fault: Fault, note: str) -> None:
        def suffer() -> None:
            check_fault(fault, self._run.monitor.model)
            self._run.world.vehicle.suffer(fault)
            self._note(note)

        self._ask(suffer)

    def clear_faults(self) -> None:
        def clear() -> None:
            self._run.world.vehicle.mend(())
            self._note("The injected faults were cleared. A broken part still needs maintenance.")

        self._ask(clear)

    def _record(self, entry: Entry) -> Sequence[Event]:
        """What an operator records has really been done to the simulated vehicle."""
        events, vehicle = self._run.service.record(entry), self._run.world.vehicle
        if events and entry.kind in kinds.VISITS:
            mended = (e.part for e in events if e.before.failed and not e.after.failed)
            renewed = (e.part for e in events if e.kind == kinds.REPLACEMENT)
            parts = tuple({*mended, *renewed})
            vehicle.mend(parts)
            self._run.world.crew.stand_down(parts)
        for event in events:
            if event.after.failed and not event.before.failed:
                vehicle.suffer(Fault(fail=event.part))
        if events:
            self._note(f"An operator recorded this: {events[0].text.rstrip('.')}.")
        return events

    def _ask(self, command: Callable[[], T]) -> T:
        future: futures.Future[T] = futures.Future()
        self._commands.put((future, command))
        try:
            return future.result(_PATIENCE_S)
        except futures.TimeoutError:
            future.cancel()
            raise PhmError("The simulator did not answer in time.") from None

    def _loop(self) -> None:
        due_s = shown_s = chores_s = time.monotonic()
        while not self._closing:
            self._obey(max(0.0, due_s - time.monotonic()))
            now_s = time.monotonic()
            try:
                if now_s >= due_s:
                    # A machine that cannot keep up runs slower, and does not rush afterwards.
                    due_s = max(due_s, now_s - _SHOW_S) + STEP_S / self.speed
                    if not self.paused:
                        self._step()
                if now_s - shown_s >= _SHOW_S:
                    shown_s = now_s
                    self._show()
                if now_s - chores_s >= _CHORES_S:
                    chores_s = now_s
                    self._chores()
            except Exception as error:  # the page must say so, and go on working
                if not self.paused:
                    logging.getLogger(__name__).exception("The simulator stopped")
                    self.paused = True
                    self._note(f"The simulator paused itself: {error}")

    def _obey(self, wait_s: float) -> None:
        try:
            future, command = self._commands.get(timeout=wait_s)
        except queue.Empty:
            return
        if future.set_running_or_notify_cancel():
            try:
                result = command()
                self._show(after_command=True)
                future.set_result(result)
            except Exception as error:
                future.set_exception(error)

    def _step(self) -> None:
        world = self._run.world
        if len(world.script.outcomes) == len(self._round.orders) and self._scenario.orders:
            self._rounds += 1
            self._round = next_round(self._scenario, self._round, self._rounds, world.now_s())
            world.script = Script(self._round, world.vehicle, world.tasks.submit, self._note)
        self._run.step()
        self.cache.on_position(world.vehicle.position)

    def _start(self, scenario: Scenario, start_s: float) -> _Run:
        fitting = fitted(dataclasses.replace(scenario, end_at_base=False))
        run = _Run(fitting, self._log, self._store, start_s)
        self._round = fitting
        return run

    def _follow_model(self) -> None:
        """Builds the vehicle anew where it stands, if its model has changed."""
        if (saved := stamp(self._model_path)) == self._model_stamp:
            return
        self._model_stamp, old = saved, self._run
        self._save()
        vehicle, ended = old.world.vehicle, {each.left.id for each in old.world.script.outcomes}
        rest = unfinished(self._round, ended, vehicle.time_s)
        rest = dataclasses.replace(
            rest, start=Stop("here", vehicle.position), charge=vehicle.charge
        )
        try:
            model = load_model(self._model_path)
            self._run = self._start(dataclasses.replace(rest, model=model), vehicle.time_s)
        except InputError as error:
            self.cache.trouble = f"The robot keeps its old model: {error}"
            raise
        old.runner.shutdown()
        self.cache.trouble = ""
        self._note("The model changed. The robot keeps its wear, and starts its order again.")

    def _chores(self) -> None:
        self._save()
        for follow in (self._run.runner.reload_if_changed, self._follow_model):
            with contextlib.suppress(InputError):  # the page shows both refusals
                follow()

    def _save(self) -> None:
        for decision in self._log.decisions:
            self._run.service.remember(decision)
        self._log.decisions.clear()
        self._run.service.save()

    def _note(self, text: str) -> None:
        self._log.note(self._run.world.now_s(), text)

    def _show(self, after_command: bool = False) -> None:
        runner, world = self._run.runner, self._run.world
        job = runner.mission.job
        legs = job.route.remaining() if job and job.route else []
        if job and job.route and job.route.drive and not world.driver.is_driving:
            legs = legs[1:]  # it has arrived, which the tree learns at its next tick
        activity = Activity(
            tree=runner.snapshot(),
            fault=runner.fault,
            reload_error=str(runner.reload_error or ""),
            task=job.task.id if job else "",
            tasks=len(world.tasks),
            position=world.vehicle.position,
            path=[(x, y) for leg in legs for x, y in leg.path.tolist()],
            risk=job.forecast.risk if job and job.forecast else None,
            speed_limit_mps=runner.mission.limits.speed_mps,
            payload_kg=world.vehicle.payload_kg(),
        )
        self.cache.on_activity(activity)
        self.cache.status.tell(runner.status())
        self.cache.zones = self._run.floor.zones
        self._state = state = self._run.monitor.state()
        self.cache.heard_typical.tell(state.report(COMMON_QUERY))
        if after_command or self.cache.due.age_s >= _CHORES_S:
            self.cache.due.tell(self._run.service.due(self.cache.due_query()))
        self.cache.on_health(state.report(), self.paused)
