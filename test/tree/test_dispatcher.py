import itertools
from concurrent.futures import Future
from types import SimpleNamespace

import numpy as np
import pytest

from phm_bt.routing.queries import RouteError, RouteFault
from phm_bt.tree.dispatcher import Dispatcher, Whereabouts
from phm_bt.tree.interfaces import Stop, Task
from phm_bt.tree.queue import Outcome, TaskQueue


def task(number, first="pick"):
    return Task(str(number), (Stop(first, (number, 0.0)), Stop("drop", (9.0, 9.0))), 100.0)


class Member:
    """A robot whose risk for task n is `risks[n]`."""

    def __init__(self, name, risks):
        self.name, self.risks, self.health = name, risks, self
        self.state, self.answers, self.unknown = Whereabouts((5.0, 5.0), True, 0.0), True, ()
        self.sent, self.withdrawn = [], False

    def plan(self, request):
        future, risk = Future(), self.risks[int(request.stops[0][0])]
        if isinstance(risk, Exception):
            future.set_exception(risk)
        elif self.answers:
            forecast = SimpleNamespace(risk=risk, unknown=self.unknown)
            future.set_result(SimpleNamespace(chosen=SimpleNamespace(forecast=forecast)))
        return future

    def whereabouts(self):
        return self.state

    def send(self, task, on_end):
        self.sent.append(task)
        self.on_end = on_end

    def withdraw(self):
        self.withdrawn = True

    def end(self, ending, kg=0.0, left=None):
        self.on_end(Outcome(ending, "why", kg, left or self.sent[-1]))


class Fleet:
    def __init__(self, risks, tasks=1):
        self.members = [Member(f"r{index}", row) for index, row in enumerate(risks)]
        self.queue, self.outcomes, self.now_s = TaskQueue(), [], 0.0
        self.dispatcher = Dispatcher(self.queue, self.members)
        for number in range(tasks):
            self.queue.submit(task(number), self.outcomes.append)

    def run(self, duration_s=1):
        for _ in range(duration_s):
            self.dispatcher.step(self.now_s)
            self.now_s += 1.0
        return self.dispatcher.holdings()


@pytest.mark.parametrize("seed", range(10))
def test_the_assignment_is_the_best_of_all_permutations(seed):
    risks = 10 ** np.random.default_rng(seed).uniform(-12, -9, (5, 4))
    best = min(itertools.permutations(range(5), 4), key=lambda p: risks[p, range(4)].sum())
    assert list(Fleet(risks, 4).run().values()) == [f"r{index}" for index in best]


@pytest.mark.parametrize("trouble", [{"state": None}, {"answers": False}, {"unknown": ("t",)}])
def test_a_silent_or_unknown_robot_is_skipped(trouble):
    fleet = Fleet([[1e-9], [1e-3]])
    vars(fleet.members[0]).update(trouble)
    assert fleet.run(7) == {"0": "r1"}


def test_a_task_stays_with_a_robot_that_falls_silent_and_is_never_resent_blind():
    fleet = Fleet([[1e-9], [1e-3]])
    fleet.run()
    fleet.members[0].state = None
    assert fleet.run(100) == {"0": "r0"}
    fleet.members[0].on_end(None)
    assert fleet.run(5) == {} and not fleet.members[1].sent
    assert [each.ending for each in fleet.outcomes] == ["handed_back"]


def test_what_is_left_of_a_task_is_handed_over_and_the_payloads_add_up():
    fleet = Fleet([[1e-9], [1e-3]])
    first, second = fleet.members
    fleet.run()
    first.state, left = None, Task("0", task(0).stops, 40.0)
    first.end("handed_back", 60.0, left)
    assert fleet.run() == {"0": "r1"} and second.sent == [left]
    second.end("delivered", 40.0)
    assert [(each.ending, each.delivered_kg) for each in fleet.outcomes] == [("delivered", 100)]


def test_a_payload_on_board_is_handed_over_only_once_it_is_unloaded():
    fleet = Fleet([[1e-9], [1e-3]])
    first, second = fleet.members
    fleet.run()
    first.state = Whereabouts((3.0, 3.0), False, 100.0)
    first.end("refused", left=task(0, "on board"))
    assert fleet.run(20) == {"0": "r0"}
    first.state = Whereabouts((0.5, 1.5), True, 0.0)
    assert fleet.run() == {"0": "r1"} and second.sent[0].stops[0].position == (0.5, 1.5)


def test_a_task_that_every_robot_refuses_ends_with_their_reasons():
    fleet = Fleet([[1e-9], [RouteError(RouteFault.UNREACHABLE, "too narrow")]])
    fleet.run()
    fleet.members[0].end("refused")
    assert fleet.run(3) == {}
    (outcome,) = fleet.outcomes
    assert (
        outcome.ending == "refused" and "r0: why" in outcome.reason and "narrow" in outcome.reason
    )


def test_a_withdrawal_reaches_the_robot_or_ends_the_wait():
    fleet = Fleet([[1e-9, 1e-9]], 2)
    assert fleet.run() == {"0": "r0", "1": ""}
    fleet.queue.withdraw("0")
    fleet.queue.withdraw("1")
    assert fleet.run() == {"0": "r0"} and fleet.members[0].withdrawn
