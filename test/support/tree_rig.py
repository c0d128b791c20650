"""A robot for testing trees: an open floor, a lazy health service, and risk in closed form.

The hazard per metre is `hazard * speed * (1 + (payload / 100 kg)^2)`, times `heat` on y = 0. The
safest route bows out through the middle of a leg, which makes it 1.25 times as long.
"""

import dataclasses
import itertools
import math
from collections import deque
from concurrent.futures import Future

import numpy as np

from phm_bt.health.reports import CHARGE, Forecast, HealthReport, PartHealth
from phm_bt.maintenance.reports import DueReport
from phm_bt.routing.queries import Leg, Option, RouteError, choose
from phm_bt.service.protocol import RobotInfo
from phm_bt.tree.interfaces import DriveState, Robot, Stop, Task
from phm_bt.tree.runner import TreeRunner

BASE = (0.0, 0.0)
STEP_S = 0.25


def task(name="a", payload_kg=0.0, xs=(20.0,)):
    return Task(name, tuple(Stop(f"x{x:g}", (x, 0.0)) for x in xs), payload_kg)


def xml(body, more=""):
    return (
        '<root BTCPP_format="4" main_tree_to_execute="Main">\n'
        f'<BehaviorTree ID="Main">\n{body}\n</BehaviorTree>\n{more}</root>\n'
    )


class Goal:
    def __init__(self, rig, path):
        self.rig, self.ahead = rig, [tuple(point) for point in path.tolist()]
        self.path, self.state, self.reason = path, DriveState.RUNNING, ""

    def remaining_path(self):
        return np.array([self.rig.at, *self.ahead])

    def cancel(self):
        if self.state is DriveState.RUNNING:
            self.state = DriveState.CANCELLED

    def advance(self, distance_m):
        while self.ahead:
            gap_m = math.dist(self.rig.at, self.ahead[0])
            if gap_m > distance_m:
                pairs = zip(self.rig.at, self.ahead[0], strict=True)
                self.rig.at = tuple(a + (b - a) * distance_m / gap_m for a, b in pairs)
                return
            self.rig.at, distance_m = self.ahead.pop(0), distance_m - gap_m
        self.state = DriveState.ARRIVED


class Rig:
    """Is its own clock, health service, navigator, cargo, task queue and crew."""

    def __init__(self, tree, tasks=(), **settings):
        self.time_s, self.clock_offset_s, self.at, self.base = 0.0, 0.0, BASE, BASE
        self.hazard, self.heat, self.score_factor = 1e-7, 1.0, 1.0
        self.rul_h, self.charge, self.range_m, self.reliability = 1000.0, 1.0, math.inf, 0.999
        self.unknown, self.maintenance_count, self.latency_s = (), 0, 0.0
        self.silent, self.route_faults, self.drive_fault, self.cargo_fault = set(), {}, "", None
        self.on_board_kg, self.speed_limit_mps, self.handling_s = 0.0, None, 0.0
        self.queue, self.asked, self.goals, self.pending = deque(tasks), [], [], []
        self.decisions, self.requests, self.calls = [], [], []
        self.completed, self.refused, self.given_back, self.cancelled = [], [], [], set()
        assert set(settings) <= set(vars(self))
        vars(self).update(settings)
        self.robot = Robot(self, self, self, self, self, self, self.base, self.decisions.append)
        self.runner = tree and TreeRunner(tree, self.robot)

    def step(self, step_s=STEP_S):
        status = self.runner.tick()
        self.advance(step_s)
        return status

    def advance(self, step_s):
        self.time_s += step_s
        for entry in [entry for entry in self.pending if entry[0] <= self.time_s]:
            self.pending.remove(entry)
            _, future, answer = entry
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(answer())
                except Exception as error:
                    future.set_exception(error)
        if self.moving and self.drive_fault:
            self.goals[-1].state, self.goals[-1].reason = DriveState.FAILED, self.drive_fault
        if self.moving:
            self.goals[-1].advance(step_s * (self.speed_limit_mps or 1.0))

    def run(self, duration_s):
        for _ in range(round(duration_s / STEP_S)):
            self.step()
        assert not self.runner.fault

    def until(self, condition, within_s=600.0):
        deadline_s = self.time_s + within_s
        while not condition():
            assert self.time_s < deadline_s, [d.reason for d in self.decisions]
            self.run(STEP_S)

    @property
    def moving(self):
        return bool(self.goals) and self.goals[-1].state is DriveState.RUNNING

    @property
    def actions(self):
        return [decision.action for decision in self.decisions]

    def node(self, tag):
        return next(node for node in self.runner.snapshot().walk() if node.tag == tag)

    def now_s(self):
        return self.time_s + self.clock_offset_s

    def _later(self, delay_s, answer):
        future = Future()
        self.pending.append((self.time_s + delay_s, future, answer))
        return future

    def _ask(self, kind, request, answer):
        self.asked.append((kind, request))
        if self.silent & {kind, "all"}:
            return Future()
        return self._later(self.latency_s, answer)

    def report(self, query):
        return self._ask("report", query, lambda: self.health_report(bool(query.renewed)))

    def robot_info(self):
        return self._ask("info", None, lambda: RobotInfo(self.at, self.base, 1.0, "map"))

    def due(self, query):
        return self._ask("due", query, lambda: DueReport(self.time_s, query.prices, (), ()))

    def health_report(self, as_new=False):
        rul_h, reliability = (1000.0, 0.999) if as_new else (self.rul_h, self.reliability)
        parts = (
            PartHealth("bearing", 5e3, reliability, 1e-3, rul_h, 9e3, 0.95, False),
            PartHealth("laser", 5e3, 0.9999, 1e-5, 1e4, 9e4, 0.05, False),
        )
        return HealthReport(
            *(self.time_s, 1.0, reliability, 1.0 - reliability, 1e-3, rul_h, 9e3),
            *(self.charge, "bearing", parts, (), self.unknown, self.maintenance_count, 7.0),
        )

    def score(self, request):
        def answer():
            return tuple(self._forecast(legs, self.score_factor) for legs in request.routes)

        return self._ask("score", request, answer)

    def plan(self, request):
        return self._ask("plan", request, lambda: self._plan(request))

    def _forecast(self, legs, factor=1.0):
        hazard = distance_m = duration_s = 0.0
        for leg in legs:
            for a, b in itertools.pairwise(leg.path.tolist()):
                heat = self.heat if a[1] == b[1] == 0.0 else 1.0
                stress = heat * leg.speed_mps * (1.0 + (leg.payload_kg / 100.0) ** 2)
                hazard += factor * self.hazard * stress * math.dist(a, b)
                distance_m += math.dist(a, b)
                duration_s += math.dist(a, b) / leg.speed_mps
        flat = distance_m > self.charge * self.range_m
        risk = 0.5 if flat else -math.expm1(-hazard)
        part = CHARGE if flat else "bearing"
        return Forecast(1 - risk, risk, risk, 0, distance_m, duration_s, 0, part, 1, self.unknown)

    def _plan(self, request):
        for stop in request.stops:
            if stop in self.route_faults:
                raise RouteError(self.route_faults[stop], "a wall is in the way")
        top = min(1.0, request.max_speed_mps)
        speeds = [top, *(v for v in (0.75, 0.5, 0.3) if request.min_speed_mps <= v < top)]
        fewest = max(1, math.ceil(request.payload_kg / request.max_payload_kg - 1e-9))
        splits = range(fewest, max(fewest, request.max_trips if request.payload_kg else 1) + 1)
        routes = ["shortest", "safest"][: 1 + (request.max_detour_ratio >= 1.25)]
        options = [self._option(request, *way) for way in itertools.product(routes, speeds, splits)]
        return choose(options, request.min_potc)

    def _option(self, request, route, speed_mps, trips):
        def leg(a, b, payload_kg):
            a, b = np.array(a), np.array(b)
            bow = [(a + b) / 2 + (0.0, 0.375 * math.dist(a, b))] if route == "safest" else []
            return Leg(np.array([a, *bow, b]), speed_mps, request.carried_kg + payload_kg)

        stops, share_kg = request.stops, request.payload_kg / trips
        loaded = [leg(a, b, share_kg) for a, b in itertools.pairwise(stops)]
        legs = (leg(request.start, stops[0], 0.0), *loaded)
        later = (leg(stops[-1], stops[0], 0.0), *loaded) * (trips - 1)
        return Option(route, speed_mps, share_kg, trips, legs, later, self._forecast(legs + later))

    def position(self):
        return self.at

    def drive(self, leg, yaw_rad=None):
        self.stop()
        self.goals.append(Goal(self, leg.path))
        return self.goals[-1]

    def limit_speed(self, speed_mps):
        self.speed_limit_mps = speed_mps

    def stop(self):
        for goal in self.goals[-1:]:
            goal.cancel()

    def payload_kg(self):
        return self.on_board_kg

    def load(self, mass_kg):
        return self._later(self.handling_s, lambda: self._handle(self.on_board_kg + mass_kg))

    def unload(self):
        return self._later(self.handling_s, lambda: self._handle(0.0))

    def _handle(self, mass_kg):
        if self.cargo_fault:
            raise self.cargo_fault
        assert not self.moving
        self.on_board_kg = mass_kg

    def take(self):
        return self.queue.popleft() if self.queue else None

    def peek(self):
        return self.queue[0] if self.queue else None

    def withdrawn(self, task):
        return "its sender withdrew it" if task.id in self.cancelled else ""

    def complete(self, task, delivered_kg):
        self.completed.append((task.id, delivered_kg))
        if task.payload_kg - delivered_kg > 1e-9:
            rest = dataclasses.replace(task, payload_kg=task.payload_kg - delivered_kg)
            self.queue.appendleft(rest)

    def give_back(self, task, reason):
        self.given_back.append(task)
        self.queue.appendleft(task)

    def refuse(self, task, reason):
        self.refused.append((task.id, reason))

    def request(self, request):
        self.requests.append((request.parts_to_renew, request.reason))
        return True

    def call_for_help(self, reason):
        self.calls.append(reason)


def rig_for(folder, body, tasks=(), more="", **settings):
    """A rig on a tree file of its own, whose body starts on line 3."""
    (folder / "tree.xml").write_text(xml(body, more))
    return Rig(folder / "tree.xml", tasks, **settings)
