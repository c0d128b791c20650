"""Each question over DDS gets the answer that it gets inside one process."""

# ruff: noqa: E402
import dataclasses
import math

import pytest
from support.ros import require_ros

require_ros()

from phm_bt_interfaces import msg, srv
from support.station import Station

from phm_bt.errors import InputError
from phm_bt.health.loader import load_model
from phm_bt.health.record.events import Entry, Event, Wear
from phm_bt.health.reports import HealthQuery, Prices
from phm_bt.health.state import HealthState
from phm_bt.maintenance.reports import DueQuery
from phm_bt.ros.messages import event_messages, health_messages, route_messages
from phm_bt.ros.nodes import LATCHED
from phm_bt.routing.queries import PlanRequest, ScoreRequest

MODEL = """
format: 1
robot: {odometry: {timeout_s: 100}}
parts:
  gear: {life: {law: weibull, shape: 2.5, scale_h: 1000}, age_h: 400}
  board: {life: {law: exponential, mttf_h: 10000}}
"""
PRICES = Prices(5.0, 1.0)


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    model = tmp_path_factory.mktemp("questions") / "m.yaml"
    model.write_text(MODEL)
    with Station("questions", model) as station:
        station.serve()
        yield station


def test_reports_and_requests_survive_their_messages():
    report = HealthState.at_start(load_model("atv")).report()
    message = health_messages.health_to_msg(report)
    assert repr(health_messages.health_from_msg(message)) == repr(report)
    request = PlanRequest(
        (0, 1), ((2, 3),), 4, 5, 0.6, 0.7, 0.2, 9, 2, 1.5, PRICES, 3, 4, 5, 0.0, ("a",), 0.5, True
    )
    assert route_messages.plan_from_request(route_messages.plan_to_request(request)) == request
    entry = Entry("inspection", ("a",), "Ada", "fine", False, 3.0, "parked", "b", 7)
    assert event_messages.entry_from_request(event_messages.entry_to_request(entry)) == entry
    event = Event(3, "replacement", "a", "text", Wear(9.0), Wear(), "Ada", "n", True, undone_by=4)
    assert event_messages.event_from_msg(event_messages.event_to_msg(event)) == event


def test_health_has_its_interval_and_may_suppose_new_parts(station):
    gear = station.wait(station.health.report(HealthQuery(renewed=("gear",)))).parts[0]
    assert gear.rul_p05_h == pytest.approx(1000 * (-math.log(0.95)) ** 0.4)
    heard = []
    station.node.create_subscription(msg.Health, "health", heard.append, LATCHED)
    station.until(lambda: heard)
    assert heard[0].part_constant_rate == [0, 1]


def test_a_priced_plan_scores_the_same_and_only_the_tree_sets_the_prices_of_due(station):
    request = PlanRequest((0, 0), ((0, 0), (36, 0)), 10.0, max_speed_mps=1.0, handling_s=18.0)
    chosen = station.wait(station.health.plan(dataclasses.replace(request, prices=PRICES))).chosen
    forecast = chosen.forecast
    assert [leg.wait_s for leg in chosen.legs] == [18, 18] and forecast.life_cost_h > 0
    assert forecast.cost_h == pytest.approx(0.02 + 5 * forecast.risk + forecast.life_cost_h)
    (again,) = station.wait(station.health.score(ScoreRequest((chosen.legs,), prices=PRICES)))
    assert again.cost_h == pytest.approx(forecast.cost_h, rel=1e-4)
    assert station.wait(station.health.due(DueQuery())).prices != PRICES
    station.wait(station.health.due(DueQuery(PRICES, is_policy=True)))
    due = station.wait(station.health.due(DueQuery()))
    assert due.prices == PRICES and due.parts[1].due_in_h == math.inf
    assert due.parts[0].due_in_h == pytest.approx(493 - 400, abs=1)
    with pytest.raises(InputError, match="ahead_h"):
        station.wait(station.health.due(DueQuery(ahead_h=-1)))


def test_a_plain_client_need_fill_in_only_what_it_asks(station):
    def call(kind, name, request):
        client = station.node.create_client(kind, f"reliability_server/{name}")
        station.until(client.service_is_ready)
        return station.wait(client.call_async(request))

    reply = call(srv.GetHealth, "get_health", srv.GetHealth.Request())
    assert reply.health.part_name == ["gear", "board"]
    request = srv.PlanRoute.Request(start=[0.0, 0.0], stops=[3.0, 4.0])
    assert call(srv.PlanRoute, "plan_route", request).options[0].forecast.distance_m == 5
    leg = msg.Leg(path=[1.0, 0.0, 0.0, 1.0], speed_mps=1.0)
    request = srv.ScoreRoutes.Request(routes=[msg.Route(legs=[leg])])
    assert call(srv.ScoreRoutes, "score_routes", request).forecasts[0].distance_m == math.sqrt(2)


def test_a_question_to_a_server_that_has_crashed_is_answered_by_its_successor():
    with Station("successor") as station:
        station.serve().kill()
        station.server.wait()
        question = station.health.due(DueQuery())
        note = station.health.record(Entry("note", note="once at most"))
        assert not question.done()  # DDS still lists the dead server
        station.start()
        assert "gear_left" in [part.name for part in station.wait(question).parts]
        assert not note.done() and not station.wait(station.health.history())
