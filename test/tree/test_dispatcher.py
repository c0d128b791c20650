import itertools
from concurrent.futures import Future
from types import SimpleNamespace

import numpy as np
import pytest

from phm_bt.fleet.dispatcher import Dispatcher, Whereabouts
from phm_bt.health.reports import Prices
from phm_bt.mission.queue import Outcome, TaskQueue
from phm_bt.routing.queries import RouteError, RouteFault
from phm_bt.tree.interfaces import Stop, Task


def task(number, first="pick"):
    return Task(str(number), (Stop(first, (number, 0.0)), Stop("drop", (9.0, 9.0))), 100.0)


class Member:
    """A robot whose risk for task n is `risks[n]`."""

    def __init__(self, name, risks):
        self.name, self.risks, self.health = name, risks, self
        self.state, self.answers, self.unknown = Whereabouts((5.0, 5.0), True, 0.0), True, ()
        self.sent, self.withdrawn, self.hours, self.has_turn = [], False, 0.0, None

    def plan(self, request):
        future, risk = Future(), self.risks[int(request.stops[0][0])]
        if isinstance(risk, Exception):
            future.set_exception(risk)
        elif self.answers:
            forecast = SimpleNamespace(risk=risk, unknown=self.unknown)
            if request.prices:
                forecast.cost_h = self.hours + request.prices.breakdown_cost_h * risk
            future.set_result(SimpleNamespace(chosen=SimpleNamespace(forecast=forecast)))
        return future

    def whereabouts(self):
        return self.state

    def send(self, task, on_end):
        self.sent.append(task)
        self.on_end = on_end

    def give_turn(self, granted, valid_s):
        self.has_turn = granted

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


@pytest.mark.parametrize(("breakdown_cost_h", "winner"), [(99.0, "r0"), (101.0, "r1")])
def test_with_prices_a_nearer_robot_wins_until_its_risk_costs_more(breakdown_cost_h, winner):
    fleet = Fleet([[2e-4], [1e-4]])
    fleet.members[1].hours = 0.01  # which 1e-4 of risk is worth at 100 h a breakdown
    for member in fleet.members:
        member.state = Whereabouts((5.0, 5.0), True, 0.0, Prices(breakdown_cost_h, 1.0))
    assert fleet.run() == {"0": winner}


def test_robots_go_to_service_a_quarter_at_a_time_in_the_order_that_they_asked():
    fleet = Fleet([[0.0]] * 8, tasks=0)

    def turns(due, in_service=()):
        for number, member in enumerate(fleet.members):
            parts = ("bearing",) * (number in due)
            member.state = Whereabouts((0, 0), True, 0, Prices(9, 1), parts, number in in_service)
        fleet.run()
        assert None not in [member.has_turn for member in fleet.members]
        return [number for number, member in enumerate(fleet.members) if member.has_turn]

    assert turns(due=[]) == []
    assert turns(due=[5, 6, 7]) == [5, 6]
    assert turns(due=[0, 5, 6, 7], in_service=[5, 6]) == [5, 6]
    assert turns(due=[0, 6, 7], in_service=[6]) == [6, 7]
    assert turns(due=[0, 1, 7], in_service=[1, 7]) == [1, 7]  # 1 has broken down
